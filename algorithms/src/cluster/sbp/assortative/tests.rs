use coveydb_graph::{Context, Graph, Partition, Seed, Value};

use super::cycle::{Cycle, Problem};
use super::moves::Rules;
use crate::mover::Stop;
use crate::objective::planted_partition::{Model, description_length};
use crate::testing::{Edges, blocks, call, cliques, cluster, generate, nmi, planted};
use crate::{Algorithm, Refinement, Role};

fn options(more: &[(&'static str, Value)]) -> Vec<(&'static str, Value)> {
    [&[("model", "assortative".into())], more].concat()
}

fn search(graph: &Graph, more: &[(&'static str, Value)]) -> Vec<u32> {
    cluster("sbp", graph, &options(more))
}

fn count(labels: &[u32]) -> u32 {
    labels.iter().max().unwrap() + 1
}

fn graph(nodes: usize, directed: bool, edges: &Edges) -> Graph {
    Graph::from_edges(&Context::unlimited(), nodes, directed, edges).unwrap()
}

#[test]
fn it_keeps_apart_the_small_cliques_that_the_flat_model_merges() {
    let cliques = cliques(64, 10);
    assert!(search(&cliques, &[]).into_iter().eq((0..640).map(|node| node / 10)));
    assert!(count(&cluster("sbp", &cliques, &[])) < 64);
}

#[test]
fn it_finds_a_description_as_short_as_that_of_planted_communities() {
    let ctx = Context::unlimited();
    for (mixing, least_nmi) in [(0.3, 0.98), (0.6, 0.85)] {
        let (edges, truth) = generate("lfr", &[("nodes", 4000.into()), ("mu", mixing.into())]);
        let graph = graph(4000, false, &edges.iter().map(|&(u, v)| (u, v, 1.0)).collect());
        let found = search(&graph, &[]);
        let [length, planted] = [&found, &truth].map(|labels| {
            description_length(&graph, &ctx, &Partition::from_slice(&ctx, labels).unwrap()).unwrap()
        });
        assert!(length <= planted, "{length}, {planted}");
        assert!(nmi(&found, &truth) > least_nmi, "{}", nmi(&found, &truth));
    }
}

#[test]
fn noise_is_one_block() {
    for (nodes, edges) in [(50, 400), (1000, 5000), (1000, 40_000)] {
        let edges = planted(&[nodes], &[(0, 0, edges)]).0;
        for directed in [false, true] {
            assert_eq!(count(&search(&graph(nodes, directed, &edges), &[])), 1);
        }
    }
}

#[test]
fn k_gives_exactly_so_many_blocks() {
    let (graph, truth) = blocks(8, 30);
    for k in [1, 2, 5, 8, 13, 100, 240] {
        let labels = search(&graph, &[("k", k.into())]);
        assert_eq!(count(&labels), k as u32);
        assert!(k != 8 || nmi(&labels, &truth) == 1.0);
    }
}

#[test]
fn a_full_refinement_splits_and_merges_and_moves_do_neither() {
    let (graph, truth) = blocks(8, 30);
    let refined = |start: &[u32], depth| {
        call(Role::Clusterer, "sbp", &graph, &options(&[]), |algorithm, job| {
            let Algorithm::Clusterer(clusterer) = algorithm else { unreachable!() };
            let start = Partition::from_slice(job.ctx, start).unwrap();
            (clusterer.refiner.unwrap().refine)(job, start, depth)
                .unwrap()
                .partition
                .labels
                .to_vec()
        })
    };
    let paired = Vec::from_iter(truth.iter().map(|label| label / 2));
    for start in [vec![0; 240], paired.clone(), (0..240).collect()] {
        assert_eq!(refined(&start, Refinement::Full), truth);
    }
    let mut misplaced = paired.clone();
    misplaced[100] = 3;
    assert_eq!(refined(&misplaced, Refinement::Moves), paired);
}

#[test]
fn weights_count_only_when_that_is_asked_for() {
    let weight = |u: u32, v: u32| if u % 2 == v % 2 { 20.0 } else { 1.0 };
    let pairs = (0..20).flat_map(|v| (0..v).map(move |u| (u, v, weight(u, v))));
    let clique = graph(20, false, &pairs.collect());
    assert_eq!(search(&clique, &[("weights", "counts".into())]), [0, 1].repeat(10));
    assert_eq!(search(&clique, &[]), [0; 20]);
}

#[test]
fn the_model_stays_true_to_the_labels_on_every_level_of_a_cycle() {
    let ctx = Context::unlimited();
    let links = Vec::from_iter((0..10).flat_map(|a| [(a, a, 300), (a, (a + 3) % 10, 150)]));
    let mut edges = planted(&[60; 10], &links).0;
    edges.extend((0..600).step_by(7).map(|node| (node, node, 1.0)));
    edges.iter_mut().step_by(3).for_each(|edge| edge.2 = 2.0);
    for directed in [false, true] {
        let graph = graph(600, directed, &edges);
        let check = |cycle: &Cycle<'_>| {
            let fresh = Model::new(&graph, &ctx, &cycle.partition().unwrap()).unwrap();
            assert!((cycle.model.cost() - fresh.cost()).abs() < 1e-7);
        };
        let problem = Problem::new(&graph, &ctx).unwrap();
        let thirds = Partition::new(ctx.collect((0..600).map(|node| node / 200)).unwrap());
        let mut cycle = Cycle::new(&problem, Seed::new(0), thirds, 600).unwrap();
        cycle.sweep(Rules { temperature: 1.0, ..Rules::greedy(1, 600) }, Stop::after(1)).unwrap();
        check(&cycle);
        cycle.climb(Rules::greedy(1, 600), Stop::after(3)).unwrap();
        check(&cycle);
        let blocks = cycle.model.occupied();
        assert!(blocks > 3, "some were split");
        cycle.merge_down_to(blocks / 2, 0.0).unwrap();
        check(&cycle);
        assert_eq!(cycle.model.occupied(), blocks / 2);
    }
}

#[test]
fn odd_graphs_get_a_block_for_every_node() {
    let clique = |weight| (0..8).flat_map(|v| (0..v).map(move |u| (u, v, weight))).collect();
    let graphs: [(usize, Edges); 7] = [
        (2, vec![(0, 1, 1.0)]),
        (9, Edges::new()),
        (9, (0..9).map(|node| (node, node, 2.0)).collect()),
        (40, (1..40).map(|leaf| (0, leaf, 1.0)).collect()),
        (120, (0..60).map(|pair| (2 * pair, 2 * pair + 1, 1.0)).collect()),
        (8, clique(0.0)),
        (8, clique(1e9)),
    ];
    for (nodes, edges) in graphs {
        for directed in [false, true] {
            let graph = graph(nodes, directed, &edges);
            let counts = ("weights", Value::from("counts"));
            assert!(count(&search(&graph, std::slice::from_ref(&counts))) <= nodes as u32);
            assert_eq!(count(&search(&graph, &[counts, ("k", 2.into())])), 2, "{edges:?}");
        }
    }
}
