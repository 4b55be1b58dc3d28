//! What the nested model and the readings of weights find, on graphs whose answer is known.

use coveydb_graph::{Context, Graph, Hierarchy, Partition, Random, Seed, Value};
use rand::RngExt;
use rand_distr::{Distribution, Geometric, LogNormal, Poisson};

use crate::metrics::nested_description_length;
use crate::testing::{Edges, agreement, call, cliques, generate, planted};
use crate::{Found, Role};

fn run(graph: &Graph, options: &[(&str, Value)], start: Option<&[u32]>) -> (Found, String) {
    call(Role::Clusterer, "sbp", graph, options, |_, job| {
        let start = start.map(|labels| Partition::from_slice(job.ctx, labels).unwrap());
        (super::cluster(job, start).unwrap(), job.ctx.notices().concat())
    })
}

fn nested(graph: &Graph, start: Option<&[u32]>) -> Found {
    run(graph, &[("model", "nested".into())], start).0
}

fn f1(found: &Found, truth: &[u32]) -> f64 {
    agreement(&found.partition.labels, truth).f1
}

fn length(graph: &Graph, found: &Found) -> f64 {
    let ctx = Context::unlimited();
    nested_description_length(graph, &ctx, &found.partition, &found.hierarchy).unwrap()
}

#[test]
fn the_nested_model_parts_the_cliques_that_the_flat_one_glues() {
    for count in [64, 1500] {
        let graph = cliques(count, 10);
        let truth = Vec::from_iter((0..10 * count).map(|node| node / 10));
        assert!(f1(&run(&graph, &[], None).0, &truth) < 0.8);
        assert_eq!(f1(&nested(&graph, None), &truth), 1.0);
    }
}

#[test]
fn a_planted_hierarchy_is_recovered_on_both_levels() {
    let links = (0..24).flat_map(|a| (a..24).map(move |b| (a, b)));
    let edges =
        |a: usize, b: usize| [1, 40, 400][usize::from(a / 6 == b / 6) + usize::from(a == b)];
    let links = links.map(|(a, b)| (a, b, edges(a, b)));
    let (edges, truth) = planted(&[50; 24], &Vec::from_iter(links));
    for directed in [false, true] {
        let graph = Graph::from_edges(&Context::unlimited(), 1200, directed, &edges).unwrap();
        let mut found = nested(&graph, None);
        assert!(f1(&found, &truth) > 0.99);
        // A family in two halves can be as short, so the levels need not be the planted ones.
        let ctx = Context::unlimited();
        let families = Vec::from_iter((0..24).map(|block| block / 6));
        let planted = Found {
            hierarchy: Hierarchy { levels: vec![Partition::from_slice(&ctx, &families).unwrap()] },
            ..Partition::from_slice(&ctx, &truth).unwrap().into()
        };
        assert!(length(&graph, &found) < length(&graph, &planted) + 10.0);
        let groups = &found.hierarchy.levels[0];
        found.partition.relabel(&groups.labels, groups.count);
        let families = Vec::from_iter(truth.iter().map(|block| block / 6));
        let agreement = agreement(&found.partition.labels, &families);
        assert!(agreement.precision == 1.0 && agreement.recall > 0.35, "{agreement:?}");
    }
}

#[test]
fn a_random_graph_is_one_block_with_no_level_above() {
    for (nodes, edge_count) in [(2000, 10_000), (300, 10_000), (5000, 40_000)] {
        let (edges, _) = planted(&[nodes], &[(0, 0, edge_count)]);
        let graph = Graph::from_edges(&Context::unlimited(), nodes, false, &edges).unwrap();
        let found = nested(&graph, None);
        assert_eq!((found.partition.count, found.hierarchy.levels.len()), (1, 0));
    }
}

#[test]
fn a_nested_search_keeps_to_k_and_goes_on_from_any_start() {
    let (edges, truth) = generate("lfr", &[("nodes", 3000.into())]);
    let edges = Edges::from_iter(edges.into_iter().map(|(u, v)| (u, v, 1.0)));
    let graph = Graph::from_edges(&Context::unlimited(), 3000, false, &edges).unwrap();
    let found = nested(&graph, None);
    assert!(f1(&found, &truth) > 0.99);
    let again = nested(&graph, Some(&found.partition.labels));
    assert!(length(&graph, &again) < 1.001 * length(&graph, &found));
    assert!(f1(&nested(&graph, Some(&[0; 3000])), &truth) > 0.99);
    for (k, start) in [(1, None), (20, None), (200, None), (20, Some(&truth[..]))] {
        let found = run(&graph, &[("model", "nested".into()), ("k", k.into())], start).0;
        assert_eq!(found.partition.count, k as usize);
    }
}

