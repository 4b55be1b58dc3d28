//! The Louvain method, with one more sweep over the single nodes at the end.

use coveydb_graph::{Partition, Result, options};

use crate::mover::Stop;
use crate::mover::multilevel::{self, Objective};
use crate::objective::quality::{Quality, Schedule};
use crate::{Algorithm, Clusterer, Footprint, Found, Job, Method};

options! {
    struct LouvainOptions {
        /// Higher gives more and smaller clusters.
        #[range(0.0..=1e12)]
        resolution: f64 = 1.0,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "louvain".into(),
        aliases: &[],
        summary: "Maximises modularity by moving nodes, then whole clusters.".into(),
        citation: "Blondel et al. 2008",
        options: LouvainOptions::specs(),
        footprint: Footprint::nodes(32, 4).plus(|shape, _| shape.reorder_bytes()),
        algorithm: Algorithm::Clusterer(Clusterer::with_objective(cluster, |job, start, depth| {
            multilevel::refine(&modularity(job), job.ctx, job.seed, start, depth).map(Found::from)
        })),
    }
}

fn cluster(job: Job<'_>, start: Option<Partition>) -> Result<Partition> {
    let quality = modularity(job);
    let mut partition = multilevel::cluster(&quality, job.ctx, job.seed, start)?;
    // Some nodes were carried along by their clusters to where they do not belong.
    let quality = quality.with_schedule(Schedule { stop: Stop::after(1), ..Schedule::DEFAULT });
    quality.move_nodes(job.ctx, job.seed.stage("last"), &mut partition, None)?;
    Ok(partition)
}

fn modularity(job: Job<'_>) -> Quality {
    Quality::modularity(job.graph, LouvainOptions::read(job.options).resolution)
}
