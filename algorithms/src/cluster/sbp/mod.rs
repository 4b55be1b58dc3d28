//! Stochastic block partitioning: the partition with the least description length under the
//! degree-corrected block model.
//!
//! `search` is the fast route, and `agglomeration` the papers'. They are made of these parts:
//!
//! | Part | Modules |
//! |---|---|
//! | Moving nodes | `greedy` with `pruning`, or `metropolis` |
//! | Merging blocks | `merge` |
//! | Making blocks | `seeding`, `bisection` |
//! | Telling whether a block hides another | `screening` |
//! | The levels of the nested model | `dendrogram`, `regroup` |
//! | Choosing what weights mean | `reading` |

mod agglomeration;
mod assortative;
mod bisection;
mod constrained;
mod dendrogram;
mod greedy;
mod merge;
mod metropolis;
#[cfg(test)]
mod model_tests;
mod neighborhood;
mod pruning;
mod reading;
mod regroup;
mod route;
mod scores;
mod screening;
mod search;
mod seeding;
#[cfg(test)]
mod tests;

use coveydb_graph::{Options, Partition, Result, Shape, choice, options};

use crate::objective::block_model::{Problem, dense_limit};
use crate::{Algorithm, Clusterer, Footprint, Found, Job, Method, Refinement, Refiner};
use reading::{Reading, Weights};
use route::{Route, Step};
use search::{Effort, Search, SearchPolicy, Task, first_nested_seeds};

choice! {
    enum Init {
        Louvain = "louvain",
        Singletons = "singletons",
    }
}

choice! {
    enum Model {
        Flat = "flat",
        Nested = "nested",
        Assortative = "assortative",
    }
}

options! {
    struct SbpOptions {
        /// The number of blocks. Without it, the search chooses.
        #[range(1..=usize::MAX)]
        k: Option<usize> = None,
        /// Start from small communities, or from single nodes as the papers do.
        init: Init = Init::Louvain,
        /// 'high' searches many times as long, for a slightly shorter description.
        effort: Effort = Effort::Normal,
        /// Inverse temperature of the Metropolis-Hastings moves of init = 'singletons'.
        #[range(0.01..=1e6)]
        beta: f64 = 3.0,
        /// 'nested' finds smaller blocks, and levels above them. 'assortative' finds communities.
        model: Model = Model::Flat,
        /// Read weights as 'counts' of edges, as 'values' on them, or not at all. 'auto' chooses.
        weights: Weights = Weights::Auto,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "sbp".into(),
        aliases: &[],
        summary: "Degree-corrected stochastic block model of least description length. Finds the \
                  number of blocks, and structure that is not assortative."
            .into(),
        citation: "Peixoto 2014 and 2017; Kao et al. 2017; Wanye et al. 2021",
        options: SbpOptions::specs(),
        footprint: Footprint::nodes(44, 0).plus(matrix_bytes),
        algorithm: Algorithm::Clusterer(Clusterer {
            refiner: Some(Refiner {
                refine,
                cost: constrained::cost,
                other_bytes: Some(refining_matrix_bytes),
                cluster_roughly: Some(|job| {
                    Ok(run(job, Task::RoughSearch, Stage::Cluster)?.partition)
                }),
            }),
            around_fixed: Some(constrained::around_fixed),
            ..Clusterer::complete(cluster)
        }),
    }
}

/// The stage of the pipeline that runs a task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Cluster,
    Refine,
}

fn matrix_bytes(shape: &Shape, options: &Options) -> u64 {
    models_bytes(shape, SbpOptions::read(options))
}

/// Refining starts from the labels, whatever `init` says.
fn refining_matrix_bytes(shape: &Shape, options: &Options) -> u64 {
    models_bytes(shape, SbpOptions { init: Init::Louvain, ..SbpOptions::read(options) })
}

/// The matrices of the edges, of the weights and of the levels.
fn models_bytes(shape: &Shape, SbpOptions { k, init, model, weights, .. }: SbpOptions) -> u64 {
    if model == Model::Assortative {
        return assortative::bytes(shape, k);
    }
    let fixed = k.unwrap_or(0).saturating_mul(2).min(shape.nodes);
    let flat =
        block_matrix_bytes(shape, if init == Init::Singletons { shape.nodes } else { fixed });
    let may_be_values = shape.weighted && matches!(weights, Weights::Auto | Weights::Values);
    let matrices = 1 + u64::from(may_be_values);
    if model != Model::Nested {
        return matrices * flat;
    }
    // The levels above have fewer than half as many entries in all, unless they are sparse.
    let nested = block_matrix_bytes(shape, first_nested_seeds(shape).max(2 * fixed));
    (matrices * flat).max(matrices * nested + nested / 2)
}

