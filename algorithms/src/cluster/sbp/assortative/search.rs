//! The steps of the search, and how long each goes on.
//!
//! The numbers here change labels, and are empirical.

use coveydb_graph::{Partition, Result, Seed};

use super::cycle::{Cycle, Problem};
use super::max_blocks;
use super::moves::Rules;
use crate::Refinement;
use crate::cluster::sbp::bisection::{Cut, bisect};
use crate::cluster::sbp::route::{Route, Step};
use crate::cluster::sbp::search::{Effort, Task, typical_length};
use crate::cluster::sbp::seeding::seed_blocks;
use crate::mover::{Stop, multilevel};
use crate::objective::planted_partition::Model;
use crate::objective::quality::Quality;

// Each least gain is a share of the description length.

/// The sweeps after a change to the number of blocks, which put right the worst misplaced nodes.
const RELAXATION: Stop = Stop::after(2).or_at_gain(3e-4);
/// The sweeps on each level of pieces.
const PIECE_SWEEPS: Stop = Stop::after(3).or_at_gain(1e-4);
/// The later of these visit few nodes, so they can be many.
const FINAL_SWEEPS: Stop = Stop::after(30).or_at_gain(1e-6);

/// The share of the blocks that a step of a scan keeps. One round of merges can halve them at most.
const SCAN_KEPT_SHARE: f64 = 0.6;
/// A scan ends when it has lost this share of the description length. Merging true communities
/// loses more in one step, and the ridges between local minima are several times lower.
const SCAN_MAX_LOSS: f64 = 0.04;
/// The share of the blocks that a trial merges away, or with `k` adds.
const TRIAL_SHARE: f64 = 0.15;

/// How long the search goes on after its scan.
struct Limits {
    /// The sweeps over single nodes in a cycle. Their temperatures fall evenly from 1, at which
    /// they sample the posterior.
    warm_sweeps: u32,
    trials: usize,
    /// This many failures in a row end the trials.
    failures: usize,
    /// A trial succeeds if it gains more than this share of the description length.
    min_gain: f64,
}

const NORMAL: Limits = Limits { warm_sweeps: 3, trials: 8, failures: 1, min_gain: 1e-3 };
/// Trials on a graph with fewer edges cost next to nothing, and its results vary most.
const SMALL_GRAPH_EDGES: u64 = 1 << 15;
const SMALL_GRAPH: Limits = Limits { failures: 2, ..NORMAL };
const HIGH: Limits = Limits { warm_sweeps: 12, trials: 40, failures: 6, min_gain: 2e-5 };

/// A compact partition, and its description length less a constant.
struct Candidate {
    partition: Partition,
    cost: f64,
}

impl Candidate {
    fn or_better(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

pub(super) struct Search<'a> {
    problem: &'a Problem<'a>,
    fixed_blocks: Option<usize>,
    limits: Limits,
    typical_length: f64,
    seed: Seed,
    route: &'a mut Route,
}

impl<'a> Search<'a> {
    /// A search that adds its steps to `route`.
    pub(super) fn new(
        problem: &'a Problem<'a>,
        fixed_blocks: Option<usize>,
        effort: Effort,
        seed: Seed,
        route: &'a mut Route,
    ) -> Self {
        let shape = problem.graph.shape();
        let limits = match effort {
            Effort::High => HIGH,
            Effort::Normal if shape.edges < SMALL_GRAPH_EDGES => SMALL_GRAPH,
            Effort::Normal => NORMAL,
        };
        Self { problem, fixed_blocks, limits, typical_length: typical_length(shape), seed, route }
    }

    pub(super) fn perform(mut self, task: Task) -> Result<Partition> {
        let found = match task {
            Task::RoughSearch => return Ok(self.search_inside(None)?.partition),
            Task::Search => self.search_inside(None)?,
            Task::Refine(mut start, depth) => {
                start.compact(self.problem.ctx)?;
                self.route.push(Step::Start { blocks: start.count });
                if depth == Refinement::Moves {
                    let start = self.with_fixed_blocks(start)?;
                    return Ok(self.finish(start)?.partition);
                }
                self.search_from(start)?
            }
        };
        let found = self.make_trials(found)?;
        let found = self.finish(found.partition)?;
        if self.fixed_blocks.is_some() {
            return Ok(found.partition);
        }
        Ok(self.one_block()?.or_better(found).partition)
    }

