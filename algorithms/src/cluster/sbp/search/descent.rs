//! Going downhill: rounds of merges, with node moves between them.

use coveydb_graph::{Graph, Partition, Result};

use super::Search;
use super::policy::Sweeps;
use crate::cluster::sbp::bisection::{Cut, bisect};
use crate::cluster::sbp::greedy::Greedy;
use crate::cluster::sbp::merge::{MergeLimit, merge_round};
use crate::cluster::sbp::route::Step;
use crate::cluster::sbp::seeding::seed_blocks;
use crate::mover::Outcome;
use crate::objective::block_model::{Model, Problem};

impl<'a, const D: usize> Search<'a, D> {
    /// The local minimum below fresh seed blocks, none of which spans two of the `groups`. They
    /// follow the weights of `graph`, which has the problem's edges.
    pub(super) fn descend_from_seeds(
        &mut self,
        graph: &Graph,
        groups: Option<&Partition>,
    ) -> Result<Model<'a, D>> {
        let ctx = self.problem.ctx;
        let seeds = seed_blocks(graph, ctx, self.seed.advance(), groups, self.policy.max_blocks())?;
        let model = Model::new(self.problem, self.with_enough_blocks(seeds)?)?;
        self.descend_from(model)
    }

    /// The local minimum below a model of seed blocks.
    pub(super) fn descend_from(&mut self, mut model: Model<'a, D>) -> Result<Model<'a, D>> {
        self.route.push(Step::Seeding { blocks: model.occupied });
        self.sweeper.activate(|_| true);
        self.relax_and_descend(&mut model, self.policy.relaxation())?;
        self.route.push(Step::Descent { blocks: model.occupied });
        match self.policy.fixed_blocks {
            Some(_) => Ok(model),
            None => self.probe_fewer_blocks(model),
        }
    }

    /// The compact `partition`, split until it has as many blocks as were asked for.
    pub(super) fn with_enough_blocks(&mut self, mut partition: Partition) -> Result<Partition> {
        let Problem { graph, ctx, .. } = self.problem;
        partition.compact(ctx)?;
        while partition.count < self.policy.min_blocks() {
            bisect(graph, ctx, self.seed.advance(), &mut partition, Cut::Spectral, usize::MAX)?;
            partition.compact(ctx)?;
        }
        Ok(partition)
    }

    /// Blocks that fit noise can hold each other in a false minimum: each merge costs a little, and
    /// many together pay. So this goes on merging while that is cheap, and keeps the best it meets.
    fn probe_fewer_blocks(&mut self, mut model: Model<'a, D>) -> Result<Model<'a, D>> {
        let first_blocks = model.occupied;
        let mut best = model.fit()?;
        let mut best_cost = model.cost();
        let mut best_blocks = first_blocks;
        loop {
            let blocks = model.occupied;
            merge_round(&mut model, self.policy.probing_round(blocks), self.seed.advance())?;
            let cost = model.cost();
            if cost < best_cost {
                best = model.fit()?;
                best_cost = cost;
                best_blocks = model.occupied;
            }
            if self.policy.probing_has_ended(blocks - model.occupied, blocks) {
                break;
            }
        }
        if model.occupied < best_blocks {
            drop(model);
            model = Model::of(self.problem, best)?;
        }
        if best_blocks < first_blocks {
            self.sweeper.activate(|_| true);
            self.relax_and_descend(&mut model, self.policy.relaxation())?;
            self.route.push(Step::LowerMinimum { blocks: model.occupied });
        }
        Ok(model)
    }

    /// Moves the active nodes, and then descends.
    pub(super) fn relax_and_descend(
        &mut self,
        model: &mut Model<'a, D>,
        relaxation: Sweeps,
    ) -> Result<()> {
        self.sweep(model, relaxation)?;
        self.descend(model, relaxation)
    }

    /// Merges for as long as that pays, or down to the fixed number of blocks.
    pub(super) fn descend(&mut self, model: &mut Model<'a, D>, relaxation: Sweeps) -> Result<()> {
        if self.policy.fixed_blocks.is_some_and(|fixed| model.occupied <= fixed) {
            return Ok(());
        }
        loop {
            let limit = self.policy.descent_round(model.occupied);
            let merges = self.merge_and_relax(model, limit, relaxation)?;
            if self.policy.descent_has_ended(merges, model.occupied) {
                return Ok(());
            }
        }
    }

    /// Makes one round of merges, and moves the nodes of the blocks that grew. Returns the merges.
    pub(super) fn merge_and_relax(
        &mut self,
        model: &mut Model<'a, D>,
        limit: MergeLimit,
        relaxation: Sweeps,
    ) -> Result<usize> {
        let before = model.occupied;
        let has_grown = merge_round(model, limit, self.seed.advance())?;
        let merges = before - model.occupied;
        if merges > 0 {
            self.sweeper.also_activate(|node| has_grown[model.partition.labels[node] as usize]);
            self.sweep(model, relaxation)?;
        }
        Ok(merges)
    }

    /// Moves the active nodes.
    pub(super) fn sweep(&mut self, model: &mut Model<'a, D>, sweeps: Sweeps) -> Result<Outcome> {
        let _profiles = model.reserve_profiles()?;
        let min_blocks = self.policy.min_blocks();
        let mut mover = Greedy::new(model, min_blocks, sweeps.temperature, self.seed.advance())?;
        let outcome = self.sweeper.run(&mut mover, sweeps.stop)?;
        model.account()?;
        model.refit_weights();
        Ok(outcome)
    }
}
