//! Quick tests of whether cutting the blocks is worth a trial.
//!
//! The neighbours of one node mostly share its true block. So the neighbours of each block's hub
//! are marked, and every node is scored by the share of its edges that lead to a mark. In a true
//! block those scores are noise. In one that hides two, a node's score predicts its neighbours'.
//! A core and its periphery show in the same way when the scores are the degrees.
//!
//! The numbers here decide a run's route, and so its labels. They are empirical.

use std::ops::Range;

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Seed};
use rayon::prelude::*;

use super::scores::{round, spread, sum};
use crate::kernels::{ByCluster, MarkedLabels, gather};
use crate::objective::block_model::{Model, Problem, rough_ln, total};

/// With fewer paths from the hub to an average node of its block, chance drowns the scores.
const MIN_PATHS: f64 = 8.0;
/// Each step is a pass over the edges. With more, the test would cost as much as the trial.
const MAX_STEPS: usize = 2;
/// The share of their neighbours' scores that mere noise predicts. Hidden blocks reach up to the
/// share of the edges that stay inside them. Centring each block's scores pulls it below zero.
const NOISE_SLOPES: Range<f64> = -0.1..0.015;
/// The slope is taken from one in `LONGEST_STRIDE` of a block's nodes, or this many if that is
/// more.
const PROBES: u64 = 256;
const LONGEST_STRIDE: u64 = 8;
/// A slope through `n` points has a standard error of about `1 / √n`. This many are beyond chance.
const STANDARD_ERRORS: f64 = 4.0;

/// It is set up on a first partition. The sweep that counts that one's edges adds up the marks, and
/// so takes the first step. The partition may then improve before the verdict.
pub(super) struct Screen {
    /// Each hub, with the number of paths of two edges from it.
    hubs: Vec<(u32, f64)>,
    marks: MarkedLabels,
}

