//! What the stages of a run hand on.

use std::sync::Arc;

use coveydb_algorithms::{Clusterer, Found};
use coveydb_graph::{Context, Graph, NO_LABEL, NodeSet, Partition, Result, Seed};

use crate::constraints::NamedLabels;
use crate::isolated::Isolated;

/// A stage takes what it uses up, so that its memory is free for the next.
pub(crate) struct State<'a> {
    /// The graph to cluster: the whole, or what `WHERE` and `within` leave of it.
    pub(super) graph: Graph,
    /// Its nodes in the whole graph, unless it has them all.
    pub(crate) selection: Option<Arc<NodeSet>>,
    pub(super) ctx: &'a Context,
    /// Each stage derives a stream of its own from it, so that adding one changes no other.
    pub(super) seed: Seed,
    /// They are without a label until the end.
    pub(crate) isolated: Isolated,
    /// Those of them that the sample had.
    pub(crate) sampled_isolated: Isolated,
    /// A label for every node, for the clusterer to start from.
    pub(super) start: Option<Partition>,
    pub(super) sample: Option<Arc<NodeSet>>,
    /// The subgraph on the sample, unless the clusterer reads the whole graph.
    pub(super) subgraph: Option<Graph>,
    /// The clusters so far, on the nodes of `graph`.
    pub(super) found: Option<Found>,
}

impl<'a> State<'a> {
    pub(crate) fn new(graph: &Graph, ctx: &'a Context, seed: Seed) -> Result<Self> {
        Ok(Self::with_isolated(graph, Isolated::of(graph, ctx)?, ctx, seed))
    }

    pub(crate) fn with_isolated(
        graph: &Graph,
        isolated: Isolated,
        ctx: &'a Context,
        seed: Seed,
    ) -> Self {
        Self {
            graph: graph.clone(),
            selection: None,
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

    /// The state for another search of the same graph.
    pub(super) fn branch<'b>(&self, ctx: &'b Context, seed: Seed) -> State<'b> {
        let fresh = State::with_isolated(&self.graph, self.isolated.clone(), ctx, seed);
        State { selection: self.selection.clone(), ..fresh }
    }

    /// Leaves the later stages another graph.
    pub(super) fn set_graph(&mut self, graph: Graph) -> Result<()> {
        self.isolated = Isolated::of(&graph, self.ctx)?;
        self.graph = graph;
        Ok(())
    }

    /// The labels that a property gives the nodes of the graph.
    pub(super) fn read(&self, property: &NamedLabels) -> Result<Partition> {
        let whole = property.labels.partition(self.ctx)?;
        match &self.selection {
            Some(nodes) => super::cluster::restrict(self.ctx, &whole, nodes),
            None => Ok(whole),
        }
    }

    /// Hands a sample on, less its isolated nodes unless it `keeps_isolated`.
    pub(super) fn set_sample(
        &mut self,
        mut nodes: Arc<NodeSet>,
        keeps_isolated: bool,
    ) -> Arc<NodeSet> {
        self.sampled_isolated = self.isolated.among(&nodes);
        if !keeps_isolated && !self.sampled_isolated.is_empty() {
            nodes = Arc::new(self.isolated.removed_from(&nodes));
        }
        self.sample = Some(Arc::clone(&nodes));
        nodes
    }

    /// The nodes with edges, if there are others which the clusterer must not see.
    pub(super) fn visible_to(&self, clusterer: &Clusterer) -> Option<NodeSet> {
        let sees_all = clusterer.takes_isolated_nodes || self.isolated.is_empty();
        (!sees_all).then(|| self.isolated.others(&self.graph))
    }

    /// The nodes that have a label, if some that have edges do not.
    pub(super) fn labelled_nodes(&self, partition: &Partition) -> Option<NodeSet> {
        let labelled = (0..).zip(partition.labels.iter()).filter(|(_, label)| **label != NO_LABEL);
        let nodes = NodeSet::from_iter(labelled.map(|(node, _)| node));
        (nodes.len() + self.isolated.count() < partition.labels.len() as u64).then_some(nodes)
    }

    /// The clusters so far, with no label on an isolated node.
    pub(crate) fn take_found(&mut self) -> Found {
        let found = self.found.take();
        let mut found = found.expect("every pipeline clusters before it infers, refines or ends");
        self.isolated.unlabel(&mut found.partition);
        found
    }

    /// The same with each node in its first cluster alone, so that sizes can be guaranteed.
    pub(super) fn take_single_memberships(&mut self) -> Found {
        let mut found = self.take_found();
        if found.overlaps.take().is_some_and(|overlaps| !overlaps.is_empty()) {
            self.ctx.notice("under a limit on size, a node stays in its first cluster alone");
        }
        found
    }
}
