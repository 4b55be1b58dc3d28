//! A node's strength: its degree, with each edge counted by its weight.

use coveydb_graph::Result;

use crate::{Algorithm, Footprint, Job, Method, Scorer, Scores};

pub(crate) fn method() -> Method {
    Method {
        name: "strength".into(),
        aliases: &[],
        summary: "The total weight of a node's edges, in both directions. A loop counts twice."
            .into(),
        citation: "Barrat et al. 2004",
        options: Vec::new(),
        footprint: Footprint::nodes(8, 0),
        algorithm: Algorithm::Scorer(Scorer::OfGraph(score)),
    }
}

fn score(Job { graph, ctx, .. }: Job<'_>) -> Result<Scores> {
    let mut strengths = ctx.with_capacity(graph.node_count())?;
    // An empty sum is -0.0, which adding 0 makes positive.
    graph.for_each_row(ctx, |_, row| strengths.push(row.strength() + 0.0))?;
    Ok(strengths)
}
