//! What the search does next, and for how long: every such decision, apart from its mechanism.
//!
//! A policy knows the graph's shape and no edge. All its numbers change labels. Unless a comment
//! derives one, it is empirical: the comment says what it trades, and not that it is the best.

use coveydb_graph::{Shape, choice};

use super::schedule::TrialSchedule;
use crate::cluster::sbp::merge::{Accept, MergeLimit};
use crate::mover::Stop;
use crate::objective::block_model::{Ties, dense_limit};

/// Roughly the description length of a graph of this shape, in nats. Tolerances are shares of it.
pub(crate) fn typical_length(shape: &Shape) -> f64 {
    const NATS_PER_EDGE: f64 = 5.0;
    NATS_PER_EDGE * shape.total_weight + shape.nodes as f64
}

/// A graph with more edges than this is large: passes over them are most of the time.
const LARGE_GRAPH_EDGES: u64 = 1 << 20;

/// The most seeds that the nested model starts from, however few the flat blocks are.
pub(crate) fn first_nested_seeds(shape: &Shape) -> usize {
    /// Up to here, a block matrix with an entry for each edge takes a few MB.
    const SMALL_GRAPH_EDGES: u64 = 1 << 18;
    /// Louvain's first level has about this many nodes in a seed.
    const SEED_NODES: usize = 4;
    if shape.edges <= SMALL_GRAPH_EDGES { shape.nodes / SEED_NODES } else { 0 }
}

choice! {
    /// How hard to search.
    pub(crate) enum Effort {
        Normal = "normal",
        High = "high",
    }
}

/// A run of node moves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Sweeps {
    /// At 0, a node moves only if that shortens the description.
    pub(super) temperature: f64,
    pub(super) stop: Stop,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SearchPolicy {
    shape: Shape,
    effort: Effort,
    /// The number of blocks, if it is fixed.
    pub(super) fixed_blocks: Option<usize>,
}

impl SearchPolicy {
    pub(crate) fn new(shape: &Shape, effort: Effort, fixed_blocks: Option<usize>) -> Self {
        debug_assert!(fixed_blocks.is_none_or(|blocks| (1..=shape.nodes).contains(&blocks)));
        Self { shape: *shape, effort, fixed_blocks }
    }

    pub(super) fn min_blocks(&self) -> usize {
        self.fixed_blocks.unwrap_or(1)
    }

    /// The most blocks to start from: as many as a dense matrix holds, or enough to split each of a
    /// fixed number.
    pub(super) fn max_blocks(&self) -> usize {
        dense_limit(&self.shape).max(2 * self.fixed_blocks.unwrap_or(0))
    }

    /// How far two computations of one partition's cost can differ: some hundred times the
    /// precision of a float.
    pub(super) fn rounding_error(&self) -> f64 {
        1e-13 * typical_length(&self.shape)
    }

    /// Whether even a rough search gets its trials, and even a start that looks right is searched
    /// again.
    pub(super) fn takes_no_short_cuts(&self) -> bool {
        self.effort == Effort::High
    }

    /// Whether a full refinement ends early if its blocks pass the checks for hidden structure.
    pub(super) fn trusts_checks(&self) -> bool {
        /// Below this, hidden communities may not show in an eigenvector.
        const MIN_MEAN_DEGREE: f64 = 32.0;
        let is_dense = 2.0 * self.shape.edges as f64 >= MIN_MEAN_DEGREE * self.shape.nodes as f64;
        is_dense && !self.takes_no_short_cuts()
    }

    /// The edges that seeds follow if weights are values. Each costs a descent, and groups that
    /// light edges hold together are the rarer kind. A trial can still find them.
    pub(super) fn seeding_ties(&self) -> &'static [Ties] {
        let is_large = self.shape.edges > LARGE_GRAPH_EDGES && !self.takes_no_short_cuts();
        if is_large { &[Ties::Heavy] } else { &[Ties::Heavy, Ties::Light] }
    }
}

