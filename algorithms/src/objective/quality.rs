//! Modularity, and the constant Potts model's quality.
//!
//! Both are the weight inside clusters, less `penalty` times half the sum of the clusters' squared
//! masses. A node's mass is its strength for modularity, and 1 for the Potts model.

use std::hint::select_unpredictable;

use coveydb_graph::{Buffer, Context, Graph, NO_LABEL, Partition, Result, Row, Seed};

use crate::kernels::{RowTally, coarsen, warm_up, weight_of};
use crate::mover::multilevel::Objective;
use crate::mover::{Mover, Outcome, Stop, Sweeper, Visit};

/// A gain below this share of its terms may be a rounding error.
const MIN_RELATIVE_GAIN: f64 = 1e-10;

/// How the nodes of one level are swept.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    /// Its least gain is a share of the total weight.
    pub(crate) stop: Stop,
    /// The random turns in which single nodes first move. Coarser levels gain little by them.
    pub(crate) turns: Option<u8>,
}

impl Schedule {
    /// It is empirical. A sweep that raises modularity by less than this leaves little that a
    /// coarser level would not find.
    pub(crate) const DEFAULT: Self =
        Self { stop: Stop::after(32).or_at_gain(5e-4), turns: Some(4) };
}

/// A quality function on one graph.
pub(crate) struct Quality {
    graph: Graph,
    pub(crate) penalty: f64,
    /// The mass of each node. Without them it is the strength, which takes a pass to add up.
    masses: Option<Buffer<f64>>,
    schedule: Schedule,
}

impl Quality {
    /// Modularity, times the total weight.
    pub(crate) fn modularity(graph: &Graph, resolution: f64) -> Self {
        let volume = 2.0 * graph.shape().total_weight;
        let penalty = if volume.is_normal() { resolution / volume } else { 0.0 };
        Self { graph: graph.clone(), penalty, masses: None, schedule: Schedule::DEFAULT }
    }

    /// The constant Potts model's quality.
    pub(crate) fn potts(graph: &Graph, ctx: &Context, resolution: f64) -> Result<Self> {
        let masses = Some(ctx.filled(graph.node_count(), 1.0)?);
        Ok(Self { penalty: resolution, masses, ..Self::modularity(graph, 0.0) })
    }

    pub(crate) fn with_schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    #[inline]
    fn mass(&self, node: u32, row: Row<'_>) -> f64 {
        self.masses.as_ref().map_or_else(|| row.strength(), |masses| masses[node as usize])
    }

    fn cluster_masses(&self, ctx: &Context, partition: &Partition) -> Result<Buffer<f64>> {
        let mut sums = ctx.filled(partition.count, 0.0)?;
        let mut add = |node: u32, mass: f64| match partition.labels[node as usize] {
            NO_LABEL => {}
            label => sums[label as usize] += mass,
        };
        match &self.masses {
            Some(masses) => (0..).zip(masses.iter()).for_each(|(node, &mass)| add(node, mass)),
            None => self.graph.for_each_row(ctx, |node, row| add(node, row.strength()))?,
        }
        Ok(sums)
    }

    /// A mover of the nodes of `partition`. With `may_leave`, a node may also move to the cluster
    /// that is numbered like itself, which is often empty.
    pub(crate) fn mover<'a>(
        &'a self,
        ctx: &Context,
        partition: &'a mut Partition,
        may_leave: bool,
    ) -> Result<QualityMover<'a>> {
        let cluster_masses = self.cluster_masses(ctx, partition)?;
        Ok(QualityMover { quality: self, may_leave, partition, cluster_masses })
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
        groups: Option<&Partition>,
    ) -> Result<Outcome> {
        let count = partition.count;
        let turns = self.schedule.turns.filter(|_| partition.is_singletons());
        let stop = self.schedule.stop.scaled_by(self.graph.shape().total_weight);
        let mut mover = self.mover(ctx, partition, groups.is_none())?;
        let mut sweeper = Sweeper::new(&self.graph, ctx, seed, || RowTally::new(count))?
            .within(groups)?
            .in_turns(turns);
        let first = sweeper.run(&mut mover, stop)?;
        if turns.is_some() || !was_a_chase(ctx, mover.partition, first.moves)? {
            return Ok(first);
        }
        sweeper.set_turns(Schedule::DEFAULT.turns);
        Ok(first.followed_by(sweeper.run(&mut mover, stop)?))
    }

    fn contract(&self, ctx: &Context, partition: &Partition) -> Result<Self> {
        Ok(Self {
            graph: coarsen(&self.graph, ctx, partition, false)?,
            penalty: self.penalty,
            masses: Some(self.cluster_masses(ctx, partition)?),
            schedule: Schedule { turns: None, ..self.schedule },
        })
    }
}

/// Whether so many `moves` have left nearly all the nodes that made them alone.
///
/// Where weights rise with the ids, each node follows the next into its cluster just before that
/// one leaves it. Only the last few stay together, so there would be a level for every few nodes.
/// Random turns break the chain.
fn was_a_chase(ctx: &Context, partition: &Partition, moves: usize) -> Result<bool> {
    /// Elsewhere, a node that finds company has moved two or three times.
    const MOVES_PER_JOINED_NODE: usize = 8;
    let mut is_used = ctx.filled(partition.count, false)?;
    partition.labels.iter().for_each(|&label| is_used[label as usize] = true);
    let joined = partition.labels.len() - is_used.iter().filter(|&&is_used| is_used).count();
    Ok(moves > MOVES_PER_JOINED_NODE * joined)
}

