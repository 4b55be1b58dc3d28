//! What a clusterer can do, which tells the pipeline how to combine it with other stages.

use std::sync::Arc;

use coveydb_graph::{Buffer, DataType, Hierarchy, NodeSet, Options, Partition, Result, Shape};

use crate::sketch::Sketch;
use crate::{Fixed, Job};

/// What a clusterer found, before the clusters get their final numbers.
pub struct Found {
    /// The cluster of each node; its first, if it is in several.
    pub partition: Partition,
    /// The further memberships, if clusters overlap.
    pub overlaps: Option<Overlaps>,
    /// The groups that the clusters form, by the labels of `partition`.
    pub hierarchy: Hierarchy,
}

/// Each pairs a node with another whose label is the further cluster, so that they stay right
/// however the clusters are renumbered.
pub type Overlaps = Buffer<[u32; 2]>;

impl From<Partition> for Found {
    fn from(partition: Partition) -> Self {
        Self { partition, overlaps: None, hierarchy: Hierarchy::default() }
    }
}

/// Labels every node, starting from a partition of every node if one is given.
pub type ClusterFn = dyn Fn(Job<'_>, Option<Partition>) -> Result<Found> + Send + Sync;

/// Improves a partition of every node.
pub type RefineFn = fn(Job<'_>, Partition, Refinement) -> Result<Found>;

/// What a compact result on every node costs under an objective. Less is better.
pub type CostFn = fn(Job<'_>, &Found) -> Result<f64>;

/// Labels the nodes that are not fixed. Fixed nodes of one label may be left in several clusters.
pub type AroundFixedFn = fn(Job<'_>, Fixed<'_>) -> Result<Partition>;

/// Finds a partition from a sketch and the keys of the nodes, without reading an edge.
pub type FromSketchFn = fn(Job<'_>, &Sketch, &[u64]) -> Result<Partition>;

/// A clustering method.
#[derive(Clone)]
pub struct Clusterer {
    /// Finds the clusters.
    pub coverage: Coverage,
    /// Improves them. Only a method with an objective can.
    pub refiner: Option<Refiner>,
    /// Finds them from a sketch.
    pub from_sketch: Option<FromSketchFn>,
    /// Finds them around nodes whose labels are fixed.
    pub around_fixed: Option<AroundFixedFn>,
    /// Whether a cluster never spans two components.
    pub keeps_components_apart: bool,
    /// Whether it can start from an earlier result.
    pub takes_start: bool,
    /// Whether nodes without edges change nothing that it finds for the others. If they could, it
    /// gets the graph without them. Either way, the pipeline leaves each of them alone.
    pub takes_isolated_nodes: bool,
    /// The largest sample that it can take; also the largest graph, if it labels all it is given.
    pub most_nodes: usize,
    /// Those of its [findings](coveydb_graph::Context::record) that are columns of its statement's
    /// row. The others are only kept with the run.
    pub findings: &'static [(&'static str, DataType)],
}

/// Which nodes a clusterer labels, and so how it relates to sampling.
#[derive(Clone)]
pub enum Coverage {
    /// All of the graph that it is given: the whole, or the subgraph on a sample.
    Complete(Arc<ClusterFn>),
    /// It sees the whole graph, works from a sample, and leaves some nodes for inference.
    Partial {
        /// Describes the sample that it draws if it is given none.
        own_sample: fn(&Shape, &Options) -> String,
        /// Takes the place of [`Footprint::other`](crate::Footprint::other) when it is given a
        /// sample of this size.
        sample_bytes: Option<fn(&Shape, usize) -> u64>,
        /// Labels some nodes.
        label: fn(Job<'_>, Option<&NodeSet>) -> Result<Partition>,
    },
}

/// How far a partition of the whole graph is improved under a clusterer's objective.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refinement {
    /// Single nodes move.
    Moves,
    /// Clusters also merge and split.
    Full,
}

/// What a clusterer with an objective adds.
#[derive(Clone, Copy)]
pub struct Refiner {
    /// Does the work.
    pub refine: RefineFn,
    /// The objective.
    pub cost: CostFn,
    /// Takes the place of [`Footprint::other`](crate::Footprint::other) while it does.
    pub other_bytes: Option<fn(&Shape, &Options) -> u64>,
    /// Clusters a sample more quickly, by leaving out what [`Refinement::Full`] would do again.
    pub cluster_roughly: Option<fn(Job<'_>) -> Result<Partition>>,
}

impl Refiner {
    pub(crate) fn new(refine: RefineFn, cost: CostFn) -> Self {
        Self { refine, cost, other_bytes: None, cluster_roughly: None }
    }
}

impl Clusterer {
    /// A clusterer with no objective and no limit.
    pub(crate) fn new(coverage: Coverage) -> Self {
        Self {
            takes_start: matches!(coverage, Coverage::Complete(_)),
            takes_isolated_nodes: matches!(coverage, Coverage::Partial { .. }),
            coverage,
            refiner: None,
            from_sketch: None,
            around_fixed: None,
            keeps_components_apart: false,
            most_nodes: usize::MAX,
            findings: &[],
        }
    }

    /// The same for one that labels all it is given.
    pub fn complete<T: Into<Found>>(
        cluster: impl Fn(Job<'_>, Option<Partition>) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        Self::new(Coverage::Complete(Arc::new(move |job, start| cluster(job, start).map(T::into))))
    }

    /// The same for one that can refine under an objective, which isolated nodes do not enter.
    pub(crate) fn with_objective(
        cluster: fn(Job<'_>, Option<Partition>) -> Result<Partition>,
        refiner: Refiner,
    ) -> Self {
        let refiner = Some(refiner);
        Self { refiner, takes_isolated_nodes: true, ..Self::complete(cluster) }
    }
}
