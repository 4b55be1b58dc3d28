use std::collections::{BTreeMap, BTreeSet};

use coveydb_graph::{Context, Graph, Hierarchy, Partition};
use proptest::prelude::*;

use super::Ancestry;
use crate::objective::block_model::tests::{assert_close, case, make_step, naive};
use crate::objective::block_model::{BlockProfile, Fit, Model, Problem, nested_description_length};
use crate::testing::{Edges, cliques};

fn hierarchy(ctx: &Context, maps: &[Vec<u32>]) -> Hierarchy {
    let levels = maps.iter().map(|map| Partition::from_slice(ctx, map).unwrap());
    Hierarchy { levels: levels.collect() }
}

/// The first of `maps` has the labels of the nodes.
fn reported(graph: &Graph, maps: &[Vec<u32>]) -> f64 {
    let ctx = Context::unlimited();
    let partition = Partition::from_slice(&ctx, &maps[0]).unwrap();
    nested_description_length(graph, &ctx, &partition, &hierarchy(&ctx, &maps[1..])).unwrap()
}

/// The values were checked against graph-tool, for an undirected and a directed graph.
fn assert_lengths(edges: &[(u32, u32, f64)], maps: &[Vec<u32>], expected: [f64; 2]) {
    for (directed, expected) in [false, true].into_iter().zip(expected) {
        let graph = Graph::from_edges(&Context::unlimited(), maps[0].len(), directed, edges);
        let length = reported(&graph.unwrap(), maps);
        assert!((length - expected).abs() < 2e-6, "{length} is not {expected}");
    }
}

#[test]
fn the_nested_length_of_two_triangles_matches_the_reference_values() {
    let ends = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (2, 3)];
    let mut edges = ends.map(|(u, v)| (u, v, 1.0)).to_vec();
    let halves = [vec![0, 0, 0, 1, 1, 1]];
    assert_lengths(&edges, &halves, [19.981516, 24.014420]);
    assert_lengths(&edges, &[vec![0; 6]], [14.457541, 17.609939]);
    assert_lengths(&edges, &[vec![0, 0, 1, 2, 3, 3], vec![0, 0, 1, 1]], [26.840253, 31.967543]);
    edges[0].2 = 2.0;
    edges.push((5, 5, 1.0));
    assert_lengths(&edges, &halves, [21.909408, 27.474788]);
}

#[test]
fn the_nested_length_of_football_matches_the_reference_values() {
    let pairs = |csv: &'static str| csv.lines().skip(1).map(|line| line.split_once(',').unwrap());
    let teams =
        BTreeMap::from_iter(pairs(include_str!("../../../../../examples/data/conferences.csv")));
    let node = |name| teams.range::<&str, _>(..name).count() as u32;
    let games = pairs(include_str!("../../../../../examples/data/football.csv"));
    let edges = Edges::from_iter(games.map(|(home, away)| (node(home), node(away), 1.0)));
    let check = |labels: Vec<u32>, rootless: [f64; 2]| {
        let blocks = 0..=*labels.iter().max().unwrap();
        let maps = [labels, blocks.map(|block| block % 4).collect(), vec![0, 0, 1, 1]];
        assert_lengths(&edges, &maps, rootless.map(|length| length + 2f64.ln()));
    };
    check(teams.values().map(|label| label.parse().unwrap()).collect(), [1928.962121, 2211.377390]);
    check((0..teams.len() as u32).map(|team| team % 12).collect(), [2526.395851, 2731.124269]);
}

#[test]
fn separate_cliques_are_better_apart_than_in_pairs() {
    let graph = cliques(64, 10);
    let length = |size: u32| {
        let mut maps = vec![Vec::from_iter((0..640).map(|node| node / size))];
        let counts = std::iter::successors(Some(640 / size), |count| Some(count / 4));
        maps.extend(counts.take(2).map(|count| (0..count).map(|item| item / 4).collect()));
        reported(&graph, &maps)
    };
    assert!((length(10) - 6615.345).abs() < 1e-3, "{}", length(10));
    assert!((length(20) - 7498.798).abs() < 1e-3, "{}", length(20));
}

/// The nested description length term by term, from the edges and each node's ancestors.
fn naive_nested<const D: usize>(edges: &Edges, model: &Model<'_, D>) -> f64 {
    let factorial = |n: u64| (1..=n).map(|k| (k as f64).ln()).sum::<f64>();
    let binomial = |n, k| factorial(n) - factorial(k) - factorial(n - k);
    let slots_inside = |n: u64| if D == 2 { n * n } else { n * (n + 1) / 2 };
    let mut items = model.partition.labels.to_vec();
    let total: u64 = edges.iter().map(|edge| edge.2 as u64).sum();
    let blocks = BTreeSet::from_iter(&items).len() as u64;
    let mut length =
        naive(edges, D == 2, &items) - binomial(slots_inside(blocks) + total - 1, total);
    for level in &model.tree.as_ref().unwrap().levels {
        let mut sizes = BTreeMap::new();
        for &item in BTreeSet::from_iter(&items) {
            *sizes.entry(level.parents[item as usize]).or_insert(0u64) += 1;
        }
        items.iter_mut().for_each(|item| *item = level.parents[*item as usize]);
        let mut between = BTreeMap::new();
        for &(u, v, count) in edges {
            let [r, s] = [u, v].map(|node| items[node as usize]);
            *between.entry(if D == 2 || r < s { (r, s) } else { (s, r) }).or_insert(0) +=
                count as u64;
        }
        for ((r, s), count) in between {
            let slots = if r == s { slots_inside(sizes[&r]) } else { sizes[&r] * sizes[&s] };
            length += binomial(slots + count - 1, count);
        }
        let n: u64 = sizes.values().sum();
        length += binomial(n - 1, sizes.len() as u64 - 1) + factorial(n) + (n as f64).ln();
        length -= sizes.values().map(|&size| factorial(size)).sum::<f64>();
    }
    length
}

