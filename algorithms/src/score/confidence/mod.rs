//! The posterior probability that a node's label is right, under a degree-corrected block model.
//!
//! A Gibbs chain starts at the given labels, and the model is fitted to its state before each
//! sweep. A node's confidence is the mean, over the sweeps, of the conditional probability of its
//! given label. Fitting only once would be too sure, since a clusterer's labels show more structure
//! than the true ones do.
//!
//! | Module | Job |
//! |---|---|
//! | `counts` | What the model needs to know of a state, kept current as nodes move |
//! | `pairs` | Which pairs of blocks get a rate of their own |
//! | `weights` | Classes of weight, as a second thing that an edge tells |
//! | `model` | The fitted rates, and one node's conditional |
//! | `chain` | The sweeps |

mod chain;
mod counts;
mod model;
mod pairs;
#[cfg(test)]
mod tests;
mod weights;

use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Result, Row, Shape, options};

use crate::{Algorithm, Footprint, Job, Method, Scorer, Scores};
use chain::Chain;
use counts::Counts;
use model::{Model, Scratch};

options! {
    struct ConfidenceOptions {
        /// Sweeps that are not counted.
        #[range(0..=1_000_000)]
        burn_in: usize = 8,
        /// Sweeps that are counted.
        #[range(1..=1_000_000)]
        rounds: usize = 56,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "confidence".into(),
        aliases: &[],
        summary: "The probability that a node's label is right, under a degree-corrected block \
                  model that is fitted to the clusters, whichever method found them."
            .into(),
        citation: "Karrer and Newman 2011; Gelfand and Smith 1990",
        options: ConfidenceOptions::specs(),
        footprint: Footprint::nodes(24, 0).plus(|shape, _| shape.reorder_bytes()),
        algorithm: Algorithm::Scorer(Scorer::OfClusters { score, cluster_bytes }),
    }
}

fn cluster_bytes(shape: &Shape, clusters: usize, threads: usize) -> u64 {
    /// For each side of a block: its counts and rates, in two models while the pairs are chosen.
    const SIDE_BYTES: usize = 128;
    /// A pair of blocks as a candidate and as a cell, or as a cell and its rate.
    const PAIR_BYTES: usize = 32;
    let sides = clusters * shape.sides();
    let pairs = sides * pairs::most_for_each(shape, clusters);
    (SIDE_BYTES * sides + PAIR_BYTES * pairs) as u64
        + threads as u64 * Scratch::bytes(shape, clusters)
}

fn score(Job { graph, ctx, options, seed }: Job<'_>, mut given: Partition) -> Result<Scores> {
    let ConfidenceOptions { burn_in, rounds } = ConfidenceOptions::read(options);
    let mut scores = set_aside_unlinked(graph, ctx, &mut given)?;
    if given.count == 0 {
        return Ok(scores);
    }
    let mut counts = Counts::of(graph, ctx, &given)?;
    pairs::add_notable(graph, ctx, &given, &mut counts)?;
    let mut model = Model::fitted(ctx, &counts)?;
    let mut chain = Chain::new(graph, ctx, &given, counts)?;
    chain.average(&mut model, Model::fit, [burn_in, rounds], seed, &mut scores)?;
    Ok(scores)
}

/// The label and the weight at each edge that the model sees: no loop, and none to a node without a
/// label.
fn links<'a>(node: u32, row: Row<'a>, labels: &'a [u32]) -> impl Iterator<Item = (u32, f64)> + 'a {
    let others = row.iter().filter(move |&(other, _)| other != node);
    let labelled = others.map(|(other, weight)| (labels[other as usize], weight));
    labelled.filter(|&(label, _)| label != NO_LABEL)
}

/// Takes the labels off the nodes that have no link, and returns scores in which only theirs are
/// set. Nothing speaks for or against such a node's cluster, so it gets that cluster's share.
fn set_aside_unlinked(graph: &Graph, ctx: &Context, given: &mut Partition) -> Result<Scores> {
    let sizes = given.sizes(ctx)?;
    let labelled: u32 = sizes.iter().sum();
    let mut scores = ctx.filled(graph.node_count(), f64::NAN)?;
    graph.for_each_row(ctx, |node, row| {
        let at = node as usize;
        if given.labels[at] != NO_LABEL && links(node, row, &given.labels).next().is_none() {
            let label = std::mem::replace(&mut given.labels[at], NO_LABEL);
            scores[at] = f64::from(sizes[label as usize]) / f64::from(labelled);
        }
    })?;
    given.compact(ctx)?;
    Ok(scores)
}
