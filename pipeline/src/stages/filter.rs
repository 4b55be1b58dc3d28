//! `WHERE`: leaves the later stages the subgraph on some nodes.

use std::sync::Arc;

use coveydb_graph::{Need, NodeSet, Result, Shape, Step, plural};

use super::cluster::SPREAD_BYTES;
use super::{Stage, State};

#[derive(Clone)]
pub(crate) struct Filter {
    /// As the statement has it.
    pub(crate) condition: String,
    pub(crate) nodes: Arc<NodeSet>,
}

impl Filter {
    /// The places in the subgraph of those of `nodes` that are in it.
    pub(crate) fn places_of(&self, nodes: &NodeSet) -> NodeSet {
        let places = (0..).zip(self.nodes.iter());
        places.filter(|&(_, node)| nodes.contains(node)).map(|(place, _)| place).collect()
    }
}

impl Stage for Filter {
    fn step(&self, shape: &Shape, _: usize) -> Step {
        let cutting = shape.window_bytes() + SPREAD_BYTES * shape.nodes as u64;
        let need = Need::sweeping(shape).plus(cutting);
        Step::new("Filter", plural(self.nodes.len(), "node"), need).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        if self.nodes.is_empty() {
            state.ctx.notice("no node meets the condition, so all are NULL");
        }
        state.selection = Some(Arc::clone(&self.nodes));
        state.set_graph(state.graph.induced(state.ctx, &self.nodes)?)
    }
}
