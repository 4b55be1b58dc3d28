//! The fast node move: score a few promising blocks, and take the best.

use coveydb_graph::{NO_LABEL, Partition, Result, Seed};

use super::neighborhood::Neighborhoods;
use super::pruning::{least_contrasts, prunes_move, prunes_node};
use crate::kernels::weight_of;
use crate::mover::{Mover, Visit};
use crate::objective::block_model::{Model, Profile, total};

/// Smaller gains than this may be rounding errors.
pub(super) const MIN_GAIN: f64 = 1e-4;
/// The levels above are slow to price, and seldom save more nats than this. A move that costs more
/// without them is not priced on them.
const TREE_MARGIN: f64 = 3.0;

pub(super) struct Greedy<'m, 'a, const D: usize> {
    model: &'m mut Model<'a, D>,
    near: Neighborhoods,
    /// For each block, its least contrast with another when the sweeps began.
    least_contrasts: Vec<f64>,
    /// Above zero, each block's score gets Gumbel noise of this scale, so that a node picks among
    /// its candidates by their Boltzmann weights.
    temperature: f64,
    /// A move may empty a block only while there are more than this.
    min_blocks: usize,
}

pub(super) struct Move {
    target: u32,
    /// The move must add less than this to the description length.
    allowance: f64,
}

impl<'m, 'a, const D: usize> Greedy<'m, 'a, D> {
    pub(super) fn new(
        model: &'m mut Model<'a, D>,
        min_blocks: usize,
        temperature: f64,
        seed: Seed,
    ) -> Result<Self> {
        debug_assert!(temperature >= 0.0);
        Ok(Self {
            near: Neighborhoods::of(model, seed)?,
            least_contrasts: least_contrasts(model),
            model,
            temperature,
            min_blocks,
        })
    }

    /// Whether the node is the last of a block that has to stay.
    fn is_last_needed(&self, node: &Profile<D>) -> bool {
        self.model.block(node.own).totals.nodes == 1 && self.model.occupied <= self.min_blocks
    }

    /// The two other blocks that the node has most edges to, each with those edges. Then two blocks
    /// two steps away, which is where a node of a bipartite graph belongs. They count as having
    /// none.
    #[inline]
    fn candidates(
        &self,
        node: &Profile<D>,
        Visit { around, seed, .. }: Visit<'_>,
    ) -> [(u32, u64); 4] {
        // A rank has 24 bits for the number of edges, 8 random ones for ties, and 32 for the place
        // in the list, so that the top two are found without a branch.
        let mut strongest = [0u64; 2];
        for (at, &(label, counts)) in node.links.iter().enumerate() {
            let tie_break = (label ^ seed.bits() as u32).wrapping_mul(0x9e37_79b9) >> 24;
            let rank = total(counts).min(0xff_ffff) << 40 | u64::from(tie_break) << 32 | at as u64;
            let rank = if label == node.own { 0 } else { rank };
            strongest = [strongest[0].max(rank), strongest[1].max(strongest[0].min(rank))];
        }
        let near = |rank: u64| {
            if rank == 0 { (node.own, 0) } else { (node.links[rank as u32 as usize].0, rank >> 40) }
        };
        let far = |seed: Seed| match around.get(seed.below(around.len() as u64) as usize) {
            Some(&via) if via != NO_LABEL => (self.near.draw(via, seed), 0),
            _ => (seed.child(0).below(self.model.blocks.len() as u64) as u32, 0),
        };
        [near(strongest[0]), near(strongest[1]), far(seed), far(seed.child(1))]
    }

    #[inline]
    fn is_move_pruned(&self, node: &Profile<D>, target: u32, to_target: u64) -> bool {
        prunes_move(self.model, node, target, to_target, self.temperature)
    }

    /// Whether no move of the node is worth scoring, which spares adding up its edges by block.
    #[inline]
    fn is_node_pruned(&self, Visit { node, row, around, .. }: Visit<'_>) -> bool {
        let own = self.model.partition.labels[node as usize];
        let row = self.model.problem.counted(row);
        let to_own = weight_of(own, around, row.weights);
        let degree = row.strength();
        let inside = self.model.block(own).totals.internal;
        let contrast = self.least_contrasts[own as usize];
        prunes_node(to_own, degree, inside, contrast, self.temperature)
    }
}

