//! The nodes without edges. Nothing tells where they belong, so each is a cluster of its own.
//!
//! The stages leave them without a label, and they get their clusters at the end.

use coveydb_graph::{Context, Error, ErrorKind, Graph, NO_LABEL, NodeSet, Partition, Result};

/// Some or all of the isolated nodes of a graph.
#[derive(Clone, Default)]
pub(crate) struct Isolated(NodeSet);

impl Isolated {
    /// The most that they take in a graph of so many nodes, as a bitmap.
    pub(crate) fn bytes(nodes: usize) -> u64 {
        nodes as u64 / 8
    }

    /// All of them. It reads no edge.
    pub(crate) fn of(graph: &Graph, ctx: &Context) -> Result<Self> {
        let degrees = graph.degrees(ctx)?;
        let isolated = (0..).zip(degrees.iter()).filter(|(_, degree)| **degree == 0);
        Ok(Self(isolated.map(|(node, _)| node).collect()))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn count(&self) -> u64 {
        self.0.len()
    }

    /// Those that are in `nodes`.
    pub(crate) fn among(&self, nodes: &NodeSet) -> Self {
        Self(&self.0 & nodes)
    }

    /// Those that have no label.
    pub(crate) fn unlabeled(self, partition: &Partition) -> Self {
        Self(self.0.iter().filter(|&node| partition.labels[node as usize] == NO_LABEL).collect())
    }

    /// The `nodes` that are not among them.
    pub(crate) fn removed_from(&self, nodes: &NodeSet) -> NodeSet {
        nodes - &self.0
    }

    /// The other nodes of the graph.
    pub(crate) fn others(&self, graph: &Graph) -> NodeSet {
        let mut nodes = NodeSet::new();
        nodes.insert_range(0..graph.node_count() as u32);
        nodes - &self.0
    }

    /// Takes away their labels.
    pub(crate) fn unlabel(&self, partition: &mut Partition) {
        self.0.iter().for_each(|node| partition.labels[node as usize] = NO_LABEL);
    }

    /// Those that have one of the first `count` labels.
    pub(crate) fn labeled_below(self, count: usize, partition: &Partition) -> Self {
        let is_below = |&node: &u32| (partition.labels[node as usize] as usize) < count;
        Self(self.0.iter().filter(is_below).collect())
    }

    /// Puts each in a new cluster.
    pub(crate) fn set_apart(&self, partition: &mut Partition) {
        for node in &self.0 {
            partition.labels[node as usize] = partition.count as u32;
            partition.count += 1;
        }
    }

    /// Tells the user that they are alone.
    pub(crate) fn report(&self, ctx: &Context) {
        match self.0.len() {
            0 => {}
            1 => ctx.notice("1 node has no edges, and is a cluster of its own"),
            count => {
                ctx.notice(format!(
                    "{count} nodes have no edges, and each is a cluster of its own"
                ));
            }
        }
    }

    /// Says, of a clusterer's refusal, that it did not count them.
    pub(crate) fn explain(&self, error: Error) -> Error {
        if self.is_empty() || error.kind() != ErrorKind::Invalid || error.help().is_some() {
            return error;
        }
        error.with_help("nodes without edges are left out of the clustering")
    }
}