/// Node moves.
impl SearchPolicy {
    /// The sweeps after a change to the blocks. They need only put right the nodes that would
    /// mislead the next merges.
    pub(super) fn relaxation(&self) -> Sweeps {
        const MAX_SWEEPS: usize = 3;
        /// Its blocks are so large that a few misplaced nodes mislead no merge.
        const LARGE_GRAPH_MAX_SWEEPS: usize = 2;
        const MIN_GAIN: f64 = 3e-4;
        let is_large = self.shape.edges > LARGE_GRAPH_EDGES;
        self.greedy_sweeps(if is_large { LARGE_GRAPH_MAX_SWEEPS } else { MAX_SWEEPS }, MIN_GAIN)
    }

    /// The same during trials.
    pub(super) fn trial_relaxation(&self) -> Sweeps {
        /// Below 1, at which moves would sample the posterior, so that the blocks keep their shape.
        const TEMPERATURE: f64 = 0.7;
        /// Above temperature 0 a sweep can lose, so its gain is no reason to stop.
        const SWEEPS: usize = 3;
        match self.effort {
            Effort::Normal => self.relaxation(),
            Effort::High => Sweeps { temperature: TEMPERATURE, stop: Stop::after(SWEEPS) },
        }
    }

    /// Single sweeps, at temperatures that fall evenly to 0.
    pub(super) fn annealing(&self) -> impl Iterator<Item = Sweeps> + use<> {
        /// The first sweep is one step below this, and so near 1, at which it samples the
        /// posterior.
        const TOP_TEMPERATURE: f64 = 1.1;
        let steps: u32 = match self.effort {
            Effort::Normal => 8,
            Effort::High => 60,
        };
        (0..steps).rev().map(move |step| Sweeps {
            temperature: TOP_TEMPERATURE * f64::from(step) / f64::from(steps),
            stop: Stop::after(1),
        })
    }

    /// The sweeps that end a search. The later ones visit few nodes, so they can be many.
    pub(super) fn final_sweeps(&self) -> Sweeps {
        const MAX_SWEEPS: usize = 30;
        const MIN_GAIN: f64 = 1e-5;
        self.greedy_sweeps(MAX_SWEEPS, MIN_GAIN)
    }

    /// `min_gain` is a share of the description length.
    fn greedy_sweeps(&self, max_sweeps: usize, min_gain: f64) -> Sweeps {
        let stop = Stop::after(max_sweeps).or_at_gain(min_gain * typical_length(&self.shape));
        Sweeps { temperature: 0.0, stop }
    }
}

/// Merges. Each of these is about one round, which starts from so many `blocks`.
impl SearchPolicy {
    /// A round of a descent.
    pub(super) fn descent_round(&self, blocks: usize) -> MergeLimit {
        /// Nodes move between rounds. Fewer rounds are quicker, and merge on worse information.
        const KEPT_SHARE: f64 = 0.7;
        let accept = if self.fixed_blocks.is_some() { Accept::Any } else { Accept::ClearGains };
        MergeLimit { min_blocks: self.share_of(blocks, KEPT_SHARE), accept }
    }

    /// Whether a descent is over, after a round that made `merges` and left `blocks`.
    pub(super) fn descent_has_ended(&self, merges: usize, blocks: usize) -> bool {
        /// A round scores every block, which a handful of merges among very many is not worth.
        const STALLED_BLOCKS_PER_MERGE: usize = 100;
        match self.fixed_blocks {
            Some(fixed) => blocks <= fixed,
            None => STALLED_BLOCKS_PER_MERGE * merges <= blocks,
        }
    }

    /// A round beyond the end of a descent, in search of a lower minimum with far fewer blocks.
    pub(super) fn probing_round(&self, blocks: usize) -> MergeLimit {
        /// Blocks with fewer nodes than this, on average, probably fit noise.
        const TINY_BLOCK_NODES: usize = 8;
        /// A merge is cheap if it costs less than this share of an average block's description.
        const CHEAP_MERGE: f64 = 0.15;
        /// No node moves between these rounds, so they may as well be large.
        const KEPT_SHARE: f64 = 0.5;
        let accept = if TINY_BLOCK_NODES * blocks > self.shape.nodes {
            Accept::Any
        } else {
            Accept::CostUpTo(CHEAP_MERGE * typical_length(&self.shape) / blocks as f64)
        };
        MergeLimit { min_blocks: self.share_of(blocks, KEPT_SHARE), accept }
    }

