//! The methods: samplers, clusterers, inference, scorers, metrics and generators.
//!
//! Nothing here knows of files or syntax. The same code runs on a stored graph, a sample and a
//! coarsened graph, and gives the same result on any number of threads and under any memory limit.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod cluster;
mod clusterer;
mod fixed;
mod generate;
mod infer;
mod kernels;
mod method;
pub mod metrics;
mod mover;
mod objective;
mod registry;
mod sample;
mod score;
pub mod sketch;
#[cfg(test)]
mod testing;

pub use clusterer::{
    AroundFixedFn, ClusterFn, Clusterer, CostFn, Coverage, Found, FromSketchFn, Overlaps,
    Refinement, Refiner,
};
pub use fixed::Fixed;
pub use kernels::{coarsen, find_root};
pub use method::{
    Algorithm, Code, Footprint, Generator, Inference, Job, Method, Role, Sampler, Sketcher,
};
pub use registry::{DEFAULT_INFERENCE, DEFAULT_SAMPLER, NO_INFERENCE, Registry};
pub use score::{Scorer, Scores};
