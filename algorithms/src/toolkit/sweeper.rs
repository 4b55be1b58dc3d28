//! Moving single nodes between clusters, in parallel, with the same result on any number of threads.
//!
//! A sweep takes the nodes in file order, a batch at a time. All threads look for moves against
//! the frozen state; one thread then applies them in node order, checking each against the state
//! as it now is. Later sweeps visit only the nodes that saw a neighbour move.

use std::ops::{AddAssign, Range};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use coveydb_graph::{
    Buffer, Context, Graph, NO_LABEL, Partition, Result, Row, Seed, Window, stay_awake,
};
use rayon::prelude::*;

use super::{Lookup, PerThread};

/// With fewer entries than this to read, waking other threads costs more than it saves.
const LEAST_PARALLEL_ENTRIES: usize = 2048;
/// The labels around short rows are gathered for several at once, about this many.
const GATHERED_ENTRIES: usize = 512;

/// A node as a mover sees it.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    pub(crate) node: u32,
    pub(crate) row: Row<'a>,
    /// The label of each neighbour. It is `NO_LABEL` for a loop, and across a fence.
    pub(crate) around: &'a [u32],
    pub(crate) seed: Seed,
}

/// A rule for moving nodes, and the state that it moves them in.
pub(crate) trait Mover: Sync {
    type Scratch: Send;
    type Move: Send;

    /// Whether a move makes the node's neighbours worth another visit.
    const WAKES_NEIGHBORS: bool = true;
    /// Whether a proposal is made again if any neighbour has moved since, and not only if enough
    /// have to change the node's mind.
    const NEEDS_FRESH_PROPOSALS: bool = false;
    /// Whether `apply` reads [`Visit::around`], which is empty otherwise.
    const LOOKS_AROUND_AGAIN: bool = false;

    fn partition(&self) -> &Partition;

    /// Whether the node's row is worth reading at all.
    fn may_move(&self, _node: u32) -> bool {
        true
    }

    /// Brings into the cache what proposals will read about these labels.
    fn warm_up(&self, _labels: &[u32]) {}

