//! Choosing merges. It works on the block matrix, and reads no edge of the graph.
//!
//! The numbers here change labels, and are empirical.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use coveydb_graph::{Result, Seed};
use rayon::prelude::*;

use super::neighborhood::Neighborhoods;
use crate::kernels::find_root;
use crate::objective::block_model::{BlockProfile, Counts, LinkList, Model, total};

/// With no more blocks than this, every pair is scored.
const EXHAUSTIVE_BLOCKS: usize = 40;
/// How many of a block's most strongly linked blocks it considers.
const STRONGEST: usize = 3;
/// How many blocks it considers that are linked to the same blocks as it.
const SIMILAR: u64 = 8;
/// It considers one block at random, and this many more for each strong link that it lacks. Small
/// components would otherwise find no partner.
const RANDOM_PER_MISSING_LINK: u64 = 2;

/// A merge is marginal if it saves less than this share of the round's average.
const MARGINAL_SHARE: f64 = 0.4;
/// That average counts once the round has made a merge for every so many blocks that are left.
const BLOCKS_PER_SAMPLED_MERGE: usize = 50;

/// What a round keeps for each block: its entry in the queue, its successor, and a few flags.
const QUEUE_BYTES_PER_BLOCK: u64 = 32;

/// When a round of merges ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct MergeLimit {
    pub(super) min_blocks: usize,
    /// It ends at the first merge that is not accepted.
    pub(super) accept: Accept,
}

/// The merges that a round makes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Accept {
    /// Those that shorten the description. One that barely does waits for the next round, since
    /// node moves may yet tell against it.
    ClearGains,
    /// Those that lengthen it by no more than so many nats.
    CostUpTo(f64),
    Any,
}

