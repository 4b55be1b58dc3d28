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

mod agglomeration;
mod bisection;
mod greedy;
mod merge;
mod metropolis;
mod neighborhood;
mod pruning;
mod route;
mod scores;
mod screening;
mod search;
mod seeding;
#[cfg(test)]
mod tests;

use coveydb_graph::{Options, Partition, Result, Shape, choice, options};

use crate::objective::block_model::{Problem, as_multigraph, dense_limit};
use crate::{Algorithm, Clusterer, Footprint, Found, Job, Method, Refinement, Refiner};
use route::{Route, Step};
use search::{Effort, Search, SearchPolicy, Task};

choice! {
    enum Init {
        Louvain = "louvain",
        Singletons = "singletons",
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
                other_bytes: Some(refining_matrix_bytes),
                cluster_roughly: Some(|job| run(job, Task::RoughSearch, ROUTE)),
            }),
            ..Clusterer::complete(cluster)
        }),
    }
}

/// The finding that holds the route of the stage Cluster.
const ROUTE: &str = "route";
/// The same for the stage Refine.
const REFINE_ROUTE: &str = "refine_route";

fn matrix_bytes(shape: &Shape, options: &Options) -> u64 {
    let SbpOptions { k, init, .. } = SbpOptions::read(options);
    matrix_bytes_from(shape, init, k)
}

/// Refining starts from the labels, whatever `init` says.
fn refining_matrix_bytes(shape: &Shape, options: &Options) -> u64 {
    matrix_bytes_from(shape, Init::Louvain, SbpOptions::read(options).k)
}

/// The block matrix: dense for the usual search, and else hash tables with an entry for each edge.
fn matrix_bytes_from(shape: &Shape, init: Init, k: Option<usize>) -> u64 {
    /// A block's totals, its histogram while that is small, and its place in a round of merges.
    const BLOCK_BYTES: u64 = 450;
    /// A key or a count in a hash table, with the room that the table keeps free.
    const HASHED_WORD_BYTES: u64 = 20;
    let dense = dense_limit(shape).min(shape.nodes) as u64;
    let sides = shape.sides() as u64;
    let blocks = match init {
        Init::Singletons => shape.nodes as u64,
        Init::Louvain => (k.unwrap_or(0) as u64).saturating_mul(2).min(shape.nodes as u64),
    };
    let sparse = (2 * shape.edges).min(blocks * blocks) * HASHED_WORD_BYTES * (sides + 1)
        + BLOCK_BYTES * blocks;
    dense * (4 * sides * dense + BLOCK_BYTES) + if blocks > dense { sparse } else { 0 }
}

fn cluster(job: Job<'_>, start: Option<Partition>) -> Result<Partition> {
    let task = start.map_or(Task::Search, |start| Task::Refine(start, Refinement::Full));
    run(job, task, ROUTE)
}

fn refine(job: Job<'_>, start: Partition, depth: Refinement) -> Result<Found> {
    run(job, Task::Refine(start, depth), REFINE_ROUTE).map(Found::from)
}

/// Performs the task, and records the route that it took as the `finding`.
fn run(job: Job<'_>, task: Task, finding: &'static str) -> Result<Partition> {
    let graph = &as_multigraph(job.graph, job.ctx);
    let nodes = graph.node_count();
    super::check_cluster_count(SbpOptions::read(job.options).k, nodes)?;
    if nodes < 2 {
        return Partition::singletons(job.ctx, nodes);
    }
    let solve = if graph.shape().directed { solve::<2> } else { solve::<1> };
    let mut route = Route::default();
    let partition = solve(Job { graph, ..job }, task, &mut route)?;
    job.ctx.record(finding, route.to_string());
    Ok(partition)
}

fn solve<const D: usize>(job: Job<'_>, mut task: Task, route: &mut Route) -> Result<Partition> {
    let problem = Problem::<D>::new(job.graph, job.ctx)?;
    let SbpOptions { k, init, effort, beta } = SbpOptions::read(job.options);
    if init == Init::Singletons && !matches!(task, Task::Refine(..)) {
        let found = agglomeration::search(&problem, job.seed, k, beta)?;
        route.push(Step::Agglomeration);
        // Moves at a finite temperature leave some nodes out of place.
        task = Task::Refine(found, Refinement::Moves);
    }
    let policy = SearchPolicy::new(job.graph.shape(), effort, k);
    Search::new(&problem, policy, job.seed, route)?.perform(task)
}
