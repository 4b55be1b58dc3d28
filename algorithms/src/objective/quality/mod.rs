//! Modularity, and the constant Potts model's quality.
//!
//! Both are the weight inside clusters, less `penalty` times half the sum of the clusters' squared
//! masses. A node's mass is its strength for modularity, and 1 for the Potts model.
//!
//! Directed modularity has the product of a cluster's outgoing and incoming strength in the place
//! of a square. That is a quarter of the squared mass less the squared *imbalance*, which is the
//! difference of the two. So it takes one more sum, and no direction on the edges.

mod moves;

use coveydb_graph::{Buffer, Context, Graph, NO_LABEL, Partition, Result, Row, Seed};

use crate::kernels::{RowTally, coarsen};
use crate::mover::multilevel::Objective;
use crate::mover::{Mover, Outcome, Stop, Sweeper};
pub(crate) use moves::{QualityMover, Shift};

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
    resolution: f64,
    /// The resolution over the penalty.
    volume: f64,
    penalty: f64,
    /// The mass of each node. Without them it is the strength, which takes a pass to add up.
    masses: Option<Buffer<f64>>,
    /// The imbalance of each node, if direction counts.
    imbalances: Option<Buffer<f64>>,
    /// Whether each node has to stay in its cluster, if some do.
    pins: Option<Buffer<bool>>,
    pub(crate) schedule: Schedule,
}

/// A node, and the neighbour that it gains most by sharing a cluster with.
pub(crate) struct Merge {
    pub(crate) gain: f64,
    pub(crate) node: u32,
    pub(crate) partner: u32,
}

impl Quality {
    fn new(graph: &Graph, resolution: f64, volume: f64) -> Self {
        let mut quality = Self {
            graph: graph.clone(),
            resolution,
            volume,
            penalty: 0.0,
            masses: None,
            imbalances: None,
            pins: None,
            schedule: Schedule::DEFAULT,
        };
        quality.set_resolution(resolution);
        quality
    }

    /// Modularity, times the total weight.
    pub(crate) fn modularity(graph: &Graph, resolution: f64) -> Self {
        Self::new(graph, resolution, 2.0 * graph.shape().total_weight)
    }

    /// The same with direction (Leicht and Newman 2008).
    pub(crate) fn directed_modularity(
        graph: &Graph,
        ctx: &Context,
        resolution: f64,
    ) -> Result<Self> {
        let mut imbalances = ctx.with_capacity(graph.node_count())?;
        graph.for_each_row(ctx, |_, row| {
            imbalances.push(row.side(0).strength() - row.side(1).strength());
        })?;
        Ok(Self { imbalances: Some(imbalances), ..Self::modularity(graph, resolution) })
    }

    /// The constant Potts model's quality.
    pub(crate) fn potts(graph: &Graph, ctx: &Context, resolution: f64) -> Result<Self> {
        let masses = Some(ctx.filled(graph.node_count(), 1.0)?);
        Ok(Self { masses, ..Self::new(graph, resolution, 1.0) })
    }

    pub(crate) fn resolution(&self) -> f64 {
        self.resolution
    }

    pub(crate) fn set_resolution(&mut self, resolution: f64) {
        self.resolution = resolution;
        self.penalty = if self.volume.is_normal() { resolution / self.volume } else { 0.0 };
    }

    /// Keeps these nodes in their clusters, and so any part of a cluster that holds one.
    pub(crate) fn pin(&mut self, pins: Buffer<bool>) {
        self.pins = Some(pins);
    }

    pub(crate) fn has_pins(&self) -> bool {
        self.pins.is_some()
    }

    pub(crate) fn with_schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    #[inline]
    fn mass(&self, node: u32, row: Row<'_>) -> f64 {
        self.masses.as_ref().map_or_else(|| row.strength(), |masses| masses[node as usize])
    }

    #[inline]
    fn imbalance(&self, node: u32) -> f64 {
        self.imbalances.as_ref().map_or(0.0, |imbalances| imbalances[node as usize])
    }

