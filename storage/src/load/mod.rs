//! Turning streams of edges and labels into data files, within the memory limit.
//!
//! A graph is loaded in three steps. `spool` keeps the edges as pairs of provisional numbers.
//! `numbering` sorts the ids, which gives each node its index. `rows` sorts the edges by index,
//! merges the repeated ones, and writes the CSR files.

mod entries;
mod files;
mod intern;
mod labels;
mod numbering;
mod reel;
mod rows;
mod spool;

use coveydb_graph::{Access, Context, EdgeBatch, Result};

pub(crate) use files::GraphFiles;
pub use labels::LabelLoader;
pub use rows::Duplicates;

use crate::derive::Renumbering;
use crate::{GraphRecord, StoredGraph, Transaction};
use rows::{Base, Recipe};
use spool::Spool;

/// Builds a graph from batches of edges.
pub struct GraphLoader {
    ctx: Context,
    spool: Spool,
}

impl GraphLoader {
    /// A loader with no edges yet.
    pub fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { ctx: ctx.clone(), spool: Spool::new(ctx)? })
    }

    /// Adds edges and nodes. Weights must be finite and not negative.
    pub fn add(&mut self, batch: &EdgeBatch) -> Result<()> {
        self.ctx.check()?;
        self.spool.add(batch)
    }

    /// Writes the graph's files, and returns the record to commit.
    pub fn finish(
        self,
        transaction: &mut Transaction<'_>,
        name: &str,
        directed: bool,
        duplicates: Option<Duplicates>,
    ) -> Result<GraphRecord> {
        let (ids, edges) = numbering::number(&self.ctx, transaction, self.spool)?;
        let recipe =
            Recipe { name, nodes: ids.len(), ids: ids.finish()?, directed, duplicates, base: None };
        rows::write(&self.ctx, transaction, edges, recipe)
    }

    /// Writes the next version of `stored`: with what was added here, and without the `deleted`
    /// edges, which are sorted pairs of its indices. Its properties stay with their nodes.
    ///
    /// If that is no change at all, the version stays the same.
    pub fn update(
        mut self,
        transaction: &mut Transaction<'_>,
        stored: &StoredGraph,
        deleted: &[[u32; 2]],
        duplicates: Option<Duplicates>,
    ) -> Result<GraphRecord> {
        let (old, mut reader) = (&stored.record, stored.ids.reader(Access::Sequential, &self.ctx)?);
        for first in (0..stored.ids.len()).step_by(1024) {
            let mut batch = EdgeBatch::default();
            (first..stored.ids.len().min(first + 1024))
                .try_for_each(|node| reader.get(node).map(|id| batch.nodes.push_id(id)))?;
            self.add(&batch)?;
        }
        drop(reader);
        let (ids, edges) = numbering::number(&self.ctx, transaction, self.spool)?;
        let (nodes, has_new_nodes) = (ids.len(), ids.len() > stored.ids.len());
        if !has_new_nodes && edges.len() == 0 && deleted.is_empty() {
            return Ok(old.clone());
        }
        let ids = ids.finish()?;
        let renumbering =
            &Renumbering::between(&self.ctx, &stored.ids, &transaction.opener().dictionary(&ids)?)?;
        let base = Some(Base { stored, renumbering, deleted });
        let recipe =
            Recipe { name: &old.name, ids, nodes, directed: old.directed, duplicates, base };
        let record = rows::write(&self.ctx, transaction, edges, recipe)?;
        let properties = if has_new_nodes {
            transaction.carry_properties(stored, renumbering)?
        } else {
            old.properties.clone()
        };
        Ok(GraphRecord { version: old.version + 1, properties, ..record })
    }
}
