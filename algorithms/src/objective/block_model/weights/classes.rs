//! Sorting weights into a few classes, by their logarithms.
//!
//! The classes do not depend on the unit of weight, and no outlier can be further out than the
//! last.

use coveydb_graph::{ArrayWriter, Context, Graph, Result};

/// Class 0 holds the weight 0. More classes tell nothing more about the mean of a pair of blocks.
pub(crate) const CLASSES: usize = 16;
/// The classes of the positive weights span at most this many standard deviations on each side.
const DEVIATIONS: f64 = 3.0;
/// A weight is rounded up from this fraction of a class. At a half, simple ratios between weights
/// would fall on a border, and a rounding error would choose their class.
const BORDER: f64 = 0.5 + std::f64::consts::PI / 1e4;

/// The weights at which the classes from 1 on begin.
#[derive(Debug, Clone, Copy)]
pub(super) struct Borders([f64; CLASSES - 1]);

impl Borders {
    pub(super) fn of(graph: &Graph, ctx: &Context) -> Result<Self> {
        let mut count = 0.0;
        let mut sums = [0.0; 2];
        let mut least = f64::INFINITY;
        let mut most = f64::NEG_INFINITY;
        let mut unit = None;
        graph.sweep(ctx, |window| {
            for (_, _, weight) in window.edges().filter(|edge| edge.2 > 0.0) {
                // Relative to the first, so that the variance keeps its precision.
                let log = weight.ln() - *unit.get_or_insert(weight.ln());
                count += 1.0;
                sums[0] += log;
                sums[1] += log * log;
                least = least.min(log);
                most = most.max(log);
            }
            Ok(())
        })?;
        let mut borders = [f64::MIN_POSITIVE; CLASSES - 1];
        if let Some(unit) = unit.filter(|_| least < most) {
            let mean = sums[0] / count;
            let reach = DEVIATIONS * (sums[1] / count - mean * mean).max(0.0).sqrt();
            let low = least.max(mean - reach);
            let step = (most.min(mean + reach) - low) / (CLASSES - 2) as f64;
            for (steps, border) in (0..).zip(&mut borders[1..]) {
                *border = (unit + low + step * (f64::from(steps) + BORDER)).exp();
            }
        }
        Ok(Self(borders))
    }

    #[inline]
    pub(super) fn class(&self, weight: f64) -> usize {
        self.0.iter().map(|&border| usize::from(weight >= border)).sum()
    }

    /// The graph with each weight's class in its place, and the edges in each class.
    pub(super) fn apply(&self, graph: &Graph, ctx: &Context) -> Result<(Graph, [u64; CLASSES])> {
        let mut entries = [0; CLASSES];
        let classes = map_weights(graph, ctx, |weight| {
            let class = self.class(weight);
            entries[class] += 1;
            class as f64
        })?;
        Ok((classes, entries.map(|entries| entries / 2)))
    }
}

/// The same edges with other weights.
pub(super) fn map_weights(
    graph: &Graph,
    ctx: &Context,
    mut map: impl FnMut(f64) -> f64,
) -> Result<Graph> {
    let mut writer = ArrayWriter::spilling(ctx, u64::MAX)?;
    let mut sum = 0.0;
    graph.sweep(ctx, |window| {
        for (_, weight) in window.rows().flat_map(|(_, row)| row.iter()) {
            let weight = map(weight);
            sum += weight;
            writer.extend(&[weight])?;
        }
        Ok(())
    })?;
    graph.with_weights(writer.finish()?, sum / 2.0).pinned(ctx)
}
