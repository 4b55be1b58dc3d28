//! `runs`: repeats the search with one seed after another, and keeps the best result.

use coveydb_algorithms::{Clusterer, CostFn, Found};
use coveydb_graph::{Context, Result, Seed, Shape, Step};

use super::cluster::{need_on_whole_graph, restrict};
use super::{Stage, Stages, State};
use crate::Bound;

pub(crate) struct BestOf {
    pub(crate) search: Stages,
    pub(crate) clusterer: Bound<Clusterer>,
    pub(crate) cost: CostFn,
    /// The first is the statement's, so that one run of several is the run without them.
    pub(crate) first_seed: u64,
    pub(crate) runs: usize,
}

impl BestOf {
    /// What the best result so far takes, with its levels.
    pub(crate) fn held_bytes(shape: &Shape) -> u64 {
        8 * shape.nodes as u64
    }

    /// The clusterer's objective, on the nodes that have edges.
    fn cost(&self, state: &State<'_>, ctx: &Context, found: &mut Found) -> Result<f64> {
        found.hierarchy.follow(ctx, &mut found.partition, |labels| labels.compact(ctx))?;
        found.hierarchy.number_by_size(ctx, &found.partition)?;
        let nodes = state.isolated.others(&state.graph);
        let linked = Found {
            hierarchy: std::mem::take(&mut found.hierarchy),
            ..restrict(ctx, &found.partition, &nodes)?.into()
        };
        let graph = match state.isolated.is_empty() {
            true => state.graph.pinned(ctx)?,
            false => state.graph.induced(ctx, &nodes)?,
        };
        let cost = (self.cost)(self.clusterer.job(&graph, ctx, state.seed), &linked);
        found.hierarchy = linked.hierarchy;
        cost
    }
}

impl Stage for BestOf {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        let Bound { method, options, code } = &self.clusterer;
        let bytes = method.footprint.bytes(shape, options, threads) + shape.reorder_bytes();
        let need = need_on_whole_graph(code, shape, bytes).plus(2 * Self::held_bytes(shape));
        Step::new("Choose", format!("the best of {} runs", self.runs), need)
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let mut best: Option<(f64, Context, Found)> = None;
        let mut isolated = state.isolated.clone();
        for seed in (0..self.runs as u64).map(|run| self.first_seed.wrapping_add(run)) {
            let ctx = state.ctx.aside();
            let mut run = state.branch(&ctx, Seed::new(seed));
            self.search.run(&mut run)?;
            ctx.record("best_seed", seed.to_string());
            let mut found = run.take_found();
            let cost = self.cost(&run, &state.ctx.quiet(), &mut found)?;
            isolated = run.isolated;
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, ctx, found));
            }
        }
        let (_, ctx, found) = best.expect("there is at least one run");
        state.ctx.adopt(&ctx);
        state.isolated = isolated;
        state.found = Some(found);
        Ok(())
    }
}
