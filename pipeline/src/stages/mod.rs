//! The stages. Each says what it needs, and takes the run's [`State`] one step further.

mod cluster;
mod infer;
mod refine;
mod sample;
mod sketch;
mod start;

use std::sync::Arc;

use coveydb_algorithms::{Clusterer, Found};
use coveydb_graph::{Context, Graph, NodeSet, Partition, Result, Seed, Shape, Step};

use crate::isolated::Isolated;
pub(crate) use cluster::Cluster;
pub use infer::Infer;
pub(crate) use refine::Refine;
pub use sample::Sample;
pub(crate) use sample::Subgraph;
pub(crate) use sketch::Sketched;
pub(crate) use start::Start;

pub(crate) trait Stage: Send + Sync {
    /// Its line in `EXPLAIN`, with the memory that it needs on a graph of this shape.
    fn step(&self, shape: &Shape, threads: usize) -> Step;

    fn run(&self, state: &mut State<'_>) -> Result<()>;
}

/// What the stages hand on. A stage takes what it uses up, so that its memory is free for the next.
pub(crate) struct State<'a> {
    graph: &'a Graph,
    ctx: &'a Context,
    /// Each stage derives a stream of its own from it, so that adding one changes no other.
    seed: Seed,
    isolated: &'a Isolated,
    /// Those of them that the sample had.
    pub(crate) sampled_isolated: Isolated,
    /// A label for every node, for the clusterer to start from.
    start: Option<Partition>,
    sample: Option<Arc<NodeSet>>,
    /// The subgraph on the sample, unless the clusterer reads the whole graph.
    subgraph: Option<Graph>,
    /// The clusters so far, on the nodes of the whole graph.
    found: Option<Found>,
}

impl<'a> State<'a> {
    pub(crate) fn new(
        graph: &'a Graph,
        isolated: &'a Isolated,
        ctx: &'a Context,
        seed: Seed,
    ) -> Self {
        Self {
            graph,
            ctx,
            seed,
            isolated,
            sampled_isolated: Isolated::default(),
            start: None,
            sample: None,
            subgraph: None,
            found: None,
        }
    }

    /// Hands a sample on, less its isolated nodes unless it `keeps_isolated`.
    fn set_sample(&mut self, mut nodes: Arc<NodeSet>, keeps_isolated: bool) -> Arc<NodeSet> {
        self.sampled_isolated = self.isolated.among(&nodes);
        if !keeps_isolated && !self.sampled_isolated.is_empty() {
            nodes = Arc::new(self.isolated.removed_from(&nodes));
        }
        self.sample = Some(Arc::clone(&nodes));
        nodes
    }

    /// The nodes with edges, if there are others which the clusterer must not see.
    fn visible_to(&self, clusterer: &Clusterer) -> Option<NodeSet> {
        let sees_all = clusterer.takes_isolated_nodes || self.isolated.is_empty();
        (!sees_all).then(|| self.isolated.others(self.graph))
    }

    pub(crate) fn take_found(&mut self) -> Found {
        self.found.take().expect("every pipeline clusters before it infers, refines or ends")
    }
}
