//! The sources that sum up a partition: its clusters, and the links between them.
//!
//! They go by each node's main label. A node without one is in no cluster.

use coveydb_algorithms::coarsen;
use coveydb_graph::{Access, Context, NO_LABEL, Result, Row, Shape};
use coveydb_storage::{LabelColumn, StoredGraph};

use super::super::Rows;
use super::super::stream::produce;
use super::readers::LabelReader;
use crate::output::count;

/// What the edges at one cluster add up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// Entries of the members' rows.
    inside: u64,
    pub(super) cut_edges: u64,
    volume: f64,
    cut: f64,
    hub: Option<(u32, u32)>,
}

impl Summary {
    /// Counts a member, and the edges of its row.
    pub(super) fn add(&mut self, labels: &[u32], node: u32, row: Row<'_>) {
        let leaving =
            row.iter().filter(|&(other, _)| labels[other as usize] != labels[node as usize]);
        let (edges, weight) =
            leaving.fold((0, 0.0), |(edges, sum), (_, weight)| (edges + 1, sum + weight));
        self.inside += row.len() as u64 - edges;
        self.cut_edges += edges;
        self.volume += row.strength();
        self.cut += weight;
        if self.hub.is_none_or(|(_, degree)| row.len() as u32 > degree) {
            self.hub = Some((node, row.len() as u32));
        }
    }

    pub(super) fn internal_edges(&self) -> u64 {
        self.inside / 2
    }

    pub(super) fn conductance(&self, graph: &Shape) -> Option<f64> {
        let total = 2.0 * graph.total_weight;
        let smaller = self.volume.min(total - self.volume);
        (smaller > 1e-12 * total).then(|| self.cut / smaller)
    }
}

/// Without `needs_edges`, only the first two columns are right.
pub(super) fn clusters(
    graph: &StoredGraph,
    ctx: &Context,
    column: &LabelColumn,
    needs_edges: bool,
) -> Result<Rows> {
    let partition = column.to_partition(ctx)?;
    let (sizes, labels) = (partition.sizes(ctx)?, &partition.labels);
    let mut summaries =
        ctx.filled(if needs_edges { partition.count } else { 0 }, Summary::default())?;
    if needs_edges {
        graph.graph.for_each_row(ctx, |node, row| {
            if let Some(summary) = summaries.get_mut(labels[node as usize] as usize) {
                summary.add(labels, node, row);
            }
        })?;
    }
    let (mut ids, mut values) = (
        graph.ids.reader(Access::Sparse, ctx)?,
        LabelReader::new(column, Access::Sequential, ctx)?,
    );
    let (mut codes, shape) = (0..partition.count, *graph.graph.shape());
    Ok(produce(move |row| {
        let Some(code) = codes.find(|&code| sizes[code] > 0) else { return Ok(false) };
        let summary = summaries.get(code).copied().unwrap_or_default();
        let hub = summary.hub.map(|(node, _)| ids.get(node as usize).map(|id| id.to_string()));
        row.extend([
            values.value(code as u32)?,
            sizes[code].into(),
            count(summary.internal_edges()),
            count(summary.cut_edges),
            summary.conductance(&shape).into(),
            hub.transpose()?.into(),
        ]);
        Ok(true)
    }))
}

/// On an undirected graph, each pair of clusters comes once.
pub(super) fn links(graph: &StoredGraph, ctx: &Context, column: &LabelColumn) -> Result<Rows> {
    let mut partition = column.to_partition(ctx)?;
    let unlabeled = partition.count as u32;
    partition.labels.iter_mut().for_each(|label| *label = unlabeled.min(*label));
    // Coarsening needs labels with no gaps, and their order is kept.
    partition.count += 1;
    let (mut ranks, mut codes) = (partition.sizes(ctx)?, ctx.with_capacity(partition.count)?);
    for (code, rank) in ranks.iter_mut().enumerate().filter(|(_, size)| **size > 0) {
        *rank = codes.len() as u32;
        codes.push(if code as u32 == unlabeled { NO_LABEL } else { code as u32 });
    }
    partition.relabel(&ranks, codes.len());
    let whole = graph.graph.pinned(ctx)?;
    let edges_of =
        |graph| coarsen(graph, ctx, &partition, true)?.edges(ctx, Box::new(0..codes.len() as u32));
    let unweighted = whole.without_weights();
    let mut counts = edges_of(&unweighted)?;
    let mut weights = whole.shape().weighted.then(|| edges_of(&whole)).transpose()?;
    // A link whose weights are all 0 is not among the weighted ones.
    let mut weighted = weights.as_mut().map(coveydb_graph::Edges::next_edge).transpose()?.flatten();
    let mut values = LabelReader::new(column, Access::Random, ctx)?;
    Ok(produce(move |row| {
        while let Some((source, target, edges)) = counts.next_edge()? {
            let weight = match (&mut weights, weighted) {
                (None, _) => edges,
                (Some(weights), Some((from, to, weight))) if (from, to) == (source, target) => {
                    weighted = weights.next_edge()?;
                    weight
                }
                _ => 0.0,
            };
            let [source, target] = [source, target].map(|rank| codes[rank as usize]);
            if source != target && source != NO_LABEL && target != NO_LABEL {
                row.extend([
                    values.value(source)?,
                    values.value(target)?,
                    count(edges as u64),
                    weight.into(),
                ]);
                return Ok(true);
            }
        }
        Ok(false)
    }))
}
