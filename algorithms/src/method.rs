//! What a method declares about itself, and how it is called.

use std::borrow::Cow;
use std::sync::Arc;

use coveydb_graph::{
    Buffer, Context, EdgeBatch, Graph, NodeSet, OptionSpec, Options, Partition, Result, Seed, Shape,
};

use crate::sketch::Sketch;

/// One call of a method.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The graph to work on.
    pub graph: &'a Graph,
    /// Memory, progress and cancellation.
    pub ctx: &'a Context,
    /// A value for each of the method's options.
    pub options: &'a Options,
    /// The source of all its random choices.
    pub seed: Seed,
}

/// Picks exactly the given number of nodes.
type SampleFn = dyn Fn(Job<'_>, usize) -> Result<NodeSet> + Send + Sync;

/// Labels every node, starting from a partition of every node if one is given.
type ClusterFn = dyn Fn(Job<'_>, Option<Partition>) -> Result<Partition> + Send + Sync;

/// Labels the nodes that have no label, and leaves the others as they are.
type InferFn = dyn Fn(Job<'_>, &mut Partition) -> Result<()> + Send + Sync;

/// Emits a graph on the nodes `0..n` to a sink, and returns the planted labels.
type GenerateFn =
    fn(&Context, &Options, Seed, &mut dyn FnMut(&EdgeBatch) -> Result<()>) -> Result<Partition>;

/// How far a partition of the whole graph is improved under a clusterer's objective.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refinement {
    /// Single nodes move.
    Moves,
    /// Clusters also merge and split.
    Full,
}

/// Memberships besides the nodes' labels. Each pairs a node with another whose label is the further
/// cluster, so that they stay right however the clusters are renumbered.
pub type Overlaps = Buffer<[u32; 2]>;

/// How a clusterer relates to sampling.
#[derive(Clone)]
pub enum Clustering {
    /// It labels all of the graph that it is given: the whole, or the subgraph on a sample.
    Complete(Arc<ClusterFn>),
    /// The same, and some nodes are in further clusters too.
    Overlapping(fn(Job<'_>, Option<Partition>) -> Result<(Partition, Overlaps)>),
    /// It sees the whole graph, works from a sample, and leaves some nodes for inference.
    Partial {
        /// Describes the sample that it draws if it is given none.
        own_sample: fn(&Shape, &Options) -> String,
        /// Takes the place of [`Footprint::other`] when it is given a sample of this size.
        sample_bytes: Option<fn(&Shape, usize) -> u64>,
        /// Labels some nodes.
        label: fn(Job<'_>, Option<&NodeSet>) -> Result<Partition>,
    },
}

/// A clustering method.
#[derive(Clone)]
pub struct Clusterer {
    /// Finds a partition.
    pub cluster: Clustering,
    /// Improves a partition. Only a method with an objective can.
    pub refine: Option<RefineFn>,
    /// Finds a partition more quickly, by leaving out what [`Refinement::Full`] would do again.
    pub draft: Option<DraftFn>,
    /// Finds a partition from a sketch and the keys of the nodes, without reading an edge.
    pub from_sketch: Option<FromSketchFn>,
    /// Whether it can start from an earlier result.
    pub takes_start: bool,
    /// The largest sample that it can take; also the largest graph, if it labels all it is given.
    pub most_nodes: usize,
}

type RefineFn = fn(Job<'_>, Partition, Refinement) -> Result<Partition>;
type DraftFn = fn(Job<'_>) -> Result<Partition>;
type FromSketchFn = fn(Job<'_>, &Sketch, &[u64]) -> Result<Partition>;

impl Clusterer {
    /// A clusterer with no objective and no limit.
    pub fn new(cluster: Clustering) -> Self {
        let takes_start = !matches!(cluster, Clustering::Partial { .. });
        Self {
            cluster,
            refine: None,
            draft: None,
            from_sketch: None,
            takes_start,
            most_nodes: usize::MAX,
        }
    }

    /// A clusterer that labels all it is given, and can refine under its objective.
    pub(crate) fn with_objective(
        cluster: fn(Job<'_>, Option<Partition>) -> Result<Partition>,
        refine: RefineFn,
    ) -> Self {
        Self { refine: Some(refine), ..Self::new(Clustering::Complete(Arc::new(cluster))) }
    }
}

/// A maker of graphs.
#[derive(Clone)]
pub struct Generator {
    /// Emits the edges.
    pub generate: GenerateFn,
    /// The nodes and the direction of the graph that these options ask for.
    pub shape: fn(&Options) -> Shape,
}

/// The code of a method.
#[derive(Clone)]
pub enum Algorithm {
    /// For `SAMPLE`.
    Sampler(Arc<SampleFn>),
    /// For `CLUSTER`.
    Clusterer(Clusterer),
    /// For `INFER`.
    Inference(Arc<InferFn>),
    /// For `SKETCH`. There is one kind of [`Sketch`].
    Sketcher,
    /// For `GENERATE`.
    Generator(Generator),
}

/// The place in a statement where a method may be named.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// See [`Algorithm::Sampler`].
    Sampler,
    /// See [`Algorithm::Clusterer`].
    Clusterer,
    /// See [`Algorithm::Inference`].
    Inference,
    /// See [`Algorithm::Sketcher`].
    Sketcher,
    /// See [`Algorithm::Generator`].
    Generator,
}

impl Role {
    /// What messages call a method of this role.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Sampler => "sampler",
            Self::Clusterer => "clusterer",
            Self::Inference => "inference method",
            Self::Sketcher => "sketching method",
            Self::Generator => "generator",
        }
    }
}

/// The memory that a method cannot do without, besides a sweep's window.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// Bytes for each node, the result included.
    pub per_node: u64,
    /// More bytes for each node, on each thread.
    pub per_node_and_thread: u64,
    /// Whatever does not grow in step with the nodes.
    pub other: fn(&Shape, &Options) -> u64,
}

impl Footprint {
    /// A footprint of per-node state alone.
    pub const fn nodes(per_node: u64, per_node_and_thread: u64) -> Self {
        Self { per_node, per_node_and_thread, other: |_, _| 0 }
    }

    /// The same, with more that depends on the graph and the options.
    pub const fn plus(self, other: fn(&Shape, &Options) -> u64) -> Self {
        Self { other, ..self }
    }

    /// The bytes for each node, on all threads together.
    pub fn node_bytes(&self, threads: usize) -> u64 {
        self.per_node + threads as u64 * self.per_node_and_thread
    }

    /// The bytes for a graph of this shape.
    pub fn bytes(&self, shape: &Shape, options: &Options, threads: usize) -> u64 {
        (shape.nodes as u64 * self.node_bytes(threads)).saturating_add((self.other)(shape, options))
    }
}

/// An entry of the registry.
#[derive(Clone)]
pub struct Method {
    /// Its name, in lower case.
    pub name: Cow<'static, str>,
    /// Other names that it answers to.
    pub aliases: &'static [&'static str],
    /// What it does, in a sentence.
    pub summary: Cow<'static, str>,
    /// Where it was published.
    pub citation: &'static str,
    /// The options it takes.
    pub options: Vec<OptionSpec>,
    /// The memory it needs.
    pub footprint: Footprint,
    /// Its code.
    pub algorithm: Algorithm,
}

impl Method {
    /// Where in a statement it may be named.
    pub fn role(&self) -> Role {
        match self.algorithm {
            Algorithm::Sampler(_) => Role::Sampler,
            Algorithm::Clusterer(_) => Role::Clusterer,
            Algorithm::Inference(_) => Role::Inference,
            Algorithm::Sketcher => Role::Sketcher,
            Algorithm::Generator(_) => Role::Generator,
        }
    }

    /// Its name and its aliases.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&*self.name).chain(self.aliases.iter().copied())
    }
}
