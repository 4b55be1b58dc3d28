//! How the block model reads weights: as counts of edges, as values on edges, or not at all.

use coveydb_graph::{Context, Error, Graph, Partition, Result, Shape, choice};

use crate::objective::block_model::{
    Covariate, DescriptionLength, Model, Problem, whole_number_cost, why_not_counts,
};

choice! {
    /// The option `weights`.
    pub(super) enum Weights {
        Auto = "auto",
        Counts = "counts",
        Values = "values",
        None = "none",
    }
}

/// A graph as the model reads it.
pub(super) struct Reading {
    /// Its weights, if it has any, are counts.
    pub(super) graph: Graph,
    pub(super) covariate: Option<Covariate>,
    /// What the weights cost under the whole graph's distribution, where readings are compared.
    weights_cost: f64,
}

impl Reading {
    fn counts(graph: &Graph) -> Self {
        Self { graph: graph.clone(), covariate: None, weights_cost: 0.0 }
    }

    fn values(graph: &Graph, ctx: &Context) -> Result<Self> {
        Ok(Self {
            graph: graph.without_weights(),
            covariate: Covariate::of(graph, ctx)?,
            weights_cost: 0.0,
        })
    }

    pub(super) fn problem<'a, const D: usize>(
        &'a self,
        ctx: &'a Context,
    ) -> Result<Problem<'a, D>> {
        Ok(Problem { covariate: self.covariate.as_ref(), ..Problem::new(&self.graph, ctx)? })
    }

    /// The description length of a compact partition.
    pub(super) fn length<const D: usize>(
        &self,
        ctx: &Context,
        partition: &Partition,
    ) -> Result<f64> {
        let length =
            DescriptionLength::of(&self.graph, ctx, partition)?.partition + self.weights_cost;
        if self.covariate.is_none() {
            return Ok(length);
        }
        let problem = self.problem::<D>(ctx)?;
        Ok(length + Model::new(&problem, partition.duplicate(ctx)?)?.weights_cost())
    }
}

/// The reading that `weights` asks for, and the compact partition that `search` finds under it.
pub(super) fn choose<const D: usize>(
    graph: &Graph,
    ctx: &Context,
    weights: Weights,
    mut search: impl FnMut(&Reading) -> Result<Partition>,
) -> Result<(Reading, Partition)> {
    let shape = graph.shape();
    let reading = match (weights, why_not_counts(shape)) {
        _ if shape.edges == 0 || !shape.weighted => Reading::counts(&graph.without_weights()),
        (Weights::None, _) => Reading::counts(&graph.without_weights()),
        (Weights::Values, _) => Reading::values(graph, ctx)?,
        (Weights::Counts, None) => Reading::counts(graph),
        (Weights::Counts, Some(reason)) => {
            let error = Error::invalid(format!("the weights {reason}"));
            return Err(error.with_help("use weights = 'values' or weights = 'none'"));
        }
        (Weights::Auto, Some(reason)) => {
            ctx.notice(format!("{AS_VALUES}, because they {reason}"));
            Reading::values(graph, ctx)?
        }
        (Weights::Auto, None) => return shorter::<D>(graph, ctx, search),
    };
    let partition = search(&reading)?;
    Ok((reading, partition))
}

/// The likeliest reading that `weights` allows, with none at all in the place of values.
pub(super) fn without_values(shape: &Shape, weights: Weights) -> Weights {
    match weights {
        Weights::Auto if shape.whole_weights && are_mostly_ones(shape) => Weights::Counts,
        Weights::Counts => Weights::Counts,
        Weights::Auto | Weights::Values | Weights::None => Weights::None,
    }
}

const AS_COUNTS: &str = "sbp reads the weights as counts of edges (weights = 'counts')";
const AS_VALUES: &str = "sbp reads the weights as values on the edges (weights = 'values')";

/// Both readings of whole numbers are complete codes for the same data. This searches under the
/// likelier one, and under the other too if that describes the result more briefly.
fn shorter<const D: usize>(
    graph: &Graph,
    ctx: &Context,
    mut search: impl FnMut(&Reading) -> Result<Partition>,
) -> Result<(Reading, Partition)> {
    let counts = Reading::counts(graph);
    let weights_cost = whole_number_cost(graph, ctx)?;
    let values = Reading { weights_cost, ..Reading::values(graph, ctx)? };
    let counts_are_shorter = |partition: &Partition| -> Result<bool> {
        Ok(counts.length::<D>(ctx, partition)? <= values.length::<D>(ctx, partition)?)
    };
    let counts_are_likelier = are_mostly_ones(graph.shape());
    let mut partition = search(if counts_are_likelier { &counts } else { &values })?;
    let takes_counts = counts_are_shorter(&partition)?;
    let (reading, words) = if takes_counts { (counts, AS_COUNTS) } else { (values, AS_VALUES) };
    if takes_counts != counts_are_likelier {
        drop(partition);
        partition = search(&reading)?;
    }
    ctx.notice(format!("{words}, which gives the shorter description"));
    Ok((reading, partition))
}

/// Whether so few edges repeat that counts are the likelier reading. If more do and they are no
/// counts, a search under that reading is slow, and its blocks fit the weights' noise.
fn are_mostly_ones(shape: &Shape) -> bool {
    const MAX_MEAN_WEIGHT: f64 = 1.1;
    (1.0..=MAX_MEAN_WEIGHT).contains(&(shape.total_weight / shape.edges as f64))
}
