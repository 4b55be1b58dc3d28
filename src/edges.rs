//! Loading a graph from a program's own edges.

use std::fmt::{Display, Write};

use coveydb_formats::{EdgeSink, check_weight};
use coveydb_graph::{EdgeBatch, IdList};
use coveydb_query::NewGraph;

use crate::{Database, Error, Outcome, Result};

const BATCH_EDGES: usize = 4096;

/// An edge between two ids, which are taken as they print. Pairs and triples convert to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edge<I> {
    source: I,
    target: I,
    weight: Option<f64>,
}

impl<I> From<(I, I)> for Edge<I> {
    fn from((source, target): (I, I)) -> Self {
        Self { source, target, weight: None }
    }
}

impl<I> From<(I, I, f64)> for Edge<I> {
    fn from((source, target, weight): (I, I, f64)) -> Self {
        Self { source, target, weight: Some(weight) }
    }
}

/// How [`Database::load_edges`] makes its graph.
#[derive(Debug, Clone, Copy, Default)]
pub struct LoadOptions {
    directed: bool,
    replace: bool,
}

impl LoadOptions {
    /// An undirected graph under a new name.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether edges have a direction.
    #[must_use]
    pub fn directed(self, directed: bool) -> Self {
        Self { directed, ..self }
    }

    /// Whether the graph may take the place of another of its name.
    #[must_use]
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }
}

impl Database {
    /// Loads a graph as `LOAD GRAPH` does, but from an iterator, which is read once and within the
    /// memory limit.
    ///
    /// ```
    /// # let db = coveydb::Database::temporary()?;
    /// let ring = (0..100).map(|node| (node, (node + 1) % 100));
    /// db.load_edges("ring", ring, coveydb::LoadOptions::new())?;
    /// db.load_edges("pair", [("a", "b", 2.5)], coveydb::LoadOptions::new().directed(true))?;
    /// # Ok::<(), coveydb::Error>(())
    /// ```
    pub fn load_edges<I: Display>(
        &self,
        name: &str,
        edges: impl IntoIterator<Item: Into<Edge<I>>> + Send,
        options: LoadOptions,
    ) -> Result<Outcome> {
        let graph = NewGraph {
            name: name.into(),
            replace: options.replace,
            directed: Some(options.directed),
        };
        let loaded = self.engine.load(graph, |sink| feed(edges.into_iter().map(Into::into), sink));
        loaded.map(|(_, ctx)| Outcome { notices: ctx.notices() }).map_err(Error::from_engine)
    }
}

fn feed<I: Display>(
    edges: impl Iterator<Item = Edge<I>>,
    sink: EdgeSink<'_>,
) -> coveydb_graph::Result<()> {
    let (mut batch, mut text) = (EdgeBatch::default(), String::new());
    for (index, edge) in edges.enumerate() {
        let mut push = |ids: &mut IdList, id: &I| {
            text.clear();
            match write!(text, "{id}") {
                Ok(()) if !text.is_empty() => ids.push(&text),
                _ => return Err(coveydb_graph::Error::bad_input("an id is empty")),
            }
            Ok(())
        };
        let pushed =
            push(&mut batch.ends, &edge.source).and_then(|()| push(&mut batch.ends, &edge.target));
        let weight = pushed.and_then(|()| edge.weight.map(check_weight).transpose());
        batch.set_last_weight(
            weight.map_err(|error| error.within(format_args!("the edge at index {index}")))?,
        );
        if batch.edge_count() == BATCH_EDGES {
            sink(&std::mem::take(&mut batch))?;
        }
    }
    sink(&batch)
}
