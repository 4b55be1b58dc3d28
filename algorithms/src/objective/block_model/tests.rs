use std::collections::{BTreeMap, HashMap};

use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Seed};
use proptest::prelude::*;

use super::{BlockProfile, DescriptionLength, Model, Problem, Profile};
use crate::mover::Visit;
use crate::testing::Edges;

fn reported(graph: &Graph, labels: &[u32]) -> DescriptionLength {
    let ctx = Context::unlimited();
    let mut partition = Partition::from_slice(&ctx, labels).unwrap();
    partition.compact(&ctx).unwrap();
    DescriptionLength::of(graph, &ctx, &partition).unwrap()
}

#[test]
fn the_description_length_matches_the_reference_values() {
    let mut edges = vec![(0, 1, 2.0), (1, 2, 1.0), (2, 0, 1.0), (2, 2, 1.0), (2, 3, 1.0)];
    edges.extend([(4, 5, 1.0), (5, 3, 1.0)]);
    for (directed, rest, expected) in [
        (false, &[(3, 4, 2.0)][..], 22.880187035),
        (true, &[(3, 4, 1.0), (4, 3, 1.0)][..], 27.891303214),
    ] {
        let graph = Graph::from_edges(&Context::unlimited(), 6, directed, &[&edges, rest].concat());
        let length = reported(&graph.unwrap(), &[0, 0, 0, 1, 1, 1]).partition;
        assert!((length - expected).abs() < 1e-8, "{length}");
    }
}

/// The description length term by term, with nothing cancelled, tabulated or shared.
pub(crate) fn naive(edges: &Edges, directed: bool, labels: &[u32]) -> f64 {
    fn factorial(n: u64) -> f64 {
        (1..=n).map(|k| (k as f64).ln()).sum()
    }
    fn partitions(n: u64, k: u64, known: &mut HashMap<(u64, u64), f64>) -> f64 {
        match (n, k.min(n)) {
            (0, _) | (_, 1) => 1.0,
            (n, k) => known.get(&(n, k)).copied().unwrap_or_else(|| {
                let count = partitions(n, k - 1, known) + partitions(n - k, k, known);
                *known.entry((n, k)).or_insert(count)
            }),
        }
    }
    let binomial = |n, k| factorial(n) - factorial(k) - factorial(n - k);
    let (mut degrees, mut between) = (vec![[0; 2]; labels.len()], HashMap::new());
    let mut length = 0.0;
    let mut edge_count = 0;
    for &(u, v, weight) in edges {
        let count = weight as u64;
        let r = labels[u as usize];
        let s = labels[v as usize];
        degrees[u as usize][0] += count;
        degrees[v as usize][usize::from(directed)] += count;
        *between.entry(if directed || r < s { (r, s) } else { (s, r) }).or_insert(0) += count;
        edge_count += count;
        length += factorial(count);
        if !directed {
            length += 2f64.ln() * weight * (f64::from(u == v) - f64::from(r == s));
        }
    }
    length -= between.values().chain(degrees.as_flattened()).map(|&m| factorial(m)).sum::<f64>();
    let mut members: BTreeMap<u32, Vec<[u64; 2]>> = BTreeMap::new();
    labels.iter().zip(degrees).for_each(|(&r, degree)| members.entry(r).or_default().push(degree));
    let n = labels.len() as u64;
    let b = members.len() as u64;
    length += binomial(n - 1, b - 1) + factorial(n) + (n as f64).ln();
    length += binomial(if directed { b * b } else { b * (b + 1) / 2 } + edge_count - 1, edge_count);
    for block in members.values_mut() {
        for side in 0..2 {
            let sum = block.iter().map(|degree| degree[side]).sum();
            length +=
                factorial(sum) + partitions(sum, block.len() as u64, &mut HashMap::new()).ln();
        }
        block.sort_unstable();
        length -=
            block.chunk_by(|a, b| a == b).map(|same| factorial(same.len() as u64)).sum::<f64>();
    }
    length
}