    /// Whether such a round found too few cheap `merges` for another.
    pub(super) fn probing_has_ended(&self, merges: usize, blocks: usize) -> bool {
        /// Where blocks fit noise, most merges are cheap.
        const STALLED_BLOCKS_PER_MERGE: usize = 10;
        STALLED_BLOCKS_PER_MERGE * merges < blocks
    }

    /// The round of a trial that forces merges.
    pub(super) fn forced_round(&self, blocks: usize) -> MergeLimit {
        /// The trial is kept or undone as a whole, so it risks only the few cheapest merges.
        const KEPT_SHARE: f64 = 0.93;
        MergeLimit { min_blocks: self.share_of(blocks, KEPT_SHARE), accept: Accept::Any }
    }

    fn share_of(&self, blocks: usize, share: f64) -> usize {
        ((blocks as f64 * share) as usize).max(self.min_blocks())
    }
}

/// Splits.
impl SearchPolicy {
    /// How many of so many `blocks` a trial may cut in two.
    pub(super) fn max_splits(&self, blocks: usize) -> usize {
        /// If the dense matrix has room for fewer than one in this many, the model has to outgrow
        /// it.
        const CRAMPED: usize = 8;
        /// Then one in this many blocks is cut.
        const OUTGROWING: usize = 4;
        let room = self.max_blocks().saturating_sub(blocks);
        if CRAMPED * room < blocks { blocks / OUTGROWING } else { room }
    }

    /// Whether a cut is evidence of structure even before any node has moved. It shortens the
    /// description by `net_gain`, after paying the `label_cost` of telling its halves apart.
    pub(super) fn is_evident(&self, net_gain: f64, label_cost: f64) -> bool {
        /// The share of that cost which it must earn back. The best cut of a random graph earns
        /// about two thirds.
        const EVIDENT_SHARE: f64 = 0.85;
        net_gain > (EVIDENT_SHARE - 1.0) * label_cost
    }

    /// The trials of one search.
    pub(super) fn trials(&self) -> TrialSchedule {
        TrialSchedule::new(&self.shape, self.effort)
    }
}

/// The nested model.
impl SearchPolicy {
    /// The most seeds to make inside so many `blocks`.
    pub(super) fn max_nested_seeds(&self, blocks: usize) -> usize {
        /// A block that hides more than this many gets its turn again.
        const SEEDS_PER_BLOCK: usize = 4;
        first_nested_seeds(&self.shape).max(SEEDS_PER_BLOCK * blocks)
    }

    /// Whether to seed again, after seeds have turned so many blocks `before` into those `after`.
    pub(super) fn deepens_again(&self, before: usize, after: usize) -> bool {
        /// With this share of the seeds left, there were probably too few.
        const CRAMPED_SHARE: f64 = 0.5;
        after as f64 > CRAMPED_SHARE * self.max_nested_seeds(before) as f64
    }

    /// Whether the tree gets another pass after so many, of which the last made this `gain`.
    pub(super) fn regroups_again(&self, passes: usize, gain: f64) -> bool {
        const MAX_PASSES: usize = 8;
        /// As a share of the description length.
        const MIN_GAIN: f64 = 2e-4;
        passes < MAX_PASSES && gain > MIN_GAIN * typical_length(&self.shape)
    }

    /// Trials double its time for a few tenths of a percent, so only a tiny graph gets them.
    pub(super) fn makes_nested_trials(&self) -> bool {
        const TINY_GRAPH_EDGES: u64 = 1 << 15;
        self.shape.edges <= TINY_GRAPH_EDGES || self.takes_no_short_cuts()
    }

