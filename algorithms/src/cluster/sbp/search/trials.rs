//! Leaving a local minimum: by trials, and by annealing.

use coveydb_graph::Result;

use super::Search;
use super::schedule::{SplitBudget, Trial, TrialResult, TrialSchedule};
use crate::cluster::sbp::bisection::{Cut, bisect};
use crate::cluster::sbp::route::Step;
use crate::objective::block_model::{BlockProfile, Fit, Model, Problem, total};

impl<'a, const D: usize> Search<'a, D> {
    /// Makes trials for as long as they pay.
    pub(super) fn make_trials(
        &mut self,
        mut model: Model<'a, D>,
    ) -> Result<(Model<'a, D>, TrialSchedule)> {
        let mut schedule = self.policy.trials();
        while let Some(trial) = schedule.next() {
            let result;
            (model, result) = self.make_trial(model, trial, schedule.budget())?;
            schedule.record(result);
        }
        self.route.push(Step::Trials {
            made: schedule.made(),
            successes: schedule.successes(),
            blocks: model.occupied,
        });
        Ok((model, schedule))
    }

    /// Disturbs the model and descends again. Returns the better of the two models.
    pub(super) fn make_trial(
        &mut self,
        mut model: Model<'a, D>,
        trial: Trial,
        budget: SplitBudget,
    ) -> Result<(Model<'a, D>, TrialResult)> {
        let relaxation = self.policy.trial_relaxation();
        let cost_before = model.cost();
        let before = model.fit()?;
        let mut result;
        match trial {
            // What the edges alone show was looked for before the weights came in.
            Trial::Split(Cut::Spectral) if self.problem.covariate.is_some() => {
                drop(model);
                (model, result) = self.split_by_weights(&before, budget)?;
            }
            Trial::Split(cut) => {
                drop(model);
                (model, result) = self.split(&before, cut, budget)?;
            }
            Trial::Merge => {
                let limit = self.policy.forced_round(model.occupied);
                self.merge_and_relax(&mut model, limit, relaxation)?;
                result = TrialResult { gain: 0.0, share: 1.0, is_evident: false };
            }
        }
        if result.share == 0.0 {
            result.gain = cost_before - model.cost();
            return Ok((model, result));
        }
        self.relax_and_descend(&mut model, relaxation)?;
        result.gain = cost_before - model.cost();
        Ok((self.better_of(model, before, cost_before)?, result))
    }

    /// Cuts the blocks several times over. Of many groups that differ only in their weights, no two
    /// halves differ by enough to pay.
    fn split_by_weights(
        &mut self,
        whole: &Fit,
        budget: SplitBudget,
    ) -> Result<(Model<'a, D>, TrialResult)> {
        const FURTHER_CUTS: usize = 2;
        let (mut model, result) = self.split(whole, Cut::Weights, budget)?;
        if result.share > 0.0 {
            for _ in 0..FURTHER_CUTS {
                self.sweep(&mut model, self.policy.trial_relaxation())?;
                model = self.split(&model.into_fit()?, Cut::Weights, budget)?.0;
            }
        }
        Ok((model, result))
    }

    /// Cuts the blocks, and keeps the evident cuts, and others at random until the budget is spent.
    /// The result has no gain yet.
    fn split(
        &mut self,
        whole: &Fit,
        cut: Cut,
        mut budget: SplitBudget,
    ) -> Result<(Model<'a, D>, TrialResult)> {
        let Problem { graph, ctx, logs, .. } = self.problem;
        let mut partition = whole.partition.duplicate(ctx)?;
        partition.compact(ctx)?;
        let whole_blocks = partition.count;
        let max_splits = self.policy.max_splits(whole_blocks);
        let weighted = self.problem.weighted_graph();
        bisect(weighted, ctx, self.seed.advance(), &mut partition, cut, max_splits)?;
        let mut model = Model::of(self.problem, whole.split_into(ctx, partition)?)?;
        let labels = model.blocks.len() as u32;

        let order = self.seed.advance();
        let mut halves = Vec::from_iter((0..).zip(whole_blocks as u32..labels));
        halves.sort_by_key(|&(low, _): &(u32, u32)| order.child(low.into()).bits());
        let mut successor = Vec::from_iter(0..labels);
        let mut is_split = vec![false; labels as usize];
        let mut profile = BlockProfile::default();
        let mut split_ends = 0.0;
        let mut any_is_evident = false;
        for (low, high) in halves {
            ctx.check()?;
            let [a, b] = [low, high].map(|half| model.block(half).totals);
            if a.nodes == 0 || b.nodes == 0 {
                continue;
            }
            profile.gather(&model, high);
            // What the cut gains is what it would cost to undo.
            let gain = model.merging_cost(&profile, low) + model.cost_of_one_block_fewer();
            let is_evident =
                self.policy.is_evident(gain, logs.binomial(a.nodes + b.nodes, a.nodes));
            let ends = (total(a.degrees) + total(b.degrees)) as f64;
            if budget.admit(ends, is_evident) {
                is_split[low as usize] = true;
                is_split[high as usize] = true;
                split_ends += ends;
                any_is_evident |= is_evident;
            } else {
                model.merge(&profile, low);
                successor[high as usize] = low;
            }
        }
        self.sweeper.also_activate(|node| is_split[model.partition.labels[node] as usize]);
        model.compact(|label| successor[label as usize])?;
        let share = split_ends / (2.0 * graph.shape().total_weight).max(1.0);
        Ok((model, TrialResult { gain: 0.0, share, is_evident: any_is_evident }))
    }

    /// Sweeps all nodes at falling temperatures, and descends from there.
    pub(super) fn anneal(&mut self, model: &mut Model<'a, D>) -> Result<()> {
        for sweep in self.policy.annealing() {
            self.sweeper.activate(|_| true);
            self.sweep(model, sweep)?;
            self.regroup(model, sweep.temperature)?;
        }
        self.descend(model, self.policy.relaxation())?;
        self.route.push(Step::Annealing { blocks: model.occupied });
        Ok(())
    }
}
