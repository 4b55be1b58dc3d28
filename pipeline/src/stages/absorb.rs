//! `min_size`: each cluster that is too small joins the linked one that costs least modularity.

use coveydb_algorithms::{coarsen, find_root};
use coveydb_graph::{
    Buffer, Context, Graph, NO_LABEL, Need, Partition, Result, Shape, Step, plural,
};

use super::{Stage, State};
use crate::isolated::Isolated;

pub(crate) struct Absorb {
    pub(crate) min_size: usize,
    pub(crate) max_size: Option<usize>,
}

/// A cluster, with those that have joined it.
#[derive(Clone, Copy, Default)]
struct Mass {
    nodes: usize,
    strength: f64,
}

impl Absorb {
    /// Has each small cluster join one, in the order of their numbers. `clusters` is their graph.
    /// Returns the cluster that each then belongs to, which is itself if it joined none.
    fn round(&self, ctx: &Context, clusters: &Graph, sizes: &[u32]) -> Result<Buffer<u32>> {
        let mut masses = ctx.with_capacity(sizes.len())?;
        clusters.for_each_row(ctx, |cluster, row| {
            masses.push(Mass { nodes: sizes[cluster as usize] as usize, strength: row.strength() });
        })?;
        let volume = 2.0 * clusters.shape().total_weight;
        let room = self.max_size.unwrap_or(usize::MAX);
        let mut hosts = ctx.collect(0..sizes.len() as u32)?;
        let mut has_grown = ctx.filled(sizes.len(), false)?;
        clusters.for_each_row(ctx, |cluster, row| {
            let own = masses[cluster as usize];
            // The row of one that has grown lacks its guests' edges, so it waits for the next
            // round.
            if own.nodes >= self.min_size || has_grown[cluster as usize] {
                return;
            }
            let others = row.iter().filter(|&(other, _)| other != cluster);
            let offers = others.filter_map(|(other, weight)| {
                let host = find_root(&mut hosts, other);
                let Mass { nodes, strength } = masses[host as usize];
                let gain = weight - own.strength * strength / volume;
                (own.nodes + nodes <= room).then_some((gain, host))
            });
            if let Some((_, host)) = offers.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1))) {
                hosts[cluster as usize] = host;
                has_grown[host as usize] = true;
                masses[host as usize].nodes += own.nodes;
                masses[host as usize].strength += own.strength;
            }
        })?;
        for cluster in 0..hosts.len() {
            hosts[cluster] = find_root(&mut hosts, cluster as u32);
        }
        Ok(hosts)
    }
}

impl Stage for Absorb {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        /// If every node is a cluster: its label, its mass, its host, and its place in the levels.
        const NODE_BYTES: u64 = 56;
        /// Each thread's tally, while the clusters' graph is made.
        const THREAD_NODE_BYTES: u64 = 12;
        let node_bytes = NODE_BYTES + THREAD_NODE_BYTES * threads as u64;
        let bytes = node_bytes * shape.nodes as u64 + shape.reorder_bytes();
        let detail = format!("clusters under {}", plural(self.min_size as u64, "node"));
        Step::new("Absorb", detail, Need::sweeping(shape).plus(bytes)).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let ctx = state.ctx;
        let mut found = state.take_single_memberships();
        let partition = &mut found.partition;
        let nodes = state.labelled_nodes(partition);
        let graph = match &nodes {
            Some(nodes) => state.graph.induced(ctx, nodes)?,
            None => state.graph.pinned(ctx)?,
        };
        found.hierarchy.follow(ctx, partition, |labels| labels.compact(ctx))?;
        let mut step = match &nodes {
            Some(nodes) => super::cluster::restrict(ctx, partition, nodes)?,
            None => partition.duplicate(ctx)?,
        };
        let mut clusters = graph;
        let mut sizes = partition.sizes(ctx)?;
        while sizes.iter().any(|&size| (size as usize) < self.min_size) {
            clusters = coarsen(&clusters, ctx, &step, false)?;
            let hosts = self.round(ctx, &clusters, &sizes)?;
            step = Partition { labels: ctx.collect(hosts.iter().copied())?, count: hosts.len() };
            step.compact(ctx)?;
            if step.count == partition.count {
                break;
            }
            if let Some(parents) = found.hierarchy.levels.first_mut() {
                let mut kept = ctx.filled(step.count, NO_LABEL)?;
                for (&label, &host) in step.labels.iter().zip(hosts.iter()) {
                    kept[label as usize] = parents.labels[host as usize];
                }
                parents.labels = kept;
            }
            partition.relabel(&step.labels, step.count);
            sizes = partition.sizes(ctx)?;
        }

        let mut left_out = state.isolated.count();
        for label in partition.labels.iter_mut().filter(|label| **label != NO_LABEL) {
            if (sizes[*label as usize] as usize) < self.min_size {
                *label = NO_LABEL;
                left_out += 1;
            }
        }
        if left_out > 0 {
            let nodes = plural(left_out, "node");
            ctx.notice(format!("left {nodes} NULL, which no cluster of min_size could take"));
        }
        state.isolated = Isolated::default();
        state.sampled_isolated = Isolated::default();
        state.found = Some(found);
        Ok(())
    }
}
