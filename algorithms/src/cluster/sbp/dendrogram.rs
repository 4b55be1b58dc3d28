//! A first hierarchy for a nested model, from merging its blocks on and on under the flat one.
//!
//! The upper levels' own objective is a poor guide from single blocks: without degree correction,
//! it joins the small blocks whether or not they are alike.

use coveydb_graph::{Graph, GraphWriter, Hierarchy, Partition, Result, Seed};

use super::merge::{Accept, MergeLimit, merge_round};
use crate::mover::multilevel::lift;
use crate::objective::block_model::{Model, Problem};

/// Each level has this many times fewer groups than the one below. Good trees have about 3 or
/// more, and the search can merge groups and drop levels, but add neither.
const BRANCHING: f64 = 2.5;
/// A round of merges keeps this share of the groups, so that few find their partner gone.
const KEPT_SHARE: f64 = 0.6;

/// Levels above the blocks of a compact model.
pub(super) fn dendrogram<const D: usize>(
    model: &Model<'_, D>,
    mut seed: Seed,
) -> Result<Hierarchy> {
    let ctx = model.problem.ctx;
    let graph = block_graph(model)?;
    let problem = Problem::<D>::new(&graph, ctx)?;
    let mut groups = Model::new(&problem, Partition::singletons(ctx, model.occupied)?)?;
    let mut hierarchy = Hierarchy::default();
    loop {
        let goal = (groups.occupied as f64 / BRANCHING) as usize;
        if goal < 2 {
            return Ok(hierarchy);
        }
        let below = groups.partition.duplicate(ctx)?;
        while groups.occupied > goal {
            let min_blocks = goal.max((groups.occupied as f64 * KEPT_SHARE) as usize);
            let limit = MergeLimit { min_blocks, accept: Accept::Any };
            merge_round(&mut groups, limit, seed.advance())?;
        }
        hierarchy.levels.push(lift(ctx, &groups.partition, &below)?);
    }
}

/// The multigraph with a node for each block.
fn block_graph<const D: usize>(model: &Model<'_, D>) -> Result<Graph> {
    debug_assert_eq!(model.occupied, model.blocks.len());
    let mut writer = GraphWriter::temporary(model.problem.ctx, D == 2, true)?;
    let mut links = Vec::new();
    for (label, block) in (0..).zip(&model.blocks) {
        block.links.list(&mut links);
        // A loop has two entries: one on each side, or both on the only one.
        links.extend(std::iter::repeat_n((label, [block.totals.internal; D]), 2 / D));
        links.sort_unstable();
        for side in 0..D {
            for &(other, counts) in links.iter().filter(|link| link.1[side] > 0) {
                writer.extend(&[other], &[counts[side] as f64])?;
            }
            writer.end_side()?;
        }
    }
    writer.finish()
}
