//! One batch of a sweep: proposing moves in parallel, applying them in order, and waking neighbours.

use std::sync::atomic::Ordering::Relaxed;

use coveydb_graph::{NO_LABEL, Seed, Window, stay_awake};
use rayon::prelude::*;

use super::{Desk, Mover, Outcome, Sweeper, Visit};
use crate::toolkit::Lookup;

/// With fewer entries than this to read, waking other threads costs more than it saves.
const LEAST_PARALLEL_ENTRIES: usize = 2048;
/// The labels around short rows are gathered for several at once, about this many.
const GATHERED_ENTRIES: usize = 512;

pub(super) struct Proposal<T> {
    node: u32,
    wish: T,
    /// Whether it is void if a neighbour earlier in the batch moves.
    fragile: bool,
}

/// The work on one batch.
pub(super) struct Pass<'s, 'a, S> {
    pub(super) sweeper: &'s Sweeper<'a, S>,
    pub(super) window: Window<'s>,
    pub(super) seed: Seed,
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

    pub(super) fn propose<M: Mover<Scratch = S>>(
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

    pub(super) fn apply<M: Mover<Scratch = S>>(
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

    pub(super) fn wake_neighbors(&self, moved: &[u32], labels: &[u32], lookup: &Lookup) {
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