/// Distinct weighted edges with loops, and labels of up to so many `blocks`. Labels that are spread
/// out make the matrix sparse.
pub(super) fn case(directed: bool, blocks: u32) -> impl Strategy<Value = (Edges, Vec<u32>)> {
    (3..10u32, prop_oneof![Just(1u32), Just(40)]).prop_flat_map(move |(nodes, spread)| {
        let ends = (0..nodes, 0..nodes)
            .prop_map(move |(u, v)| if directed || u < v { (u, v) } else { (v, u) });
        let edges = prop::collection::btree_map(ends, 0..5u32, 0..25);
        let edges =
            edges.prop_map(|edges| edges.into_iter().map(|((u, v), w)| (u, v, w.into())).collect());
        (
            edges,
            prop::collection::vec(
                (0..blocks).prop_map(move |label| label * spread),
                nodes as usize,
            ),
        )
    })
}

#[track_caller]
pub(super) fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() < 1e-8, "{a} differs from {b}");
}

/// Moves the first of two nodes to the block of the second, or merges their blocks. Returns the
/// price that the model named for it.
pub(super) fn make_step<const D: usize>(
    model: &mut Model<'_, D>,
    is_merge: bool,
    nodes: [usize; 2],
) -> f64 {
    let [source, target] = nodes.map(|node| model.partition.labels[node]);
    if source == target {
        return 0.0;
    }
    if is_merge {
        let mut profile = BlockProfile::default();
        profile.gather(model, source);
        let price = model.merging_cost(&profile, target) + model.cost_of_one_block_fewer();
        model.merge(&profile, target);
        model.compact(|label| if label == source { target } else { label }).unwrap();
        return price;
    }
    let node = nodes[0] as u32;
    let row = model.problem.weighted_graph().whole().unwrap().row(node);
    let labels = &model.partition.labels;
    let label = |&other: &u32| if other == node { NO_LABEL } else { labels[other as usize] };
    let around = Vec::from_iter(row.neighbors.iter().map(label));
    let mut profile = Profile::default();
    profile.gather(model, Visit { node, row, around: &around, seed: Seed::new(0) });
    let price = model.moving_cost(&profile, target);
    model.move_node(&profile, target);
    price
}

/// Makes each step, and checks its price and the model after it.
fn check_steps<const D: usize>(edges: &Edges, labels: &[u32], steps: &[(bool, usize, usize)]) {
    let ctx = Context::unlimited();
    let directed = D == 2;
    let graph = Graph::from_edges(&ctx, labels.len(), directed, edges).unwrap();
    let problem = Problem::<D>::new(&graph, &ctx).unwrap();
    let mut model = Model::new(&problem, Partition::from_slice(&ctx, labels).unwrap()).unwrap();
    let singletons: Vec<u32> = (0..labels.len() as u32).collect();
    assert_close(reported(&graph, labels).partition, naive(edges, directed, labels));
    assert_close(reported(&graph, labels).singletons, naive(edges, directed, &singletons));
    for &(is_merge, node, other) in steps {
        let before = [naive(edges, directed, &model.partition.labels), model.cost()];
        let price = make_step(&mut model, is_merge, [node, other].map(|node| node % labels.len()));
        assert_close(price, naive(edges, directed, &model.partition.labels) - before[0]);
        assert_close(price, model.cost() - before[1]);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]

    #[test]
    fn undirected_steps_cost_the_difference_of_two_full_computations(
        (edges, labels) in case(false, 4),
        steps in prop::collection::vec((prop::bool::weighted(0.2), 0..99usize, 0..99usize), 8),
    ) {
        check_steps::<1>(&edges, &labels, &steps);
    }

    #[test]
    fn directed_steps_cost_the_difference_of_two_full_computations(
        (edges, labels) in case(true, 4),
        steps in prop::collection::vec((prop::bool::weighted(0.2), 0..99usize, 0..99usize), 8),
    ) {
        check_steps::<2>(&edges, &labels, &steps);
    }
}
