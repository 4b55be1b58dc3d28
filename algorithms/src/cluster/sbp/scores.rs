//! A score for each node, which spreads along the edges to show the structure inside blocks.

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Row};
use rayon::prelude::*;

use crate::kernels::{map_rows, sum_of_bytes};

/// Fewer nodes are not worth another thread.
const TASK_NODES: usize = 1 << 16;
/// Scores are clipped at this many standard deviations. It is empirical.
const CLIP: f32 = 2.0;
/// A clipped score times this nearly fills a signed byte.
const BYTE_SCALE: f32 = 60.0;
/// Equal scores are taken to have this variance, so that they become 0.
const MIN_VARIANCE: f64 = 1e-30;

/// Gives the scores of each block mean 0 and variance 1, and clips them, so that no few nodes
/// can draw the eigenvector to themselves.
pub(super) fn standardize(ctx: &Context, partition: &Partition, scores: &mut [f32]) -> Result<()> {
    let mut moments = ctx.filled(partition.count, [0.0f64; 3])?;
    for (&label, &score) in partition.labels.iter().zip(scores.iter()) {
        let [count, sum, squares] = &mut moments[label as usize];
        let score = f64::from(score);
        *count += 1.0;
        *sum += score;
        *squares += score * score;
    }
    let transform = |&[count, sum, squares]: &[f64; 3]| {
        let mean = sum / count;
        (mean as f32, (squares / count - mean * mean).max(MIN_VARIANCE).sqrt().recip() as f32)
    };
    let transforms = ctx.collect(moments.iter().map(transform))?;
    let nodes = partition.labels.par_iter().zip(scores).with_min_len(TASK_NODES);
    nodes.for_each(|(&label, score)| {
        let (mean, scale) = transforms[label as usize];
        *score = ((*score - mean) * scale).clamp(-CLIP, CLIP);
    });
    Ok(())
}

/// Standardizes the scores, and copies them to bytes, four times as many of which fit in the cache.
pub(super) fn round(
    ctx: &Context,
    partition: &Partition,
    scores: &mut [f32],
) -> Result<Buffer<i8>> {
    standardize(ctx, partition, scores)?;
    let mut rounded = ctx.with_capacity(scores.len())?;
    rounded.par_extend(scores.par_iter().with_min_len(TASK_NODES).map(|x| (BYTE_SCALE * x) as i8));
    Ok(rounded)
}

/// The weighted sum of the rounded scores along a row.
#[inline]
pub(super) fn sum(row: Row<'_>, around: &[u32]) -> f32 {
    let Some(weights) = row.weights else { return sum_of_bytes(around) };
    around.iter().zip(weights).map(|(x, &w)| w as f32 * x.cast_signed() as f32).sum()
}

/// Gives each node the sum of its neighbours' scores, over the `divisor` of its strength. Each
/// counts by how far its edge's weight is above `baseline`.
pub(super) fn spread(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    scores: &mut [f32],
    baseline: f32,
    divisor: impl Fn(f32) -> f32 + Sync,
) -> Result<()> {
    let rounded = round(ctx, partition, scores)?;
    graph.wide_sweep(ctx, |window| {
        let pull = |_, row, around: &[u32]| {
            let expected = if baseline == 0.0 { 0.0 } else { baseline * sum_of_bytes(around) };
            (sum(row, around) - expected) / divisor(row.strength() as f32)
        };
        map_rows(&rounded[..], window, |row| row, &mut scores[window.indices()], pull);
        Ok(())
    })
}
