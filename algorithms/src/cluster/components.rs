//! The connected components.

use coveydb_graph::{Partition, Result};

use crate::kernels::split_components;
use crate::{Algorithm, Clusterer, Footprint, Job, Method};

pub(crate) fn method() -> Method {
    Method {
        name: "components".into(),
        aliases: &[],
        summary: "The connected components, whatever the direction of the edges.".into(),
        citation: "",
        options: Vec::new(),
        footprint: Footprint::nodes(20, 0),
        algorithm: Algorithm::Clusterer(Clusterer {
            takes_start: false,
            takes_isolated_nodes: true,
            ..Clusterer::complete(cluster)
        }),
    }
}

fn cluster(Job { graph, ctx, .. }: Job<'_>, _: Option<Partition>) -> Result<Partition> {
    split_components(graph, ctx, &Partition::new(ctx.filled(graph.node_count(), 0)?))
}
