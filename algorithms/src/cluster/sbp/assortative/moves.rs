//! The move of a node or of a piece: to a neighbouring block, to any other, or to a new one.

use std::cmp::Ordering;

use coveydb_graph::{Buffer, Context, Partition, Result, Seed};

use super::pieces::PieceDegrees;
use crate::kernels::{RowTally, weight_of};
use crate::mover::{Mover, Visit};
use crate::objective::planted_partition::{Model, Part, Transfer, degree_key, totals_of};

/// Smaller gains than this may be rounding errors.
const MIN_GAIN: f64 = 1e-4;
/// How many neighbouring blocks are priced exactly.
const NEAR_CANDIDATES: usize = 2;
/// The model also favours blocks of like sizes and degrees, which need not be neighbours. A piece
/// tries this many at random, and a single node one.
const FAR_CANDIDATES: u64 = 2;

/// What a move may do, and what it must gain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rules {
    /// A move may empty a block only while there are more than this.
    pub(super) min_blocks: usize,
    /// It may start one only while there are fewer than this.
    pub(super) max_blocks: usize,
    /// Above zero, a part picks among its candidates by their Boltzmann weights.
    pub(super) temperature: f64,
    /// A move that empties a block may cost this much.
    pub(super) merge_allowance: f64,
}

impl Rules {
    /// Only moves that shorten the description.
    pub(super) fn greedy(min_blocks: usize, max_blocks: usize) -> Self {
        Self { min_blocks, max_blocks, temperature: 0.0, merge_allowance: 0.0 }
    }
}

pub(super) struct PartMover<'a> {
    model: &'a mut Model,
    /// The block of each node of the graph that is swept.
    partition: &'a mut Partition,
    /// What those nodes stand for, unless each is itself.
    pieces: Option<&'a PieceDegrees>,
    rules: Rules,
    /// The blocks that had nodes when the sweeps began.
    occupied: Buffer<u32>,
}

pub(super) struct Move {
    /// `None` is a new block.
    target: Option<u32>,
    /// The move must add less than this to the description length.
    allowance: f64,
}

impl<'a> PartMover<'a> {
    pub(super) fn new(
        ctx: &Context,
        model: &'a mut Model,
        partition: &'a mut Partition,
        pieces: Option<&'a PieceDegrees>,
        rules: Rules,
    ) -> Result<Self> {
        let mut occupied = ctx.with_capacity(model.occupied())?;
        occupied.extend((0..partition.count as u32).filter(|&label| model.totals(label).nodes > 0));
        Ok(Self { model, partition, pieces, rules, occupied })
    }

