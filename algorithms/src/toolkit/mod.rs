//! Machinery that several methods share.

pub(crate) mod adjacency;
mod coarsen;
mod components;
pub(crate) mod dense;
pub(crate) mod hierarchy;
mod lookup;
mod majority;
mod per_thread;
pub(crate) mod quality;
mod sweeper;
mod tally;

pub use coarsen::coarsen;
pub(crate) use components::{find_root, split_components};
pub(crate) use lookup::Lookup;
pub(crate) use majority::propagate;
pub(crate) use per_thread::PerThread;
pub(crate) use sweeper::{Mover, Outcome, Sweeper, Visit};
pub(crate) use tally::{RowTally, Tally, warm_up, weight_of};
