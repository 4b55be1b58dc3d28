//! The flow of a random walk, and the two-level map equation of Rosvall and Bergstrom.
//!
//! It follows the defaults of the Infomap program. On a directed graph the walker teleports with
//! probability 0.15, to nodes in proportion to their outgoing weight, and teleporting is not
//! encoded. On an undirected graph a loop counts once towards its node's flow.

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Row};
use rayon::prelude::*;

const TELEPORTATION: f64 = 0.15;
/// Power iteration ends when a step moves less probability than this.
const TOLERANCE: f64 = 1e-10;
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

    /// The node's visits, and its flow to and from the neighbours that are `outside`.
    #[inline]
    pub(crate) fn traffic(
        &self,
        node: u32,
        row: Row<'_>,
        outside: impl Fn(u32) -> bool,
    ) -> Traffic {
        self.along(node, row).fold(Traffic::default(), |sum, (other, to, from)| {
            let crosses = f64::from(outside(other));
            sum.joined(
                Traffic { visits: from, entering: crosses * from, leaving: crosses * to },
                0.0,
            )
        })
    }
}

/// The rates of [`Flow::Directed`], scaled so that all edges' flows add up to 1.
fn page_rank(graph: &Graph, ctx: &Context) -> Result<Buffer<f64>> {
    let total = graph.shape().total_weight.max(f64::MIN_POSITIVE);
    let mut out_weights = ctx.with_capacity(graph.node_count())?;
    graph.for_each_row(ctx, |_, row| out_weights.push(row.side(0).strength()))?;
    let mut rates = ctx.filled(graph.node_count(), total.recip())?;
    let mut next = ctx.filled(graph.node_count(), 0.0)?;
    // Nodes without outgoing edges pass nothing on, so the iteration can leave them out.
    for _ in 0..MOST_STEPS {
        graph.sweep(ctx, |window| {
            let nodes = next[window.indices()].par_iter_mut().zip(window.nodes());
            nodes.with_min_len(256).for_each(|(arriving, node)| {
                let incoming = window.row(node).side(1).iter();
                *arriving = incoming.map(|(source, weight)| rates[source as usize] * weight).sum();
            });
            Ok(())
        })?;
        let passing_on = || next.iter().zip(out_weights.iter()).filter(|(_, out)| **out > 0.0);
        let teleported =
            1.0 - (1.0 - TELEPORTATION) * passing_on().map(|(flow, _)| flow).sum::<f64>();
        let mut change = 0.0;
        for ((rate, arriving), &out) in rates.iter_mut().zip(next.iter()).zip(out_weights.iter()) {
            if out > 0.0 {
                let new = (1.0 - TELEPORTATION) * arriving / out + teleported / total;
                change += (new - std::mem::replace(rate, new)).abs() * out;
            }
        }
        if change < TOLERANCE {
            break;
        }
    }
    Ok(rates)
}

/// The bits for each step of the walk, under the two-level code of a partition of all nodes.
pub fn code_length(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<f64> {
    let (flow, labels) = (Flow::of(graph, ctx)?, &partition.labels[..]);
    let mut modules = ctx.filled(partition.count, Traffic::default())?;
    let (mut length, mut nodes) = (0.0, Vec::new());
    graph.sweep(ctx, |window| {
        let traffic = |node: u32| {
            flow.traffic(node, window.row(node), |other| {
                labels[other as usize] != labels[node as usize]
            })
        };
        window.nodes().into_par_iter().with_min_len(256).map(traffic).collect_into_vec(&mut nodes);
        for (&label, &node) in labels[window.indices()].iter().zip(&nodes) {
            modules[label as usize] = modules[label as usize].joined(node, 0.0);
            length -= plogp(node.visits);
        }
        Ok(())
    })?;
    let entering = modules.iter().map(|module| module.entering).sum();
    Ok(length + plogp(entering) + modules.iter().map(|module| module.cost()).sum::<f64>())
}
