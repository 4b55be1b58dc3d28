//! Turning streams of edges and labels into data files, within the memory limit.
//!
//! A graph is loaded in three steps. `spool` keeps the edges as pairs of provisional numbers.
//! `numbering` sorts the ids, which gives each node its index. `rows` sorts the edges by index,
//! merges the repeated ones, and writes the CSR files.

mod intern;
mod labels;
mod numbering;
mod rows;
mod spool;

use coveydb_graph::{Context, EdgeBatch, Result};

pub use labels::LabelLoader;
pub use rows::Duplicates;

use crate::{GraphRecord, Transaction};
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
        let edges = numbering::number(&self.ctx, transaction, self.spool)?;
        rows::write(&self.ctx, transaction, name, edges, directed, duplicates)
    }
}