    /// Calls `work` with the part that the visited node stands for.
    #[inline]
    fn with_part<T>(
        pieces: Option<&PieceDegrees>,
        Visit { node, row, .. }: Visit<'_>,
        work: impl FnOnce(Part<'_>) -> T,
    ) -> T {
        let mut totals = totals_of(node, row, 1);
        let single = [(degree_key(totals.degrees[0]), 1)];
        let degrees = pieces.map_or(&single[..], |pieces| pieces.of(node));
        totals.nodes = degrees.iter().map(|count| u64::from(count.1)).sum();
        work(Part { totals, degrees })
    }

    /// The neighbouring blocks that look cheapest to join, each with the edges to it. `own` fills
    /// any places that are left.
    #[inline]
    fn near(
        &self,
        part: Part<'_>,
        own: u32,
        Visit { row, around, .. }: Visit<'_>,
        tally: &mut RowTally,
    ) -> [(u32, u64); NEAR_CANDIDATES] {
        let mut best = [(f64::INFINITY, own, 0); NEAR_CANDIDATES];
        tally.scan(around, row.weights, own, |target, weight| {
            if target == own || weight == 0.0 {
                return;
            }
            let edges = weight as u64;
            let mut entry =
                (self.model.rough_joining_cost(part.totals, target, edges), target, edges);
            for place in &mut best {
                if entry.0 < place.0 {
                    std::mem::swap(place, &mut entry);
                }
            }
        });
        best.map(|(_, target, edges)| (target, edges))
    }

    /// The allowance for what the move does to the number of blocks, unless that is forbidden.
    #[inline]
    fn allowance_for_blocks(&self, part: Part<'_>, transfer: Transfer) -> Option<f64> {
        let Rules { min_blocks, max_blocks, merge_allowance, .. } = self.rules;
        let after = self.model.occupied_after(part, transfer);
        match after.cmp(&self.model.occupied()) {
            Ordering::Less => (after >= min_blocks).then_some(merge_allowance),
            Ordering::Equal => Some(0.0),
            Ordering::Greater => (after <= max_blocks).then_some(0.0),
        }
    }

    /// What chance adds to the cost of being in this block.
    #[inline]
    fn noise(&self, seed: Seed, label: u32) -> f64 {
        if self.rules.temperature == 0.0 {
            return 0.0;
        }
        let exponential = -(seed.child(label.into()).unit() as f32).ln();
        self.rules.temperature * f64::from(exponential.clamp(f32::MIN_POSITIVE, f32::MAX).ln())
    }

    fn best_move(&self, part: Part<'_>, visit: Visit<'_>, tally: &mut RowTally) -> Option<Move> {
        let Visit { node, row, around, seed } = visit;
        let model = &*self.model;
        let own = self.partition.labels[node as usize];
        let edges_to = |label: u32| weight_of(label, around, row.weights) as u64;
        let to_own = edges_to(own);
        let is_whole = model.totals(own).nodes == part.totals.nodes;
        if self.pieces.is_none() && to_own == part.totals.degrees[0] {
            return None;
        }
        let draws = if self.pieces.is_some() { FAR_CANDIDATES } else { 1 };
        let far = (0..draws)
            .map(|draw| seed.child(u64::MAX - draw).below(self.occupied.len() as u64))
            .map(|at| self.occupied[at as usize])
            .filter(|&target| target != own && model.totals(target).nodes > 0)
            .map(|target| (target, edges_to(target)));
        let new = model.vacant_label().filter(|_| self.pieces.is_some() && !is_whole);
        let candidates = self.near(part, own, visit, tally).into_iter().chain(far);

        let mut best = None;
        let staying = self.noise(seed, own) - MIN_GAIN;
        let mut least = staying - model.leaving_cost(part, own, to_own);
        for (target, to_target) in candidates.chain(new.map(|label| (label, 0))) {
            let transfer = Transfer { own, target, to_own, to_target };
            let allowance = self.allowance_for_blocks(part, transfer).filter(|_| target != own);
            let Some(allowance) = allowance else { continue };
            let noise = self.noise(seed, target);
            let joining = model.joining_cost(part, target, to_target);
            let cost = joining + model.rough_shared_cost(part, transfer) + noise - allowance;
            if cost < least {
                least = cost;
                let target = Some(target).filter(|&target| Some(target) != new);
                best = Some(Move { target, allowance: staying - noise });
            }
        }
        best
    }
}

impl Mover for PartMover<'_> {
    type Scratch = RowTally;
    type Move = Move;

    const NEEDS_FRESH_PROPOSALS: bool = false;
    /// The totals have to count every edge exactly.
    const READS_LABELS_IN_APPLY: bool = true;

    fn partition(&self) -> &Partition {
        self.partition
    }

    #[inline]
    fn propose(&self, visit: Visit<'_>, tally: &mut RowTally) -> Option<Move> {
        Self::with_part(self.pieces, visit, |part| self.best_move(part, visit, tally))
    }

    fn apply(&mut self, visit: Visit<'_>, proposed: Move, _: &mut RowTally) -> Option<f64> {
        let target = match proposed.target {
            Some(target) if self.model.totals(target).nodes == 0 => return None,
            Some(target) => target,
            None => self.model.vacant_label()?,
        };
        let own = self.partition.labels[visit.node as usize];
        let [to_own, to_target] =
            [own, target].map(|label| weight_of(label, visit.around, visit.row.weights) as u64);
        let transfer = Transfer { own, target, to_own, to_target };
        Self::with_part(self.pieces, visit, |part| {
            let allowance = proposed.allowance + self.allowance_for_blocks(part, transfer)?;
            let cost = self.model.transfer_cost(part, transfer);
            if cost >= allowance {
                return None;
            }
            self.model.transfer(part, transfer);
            self.partition.labels[visit.node as usize] = target;
            Some(-cost)
        })
    }
}
