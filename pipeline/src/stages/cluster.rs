//! `USING`: runs the clusterer on the graph, or on the sample that the stage before has left.

use coveydb_algorithms::{ClusterFn, Clusterer, Coverage, Found, Job};
use coveydb_graph::{Context, NO_LABEL, Need, NodeSet, Partition, Result, Shape, Step};

use super::{Stage, State};
use crate::{Bound, Refine};

/// For each node of the graph, while the sample's own labels are held: its label, and the sample's
/// bitmaps.
const SPREAD_BYTES: u64 = 5;

pub(crate) struct Cluster {
    pub(crate) clusterer: Bound<Clusterer>,
    pub(crate) sample_size: Option<usize>,
    /// What follows, which may do again what the clusterer could leave out.
    pub(crate) refine: Refine,
}

impl Cluster {
    fn on_subgraph(
        &self,
        cluster: &ClusterFn,
        job: Job<'_>,
        start: Option<Partition>,
    ) -> Result<Found> {
        let rough = self.clusterer.code.refiner.and_then(|refiner| refiner.cluster_roughly);
        match rough {
            Some(rough) if self.refine == Refine::Full && start.is_none() => {
                rough(job).map(Found::from)
            }
            _ => cluster(job, start),
        }
    }
}

impl Stage for Cluster {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        let clusterer = &self.clusterer;
        let step = |need: Need| Step::new("Cluster", clusterer, need);
        let Some(size) = self.sample_size else {
            return step(clusterer.need(shape, threads)).holding(shape.bytes());
        };
        let nodes = shape.nodes as u64;
        let (need, read) = match clusterer.code.coverage {
            Coverage::Complete(_) => {
                let subgraph = largest_subgraph(shape, size);
                (clusterer.need(&subgraph, threads), subgraph)
            }
            Coverage::Partial { sample_bytes: Some(sample_bytes), .. } => {
                let node_bytes = nodes * clusterer.method.footprint.node_bytes(threads);
                (Need::sweeping(shape).plus(node_bytes + sample_bytes(shape, size)), *shape)
            }
            Coverage::Partial { sample_bytes: None, .. } => {
                (clusterer.need(shape, threads), *shape)
            }
        };
        step(need.plus(SPREAD_BYTES * nodes)).holding(read.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let ctx = state.ctx;
        let start = state.start.take();
        let sample = state.sample.take();
        let graph = match state.subgraph.take() {
            Some(subgraph) => subgraph,
            None => state.graph.pinned(ctx)?,
        };
        let job = self.clusterer.job(&graph, ctx, state.seed.stage("cluster"));
        let found = match (&self.clusterer.code.coverage, sample.as_deref()) {
            (Coverage::Partial { label, .. }, sample) => label(job, sample)?.into(),
            (Coverage::Complete(cluster), None) => cluster(job, start)?,
            (Coverage::Complete(cluster), Some(sample)) => {
                let start = start.map(|start| restrict(ctx, &start, sample)).transpose()?;
                let found = self.on_subgraph(&**cluster, job, start)?;
                spread(ctx, found, sample, state.graph.node_count())?
            }
        };
        state.found = Some(found);
        Ok(())
    }
}

/// The most that a subgraph on so many nodes can be.
fn largest_subgraph(shape: &Shape, size: usize) -> Shape {
    let nodes = size as u64;
    Shape {
        nodes: size,
        edges: shape.edges.min(nodes * nodes),
        longest_row: shape.longest_row.min(2 * nodes),
        ..*shape
    }
}

/// The labels of the sampled nodes.
fn restrict(ctx: &Context, partition: &Partition, sample: &NodeSet) -> Result<Partition> {
    let mut labels = ctx.with_capacity(sample.len() as usize)?;
    labels.extend(sample.iter().map(|node| partition.labels[node as usize]));
    let mut restricted = Partition::new(labels);
    restricted.compact(ctx)?;
    Ok(restricted)
}

/// The sample's clusters on the whole graph, with no label on the other nodes.
fn spread(ctx: &Context, mut found: Found, sample: &NodeSet, nodes: usize) -> Result<Found> {
    for node in found.overlaps.iter_mut().flat_map(|pairs| pairs.as_flattened_mut()) {
        *node = sample.select(*node).expect("the subgraph has the sample's nodes");
    }
    found.hierarchy.follow(ctx, &mut found.partition, |labels| labels.compact(ctx))?;
    let mut labels = ctx.filled(nodes, NO_LABEL)?;
    for (node, &label) in sample.iter().zip(found.partition.labels.iter()) {
        labels[node as usize] = label;
    }
    found.partition.labels = labels;
    Ok(found)
}
