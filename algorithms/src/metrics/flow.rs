//! The flow of a random walk, and the two-level map equation of Rosvall and Bergstrom.
//!
//! It follows the defaults of the Infomap program. On a directed graph the walker teleports with
//! probability 0.15, to nodes in proportion to their outgoing weight, and teleporting is not
//! encoded. On an undirected graph a loop counts once towards its node's flow.

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Row};
use rayon::prelude::*;

use crate::toolkit::Lookup;

const TELEPORTATION: f64 = 0.15;
/// Power iteration ends when a step moves less probability than this.
const TOLERANCE: f64 = 1e-12;
/// On a large graph every step is a long pass, and four digits or so have to do.
const LARGE_GRAPH_TOLERANCE: f64 = 1e-3;
const LARGE_GRAPH_EDGES: u64 = 20_000_000;
const MOST_STEPS: usize = 200;

/// `x log₂ x`, and 0 for what is 0 but for rounding.
#[inline]
pub(crate) fn plogp(x: f64) -> f64 {
    if x > 0.0 { x * x.log2() } else { 0.0 }
}

/// The flow that passes through a node or a module, and across its boundary.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub(crate) visits: f64,
    pub(crate) entering: f64,
    pub(crate) leaving: f64,
}

impl Traffic {
    /// The union with `other`, when `between` flows between the two, both ways together.
    #[inline]
    pub(crate) fn joined(self, other: Self, between: f64) -> Self {
        Self {
            visits: self.visits + other.visits,
            entering: self.entering + other.entering - between,
            leaving: self.leaving + other.leaving - between,
        }
    }

    /// What is left without `part`, when `between` flows between the two.
    #[inline]
    pub(crate) fn without(self, part: Self, between: f64) -> Self {
        Self {
            visits: self.visits - part.visits,
            entering: self.entering - part.entering + between,
            leaving: self.leaving - part.leaving + between,
        }
    }

    /// The terms of the map equation that concern this module alone.
    #[inline]
    pub(crate) fn cost(self) -> f64 {
        plogp(self.leaving + self.visits) - plogp(self.entering) - plogp(self.leaving)
    }
}

/// How much of the walk passes along each edge.
pub(crate) enum Flow {
    /// The flow each way for a unit of weight.
    Undirected(f64),
    /// For each node, the flow along a unit of its outgoing weight.
    Directed(Buffer<f64>),
}

impl Flow {
    pub(crate) fn of(graph: &Graph, ctx: &Context) -> Result<Self> {
        if graph.shape().directed {
            return page_rank(graph, ctx).map(Self::Directed);
        }
        let mut total = 2.0 * graph.shape().total_weight;
        graph.for_each_row(ctx, |node, row| {
            let loop_entry = row.neighbors.binary_search(&node);
            total -= loop_entry.map_or(0.0, |at| row.weight(at));
        })?;
        Ok(Self::Undirected(if total > 0.0 { total.recip() } else { 0.0 }))
    }

    /// For each entry of the row: the neighbour, the flow to it, and the flow from it.
    #[inline]
    pub(crate) fn along(&self, node: u32, row: Row<'_>) -> impl Iterator<Item = (u32, f64, f64)> {
        row.iter().enumerate().map(move |(at, (other, weight))| match self {
            // Each of a loop's two entries carries half of its flow.
            Self::Undirected(rate) if other == node => {
                (other, rate * weight / 2.0, rate * weight / 2.0)
            }
            Self::Undirected(rate) => (other, rate * weight, rate * weight),
            Self::Directed(rates) if at < row.out_len => {
                (other, rates[node as usize] * weight, 0.0)
            }
            Self::Directed(rates) => (other, 0.0, rates[other as usize] * weight),
        })
    }

    /// The node's visits, and its flow along the entries whose places are `outside`.
    #[inline]
    pub(crate) fn traffic(
        &self,
        node: u32,
        row: Row<'_>,
        outside: impl Fn(usize) -> bool,
    ) -> Traffic {
        self.along(node, row).enumerate().fold(Traffic::default(), |sum, (at, (_, to, from))| {
            let crosses = f64::from(outside(at));
            sum.joined(
                Traffic { visits: from, entering: crosses * from, leaving: crosses * to },
                0.0,
            )
        })
    }
}

