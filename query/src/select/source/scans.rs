//! The sources whose rows are read straight from the files: nodes, edges, neighbours and members.

use std::sync::Arc;

use coveydb_columns::ColumnBuilder;
use coveydb_graph::{Access, ArrayReader, Context, Edges, NO_LABEL, NodeSet, Result, Value};
use coveydb_storage::{LabelColumn, StoredGraph};

use super::readers::{LabelReader, NodeReader};
use crate::cursor::{Cursor, RowStream, produce};
use crate::select::column::{edge_column, node_column};

/// Fewer than one node in this many are read cell by cell. A checksummed block holds thousands of
/// cells, and a window many blocks.
pub(super) const SPARSE_ONE_IN: u64 = 1024;

/// How to read `rows` of a graph's nodes in ascending order.
fn access(graph: &StoredGraph, rows: u64) -> Access {
    if rows < graph.record.nodes / SPARSE_ONE_IN { Access::Sparse } else { Access::Sequential }
}

fn ascending(
    graph: &StoredGraph,
    nodes: Option<NodeSet>,
) -> (Box<dyn Iterator<Item = u32> + Send>, Access) {
    match nodes {
        Some(nodes) => {
            let access = access(graph, nodes.len());
            (Box::new(nodes.into_iter()), access)
        }
        None => (Box::new(0..graph.record.nodes as u32), Access::Sequential),
    }
}

/// Nodes. After its properties, each has a weight and its index as two more columns.
struct Nodes<I> {
    nodes: I,
    current: (u32, f64),
    reader: NodeReader,
}

impl<I: Iterator<Item = (u32, f64)> + Send> Cursor for Nodes<I> {
    fn advance(&mut self) -> Result<bool> {
        Ok(self.nodes.next().map(|node| self.current = node).is_some())
    }

    fn get(&mut self, column: usize) -> Result<Value> {
        match column.checked_sub(self.reader.width()) {
            None => self.reader.get(self.current.0, column),
            Some(0) => Ok(self.current.1.into()),
            Some(_) => Ok(Value::Integer(self.current.0.into())),
        }
    }

    fn append(&mut self, column: usize, to: &mut ColumnBuilder) -> Result<()> {
        if column < self.reader.width() {
            self.reader.append(self.current.0, column, to)
        } else {
            to.push(&self.get(column)?)
        }
    }
}

pub(super) fn nodes(graph: StoredGraph, ctx: &Context, candidates: Option<NodeSet>) -> RowStream {
    let (nodes, access) = ascending(&graph, candidates);
    let reader = NodeReader::new(graph.into(), ctx, access);
    Box::new(Nodes { nodes: nodes.map(|node| (node, 0.0)), current: (0, 0.0), reader })
}

/// Each neighbour once. On a directed graph its weight is that of both directions together.
pub(super) fn neighbors(graph: StoredGraph, ctx: &Context, node: u32) -> Result<RowStream> {
    let mut neighbors = ctx.collect(graph.graph.reader(ctx)?.row(node)?.iter())?;
    neighbors.sort_by_key(|neighbor| neighbor.0);
    neighbors.dedup_by(|later, earlier| {
        // A loop's two entries are one edge.
        if later.0 == earlier.0 && later.0 != node {
            earlier.1 += later.1;
        }
        later.0 == earlier.0
    });
    let reader = NodeReader::new(graph.into(), ctx, Access::Sparse);
    Ok(Box::new(Nodes {
        nodes: (0..neighbors.len()).map(move |at| neighbors[at]),
        current: (0, 0.0),
        reader,
    }))
}

/// Edges. After the properties of both ends, each has their indices as two more columns.
struct EdgeRows {
    edges: Edges,
    current: (u32, u32, f64),
    sources: NodeReader,
    targets: NodeReader,
}

impl EdgeRows {
    /// The number of its named columns.
    fn width(&self) -> usize {
        edge_column::FIRST_PROPERTY + 2 * (self.sources.width() - node_column::FIRST_PROPERTY)
    }

    /// A cell that is at hand: the weight or an index.
    fn own(&self, column: usize) -> Value {
        let (source, target, weight) = self.current;
        match column.checked_sub(self.width()) {
            None => weight.into(),
            Some(0) => source.into(),
            Some(_) => target.into(),
        }
    }

    /// The reader, the node and the node's column that hold a cell, unless it is at hand.
    #[inline]
    fn locate(&mut self, column: usize) -> Option<(&mut NodeReader, u32, usize)> {
        let (source, target, _) = self.current;
        match column {
            edge_column::SOURCE => Some((&mut self.sources, source, node_column::ID)),
            edge_column::TARGET => Some((&mut self.targets, target, node_column::ID)),
            edge_column::WEIGHT => None,
            _ if column >= self.width() => None,
            _ => {
                let of_source = column - edge_column::FIRST_PROPERTY + node_column::FIRST_PROPERTY;
                Some(match of_source.checked_sub(self.sources.width()) {
                    None => (&mut self.sources, source, of_source),
                    Some(at) => (&mut self.targets, target, node_column::FIRST_PROPERTY + at),
                })
            }
        }
    }
}

impl Cursor for EdgeRows {
    fn advance(&mut self) -> Result<bool> {
        Ok(self.edges.next_edge()?.map(|edge| self.current = edge).is_some())
    }

    fn get(&mut self, column: usize) -> Result<Value> {
        match self.locate(column) {
            Some((reader, node, column)) => reader.get(node, column),
            None => Ok(self.own(column)),
        }
    }

    fn append(&mut self, column: usize, to: &mut ColumnBuilder) -> Result<()> {
        match self.locate(column) {
            Some((reader, node, column)) => reader.append(node, column, to),
            None => to.push(&self.own(column)),
        }
    }
}

pub(super) fn edges(
    graph: StoredGraph,
    ctx: &Context,
    sources: Option<NodeSet>,
) -> Result<RowStream> {
    let (sources, access) = ascending(&graph, sources);
    let target_access = if access == Access::Sparse { access } else { Access::Random };
    let graph = Arc::new(graph);
    Ok(Box::new(EdgeRows {
        edges: graph.graph.edges(ctx, sources)?,
        current: (0, 0, 0.0),
        sources: NodeReader::new(Arc::clone(&graph), ctx, access),
        targets: NodeReader::new(graph, ctx, target_access),
    }))
}

pub(super) fn members(
    graph: &StoredGraph,
    ctx: &Context,
    column: &LabelColumn,
) -> Result<RowStream> {
    let mut ids = graph.ids.reader(Access::Sequential, ctx)?;
    let mut labels = LabelReader::new(column, Access::Random, ctx)?;
    let mut codes = ArrayReader::new(&column.codes, Access::Sequential, ctx)?;
    let pairs =
        column.memberships.as_ref().map(|memberships| memberships.pairs(ctx)).transpose()?;
    let mut places = 0..pairs.as_ref().map_or(column.codes.len(), |pairs| pairs.len());
    Ok(produce(move |row| {
        for at in places.by_ref() {
            let [node, code] = match &pairs {
                Some(pairs) => pairs[at],
                None => [at as u32, codes.get(at)?],
            };
            if code != NO_LABEL {
                row.extend([ids.get(node as usize)?.to_string().into(), labels.value(code)?]);
                return Ok(true);
            }
        }
        Ok(false)
    }))
}
