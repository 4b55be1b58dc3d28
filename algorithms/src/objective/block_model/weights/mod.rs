//! Weights as values: the edges are described without them, and then each edge's weight, by a
//! distribution that belongs to its pair of blocks.
//!
//! `classes` sorts the weights, `tilts` has the distributions, and `sums` keeps what a model needs
//! to price a change.

mod classes;
mod sums;
#[cfg(test)]
mod tests;
mod tilts;

use coveydb_graph::{Context, Graph, Result};

use classes::{Borders, CLASSES, map_weights};
pub(super) use sums::{Weighing, WeightSums};
use tilts::Tilts;

/// The edges that may hold a group together.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Ties {
    Heavy,
    /// As where weights are distances.
    Light,
}

/// The weights of a graph, as all its models see them.
pub(crate) struct Covariate {
    /// The graph, with the class of each weight in its place.
    pub(crate) classes: Graph,
    tilts: Tilts,
}

impl Covariate {
    /// There is none if the weights are all alike.
    pub(crate) fn of(graph: &Graph, ctx: &Context) -> Result<Option<Self>> {
        let (classes, edges) = Borders::of(graph, ctx)?.apply(graph, ctx)?;
        Ok(Tilts::new(edges).map(|tilts| Self { classes, tilts }))
    }

    /// The graph in which an edge weighs as much as its class lies on that side of the mean.
    pub(crate) fn favoring(&self, ties: Ties, ctx: &Context) -> Result<Graph> {
        /// What the other edges weigh, so that every node has some neighbour to join.
        const FLOOR: f64 = 0.05;
        let shape = self.classes.shape();
        let mean = shape.total_weight / shape.edges as f64;
        map_weights(&self.classes, ctx, |class| match ties {
            Ties::Heavy => (class - mean).max(FLOOR),
            Ties::Light => (mean - class).max(FLOOR),
        })
    }
}

/// The nats that it takes to write down weights that are whole numbers, by their own histogram.
/// With what [`WeightSums::cost`] adds, that is a complete code.
pub(crate) fn whole_number_cost(graph: &Graph, ctx: &Context) -> Result<f64> {
    /// A bin holds the numbers that agree in this many leading bits, and so one each up to 127.
    const SIGNIFICANT_BITS: u32 = 7;
    #[derive(Clone, Copy)]
    struct Bin {
        edges: u64,
        least: u64,
        most: u64,
    }
    debug_assert!(graph.shape().whole_weights);
    let borders = Borders::of(graph, ctx)?;
    let len = ((u64::BITS as usize) << SIGNIFICANT_BITS) + CLASSES;
    let mut bins = ctx.filled(len, Bin { edges: 0, least: u64::MAX, most: 0 })?;
    graph.sweep(ctx, |window| {
        for (_, _, weight) in window.edges() {
            let number = weight as u64;
            let dropped = (u64::BITS - number.leading_zeros()).saturating_sub(SIGNIFICANT_BITS);
            let place = (u64::from(dropped) << SIGNIFICANT_BITS) + (number >> dropped);
            // No bin spans two classes.
            let bin = &mut bins[place as usize + borders.class(weight)];
            bin.edges += 1;
            bin.least = bin.least.min(number);
            bin.most = bin.most.max(number);
        }
        Ok(())
    })?;
    let all = graph.shape().edges as f64;
    let cost = |bin: &Bin| {
        let edges = bin.edges as f64;
        let width = (bin.most - bin.least + 1) as f64;
        // The bin's share and its two ends are part of the code.
        edges * (width * all / edges).ln() + all.ln() / 2.0 + 2.0 * (bin.most as f64 + 2.0).ln()
    };
    Ok(bins.iter().filter(|bin| bin.edges > 0).map(cost).sum())
}