impl Accept {
    /// Whether to make a merge of this `cost` among so many `blocks`, after the round has `made`
    /// some at a `total_cost`.
    fn allows(self, cost: f64, blocks: usize, made: usize, total_cost: f64) -> bool {
        match self {
            Self::ClearGains => {
                let has_average = BLOCKS_PER_SAMPLED_MERGE * made > blocks;
                let is_marginal = has_average && cost * made as f64 > MARGINAL_SHARE * total_cost;
                cost <= 0.0 && !is_marginal
            }
            Self::CostUpTo(limit) => cost <= limit,
            Self::Any => true,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Merge {
    cost: f64,
    source: u32,
    target: u32,
}

impl Eq for Merge {}

impl Ord for Merge {
    fn cmp(&self, other: &Self) -> Ordering {
        self.cost
            .total_cmp(&other.cost)
            .then((self.source, self.target).cmp(&(other.source, other.target)))
    }
}

impl PartialOrd for Merge {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Lets each block pick a partner, and makes the cheapest merges that the limit allows. Returns,
/// for each remaining block, whether it grew.
pub(super) fn merge_round<const D: usize>(
    model: &mut Model<'_, D>,
    limit: MergeLimit,
    seed: Seed,
) -> Result<Vec<bool>> {
    debug_assert!(limit.min_blocks > 0);
    if model.occupied < model.blocks.len() {
        model.compact(|label| label)?;
    }
    let ctx = model.problem.ctx;
    let labels = 0..model.blocks.len() as u32;
    let _queue = ctx.reserve("the merge queue", QUEUE_BYTES_PER_BLOCK * u64::from(labels.end))?;
    let mut queue = best_merges(model, seed)?;
    let mut successor = Vec::from_iter(labels.clone());
    let mut has_grown = vec![false; labels.len()];
    let mut profile = BlockProfile::default();
    let mut made = 0;
    let mut total_cost = 0.0;
    while model.occupied > limit.min_blocks
        && let Some(Reverse(planned)) = queue.pop()
    {
        ctx.check()?;
        let source = find_root(&mut successor, planned.source);
        let target = find_root(&mut successor, planned.target);
        if source == target || model.are_both_pinned(source, target) {
            continue;
        }
        // Earlier merges may have made this one dearer than the next in line.
        profile.gather(model, source);
        let merge = Merge { cost: model.merging_cost(&profile, target), source, target };
        if merge.cost > planned.cost && queue.peek().is_some_and(|next| next.0.cost < merge.cost) {
            queue.push(Reverse(merge));
            continue;
        }
        let cost = merge.cost + model.cost_of_one_block_fewer();
        if !limit.accept.allows(cost, model.occupied, made, total_cost) {
            break;
        }
        made += 1;
        total_cost += cost;
        model.merge(&profile, target);
        successor[source as usize] = target;
        has_grown[target as usize] = true;
    }
    let mut is_kept = model.blocks.iter().map(|block| !block.is_empty());
    has_grown.retain(|_| is_kept.next() == Some(true));
    if made > 0 {
        let roots = Vec::from_iter(labels.map(|label| find_root(&mut successor, label)));
        model.compact(|label| roots[label as usize])?;
    }
    Ok(has_grown)
}

/// The cheapest merge that each block finds among its candidates.
fn best_merges<const D: usize>(
    model: &Model<'_, D>,
    seed: Seed,
) -> Result<BinaryHeap<Reverse<Merge>>> {
    let ctx = model.problem.ctx;
    let near = Neighborhoods::of(model, seed.stage("links"))?;
    let best_of = |profile: &mut BlockProfile<D>, source: u32| {
        ctx.check().ok()?;
        profile.gather(model, source);
        let seed = seed.child(source.into());
        let mut targets = candidates(model, source, &profile.links, &near, seed);
        targets.retain(|&target| !model.are_both_pinned(source, target));
        // The levels above are slow to price, and seldom change which partner is the best.
        let mut merge = cheapest_merge(model, profile, &targets)?;
        merge.cost += model.merging_cost_in_tree(profile, merge.target);
        Some(Reverse(merge))
    };
    let sources = (0..model.blocks.len() as u32).into_par_iter();
    let merges: Vec<_> = sources.map_init(BlockProfile::default, best_of).flatten_iter().collect();
    ctx.check()?;
    Ok(merges.into())
}

/// The blocks that are worth scoring as partners of `source`, whose `links` these are.
fn candidates<const D: usize>(
    model: &Model<'_, D>,
    source: u32,
    links: &LinkList<D>,
    near: &Neighborhoods,
    seed: Seed,
) -> Vec<u32> {
    let blocks = model.blocks.len();
    if blocks <= EXHAUSTIVE_BLOCKS {
        return (0..blocks as u32).collect();
    }
    let affinity = |&(other, counts): &(u32, Counts<D>)| {
        let volume = total(model.block(other).totals.degrees) as f64;
        // The bits of positive floats sort as they do.
        (Reverse((total(counts) as f64 / volume.sqrt()).to_bits()), other)
    };
    let mut ranked: Vec<_> = links.iter().map(affinity).collect();
    if ranked.len() > STRONGEST {
        ranked.select_nth_unstable(STRONGEST);
    }
    let mut candidates: Vec<u32> = ranked.iter().take(STRONGEST).map(|rank| rank.1).collect();
    for draw in (0..SIMILAR).map(|draw| seed.child(draw)) {
        candidates.push(near.draw(near.draw(source, draw), draw.child(0)));
    }
    candidates.retain(|&candidate| candidate != source);
    let missing_links = STRONGEST.saturating_sub(links.len()) as u64;
    for draw in 0..=RANDOM_PER_MISSING_LINK * missing_links {
        let offset = 1 + seed.child(SIMILAR + draw).below(blocks as u64 - 1);
        candidates.push(((u64::from(source) + offset) % blocks as u64) as u32);
    }
    candidates.sort_unstable();
    candidates.dedup();
    candidates
}

/// The cheapest merge into one of `targets`. Comparing degree histograms is slow, so it is left out
/// for those that it could not make the cheapest.
fn cheapest_merge<const D: usize>(
    model: &Model<'_, D>,
    profile: &BlockProfile<D>,
    targets: &[u32],
) -> Option<Merge> {
    let source = profile.label;
    let by_edges = |&target: &u32| Merge {
        cost: model.cost_of_pooling_edges(profile, target),
        source,
        target,
    };
    let mut merges: Vec<Merge> =
        targets.iter().filter(|&&target| target != source).map(by_edges).collect();
    merges.sort_unstable();
    merges.into_iter().fold(None, |best: Option<Merge>, mut merge| {
        let most_saved = model.most_saved_by_pooling_degrees(source, merge.target);
        if best.is_some_and(|best| best.cost < merge.cost - most_saved) {
            return best;
        }
        merge.cost += model.cost_of_pooling_degrees(source, merge.target);
        Some(best.map_or(merge, |best| best.min(merge)))
    })
}

#[cfg(test)]
mod tests {
    use coveydb_graph::{Context, Partition};

    use super::*;
    use crate::objective::block_model::Problem;
    use crate::testing::blocks;

    /// The model in which each `size` consecutive nodes are a block.
    fn in_runs<'a>(problem: &'a Problem<'a, 1>, size: u32) -> Model<'a, 1> {
        let nodes = 0..problem.graph.node_count() as u32;
        let labels = problem.ctx.collect(nodes.map(|node| node / size)).unwrap();
        Model::new(problem, Partition::new(labels)).unwrap()
    }

    #[test]
    fn the_cheapest_merge_is_the_one_that_scoring_all_in_full_finds() {
        let ctx = Context::unlimited();
        let graph = blocks(6, 100).0;
        let problem = Problem::new(&graph, &ctx).unwrap();
        let mut profile = BlockProfile::default();
        for size in [2, 10, 50] {
            let model = in_runs(&problem, size);
            let all = Vec::from_iter(0..600 / size);
            for &source in &all {
                profile.gather(&model, source);
                let score = |&target: &u32| Merge {
                    cost: model.merging_cost(&profile, target),
                    source,
                    target,
                };
                let expected = all.iter().filter(|&&target| target != source).map(score).min();
                assert!(cheapest_merge(&model, &profile, &all) == expected);
            }
        }
    }

    #[test]
    fn a_round_joins_the_halves_of_true_blocks_and_keeps_to_its_limit() {
        let ctx = Context::unlimited();
        let (graph, truth) = blocks(6, 100);
        let problem = Problem::new(&graph, &ctx).unwrap();
        let round = |size, min_blocks, accept| {
            let mut model = in_runs(&problem, size);
            let limit = MergeLimit { min_blocks, accept };
            let has_grown = merge_round(&mut model, limit, Seed::new(0)).unwrap();
            assert_eq!(has_grown.len(), model.occupied);
            let grown = has_grown.iter().filter(|&&has_grown| has_grown).count();
            (model.occupied, grown, *model.into_partition().unwrap().labels == truth)
        };
        assert_eq!(round(50, 1, Accept::ClearGains), (6, 6, true));
        assert_eq!(round(50, 10, Accept::ClearGains), (10, 2, false));
        assert_eq!(round(100, 1, Accept::ClearGains), (6, 0, true));
        assert_eq!(round(100, 1, Accept::CostUpTo(10.0)), (6, 0, true));
        assert_eq!(round(100, 5, Accept::Any), (5, 1, false));
    }

    #[test]
    fn a_gain_far_below_the_average_waits_once_there_is_an_average() {
        let allows =
            |cost, made: usize| Accept::ClearGains.allows(cost, 100, made, -10.0 * made as f64);
        assert!(allows(-5.0, 3) && !allows(-3.0, 3));
        assert!(allows(-3.0, 2) && !allows(0.1, 0));
    }
}
