//! A whole graph with its properties, as the writers of graph files read it.

use std::sync::Arc;

use coveydb_formats::{Column, GraphSource};
use coveydb_graph::{Access, Context, Edges, Result, Shape, Value};
use coveydb_storage::{DictionaryReader, StoredGraph};

use super::readers::NodeReader;
use super::{NODE_COLUMNS, property_columns};

pub(crate) struct WholeGraph {
    stored: Arc<StoredGraph>,
    ids: DictionaryReader,
    nodes: NodeReader,
    edges: Edges,
}

impl WholeGraph {
    pub(crate) fn open(stored: StoredGraph, ctx: &Context) -> Result<Self> {
        let stored = Arc::new(stored);
        Ok(Self {
            edges: stored.graph.edges(ctx, Box::new(0..stored.record.nodes as u32))?,
            ids: stored.ids.reader(Access::Random, ctx)?,
            nodes: NodeReader::new(Arc::clone(&stored), ctx, Access::Sequential),
            stored,
        })
    }
}

impl GraphSource for WholeGraph {
    fn shape(&self) -> Shape {
        Shape { weighted: self.stored.record.weighted, ..self.stored.record.shape() }
    }

    fn properties(&self) -> Vec<Column> {
        property_columns(self.stored.record.columns(), "")
            .map(|column| (column.name, column.kind.into()))
            .collect()
    }

    fn id(&mut self, node: u32) -> Result<String> {
        Ok(self.ids.get(node as usize)?.to_string())
    }

    fn value(&mut self, node: u32, property: usize) -> Result<Value> {
        self.nodes.get(node, NODE_COLUMNS + property)
    }

    fn next_edge(&mut self) -> Result<Option<(u32, u32, f64)>> {
        self.edges.next_edge()
    }

    fn isolated_nodes(&mut self) -> Result<u64> {
        let mut degrees = (0..self.stored.record.nodes as u32).map(|node| self.nodes.get(node, 1));
        degrees
            .try_fold(0, |isolated, degree| Ok(isolated + u64::from(degree? == Value::Integer(0))))
    }
}
