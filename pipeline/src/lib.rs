//! Sample, Cluster, Infer, Refine: from a graph to its clusters, with no store, syntax or files.
//!
//! A [`Spec`] says what is asked for, and can be serialised. [`Pipeline::bind`] checks it against
//! the methods and the graph's shape, and turns it into one list of stages. `EXPLAIN` shows that
//! list, and [`Pipeline::run`] runs it.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod assemble;
mod bind;
mod bound;
mod clustering;
mod constraints;
mod isolated;
mod lopsided;
mod numbering;
mod pipeline;
mod properties;
mod spec;
mod stages;
#[cfg(test)]
mod tests;

pub use bound::Bound;
pub use clustering::Clustering;
pub use pipeline::Pipeline;
pub use properties::{Labeling, NoProperties, Properties, SketchSource};
pub use spec::{Call, Located, PropertyRef, Refine, RunOptions, Sampling, Size, Spec, spelled};
pub use stages::{Infer, Sample};

use coveydb_algorithms::Registry;
use coveydb_graph::Shape;

/// What a spec is bound to.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// The methods.
    pub registry: &'a Registry,
    /// The graph's sizes and kind.
    pub shape: Shape,
    /// What is stored beside the graph.
    pub properties: &'a dyn Properties,
    /// The threads that will run it, on which some methods' memory depends.
    pub threads: usize,
}
