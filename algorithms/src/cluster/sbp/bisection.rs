//! Ways to cut every block in two at once. They only propose: moves and merges then judge.
//!
//! The numbers here change labels, and are empirical.

use coveydb_graph::{Context, Graph, Partition, Result, Seed, Shape};

use super::scores::{spread, standardize};

/// This much noise parts the nodes that a score cannot tell apart.
const TIE_BREAK: f32 = 1e-3;
/// In one dimension, 2-means needs few rounds.
const TWO_MEANS_ROUNDS: usize = 4;
/// A hub has more than this many times the mean strength of its block.
const HUB_RATIO: f64 = 100.0;
/// Hubs that hold this share of their block's edge ends are the likeliest thing to cut from it.
const HUB_SHARE: f64 = 1.0 / 16.0;

/// What a cut goes by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    /// The leading eigenvector of the edges that the blocks leave unexplained. It finds hidden
    /// communities, and hidden bipartite structure too.
    Spectral,
    /// The same for how far the weights lie from their mean. It finds groups that differ in nothing
    /// else.
    Weights,
    /// The nodes' degrees, which finds cores and peripheries.
    Degree,
    /// Chance. Node moves then amplify whatever tells the halves apart.
    Random,
}

/// Numbers the `n` blocks of a compact partition by size, and cuts the `max_splits` largest. Block
/// `b` becomes `b` and `n + b`, and either may be empty.
pub(super) fn bisect(
    graph: &Graph,
    ctx: &Context,
    seed: Seed,
    partition: &mut Partition,
    cut: Cut,
    max_splits: usize,
) -> Result<()> {
    debug_assert!(partition.is_compact());
    let noise = |node: usize| seed.child(node as u64).unit() as f32 - 0.5;
    let mut scores = ctx.collect((0..graph.node_count()).map(noise))?;
    match cut {
        Cut::Random => {}
        Cut::Spectral | Cut::Weights => {
            let shape = graph.shape();
            let mean_weight = (shape.total_weight / shape.edges.max(1) as f64) as f32;
            let baseline = if cut == Cut::Weights { mean_weight } else { 0.0 };
            let divisor = |strength: f32| (strength + 1.0).sqrt();
            for _ in 0..power_steps(shape, partition.count) {
                spread(graph, ctx, partition, &mut scores, baseline, divisor)?;
            }
            for (node, score) in scores.iter_mut().enumerate() {
                *score += TIE_BREAK * noise(node);
            }
        }
        Cut::Degree => graph.for_each_row(ctx, |node, row| {
            let score = &mut scores[node as usize];
            *score = *score * TIE_BREAK + (row.strength() as f32).ln_1p();
        })?,
    }
    standardize(ctx, partition, &mut scores)?;
    if cut == Cut::Degree {
        center_on_gaps(ctx, partition, &mut scores)?;
        single_out_hubs(graph, ctx, partition, &mut scores)?;
    }
    partition.number_by_size(ctx)?;
    let count = partition.count as u32;
    for (label, &score) in partition.labels.iter_mut().zip(scores.iter()) {
        if (*label as usize) < max_splits && score > 0.0 {
            *label += count;
        }
    }
    partition.count += max_splits.min(partition.count);
    Ok(())
}

/// The steps of power iteration, each a pass over the edges, that bring out a split hidden in one
/// of so many `blocks`.
///
/// A random start holds one part in the root of the block's size of the split's eigenvector. A step
/// raises that against the noise by a factor of the order of the root of the degree.
fn power_steps(shape: &Shape, blocks: usize) -> usize {
    /// The factor is taken as that root over this. It would be 2 if no edge crossed the split.
    const NOISE: f64 = 2.5;
    /// On a very sparse graph it is taken as this, to keep the steps few.
    const MIN_GROWTH: f64 = 1.2;
    /// By then the split is only as loud as the noise.
    const EXTRA_STEPS: usize = 2;
    /// A faint split needs many more steps. A small graph gets those that visit this many edges and
    /// nodes, up to a limit.
    const CHEAP_WORK: usize = 2_000_000;
    const MAX_CHEAP_STEPS: usize = 60;

    let mean_degree = 2.0 * shape.edges as f64 / shape.nodes.max(1) as f64;
    let growth = (mean_degree.sqrt() / NOISE).max(MIN_GROWTH);
    let block_nodes = shape.nodes as f64 / blocks as f64;
    let needed = (0.5 * block_nodes.ln() / growth.ln()) as usize + EXTRA_STEPS;
    let cheap = CHEAP_WORK / (shape.edges as usize + shape.nodes);
    needed.max(cheap.min(MAX_CHEAP_STEPS))
}

/// Shifts each block's scores until 0 lies midway between the means of its two sides, which is
/// 2-means. The mean alone would cut through a large periphery, and not around a small core.
fn center_on_gaps(ctx: &Context, partition: &Partition, scores: &mut [f32]) -> Result<()> {
    for _ in 0..TWO_MEANS_ROUNDS {
        let mut sides = ctx.filled(partition.count, [(0.0f64, 0.0f64); 2])?;
        for (&label, &score) in partition.labels.iter().zip(scores.iter()) {
            let (count, sum) = &mut sides[label as usize][usize::from(score > 0.0)];
            *count += 1.0;
            *sum += f64::from(score);
        }
        let middle = |sides: &[(f64, f64); 2]| {
            sides.iter().map(|(count, sum)| sum / count.max(1.0)).sum::<f64>() as f32 / 2.0
        };
        let middles = ctx.collect(sides.iter().map(middle))?;
        for (&label, score) in partition.labels.iter().zip(scores.iter_mut()) {
            *score -= middles[label as usize];
        }
    }
    Ok(())
}

