//! Louvain's scheme, for any objective: move nodes, contract the clusters, and repeat.
//!
//! Only the last level's clusters are kept. Leiden, which contracts pieces of clusters, and sbp's
//! seeding, which ends at a number of clusters, have loops of their own over the same
//! [`Objective`].

use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Result, Seed};

use super::Outcome;
use crate::Refinement;
use crate::kernels::split_components;

/// Levels that each lose a third of their nodes take any graph down to one node in fewer. The limit
/// keeps the work linear where each level merges only a few.
const MAX_LEVELS: usize = 64;

/// A function of partitions to improve, on one of a series of ever coarser graphs.
pub(crate) trait Objective: Sized {
    fn graph(&self) -> &Graph;

    /// Moves single nodes until that gains little. With `groups`, no cluster comes to span two.
    fn move_nodes(
        &self,
        ctx: &Context,
        seed: Seed,
        partition: &mut Partition,
        groups: Option<&Partition>,
    ) -> Result<Outcome>;

    /// The same objective on the graph of a compact partition's clusters.
    fn contract(&self, ctx: &Context, partition: &Partition) -> Result<Self>;
}

/// For each cluster of `fine`, the label in `coarse` that all its nodes share.
pub(crate) fn lift(ctx: &Context, coarse: &Partition, fine: &Partition) -> Result<Partition> {
    debug_assert_eq!(coarse.labels.len(), fine.labels.len());
    let mut labels = ctx.filled(fine.count, 0)?;
    let pairs = fine.labels.iter().zip(coarse.labels.iter()).filter(|pair| *pair.0 != NO_LABEL);
    pairs.for_each(|(&cluster, &label)| labels[cluster as usize] = label);
    Ok(Partition { labels, count: coarse.count })
}

/// Improves `start` level by level. While it can, it joins only nodes of the same of the `groups`.
pub(crate) fn agglomerate<O: Objective>(
    finest: &O,
    ctx: &Context,
    mut seed: Seed,
    start: Partition,
    mut groups: Option<Partition>,
) -> Result<Partition> {
    let mut result = Partition::singletons(ctx, start.labels.len())?;
    let mut coarse = None;
    let mut step = start;
    for _ in 0..MAX_LEVELS {
        let level = coarse.as_ref().unwrap_or(finest);
        level.move_nodes(ctx, seed.advance(), &mut step, groups.as_ref())?;
        step.compact(ctx)?;
        result.relabel(&step.labels, step.count);
        if step.count < level.graph().node_count() {
            if let Some(finer) = groups {
                groups = Some(lift(ctx, &finer, &step)?);
            }
            coarse = Some(level.contract(ctx, &step)?);
        } else if groups.take().is_none() {
            break;
        }
        step = Partition::singletons(ctx, step.count)?;
    }
    Ok(result)
}

/// Clusters from single nodes, or from the connected parts of `start`.
pub(crate) fn cluster<O: Objective>(
    objective: &O,
    ctx: &Context,
    seed: Seed,
    start: Option<Partition>,
) -> Result<Partition> {
    let start = match start {
        Some(start) => split_components(objective.graph(), ctx, &start)?,
        None => Partition::singletons(ctx, objective.graph().node_count())?,
    };
    agglomerate(objective, ctx, seed, start, None)
}

/// Improves a partition. `Full` clusters afresh inside each of its clusters, which splits those
/// that should not be one, and goes on from there.
pub(crate) fn refine<O: Objective>(
    objective: &O,
    ctx: &Context,
    mut seed: Seed,
    mut partition: Partition,
    depth: Refinement,
) -> Result<Partition> {
    objective.move_nodes(ctx, seed.advance(), &mut partition, None)?;
    if depth == Refinement::Full {
        let singletons = Partition::singletons(ctx, partition.labels.len())?;
        partition = agglomerate(objective, ctx, seed.advance(), singletons, Some(partition))?;
        partition = agglomerate(objective, ctx, seed.advance(), partition, None)?;
    }
    Ok(partition)
}
