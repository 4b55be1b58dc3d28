//! Label propagation: each node takes the label that weighs most among its neighbours.

use coveydb_graph::{NO_LABEL, Partition, Result, Row, Seed};

use super::hierarchy::Freedom;
use super::{Mover, Sweeper, Tally};
use crate::Job;

struct Majority<'a> {
    labels: &'a mut [u32],
    /// Whether each node's label must stay. Empty if none must.
    fixed: &'a [bool],
}

/// Propagates labels until no node changes, or at most `enough` do in one of `most_sweeps` sweeps.
///
/// A node keeps its label while no other weighs more. Chance breaks other ties.
pub(crate) fn propagate(
    job: Job<'_>,
    partition: &mut Partition,
    fixed: &[bool],
    most_sweeps: usize,
    enough: usize,
) -> Result<()> {
    let count = partition.count;
    let mut sweeper = Sweeper::new(job.graph, job.ctx, job.seed, || Tally::new(job.ctx, count))?;
    sweeper.activate(|node| fixed.get(node) != Some(&true));
    let mut majority = Majority { labels: &mut partition.labels, fixed };
    sweeper.settle(&mut majority, most_sweeps, enough as f64).map(drop)
}

impl Mover for Majority<'_> {
    type Scratch = Tally;
    type Move = u32;

    fn labels(&self) -> &[u32] {
        self.labels
    }

    #[inline]
    fn propose(&self, node: u32, row: Row<'_>, seed: Seed, tally: &mut Tally) -> Option<u32> {
        if self.fixed.get(node as usize) == Some(&true) {
            return None;
        }
        let (labels, own) = (&*self.labels, self.labels[node as usize]);
        tally.add_links(node, row, labels, Freedom::Any);
        let own_weight = if own == NO_LABEL { 0.0 } else { tally.get(own) };
        let (label, weight) = tally.drain_heaviest(|label| seed.child(label.into()).bits())?;
        (weight > own_weight).then_some(label)
    }

    #[inline]
    fn apply(&mut self, node: u32, _: Row<'_>, label: u32, _: &mut Tally) -> Option<f64> {
        self.labels[node as usize] = label;
        Some(1.0)
    }
}
