//! The fast route to a short description.
//!
//! It starts from many small seed blocks, and *descends*: it merges blocks and moves nodes until no
//! merge pays. *Trials* then disturb that local minimum by splits or forced merges, descend again,
//! and are kept if the description got shorter.
//!
//! The nested model goes on from there, by the same steps and those of `nesting` and `grouping`.
//!
//! [`SearchPolicy`] decides how long each part goes on, and [`Route`] tells what a run did.

mod descent;
mod grouping;
mod nesting;
mod policy;
mod refinement;
mod schedule;
#[cfg(test)]
mod tests;
mod trials;

use coveydb_graph::{Context, NO_LABEL, Partition, Result, Seed};

use super::route::{Route, Step};
use super::seeding::seed_blocks;
use crate::mover::Sweeper;
use crate::objective::block_model::{Fit, Model, Problem, Profile};
use crate::{Fixed, Refinement};
pub(super) use policy::{Effort, SearchPolicy, first_nested_seeds, typical_length};

/// What a search is for.
pub(super) enum Task {
    /// A partition from scratch.
    Search,
    /// The same, for a result that will be refined in full.
    RoughSearch,
    Refine(Partition, Refinement),
}

impl Task {
    pub(super) fn duplicate(&self, ctx: &Context) -> Result<Self> {
        Ok(match self {
            Self::Search => Self::Search,
            Self::RoughSearch => Self::RoughSearch,
            Self::Refine(start, depth) => Self::Refine(start.duplicate(ctx)?, *depth),
        })
    }
}

pub(super) struct Search<'a, const D: usize> {
    problem: &'a Problem<'a, D>,
    policy: SearchPolicy,
    /// It remembers which nodes are worth a visit, from one step to the next.
    sweeper: Sweeper<'a, Profile<D>>,
    seed: Seed,
    route: &'a mut Route,
}

impl<'a, const D: usize> Search<'a, D> {
    /// A search that adds its steps to `route`.
    pub(super) fn new(
        problem: &'a Problem<'a, D>,
        policy: SearchPolicy,
        seed: Seed,
        route: &'a mut Route,
    ) -> Result<Self> {
        let sweeper = Sweeper::new(
            problem.weighted_graph(),
            problem.ctx,
            seed.stage("moves"),
            Profile::default,
        )?;
        Ok(Self { problem, policy, sweeper, seed, route })
    }

    pub(super) fn perform(mut self, task: Task) -> Result<Partition> {
        match task {
            Task::RoughSearch if !self.policy.takes_no_short_cuts() => {
                self.descend_from_seeds(self.problem.graph, None)?.into_partition()
            }
            Task::RoughSearch | Task::Search => {
                let model = self.descend_from_seeds(self.problem.graph, None)?;
                self.improve(model)
            }
            Task::Refine(start, Refinement::Moves) => self.refine_by_moves(start),
            Task::Refine(start, Refinement::Full) => self.refine_fully(start),
        }
    }

    /// Descends from the fixed labels, and from seeds among the free nodes. It makes no trials,
    /// which would part the fixed ones.
    pub(super) fn around(mut self, fixed: Fixed<'_>) -> Result<Partition> {
        let Problem { graph, ctx, .. } = self.problem;
        let is_fixed = fixed.labels.labels.iter().map(|&label| u32::from(label != NO_LABEL));
        let max_seeds = self.policy.max_blocks();
        let start = fixed.start_or(ctx, || {
            let groups = Partition::new(ctx.collect(is_fixed)?);
            seed_blocks(graph, ctx, self.seed.advance(), Some(&groups), max_seeds)
        })?;
        let model = self.descend_from(Model::new(self.problem, start)?)?;
        self.sweeper.activate(|_| true);
        self.finish(model)
    }

    /// Takes a local minimum through the trials, to the end of the search.
    fn improve(mut self, model: Model<'a, D>) -> Result<Partition> {
        let (mut model, trials) = self.make_trials(model)?;
        if trials.call_for_annealing() {
            self.anneal(&mut model)?;
        }
        self.sweeper.activate(|_| true);
        self.finish(model)
    }

    fn finish(mut self, mut model: Model<'a, D>) -> Result<Partition> {
        self.final_sweeps(&mut model)?;
        model.into_partition()
    }

    /// Moves the active nodes until next to nothing is left to gain.
    fn final_sweeps(&mut self, model: &mut Model<'a, D>) -> Result<()> {
        let outcome = self.sweep(model, self.policy.final_sweeps())?;
        self.route.push(Step::FinalSweeps { sweeps: outcome.sweeps, reason: outcome.reason });
        Ok(())
    }

    /// The `model`, unless the `rival` has a lower cost. The two models never exist together.
    fn better_of(&self, model: Model<'a, D>, rival: Fit, rival_cost: f64) -> Result<Model<'a, D>> {
        if model.cost() <= rival_cost + self.policy.rounding_error() {
            return Ok(model);
        }
        drop(model);
        Model::of(self.problem, rival)
    }
}
