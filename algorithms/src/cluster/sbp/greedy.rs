//! The fast node move: score a few promising blocks, and take the best.

use coveydb_graph::{Result, Row, Seed};

use super::block::total;
use super::model::Model;
use super::neighborhood::Neighborhoods;
use super::profile::Profile;
use crate::toolkit::Mover;

/// Smaller gains than this may be rounding errors.
const LEAST_GAIN: f64 = 1e-4;

pub(super) struct Greedy<'m, 'a, const D: usize> {
    model: &'m mut Model<'a, D>,
    near: Neighborhoods,
    /// Above zero, each block's score gets Gumbel noise of this scale, so that a node picks among
    /// its candidates by their Boltzmann weights.
    temperature: f64,
    /// A move may empty a block only while there are more than this.
    least_blocks: usize,
}

pub(super) struct Jump {
    target: u32,
    /// The most that the move may add to the description length.
    allowance: f64,
}

impl<'m, 'a, const D: usize> Greedy<'m, 'a, D> {
    pub(super) fn new(
        model: &'m mut Model<'a, D>,
        least_blocks: usize,
        temperature: f64,
        seed: Seed,
    ) -> Result<Self> {
        Ok(Self { near: Neighborhoods::of(model, seed)?, model, temperature, least_blocks })
    }

    fn is_pinned(&self, node: &Profile<D>) -> bool {
        self.model.block(node.own).totals.nodes == 1 && self.model.occupied <= self.least_blocks
    }

    /// The two other blocks that the node has most edges to, and blocks two steps away.
    #[inline]
    fn candidates(&self, node: &Profile<D>, row: Row<'_>, seed: Seed) -> [u32; 4] {
        let mut strongest = [(0, node.own); 2];
        for &(label, counts) in node.links.iter().filter(|link| link.0 != node.own) {
            let tie_break = (label ^ seed.bits() as u32).wrapping_mul(0x9e37_79b9) >> 16;
            let rank = (total(counts) << 16 | u64::from(tie_break), label);
            if rank > strongest[1] {
                strongest =
                    if rank > strongest[0] { [rank, strongest[0]] } else { [strongest[0], rank] };
            }
        }
        let far = |seed: Seed| match row.len() as u64 {
            0 => seed.below(self.model.blocks.len() as u64) as u32,
            len => {
                let neighbor = row.neighbors[seed.below(len) as usize];
                self.near.draw(self.model.partition.labels[neighbor as usize], seed)
            }
        };
        [strongest[0].1, strongest[1].1, far(seed), far(seed.child(1))]
    }

    #[inline]
    fn noise(&self, seed: Seed, label: u32) -> f64 {
        if self.temperature == 0.0 {
            return 0.0;
        }
        let uniform = seed.child(u64::from(label) + 2).unit() as f32;
        self.temperature
            * f64::from((-uniform.max(f32::MIN_POSITIVE).ln()).max(f32::MIN_POSITIVE).ln())
    }
}

impl<const D: usize> Mover for Greedy<'_, '_, D> {
    type Scratch = Profile<D>;
    type Move = Jump;

    fn labels(&self) -> &[u32] {
        &self.model.partition.labels
    }

    #[inline]
    fn propose(
        &self,
        node: u32,
        row: Row<'_>,
        seed: Seed,
        profile: &mut Profile<D>,
    ) -> Option<Jump> {
        profile.gather(self.model, node, row);
        let candidates = self.candidates(profile, row, seed);
        let is_new = |at: &usize| {
            let target = candidates[*at];
            target != profile.own
                && !candidates[..*at].contains(&target)
                && !self.model.block(target).is_empty()
        };
        let (cost, noise, target) = (0..candidates.len())
            .filter(is_new)
            .map(|at| candidates[at])
            .map(|target| {
                (self.model.joining_cost(profile, target), self.noise(seed, target), target)
            })
            .min_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)))?;
        let allowance = self.noise(seed, profile.own) - noise - LEAST_GAIN;
        let is_worth_it =
            !self.is_pinned(profile) && self.model.leaving_cost(profile) + cost < allowance;
        is_worth_it.then_some(Jump { target, allowance })
    }

    fn apply(
        &mut self,
        node: u32,
        row: Row<'_>,
        jump: Jump,
        profile: &mut Profile<D>,
    ) -> Option<f64> {
        profile.gather(self.model, node, row);
        if self.is_pinned(profile) || self.model.block(jump.target).is_empty() {
            return None;
        }
        let cost = self.model.leaving_cost(profile) + self.model.joining_cost(profile, jump.target);
        (cost < jump.allowance).then(|| {
            self.model.move_node(profile, jump.target);
            -cost
        })
    }
}