    fn max_blocks(&self) -> usize {
        max_blocks(self.problem.graph.node_count(), self.fixed_blocks)
    }

    /// Greedy moves, which may change the number of blocks unless that is fixed.
    fn rules(&self) -> Rules {
        match self.fixed_blocks {
            Some(blocks) => Rules::greedy(blocks, blocks),
            None => Rules::greedy(1, self.max_blocks()),
        }
    }

    fn scaled(&self, stop: Stop) -> Stop {
        stop.scaled_by(self.typical_length)
    }

    fn start_cycle(&mut self, partition: Partition) -> Result<Cycle<'a>> {
        let max_blocks = self.max_blocks();
        Cycle::new(self.problem, self.seed.advance(), partition, max_blocks)
    }

    fn candidate(&self, cycle: &Cycle<'_>) -> Result<Candidate> {
        Ok(Candidate { partition: cycle.partition()?, cost: cycle.model.cost() })
    }

    fn one_block(&mut self) -> Result<Candidate> {
        let labels = self.problem.ctx.filled(self.problem.graph.node_count(), 0)?;
        let cycle = self.start_cycle(Partition::new(labels))?;
        self.candidate(&cycle)
    }

    /// A local minimum below fresh seed blocks, none of which spans two of the `groups`.
    fn search_inside(&mut self, groups: Option<&Partition>) -> Result<Candidate> {
        let Problem { graph, ctx, .. } = *self.problem;
        let seeds = seed_blocks(graph, ctx, self.seed.advance(), groups, self.max_blocks())?;
        self.route.push(Step::Seeding { blocks: seeds.count });
        let mut best = self.scan(seeds)?;
        if let Some(rival) = self.by_modularity()? {
            best = best.or_better(rival);
        }
        let best = self.with_fixed_blocks(best.partition)?;
        let found = self.improve(best)?;
        self.route.push(Step::Descent { blocks: found.partition.count });
        Ok(found)
    }

    /// The better of what a cycle makes of `start`, and of a search inside its blocks. Only that
    /// can take apart a block which holds very many communities.
    fn search_from(&mut self, start: Partition) -> Result<Candidate> {
        if start.count > self.max_blocks() {
            drop(start);
            return self.search_inside(None);
        }
        let reseeded = self.search_inside(Some(&start))?;
        let start = self.with_fixed_blocks(start)?;
        Ok(self.improve(start)?.or_better(reseeded))
    }

    /// The best partition on the way from the `seeds` down to two blocks. One block is tried
    /// last of all, since faint communities pay only when they have been improved.
    fn scan(&mut self, seeds: Partition) -> Result<Candidate> {
        let one_block = self.one_block()?.cost;
        let rules = Rules::greedy(2, self.max_blocks());
        let mut cycle = self.start_cycle(seeds)?;
        cycle.sweep(rules, self.scaled(RELAXATION))?;
        cycle.climb(rules, self.scaled(PIECE_SWEEPS))?;
        let mut partition = cycle.into_partition()?;
        let mut best: Option<Candidate> = None;
        let mut allowance = 0.0;
        loop {
            let mut cycle = self.start_cycle(partition)?;
            cycle.sweep(Rules::greedy(2, 0), self.scaled(RELAXATION))?;
            let cost = cycle.model.cost();
            let leader = match best {
                Some(best) if best.cost <= cost => best,
                _ => self.candidate(&cycle)?,
            };
            let has_lost = cost > leader.cost + SCAN_MAX_LOSS * self.typical_length;
            let blocks = cycle.model.occupied();
            if blocks <= 2 || has_lost && leader.cost < one_block {
                return Ok(leader);
            }
            best = Some(leader);
            allowance = cycle.merge_down_to(kept(blocks, SCAN_KEPT_SHARE).max(2), allowance)?;
            partition = cycle.into_partition()?;
        }
    }

