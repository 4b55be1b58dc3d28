//! The levels above a partition.

use crate::Partition;

/// Ever coarser groups of the clusters of a partition. There is no root, and may be no level.
#[derive(Debug, Default)]
pub struct Hierarchy {
    /// The first labels the clusters of the partition, and each other the groups of the one before.
    pub levels: Vec<Partition>,
}