/// The rates of [`Flow::Directed`], scaled so that all edges' flows add up to 1.
///
/// Nodes without outgoing edges pass nothing on, so the iteration leaves them out. Each window uses
/// the new rates of those before it, which about halves the number of passes.
fn page_rank(graph: &Graph, ctx: &Context) -> Result<Buffer<f64>> {
    let total = graph.shape().total_weight.max(f64::MIN_POSITIVE);
    let is_large = graph.shape().edges > LARGE_GRAPH_EDGES;
    let tolerance = if is_large { LARGE_GRAPH_TOLERANCE } else { TOLERANCE };
    // Rates are read in no order, so a copy of half the size saves cache misses. Weights could take
    // them out of its range.
    let narrow_len = if is_large && !graph.shape().weighted { graph.node_count() } else { 0 };
    let mut narrow = ctx.filled(narrow_len, total.recip() as f32)?;
    let mut rates = ctx.filled(graph.node_count(), total.recip())?;
    let (mut held, mut flows) = (1.0, Vec::new());
    // For each node, the weight of its edges to nodes that pass flow on.
    let mut onward = ctx.with_capacity(graph.node_count())?;
    let mut passes_on = ctx.with_capacity(graph.node_count())?;
    graph.for_each_row(ctx, |_, row| passes_on.push(row.side(0).strength() > 0.0))?;
    let has_dead_ends = passes_on.contains(&false);
    graph.for_each_row(ctx, |_, row| {
        let kept = row.side(0).iter().filter(|edge| !has_dead_ends || passes_on[edge.0 as usize]);
        onward.push(kept.map(|edge| edge.1).sum::<f64>());
    })?;
    for _ in 0..MOST_STEPS {
        let walking: f64 =
            rates.iter().zip(onward.iter()).map(|(rate, weight)| rate * weight).sum();
        let (teleported, mut change) = (held - (1.0 - TELEPORTATION) * walking, 0.0);
        held = 0.0;
        graph.par_sweep(ctx, |window| {
            let flow = |node: u32| {
                let row = window.row(node);
                let sources = row.side(1);
                let arriving: f64 = match narrow.is_empty() {
                    true => {
                        sources.iter().map(|(source, weight)| rates[source as usize] * weight).sum()
                    }
                    false => sources
                        .neighbors
                        .iter()
                        .map(|&source| f64::from(narrow[source as usize]))
                        .sum(),
                };
                ((1.0 - TELEPORTATION) * arriving, row.side(0).strength())
            };
            window.nodes().into_par_iter().with_min_len(64).map(flow).collect_into_vec(&mut flows);
            for (rate, &(arriving, out)) in
                rates[window.indices()].iter_mut().zip(&flows).filter(|(_, flow)| flow.1 > 0.0)
            {
                let visits = arriving + teleported * (out / total);
                change += (visits - *rate * out).abs();
                (*rate, held) = (visits / out, held + visits);
            }
            let copies = narrow.get_mut(window.indices()).unwrap_or_default();
            copies
                .iter_mut()
                .zip(&rates[window.indices()])
                .for_each(|(copy, &rate)| *copy = rate as f32);
            Ok(())
        })?;
        if change <= tolerance * held {
            break;
        }
    }
    rates.iter_mut().for_each(|rate| *rate /= if held > 0.0 { held } else { total });
    Ok(rates)
}

/// The bits for each step of the walk, under the two-level code of a partition of all nodes.
pub fn code_length(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<f64> {
    let (flow, labels) = (Flow::of(graph, ctx)?, &partition.labels[..]);
    let mut modules = ctx.filled(partition.count, Traffic::default())?;
    let (mut length, mut nodes) = (0.0, Vec::new());
    let lookup = Lookup::of(ctx, partition)?;
    graph.par_sweep(ctx, |window| {
        let traffic = |buffer: &mut Vec<u32>, node: u32| {
            let row = window.row(node);
            let around = lookup.read(labels, row.neighbors, buffer);
            flow.traffic(node, row, |at| around[at] != labels[node as usize])
        };
        window
            .nodes()
            .into_par_iter()
            .with_min_len(256)
            .map_init(Vec::new, traffic)
            .collect_into_vec(&mut nodes);
        for (&label, &node) in labels[window.indices()].iter().zip(&nodes) {
            modules[label as usize] = modules[label as usize].joined(node, 0.0);
            length -= plogp(node.visits);
        }
        Ok(())
    })?;
    let entering = modules.iter().map(|module| module.entering).sum();
    Ok(length + plogp(entering) + modules.iter().map(|module| module.cost()).sum::<f64>())
}
