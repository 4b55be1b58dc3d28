//! Searching for the tree of a nested model, while its blocks stay as they are.

use coveydb_graph::Result;

use super::Search;
use crate::cluster::sbp::dendrogram::dendrogram;
use crate::cluster::sbp::regroup::{Regrouping, Unit};
use crate::cluster::sbp::route::Step;
use crate::objective::block_model::{Model, without_level};

impl<'a, const D: usize> Search<'a, D> {
    /// Builds a tree afresh, and keeps it if it is the better one.
    pub(super) fn regrow_tree(&mut self, model: &mut Model<'a, D>) -> Result<()> {
        let Some(old) = model.hierarchy()? else { return Ok(()) };
        let old_cost = model.tree_cost();
        model.nest(&dendrogram(model, self.seed.advance())?)?;
        self.improve_tree(model)?;
        if model.tree_cost() > old_cost {
            model.nest(&old)?;
        }
        self.route.push(Step::Tree { levels: model.levels() });
        Ok(())
    }

    /// Regroups until little is left to gain, and drops the levels that do not pay.
    pub(super) fn improve_tree(&mut self, model: &mut Model<'a, D>) -> Result<()> {
        for passes in 1.. {
            let gain = self.regroup(model, 0.0)?;
            if !self.policy.regroups_again(passes, gain) {
                break;
            }
        }
        let Some(mut best) = model.hierarchy()? else { return Ok(()) };
        model.nest(&best)?;
        let mut best_cost = model.tree_cost();
        for level in (0..best.levels.len()).rev() {
            let rival = without_level(self.problem.ctx, &best, level)?;
            model.nest(&rival)?;
            let cost = model.tree_cost();
            if cost < best_cost {
                best = rival;
                best_cost = cost;
            }
        }
        model.nest(&best)
    }

    /// One pass of moves and one of merges on each level, if there is a tree. Returns the gain.
    pub(super) fn regroup(&mut self, model: &mut Model<'a, D>, temperature: f64) -> Result<f64> {
        let Some(tree) = &mut model.tree else { return Ok(0.0) };
        let ctx = self.problem.ctx;
        let blocks = &model.blocks[..];
        let mut gain = 0.0;
        for level in 0..tree.levels.len() - 1 {
            // No move splits a group, so chance must not merge any.
            for (unit, temperature) in [(Unit::Item, temperature), (Unit::Group, 0.0)] {
                let seed = self.seed.advance();
                gain += Regrouping { ctx, blocks, level, unit, temperature, seed }.run(tree)?;
            }
        }
        model.account()?;
        Ok(gain)
    }
}