/// Where a few hubs hold many of a block's edge ends, leaves them alone above 0. In 2-means each
/// counts as one node, so among very many it would cut through the others, even if only noise
/// tells those apart.
fn single_out_hubs(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    scores: &mut [f32],
) -> Result<()> {
    let block_of = |node: u32| partition.labels[node as usize] as usize;
    let sizes = partition.sizes(ctx)?;
    let mut ends = ctx.filled(partition.count, 0.0)?;
    graph.for_each_row(ctx, |node, row| ends[block_of(node)] += row.strength())?;
    let is_hub =
        |block: usize, strength: f64| strength * f64::from(sizes[block]) > HUB_RATIO * ends[block];
    let mut hub_ends = ctx.filled(partition.count, 0.0)?;
    let mut are_hubs = ctx.with_capacity(scores.len())?;
    graph.for_each_row(ctx, |node, row| {
        let strength = row.strength();
        are_hubs.push(is_hub(block_of(node), strength));
        if are_hubs[node as usize] {
            hub_ends[block_of(node)] += strength;
        }
    })?;
    for ((node, score), &is_hub) in (0..).zip(scores).zip(are_hubs.iter()) {
        if hub_ends[block_of(node)] > HUB_SHARE * ends[block_of(node)] {
            *score = if is_hub { 1.0 } else { -1.0 };
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Edges, agreement, planted};

    /// The true blocks as `merged`, and then cut.
    fn cut(graph: &(Edges, Vec<u32>), merged: &[u32], cut: Cut, max_splits: usize) -> Vec<u32> {
        let (edges, truth) = graph;
        let ctx = Context::unlimited();
        let graph = Graph::from_edges(&ctx, truth.len(), false, edges).unwrap();
        let labels = ctx.collect(truth.iter().map(|&block| merged[block as usize])).unwrap();
        let mut partition = Partition::new(labels);
        bisect(&graph, &ctx, Seed::new(0), &mut partition, cut, max_splits).unwrap();
        partition.labels.to_vec()
    }

    #[test]
    fn a_spectral_cut_finds_hidden_communities_and_hidden_sides() {
        let communities = [(0, 0, 5000), (1, 1, 5000), (0, 1, 2000)];
        let sides = [(0, 1, 10_000), (0, 0, 500), (1, 1, 500)];
        for links in [communities, sides] {
            let graph = planted(&[500, 500], &links);
            let accuracy = |by| agreement(&cut(&graph, &[0, 0], by, 1), &graph.1).accuracy;
            assert!(accuracy(Cut::Spectral) > 0.98);
            assert!(accuracy(Cut::Random) < 0.6 && accuracy(Cut::Degree) < 0.6);
        }
    }

    #[test]
    fn a_cut_by_degree_goes_around_a_small_core() {
        let graph = planted(&[200, 1800], &[(0, 0, 5000), (0, 1, 15_000), (1, 1, 6000)]);
        assert!(agreement(&cut(&graph, &[0, 0], Cut::Degree, 1), &graph.1).accuracy > 0.99);
    }

    #[test]
    fn a_cut_by_degree_goes_around_a_few_hubs_among_very_many_leaves() {
        for (hubs, most_spokes) in [(1, 1), (4, 3)] {
            let leaves = hubs..100_000;
            let spokes = |leaf: u32| (0..=leaf % most_spokes).map(move |at| (leaf + at) % hubs);
            let edges = leaves.flat_map(|leaf| spokes(leaf).map(move |hub| (hub, leaf, 1.0)));
            let truth = Vec::from_iter((0..100_000).map(|node| u32::from(node < hubs)));
            let graph = (edges.collect(), truth);
            assert!(cut(&graph, &[0, 0], Cut::Degree, 1) == graph.1);
        }
    }

    #[test]
    fn only_the_largest_blocks_are_cut_even_without_edges() {
        let graph = planted(&[100, 300, 200], &[]);
        for by in [Cut::Spectral, Cut::Degree, Cut::Random] {
            let labels = cut(&graph, &[0, 1, 2], by, 2);
            let used = |nodes: &[u32]| std::collections::BTreeSet::from_iter(nodes.to_vec());
            assert_eq!(used(&labels[..100]), [2].into());
            assert_eq!(used(&labels[100..400]), [0, 3].into());
            assert_eq!(used(&labels[400..]), [1, 4].into());
        }
    }

    #[test]
    fn sparse_graphs_and_small_ones_get_more_steps() {
        let steps = |nodes: usize, degree: u64| {
            let shape = Shape { nodes, edges: nodes as u64 * degree / 2, ..Shape::default() };
            power_steps(&shape, 100)
        };
        assert_eq!([400, 40, 4].map(|degree| steps(1_000_000, degree)), [4, 6, 27]);
        assert_eq!([10_000, 1000].map(|nodes| steps(nodes, 40)), [9, 60]);
    }
}
