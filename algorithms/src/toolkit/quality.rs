//! Moving nodes to raise modularity, or the constant Potts model's quality.
//!
//! Both are the weight inside clusters, less `penalty` times half the sum of the clusters' squared
//! masses. A node's mass is its strength for modularity, and 1 for the Potts model.

use coveydb_graph::{Buffer, Context, Graph, NO_LABEL, Partition, Result, Row, Seed};

use super::{Mover, Outcome, Sweeper, Tally};

/// A quality function on one level of a hierarchy of coarsened graphs.
#[derive(Clone, Copy)]
pub(crate) struct Quality<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) penalty: f64,
    /// The mass of each node, unless that is its strength.
    pub(crate) masses: Option<&'a [f64]>,
}

/// The penalty that makes the quality modularity at this resolution, times the total weight.
pub(crate) fn modularity_penalty(graph: &Graph, resolution: f64) -> f64 {
    resolution / (2.0 * graph.shape().total_weight).max(f64::MIN_POSITIVE.sqrt())
}

/// Which moves are allowed.
#[derive(Clone, Copy)]
pub(crate) enum Freedom<'a> {
    /// To the cluster of any neighbour.
    Any,
    /// To the cluster of a neighbour that has the same of these labels.
    Within(&'a [u32]),
}

pub(crate) struct QualityMover<'a> {
    quality: Quality<'a>,
    freedom: Freedom<'a>,
    labels: &'a mut [u32],
    cluster_masses: Buffer<f64>,
}

pub(crate) struct Shift {
    target: u32,
    mass: f64,
    /// The weight to the target, less that to the node's own cluster.
    pull: f64,
}

impl<'a> Quality<'a> {
    #[inline]
    fn mass(&self, node: u32, row: Row<'_>) -> f64 {
        self.masses.map_or_else(|| row.strength(), |masses| masses[node as usize])
    }

    /// The mass of each cluster.
    pub(crate) fn cluster_masses(
        &self,
        ctx: &Context,
        partition: &Partition,
    ) -> Result<Buffer<f64>> {
        let mut sums = ctx.filled(partition.count, 0.0)?;
        let mut add = |node: usize, mass: f64| sums[partition.labels[node] as usize] += mass;
        match self.masses {
            Some(masses) => masses.iter().enumerate().for_each(|(node, &mass)| add(node, mass)),
            None if self.graph.shape().weighted => {
                self.graph.for_each_row(ctx, |node, row| add(node as usize, row.strength()))?;
            }
            None => {
                self.graph.degrees(ctx)?.iter().enumerate().for_each(|(v, &k)| add(v, k.into()))
            }
        }
        Ok(sums)
    }

    /// A mover of the nodes of `partition`.
    pub(crate) fn mover(
        self,
        ctx: &Context,
        partition: &'a mut Partition,
        freedom: Freedom<'a>,
    ) -> Result<QualityMover<'a>> {
        let cluster_masses = self.cluster_masses(ctx, partition)?;
        Ok(QualityMover { quality: self, freedom, labels: &mut partition.labels, cluster_masses })
    }

    /// Sweeps until one gains less than `tolerance` of the total weight, `most_sweeps` times at most.
    pub(crate) fn move_nodes(
        self,
        ctx: &Context,
        seed: Seed,
        partition: &mut Partition,
        freedom: Freedom<'_>,
        (most_sweeps, tolerance): (usize, f64),
    ) -> Result<Outcome> {
        let count = partition.count;
        let mut mover = self.mover(ctx, partition, freedom)?;
        let mut sweeper = Sweeper::new(self.graph, ctx, seed, || Tally::new(ctx, count))?;
        sweeper.settle(&mut mover, most_sweeps, tolerance * self.graph.shape().total_weight)
    }
}

impl QualityMover<'_> {
    /// The gain of a move, unless it is within rounding error of nothing.
    #[inline]
    fn gain(&self, own: u32, shift: &Shift) -> Option<f64> {
        let crowding =
            self.cluster_masses[shift.target as usize] - self.cluster_masses[own as usize];
        let cost = self.quality.penalty * shift.mass * (crowding + shift.mass);
        Some(shift.pull - cost).filter(|&gain| gain > 1e-12 * shift.pull.abs())
    }
}

impl Mover for QualityMover<'_> {
    type Scratch = Tally;
    type Move = Shift;

    fn labels(&self) -> &[u32] {
        self.labels
    }

    #[inline]
    fn propose(&self, node: u32, row: Row<'_>, _: Seed, tally: &mut Tally) -> Option<Shift> {
        let labels = &*self.labels;
        let label_of = |other: u32| if other == node { NO_LABEL } else { labels[other as usize] };
        match self.freedom {
            Freedom::Any => tally.add_row(row, label_of),
            Freedom::Within(groups) => {
                let group = groups[node as usize];
                // All ones, which is `NO_LABEL`, for a neighbour in another group.
                let outside =
                    |other: u32| u32::from(groups[other as usize] != group).wrapping_neg();
                tally.add_row(row, |other| label_of(other) | outside(other));
            }
        }
        let (own, mass) = (labels[node as usize], self.quality.mass(node, row));
        let (own_weight, price) = (tally.get(own), self.quality.penalty * mass);
        let staying = own_weight - price * (self.cluster_masses[own as usize] - mass);
        let mut best = (staying, own, own_weight);
        tally.drain(|label, weight| {
            let score = weight - price * self.cluster_masses[label as usize];
            if score > best.0 {
                best = (score, label, weight);
            }
        });
        let shift = Shift { target: best.1, mass, pull: best.2 - own_weight };
        (shift.target != own && self.gain(own, &shift).is_some()).then_some(shift)
    }

    #[inline]
    fn apply(&mut self, node: u32, _: Row<'_>, shift: Shift, _: &mut Tally) -> Option<f64> {
        let own = self.labels[node as usize];
        let gain = self.gain(own, &shift)?;
        self.cluster_masses[own as usize] -= shift.mass;
        self.cluster_masses[shift.target as usize] += shift.mass;
        self.labels[node as usize] = shift.target;
        Some(gain)
    }
}
