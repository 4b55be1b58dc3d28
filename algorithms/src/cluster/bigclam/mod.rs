//! BigCLAM: overlapping communities, by fitting each node's strength in each.
//!
//! Two nodes are linked with probability `1 - (1 - ε) exp(-F_u · F_v)`, where `ε = 1 / N`. A node
//! is a member where its strength reaches `√(2E / N²)`, and its strongest community is its label.

mod fit;
mod seeding;

use coveydb_graph::{NO_LABEL, Options, Partition, Result, Shape, options};

use crate::kernels::adjacency::Adjacency;
use crate::{Algorithm, Clusterer, Footprint, Found, Job, Method};
use fit::Strengths;

/// Smaller communities are dropped.
const SMALLEST_COMMUNITY: u32 = 3;

options! {
    struct BigclamOptions {
        /// Start from this many well-separated neighbourhoods, as the paper does. Without it, from
        /// the modules of `infomap`.
        #[range(1..=usize::MAX)]
        k: Option<usize> = None,
        /// The most communities of one node.
        #[range(1..=256)]
        width: usize = 12,
        /// The most sweeps.
        #[range(1..=100_000)]
        rounds: usize = 100,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "bigclam".into(),
        aliases: &[],
        summary: "Overlapping communities. It ignores weights and direction, and needs the graph \
                  in memory."
            .into(),
        citation: "Yang and Leskovec 2013",
        options: BigclamOptions::specs(),
        footprint: Footprint::nodes(100, 4).plus(model_bytes),
        algorithm: Algorithm::Clusterer(Clusterer::complete(cluster)),
    }
}

fn model_bytes(shape: &Shape, options: &Options) -> u64 {
    let slots = (BigclamOptions::read(options).width * shape.nodes) as u64;
    Adjacency::bytes(shape) + 2 * shape.reorder_bytes() + 16 * slots
}

fn cluster(job: Job<'_>, start: Option<Partition>) -> Result<Found> {
    let ctx = job.ctx;
    let nodes = job.graph.node_count();
    let BigclamOptions { k, width, rounds } = BigclamOptions::read(job.options);
    super::check_cluster_count(k, nodes)?;
    if k.is_some() && start.is_some() {
        ctx.notice("k has no effect, because FROM gives the communities to start from");
    }
    let start = match (start, k) {
        (None, None) => {
            Some(super::infomap::cluster(Job { graph: &job.graph.without_weights(), ..job }, None)?)
        }
        (start, _) => start,
    };
    let adjacency = Adjacency::of(job.graph, ctx)?;
    let communities = start.as_ref().map_or(k.unwrap_or(0), |start| start.count);
    let mut strengths = Strengths::new(ctx, nodes, width, communities)?;
    match start {
        Some(start) => {
            (0..).zip(start.labels.iter()).for_each(|(node, &label)| strengths.join(node, label));
        }
        None => seeding::by_neighborhoods(job, &adjacency, &mut strengths)?,
    }
    strengths.fit(ctx, &adjacency, rounds)?;
    let threshold = (adjacency.ways.len() as f64).sqrt() / nodes as f64;
    drop(adjacency);
    read_memberships(job, &strengths, threshold)
}

fn read_memberships(job: Job<'_>, strengths: &Strengths, threshold: f64) -> Result<Found> {
    let ctx = job.ctx;
    let nodes = 0..job.graph.node_count() as u32;
    let strong = |node: u32| {
        strengths
            .of(node)
            .filter(move |&(_, strength)| strength >= threshold)
            .map(|(community, _)| community)
    };
    let mut sizes = ctx.filled(strengths.communities(), 0)?;
    nodes.clone().flat_map(strong).for_each(|community| sizes[community as usize] += 1);
    let memberships =
        |node| strong(node).filter(|&community| sizes[community as usize] >= SMALLEST_COMMUNITY);
    let labels =
        ctx.collect(nodes.clone().map(|node| memberships(node).next().unwrap_or(NO_LABEL)))?;
    let mut partition = Partition { labels, count: sizes.len() };

    let mut holder = ctx.filled(sizes.len(), NO_LABEL)?;
    for (node, &label) in (0..).zip(partition.labels.iter()) {
        if label != NO_LABEL {
            holder[label as usize] = node;
        }
    }
    let further = || {
        let pairs = nodes
            .clone()
            .flat_map(|node| memberships(node).skip(1).map(move |community| (node, community)));
        pairs
            .map(|(node, community)| [node, holder[community as usize]])
            .filter(|pair| pair[1] != NO_LABEL)
    };
    let mut overlaps = ctx.with_capacity(further().count())?;
    overlaps.extend(further());
    // A node that is a member nowhere goes with its neighbours.
    crate::infer::tci::infer(job, &mut partition)?;
    Ok(Found { overlaps: Some(overlaps), ..partition.into() })
}
