//! Modularity, and the constant Potts model's quality.
//!
//! Both are the weight inside clusters, less `penalty` times half the sum of the clusters' squared
//! masses. A node's mass is its strength for modularity, and 1 for the Potts model.

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Row, Seed};

use super::hierarchy::{Freedom, Objective};
use super::{Mover, Outcome, Sweeper, Tally, coarsen};

/// A quality function on one graph.
pub(crate) struct Quality {
    graph: Graph,
    pub(crate) penalty: f64,
    /// The mass of each node, unless that is its strength.
    masses: Option<Buffer<f64>>,
    /// Sweeps end when one gains less than this share of the total weight.
    pub(crate) tolerance: f64,
    pub(crate) most_sweeps: usize,
}

impl Quality {
    /// Modularity, times the total weight.
    pub(crate) fn modularity(graph: &Graph, resolution: f64) -> Self {
        let volume = 2.0 * graph.shape().total_weight;
        let penalty = if volume.is_normal() { resolution / volume } else { 0.0 };
        Self { graph: graph.clone(), penalty, masses: None, tolerance: 1e-4, most_sweeps: 32 }
    }

    pub(crate) fn potts(graph: &Graph, ctx: &Context, resolution: f64) -> Result<Self> {
        let masses = Some(ctx.filled(graph.node_count(), 1.0)?);
        Ok(Self { penalty: resolution, masses, ..Self::modularity(graph, 0.0) })
    }

    #[inline]
    fn mass(&self, node: u32, row: Row<'_>) -> f64 {
        self.masses.as_ref().map_or_else(|| row.strength(), |masses| masses[node as usize])
    }

    fn cluster_masses(&self, ctx: &Context, partition: &Partition) -> Result<Buffer<f64>> {
        let mut sums = ctx.filled(partition.count, 0.0)?;
        self.graph.sweep(ctx, |window| {
            let masses = window.rows().map(|(node, row)| self.mass(node, row));
            masses
                .zip(&partition.labels[window.indices()])
                .for_each(|(mass, &label)| sums[label as usize] += mass);
            Ok(())
        })?;
        Ok(sums)
    }

    /// A mover of the nodes of `partition`.
    pub(crate) fn mover<'a>(
        &'a self,
        ctx: &Context,
        partition: &'a mut Partition,
        freedom: Freedom<'a>,
    ) -> Result<QualityMover<'a>> {
        let cluster_masses = self.cluster_masses(ctx, partition)?;
        Ok(QualityMover { quality: self, freedom, labels: &mut partition.labels, cluster_masses })
    }
}

impl Objective for Quality {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn move_nodes(
        &self,
        ctx: &Context,
        seed: Seed,
        partition: &mut Partition,
        freedom: Freedom<'_>,
    ) -> Result<Outcome> {
        let count = partition.count;
        let mut mover = self.mover(ctx, partition, freedom)?;
        let mut sweeper = Sweeper::new(&self.graph, ctx, seed, || Tally::new(ctx, count))?;
        sweeper.settle(
            &mut mover,
            self.most_sweeps,
            self.tolerance * self.graph.shape().total_weight,
        )
    }

    fn contract(&self, ctx: &Context, partition: &Partition) -> Result<Self> {
        let masses =
            self.masses.is_some().then(|| self.cluster_masses(ctx, partition)).transpose()?;
        Ok(Self { graph: coarsen(&self.graph, ctx, partition, false)?, masses, ..*self })
    }
}

pub(crate) struct QualityMover<'a> {
    quality: &'a Quality,
    freedom: Freedom<'a>,
    labels: &'a mut [u32],
    cluster_masses: Buffer<f64>,
}

pub(crate) struct Shift {
    pub(crate) target: u32,
    mass: f64,
    /// The weight to the target, less that to the node's own cluster.
    pull: f64,
}

impl QualityMover<'_> {
    /// The gain of a move, unless it is within rounding error of nothing.
    #[inline]
    fn gain(&self, own: u32, shift: &Shift) -> Option<f64> {
        let (from, to) =
            (self.cluster_masses[own as usize], self.cluster_masses[shift.target as usize]);
        let price = self.quality.penalty * shift.mass;
        Some(shift.pull - price * (to - from + shift.mass))
            .filter(|&gain| gain > 1e-10 * (shift.pull.abs() + price * from))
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
        let (own, mass) = (self.labels[node as usize], self.quality.mass(node, row));
        let alone = tally.add_links(node, row, self.labels, self.freedom);
        let (own_weight, price) = (tally.get(own), self.quality.penalty * mass);
        let mut best =
            (own_weight - price * (self.cluster_masses[own as usize] - mass), own, own_weight);
        let mut consider = |label: u32, weight: f64| {
            let score = weight - price * self.cluster_masses[label as usize];
            if score > best.0 {
                best = (score, label, weight);
            }
        };
        // Only a node that would do better alone needs to look at a cluster it has no edge to.
        if let Some(label) =
            alone.filter(|_| own_weight < price * self.cluster_masses[own as usize])
        {
            consider(label, tally.get(label));
        }
        tally.drain(consider);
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
