//! The degrees in each piece of a block, which a node of a coarse graph stands for.

use coveydb_graph::{Buffer, Context, Partition, Result};

use crate::objective::planted_partition::DegreeCount;

pub(super) struct PieceDegrees {
    /// Where the counts of each piece start, and where those of the last end.
    starts: Buffer<u32>,
    counts: Buffer<DegreeCount>,
}

impl PieceDegrees {
    /// Counts the nodes' `degrees` in each of the compact `pieces`.
    pub(super) fn new(ctx: &Context, pieces: &Partition, degrees: &[u32]) -> Result<Self> {
        let (mut members, ends) = pieces.members_of_runs(ctx, 0)?;
        members.iter_mut().for_each(|member| *member = degrees[*member as usize]);
        let mut starts = ctx.with_capacity(pieces.count + 1)?;
        let mut counts = ctx.with_capacity(members.len())?;
        let mut start = 0;
        for &end in ends.iter() {
            let degrees = &mut members[start..end as usize];
            degrees.sort_unstable();
            starts.push(counts.len() as u32);
            counts.extend(degrees.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u32)));
            start = end as usize;
        }
        starts.push(counts.len() as u32);
        Ok(Self { starts, counts })
    }

    #[inline]
    pub(super) fn of(&self, piece: u32) -> &[DegreeCount] {
        let piece = piece as usize;
        &self.counts[self.starts[piece] as usize..self.starts[piece + 1] as usize]
    }
}
