//! Moving single nodes between clusters, in parallel, with the same result on any number of threads.
//!
//! A sweep takes the nodes in file order, a batch at a time. All threads look for moves against
//! the frozen state; one thread then applies them in node order, checking each against the state
//! as it now is. Later sweeps visit only the nodes that saw a neighbour move.

use std::ops::{AddAssign, Range};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use coveydb_graph::{Buffer, Context, Graph, Result, Row, Seed, Window};
use rayon::prelude::*;

use super::PerThread;

/// With fewer entries than this to read, waking other threads costs more than it saves.
const LEAST_PARALLEL_ENTRIES: usize = 2048;

/// A rule for moving nodes, and the state that it moves them in.
pub(crate) trait Mover: Sync {
    type Scratch: Send;
    type Move: Send;

    /// Whether a move makes the node's neighbours worth another visit.
    const WAKES_NEIGHBORS: bool = true;
    /// Whether a proposal is made again if any neighbour has moved since, and not only if enough
    /// have to change the node's mind.
    const NEEDS_FRESH_PROPOSALS: bool = false;

    fn labels(&self) -> &[u32];

    /// The move that the node wants, if any. It depends on the state and `seed` alone.
    fn propose(
        &self,
        node: u32,
        row: Row<'_>,
        seed: Seed,
        scratch: &mut Self::Scratch,
    ) -> Option<Self::Move>;

    /// Makes the move if it still holds, and returns what the objective gained.
    fn apply(
        &mut self,
        node: u32,
        row: Row<'_>,
        proposal: Self::Move,
        scratch: &mut Self::Scratch,
    ) -> Option<f64>;
}

/// What some sweeps achieved.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub(crate) moves: usize,
    pub(crate) gain: f64,
}

impl AddAssign for Outcome {
    fn add_assign(&mut self, other: Self) {
        self.moves += other.moves;
        self.gain += other.gain;
    }
}

struct Proposal<T> {
    node: u32,
    wish: T,
    /// Whether it is void if a neighbour earlier in the batch moves.
    fragile: bool,
}

pub(crate) struct Sweeper<'a, S> {
    graph: &'a Graph,
    ctx: &'a Context,
    seed: Seed,
    scratch: PerThread<S>,
    active: Buffer<AtomicBool>,
}

impl<'a, S: Send> Sweeper<'a, S> {
    /// A sweeper with every node active.
    pub(crate) fn new(
        graph: &'a Graph,
        ctx: &'a Context,
        seed: Seed,
        make_scratch: impl FnMut() -> Result<S>,
    ) -> Result<Self> {
        let active = ctx.collect((0..graph.node_count()).map(|_| AtomicBool::new(true)))?;
        Ok(Self { graph, ctx, seed, scratch: PerThread::new(make_scratch)?, active })
    }

    /// Chooses the nodes that the next sweep visits.
    pub(crate) fn activate(&mut self, is_active: impl Fn(usize) -> bool) {
        self.active
            .iter_mut()
            .enumerate()
            .for_each(|(node, flag)| *flag.get_mut() = is_active(node));
    }

    /// Adds to the nodes that the next sweep visits.
    pub(crate) fn also_activate(&mut self, is_active: impl Fn(usize) -> bool) {
        self.active
            .iter_mut()
            .enumerate()
            .for_each(|(node, flag)| *flag.get_mut() |= is_active(node));
    }

    /// Sweeps until one gains no more than `enough`, `most_sweeps` times at most.
    pub(crate) fn settle<M: Mover<Scratch = S>>(
        &mut self,
        mover: &mut M,
        most_sweeps: usize,
        enough: f64,
    ) -> Result<Outcome> {
        let mut total = Outcome::default();
        for _ in 0..most_sweeps {
            let outcome = self.sweep(mover)?;
            total += outcome;
            if outcome.gain <= enough {
                break;
            }
        }
        Ok(total)
    }

    /// Few enough that a node seldom has a neighbour in its own batch, if ids are unordered.
    fn batch_nodes(&self) -> usize {
        let shape = self.graph.shape();
        let mean_degree = (2 * shape.edges as usize / shape.nodes.max(1)).max(8);
        (shape.nodes / (2 * mean_degree)).max(shape.nodes / 256).max(16)
    }

