//! The search under the [planted partition model](crate::objective::planted_partition).
//!
//! Merging only while that pays stops at far too many blocks, because each number of blocks has
//! its own local minima. So the search *scans*: it starts from small seed blocks, forces their
//! number down step by step, and goes back to the best that it met. A *cycle* then moves nodes
//! and pieces of every size, which also splits blocks. *Trials* force a few merges, make another
//! cycle, and are kept if the description got shorter.

mod cycle;
mod moves;
mod pieces;
mod search;
#[cfg(test)]
mod tests;

use coveydb_graph::{Error, Graph, Partition, Result, Shape};

use super::reading::Weights;
use super::route::Route;
use super::search::Task;
use super::{Init, SbpOptions};
use crate::Job;
use crate::objective::block_model::why_not_counts;
use crate::objective::planted_partition::{Model, description_length};
use cycle::Problem;
use search::Search;

/// Performs the task, and adds its steps to `route`.
pub(super) fn solve(job: Job<'_>, task: Task, route: &mut Route) -> Result<Partition> {
    let SbpOptions { k, init, effort, weights, .. } = SbpOptions::read(job.options);
    if init != Init::Louvain {
        job.ctx.notice("init has no effect on the assortative model");
    }
    let graph = with_counts_or_no_weights(job, weights)?;
    Search::new(&Problem::new(&graph, job.ctx)?, k, effort, job.seed, route).perform(task)
}

/// The description length of a partition.
pub(super) fn cost(job: Job<'_>, partition: &Partition) -> Result<f64> {
    let graph = with_counts_or_no_weights(job, SbpOptions::read(job.options).weights)?;
    description_length(&graph, job.ctx, partition)
}

/// The model has no terms for values, and weights that are not counts would mislead it.
fn with_counts_or_no_weights(Job { graph, ctx, .. }: Job<'_>, weights: Weights) -> Result<Graph> {
    const IGNORED: &str = "the assortative model ignores the weights";
    match (weights, why_not_counts(graph.shape())) {
        _ if !graph.shape().weighted => {}
        (Weights::None, _) => {}
        (Weights::Counts, None) => return Ok(graph.clone()),
        (Weights::Counts, Some(reason)) => {
            let error = Error::invalid(format!("the weights {reason}"));
            return Err(error.with_help("use weights = 'none', or another model"));
        }
        (Weights::Auto | Weights::Values, None) => {
            ctx.notice(format!("{IGNORED}; weights = 'counts' reads them as counts of edges"));
        }
        (Weights::Auto | Weights::Values, Some(_)) => ctx.notice(IGNORED),
    }
    Ok(graph.without_weights())
}

/// The most blocks that a search holds, which bounds its memory. It changes labels.
fn max_blocks(nodes: usize, fixed_blocks: Option<usize>) -> usize {
    /// So many take a few megabytes.
    const CHEAP_BLOCKS: usize = 1 << 16;
    const MIN_NODES_PER_BLOCK: usize = 8;
    let for_splits = fixed_blocks.unwrap_or(0).saturating_mul(2);
    (nodes / MIN_NODES_PER_BLOCK).max(CHEAP_BLOCKS).max(for_splits).min(nodes)
}

/// The memory that a search needs besides what `sbp` has for each node.
pub(super) fn bytes(shape: &Shape, fixed_blocks: Option<usize>) -> u64 {
    /// A node's piece, its entry among the piece's degrees, and its label in the best partition.
    const NODE_BYTES: u64 = 16;
    let model = Model::bytes(max_blocks(shape.nodes, fixed_blocks), shape.nodes);
    model + NODE_BYTES * shape.nodes as u64 + shape.reorder_bytes()
}
