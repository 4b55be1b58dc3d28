//! The whole description length, with integer partitions counted as `EVALUATE` counts them.

use std::f64::consts::LN_2;

use coveydb_graph::{Context, Graph, Partition, Result, Row};
use rayon::prelude::*;

use crate::kernels::{LabelCache, map_rows, weight_of};
use crate::objective::block_model::{Logs, Totals};

/// The numbers on which the terms depend that all blocks share.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sizes {
    pub(super) nodes: u64,
    pub(super) edges: u64,
    pub(super) blocks: u64,
    /// The edges inside blocks.
    pub(super) internal: u64,
}

impl Sizes {
    pub(super) fn of(blocks: impl Iterator<Item = Totals<1>>) -> Self {
        let mut sizes = Self::default();
        let mut ends = 0;
        for block in blocks.filter(|block| block.nodes > 0) {
            sizes.nodes += block.nodes;
            sizes.blocks += 1;
            sizes.internal += block.internal;
            ends += block.degrees[0];
        }
        Self { edges: ends / 2, ..sizes }
    }

    fn pairs(&self) -> u64 {
        self.blocks * self.blocks.saturating_sub(1) / 2
    }

    /// The cost of the blocks' sizes, of sharing the internal edges among the blocks, and of
    /// placing each other edge between one pair of them.
    pub(super) fn cost(&self) -> f64 {
        let Self { nodes, edges, blocks, internal } = *self;
        if blocks <= 1 {
            return 0.0;
        }
        let logs = Logs::get();
        let between = edges - internal;
        let inside = logs.ln(edges + 1) + logs.binomial(blocks + internal - 1, internal);
        let outside = between as f64 * logs.ln(self.pairs()) - logs.factorial(between);
        logs.binomial(nodes - 1, blocks - 1) + inside + outside
    }

    /// By how much that falls if one more edge lies inside a block.
    pub(super) fn reward(&self) -> f64 {
        let Self { edges, blocks, internal, .. } = *self;
        let between = (edges - internal).max(1) as f64;
        let sharing = (blocks + internal) as f64 / (internal + 1) as f64;
        (self.pairs().max(1) as f64 / (between * sharing)).ln()
    }
}

/// Calls `visit` with each node's label, its degree, and how many of its edge ends lead into its
/// own block.
pub(super) fn for_each_node(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    mut visit: impl FnMut(u32, u64, u64),
) -> Result<()> {
    let labels = &partition.labels[..];
    let cache = LabelCache::of(ctx, partition)?;
    let mut counts = Vec::new();
    graph.sweep_with_pool_awake(ctx, |window| {
        let count = |node: u32, row: Row<'_>, around: &[u32]| {
            (row.strength() as u64, weight_of(labels[node as usize], around, row.weights) as u64)
        };
        counts.resize(window.nodes().len(), (0, 0));
        map_rows(&cache.over(labels), window, |row| row, &mut counts, count);
        for (&label, &(degree, inside)) in labels[window.indices()].iter().zip(&counts) {
            visit(label, degree, inside);
        }
        Ok(())
    })
}

/// The description length of a partition of all nodes, in nats. Isolated nodes are left out.
pub(crate) fn description_length(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
) -> Result<f64> {
    let logs = Logs::get();
    let mut blocks = ctx.filled(partition.count, Totals::<1>::EMPTY)?;
    for_each_node(graph, ctx, partition, |label, degree, ends_inside| {
        let block = &mut blocks[label as usize];
        block.nodes += u64::from(degree > 0);
        block.degrees[0] += degree;
        block.internal += ends_inside;
    })?;
    blocks.iter_mut().for_each(|block| block.internal /= 2);
    let sizes = Sizes::of(blocks.iter().copied());
    let mut length = sizes.cost() + logs.factorial(sizes.nodes) + logs.ln(sizes.nodes);
    length += blocks.iter().map(|block| block.adjacency_cost(logs)).sum::<f64>();
    length += logs.sum_of_partitions(blocks.iter().map(|block| (block.degrees[0], block.nodes)));
    drop(blocks);

    let mut classes = ctx.with_capacity(sizes.nodes as usize)?;
    graph.for_each_row(ctx, |node, row| {
        if let degree @ 1.. = row.strength() as u64 {
            classes.push((partition.labels[node as usize], degree));
            length += repeats_cost(node, row, logs) - logs.factorial(degree);
        }
    })?;
    classes.par_sort_unstable();
    let histograms = classes.chunk_by(|a, b| a == b).map(|same| logs.factorial(same.len() as u64));
    Ok(length - histograms.sum::<f64>())
}

/// A node's share of the terms for loops and for repeated edges. An edge that goes both ways is
/// repeated.
fn repeats_cost(node: u32, row: Row<'_>, logs: &Logs) -> f64 {
    let incoming = row.side(1);
    let mut loop_ends = 0.0;
    let mut cost = 0.0;
    for (at, (other, weight)) in row.iter().enumerate() {
        if other == node {
            loop_ends += weight;
            continue;
        }
        cost += logs.factorial(weight as u64) / 2.0;
        if at < row.out_len
            && let Ok(back) = incoming.neighbors.binary_search(&other)
        {
            cost += logs.binomial((weight + incoming.weight(back)) as u64, weight as u64) / 2.0;
        }
    }
    let loops = loop_ends / 2.0;
    cost + logs.factorial(loops as u64) + LN_2 * loops
}
