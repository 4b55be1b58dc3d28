//! Taking a mover over the graph, sweep after sweep.

use std::ops::AddAssign;

use coveydb_graph::{Context, Graph, Partition, Result, Seed};

use super::active::ActiveNodes;
use super::batch::Batch;
use super::{Mover, Outcome, Stop, StopReason, rules};
use crate::kernels::{LabelCache, PerThread, RowTally};

/// A thread's working space.
pub(super) struct Workspace<S> {
    pub(super) scratch: S,
    /// The labels along one row.
    pub(super) around: Vec<u32>,
    /// The groups along some rows, if there are [`Groups`].
    pub(super) groups: Vec<u32>,
}

/// A partition whose parts cannot see each other.
pub(super) struct Groups<'a> {
    pub(super) labels: &'a [u32],
    pub(super) cache: LabelCache,
}

/// What a batch or a sweep achieved.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) moves: usize,
    pub(super) gain: f64,
}

impl AddAssign for Progress {
    fn add_assign(&mut self, other: Self) {
        self.moves += other.moves;
        self.gain += other.gain;
    }
}

/// Runs movers whose scratch is an `S`. The active nodes carry over from one run to the next.
pub(crate) struct Sweeper<'a, S> {
    pub(super) graph: &'a Graph,
    ctx: &'a Context,
    seed: Seed,
    pub(super) workspaces: PerThread<Workspace<S>>,
    pub(super) active: ActiveNodes,
    pub(super) groups: Option<Groups<'a>>,
    /// The random turns of the next sweep, if it is to take any.
    turns: Option<u8>,
}

impl<'a, S: Send> Sweeper<'a, S> {
    /// A sweeper with every node active.
    pub(crate) fn new(
        graph: &'a Graph,
        ctx: &'a Context,
        seed: Seed,
        make_scratch: impl Fn() -> S,
    ) -> Result<Self> {
        let active = ActiveNodes::all(ctx, graph.node_count())?;
        let workspaces = PerThread::new(|| {
            Ok(Workspace { scratch: make_scratch(), around: Vec::new(), groups: Vec::new() })
        })?;
        Ok(Self { graph, ctx, seed, workspaces, active, groups: None, turns: None })
    }

    /// Lets each node see only the neighbours in its own of these groups.
    pub(crate) fn within(mut self, groups: Option<&'a Partition>) -> Result<Self> {
        if let Some(groups) = groups {
            debug_assert_eq!(groups.labels.len(), self.graph.node_count());
            let cache = LabelCache::of(self.ctx, groups)?;
            self.groups = Some(Groups { labels: &groups.labels, cache });
        }
        Ok(self)
    }

    /// Has the first sweep visit all nodes, in this many random turns.
    ///
    /// Ids often follow a crawl, and in that order single nodes snowball into a few huge clusters.
    /// Unlike a shuffle, each turn still reads the file front to back.
    pub(crate) fn in_turns(mut self, turns: Option<u8>) -> Self {
        self.set_turns(turns);
        self
    }

    /// The same for the next sweep of a sweeper that has run before.
    pub(crate) fn set_turns(&mut self, turns: Option<u8>) {
        debug_assert_ne!(turns, Some(0));
        self.turns = turns;
    }

    /// Chooses the nodes that the next sweep visits.
    pub(crate) fn activate(&mut self, is_active: impl Fn(usize) -> bool) {
        self.active.clear();
        self.active.insert_where(is_active);
    }

    /// Adds to the nodes that the next sweep visits.
    pub(crate) fn also_activate(&mut self, is_active: impl Fn(usize) -> bool) {
        self.active.insert_where(is_active);
    }

    /// Adds one node to them, from any thread.
    pub(crate) fn activate_if(&self, is_active: bool, node: u32) {
        self.active.insert_if(is_active, node);
    }

    /// Sweeps until a rule of `stop` holds.
    pub(crate) fn run<M: Mover<Scratch = S>>(
        &mut self,
        mover: &mut M,
        stop: Stop,
    ) -> Result<Outcome> {
        debug_assert_eq!(mover.partition().labels.len(), self.graph.node_count());
        let mut cache = LabelCache::of(self.ctx, mover.partition())?;
        let longest_row = self.graph.shape().longest_row;
        let workspace_bytes = 2 * size_of::<u32>() as u64 * longest_row
            + RowTally::bytes(mover.partition().count, longest_row);
        let threads = rayon::current_num_threads() as u64;
        let _workspaces = self.ctx.reserve("the threads' tallies", threads * workspace_bytes)?;

        let mut run = Outcome { sweeps: 0, moves: 0, gain: 0.0, reason: StopReason::SweepLimit };
        while run.sweeps < stop.max_sweeps {
            let last = match self.turns.take() {
                Some(turns) => self.sweep_in_turns(mover, &mut cache, turns.into())?,
                None => self.sweep(mover, &mut cache, M::WAKES_NEIGHBORS)?,
            };
            run.sweeps += 1;
            run.moves += last.moves;
            run.gain += last.gain;
            if let Some(reason) = stop.early_reason(last.gain, run.gain) {
                return Ok(Outcome { reason, ..run });
            }
        }
        Ok(run)
    }

    /// Visits each active node once.
    pub(crate) fn sweep_once<M: Mover<Scratch = S>>(&mut self, mover: &mut M) -> Result<Outcome> {
        self.run(mover, Stop::after(1))
    }

    fn sweep_in_turns<M: Mover<Scratch = S>>(
        &mut self,
        mover: &mut M,
        cache: &mut LabelCache,
        turns: u64,
    ) -> Result<Progress> {
        let draws = self.seed.stage("turns");
        let mut progress = Progress::default();
        for turn in 0..turns {
            self.activate(|node| draws.child(node as u64).below(turns) == turn);
            progress += self.sweep(mover, cache, false)?;
        }
        self.activate(|_| true);
        Ok(progress)
    }

    fn sweep<M: Mover<Scratch = S>>(
        &mut self,
        mover: &mut M,
        cache: &mut LabelCache,
        wakes_neighbors: bool,
    ) -> Result<Progress> {
        let seed = self.seed.advance();
        let shape = self.graph.shape();
        let mut progress = Progress::default();
        let mut wakes_all = false;
        let mut nodes = Vec::new();
        let mut moved = Vec::new();
        let has_work = |nodes| self.active.has_any(nodes);
        self.graph.sweep_where(self.ctx, rules::batch_nodes(shape), has_work, |window| {
            // Listed first and kept afterwards, because a branch here is unpredictable.
            nodes.resize(window.nodes().len(), 0);
            let mut len = 0;
            self.active.take(window.indices(), |node| {
                nodes[len] = node;
                len += usize::from(mover.may_move(node));
            });
            let batch = Batch { sweeper: self, window, seed };
            let proposals = batch.propose(&nodes[..len], mover, cache);
            progress += batch.apply(proposals, mover, cache, &mut moved);
            if rules::is_busy(progress.moves, window.indices().end, shape.nodes) {
                wakes_all = true;
            } else if wakes_neighbors {
                batch.wake_neighbors(&moved, cache.over(&mover.partition().labels));
            }
            Ok(())
        })?;
        if wakes_all {
            self.activate(|_| true);
        }
        Ok(progress)
    }
}
