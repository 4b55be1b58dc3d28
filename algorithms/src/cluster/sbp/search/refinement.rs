//! Improving a given partition, such as one that was inferred from a sample.
//!
//! Moves and merges mend misplaced nodes and needless blocks, but cannot part blocks that the
//! sample merged. Only a new search does that, and checks for hidden structure can spare it.

use coveydb_graph::{Graph, Partition, Result};

use super::Search;
use super::schedule::{SplitBudget, Trial};
use crate::cluster::sbp::bisection::Cut;
use crate::cluster::sbp::pruning::model_with_movable_nodes;
use crate::cluster::sbp::route::{Step, Verdict};
use crate::cluster::sbp::screening::{Screen, hides_a_core};
use crate::objective::block_model::{Model, Problem};

impl<'a, const D: usize> Search<'a, D> {
    /// Moves single nodes, after any merges and splits that a fixed number of blocks requires.
    pub(super) fn refine_by_moves(mut self, start: Partition) -> Result<Partition> {
        let start = self.prepare(start)?;
        let mut model = model_with_movable_nodes(self.problem, start, None, &mut self.sweeper)?;
        if self.policy.fixed_blocks.is_some() {
            self.descend(&mut model, self.policy.relaxation())?;
            self.route.push(Step::Descent { blocks: model.occupied });
        }
        self.finish(model)
    }

    /// Also merges blocks, and searches inside them unless they seem to hide nothing.
    pub(super) fn refine_fully(mut self, start: Partition) -> Result<Partition> {
        let Problem { graph, ctx, .. } = self.problem;
        let start = self.prepare(start)?;
        let makes_checks = self.trusts_checks();
        let screen = if makes_checks { Screen::new(graph, ctx, &start)? } else { None };
        let marks = screen.as_ref().map(Screen::marks);
        let mut model = model_with_movable_nodes(self.problem, start, marks, &mut self.sweeper)?;
        self.relax_and_descend(&mut model, self.policy.relaxation())?;
        self.route.push(Step::Descent { blocks: model.occupied });

        if makes_checks {
            let verdict;
            (model, verdict) = self.check_blocks(model, screen)?;
            if verdict.found_nothing() {
                return self.finish(model);
            }
        }
        match self.problem.covariate {
            None => model = self.search_inside_blocks(model, graph)?,
            Some(covariate) => {
                for &ties in self.policy.seeding_ties() {
                    model = self.search_inside_blocks(model, &covariate.favoring(ties, ctx)?)?;
                }
            }
        }
        self.improve(model)
    }

    /// Makes `start` compact, with neither too many blocks nor too few.
    pub(super) fn prepare(&mut self, mut start: Partition) -> Result<Partition> {
        let ctx = self.problem.ctx;
        start.number_by_size(ctx)?;
        // Inference leaves each unreachable node on its own, and those can be too many for a
        // matrix.
        if start.count > self.policy.max_blocks() {
            let pool = start.sizes(ctx)?.partition_point(|&size| size > 1) as u32;
            start.labels.iter_mut().for_each(|label| *label = pool.min(*label));
        }
        let start = self.with_enough_blocks(start)?;
        self.route.push(Step::Start { blocks: start.count });
        Ok(start)
    }

    /// Whether the checks can spare a search. They do not see weights as values.
    pub(super) fn trusts_checks(&self) -> bool {
        self.policy.trusts_checks() && self.problem.covariate.is_none()
    }

    /// Looks for structure inside the blocks, by the quickest test that can tell. The spectral test
    /// is a trial, and so may improve the model.
    pub(super) fn check_blocks(
        &mut self,
        mut model: Model<'a, D>,
        screen: Option<Screen>,
    ) -> Result<(Model<'a, D>, Verdict)> {
        let verdict = if hides_a_core(&model)? {
            Verdict::HiddenCore
        } else if let Some(screen) = screen
            && screen.hides_nothing(&model)?
        {
            Verdict::PassedScreen
        } else {
            let trial = Trial::Split(Cut::Spectral);
            let result;
            (model, result) = self.make_trial(model, trial, SplitBudget::NONE)?;
            if result.is_evident { Verdict::EvidentCut } else { Verdict::NoEvidentCut }
        };
        self.route.push(Step::Check(verdict));
        Ok((model, verdict))
    }

    /// Seeds again inside each block, which parts all that it hides at once, and descends. Returns
    /// the better of the two models.
    fn search_inside_blocks(&mut self, model: Model<'a, D>, graph: &Graph) -> Result<Model<'a, D>> {
        let cost = model.cost();
        let blocks = model.into_partition()?;
        let reseeded = self.descend_from_seeds(graph, Some(&blocks))?;
        self.better_of(reseeded, blocks.into(), cost)
    }
}