    /// Louvain's clusters, unless they are too many.
    ///
    /// The seeds of a very dense graph are single nodes. From there a scan can end among blocks
    /// that mix the communities, since the model favours equal numbers of edges between blocks.
    fn by_modularity(&self) -> Result<Option<Candidate>> {
        let Problem { graph, ctx, .. } = *self.problem;
        let modularity = Quality::modularity(graph, 1.0);
        let clusters = multilevel::cluster(&modularity, ctx, self.seed.stage("louvain"), None)?;
        if clusters.count > self.max_blocks() {
            return Ok(None);
        }
        let model = Model::new(graph, ctx, &clusters)?;
        Ok(Some(Candidate { partition: clusters, cost: model.cost() }))
    }

    /// The compact `partition`, split or merged until it has as many blocks as were asked for.
    fn with_fixed_blocks(&mut self, mut partition: Partition) -> Result<Partition> {
        let Some(fixed) = self.fixed_blocks else { return Ok(partition) };
        while partition.count < fixed {
            self.split_largest(&mut partition, usize::MAX)?;
        }
        let mut allowance = 0.0;
        while partition.count > fixed {
            let mut cycle = self.start_cycle(partition)?;
            cycle.sweep(Rules::greedy(fixed, 0), self.scaled(RELAXATION))?;
            let goal = kept(cycle.model.occupied(), SCAN_KEPT_SHARE).max(fixed);
            allowance = cycle.merge_down_to(goal, allowance)?;
            partition = cycle.into_partition()?;
        }
        Ok(partition)
    }

    fn split_largest(&mut self, partition: &mut Partition, blocks: usize) -> Result<()> {
        let Problem { graph, ctx, .. } = *self.problem;
        bisect(graph, ctx, self.seed.advance(), partition, Cut::Spectral, blocks)?;
        partition.compact(ctx)
    }

    /// One whole cycle, which starts warm.
    fn improve(&mut self, partition: Partition) -> Result<Candidate> {
        let mut cycle = self.start_cycle(partition)?;
        let sweeps = self.limits.warm_sweeps;
        for step in (0..sweeps).rev() {
            let temperature = f64::from(step) / f64::from(sweeps - 1);
            cycle.sweep(Rules { temperature, ..self.rules() }, Stop::after(1))?;
        }
        cycle.climb(self.rules(), self.scaled(PIECE_SWEEPS))?;
        self.candidate(&cycle)
    }

    /// Merges some blocks by force. If their number is fixed, as many are split first.
    fn disturb(&mut self, mut partition: Partition) -> Result<Partition> {
        let changed = (TRIAL_SHARE * partition.count as f64).ceil() as usize;
        if self.fixed_blocks.is_some() {
            self.split_largest(&mut partition, changed)?;
            return self.with_fixed_blocks(partition);
        }
        let goal = (partition.count - changed).max(1);
        let mut cycle = self.start_cycle(partition)?;
        cycle.merge_down_to(goal, 0.0)?;
        cycle.into_partition()
    }

    fn make_trials(&mut self, mut best: Candidate) -> Result<Candidate> {
        let mut made = 0;
        let mut successes = 0;
        let mut failures = 0;
        while made < self.limits.trials && failures < self.limits.failures {
            let disturbed = self.disturb(best.partition.duplicate(self.problem.ctx)?)?;
            let trial = self.improve(disturbed)?;
            made += 1;
            if best.cost - trial.cost > self.limits.min_gain * self.typical_length {
                successes += 1;
                failures = 0;
            } else {
                failures += 1;
            }
            best = best.or_better(trial);
        }
        self.route.push(Step::Trials { made, successes, blocks: best.partition.count });
        Ok(best)
    }

    /// Moves single nodes until next to nothing is left to gain.
    fn finish(&mut self, partition: Partition) -> Result<Candidate> {
        let mut cycle = self.start_cycle(partition)?;
        let outcome = cycle.sweep(self.rules(), self.scaled(FINAL_SWEEPS))?;
        self.route.push(Step::FinalSweeps { sweeps: outcome.sweeps, reason: outcome.reason });
        self.candidate(&cycle)
    }
}

fn kept(blocks: usize, share: f64) -> usize {
    (blocks as f64 * share) as usize
}