    /// The move that the node wants, if any. It depends on the state and the visit alone.
    fn propose(&self, visit: Visit<'_>, scratch: &mut Self::Scratch) -> Option<Self::Move>;

    /// Makes the move if it still holds, and returns what the objective gained.
    fn apply(
        &mut self,
        visit: Visit<'_>,
        wish: Self::Move,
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

/// A thread's own space.
struct Desk<S> {
    scratch: S,
    around: Vec<u32>,
    groups: Vec<u32>,
}

pub(crate) struct Sweeper<'a, S> {
    graph: &'a Graph,
    ctx: &'a Context,
    seed: Seed,
    desks: PerThread<Desk<S>>,
    active: Buffer<AtomicBool>,
    /// Groups between which nodes cannot see each other.
    fence: Option<(&'a [u32], Lookup)>,
}

impl<'a, S: Send> Sweeper<'a, S> {
    /// A sweeper with every node active.
    pub(crate) fn new(
        graph: &'a Graph,
        ctx: &'a Context,
        seed: Seed,
        make_scratch: impl Fn() -> S,
    ) -> Result<Self> {
        let active = ctx.collect((0..graph.node_count()).map(|_| AtomicBool::new(true)))?;
        let desks = PerThread::new(|| {
            Ok(Desk { scratch: make_scratch(), around: Vec::new(), groups: Vec::new() })
        })?;
        Ok(Self { graph, ctx, seed, desks, active, fence: None })
    }

    /// Lets each node see only the neighbours in its own of these groups.
    pub(crate) fn within(self, groups: Option<&'a Partition>) -> Result<Self> {
        let fence = groups
            .map(|groups| Ok((&groups.labels[..], Lookup::of(self.ctx, groups)?)))
            .transpose()?;
        Ok(Self { fence, ..self })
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
        let (mut total, mut lookup) =
            (Outcome::default(), Lookup::of(self.ctx, mover.partition())?);
        let threads = rayon::current_num_threads() as u64;
        let row_bytes = 8 * self.graph.shape().longest_row
            + super::RowTally::bytes(mover.partition().count, self.graph.shape().longest_row);
        let _desks = self.ctx.reserve("the threads' tallies", threads * row_bytes)?;
        for _ in 0..most_sweeps {
            let outcome = self.sweep(mover, &mut lookup)?;
            total += outcome;
            if outcome.gain <= enough {
                break;
            }
        }
        Ok(total)
    }

    /// Visits each active node once.
    pub(crate) fn sweep_once<M: Mover<Scratch = S>>(&mut self, mover: &mut M) -> Result<Outcome> {
        self.settle(mover, 1, 0.0)
    }

    /// Few enough that a node seldom has a neighbour in its own batch, if ids are unordered.
    fn batch_nodes(&self) -> usize {
        let shape = self.graph.shape();
        let mean_degree = (2 * shape.edges as usize / shape.nodes.max(1)).max(8);
        (shape.nodes / (2 * mean_degree)).max(shape.nodes / 128).max(16)
    }

    fn sweep<M: Mover<Scratch = S>>(
        &mut self,
        mover: &mut M,
        lookup: &mut Lookup,
    ) -> Result<Outcome> {
        let seed = self.seed.advance();
        let (mut outcome, mut flooded) = (Outcome::default(), false);
        let (mut batch, mut moved) = (Vec::new(), Vec::new());
        let has_work =
            |nodes: Range<usize>| self.active[nodes].iter().any(|flag| flag.load(Relaxed));
        self.graph.sweep_where(self.ctx, self.batch_nodes(), has_work, |window| {
            self.take_active(window, mover, &mut batch);
            let pass = Pass { sweeper: self, window, seed };
            let proposals = pass.propose(&batch, mover, lookup);
            moved.clear();
            outcome += pass.apply(proposals, mover, lookup, &mut moved);
            // While many nodes move, all will have a neighbour that did: no need to mark them.
            let seen = window.nodes().end as usize;
            if 8 * outcome.moves > seen.max(self.graph.node_count() / 64) {
                flooded = true;
            } else if M::WAKES_NEIGHBORS {
                pass.wake_neighbors(&moved, &mover.partition().labels, lookup);
            }
            Ok(())
        })?;
        if flooded {
            self.activate(|_| true);
        }
        Ok(outcome)
    }

    fn take_active(&self, window: Window<'_>, mover: &impl Mover, batch: &mut Vec<u32>) {
        batch.resize(window.nodes().len(), 0);
        let mut len = 0;
        for (node, flag) in window.nodes().zip(&self.active[window.indices()]) {
            batch[len] = node;
            len += usize::from(flag.load(Relaxed) & mover.may_move(node));
        }
        batch.truncate(len);
        self.active[window.indices()].iter().for_each(|flag| flag.store(false, Relaxed));
    }
}

/// The work on one batch.
struct Pass<'s, 'a, S> {
    sweeper: &'s Sweeper<'a, S>,
    window: Window<'s>,
    seed: Seed,
}

impl<S: Send> Pass<'_, '_, S> {
    /// Appends what the node sees around it to the desk.
    #[inline]
    fn look_around(&self, node: u32, labels: &[u32], lookup: &Lookup, desk: &mut Desk<S>) {
        let (neighbors, start) = (self.window.row(node).neighbors, desk.around.len());
        lookup.gather(labels, neighbors, &mut desk.around);
        let hide =
            |label: &mut u32, is_hidden: bool| *label |= if is_hidden { NO_LABEL } else { 0 };
        if self.sweeper.graph.shape().has_loops {
            desk.around[start..]
                .iter_mut()
                .zip(neighbors)
                .for_each(|(label, &other)| hide(label, other == node));
        }
        if let Some((groups, lookup)) = &self.sweeper.fence {
            let (own, theirs) =
                (groups[node as usize], lookup.read(groups, neighbors, &mut desk.groups));
            desk.around[start..]
                .iter_mut()
                .zip(theirs)
                .for_each(|(label, &group)| hide(label, group != own));
        }
    }

    #[inline]
    fn visit<'v>(&'v self, node: u32, around: &'v [u32]) -> Visit<'v> {
        Visit { node, row: self.window.row(node), around, seed: self.seed.child(node.into()) }
    }

    fn propose<M: Mover<Scratch = S>>(
        &self,
        batch: &[u32],
        mover: &M,
        lookup: &Lookup,
    ) -> Vec<Vec<Proposal<M::Move>>> {
        let propose_all = |mut nodes: &[u32]| {
            let (desk, mut proposals) = (&mut *self.sweeper.desks.get(), Vec::new());
            while !nodes.is_empty() {
                desk.around.clear();
                let mut gathered = 0;
                while gathered < nodes.len() && desk.around.len() < GATHERED_ENTRIES {
                    self.look_around(nodes[gathered], &mover.partition().labels, lookup, desk);
                    gathered += 1;
                }
                mover.warm_up(&desk.around);
                let mut around = &desk.around[..];
                for &node in nodes.split_off(..gathered).unwrap_or_default() {
                    let visit = self.visit(
                        node,
                        around.split_off(..self.window.row(node).len()).unwrap_or_default(),
                    );
                    let wish = mover.propose(visit, &mut desk.scratch);
                    proposals.extend(wish.map(|wish| Proposal {
                        node,
                        wish,
                        fragile: self.is_fragile::<M>(visit),
                    }));
                }
            }
            proposals
        };
        match self.chunk_len(batch) {
            Some(len) => {
                stay_awake();
                batch.par_chunks(len).map(propose_all).collect()
            }
            None => vec![propose_all(batch)],
        }
    }

    #[inline]
    fn is_fragile<M: Mover>(&self, Visit { node, row, .. }: Visit<'_>) -> bool {
        let first = self.window.nodes().start;
        let rivals = row
            .neighbors
            .iter()
            .map(|other| u32::from(other.wrapping_sub(first) < node - first))
            .sum::<u32>();
        rivals > 0 && (M::NEEDS_FRESH_PROPOSALS || 8 * rivals as usize >= row.len())
    }

    fn apply<M: Mover<Scratch = S>>(
        &self,
        proposals: Vec<Vec<Proposal<M::Move>>>,
        mover: &mut M,
        lookup: &mut Lookup,
        moved: &mut Vec<u32>,
    ) -> Outcome {
        let (desk, mut gain) = (&mut *self.sweeper.desks.get(), 0.0);
        let mut has_moved = vec![false; self.window.nodes().len()];
        let place = |node: u32| node.wrapping_sub(self.window.nodes().start) as usize;
        for Proposal { node, wish, fragile } in proposals.into_iter().flatten() {
            let is_stale = fragile
                && self
                    .window
                    .row(node)
                    .neighbors
                    .iter()
                    .any(|&other| has_moved.get(place(other)) == Some(&true));
            desk.around.clear();
            if is_stale || M::LOOKS_AROUND_AGAIN {
                self.look_around(node, &mover.partition().labels, lookup, desk);
            }
            let visit = self.visit(node, &desk.around);
            let Some(wish) =
                (if is_stale { mover.propose(visit, &mut desk.scratch) } else { Some(wish) })
            else {
                continue;
            };
            match mover.apply(visit, wish, &mut desk.scratch) {
                Some(gained) => {
                    gain += gained;
                    lookup.set(node, mover.partition().labels[node as usize]);
                    has_moved[place(node)] = true;
                    moved.push(node);
                }
                None => self.sweeper.active[node as usize].store(true, Relaxed),
            }
        }
        Outcome { moves: moved.len(), gain }
    }

    fn wake_neighbors(&self, moved: &[u32], labels: &[u32], lookup: &Lookup) {
        let wake = |nodes: &[u32]| {
            let buffer = &mut self.sweeper.desks.get().around;
            for &node in nodes {
                let neighbors = self.window.row(node).neighbors;
                for (&neighbor, &label) in
                    neighbors.iter().zip(lookup.read(labels, neighbors, buffer))
                {
                    // Reading first spares the other cores' copies of the cache line.
                    let flag = &self.sweeper.active[neighbor as usize];
                    if (label != labels[node as usize]) & !flag.load(Relaxed) {
                        flag.store(true, Relaxed);
                    }
                }
            }
        };
        match self.chunk_len(moved) {
            Some(len) => moved.par_chunks(len).for_each(wake),
            None => wake(moved),
        }
    }

    /// How many of `nodes` make one task, unless they are too little work to share.
    fn chunk_len(&self, nodes: &[u32]) -> Option<usize> {
        let threads = rayon::current_num_threads();
        let entries = (self.window.entry_count() / self.window.nodes().len() + 8) * nodes.len();
        (threads > 1 && entries >= LEAST_PARALLEL_ENTRIES)
            .then(|| nodes.len().div_ceil(8 * threads))
    }
}
