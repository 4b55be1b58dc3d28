//! Exactly `k` clusters.
//!
//! The count need not rise steadily with the resolution, and may skip `k`. So the search finds one
//! that gives a few more clusters, and makes the cheapest merges. The numbers here change labels,
//! and are empirical.

use coveydb_graph::{Context, Error, Partition, Result, Seed, plural};

use super::{Optimizer, Scheme};
use crate::Job;
use crate::cluster::check_cluster_count;
use crate::kernels::{find_root, split_components};
use crate::mover::multilevel::Objective;
use crate::objective::quality::Quality;

/// Too few clusters raise the resolution at least so many times. Too many do no harm, since the
/// way down is on the graph of those clusters, and costs little.
const MIN_RISE: f64 = 4.0;
/// The count rises with about the root of the resolution, so the resolution rises with this power
/// of the shortfall.
const RISE_EXPONENT: i32 = 2;
/// Here no two nodes stay together, unless their weights differ by as many times.
const HIGHEST_RESOLUTION: f64 = 1e18;
/// The resolution falls by this factor until it is too low.
const FALL: f64 = 8.0;
/// The steps of the way down. The last leave the resolution a few percent from the best.
const MAX_STEPS: usize = 10;

impl<S: Scheme> Optimizer<'_, S> {
    /// Exactly `k` connected clusters, besides the nodes without edges. It leaves the quality at
    /// the resolution that it settled on.
    pub(super) fn with_count(&mut self, k: usize, start: Option<Partition>) -> Result<Partition> {
        let Job { graph, ctx, mut seed, .. } = self.job;
        let isolated = graph.degrees(ctx)?.iter().filter(|&&degree| degree == 0).count();
        check_cluster_count(Some(k), graph.node_count() - isolated)?;
        let goal = k + isolated;
        let merge_down = |quality: &Quality, partition: &mut Partition| {
            merge_cheapest(quality, ctx, partition, goal)?;
            if partition.count == goal {
                return Ok(());
            }
            let components = plural((partition.count - isolated) as u64, "component");
            Err(Error::invalid(format!("k = {k}, but the graph has {components}"))
                .with_help("raise k, or cluster the largest component, which `components` finds"))
        };

        let (mut partition, too_low) = self.raise_resolution(k, isolated, start, seed.advance())?;
        self.lower_resolution(&mut partition, goal, too_low, seed.advance())?;
        merge_down(&self.quality, &mut partition)?;

        // The nodes are still where a higher resolution put them.
        let mut moved = partition.duplicate(ctx)?;
        self.quality.move_nodes(ctx, seed.advance(), &mut moved, None)?;
        let mut moved = split_components(graph, ctx, &moved)?;
        if moved.count < goal {
            return Ok(partition);
        }
        merge_down(&self.quality, &mut moved)?;
        Ok(moved)
    }

    /// Connected clusters, at least `k` besides the `isolated` nodes. Also returns the highest
    /// resolution that gave too few.
    fn raise_resolution(
        &mut self,
        k: usize,
        isolated: usize,
        mut start: Option<Partition>,
        mut seed: Seed,
    ) -> Result<(Partition, Option<f64>)> {
        let Job { graph, ctx, .. } = self.job;
        let guess = self.quality.resolution();
        let mut resolution = if guess > 0.0 { guess } else { 1.0 };
        let mut too_low = None;
        while resolution < HIGHEST_RESOLUTION {
            self.quality.set_resolution(resolution);
            let partition = S::search(self.job, &mut self.quality, seed.advance(), start.take())?;
            let partition = split_components(graph, ctx, &partition)?;
            let count = partition.count - isolated;
            if count >= k {
                return Ok((partition, too_low));
            }
            too_low = Some(resolution);
            resolution *= MIN_RISE.max((k as f64 / count as f64).powi(RISE_EXPONENT));
        }
        Ok((Partition::singletons(ctx, graph.node_count())?, too_low))
    }

    /// Groups the clusters at the lowest resolution that leaves `goal` or more, by bisection.
    fn lower_resolution(
        &mut self,
        partition: &mut Partition,
        goal: usize,
        mut too_low: Option<f64>,
        mut seed: Seed,
    ) -> Result<()> {
        let ctx = self.job.ctx;
        let mut coarse = self.quality.contract(ctx, partition)?;
        let mut best = Partition::singletons(ctx, partition.count)?;
        for _ in 0..MAX_STEPS {
            if best.count == goal {
                break;
            }
            let enough = self.quality.resolution();
            let resolution = too_low.map_or(enough / FALL, |too_low| (too_low * enough).sqrt());
            coarse.set_resolution(resolution);
            let groups = S::search(self.job, &mut coarse, seed.advance(), None)?;
            let groups = split_components(coarse.graph(), ctx, &groups)?;
            if groups.count < goal {
                too_low = Some(resolution);
            } else {
                self.quality.set_resolution(resolution);
                best = groups;
            }
        }
        partition.relabel(&best.labels, best.count);
        Ok(())
    }
}

/// Merges linked clusters of a compact partition until `goal` are left, or none is linked to
/// another.
fn merge_cheapest(
    quality: &Quality,
    ctx: &Context,
    partition: &mut Partition,
    goal: usize,
) -> Result<()> {
    let mut coarse = None;
    let mut step = partition.duplicate(ctx)?;
    while partition.count > goal {
        let clusters = coarse.as_ref().unwrap_or(quality).contract(ctx, &step)?;
        let mut merges = clusters.best_merges(ctx)?;
        if merges.is_empty() {
            break;
        }
        merges.sort_unstable_by(|a, b| b.gain.total_cmp(&a.gain).then(a.node.cmp(&b.node)));
        step = Partition::singletons(ctx, partition.count)?;
        // Merges change each other's gains, so a round makes half, and the last are chosen singly.
        for merge in merges.iter().take((partition.count - goal).div_ceil(2)) {
            let [a, b] = [merge.node, merge.partner].map(|node| find_root(&mut step.labels, node));
            step.labels[a as usize] = b;
        }
        for node in 0..partition.count {
            step.labels[node] = find_root(&mut step.labels, node as u32);
        }
        step.compact(ctx)?;
        partition.relabel(&step.labels, step.count);
        coarse = Some(clusters);
    }
    Ok(())
}
