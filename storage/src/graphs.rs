//! Writing a graph: a new one, the next version of one, or a subgraph.

use std::sync::Arc;

use coveydb_graph::{Graph, NodeSet, Result};
use coveydb_ingest::{Base, Duplicates, GraphLoader, LoadedGraph, Part, Renumbering};

use crate::carry::copy_entries;
use crate::parts::PartFiles;
use crate::{GraphRecord, StoredGraph, Transaction};

impl Transaction<'_> {
    /// Writes what `loader` was given as a new graph, and returns the record to commit.
    pub fn write_graph(
        &mut self,
        loader: GraphLoader,
        directed: bool,
        duplicates: Option<Duplicates>,
    ) -> Result<GraphRecord> {
        let mut files = PartFiles::new(self);
        let loaded = loader.finish(&mut files, directed, duplicates)?;
        Ok(files.graph(&loaded))
    }

    /// Writes the next version of `stored`: with what `loader` was given, and without the `deleted`
    /// edges, which are sorted pairs of its indices. Its properties stay with their nodes.
    ///
    /// If there is nothing to add or delete, the version stays the same.
    pub fn write_update(
        &mut self,
        loader: GraphLoader,
        stored: &StoredGraph,
        deleted: &[[u32; 2]],
        duplicates: Option<Duplicates>,
    ) -> Result<GraphRecord> {
        let StoredGraph { record: old, graph, ids, .. } = stored;
        let base = Base { graph, ids, declares_weights: old.weighted, deleted };
        let mut files = PartFiles::new(self);
        let Some((loaded, renumbering)) = loader.update(&mut files, base, duplicates)? else {
            return Ok(old.clone());
        };
        let record = files.graph(&loaded);
        let properties = if record.nodes > old.nodes {
            self.carry_properties(stored, &renumbering)?
        } else {
            old.properties.clone()
        };
        Ok(GraphRecord {
            version: old.version + 1,
            properties,
            reading: old.reading.clone(),
            ..record
        })
    }

    /// Writes the subgraph on `nodes`, with its properties and sets, and returns the record to
    /// commit.
    pub fn write_subgraph(&mut self, old: &StoredGraph, nodes: &NodeSet) -> Result<GraphRecord> {
        let ctx = &self.context().clone();
        let shape = old.graph.shape();
        let mut files = PartFiles::new(self);
        let mut writer = files.destination().graph(ctx, shape.directed, shape.weighted)?;
        old.graph.write_induced(ctx, nodes, &mut writer)?;
        let graph = writer.finish()?;
        Self::complete_part(files, graph, old, nodes)
    }

    /// The same for some edges of `old` and the `nodes` at their ends. `loader` has those edges,
    /// with the nodes' indices for ids, which keeps the nodes in order.
    pub fn write_edge_subgraph(
        &mut self,
        old: &StoredGraph,
        loader: GraphLoader,
        nodes: &NodeSet,
    ) -> Result<GraphRecord> {
        let mut files = PartFiles::new(self);
        let loaded = loader.finish(&mut files, old.record.directed, Some(Duplicates::First))?;
        files.discard(Part::Integers);
        Self::complete_part(files, loaded.graph, old, nodes)
    }

    /// Gives a `graph` on some `nodes` of `old` their ids and properties.
    fn complete_part(
        mut files: PartFiles<'_, '_>,
        graph: Graph,
        old: &StoredGraph,
        nodes: &NodeSet,
    ) -> Result<GraphRecord> {
        let ctx = &files.transaction.context().clone();
        let ids = copy_entries(ctx, &old.ids, nodes, &mut files.destination())?;
        let mut record =
            files.graph(&LoadedGraph { graph, ids, declares_weights: old.record.weighted });

        let renumbering = Renumbering::onto_subset(ctx, old.graph.node_count(), nodes)?;
        record.properties = files.transaction.carry_properties(old, &renumbering)?;
        record.reading = old.record.reading.clone();
        record.properties.retain(|property| !property.is_sketch());
        // No version of this graph has the number 0, so results from the other show as stale.
        for run in record.properties.iter_mut().filter_map(|property| property.run.as_mut()) {
            Arc::make_mut(run).graph_version = 0;
        }
        Ok(record)
    }
}
