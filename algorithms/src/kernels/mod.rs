//! The inner loops and small data structures that several methods share.
//!
//! Nothing here decides what a good cluster is. `gather`, `label_cache` and `prefetch` hide the
//! cache misses of reading a value for each neighbour, and `tally` and `by_cluster` add up by
//! label.

pub(crate) mod adjacency;
mod by_cluster;
mod coarsen;
mod components;
pub(crate) mod dense;
mod forest;
mod gather;
mod label_cache;
mod marked_labels;
mod per_thread;
mod prefetch;
mod tally;

pub(crate) use by_cluster::{ByCluster, Member};
pub use coarsen::coarsen;
pub(crate) use components::{first_nodes, split_components};
pub use forest::find_root;
pub(crate) use gather::{NodeMap, Prefetched, RowBatch, gather, map_rows};
pub(crate) use label_cache::{CachedLabels, LabelCache};
pub(crate) use marked_labels::{MarkedLabels, sum_of_bytes};
pub(crate) use per_thread::PerThread;
pub(crate) use prefetch::warm_up;
pub(crate) use tally::{Ranking, RowTally, Tally, weight_of};