pub(crate) struct QualityMover<'a> {
    quality: &'a Quality,
    may_leave: bool,
    partition: &'a mut Partition,
    cluster_masses: Buffer<f64>,
}

/// A proposed move.
pub(crate) struct Shift {
    pub(crate) target: u32,
    mass: f64,
    /// The weight to the target, less that to the node's own cluster, when it was proposed.
    net_weight: f64,
}

impl QualityMover<'_> {
    /// The gain of a move, unless it is within rounding error of nothing.
    #[inline]
    fn gain(&self, own: u32, shift: &Shift) -> Option<f64> {
        let from = self.cluster_masses[own as usize];
        let to = self.cluster_masses[shift.target as usize];
        let price = self.quality.penalty * shift.mass;
        let gain = shift.net_weight - price * (to - from + shift.mass);
        (gain > MIN_RELATIVE_GAIN * (shift.net_weight.abs() + price * from)).then_some(gain)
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
    fn warm_up(&self, labels: &[u32]) {
        warm_up(&self.cluster_masses, labels);
    }

    #[inline]
    fn propose(
        &self,
        Visit { node, row, around, .. }: Visit<'_>,
        tally: &mut RowTally,
    ) -> Option<Shift> {
        let own = self.partition.labels[node as usize];
        let masses = &self.cluster_masses[..];
        let mass = self.quality.mass(node, row);
        let own_weight = weight_of(own, around, row.weights);
        let price = self.quality.penalty * mass;
        let staying = own_weight - price * (masses[own as usize] - mass);
        // No other cluster can score more than all the other edges weigh.
        if staying >= row.strength() - own_weight {
            return None;
        }
        // The weight is kept as bits, because choosing between floats takes a branch.
        let mut best_score = staying;
        let mut target = own;
        let mut target_weight = own_weight.to_bits();
        let mut consider = |label: u32, weight: f64| {
            let score = weight - price * masses[label as usize];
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
        (shift.target != own && self.gain(own, &shift).is_some()).then_some(shift)
    }

    #[inline]
    fn apply(&mut self, visit: Visit<'_>, shift: Shift, _: &mut RowTally) -> Option<f64> {
        let own = self.partition.labels[visit.node as usize];
        let gain = self.gain(own, &shift)?;
        self.cluster_masses[own as usize] -= shift.mass;
        self.cluster_masses[shift.target as usize] += shift.mass;
        self.partition.labels[visit.node as usize] = shift.target;
        Some(gain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metrics::modularity;
    use crate::testing::planted;

    #[test]
    fn the_reported_gain_is_near_the_rise_in_modularity() {
        let ctx = Context::unlimited();
        for (degree, is_weighted) in [(6, false), (6, true), (40, false), (40, true)] {
            let links = (0..20).flat_map(|a| [(a, a, 70 * degree), (a, (a + 7) % 20, 30 * degree)]);
            let mut edges = planted(&[200; 20], &Vec::from_iter(links)).0;
            // With ids in random order, neighbours seldom share a batch, and so are not waited for.
            let shuffled = |node: u32| node * 1237 % 4000;
            for (at, (u, v, weight)) in (0..).zip(&mut edges) {
                [*u, *v] = [*u, *v].map(shuffled);
                *weight += f64::from(is_weighted) * 3.0 * Seed::new(at).unit();
            }
            let graph = Graph::from_edges(&ctx, 4000, false, &edges).unwrap();
            let mut partition = Partition::singletons(&ctx, 4000).unwrap();
            let before = modularity(&graph, &ctx, &partition).unwrap();
            let quality = Quality::modularity(&graph, 1.0);
            let outcome = quality.move_nodes(&ctx, Seed::new(0), &mut partition, None).unwrap();
            let reported = outcome.gain / graph.shape().total_weight;
            let rise = modularity(&graph, &ctx, &partition).unwrap() - before;
            assert!(rise > 0.15 && (reported - rise).abs() < 0.01 * rise, "{reported}, {rise}");
        }
    }

    #[test]
    fn neighbours_with_heavy_loops_join_and_do_not_swap() {
        let ctx = Context::unlimited();
        let nodes = 2000;
        let loops = (0..nodes).map(|u| (u, u, 1000.0));
        let pairs = (0..nodes).step_by(2).map(|u| (u, u + 1, 10.0));
        let faint = (0..nodes).flat_map(|u| (1..6).map(move |k| (u, (u + 150 * k) % nodes, 0.01)));
        let edges = Vec::from_iter(loops.chain(pairs).chain(faint));
        let graph = Graph::from_edges(&ctx, nodes as usize, false, &edges).unwrap();
        let schedule = Schedule { turns: None, ..Schedule::DEFAULT };
        let quality = Quality::modularity(&graph, 1.0).with_schedule(schedule);
        let mut partition = Partition::singletons(&ctx, nodes as usize).unwrap();
        let outcome = quality.move_nodes(&ctx, Seed::new(0), &mut partition, None).unwrap();
        assert!(partition.labels.chunks(2).all(|pair| pair[0] == pair[1]));
        assert_eq!(outcome.moves, 1000);
    }
}
