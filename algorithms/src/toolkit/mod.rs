//! Machinery that several methods share.

pub(crate) mod adjacency;
mod by_cluster;
mod coarsen;
mod components;
pub(crate) mod dense;
mod gather;
pub(crate) mod hierarchy;
mod lookup;
mod majority;
mod per_thread;
mod prefetch;
pub(crate) mod quality;
mod riders;
mod sweeper;
mod tally;

pub(crate) use by_cluster::{ByCluster, Member};
pub use coarsen::coarsen;
pub(crate) use components::{first_nodes, split_components};
pub(crate) use gather::{Fetched, Group, Table, gather, map_rows};
pub(crate) use lookup::{Labels, Lookup};
pub(crate) use majority::{Majority, is_unbeatable, propagate};
pub(crate) use per_thread::PerThread;
pub(crate) use prefetch::warm_up;
pub(crate) use riders::{Riders, sum_of_bytes};
pub(crate) use sweeper::{Mover, Outcome, Sweeper, Visit};
pub(crate) use tally::{Ranking, RowTally, Tally, weight_of};
