//! What a spec can name beside the graph. A database answers from its catalog.

use std::sync::Arc;

use coveydb_algorithms::sketch::Sketch;
use coveydb_graph::{Buffer, Context, Error, NodeSet, Partition, Result};

use crate::PropertyRef;

/// Looks up names while a spec is bound. Labels and sketches are read only when their stage runs.
pub trait Properties {
    /// The labels of this property, or of this level of one.
    fn labels(&self, property: &PropertyRef) -> Result<Arc<dyn Labeling>>;
    /// The same for a property of another graph, on the nodes of this one that have the same ids.
    fn labels_from(&self, graph: &str, _property: &PropertyRef) -> Result<Arc<dyn Labeling>> {
        Err(Error::unknown("graph", graph, []))
    }
    /// The nodes that meet the spec's condition. Their number is part of the plan, so they are
    /// found at once.
    fn nodes_where(&self, _condition: &str) -> Result<Arc<NodeSet>> {
        Err(Error::invalid("WHERE needs the nodes of a stored graph"))
    }
    /// The set of this name. The error is `NotFound` only if nothing has the name.
    fn set(&self, name: &str) -> Result<Arc<NodeSet>>;
    /// The sketch of this name.
    fn sketch(&self, name: &str) -> Result<Arc<dyn SketchSource>>;
}

/// An earlier result, or labels that the user brought.
pub trait Labeling: Send + Sync {
    /// Which nodes share a label.
    fn partition(&self, ctx: &Context) -> Result<Partition>;
    /// The labels themselves, if they are numbers that a new result can keep.
    fn numbers(&self, ctx: &Context) -> Result<Option<Partition>>;
}

/// A stored sketch.
pub trait SketchSource: Send + Sync {
    /// The number of its subgraphs.
    fn subgraphs(&self) -> usize;
    /// The sketch, and the key of each node.
    fn read(&self, ctx: &Context) -> Result<(Sketch, Buffer<u64>)>;
}

/// For a graph that has nothing beside its edges.
pub struct NoProperties;

impl Properties for NoProperties {
    fn labels(&self, property: &PropertyRef) -> Result<Arc<dyn Labeling>> {
        Err(Error::unknown("property", &property.name, []))
    }

    fn set(&self, name: &str) -> Result<Arc<NodeSet>> {
        Err(Error::unknown("property", name, []))
    }

    fn sketch(&self, name: &str) -> Result<Arc<dyn SketchSource>> {
        Err(Error::unknown("property", name, []))
    }
}
