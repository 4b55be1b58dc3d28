//! Which stages some clauses take, and in which order.

use coveydb_algorithms::Coverage;
use coveydb_graph::{Need, Step};

use crate::Target;
use crate::bind::{Clauses, filtered};
use crate::stages::{
    Absorb, AroundFixed, BestOf, Cluster, Confine, Refine, Sample, Separate, Split, Stages,
    Subgraph,
};

/// All stages of a run.
pub(crate) fn assemble(clauses: &Clauses, seed: u64, whole: Target<'_>) -> Stages {
    let Clauses { clusterer, constraints, .. } = clauses;
    let mut stages = Stages::new(whole.shape, whole.threads);
    if let Some(sketched) = &clauses.sketch {
        stages.push(sketched.clone());
        return stages;
    }
    let target = filtered(whole, clauses.filter.as_ref());
    if let Some(filter) = &clauses.filter {
        stages.push(filter.clone());
        stages.reshape(target.shape);
    }
    if let Some(within) = &constraints.within {
        stages.push(Separate(within.clone()));
    }
    let mut search = search(clauses, target);
    match (constraints.runs, clusterer.code.refiner) {
        (Some(runs @ 2..), Some(refiner)) => {
            search.hold(BestOf::held_bytes(&target.shape));
            search.steps().into_iter().for_each(|step| stages.mention(step));
            let clusterer = clusterer.clone();
            stages.push(BestOf { search, clusterer, cost: refiner.cost, first_seed: seed, runs });
        }
        _ => stages.append(search),
    }
    if let Some(within) = &constraints.within {
        stages.push(Confine(within.clone()));
    }
    if let Some(max_size) = constraints.max_size {
        stages.push(Split { max_size, search: search_of_parts(clauses, target) });
    }
    if let Some(min_size @ 2..) = constraints.min_size {
        stages.push(Absorb { min_size, max_size: constraints.max_size });
    }
    if clauses.filter.is_some() {
        // A property is read for the whole graph before it is cut down.
        stages.hold((size_of::<u32>() * whole.shape.nodes) as u64);
    }
    stages
}

/// Start, Sample, Cluster, Infer and Refine.
fn search(clauses: &Clauses, target: Target<'_>) -> Stages {
    let Clauses { clusterer, start, sample, infer, refine, constraints, .. } = clauses.clone();
    let mut stages = Stages::new(target.shape, target.threads);
    if let Some(start) = start {
        stages.push(start);
    }
    let sample_size = sample.as_ref().map(Sample::size);
    match (sample, &clusterer.code.coverage) {
        (Some(sample), Coverage::Complete(_)) => {
            let can_refine = clusterer.code.refiner.is_some();
            let keeps_isolated = clusterer.code.takes_isolated_nodes;
            stages.push(Subgraph { sample, refine, can_refine, keeps_isolated });
        }
        (Some(sample), Coverage::Partial { .. }) => stages.push(sample),
        (None, Coverage::Partial { own_sample, .. }) => {
            let detail = own_sample(&target.shape, &clusterer.options);
            stages.mention(Step::new("Sample", detail, Need::default()));
        }
        (None, Coverage::Complete(_)) => {}
    }
    match (constraints.fixed, clusterer.code.around_fixed) {
        (Some(fixed), Some(cluster)) => {
            let within = constraints.within;
            stages.push(AroundFixed { clusterer: clusterer.clone(), cluster, fixed, within });
        }
        _ => stages.push(Cluster { clusterer: clusterer.clone(), sample_size, refine }),
    }
    if clauses.start.is_some() {
        // The labels to start from are held until the clusterer takes them.
        stages.hold((size_of::<u32>() * target.shape.nodes) as u64);
    }
    if let Some(infer) = infer {
        stages.push(infer);
    }
    if let Some(refinement) = Refine::new(clusterer, refine) {
        stages.push(refinement);
    }
    stages
}

/// What clusters a cluster again: the clusterer alone, with inference if it needs that.
fn search_of_parts(clauses: &Clauses, target: Target<'_>) -> Stages {
    let is_partial = matches!(clauses.clusterer.code.coverage, Coverage::Partial { .. });
    let infer = clauses.infer.clone().filter(|_| is_partial);
    search(&Clauses { infer, ..Clauses::plain(clauses.clusterer.clone()) }, target)
}