/// The graph with a weight drawn for each edge, by whether it lies inside a true block.
fn weighted((edges, truth): &(Edges, Vec<u32>), draw: impl Fn(bool, &mut Random) -> f64) -> Graph {
    let mut random = Seed::new(3).random();
    let is_inside = |u: u32, v: u32| truth[u as usize] == truth[v as usize];
    let edges = edges.iter().map(|&(u, v, _)| (u, v, draw(is_inside(u, v), &mut random)));
    Graph::from_edges(&Context::unlimited(), truth.len(), false, &Edges::from_iter(edges)).unwrap()
}

fn log_normal(mean: f64, deviation: f64, random: &mut Random) -> f64 {
    LogNormal::new(mean, deviation).unwrap().sample(random)
}

#[test]
fn weights_that_are_noise_make_no_blocks() {
    let noises: [fn(&mut Random) -> f64; 7] = [
        |_| 3.0,
        |random| random.random_range(1..=5).into(),
        |random| random.random_range(400..=999).into(),
        |random| log_normal(7.0, 2.0, random).ceil(),
        |random| random.random(),
        |random| if random.random_bool(0.002) { 50.0 } else { 1.0 },
        |random| 1.0 + Geometric::new(0.93).unwrap().sample(random) as f64,
    ];
    let links = (0..4).flat_map(|a| (a..4).map(move |b| (a, b, if a == b { 370 } else { 50 })));
    let graphs = [planted(&[50; 4], &Vec::from_iter(links)), planted(&[500], &[(0, 0, 2500)])];
    for (kind, noise) in noises.into_iter().enumerate() {
        for (graph, model) in graphs.iter().flat_map(|graph| [(graph, "flat"), (graph, "nested")]) {
            let noisy = weighted(graph, |_, random| noise(random));
            let found = run(&noisy, &[("model", model.into())], None).0;
            assert_eq!(f1(&found, &graph.1), 1.0, "noise {kind}, {model}");
        }
    }
}

#[test]
fn groups_that_differ_only_in_their_weights_are_found() {
    let with_groups = |nodes: usize, edges: usize, groups: u32| {
        let truth = (0..nodes as u32).map(|node| node % groups).collect();
        (planted(&[nodes], &[(0, 0, edges)]).0, truth)
    };
    let check = |graph: (Edges, Vec<u32>), draw: fn(bool, &mut Random) -> f64| {
        for model in ["flat", "nested"] {
            let found = run(&weighted(&graph, draw), &[("model", model.into())], None).0;
            assert!(f1(&found, &graph.1) > 0.93, "{model}: {}", f1(&found, &graph.1));
        }
    };
    check(with_groups(60, 1770, 3), |inside, _| if inside { 0.9 } else { 0.05 });
    check(with_groups(60, 1770, 3), |inside, _| if inside { 0.0 } else { 40.0 });
    check(with_groups(600, 6000, 4), |inside, random| {
        random.random_range(if inside { 8..=10 } else { 1..=3 }).into()
    });
    check(with_groups(500, 7000, 4), |inside, random| {
        log_normal(if inside { 2.0 } else { 0.0 }, 1.0, random)
    });
}

#[test]
fn the_unit_of_values_changes_no_label() {
    // So faint that the least change would show.
    let graph =
        planted(&[200; 3], &[(0, 0, 700), (1, 1, 700), (2, 2, 700), (0, 1, 600), (1, 2, 600)]);
    for model in ["flat", "nested"] {
        let labels = |unit: f64| {
            let graph = weighted(&graph, |inside, random| {
                unit * f64::from(random.random_range(1..=4) + u8::from(inside))
            });
            let options = [("model", model.into()), ("weights", "values".into())];
            run(&graph, &options, None).0.partition.labels.to_vec()
        };
        assert!(labels(1.0).contains(&2));
        assert!(labels(1.0) == labels(1000.0) && labels(1.0) == labels(0.1));
    }
}

#[test]
fn whole_numbers_get_the_reading_that_drew_them() {
    let complete = (planted(&[80], &[(0, 0, 3160)]).0, (0..80).map(|node| node % 4).collect());
    let counts = weighted(&complete, |inside, random| {
        Poisson::new(if inside { 12.0 } else { 6.0 }).unwrap().sample(random)
    });
    let (found, notice) = run(&counts, &[], None);
    assert!(notice.contains("as counts") && f1(&found, &complete.1) == 1.0, "{notice}");
    let prices = weighted(&complete, |_, random| random.random_range(400..=999).into());
    let (found, notice) = run(&prices, &[], None);
    assert!(notice.contains("as values") && found.partition.count == 1, "{notice}");
    assert!(run(&prices, &[("weights", "counts".into())], None).0.partition.count > 10);
    assert_eq!(run(&counts, &[("weights", "none".into())], None).0.partition.count, 1);
}
