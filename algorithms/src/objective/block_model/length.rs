//! The description length as `EVALUATE` reports it: whole, and for any number of blocks.

use std::f64::consts::LN_2;

use coveydb_graph::{Context, Graph, Hierarchy, Partition, Result, Shape};
use rayon::prelude::*;

use super::block::{Counts, Totals};
use super::logs::Logs;
use super::model::block_count_cost;
use super::problem::edge_count;
use crate::kernels::coarsen;

/// With more edges than this, rounding errors would swamp the differences between partitions.
const MAX_EDGES: f64 = (1u64 << 38) as f64;

/// Why the weights cannot be read as counts of edges, if so.
pub(crate) fn why_not_counts(shape: &Shape) -> Option<&'static str> {
    match (shape.whole_weights, shape.total_weight <= MAX_EDGES) {
        (true, true) => None,
        (false, _) => Some("are not all whole numbers"),
        (true, false) => Some("are too large to be counts of edges"),
    }
}

/// The graph as these measures read it: whole-number weights are edge counts, and other weights are
/// left out.
fn as_multigraph(graph: &Graph, ctx: &Context) -> Graph {
    let Some(reason) = why_not_counts(graph.shape()) else { return graph.clone() };
    ctx.notice(format!(
        "the description length is of the edges alone, because the weights {reason}"
    ));
    graph.without_weights()
}

/// Description lengths, in nats.
#[derive(Debug, Clone, Copy)]
pub struct DescriptionLength {
    /// That of the partition.
    pub partition: f64,
    /// That of the partition with every node in a block of its own.
    pub singletons: f64,
}

impl DescriptionLength {
    /// The description length of a compact partition of all nodes.
    pub fn of(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<Self> {
        debug_assert!(partition.is_compact());
        let graph = &as_multigraph(graph, ctx);
        match graph.shape().directed {
            true => measure::<2>(graph, ctx, partition),
            false => measure::<1>(graph, ctx, partition),
        }
    }

    /// Wanye's quality score: the share of the singletons' description length that is saved.
    pub fn quality_score(&self) -> f64 {
        if self.singletons > 0.0 { 1.0 - self.partition / self.singletons } else { 0.0 }
    }
}

/// The description length, under the nested model, of a compact partition of all nodes and the
/// compact levels above it. They get a root.
pub fn nested_description_length(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    hierarchy: &Hierarchy,
) -> Result<f64> {
    if partition.count == 0 {
        return Ok(0.0);
    }
    let graph = &as_multigraph(graph, ctx);
    let shape = graph.shape();
    let mut length = DescriptionLength::of(graph, ctx, partition)?.partition;
    length += block_count_cost(shape, partition.count, true);
    length -= block_count_cost(shape, partition.count, false);
    let below_root = hierarchy.levels.last().unwrap_or(partition).count;
    let root = Partition::new(ctx.filled(below_root, 0)?);
    let mut groups = coarsen(graph, ctx, partition, true)?;
    for level in hierarchy.levels.iter().chain([&root]) {
        groups = coarsen(&groups, ctx, level, true)?;
        length += level_length(&groups, ctx, level)?;
    }
    Ok(length)
}

/// What one level of a hierarchy adds. `groups` is the graph of its groups.
fn level_length(groups: &Graph, ctx: &Context, level: &Partition) -> Result<f64> {
    let logs = Logs::get();
    let sizes = level.sizes(ctx)?;
    let items = level.labels.len() as u64;
    let mut length = logs.binomial(items - 1, level.count as u64 - 1) + logs.ln(items);
    length += logs.factorial(items);
    length -= sizes.iter().map(|&size| logs.factorial(size.into())).sum::<f64>();
    groups.sweep(ctx, |window| {
        for (a, b, edges) in window.edges() {
            let [rows, columns] = [a, b].map(|group| u64::from(sizes[group as usize]));
            let is_triangle = a == b && !groups.shape().directed;
            let slots = if is_triangle { rows * (rows + 1) / 2 } else { rows * columns };
            length += logs.multisets(slots, edges as u64);
        }
        Ok(())
    })?;
    Ok(length)
}

/// Takes each node of `graph` as a block. Returns the adjacency terms of their description length,
/// and hands over each block's degrees.
fn adjacency<const D: usize>(
    graph: &Graph,
    ctx: &Context,
    mut visit: impl FnMut(u32, Counts<D>),
) -> Result<f64> {
    let logs = Logs::get();
    let mut sum = 0.0;
    graph.for_each_row(ctx, |node, row| {
        let degrees = std::array::from_fn(|side| edge_count(row.side(side)));
        let mut cost = Totals::<D> { nodes: 0, degrees, internal: 0 }.adjacency_cost(logs);
        // Every edge has two entries, loops included.
        let is_simple = row.weights.is_none() && (D == 2 || !graph.shape().has_loops);
        for (other, weight) in row.iter().filter(|_| !is_simple) {
            let symmetry = if D == 1 && other == node { LN_2 * weight } else { 0.0 };
            cost -= (logs.factorial(weight as u64) + symmetry) / 2.0;
        }
        sum += cost;
        visit(node, degrees);
    })?;
    Ok(sum)
}

fn measure<const D: usize>(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
) -> Result<DescriptionLength> {
    let logs = Logs::get();
    let shape = graph.shape();
    let mut block_degrees = ctx.with_capacity(partition.count)?;
    let blocks = coarsen(graph, ctx, partition, true)?;
    let of_blocks = adjacency::<D>(&blocks, ctx, |_, degrees| block_degrees.push(degrees))?;
    drop(blocks);
    let sizes = partition.sizes(ctx)?;
    let sums = block_degrees.iter().zip(sizes.iter());
    let sequences =
        logs.sum_of_partitions(sums.flat_map(|(sums, &n)| sums.map(|sum| (sum, n.into()))));
    drop((block_degrees, sizes));

    let mut classes = ctx.with_capacity(shape.nodes)?;
    let of_nodes = adjacency::<D>(graph, ctx, |node, degrees| {
        classes.push((partition.labels[node as usize], degrees));
    })?;
    classes.par_sort_unstable();
    let histograms: f64 =
        classes.chunk_by(|a, b| a == b).map(|same| logs.factorial(same.len() as u64)).sum();

    let orderings = logs.factorial(shape.nodes as u64) + logs.ln(shape.nodes as u64);
    let priors =
        orderings + block_count_cost(shape, partition.count, false) + sequences - histograms;
    // For singletons the two adjacency parts cancel, and so do all the degree terms.
    let singletons = orderings + block_count_cost(shape, shape.nodes, false);
    Ok(DescriptionLength { partition: of_blocks - of_nodes + priors, singletons })
}
