//! Gibbs sweeps in file order, on any number of threads.
//!
//! The threads draw for a window of nodes in the state before it. One thread then goes through the
//! window, and draws again for each node that has a neighbour which has just moved. A node's random
//! numbers depend only on the seed, the sweep and the node, so the outcome is exactly that of
//! visiting one node after another.

use coveydb_graph::{
    Buffer, Context, Graph, NO_LABEL, Partition, Result, Seed, Window, stay_awake,
};
use rayon::prelude::*;

use super::counts::Counts;
use super::model::{Draw, Model, Scratch, Visit};
use crate::kernels::PerThread;

/// A node is in doubt for good, once the probability of its given label has been below this.
const SURE: f64 = 0.995;
/// The other nodes are visited in only one sweep of so many.
const SURE_PERIOD: usize = 8;
/// With so many windows in a sweep, few nodes have to draw again.
const WINDOWS: usize = 64;
/// The nodes that a thread takes at a time. A window of no more is not shared out.
const TASK_NODES: usize = 128;

pub(super) struct Chain<'a> {
    graph: &'a Graph,
    ctx: &'a Context,
    given: &'a [u32],
    /// Guests are the given labels of random nodes.
    rarities: Buffer<f64>,
    pub(super) labels: Buffer<u32>,
    pub(super) counts: Counts,
    is_in_doubt: Buffer<bool>,
    scratch: PerThread<Scratch>,
}

/// What one sweep does.
#[derive(Clone, Copy)]
struct Sweep<'a> {
    model: &'a Model,
    seed: Seed,
    visits_all: bool,
    /// The share of the average that a visit stands for: to a sure node, and to one in doubt.
    shares: [f64; 2],
}

impl<'a> Chain<'a> {
    /// A chain that starts at the partition which `counts` has counted.
    pub(super) fn new(
        graph: &'a Graph,
        ctx: &'a Context,
        given: &'a Partition,
        counts: Counts,
    ) -> Result<Self> {
        let nodes = graph.node_count();
        let rarity = |&size: &u32| libm::log(nodes as f64 / f64::from(size));
        Ok(Self {
            graph,
            ctx,
            given: &given.labels,
            rarities: ctx.collect(given.sizes(ctx)?.iter().map(rarity))?,
            labels: given.duplicate(ctx)?.labels,
            counts,
            is_in_doubt: ctx.filled(nodes, false)?,
            scratch: PerThread::new(|| Scratch::new(ctx, given.count))?,
        })
    }

    /// Sets the score of each labelled node to the mean probability of its label, over the sweeps
    /// that follow the burn-in. After each sweep, `refit` may change the model.
    pub(super) fn average(
        &mut self,
        model: &mut Model,
        refit: impl Fn(&mut Model, &Counts),
        [burn_in, rounds]: [usize; 2],
        seed: Seed,
        scores: &mut [f64],
    ) -> Result<()> {
        let labelled = |(_, label): &(&mut f64, &u32)| **label != NO_LABEL;
        scores.iter_mut().zip(self.given).filter(labelled).for_each(|(score, _)| *score = 0.0);
        let Self { graph, ctx, .. } = *self;
        let window_nodes = (graph.node_count() / WINDOWS).max(TASK_NODES);
        // The counted sweeps since the last that visited all nodes.
        let mut uncovered = 0;
        for number in 0..burn_in + rounds {
            let counted = usize::from(number >= burn_in);
            uncovered += counted;
            let remaining = burn_in + rounds - 1 - number;
            let sweep = Sweep {
                model,
                seed: seed.child(number as u64),
                visits_all: number == 0 || remaining.is_multiple_of(SURE_PERIOD),
                shares: [uncovered, counted].map(|sweeps| sweeps as f64 / rounds as f64),
            };
            if sweep.visits_all {
                uncovered = 0;
            }
            let visit = |window: Window<'_>| {
                self.visit(window, sweep, scores);
                Ok(())
            };
            graph.sweep_where(ctx, window_nodes, |_| true, visit)?;
            refit(model, &self.counts);
        }
        // Rounding may have added a little.
        scores.iter_mut().for_each(|score| *score = score.clamp(0.0, 1.0));
        Ok(())
    }

    fn visit(&mut self, window: Window<'_>, sweep: Sweep<'_>, scores: &mut [f64]) {
        let first = window.nodes().start;
        let mut drafts = self.drafts(window, sweep);
        for node in window.nodes() {
            if !self.is_due(node, sweep) {
                continue;
            }
            let at = node as usize;
            let draw = drafts[(node - first) as usize]
                .unwrap_or_else(|| self.draw(node, window, sweep, &mut self.scratch.get()));
            scores[at] += sweep.shares[usize::from(self.is_in_doubt[at])] * draw.probability;
            self.is_in_doubt[at] |= draw.probability < SURE;
            if draw.block != self.labels[at] {
                let row = window.row(node);
                self.counts.move_node(node, row, &self.labels, draw.block);
                self.labels[at] = draw.block;
                for other in row.neighbors {
                    if let Some(draft) = drafts.get_mut(other.wrapping_sub(first) as usize) {
                        *draft = None;
                    }
                }
            }
        }
    }

    /// What the nodes of a window would draw if none of them moved, unless sharing out is no gain.
    fn drafts(&self, window: Window<'_>, sweep: Sweep<'_>) -> Vec<Option<Draw>> {
        let mut drafts = vec![None; window.nodes().len()];
        if rayon::current_num_threads() == 1 || drafts.len() <= TASK_NODES {
            return drafts;
        }
        stay_awake();
        let firsts = window.nodes().into_par_iter().step_by(TASK_NODES);
        drafts.par_chunks_mut(TASK_NODES).zip(firsts).for_each(|(drafts, first)| {
            let scratch = &mut self.scratch.get();
            for (draft, node) in drafts.iter_mut().zip(first..) {
                *draft = self.is_due(node, sweep).then(|| self.draw(node, window, sweep, scratch));
            }
        });
        drafts
    }

    fn is_due(&self, node: u32, sweep: Sweep<'_>) -> bool {
        self.is_in_doubt[node as usize] || sweep.visits_all && self.given[node as usize] != NO_LABEL
    }

    fn draw(&self, node: u32, window: Window<'_>, sweep: Sweep<'_>, scratch: &mut Scratch) -> Draw {
        let seed = sweep.seed.child(node.into());
        let visit = Visit {
            node,
            row: window.row(node),
            given: self.given[node as usize],
            guest: self.given[seed.child(0).below(self.given.len() as u64) as usize],
            rarities: &self.rarities,
            seed,
        };
        sweep.model.draw(&self.counts, &self.labels, visit, scratch)
    }
}
