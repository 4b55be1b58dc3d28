use std::collections::{BTreeMap, BTreeSet};

use coveydb_graph::{Context, Graph, Partition};
use proptest::prelude::*;

use super::{Model, Part, Transfer, degree_key, description_length};
use crate::objective::block_model::Totals;
use crate::testing::{Edges, cliques};

fn length(graph: &Graph, labels: &[u32]) -> f64 {
    let ctx = Context::unlimited();
    description_length(graph, &ctx, &Partition::from_slice(&ctx, labels).unwrap()).unwrap()
}

fn graph(nodes: usize, directed: bool, edges: &[(u32, u32, f64)]) -> Graph {
    Graph::from_edges(&Context::unlimited(), nodes, directed, edges).unwrap()
}

fn pairs(table: &str) -> impl Iterator<Item = (&str, &str)> {
    table.lines().skip(1).map(|line| line.split_once(',').unwrap())
}

/// The expected values are those of graph-tool 2.98's `PPBlockState`.
#[test]
fn the_description_length_matches_graph_tool_in_either_direction() {
    let triangles = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (2, 3)];
    let triangles = triangles.map(|(u, v)| (u, v, 1.0));
    let repeated = [&triangles[1..], &[(0, 1, 2.0), (5, 5, 1.0)]].concat();
    let conferences =
        BTreeMap::from_iter(pairs(include_str!("../../../../examples/data/conferences.csv")));
    let team = |name| conferences.keys().position(|other| *other == name).unwrap() as u32;
    let games = pairs(include_str!("../../../../examples/data/football.csv"));
    let games = Edges::from_iter(games.map(|(home, away)| (team(home), team(away), 1.0)));
    let cases: [(&[_], Vec<u32>, f64); 5] = [
        (&triangles, vec![0, 0, 0, 1, 1, 1], 19.730202),
        (&triangles, vec![0; 6], 14.457541),
        (&repeated, vec![0, 0, 0, 1, 1, 1], 21.708737),
        (&games, conferences.values().map(|label| label.parse().unwrap()).collect(), 1883.671161),
        (&games, (0..115).map(|team| team % 12).collect(), 2436.828494),
    ];
    for (edges, labels, expected) in cases {
        for directed in [false, true] {
            let found = length(&graph(labels.len(), directed, edges), &labels);
            assert!((found - expected).abs() < 1e-6, "{found}, and not {expected}");
        }
    }
    for (size, expected) in [(10, 5913.986), (20, 7149.450), (40, 8428.519)] {
        let found = length(&cliques(64, 10), &Vec::from_iter((0..640).map(|node| node / size)));
        assert!((found - expected).abs() < 1e-3, "{found}, and not {expected}");
    }
}

#[test]
fn an_edge_both_ways_counts_twice_and_isolated_nodes_not_at_all() {
    let mutual = graph(5, true, &[(0, 1, 2.0), (1, 0, 1.0), (1, 2, 1.0)]);
    let plain = graph(3, false, &[(0, 1, 3.0), (1, 2, 1.0)]);
    assert!((length(&mutual, &[0, 0, 1, 1, 2]) - length(&plain, &[0, 0, 1])).abs() < 1e-12);
}

/// The edges from the nodes that `is_source` to those that `is_target`, in either direction.
fn ends(edges: &Edges, is_source: impl Fn(u32) -> bool, is_target: impl Fn(u32) -> bool) -> u64 {
    let both_ways = edges.iter().flat_map(|&(u, v, weight)| [(u, v, weight), (v, u, weight)]);
    both_ways.filter(|&(u, v, _)| is_source(u) && is_target(v)).map(|edge| edge.2 as u64).sum()
}

/// Moves these `nodes` of one block, and returns the price that the model named.
fn transfer(
    model: &mut Model,
    edges: &Edges,
    labels: &mut [u32],
    nodes: &BTreeSet<u32>,
    [own, target]: [u32; 2],
) -> f64 {
    let is_moved = |node: u32| nodes.contains(&node);
    let to =
        |label| ends(edges, is_moved, |node| !is_moved(node) && labels[node as usize] == label);
    let mut degrees = BTreeMap::new();
    for &node in nodes {
        *degrees.entry(degree_key(ends(edges, |other| other == node, |_| true))).or_default() += 1;
    }
    let totals = Totals {
        nodes: nodes.len() as u64,
        degrees: [ends(edges, is_moved, |_| true)],
        internal: ends(edges, is_moved, is_moved) / 2,
    };
    let part = Part { totals, degrees: &Vec::from_iter(degrees) };
    let transfer = Transfer { own, target, to_own: to(own), to_target: to(target) };
    let price = model.transfer_cost(part, transfer);
    model.transfer(part, transfer);
    nodes.iter().for_each(|&node| labels[node as usize] = target);
    price
}

const NODES: u32 = 9;

/// Which nodes of a block move, as a mask: one, all, or some.
fn moved_nodes() -> impl Strategy<Value = u32> {
    prop_oneof![Just(0), Just(u32::MAX), any::<u32>()]
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]

    #[test]
    fn each_move_merge_and_split_costs_the_difference_of_two_full_counts(
        directed: bool,
        drawn in prop::collection::vec((0..NODES, 0..NODES, 1..5u32), 0..25),
        mut labels in prop::collection::vec(0..4u32, NODES as usize),
        steps in prop::collection::vec((0..NODES, moved_nodes(), 0..NODES + 3), 10),
    ) {
        // A ring leaves no node isolated.
        let ring = (0..NODES).map(|node| (node, (node + 1) % NODES, 1));
        let ordered = |u, v| if directed || u < v { (u, v) } else { (v, u) };
        let distinct = BTreeMap::from_iter(ring.chain(drawn).map(|(u, v, w)| (ordered(u, v), w)));
        let edges = Edges::from_iter(distinct.into_iter().map(|((u, v), w)| (u, v, w.into())));
        let graph = graph(NODES as usize, directed, &edges);
        let ctx = Context::unlimited();
        let start = Partition::from_slice(&ctx, &labels).unwrap();
        let mut model = Model::new(&graph, &ctx, &Partition { count: 10, ..start }).unwrap();
        for (first, mask, fellow) in steps {
            let own = labels[first as usize];
            let target = labels.get(fellow as usize).copied().or(model.vacant_label()).unwrap();
            if own == target {
                continue;
            }
            let is_moved = |&node: &u32| labels[node as usize] == own && mask >> node & 1 == 1;
            let nodes = (0..NODES).filter(is_moved).chain([first]).collect();
            let length_before = length(&graph, &labels);
            let cost_before = model.cost();
            let price = transfer(&mut model, &edges, &mut labels, &nodes, [own, target]);
            prop_assert!((length(&graph, &labels) - length_before - price).abs() < 1e-8);
            prop_assert!((model.cost() - cost_before - price).abs() < 1e-8);
            prop_assert_eq!(model.occupied(), BTreeSet::from_iter(&labels).len());
        }
    }
}
