//! What `sbp` offers a run that is constrained: clustering around fixed labels, and the measure by
//! which the best of several runs is chosen.

use coveydb_graph::{Error, Partition, Result};

use super::reading::{self, Reading};
use super::route::Route;
use super::search::{Search, SearchPolicy};
use super::{Model, SbpOptions, assortative};
use crate::metrics::{DescriptionLength, nested_description_length};
use crate::objective::block_model::Problem;
use crate::{Fixed, Found, Job};

pub(super) fn around_fixed(job: Job<'_>, fixed: Fixed<'_>) -> Result<Partition> {
    if SbpOptions::read(job.options).model != Model::Flat {
        return Err(Error::invalid("fixed goes with model = 'flat'"));
    }
    if job.graph.node_count() < 2 {
        return Partition::singletons(job.ctx, job.graph.node_count());
    }
    if job.graph.shape().directed { around::<2>(job, fixed) } else { around::<1>(job, fixed) }
}

fn around<const D: usize>(job: Job<'_>, fixed: Fixed<'_>) -> Result<Partition> {
    let Job { graph, ctx, seed, .. } = job;
    let SbpOptions { effort, weights, .. } = SbpOptions::read(job.options);
    let pins = fixed.mask(ctx)?;
    let search = |reading: &Reading| {
        let problem = Problem { pins: Some(&pins), ..reading.problem::<D>(ctx)? };
        let policy = SearchPolicy::new(reading.graph.shape(), effort, None);
        let start = fixed.start.as_ref().map(|start| start.duplicate(ctx)).transpose()?;
        Search::new(&problem, policy, seed, &mut Route::default())?.around(Fixed { start, ..fixed })
    };
    Ok(reading::choose::<D>(graph, ctx, weights, search)?.1)
}

/// The description length under the model that the options ask for.
pub(super) fn cost(job: Job<'_>, found: &Found) -> Result<f64> {
    if job.graph.node_count() < 2 {
        return Ok(0.0);
    }
    if SbpOptions::read(job.options).model == Model::Assortative {
        return assortative::cost(job, &found.partition);
    }
    if job.graph.shape().directed { length::<2>(job, found) } else { length::<1>(job, found) }
}

fn length<const D: usize>(Job { graph, ctx, options, .. }: Job<'_>, found: &Found) -> Result<f64> {
    let SbpOptions { model, weights, .. } = SbpOptions::read(options);
    let Found { partition, hierarchy, .. } = found;
    let (reading, _) = reading::choose::<D>(graph, ctx, weights, |_| partition.duplicate(ctx))?;
    let flat = reading.length::<D>(ctx, partition)?;
    if model == Model::Flat {
        return Ok(flat);
    }
    let nested_edges = nested_description_length(&reading.graph, ctx, partition, hierarchy)?;
    Ok(flat + nested_edges - DescriptionLength::of(&reading.graph, ctx, partition)?.partition)
}