/// What chance adds to the cost of being in this block.
#[inline]
pub(super) fn noise(temperature: f64, seed: Seed, label: u32) -> f64 {
    if temperature == 0.0 {
        return 0.0;
    }
    // The first two children of a node's seed drew its candidates.
    let uniform = seed.child(u64::from(label) + 2).unit() as f32;
    let exponential = -uniform.max(f32::MIN_POSITIVE).ln();
    temperature * f64::from(exponential.max(f32::MIN_POSITIVE).ln())
}

impl<const D: usize> Mover for Greedy<'_, '_, D> {
    type Scratch = Profile<D>;
    type Move = Move;

    const NEEDS_FRESH_PROPOSALS: bool = false;
    /// The block matrix has to count every edge exactly.
    const READS_LABELS_IN_APPLY: bool = true;

    fn partition(&self) -> &Partition {
        &self.model.partition
    }

    #[inline]
    fn may_move(&self, node: u32) -> bool {
        !self.model.problem.is_pinned(node)
    }

    #[inline]
    fn propose(&self, visit: Visit<'_>, profile: &mut Profile<D>) -> Option<Move> {
        if self.is_node_pruned(visit) {
            return None;
        }
        profile.gather(self.model, visit);
        let candidates = self.candidates(profile, visit);
        let chance = |label: u32| noise(self.temperature, visit.seed, label);
        let is_promising = |&(at, &(target, edges)): &(usize, &(u32, u64))| {
            let is_new =
                target != profile.own && candidates[..at].iter().all(|earlier| earlier.0 != target);
            is_new
                && !self.model.block(target).is_empty()
                && !self.is_move_pruned(profile, target, edges)
        };
        let (cost, noise, target) = (candidates.iter().enumerate().filter(is_promising))
            .map(|(_, &(target, _))| {
                (self.model.joining_cost(profile, target), chance(target), target)
            })
            .min_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)))?;
        let allowance = chance(profile.own) - noise - MIN_GAIN;
        let cost = self.model.leaving_cost(profile) + cost;
        let is_worth_it = !self.is_last_needed(profile)
            && cost < allowance + TREE_MARGIN
            && cost + self.model.moving_cost_in_tree(profile, target) < allowance;
        is_worth_it.then_some(Move { target, allowance })
    }

    fn apply(&mut self, visit: Visit<'_>, proposed: Move, profile: &mut Profile<D>) -> Option<f64> {
        let Move { target, allowance } = proposed;
        profile.gather(self.model, visit);
        if self.is_last_needed(profile) || self.model.block(target).is_empty() {
            return None;
        }
        let cost = self.model.moving_cost(profile, target);
        if cost >= allowance {
            return None;
        }
        self.model.move_node(profile, target);
        Some(-cost)
    }
}

#[cfg(test)]
mod tests {
    use coveydb_graph::{Context, Graph};

    use super::*;
    use crate::cluster::sbp::seeding::seed_blocks;
    use crate::mover::{Stop, Sweeper};
    use crate::objective::block_model::{DescriptionLength, Problem};
    use crate::testing::{Edges, generate, planted};

    /// Graphs of several kinds with their true labels, but for a share `error` of random ones.
    fn cases(error: f64) -> Vec<(Graph, Partition)> {
        let generated = |name, options: &[_]| {
            let (edges, truth) = generate(name, options);
            let edges = edges.iter().filter(|(u, v)| u != v).map(|&(u, v)| (u.min(v), u.max(v)));
            let edges = std::collections::BTreeSet::from_iter(edges);
            (Edges::from_iter(edges.into_iter().map(|(u, v)| (u, v, 1.0))), truth)
        };
        let graphs = [
            generated("lfr", &[("nodes", 2000.into()), ("mu", 0.2.into())]),
            generated("lfr", &[("nodes", 2000.into()), ("mu", 0.55.into())]),
            generated("dcsbm", &[("nodes", 3000.into()), ("alpha", 0.7.into())]),
            generated("dcsbm", &[("nodes", 3000.into()), ("edges", 7000.into())]),
            planted(&[300, 1700], &[(0, 0, 9000), (0, 1, 15_000), (1, 1, 1000)]),
            planted(&[500; 4], &[(0, 1, 5000), (2, 3, 5000), (0, 3, 500), (2, 1, 500)]),
        ];
        let ctx = Context::unlimited();
        let case = |(edges, truth): (Edges, Vec<u32>)| {
            let mut partition = Partition::from_slice(&ctx, &truth).unwrap();
            partition.compact(&ctx).unwrap();
            for (node, label) in (0..).zip(partition.labels.iter_mut()) {
                if Seed::new(node).unit() < error {
                    *label = Seed::new(node).child(0).below(partition.count as u64) as u32;
                }
            }
            (Graph::from_edges(&ctx, truth.len(), false, &edges).unwrap(), partition)
        };
        graphs.into_iter().map(case).collect()
    }