    fn cluster_masses(&self, ctx: &Context, partition: &Partition) -> Result<Buffer<f64>> {
        if let Some(masses) = &self.masses {
            return by_cluster(ctx, partition, masses, |sum, mass| *sum += mass);
        }
        let mut sums = ctx.filled(partition.count, 0.0)?;
        self.graph.for_each_row(ctx, |node, row| match partition.labels[node as usize] {
            NO_LABEL => {}
            label => sums[label as usize] += row.strength(),
        })?;
        Ok(sums)
    }

    fn cluster_imbalances(
        &self,
        ctx: &Context,
        partition: &Partition,
    ) -> Result<Option<Buffer<f64>>> {
        let Some(imbalances) = &self.imbalances else { return Ok(None) };
        by_cluster(ctx, partition, imbalances, |sum, imbalance| *sum += imbalance).map(Some)
    }

    /// What two nodes of a contracted graph cost in one cluster.
    fn pair_penalty(&self, a: u32, b: u32) -> f64 {
        let masses = self.masses.as_ref().expect("a contracted graph has its masses");
        let product = masses[a as usize] * masses[b as usize];
        self.penalty * (product - self.imbalance(a) * self.imbalance(b))
    }

    /// The quality of a compact partition.
    pub(crate) fn value(&self, ctx: &Context, partition: &Partition) -> Result<f64> {
        let clusters = self.contract(ctx, partition)?;
        let mut value = 0.0;
        clusters.graph.for_each_row(ctx, |cluster, row| {
            let ends: f64 = row.iter().filter(|edge| edge.0 == cluster).map(|edge| edge.1).sum();
            value += (ends - clusters.pair_penalty(cluster, cluster)) / 2.0;
        })?;
        Ok(value)
    }

    /// The best merge of each node of a contracted graph that has a neighbour.
    pub(crate) fn best_merges(&self, ctx: &Context) -> Result<Buffer<Merge>> {
        let mut merges = ctx.with_capacity(self.graph.node_count())?;
        self.graph.for_each_row(ctx, |node, row| {
            let merge = |(partner, weight): (u32, f64)| Merge {
                gain: weight - self.pair_penalty(node, partner),
                node,
                partner,
            };
            let possible = row.iter().filter(|edge| edge.0 != node).map(merge);
            merges.extend(possible.max_by(|a, b| a.gain.total_cmp(&b.gain)));
        })?;
        Ok(merges)
    }
}

/// Folds the `values` of each cluster's nodes into one.
fn by_cluster<T: Copy + Default>(
    ctx: &Context,
    partition: &Partition,
    values: &[T],
    add: impl Fn(&mut T, T),
) -> Result<Buffer<T>> {
    let mut sums = ctx.filled(partition.count, T::default())?;
    for (&label, &value) in partition.labels.iter().zip(values).filter(|pair| *pair.0 != NO_LABEL) {
        add(&mut sums[label as usize], value);
    }
    Ok(sums)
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
        let mut mover = QualityMover::new(self, ctx, partition, groups.is_none())?;
        let mut sweeper = Sweeper::new(&self.graph, ctx, seed, || RowTally::new(count))?
            .within(groups)?
            .in_turns(turns);
        let first = sweeper.run(&mut mover, stop)?;
        if turns.is_some() || !was_a_chase(ctx, mover.partition(), first.moves)? {
            return Ok(first);
        }
        sweeper.set_turns(Schedule::DEFAULT.turns);
        Ok(first.followed_by(sweeper.run(&mut mover, stop)?))
    }

    fn contract(&self, ctx: &Context, partition: &Partition) -> Result<Self> {
        let any_pin =
            |pins: &Buffer<bool>| by_cluster(ctx, partition, pins, |any, pin| *any |= pin);
        Ok(Self {
            graph: coarsen(&self.graph, ctx, partition, false)?,
            masses: Some(self.cluster_masses(ctx, partition)?),
            imbalances: self.cluster_imbalances(ctx, partition)?,
            pins: self.pins.as_ref().map(any_pin).transpose()?,
            schedule: Schedule { turns: None, ..self.schedule },
            ..*self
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
