//! The search under the nested model.
//!
//! A tree over the flat result would keep that model's limit. So each block is seeded again, its
//! seeds become its children, and they descend under the nested description length.

use coveydb_graph::{Hierarchy, Partition, Result};

use super::Search;
use crate::Refinement;
use crate::cluster::sbp::route::Step;
use crate::cluster::sbp::seeding::seed_blocks;
use crate::objective::block_model::{Fit, Model};

impl<'a, const D: usize> Search<'a, D> {
    /// Builds a hierarchy on the blocks of `start`, and improves the two together.
    pub(crate) fn nest(mut self, start: Partition, depth: Refinement) -> Result<Fit> {
        let mut start = self.prepare(start)?;
        start.compact(self.problem.ctx)?;
        let fit = Fit { partition: start, hierarchy: Some(Hierarchy::default()) };
        let mut model = Model::of(self.problem, fit)?;
        self.regrow_tree(&mut model)?;
        if self.policy.fixed_blocks.is_some() {
            self.descend(&mut model, self.policy.relaxation())?;
        }
        if depth == Refinement::Full {
            model = self.search_nested(model)?;
        }
        self.final_sweeps(&mut model)?;
        self.improve_tree(&mut model)?;
        model.into_fit()
    }

    fn search_nested(&mut self, mut model: Model<'a, D>) -> Result<Model<'a, D>> {
        if self.trusts_checks() {
            self.relax_and_descend(&mut model, self.policy.relaxation())?;
            let verdict;
            (model, verdict) = self.check_blocks(model, None)?;
            if verdict.found_nothing() {
                return Ok(model);
            }
        }
        loop {
            let blocks = model.occupied;
            model = self.deepen(model)?;
            if !self.policy.deepens_again(blocks, model.occupied) {
                break;
            }
            self.regrow_tree(&mut model)?;
        }
        if self.policy.makes_nested_trials() {
            model = self.make_trials(model)?.0;
            self.regrow_tree(&mut model)?;
        }
        if self.policy.anneals_nested_model() {
            self.anneal(&mut model)?;
        }
        self.sweeper.activate(|_| true);
        Ok(model)
    }

    /// Makes the blocks the lowest level of the tree, over fresh seeds, and descends. Returns the
    /// better of the two models.
    fn deepen(&mut self, model: Model<'a, D>) -> Result<Model<'a, D>> {
        let graph = self.problem.weighted_graph();
        let ctx = self.problem.ctx;
        let cost = model.cost();
        let before = model.into_fit()?;
        let max_seeds = self.policy.max_nested_seeds(before.partition.count);
        let groups = Some(&before.partition);
        let seeds = seed_blocks(graph, ctx, self.seed.advance(), groups, max_seeds)?;
        let model = Model::of(self.problem, before.with_children(ctx, seeds)?)?;
        let mut model = self.descend_from(model)?;
        self.improve_tree(&mut model)?;
        self.route.push(Step::Tree { levels: model.levels() });
        self.better_of(model, before, cost)
    }
}