    /// How many moves there are of some kind, and how many of them are pruned.
    #[derive(Debug, Default)]
    struct Count {
        all: usize,
        pruned: usize,
    }

    /// Prices every move of every node. Counts those that gain, and those that do not.
    fn count_moves(graph: &Graph, partition: Partition) -> [Count; 2] {
        let ctx = Context::unlimited();
        let problem = Problem::<1>::new(graph, &ctx).unwrap();
        let mut model = Model::new(&problem, partition).unwrap();
        let greedy = Greedy::new(&mut model, 1, 0.0, Seed::new(0)).unwrap();
        let model = &*greedy.model;
        let mut counts = [Count::default(), Count::default()];
        let mut profile = Profile::default();
        for (node, row) in graph.whole().unwrap().rows() {
            let label = |&other: &u32| model.partition.labels[other as usize];
            let around = Vec::from_iter(row.neighbors.iter().map(label));
            let visit = Visit { node, row, around: &around, seed: Seed::new(0) };
            profile.gather(model, visit);
            for target in 0..model.blocks.len() as u32 {
                if target == profile.own || model.block(target).is_empty() {
                    continue;
                }
                let cost = model.moving_cost(&profile, target);
                let edges = total(profile.links_to(target));
                let is_pruned =
                    greedy.is_node_pruned(visit) || greedy.is_move_pruned(&profile, target, edges);
                let count = &mut counts[usize::from(cost > -MIN_GAIN)];
                count.all += 1;
                count.pruned += usize::from(is_pruned);
            }
        }
        counts
    }

    #[test]
    fn near_the_truth_pruning_spares_most_useless_moves_and_loses_no_good_one() {
        let mut all_useless = Count::default();
        for (graph, partition) in cases(0.02).into_iter().chain(cases(0.3)) {
            let [good, useless] = count_moves(&graph, partition);
            assert!(good.all > 20 && good.pruned == 0, "{good:?}");
            all_useless.all += useless.all;
            all_useless.pruned += useless.pruned;
        }
        assert!(2 * all_useless.pruned > all_useless.all, "{all_useless:?}");
    }

    /// Those are small, which makes their contrasts least reliable.
    #[test]
    fn among_seed_blocks_pruning_loses_a_small_share_of_the_good_moves() {
        for (graph, _) in cases(0.0) {
            let seeds = seed_blocks(&graph, &Context::unlimited(), Seed::new(0), None, 200);
            let [good, _] = count_moves(&graph, seeds.unwrap());
            assert!(good.all > 500 && 10 * good.pruned < good.all, "{good:?}");
        }
    }

    #[test]
    fn the_gains_add_up_to_the_fall_in_description_length() {
        let ctx = Context::unlimited();
        for temperature in [0.0, 0.7] {
            for (graph, partition) in cases(0.3) {
                let length = |partition: &Partition| {
                    DescriptionLength::of(&graph, &ctx, partition).unwrap().partition
                };
                let before = length(&partition);
                let problem = Problem::<1>::new(&graph, &ctx).unwrap();
                let mut model = Model::new(&problem, partition).unwrap();
                let mut greedy = Greedy::new(&mut model, 1, temperature, Seed::new(0)).unwrap();
                let mut sweeper =
                    Sweeper::new(&graph, &ctx, Seed::new(0), Profile::default).unwrap();
                let gain = sweeper.run(&mut greedy, Stop::after(3)).unwrap().gain;
                let fall = before - length(&model.into_partition().unwrap());
                // The search approximates the count of integer partitions, and the report does not.
                assert!(gain > 500.0 && (gain - fall).abs() < 1.0, "{gain}, {fall}");
            }
        }
    }
}
