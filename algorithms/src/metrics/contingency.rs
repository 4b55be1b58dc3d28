//! The table of how many nodes each pair of clusters shares, without its zeros.

use coveydb_graph::{Buffer, Context, Result};
use rayon::prelude::*;

#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub(super) found: u32,
    pub(super) truth: u32,
    pub(super) shared: u32,
}

/// The cells, ordered by `found` and then `truth`.
pub(super) struct Contingency(pub(super) Buffer<Cell>);

impl Contingency {
    /// Counts pairs of a found and a true label.
    pub(super) fn of(ctx: &Context, mut pairs: Buffer<[u32; 2]>) -> Result<Self> {
        pairs.par_sort_unstable_by_key(|&[found, truth]| u64::from(found) << 32 | u64::from(truth));
        let runs = || pairs.chunk_by(|a, b| a == b);
        let mut cells = ctx.with_capacity(runs().count())?;
        cells.extend(runs().map(|run| Cell {
            found: run[0][0],
            truth: run[0][1],
            shared: run.len() as u32,
        }));
        Ok(Self(cells))
    }

    pub(super) fn shared(&self, found: u32, truth: u32) -> u32 {
        let place = self.0.binary_search_by_key(&(found, truth), |cell| (cell.found, cell.truth));
        place.map_or(0, |at| self.0[at].shared)
    }

    /// The sum of the cells under each label that `label_of` picks.
    pub(super) fn sums(
        &self,
        ctx: &Context,
        label_of: impl Fn(&Cell) -> u32,
    ) -> Result<Buffer<u32>> {
        let mut sums =
            ctx.filled(self.0.iter().map(&label_of).max().map_or(0, |last| last as usize + 1), 0)?;
        self.0.iter().for_each(|cell| sums[label_of(cell) as usize] += cell.shared);
        Ok(sums)
    }
}
