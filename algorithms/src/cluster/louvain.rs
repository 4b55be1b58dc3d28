//! The Louvain method, with one more sweep over the single nodes at the end.

use coveydb_graph::{Partition, Result, Seed, options};

use super::resolution::{self, Scheme};
use crate::mover::Stop;
use crate::mover::multilevel::{self, Objective};
use crate::objective::quality::Quality;
use crate::{Algorithm, Footprint, Job, Method, Refinement};

options! {
    struct LouvainOptions {
        /// Higher gives more and smaller clusters.
        #[range(0.0..=1e12)]
        resolution: f64 = 1.0,
        /// Exactly this many clusters. The resolution is then only a first guess.
        #[range(1..=usize::MAX)]
        k: Option<usize> = None,
        /// Directed modularity. If all edges lead from one side to another, that is Barber's.
        directed: bool = false,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "louvain".into(),
        aliases: &[],
        summary: "Maximises modularity by moving nodes, then whole clusters.".into(),
        citation: "Blondel et al. 2008",
        options: LouvainOptions::specs(),
        footprint: Footprint::nodes(32, 4).plus(resolution::other_bytes),
        algorithm: Algorithm::Clusterer(resolution::clusterer::<Louvain>()),
    }
}

struct Louvain;

impl Scheme for Louvain {
    fn quality(job: Job<'_>) -> Result<Quality> {
        let LouvainOptions { resolution, directed, .. } = LouvainOptions::read(job.options);
        resolution::modularity(job, resolution, directed)
    }

    fn search(
        Job { ctx, .. }: Job<'_>,
        quality: &mut Quality,
        seed: Seed,
        start: Option<Partition>,
    ) -> Result<Partition> {
        let mut partition = match start {
            // The nodes of a fixed label count as one cluster, connected or not.
            Some(start) if quality.has_pins() => {
                multilevel::agglomerate(quality, ctx, seed, start, None)
            }
            start => multilevel::cluster(quality, ctx, seed, start),
        }?;
        // Some nodes were carried along by their clusters to where they do not belong.
        let usual = std::mem::replace(&mut quality.schedule.stop, Stop::after(1));
        quality.move_nodes(ctx, seed.stage("last"), &mut partition, None)?;
        quality.schedule.stop = usual;
        Ok(partition)
    }

    fn refine(
        job: Job<'_>,
        quality: &mut Quality,
        start: Partition,
        depth: Refinement,
    ) -> Result<Partition> {
        multilevel::refine(quality, job.ctx, job.seed, start, depth)
    }
}
