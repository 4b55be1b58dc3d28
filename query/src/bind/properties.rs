//! A stored graph's labels, sets and sketches, as a pipeline asks for them.

use std::sync::Arc;

use coveydb_algorithms::sketch::{Sketch, node_key};
use coveydb_graph::{Access, Buffer, Context, Error, NodeSet, Partition, Result, parse_boolean};
use coveydb_pipeline::{Labeling, Properties, PropertyRef, SketchSource};
use coveydb_storage::{Dictionary, LabelColumn, Property, StoredGraph, StoredSketch};

use super::find_labels;
use super::matched::Matched;
use crate::session::Session;

/// Loaded numbers are kept up to this, or up to the number of nodes if that is more. Arrays are
/// indexed by them, so they must stay in proportion to the graph.
const ALWAYS_KEPT_NUMBER: i64 = 1 << 16;

pub(crate) struct StoredProperties<'a> {
    pub(crate) session: &'a Session,
    pub(crate) graph: &'a StoredGraph,
    /// The nodes that meet the statement's condition, if it has one.
    pub(crate) selection: Option<Arc<NodeSet>>,
}

impl Properties for StoredProperties<'_> {
    fn labels(&self, property: &PropertyRef) -> Result<Arc<dyn Labeling>> {
        Ok(Arc::new(Earlier(find_labels(self.graph, property, &self.session.ctx)?)))
    }

    fn labels_from(&self, graph: &str, property: &PropertyRef) -> Result<Arc<dyn Labeling>> {
        let other = self.session.graph(&graph.to_owned().into())?;
        let labels = Earlier(find_labels(&other, property, &self.session.ctx)?);
        Ok(Arc::new(Matched { labels, from: other.ids, onto: self.graph.ids.clone() }))
    }

    fn nodes_where(&self, _: &str) -> Result<Arc<NodeSet>> {
        Ok(self.selection.clone().expect("the statement's condition was evaluated"))
    }

    fn set(&self, name: &str) -> Result<Arc<NodeSet>> {
        match self.graph.property(name)? {
            Property::Set(nodes) => Ok(Arc::clone(nodes)),
            Property::Labels(column) => {
                true_nodes(&self.session.ctx, column)?.map(Arc::new).ok_or_else(|| not_a_set(name))
            }
            _ => Err(not_a_set(name)),
        }
    }

    fn sketch(&self, name: &str) -> Result<Arc<dyn SketchSource>> {
        let sketch = find_sketch(self.graph, name)?;
        Ok(Arc::new(SketchOfNodes { sketch, ids: self.graph.ids.clone() }))
    }
}

fn not_a_set(name: &str) -> Error {
    Error::invalid(format!("`{name}` is not a set")).with_help("its values must be true or false")
}

/// The nodes whose label is true, if every label is true or false.
fn true_nodes(ctx: &Context, column: &LabelColumn) -> Result<Option<NodeSet>> {
    let Some(values) = &column.values else { return Ok(None) };
    let mut reader = values.reader(Access::Sequential, ctx)?;
    let mut truths = Vec::new();
    for code in 0..values.len() {
        let Some(truth) = parse_boolean(&reader.get(code)?.to_string()) else { return Ok(None) };
        truths.push(truth);
    }
    let mut nodes = NodeSet::new();
    let mut first = 0;
    column.codes.for_each_block(ctx, |codes| {
        let is_true = |&(_, &code): &(u32, &u32)| truths.get(code as usize) == Some(&true);
        nodes.extend((first..).zip(codes).filter(is_true).map(|(node, _)| node));
        first += codes.len() as u32;
        Ok(())
    })?;
    Ok(Some(nodes))
}

/// So many labels in ascending order, if a result on these `nodes` can keep them as its numbers.
/// `whole` gives each that is a whole number.
pub(crate) fn kept_numbers(
    ctx: &Context,
    nodes: usize,
    count: usize,
    mut whole: impl FnMut(usize) -> Result<Option<i64>>,
) -> Result<Option<Buffer<u32>>> {
    let kept = 0..=ALWAYS_KEPT_NUMBER.max(nodes as i64);
    let mut numbers = ctx.with_capacity(count)?;
    for code in 0..count {
        let Some(number) = whole(code)?.filter(|number| kept.contains(number)) else {
            return Ok(None);
        };
        numbers.push(number as u32);
    }
    Ok(Some(numbers))
}

/// The same for the values of a column.
pub(crate) fn stored_numbers(
    ctx: &Context,
    values: &Dictionary,
    nodes: usize,
) -> Result<Option<Buffer<u32>>> {
    let mut reader = values.reader(Access::Sequential, ctx)?;
    kept_numbers(ctx, nodes, values.len(), |code| Ok(reader.get(code)?.as_integer()))
}

struct Earlier(LabelColumn);

impl Labeling for Earlier {
    fn partition(&self, ctx: &Context) -> Result<Partition> {
        self.0.to_partition(ctx)
    }

    fn numbers(&self, ctx: &Context) -> Result<Option<Partition>> {
        let mut partition = self.0.to_partition(ctx)?;
        let Some(values) = &self.0.values else { return Ok(Some(partition)) };
        let Some(numbers) = stored_numbers(ctx, values, partition.labels.len())? else {
            return Ok(None);
        };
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