/// A block matrix: dense for the usual search, or one of these `blocks` if they are more. That has
/// hash tables, with an entry for each edge.
fn block_matrix_bytes(shape: &Shape, blocks: usize) -> u64 {
    /// A block's totals, its histogram while that is small, and its place in a round of merges.
    const BLOCK_BYTES: u64 = 450;
    /// A key or a count in a hash table, with the room that the table keeps free.
    const HASHED_WORD_BYTES: u64 = 20;
    let dense = dense_limit(shape).min(shape.nodes) as u64;
    let sides = shape.sides() as u64;
    let blocks = blocks as u64;
    let sparse = (2 * shape.edges).min(blocks * blocks) * HASHED_WORD_BYTES * (sides + 1)
        + BLOCK_BYTES * blocks;
    dense * (4 * sides * dense + BLOCK_BYTES) + if blocks > dense { sparse } else { 0 }
}

fn cluster(job: Job<'_>, start: Option<Partition>) -> Result<Found> {
    let task = start.map_or(Task::Search, |start| Task::Refine(start, Refinement::Full));
    run(job, task, Stage::Cluster)
}

fn refine(job: Job<'_>, start: Partition, depth: Refinement) -> Result<Found> {
    run(job, Task::Refine(start, depth), Stage::Refine)
}

/// Performs the task, and records the route that it took.
fn run(job: Job<'_>, task: Task, stage: Stage) -> Result<Found> {
    let nodes = job.graph.node_count();
    super::check_cluster_count(SbpOptions::read(job.options).k, nodes)?;
    if nodes < 2 {
        return Partition::singletons(job.ctx, nodes).map(Found::from);
    }
    let solve = if job.graph.shape().directed { solve::<2> } else { solve::<1> };
    let mut route = Route::default();
    let found = match SbpOptions::read(job.options).model {
        Model::Assortative => assortative::solve(job, task, &mut route)?.into(),
        Model::Flat | Model::Nested => solve(job, task, stage, &mut route)?,
    };
    let finding = if stage == Stage::Refine { "refine_route" } else { "route" };
    job.ctx.record(finding, route.to_string());
    Ok(found)
}

fn solve<const D: usize>(
    job: Job<'_>,
    task: Task,
    stage: Stage,
    route: &mut Route,
) -> Result<Found> {
    let Job { graph, ctx, seed, .. } = job;
    let SbpOptions { k, effort, model, mut weights, .. } = SbpOptions::read(job.options);
    if matches!(task, Task::RoughSearch) {
        // The refinement that follows adds the values and the levels.
        weights = reading::without_values(graph.shape(), weights);
    }
    let nesting = match (model, &task) {
        (Model::Flat | Model::Assortative, _) | (Model::Nested, Task::RoughSearch) => None,
        (Model::Nested, Task::Search) => Some(Refinement::Full),
        (Model::Nested, Task::Refine(_, depth)) => Some(*depth),
    };
    // Any other start may hold what only the whole model supports, and a plainer one would undo.
    let builds_up = match &task {
        Task::Search | Task::RoughSearch => true,
        Task::Refine(_, depth) => stage == Stage::Refine && *depth == Refinement::Full,
    };
    let search = |reading: &Reading| {
        *route = Route::default();
        match task.duplicate(ctx)? {
            task if builds_up => build_up::<D>(job, reading, task, route),
            Task::Refine(start, _) if nesting.is_some() => Ok(start),
            task => {
                let policy = SearchPolicy::new(reading.graph.shape(), effort, k);
                Search::<D>::new(&reading.problem(ctx)?, policy, seed, route)?.perform(task)
            }
        }
    };
    let (reading, blocks) = reading::choose::<D>(graph, ctx, weights, search)?;
    drop(task);
    let Some(depth) = nesting else { return Ok(blocks.into()) };
    let problem = reading.problem::<D>(ctx)?;
    let policy = SearchPolicy::new(reading.graph.shape(), effort, k);
    Ok(Search::new(&problem, policy, seed.stage("nested"), route)?.nest(blocks, depth)?.into())
}

/// Performs the task under the flat model of the edges alone, and then brings in any values.
/// Weights that are noise would mislead the first seeds.
fn build_up<const D: usize>(
    job: Job<'_>,
    reading: &Reading,
    mut task: Task,
    route: &mut Route,
) -> Result<Partition> {
    let SbpOptions { k, init, effort, beta, .. } = SbpOptions::read(job.options);
    let policy = SearchPolicy::new(reading.graph.shape(), effort, k);
    let mut problem = Problem::<D>::new(&reading.graph, job.ctx)?;
    if init == Init::Singletons && !matches!(task, Task::Refine(..)) {
        let found = agglomeration::search(&problem, job.seed, k, beta)?;
        route.push(Step::Agglomeration);
        // Moves at a finite temperature leave some nodes out of place.
        task = Task::Refine(found, Refinement::Moves);
    }
    let blocks = Search::new(&problem, policy, job.seed, route)?.perform(task)?;
    problem.covariate = reading.covariate.as_ref();
    if problem.covariate.is_none() {
        return Ok(blocks);
    }
    let search = Search::new(&problem, policy, job.seed.stage("values"), route)?;
    search.perform(Task::Refine(blocks, Refinement::Full))
}
