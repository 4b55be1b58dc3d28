//! A stored graph's labels, sets and sketches, as a pipeline asks for them.

use std::sync::Arc;

use coveydb_algorithms::sketch::{Sketch, node_key};
use coveydb_graph::{Access, Buffer, Context, Error, Id, NodeSet, Partition, Result};
use coveydb_pipeline::{Labeling, Properties, PropertyRef, SketchSource};
use coveydb_storage::{Dictionary, LabelColumn, Property, StoredGraph, StoredSketch};

use super::find_labels;
use crate::session::Session;

/// Loaded numbers are kept up to this, or up to the number of nodes if that is more. Arrays are
/// indexed by them, so they must stay in proportion to the graph.
const ALWAYS_KEPT_NUMBER: i64 = 1 << 16;

pub(crate) struct StoredProperties<'a> {
    pub(crate) session: &'a Session,
    pub(crate) graph: &'a StoredGraph,
}

impl Properties for StoredProperties<'_> {
    fn labels(&self, property: &PropertyRef) -> Result<Arc<dyn Labeling>> {
        Ok(Arc::new(Earlier(find_labels(self.graph, property, &self.session.ctx)?)))
    }

    fn set(&self, name: &str) -> Result<Arc<NodeSet>> {
        match self.graph.property(name)? {
            Property::Set(nodes) => Ok(Arc::clone(nodes)),
            _ => Err(Error::invalid(format!("`{name}` is not a set"))),
        }
    }

    fn sketch(&self, name: &str) -> Result<Arc<dyn SketchSource>> {
        let sketch = find_sketch(self.graph, name)?;
        Ok(Arc::new(SketchOfNodes { sketch, ids: self.graph.ids.clone() }))
    }
}

struct Earlier(LabelColumn);

impl Labeling for Earlier {
    fn partition(&self, ctx: &Context) -> Result<Partition> {
        self.0.to_partition(ctx)
    }

    fn numbers(&self, ctx: &Context) -> Result<Option<Partition>> {
        let mut partition = self.0.to_partition(ctx)?;
        let Some(values) = &self.0.values else { return Ok(Some(partition)) };
        let kept = 0..=ALWAYS_KEPT_NUMBER.max(partition.labels.len() as i64);
        let mut reader = values.reader(Access::Sequential, ctx)?;
        let mut numbers = ctx.with_capacity(values.len())?;
        for code in 0..values.len() {
            match reader.get(code)? {
                Id::Integer(number) if kept.contains(&number) => numbers.push(number as u32),
                _ => return Ok(None),
            }
        }
        partition.relabel(&numbers, numbers.last().map_or(0, |&last| last as usize + 1));
        Ok(Some(partition))
    }
}

struct SketchOfNodes {
    sketch: StoredSketch,
    ids: Dictionary,
}

impl SketchSource for SketchOfNodes {
    fn subgraphs(&self) -> usize {
        self.sketch.counts.len()
    }

    fn read(&self, ctx: &Context) -> Result<(Sketch, Buffer<u64>)> {
        Ok((read_sketch(ctx, &self.sketch)?, node_keys(ctx, &self.ids)?))
    }
}

pub(crate) fn find_sketch(graph: &StoredGraph, name: &str) -> Result<StoredSketch> {
    match graph.property(name)? {
        Property::Sketch(sketch) => Ok(sketch.clone()),
        _ => Err(Error::invalid(format!("`{name}` is not a sketch"))),
    }
}

pub(crate) fn read_sketch(ctx: &Context, stored: &StoredSketch) -> Result<Sketch> {
    let counts = stored.counts.to_buffer(ctx)?.to_vec();
    Ok(Sketch { seed: stored.seed, rate: stored.rate, counts })
}

/// What stands for each node in a sketch.
pub(crate) fn node_keys(ctx: &Context, ids: &Dictionary) -> Result<Buffer<u64>> {
    let mut reader = ids.reader(Access::Sequential, ctx)?;
    let mut keys = ctx.with_capacity(ids.len())?;
    for node in 0..ids.len() {
        keys.push(node_key(reader.get(node)?));
    }
    Ok(keys)
}
