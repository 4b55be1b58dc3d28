//! The Louvain method, with one more sweep over the single nodes at the end.

use coveydb_graph::{OptionKind, OptionSpec, Partition, Result};

use crate::toolkit::hierarchy::{self, Objective};
use crate::toolkit::quality::Quality;
use crate::{Algorithm, Clusterer, Footprint, Job, Method};

pub(crate) fn method() -> Method {
    Method {
        name: "louvain".into(),
        aliases: &[],
        summary: "Maximises modularity by moving nodes, then whole clusters.".into(),
        citation: "Blondel et al. 2008",
        options: vec![resolution()],
        footprint: Footprint::nodes(32, 4).plus(|shape, _| shape.reorder_bytes()),
        algorithm: Algorithm::Clusterer(Clusterer::with_objective(cluster, |job, start, depth| {
            hierarchy::refine(&modularity(job), job.ctx, job.seed, start, depth)
        })),
    }
}

fn cluster(job: Job<'_>, start: Option<Partition>) -> Result<Partition> {
    let mut quality = modularity(job);
    let mut partition = hierarchy::cluster(&quality, job.ctx, job.seed, start)?;
    // Some nodes were carried along by their clusters to where they do not belong.
    quality.most_sweeps = 1;
    quality.move_nodes(job.ctx, job.seed.stage("last"), &mut partition, None)?;
    Ok(partition)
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
