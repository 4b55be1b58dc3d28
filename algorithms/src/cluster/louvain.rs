//! The Louvain method.

use std::sync::Arc;

use coveydb_graph::{OptionKind, OptionSpec};

use crate::toolkit::hierarchy;
use crate::toolkit::quality::Quality;
use crate::{Algorithm, Clusterer, Clustering, Footprint, Job, Method};

pub(crate) fn method() -> Method {
    Method {
        name: "louvain".into(),
        aliases: &[],
        summary: "Maximises modularity by moving nodes, then whole clusters.".into(),
        citation: "Blondel et al. 2008",
        options: vec![resolution()],
        footprint: Footprint::nodes(32, 8).plus(|shape, _| shape.reorder_bytes()),
        algorithm: Algorithm::Clusterer(Clusterer {
            cluster: Clustering::Complete(Arc::new(|job, start| {
                hierarchy::cluster(&modularity(job), job.ctx, job.seed, start)
            })),
            refine: Some(|job, start, depth| {
                hierarchy::refine(&modularity(job), job.ctx, job.seed, start, depth)
            }),
        }),
    }
}

pub(super) fn resolution() -> OptionSpec {
    OptionSpec::new(
        "resolution",
        OptionKind::Number(0.0, 1e12),
        1.0,
        "Higher gives more and smaller clusters.",
    )
}

pub(super) fn modularity(job: Job<'_>) -> Quality {
    Quality::modularity(job.graph, job.options.number("resolution").unwrap_or_default())
}
