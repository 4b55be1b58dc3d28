//! Machinery that several methods share.

mod coarsen;
mod components;
pub(crate) mod hierarchy;
mod majority;
mod per_thread;
pub(crate) mod quality;
mod sweeper;
mod tally;

pub use coarsen::coarsen;
pub(crate) use components::{find_root, split_components};
pub(crate) use majority::propagate;
pub(crate) use per_thread::PerThread;
pub(crate) use sweeper::{Mover, Outcome, Sweeper};
pub(crate) use tally::Tally;
