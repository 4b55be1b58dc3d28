//! The sources whose rows are read straight from the files: nodes, edges, neighbours and members.

use std::sync::Arc;

use coveydb_graph::{Access, ArrayReader, Context, Edges, NO_LABEL, NodeSet, Result, Value};
use coveydb_storage::{LabelColumn, StoredGraph};

use super::super::stream::produce;
use super::super::{Cursor, Rows};
use super::NODE_COLUMNS;
use super::readers::{LabelReader, NodeReader};

/// How to read `rows` of a graph's nodes in ascending order.
fn access(graph: &StoredGraph, rows: u64) -> Access {
    // A checksummed block holds thousands of cells, and a window many blocks.
    if rows < graph.record.nodes / 1024 { Access::Sparse } else { Access::Sequential }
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
}

pub(super) fn nodes(graph: StoredGraph, ctx: &Context, candidates: Option<NodeSet>) -> Rows {
    let (nodes, access) = ascending(&graph, candidates);
    let reader = NodeReader::new(graph.into(), ctx, access);
    Box::new(Nodes { nodes: nodes.map(|node| (node, 0.0)), current: (0, 0.0), reader })
}

/// Each neighbour once. On a directed graph its weight is that of both directions together.
pub(super) fn neighbors(graph: StoredGraph, ctx: &Context, node: u32) -> Result<Rows> {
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

struct EdgeRows {
    edges: Edges,
    current: (u32, u32, f64),
    sources: NodeReader,
    targets: NodeReader,
}

impl Cursor for EdgeRows {
    fn advance(&mut self) -> Result<bool> {
        Ok(self.edges.next_edge()?.map(|edge| self.current = edge).is_some())
    }

    fn get(&mut self, column: usize) -> Result<Value> {
        let ((source, target, weight), properties) =
            (self.current, self.sources.width() - NODE_COLUMNS);
        match column {
            0 => self.sources.get(source, 0),
            1 => self.targets.get(target, 0),
            2 => Ok(weight.into()),
            _ if column - 3 < properties => self.sources.get(source, NODE_COLUMNS + column - 3),
            _ => self.targets.get(target, NODE_COLUMNS + column - 3 - properties),
        }
    }
}

pub(super) fn edges(graph: StoredGraph, ctx: &Context, sources: Option<NodeSet>) -> Result<Rows> {
    let ((sources, access), graph) = (ascending(&graph, sources), Arc::new(graph));
    Ok(Box::new(EdgeRows {
        edges: graph.graph.edges(ctx, sources)?,
        current: (0, 0, 0.0),
        sources: NodeReader::new(Arc::clone(&graph), ctx, access),
        targets: NodeReader::new(
            graph,
            ctx,
            if access == Access::Sparse { access } else { Access::Random },
        ),
    }))
}

pub(super) fn members(graph: &StoredGraph, ctx: &Context, column: &LabelColumn) -> Result<Rows> {
    let (mut ids, mut labels) = (
        graph.ids.reader(Access::Sequential, ctx)?,
        LabelReader::new(column, Access::Random, ctx)?,
    );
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
