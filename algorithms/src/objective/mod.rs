//! What clusterers optimise and metrics report: each function of a partition, with the state that
//! prices a change to it.
//!
//! How to search for a good partition is the clusterers' business, and nothing here imports one.

pub(crate) mod block_model;
pub(crate) mod map_equation;
pub(crate) mod planted_partition;
pub(crate) mod quality;
