//! `USING`: runs the clusterer on the graph, or on the sample that the stage before has left.

use std::sync::Arc;

use coveydb_algorithms::{ClusterFn, Clusterer, Coverage, Found, Job};
use coveydb_graph::{Context, NO_LABEL, Need, NodeSet, Partition, Result, Shape, Step};

use super::{Stage, State};
use crate::isolated::Isolated;
use crate::{Bound, Refine};

/// For each node of the graph, while the sample's own labels are held: its label, and the sample's
/// bitmaps.
pub(super) const SPREAD_BYTES: u64 = 5;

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
        let is_refined = self.sample_size.is_some() && self.refine == Refine::Full;
        match rough {
            Some(rough) if is_refined && start.is_none() => rough(job).map(Found::from),
            _ => cluster(job, start),
        }
    }
}

impl Stage for Cluster {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        let clusterer = &self.clusterer;
        let step = |need: Need| Step::new("Cluster", clusterer, need);
        let Some(size) = self.sample_size else {
            let bytes = clusterer.method.footprint.bytes(shape, &clusterer.options, threads);
            return step(need_on_whole_graph(&clusterer.code, shape, bytes)).holding(shape.bytes());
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
        if self.sample_size.is_none()
            && let Some(nodes) = state.visible_to(&self.clusterer.code)
        {
            state.subgraph = Some(state.graph.induced(ctx, &nodes)?);
            state.sample = Some(Arc::new(nodes));
        }
        let sample = state.sample.take();
        let graph = match state.subgraph.take() {
            Some(subgraph) => subgraph,
            None => state.graph.pinned(ctx)?,
        };
        let job = self.clusterer.job(&graph, ctx, state.seed.stage("cluster"));
        let nodes = state.graph.node_count();
        let found = match (&self.clusterer.code.coverage, sample.as_deref()) {
            (_, Some(sample)) if sample.is_empty() && !state.isolated.is_empty() => {
                Ok(Partition::new(ctx.filled(nodes, NO_LABEL)?).into())
            }
            (Coverage::Partial { label, .. }, sample) => label(job, sample).map(Found::from),
            (Coverage::Complete(cluster), None) => cluster(job, start),
            (Coverage::Complete(cluster), Some(sample)) => {
                let start = start.map(|start| restrict(ctx, &start, sample)).transpose()?;
                let found = self.on_subgraph(&**cluster, job, start);
                found.and_then(|found| spread(ctx, found, sample, nodes))
            }
        };
        let mut found = found.map_err(|error| state.isolated.explain(error))?;
        state.isolated.unlabel(&mut found.partition);
        state.found = Some(found);
        Ok(())
    }
}

/// What a clusterer needs whose own work takes so many `bytes`.
///
/// The graph's shape does not tell whether it has isolated nodes, so there is room to leave them
/// out: to cut out a subgraph first, and then to hold the set of its nodes.
pub(super) fn need_on_whole_graph(clusterer: &Clusterer, shape: &Shape, bytes: u64) -> Need {
    let need = Need::sweeping(shape);
    if clusterer.takes_isolated_nodes {
        return need.plus(bytes);
    }
    let cutting = shape.window_bytes() + SPREAD_BYTES * shape.nodes as u64;
    need.plus(cutting.max(bytes.saturating_add(Isolated::bytes(shape.nodes))))
}

/// The most that a subgraph on so many nodes can be.
pub(crate) fn largest_subgraph(shape: &Shape, size: usize) -> Shape {
    let nodes = size as u64;
    Shape {
        nodes: size,
        edges: shape.edges.min(nodes * nodes),
        longest_row: shape.longest_row.min(2 * nodes),
        ..*shape
    }
}

/// The labels of the sampled nodes.
pub(super) fn restrict(
    ctx: &Context,
    partition: &Partition,
    sample: &NodeSet,
) -> Result<Partition> {
    let mut labels = ctx.with_capacity(sample.len() as usize)?;
    labels.extend(sample.iter().map(|node| partition.labels[node as usize]));
    let mut restricted = Partition::new(labels);
    restricted.compact(ctx)?;
    Ok(restricted)
}

/// The sample's clusters on the whole graph, with no label on the other nodes.
pub(crate) fn spread(
    ctx: &Context,
    mut found: Found,
    sample: &NodeSet,
    nodes: usize,
) -> Result<Found> {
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