impl Screen {
    /// Marks the neighbours of each block's hub, unless the test does not apply.
    pub(super) fn new(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<Option<Self>> {
        if graph.shape().weighted || partition.count > MarkedLabels::MAX_CLUSTERS {
            return Ok(None);
        }
        let degrees = graph.degrees(ctx)?;
        let mut hubs = Vec::new();
        let mut marks = ctx.filled(graph.node_count(), 0.0)?;
        let mut reader = graph.reader(ctx)?;
        // The signs alternate. Else the marks of other blocks could make up for those that a hidden
        // block misses in its own.
        let signs = [1.0, -1.0].into_iter().cycle();
        for (hub, sign) in choose_hubs(partition, &partition.sizes(ctx)?, &degrees).zip(signs) {
            let mut paths = 0.0;
            for &neighbor in reader.row(hub)?.neighbors {
                marks[neighbor as usize] += sign;
                paths += f64::from(degrees[neighbor as usize]);
            }
            hubs.push((hub, paths));
        }
        drop(degrees);
        let marks = MarkedLabels::new(ctx, partition, &round(ctx, partition, &mut marks)?)?;
        Ok(Some(Self { hubs, marks }))
    }

    pub(super) fn marks(&self) -> &MarkedLabels {
        &self.marks
    }

    /// Whether the edges inside and between the blocks are as good as random. In doubt, they are
    /// not.
    pub(super) fn hides_nothing<const D: usize>(mut self, model: &Model<'_, D>) -> Result<bool> {
        let Model { problem: Problem { graph, ctx, .. }, partition, .. } = model;
        if !self.has_one_hub_in_each_block(model) {
            drop(self);
            let Some(fresh) = Self::new(graph, ctx, partition)? else { return Ok(false) };
            self = fresh;
            let pass = ByCluster::new(ctx, partition)?.with_marks(Some(&self.marks));
            pass.add_rows(graph, &mut vec![(); partition.count], |(), _| {}, None)?;
        }
        let size_at = |hub: u32| model.block(partition.labels[hub as usize]).totals.nodes as f64;
        let paths = self.hubs.iter().map(|&(hub, paths)| paths / size_at(hub));
        let paths = paths.fold(f64::INFINITY, f64::min);
        // A step multiplies the paths by the degree, but many of them leave the block.
        let growth = graph.shape().edges as f64 / graph.node_count() as f64 / 2.0;
        let is_enough = |&steps: &usize| paths * growth.powi(steps as i32 - 1) >= MIN_PATHS;
        let Some(steps) = (1..=MAX_STEPS).find(is_enough) else { return Ok(false) };
        let mut scores = self.marks.into_means(ctx)?;
        for _ in 1..steps {
            spread(graph, ctx, partition, &mut scores, 0.0, |strength| strength.max(1.0))?;
        }
        Ok(fit_lines(model, &mut scores)?.iter().all(Regression::is_flat))
    }

    /// After a merge, the marks of two hubs could cancel out.
    fn has_one_hub_in_each_block<const D: usize>(&self, model: &Model<'_, D>) -> bool {
        let label_of = |&(hub, _): &(u32, f64)| model.partition.labels[hub as usize];
        let mut with_hubs = Vec::from_iter(self.hubs.iter().map(label_of));
        with_hubs.sort_unstable();
        let linked = (0..).zip(&model.blocks).filter(|(_, block)| total(block.totals.degrees) > 0);
        linked.map(|(label, _)| label).eq(with_hubs)
    }
}

/// Whether in some block a node's degree predicts its neighbours', which the model cannot explain.
pub(super) fn hides_a_core<const D: usize>(model: &Model<'_, D>) -> Result<bool> {
    let Problem { graph, ctx, .. } = model.problem;
    let score = |&degree: &u32| rough_ln(u64::from(degree) + 1) as f32;
    let mut scores = ctx.collect(graph.degrees(ctx)?.iter().map(score))?;
    Ok(fit_lines(model, &mut scores)?.iter().any(Regression::is_steep))
}

/// A node of high degree from each block that has edges.
fn choose_hubs(
    partition: &Partition,
    sizes: &[u32],
    degrees: &[u32],
) -> impl Iterator<Item = u32> + use<> {
    let mut hubs = vec![(0, 0); partition.count];
    for (node, (&label, &degree)) in (0..).zip(partition.labels.iter().zip(degrees)) {
        // Marks on most of a block would tell its parts apart no better than none.
        let is_selective = (degree > 0) & (degree <= sizes[label as usize] / 2);
        let hub = &mut hubs[label as usize];
        let fitness = u64::from(is_selective) << 32 | u64::from(degree);
        if fitness >= hub.0 {
            *hub = (fitness, node);
        }
    }
    hubs.into_iter().filter(|&(fitness, _)| fitness > 0).map(|(_, hub)| hub)
}

/// For each block, how the scores of some of its nodes predict those of their neighbours.
fn fit_lines<const D: usize>(
    model: &Model<'_, D>,
    scores: &mut [f32],
) -> Result<Buffer<Regression>> {
    const TASK_NODES: usize = 512;
    let Model { problem: Problem { graph, ctx, .. }, partition, blocks, .. } = model;
    let scores = &round(ctx, partition, scores)?[..];
    let label_of = |node: u32| partition.labels[node as usize] as usize;
    // At random, because hidden blocks may take turns in the order of the nodes.
    let is_probe = |&node: &u32| {
        let stride = (blocks[label_of(node)].totals.nodes / PROBES).clamp(1, LONGEST_STRIDE);
        Seed::new(node.into()).below(stride) == 0
    };
    let mut fits = ctx.filled(partition.count, Regression::default())?;
    graph.wide_sweep(ctx, |window| {
        let probe = |first: u32| {
            let nodes = (first..window.nodes().end).take(TASK_NODES).filter(is_probe);
            let rows = nodes.map(|node| (node, window.row(node)));
            let mut probes = Vec::new();
            gather(scores, rows, |node, row, around| probes.push((node, sum(row, around))));
            probes
        };
        let tasks: Vec<_> = window.nodes().into_par_iter().step_by(TASK_NODES).map(probe).collect();
        for (node, around) in tasks.into_iter().flatten() {
            let edges = window.row(node).strength();
            let own = scores[node as usize];
            fits[label_of(node)].add(edges, own.into(), around.into());
        }
        Ok(())
    })?;
    Ok(fits)
}

/// The sums for a line through points (x, y): the scores at the near and the far end of each edge.
#[derive(Clone, Copy, Default)]
struct Regression {
    count: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
}

impl Regression {
    /// Adds `count` points that have the same `x`.
    fn add(&mut self, count: f64, x: f64, sum_of_y: f64) {
        self.count += count;
        self.x += count * x;
        self.y += sum_of_y;
        self.xx += count * x * x;
        self.xy += x * sum_of_y;
    }

    /// It is not a number if all `x` are the same.
    fn slope(&self) -> f64 {
        (self.count * self.xy - self.x * self.y) / (self.count * self.xx - self.x * self.x)
    }

    /// Scores that are all the same show nothing, so they do not count as flat.
    fn is_flat(&self) -> bool {
        self.count == 0.0 || NOISE_SLOPES.contains(&self.slope())
    }

    /// Whether it is further from flat than so few points could be by chance.
    fn is_steep(&self) -> bool {
        let slope = self.slope();
        let chance = STANDARD_ERRORS / self.count.sqrt();
        slope + chance < NOISE_SLOPES.start || slope - chance > NOISE_SLOPES.end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Edges, cliques, planted};