    /// Annealing gains more than they do, and in less time.
    pub(super) fn anneals_nested_model(&self) -> bool {
        self.shape.edges <= LARGE_GRAPH_EDGES || self.takes_no_short_cuts()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn policy(nodes: usize, edges: u64, effort: Effort, blocks: Option<usize>) -> SearchPolicy {
        let shape = Shape { nodes, edges, total_weight: edges as f64, ..Shape::default() };
        SearchPolicy::new(&shape, effort, blocks)
    }

    #[test]
    fn checks_are_trusted_on_a_dense_graph_at_normal_effort() {
        assert!(policy(1000, 16_000, Effort::Normal, None).trusts_checks());
        assert!(!policy(1000, 15_999, Effort::Normal, None).trusts_checks());
        assert!(!policy(1000, 16_000, Effort::High, None).trusts_checks());
    }

    #[test]
    fn only_annealing_and_the_trials_of_high_effort_are_warm() {
        for effort in [Effort::Normal, Effort::High] {
            let policy = policy(1000, 10_000, effort, None);
            assert_eq!(policy.relaxation().temperature, 0.0);
            assert_eq!(policy.final_sweeps().temperature, 0.0);
            assert!(policy.final_sweeps().stop.min_gain < policy.relaxation().stop.min_gain);

            let trial = policy.trial_relaxation();
            assert_eq!(trial.temperature > 0.0, effort == Effort::High);
            assert_eq!(trial.stop.min_gain.is_none(), effort == Effort::High);

            let temperatures = Vec::from_iter(policy.annealing().map(|sweep| sweep.temperature));
            assert!(temperatures.is_sorted_by(|a, b| a > b));
            assert!((0.9..1.1).contains(&temperatures[0]));
            assert_eq!(temperatures.last(), Some(&0.0));
        }
    }

    #[test]
    fn a_large_graph_is_relaxed_less() {
        let sweeps = |edges| policy(1000, edges, Effort::Normal, None).relaxation().stop.max_sweeps;
        assert_eq!([1 << 20, (1 << 20) + 1].map(sweeps), [3, 2]);
    }

    #[test]
    fn a_descent_ends_when_merges_are_rare_or_at_the_fixed_number() {
        let free = policy(10_000, 100_000, Effort::Normal, None);
        let expected = MergeLimit { min_blocks: 280, accept: Accept::ClearGains };
        assert_eq!(free.descent_round(400), expected);
        assert!(free.descent_has_ended(0, 1) && free.descent_has_ended(3, 300));
        assert!(!free.descent_has_ended(1, 99) && !free.descent_has_ended(4, 300));

        let fixed = policy(10_000, 100_000, Effort::Normal, Some(300));
        assert_eq!(fixed.descent_round(400), MergeLimit { min_blocks: 300, accept: Accept::Any });
        assert_eq!(fixed.forced_round(300).min_blocks, 300);
        assert!(fixed.descent_has_ended(100, 300) && !fixed.descent_has_ended(0, 301));
    }

    #[test]
    fn every_round_may_merge_something_and_leaves_a_block() {
        let policy = policy(10_000, 100_000, Effort::Normal, None);
        for round in
            [SearchPolicy::descent_round, SearchPolicy::probing_round, SearchPolicy::forced_round]
        {
            assert_eq!(round(&policy, 1).min_blocks, 1);
            assert!(
                (2..500).all(|blocks| (1..blocks).contains(&round(&policy, blocks).min_blocks))
            );
        }
    }

    #[test]
    fn probing_pays_any_price_only_among_tiny_blocks() {
        let policy = policy(800, 4000, Effort::Normal, None);
        assert_eq!(policy.probing_round(101).accept, Accept::Any);
        assert!(matches!(policy.probing_round(100).accept, Accept::CostUpTo(cost) if cost > 0.0));
        assert!(policy.probing_has_ended(9, 100) && !policy.probing_has_ended(10, 100));
    }

    #[test]
    fn splits_keep_to_the_dense_matrix_until_it_is_nearly_full() {
        let free = policy(10_000, 100_000, Effort::Normal, None);
        assert_eq!(free.max_blocks(), 400);
        assert_eq!([10, 300, 360, 800].map(|blocks| free.max_splits(blocks)), [390, 100, 90, 200]);
        assert_eq!(policy(10_000, 100_000, Effort::Normal, Some(700)).max_splits(700), 700);
    }
}
