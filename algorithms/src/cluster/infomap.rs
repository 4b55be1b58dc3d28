//! Two-level Infomap: the partition whose map equation gives the shortest code for a random walk.

use coveydb_graph::{Partition, Result};

use crate::metrics::code_length;
use crate::mover::multilevel;
use crate::objective::map_equation::MapEquation;
use crate::{Algorithm, Clusterer, Footprint, Found, Job, Method, Refinement, Refiner};

pub(crate) fn method() -> Method {
    Method {
        name: "infomap".into(),
        aliases: &[],
        summary: "Minimises the two-level map equation: finds the modules in which a random \
                  walk stays long."
            .into(),
        citation: "Rosvall and Bergstrom 2008",
        options: Vec::new(),
        footprint: Footprint::nodes(96, 4).plus(|shape, _| 2 * shape.reorder_bytes()),
        algorithm: Algorithm::Clusterer(Clusterer::with_objective(
            cluster,
            Refiner::new(refine, cost),
        )),
    }
}

pub(super) fn cluster(
    Job { graph, ctx, mut seed, .. }: Job<'_>,
    start: Option<Partition>,
) -> Result<Partition> {
    let map = MapEquation::of(graph, ctx)?;
    let rough = multilevel::cluster(&map, ctx, seed.advance(), start)?;
    // Moving single nodes again is the Infomap program's fine-tuning.
    let tuned = multilevel::agglomerate(&map, ctx, seed.advance(), rough, None)?;
    map.unless_worse_than_one_module(ctx, tuned)
}

fn refine(
    Job { graph, ctx, seed, .. }: Job<'_>,
    start: Partition,
    depth: Refinement,
) -> Result<Found> {
    let map = MapEquation::of(graph, ctx)?;
    let refined = multilevel::refine(&map, ctx, seed, start, depth)?;
    if depth == Refinement::Full {
        map.unless_worse_than_one_module(ctx, refined).map(Found::from)
    } else {
        Ok(refined.into())
    }
}

fn cost(job: Job<'_>, found: &Found) -> Result<f64> {
    code_length(job.graph, job.ctx, &found.partition)
}
