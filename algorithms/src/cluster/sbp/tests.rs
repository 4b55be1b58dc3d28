use std::collections::{BTreeMap, HashMap};

use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Seed};
use proptest::prelude::*;

use super::length::DescriptionLength;
use super::metropolis::Metropolis;
use super::model::{Model, Problem};
use super::profile::Profile;
use super::{Task, run};
use crate::testing::{Edges, blocks, call, cluster, nmi, planted};
use crate::toolkit::{Sweeper, Visit};
use crate::{Refinement, Role};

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
fn naive(edges: &Edges, directed: bool, labels: &[u32]) -> f64 {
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
    let (mut length, mut edge_count) = (0.0, 0);
    for &(u, v, weight) in edges {
        let (count, r, s) = (weight as u64, labels[u as usize], labels[v as usize]);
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
    let (n, b) = (labels.len() as u64, members.len() as u64);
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

/// Distinct weighted edges with loops, and labels. Labels that are spread out make the matrix sparse.
fn case(directed: bool) -> impl Strategy<Value = (Edges, Vec<u32>)> {
    (3..10u32, prop_oneof![Just(1u32), Just(40)]).prop_flat_map(move |(nodes, spread)| {
        let ends = (0..nodes, 0..nodes)
            .prop_map(move |(u, v)| if directed || u < v { (u, v) } else { (v, u) });
        let edges = prop::collection::btree_map(ends, 0..5u32, 0..25);
        let edges =
            edges.prop_map(|edges| edges.into_iter().map(|((u, v), w)| (u, v, w.into())).collect());
        (
            edges,
            prop::collection::vec((0..4u32).prop_map(move |label| label * spread), nodes as usize),
        )
    })
}

/// Makes each step, a move or a merge, and checks its price and the model after it.
fn check_steps<const D: usize>(edges: &Edges, labels: &[u32], steps: &[(bool, usize, usize)]) {
    let (ctx, directed) = (Context::unlimited(), D == 2);
    let graph = Graph::from_edges(&ctx, labels.len(), directed, edges).unwrap();
    let problem = Problem::<D>::new(&graph, &ctx).unwrap();
    let mut model = Model::new(&problem, Partition::from_slice(&ctx, labels).unwrap()).unwrap();
    let close = |a: f64, b: f64| assert!((a - b).abs() < 1e-8, "{a} differs from {b}");
    let singletons: Vec<u32> = (0..labels.len() as u32).collect();
    close(reported(&graph, labels).partition, naive(edges, directed, labels));
    close(reported(&graph, labels).singletons, naive(edges, directed, &singletons));
    let (mut profile, mut links) = (Profile::default(), Vec::new());
    for &(is_merge, node, other) in steps {
        let (node, before) = (node % labels.len(), model.partition.labels.to_vec());
        let (source, target, cost_before) =
            (before[node], before[other % labels.len()], model.cost());
        if source == target {
            continue;
        }
        let price;
        if is_merge {
            model.block(source).links.list(&mut links);
            price = model.merging_cost(source, &links, target) + model.cost_of_one_block_fewer();
            model.merge(source, &links, target);
            model.compact(|label| if label == source { target } else { label }).unwrap();
        } else {
            let (node, row) = (node as u32, graph.whole().unwrap().row(node as u32));
            let label =
                |&other: &u32| if other == node { NO_LABEL } else { before[other as usize] };
            let around: Vec<u32> = row.neighbors.iter().map(label).collect();
            profile.gather(&model, Visit { node, row, around: &around, seed: Seed::new(0) });
            price = model.leaving_cost(&profile) + model.joining_cost(&profile, target);
            model.move_node(&profile, target);
        }
        close(
            price,
            naive(edges, directed, &model.partition.labels) - naive(edges, directed, &before),
        );
        close(price, model.cost() - cost_before);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]

    #[test]
    fn undirected_steps_cost_the_difference_of_two_full_computations(
        (edges, labels) in case(false),
        steps in prop::collection::vec((prop::bool::weighted(0.2), 0..99usize, 0..99usize), 8),
    ) {
        check_steps::<1>(&edges, &labels, &steps);
    }

    #[test]
    fn directed_steps_cost_the_difference_of_two_full_computations(
        (edges, labels) in case(true),
        steps in prop::collection::vec((prop::bool::weighted(0.2), 0..99usize, 0..99usize), 8),
    ) {
        check_steps::<2>(&edges, &labels, &steps);
    }
}

#[test]
fn metropolis_hastings_samples_the_boltzmann_distribution() {
    let ctx = Context::unlimited();
    let edges = vec![(0, 1, 3.0), (1, 2, 1.0), (2, 2, 1.0), (2, 3, 2.0), (3, 0, 1.0), (4, 0, 1.0)];
    let graph = Graph::from_edges(&ctx, 5, true, &edges).unwrap();
    let problem = Problem::<2>::new(&graph, &ctx).unwrap();
    let start = Partition::from_slice(&ctx, &[0, 0, 1, 1, 1]).unwrap();
    let mut model = Model::new(&problem, start).unwrap();
    let mut sweeper = Sweeper::new(&graph, &ctx, Seed::new(1), Default::default).unwrap();
    let (sweeps, mut visits) = (200_000, [0.0; 32]);
    for sweep in 0..sweeps {
        // One node at a time: a batch only approximates the chain.
        sweeper.activate(|node| node == sweep % 5);
        sweeper.sweep_once(&mut Metropolis { model: &mut model, beta: 1.0 }).unwrap();
        visits[model.partition.labels.iter().rfold(0, |bits, &label| 2 * bits + label as usize)] +=
            1.0;
    }
    let weight = |bits: u32| (-naive(&edges, true, &[0, 1, 2, 3, 4].map(|v| bits >> v & 1))).exp();
    let total: f64 = (1..31).map(weight).sum();
    let gap = |bits: u32| (visits[bits as usize] / sweeps as f64 - weight(bits) / total).abs();
    assert!((1..31).map(gap).sum::<f64>() < 0.05);
}

#[test]
fn structure_that_is_not_assortative_is_recovered() {
    let bipartite = planted(&[1000, 1000], &[(0, 1, 10_000)]);
    let core_periphery =
        planted(&[3000, 17_000], &[(0, 0, 90_000), (0, 1, 150_000), (1, 1, 10_000)]);
    let two_bipartite = planted(&[500; 4], &[(0, 1, 5000), (2, 3, 5000), (0, 3, 500), (2, 1, 500)]);
    let tripartite = planted(&[500; 3], &[(0, 1, 5000), (1, 2, 5000), (0, 2, 5000)]);
    for (edges, truth) in [bipartite, core_periphery, two_bipartite, tripartite] {
        for directed in [false, true] {
            let graph =
                Graph::from_edges(&Context::unlimited(), truth.len(), directed, &edges).unwrap();
            let refined_draft = call(Role::Clusterer, "sbp", &graph, &[], |_, job| {
                let mut draft = run(job, Task::Draft).unwrap();
                draft.compact(job.ctx).unwrap();
                run(job, Task::Refine(draft, Refinement::Full)).unwrap().labels.to_vec()
            });
            for labels in [cluster("sbp", &graph, &[]), refined_draft] {
                let score = nmi(&labels, &truth);
                assert!(score >= 0.95, "{} edges, directed: {directed}: {score}", edges.len());
            }
        }
    }
}

#[test]
fn a_random_graph_is_one_block() {
    for (nodes, edge_count) in [(2000, 10_000), (5000, 7500), (500, 20_000), (20_000, 300_000)] {
        let (edges, truth) = planted(&[nodes], &[(0, 0, edge_count)]);
        for directed in [false, true] {
            let graph = Graph::from_edges(&Context::unlimited(), nodes, directed, &edges).unwrap();
            assert!(cluster("sbp", &graph, &[]) == truth, "{nodes} nodes, directed: {directed}");
        }
    }
}

#[test]
fn both_routes_find_planted_blocks_and_keep_to_a_fixed_number() {
    let (graph, truth) = blocks(6, 100);
    for init in ["louvain", "singletons"] {
        assert!(nmi(&cluster("sbp", &graph, &[("init", init.into())]), &truth) > 0.99, "{init}");
        for k in [1, 4, 150, 600] {
            let labels = cluster("sbp", &graph, &[("init", init.into()), ("k", k.into())]);
            assert_eq!(labels.iter().max(), Some(&(k - 1)), "{init}");
        }
    }
}

#[test]
fn refining_moves_the_few_misplaced_nodes_of_a_dense_graph() {
    let links = [(0, 0, 30_000), (1, 1, 30_000), (2, 2, 30_000), (0, 1, 500), (1, 2, 500)];
    let (mut edges, truth) = planted(&[1000; 3], &links);
    // The loop of the last misplaced node outweighs its other edges.
    edges.push((2900, 2900, 200.0));
    let graph = Graph::from_edges(&Context::unlimited(), 3000, true, &edges).unwrap();
    let start = (0..3000).map(|node| (truth[node] + u32::from(node % 100 == 0)) % 3);
    call(Role::Clusterer, "sbp", &graph, &[], |_, job| {
        let start = Partition::from_slice(job.ctx, &Vec::from_iter(start)).unwrap();
        let refined = run(job, Task::Refine(start, Refinement::Moves)).unwrap();
        assert!(*refined.labels == truth);
    });
}
