//! Moving one node under a [`Quality`].

use std::hint::select_unpredictable;

use coveydb_graph::{Buffer, Context, Partition, Result};

use super::Quality;
use crate::kernels::{RowTally, warm_up, weight_of};
use crate::mover::{Mover, Visit};

/// A gain below this share of its terms may be a rounding error.
const MIN_RELATIVE_GAIN: f64 = 1e-10;

pub(crate) struct QualityMover<'a> {
    quality: &'a Quality,
    may_leave: bool,
    partition: &'a mut Partition,
    cluster_masses: Buffer<f64>,
    cluster_imbalances: Option<Buffer<f64>>,
}

/// A proposed move.
pub(crate) struct Shift {
    pub(crate) target: u32,
    mass: f64,
    /// The weight to the target, less that to the node's own cluster, when it was proposed.
    net_weight: f64,
}

impl<'a> QualityMover<'a> {
    /// A mover of the nodes of `partition`. With `may_leave`, a node may also move to the cluster
    /// that is numbered like itself, which is often empty.
    pub(crate) fn new(
        quality: &'a Quality,
        ctx: &Context,
        partition: &'a mut Partition,
        may_leave: bool,
    ) -> Result<Self> {
        let cluster_masses = quality.cluster_masses(ctx, partition)?;
        let cluster_imbalances = quality.cluster_imbalances(ctx, partition)?;
        Ok(Self { quality, may_leave, partition, cluster_masses, cluster_imbalances })
    }

    /// The gain of a move, unless it is within rounding error of nothing.
    #[inline]
    fn gain(&self, node: u32, shift: &Shift) -> Option<f64> {
        let own = self.partition.labels[node as usize] as usize;
        let from = self.cluster_masses[own];
        let to = self.cluster_masses[shift.target as usize];
        let price = self.quality.penalty * shift.mass;
        let mut gain = shift.net_weight - price * (to - from + shift.mass);
        if let Some(sums) = &self.cluster_imbalances {
            let imbalance = self.quality.imbalance(node);
            let change = sums[shift.target as usize] - sums[own] + imbalance;
            gain += self.quality.penalty * imbalance * change;
        }
        (gain > MIN_RELATIVE_GAIN * (shift.net_weight.abs() + price * from)).then_some(gain)
    }

    /// `rebate` is what direction takes off the penalty for being with the other nodes of a
    /// cluster.
    #[inline]
    fn best_shift(
        &self,
        Visit { node, row, around, .. }: Visit<'_>,
        tally: &mut RowTally,
        rebate: impl Fn(u32) -> f64,
    ) -> Option<Shift> {
        let own = self.partition.labels[node as usize];
        let masses = &self.cluster_masses[..];
        let mass = self.quality.mass(node, row);
        let own_weight = weight_of(own, around, row.weights);
        let price = self.quality.penalty * mass;
        let staying = own_weight - price * (masses[own as usize] - mass) + rebate(own);
        // No other cluster can score more than all the other edges weigh.
        if staying >= row.strength() - own_weight {
            return None;
        }
        // The weight is kept as bits, because choosing between floats takes a branch.
        let mut best_score = staying;
        let mut target = own;
        let mut target_weight = own_weight.to_bits();
        let mut consider = |label: u32, weight: f64| {
            let score = weight - price * masses[label as usize] + rebate(label);
            let is_better = score > best_score;
            target = select_unpredictable(is_better, label, target);
            target_weight = select_unpredictable(is_better, weight.to_bits(), target_weight);
            best_score = if is_better { score } else { best_score };
        };
        tally.scan(around, row.weights, own, &mut consider);
        if self.may_leave && staying < 0.0 && (node as usize) < masses.len() {
            consider(node, 0.0);
        }
        let shift = Shift { target, mass, net_weight: f64::from_bits(target_weight) - own_weight };
        (shift.target != own && self.gain(node, &shift).is_some()).then_some(shift)
    }
}

impl Mover for QualityMover<'_> {
    type Scratch = RowTally;
    type Move = Shift;

    // The masses stay exact whatever a proposal missed, so only the gains are approximate.
    const NEEDS_FRESH_PROPOSALS: bool = false;
    const READS_LABELS_IN_APPLY: bool = false;

    fn partition(&self) -> &Partition {
        self.partition
    }

    #[inline]
    fn may_move(&self, node: u32) -> bool {
        self.quality.pins.as_ref().is_none_or(|pins| !pins[node as usize])
    }

    #[inline]
    fn warm_up(&self, labels: &[u32]) {
        warm_up(&self.cluster_masses, labels);
    }

    #[inline]
    fn propose(&self, visit: Visit<'_>, tally: &mut RowTally) -> Option<Shift> {
        let Some(imbalances) = &self.cluster_imbalances else {
            // Adding a negative zero changes nothing, so it costs nothing.
            return self.best_shift(visit, tally, |_| -0.0);
        };
        let own = self.partition.labels[visit.node as usize];
        let imbalance = self.quality.imbalance(visit.node);
        let price = self.quality.penalty * imbalance;
        let others = |label: u32| imbalances[label as usize] - imbalance * f64::from(label == own);
        self.best_shift(visit, tally, |label| price * others(label))
    }

    #[inline]
    fn apply(&mut self, visit: Visit<'_>, shift: Shift, _: &mut RowTally) -> Option<f64> {
        let own = self.partition.labels[visit.node as usize];
        let gain = self.gain(visit.node, &shift)?;
        if let Some(sums) = &mut self.cluster_imbalances {
            sums[own as usize] -= self.quality.imbalance(visit.node);
            sums[shift.target as usize] += self.quality.imbalance(visit.node);
        }
        self.cluster_masses[own as usize] -= shift.mass;
        self.cluster_masses[shift.target as usize] += shift.mass;
        self.partition.labels[visit.node as usize] = shift.target;
        Some(gain)
    }
}
