//! The starting point of the fast route: many small, well-connected blocks, found by Louvain's
//! method at a high resolution.

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Seed};

use crate::toolkit::coarsen;
use crate::toolkit::quality::{Freedom, Quality, modularity_penalty};

/// High enough that a seed block seldom spans two real ones.
const RESOLUTION: f64 = 16.0;

/// Cuts the graph into about `most` blocks or fewer. If `groups` are given, no block spans two.
pub(super) fn seed_blocks(
    graph: &Graph,
    ctx: &Context,
    mut seed: Seed,
    groups: Option<&Partition>,
    most: usize,
) -> Result<Partition> {
    let mut resolution = RESOLUTION;
    let mut blocks = Partition::singletons(ctx, graph.node_count())?;
    let mut coarse: Option<(Graph, Option<Buffer<u32>>)> = None;
    loop {
        let (level, level_groups) = match &coarse {
            Some((graph, groups)) => (graph, groups.as_ref()),
            None => (graph, groups.map(|groups| &groups.labels)),
        };
        let quality =
            Quality { graph: level, penalty: modularity_penalty(graph, resolution), masses: None };
        let freedom = level_groups.map_or(Freedom::Any, |groups| Freedom::Within(groups));
        let mut step = Partition::singletons(ctx, level.node_count())?;
        quality.move_nodes(ctx, seed.advance(), &mut step, freedom, (12, 2e-3))?;
        step.compact(ctx)?;
        blocks.relabel(&step.labels, step.count);
        if step.count <= most {
            return Ok(blocks);
        }
        let mut step_groups = level_groups.map(|_| ctx.filled(step.count, 0)).transpose()?;
        if let (Some(old), Some(new)) = (level_groups, &mut step_groups) {
            step.labels
                .iter()
                .zip(old.iter())
                .for_each(|(&label, &group)| new[label as usize] = group);
        }
        let has_stalled = 10 * step.count > 8 * level.node_count();
        let next = coarsen(level, ctx, &step, false)?;
        drop(step);
        if has_stalled {
            resolution /= 2.0;
        }
        let packed = pack_islands(
            &next,
            ctx,
            step_groups.as_deref().map(Vec::as_slice),
            most,
            resolution < 0.1,
        )?;
        if packed.count <= most || resolution < 0.1 {
            blocks.relabel(&packed.labels, packed.count);
            return Ok(blocks);
        }
        coarse = Some((next, step_groups));
    }
}

/// Packs the nodes that have no neighbour to merge with, or else `all`, into few blocks.
///
/// Modularity never joins separate components, however small they are. Those of like volume are
/// packed together, since the block model rewards blocks of like degrees.
fn pack_islands(
    graph: &Graph,
    ctx: &Context,
    groups: Option<&[u32]>,
    most: usize,
    all: bool,
) -> Result<Partition> {
    let group_of = |node: u32| groups.map_or(0, |groups| groups[node as usize]);
    let mut islands = ctx.with_capacity(graph.node_count())?;
    graph.for_each_row(ctx, |node, row| {
        let is_partner = |&other: &u32| other != node && group_of(other) == group_of(node);
        if all || !row.neighbors.iter().any(is_partner) {
            islands.push((group_of(node), (row.strength() as f32).to_bits(), node));
        }
    })?;
    islands.sort_unstable();
    let mut packed = Partition::singletons(ctx, graph.node_count())?;
    let capacity = (8.0 * graph.shape().total_weight / most as f64) as f32;
    for group in islands.chunk_by(|a, b| a.0 == b.0) {
        let (mut leader, mut load) = (group[0].2, 0.0);
        for &(_, volume, node) in group {
            load += f64::from(f32::from_bits(volume));
            if load > capacity.into() {
                (leader, load) = (node, f32::from_bits(volume).into());
            }
            packed.labels[node as usize] = leader;
        }
    }
    packed.compact(ctx)?;
    Ok(packed)
}