/// Moves an item of a level, or merges two groups. Each is the one that has this node.
fn regroup<const D: usize>(
    model: &mut Model<'_, D>,
    level: usize,
    is_merge: bool,
    nodes: [usize; 2],
) -> f64 {
    let tree = model.tree.as_mut().unwrap();
    let ancestor = |node: usize, levels: usize| {
        let block = model.partition.labels[node];
        tree.levels[..levels].iter().fold(block, |item, level| level.parents[item as usize])
    };
    let item = ancestor(nodes[0], level);
    let [from, to] = nodes.map(|node| ancestor(node, level + 1));
    let mut ancestry = Ancestry::default();
    let price;
    if from == to {
        price = 0.0;
    } else if is_merge {
        tree.trace_group(level, from, &mut ancestry);
        price = tree.transfer_cost(tree.of_group(level, from, to), &ancestry);
        tree.merge(level, from, to, &ancestry);
    } else {
        tree.trace_item(&model.blocks, level, item, &mut ancestry);
        price = tree.transfer_cost(tree.of_item(level, item, to), &ancestry);
        tree.move_item(level, item, to, &ancestry);
    }
    price
}

/// A step has its level, where 0 is that of the nodes; whether it is a merge; and two nodes.
type Step = (usize, bool, [usize; 2]);

fn check_steps<const D: usize>(edges: &Edges, labels: &[u32], parents: &[u32], steps: &[Step]) {
    let ctx = Context::unlimited();
    let graph = Graph::from_edges(&ctx, labels.len(), D == 2, edges).unwrap();
    let problem = Problem::<D>::new(&graph, &ctx).unwrap();
    let partition = Partition::from_slice(&ctx, labels).unwrap();
    let lower = Vec::from_iter(parents.iter().copied().cycle().take(partition.count));
    let upper = Vec::from_iter((0..=*lower.iter().max().unwrap()).map(|group| group / 2));
    let hierarchy = Some(hierarchy(&ctx, &[lower, upper]));
    let mut model = Model::of(&problem, Fit { partition, hierarchy }).unwrap();
    for &(level, is_merge, nodes) in steps {
        let nodes = nodes.map(|node| node % labels.len());
        let before = [naive_nested(edges, &model), model.cost()];
        let price = match level {
            0 => make_step(&mut model, is_merge, nodes),
            _ => regroup(&mut model, level - 1, is_merge, nodes),
        };
        assert_close(price, naive_nested(edges, &model) - before[0]);
        assert_close(price, model.cost() - before[1]);
    }

    let fit = model.into_fit().unwrap();
    let whole =
        Model::of(&problem, fit.split_into(&ctx, fit.partition.duplicate(&ctx).unwrap()).unwrap());
    let length = naive_nested(edges, &whole.unwrap());
    let levels = fit.hierarchy.as_ref().unwrap();
    assert_close(nested_description_length(&graph, &ctx, &fit.partition, levels).unwrap(), length);

    // A split gains what it would cost to undo.
    let block = fit.partition.labels[0];
    let mut parts = fit.partition.duplicate(&ctx).unwrap();
    parts.labels[0] = parts.count as u32;
    parts.count += 1;
    let split = Model::of(&problem, fit.split_into(&ctx, parts).unwrap()).unwrap();
    if !split.block(block).is_empty() {
        let mut part = BlockProfile::default();
        part.gather(&split, split.partition.labels[0]);
        let gain = split.merging_cost(&part, block) + split.cost_of_one_block_fewer();
        assert_close(gain, length - naive_nested(edges, &split));
    }
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    prop::collection::vec((0..3usize, prop::bool::weighted(0.2), [0..99usize, 0..99usize]), 0..10)
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]

    #[test]
    fn undirected_steps_on_any_level_cost_what_a_recount_finds(
        (edges, labels) in case(false, 8),
        parents in prop::collection::vec(0..6u32, 7),
        steps in steps(),
    ) {
        check_steps::<1>(&edges, &labels, &parents, &steps);
    }

    #[test]
    fn directed_steps_on_any_level_cost_what_a_recount_finds(
        (edges, labels) in case(true, 8),
        parents in prop::collection::vec(0..6u32, 7),
        steps in steps(),
    ) {
        check_steps::<2>(&edges, &labels, &parents, &steps);
    }
}
