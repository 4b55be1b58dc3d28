//! The starting point of the fast route: many small, well-connected blocks, found by Louvain's
//! method at a high resolution.
//!
//! The numbers here change labels, and are empirical.

use coveydb_graph::{Context, Graph, Partition, Result, Seed};

use crate::mover::Stop;
use crate::mover::multilevel::{Objective, lift};
use crate::objective::quality::{Quality, Schedule};

/// High enough that a seed block seldom spans two real ones.
const RESOLUTION: f64 = 12.0;
/// A level that keeps more than this many tenths of its nodes halves the resolution.
const STALLED_TENTHS: usize = 8;
/// If dividing the resolution by this still leaves too many blocks, they are packed by force.
const MAX_RESOLUTION_DIVISOR: f64 = 200.0;
/// A block of packed nodes holds up to this many times an even share of the edge ends.
const PACKED_SHARES: f64 = 4.0;

/// Seeds need not be good, since the search moves their nodes again. At this resolution no cluster
/// snowballs, so turns would only cost time.
const SCHEDULE: Schedule = Schedule { stop: Stop::after(12).or_at_gain(2e-3), turns: None };

/// Cuts the graph into about `max_blocks` or fewer. If `groups` are given, no block spans two.
pub(super) fn seed_blocks(
    graph: &Graph,
    ctx: &Context,
    mut seed: Seed,
    groups: Option<&Partition>,
    max_blocks: usize,
) -> Result<Partition> {
    let mut level = Quality::modularity(graph, RESOLUTION).with_schedule(SCHEDULE);
    let mut blocks = Partition::singletons(ctx, graph.node_count())?;
    let mut coarse_groups = None;
    loop {
        let groups = coarse_groups.as_ref().or(groups);
        let mut step = Partition::singletons(ctx, level.graph().node_count())?;
        level.move_nodes(ctx, seed.advance(), &mut step, groups)?;
        step.compact(ctx)?;
        blocks.relabel(&step.labels, step.count);
        if step.count <= max_blocks {
            return Ok(blocks);
        }
        if let Some(groups) = groups {
            coarse_groups = Some(lift(ctx, groups, &step)?);
        }
        level = level.contract(ctx, &step)?;
        if 10 * step.count > STALLED_TENTHS * step.labels.len() {
            level.set_resolution(level.resolution() / 2.0);
        }
        drop(step);
        let is_last = level.resolution() <= RESOLUTION / MAX_RESOLUTION_DIVISOR;
        let packed = pack(level.graph(), ctx, coarse_groups.as_ref(), max_blocks, is_last)?;
        if packed.count <= max_blocks || is_last {
            blocks.relabel(&packed.labels, packed.count);
            return Ok(blocks);
        }
    }
}

/// Packs the nodes that have no neighbour to merge with, or else `all`, into few blocks.
///
/// Modularity never joins separate components, however small they are. Those of like volume are
/// packed together, since the block model rewards blocks of like degrees.
fn pack(
    graph: &Graph,
    ctx: &Context,
    groups: Option<&Partition>,
    max_blocks: usize,
    all: bool,
) -> Result<Partition> {
    let group_of = |node: u32| groups.map_or(0, |groups| groups.labels[node as usize]);
    let mut loose = ctx.with_capacity(graph.node_count())?;
    graph.for_each_row(ctx, |node, row| {
        let is_partner = |&other: &u32| other != node && group_of(other) == group_of(node);
        if all || !row.neighbors.iter().any(is_partner) {
            // The bits of floats that are not negative sort as the floats do.
            loose.push((group_of(node), (row.strength() as f32).to_bits(), node));
        }
    })?;
    loose.sort_unstable();
    let mut packed = Partition::singletons(ctx, graph.node_count())?;
    let ends = 2.0 * graph.shape().total_weight;
    let capacity = (PACKED_SHARES * ends / max_blocks as f64) as f32;
    for group in loose.chunk_by(|a, b| a.0 == b.0) {
        let mut block = group[0].2;
        let mut load = 0.0;
        for &(_, volume, node) in group {
            let volume = f64::from(f32::from_bits(volume));
            load += volume;
            if load > capacity.into() {
                block = node;
                load = volume;
            }
            packed.labels[node as usize] = block;
        }
    }
    packed.compact(ctx)?;
    Ok(packed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{agreement, blocks, cliques, simple};

    fn seeds(graph: &Graph, groups: Option<&[u32]>, max_blocks: usize) -> Partition {
        let ctx = Context::unlimited();
        let groups = groups.map(|groups| Partition::from_slice(&ctx, groups).unwrap());
        let seeds = seed_blocks(graph, &ctx, Seed::new(0), groups.as_ref(), max_blocks).unwrap();
        assert!(seeds.count <= max_blocks, "{} seeds", seeds.count);
        assert!(!seeds.sizes(&ctx).unwrap().contains(&0));
        seeds
    }

    #[test]
    fn seeds_are_finer_than_the_true_blocks_and_seldom_span_two() {
        let (graph, truth) = blocks(6, 500);
        let seeds = seeds(&graph, None, 200);
        let precision = agreement(&seeds.labels, &truth).precision;
        assert!(seeds.count > 30 && precision > 0.9, "{} seeds: {precision}", seeds.count);
    }

    #[test]
    fn no_seed_spans_two_groups() {
        let graph = blocks(6, 500).0;
        let groups = Vec::from_iter((0..3000).map(|node| node % 3));
        let seeds = seeds(&graph, Some(&groups), 64);
        assert_eq!(agreement(&seeds.labels, &groups).precision, 1.0);
    }

    #[test]
    fn many_components_are_packed_whole() {
        let packed = seeds(&cliques(2000, 3), None, 64);
        assert!(packed.count > 8);
        assert!(packed.labels.chunks(3).all(|triangle| triangle == [triangle[0]; 3]));
        assert_eq!(seeds(&simple(500, &[]), None, 64).count, 1);
    }
}