    /// The verdict on the true blocks as `merged`, with hubs from those as `first` merged.
    fn late_verdict(
        (edges, truth): &(Edges, Vec<u32>),
        directed: bool,
        first: &[u32],
        merged: &[u32],
    ) -> bool {
        fn judge<const D: usize>(
            graph: &Graph,
            ctx: &Context,
            [first, last]: [Partition; 2],
        ) -> bool {
            let problem = Problem::<D>::new(graph, ctx).unwrap();
            let screen = Screen::new(graph, ctx, &first).unwrap().unwrap();
            Model::observed(&problem, first, Some(screen.marks()), |_, _, _| {}).unwrap();
            screen.hides_nothing(&Model::new(&problem, last).unwrap()).unwrap()
        }
        let ctx = Context::unlimited();
        let graph = Graph::from_edges(&ctx, truth.len(), directed, edges).unwrap();
        let partitions = [first, merged].map(|labels| {
            let labels = Vec::from_iter(truth.iter().map(|&block| labels[block as usize]));
            Partition::from_slice(&ctx, &labels).unwrap()
        });
        (if directed { judge::<2> } else { judge::<1> })(&graph, &ctx, partitions)
    }

    fn verdict(planted: &(Edges, Vec<u32>), directed: bool, merged: &[u32]) -> bool {
        late_verdict(planted, directed, merged, merged)
    }

    #[test]
    fn true_blocks_pass_and_merged_ones_do_not() {
        let inside = [(0, 0, 60_000), (1, 1, 60_000), (2, 2, 6000)];
        let links = [inside, [(0, 1, 20_000), (0, 2, 2000), (1, 2, 2000)]].concat();
        let communities = planted(&[2000, 2000, 200], &links);
        let bipartite =
            planted(&[1000; 4], &[(0, 1, 50_000), (2, 3, 50_000), (0, 3, 5000), (2, 1, 5000)]);
        for directed in [false, true] {
            assert!(verdict(&communities, directed, &[0, 1, 2]));
            assert!(!verdict(&communities, directed, &[0, 0, 1]));
            assert!(!verdict(&communities, directed, &[0, 1, 1]));
            assert!(verdict(&bipartite, directed, &[0, 1, 2, 3]));
            assert!(!verdict(&bipartite, directed, &[0, 0, 1, 2]));
            assert!(!verdict(&bipartite, directed, &[0, 1, 0, 1]));
        }
    }

    #[test]
    fn neither_the_order_of_the_nodes_nor_a_node_linked_to_all_hides_a_block() {
        let links = (0..4).flat_map(|a| [(a, a, 60_000), (a, (a + 1) % 4, 5000)]);
        let (mut edges, truth) = planted(&[2000; 4], &Vec::from_iter(links));
        let dealt = |node| node % 2000 * 4 + node / 2000;
        let in_turn = (
            edges.iter().map(|&(u, v, weight)| (dealt(u), dealt(v), weight)).collect(),
            (0..8000).map(|node| node % 4).collect(),
        );
        assert!(verdict(&in_turn, false, &[0, 1, 2, 3]));
        assert!(!verdict(&in_turn, false, &[0, 1, 2, 1]));

        edges.retain(|edge| edge.0 != 0 && edge.1 != 0);
        edges.extend((1..8000).map(|node| (0, node, 1.0)));
        assert!(!verdict(&(edges, truth), false, &[0; 4]));
    }

    #[test]
    fn the_verdict_is_on_the_blocks_as_they_are_in_the_end() {
        // The first two groups are halves of one block.
        let links = [(0, 0, 15_000), (0, 1, 15_000), (1, 0, 15_000), (1, 1, 15_000)];
        let rest = [(2, 2, 60_000), (0, 2, 10_000), (1, 2, 10_000)];
        let graph = planted(&[1000, 1000, 2000], &[&links[..], &rest].concat());
        assert!(late_verdict(&graph, false, &[0, 1, 2], &[0, 0, 1]));
        assert!(!late_verdict(&graph, false, &[0, 1, 1], &[0, 0, 0]));
        assert!(late_verdict(&graph, false, &[0, 0, 0], &[0, 0, 1]));
    }

    #[test]
    fn a_core_merged_with_its_periphery_shows_in_the_degrees() {
        let ctx = Context::unlimited();
        let shows = |graph: &Graph, labels: &[u32]| {
            let problem = Problem::<1>::new(graph, &ctx).unwrap();
            let partition = Partition::from_slice(&ctx, labels).unwrap();
            hides_a_core(&Model::new(&problem, partition).unwrap()).unwrap()
        };
        // The core keeps to itself, or links to its periphery, more than the degrees explain.
        for (across, outer) in [(20_000, 100_000), (150_000, 9000)] {
            let (edges, truth) =
                planted(&[500, 8000], &[(0, 0, 30_000), (0, 1, across), (1, 1, outer)]);
            let graph = Graph::from_edges(&ctx, truth.len(), false, &edges).unwrap();
            assert!(shows(&graph, &[0; 8500]));
            assert!(!shows(&graph, &truth));
        }
        assert!(!shows(&cliques(3, 40), &[0; 120]), "all degrees are the same");
    }

    #[test]
    fn a_block_that_its_hub_hardly_reaches_is_in_doubt() {
        assert!(!verdict(&planted(&[20_000], &[(0, 0, 60_000)]), false, &[0]));
    }
}
