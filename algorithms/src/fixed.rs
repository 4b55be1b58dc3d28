//! Labels that a clusterer may not change.

use coveydb_graph::{Buffer, Context, NO_LABEL, Partition, Result};

/// The nodes that have one of the `labels` do not move, and no cluster comes to hold two of those.
pub struct Fixed<'a> {
    /// The other nodes have none, and are free.
    pub labels: &'a Partition,
    /// A label for every node, for the free ones to start from.
    pub start: Option<Partition>,
}

impl Fixed<'_> {
    /// Whether each node is fixed.
    pub(crate) fn mask(&self, ctx: &Context) -> Result<Buffer<bool>> {
        ctx.collect(self.labels.labels.iter().map(|&label| label != NO_LABEL))
    }

    /// A compact partition in which the fixed nodes have their labels to themselves. The free ones
    /// are grouped as in the start, or else as in what `free` makes.
    pub(crate) fn start_or(
        self,
        ctx: &Context,
        free: impl FnOnce() -> Result<Partition>,
    ) -> Result<Partition> {
        let mut partition = self.start.map_or_else(free, Ok)?;
        for (label, &fixed) in partition.labels.iter_mut().zip(self.labels.labels.iter()) {
            if fixed != NO_LABEL {
                *label = partition.count as u32 + fixed;
            }
        }
        partition.count += self.labels.count;
        partition.compact(ctx)?;
        Ok(partition)
    }
}