    /// Visits each active node once.
    pub(crate) fn sweep<M: Mover<Scratch = S>>(&mut self, mover: &mut M) -> Result<Outcome> {
        let seed = self.seed.advance();
        let (mut outcome, mut flooded) = (Outcome::default(), false);
        let (mut batch, mut moved) = (Vec::new(), Vec::new());
        let has_work =
            |nodes: Range<usize>| self.active[nodes].iter().any(|flag| flag.load(Relaxed));
        self.graph.sweep_where(self.ctx, self.batch_nodes(), has_work, |window| {
            self.take_active(window, &mut batch);
            let proposals = self.propose(window, &batch, seed, mover);
            moved.clear();
            outcome += self.apply(window, proposals, seed, mover, &mut moved);
            // While many nodes move, all will have a neighbour that did: no need to mark them.
            let seen = window.nodes().end as usize;
            if 4 * outcome.moves > seen.max(self.graph.node_count() / 64) {
                flooded = true;
            } else if M::WAKES_NEIGHBORS {
                self.wake_neighbors(window, &moved, mover.labels());
            }
            Ok(())
        })?;
        if flooded {
            self.activate(|_| true);
        }
        Ok(outcome)
    }

    fn take_active(&self, window: Window<'_>, batch: &mut Vec<u32>) {
        batch.resize(window.nodes().len(), 0);
        let mut len = 0;
        for (node, flag) in window.nodes().zip(&self.active[window.indices()]) {
            batch[len] = node;
            len += usize::from(flag.load(Relaxed));
            flag.store(false, Relaxed);
        }
        batch.truncate(len);
    }

    fn propose<M: Mover<Scratch = S>>(
        &self,
        window: Window<'_>,
        batch: &[u32],
        seed: Seed,
        mover: &M,
    ) -> Vec<Vec<Proposal<M::Move>>> {
        let propose_all = |nodes: &[u32]| {
            let scratch = &mut *self.scratch.get();
            let propose = |&node: &u32| {
                let row = window.row(node);
                let wish = mover.propose(node, row, seed.child(node.into()), scratch)?;
                let earlier = window.nodes().start..node;
                let rivals = row.neighbors.iter().filter(|other| earlier.contains(other)).count();
                Some(Proposal {
                    node,
                    wish,
                    fragile: rivals > 0 && (M::NEEDS_FRESH_PROPOSALS || 8 * rivals >= row.len()),
                })
            };
            nodes.iter().filter_map(propose).collect()
        };
        match chunk_len(window, batch) {
            Some(len) => batch.par_chunks(len).map(propose_all).collect(),
            None => vec![propose_all(batch)],
        }
    }

    fn apply<M: Mover<Scratch = S>>(
        &self,
        window: Window<'_>,
        proposals: Vec<Vec<Proposal<M::Move>>>,
        seed: Seed,
        mover: &mut M,
        moved: &mut Vec<u32>,
    ) -> Outcome {
        let (scratch, mut gain) = (&mut *self.scratch.get(), 0.0);
        let mut has_moved = vec![false; window.nodes().len()];
        let place = |node: u32| node.wrapping_sub(window.nodes().start) as usize;
        for Proposal { node, wish, fragile } in proposals.into_iter().flatten() {
            let row = window.row(node);
            let is_stale = fragile
                && row.neighbors.iter().any(|&other| has_moved.get(place(other)) == Some(&true));
            let wish = match is_stale {
                true => mover.propose(node, row, seed.child(node.into()), scratch),
                false => Some(wish),
            };
            let Some(wish) = wish else { continue };
            match mover.apply(node, row, wish, scratch) {
                Some(gained) => {
                    gain += gained;
                    has_moved[place(node)] = true;
                    moved.push(node);
                }
                None => self.active[node as usize].store(true, Relaxed),
            }
        }
        Outcome { moves: moved.len(), gain }
    }

    fn wake_neighbors(&self, window: Window<'_>, moved: &[u32], labels: &[u32]) {
        let wake = |nodes: &[u32]| {
            for &node in nodes {
                for &neighbor in window.row(node).neighbors {
                    if labels[neighbor as usize] != labels[node as usize] {
                        self.active[neighbor as usize].store(true, Relaxed);
                    }
                }
            }
        };
        match chunk_len(window, moved) {
            Some(len) => moved.par_chunks(len).for_each(wake),
            None => wake(moved),
        }
    }
}

/// How many of `nodes` make one task, unless they are too little work to share.
fn chunk_len(window: Window<'_>, nodes: &[u32]) -> Option<usize> {
    let threads = rayon::current_num_threads();
    let entries = (window.entry_count() / window.nodes().len() + 4) * nodes.len();
    (threads > 1 && entries >= LEAST_PARALLEL_ENTRIES).then(|| nodes.len().div_ceil(4 * threads))
}
