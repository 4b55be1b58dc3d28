use std::cmp::Reverse;

use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Seed};

use super::chain::Chain;
use super::counts::{Counts, kind};
use super::model::Model;
use super::{links, pairs};
use crate::testing::{Edges, call, cliques, cluster, generate, planted, simple};
use crate::{Algorithm, Role, Scorer};

fn confidence(graph: &Graph, labels: &[u32]) -> Vec<f64> {
    call(Role::Scorer, "confidence", graph, &[], |algorithm, job| {
        let Algorithm::Scorer(Scorer::OfClusters { score, .. }) = algorithm else { unreachable!() };
        score(job, Partition::from_slice(job.ctx, labels).unwrap()).unwrap().to_vec()
    })
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn counted(graph: &Graph, ctx: &Context, partition: &Partition) -> Counts {
    let mut counts = Counts::of(graph, ctx, partition).unwrap();
    pairs::add_notable(graph, ctx, partition, &mut counts).unwrap();
    counts
}

/// The weight of a labelling in the model's posterior, written out from its definition.
fn posterior_weight(graph: &Graph, counts: &Counts, model: &Model, labels: &[u32]) -> f64 {
    let blocks = || 0..counts.blocks() as u32;
    let row_sum = |row| blocks().map(|block| model.expected(counts, row, block)).sum::<f64>();
    let mut weight = 1.0;
    for (node, row) in graph.whole().unwrap().rows() {
        let block = labels[node as usize];
        let mut degrees = [0; 2];
        for (side, degree) in degrees.iter_mut().enumerate().take(counts.sides) {
            let own = counts.row(block, side);
            for (other, edge_weight) in links(node, row.side(side), labels) {
                let classes = counts.weights.as_ref().filter(|_| other == block);
                let ratio = classes.map_or(0.0, |all| all.log_ratios()[all.class(edge_weight)]);
                // Each edge is met at both its ends.
                weight *= (model.expected(counts, own, other) * ratio.exp()).sqrt() / row_sum(own);
                *degree += 1;
            }
        }
        weight *= f64::from(counts.sizes[block as usize][kind(degrees)]) + 0.5;
    }
    weight
}

#[test]
fn under_a_fixed_model_the_means_are_those_of_all_labellings() {
    const GIVEN: [u32; 8] = [0, 0, 0, 1, 1, 2, 2, 3];
    let ends = [(0, 1), (1, 2), (2, 0), (3, 4), (2, 3), (5, 6), (4, 5), (7, 6), (1, 1), (0, 7)];
    let ctx = &Context::unlimited();
    let given = Partition::from_slice(ctx, &GIVEN).unwrap();
    for (directed, inner_weight) in [(false, 1.0), (true, 1.0), (false, 9.0)] {
        let weight = |u: u32, v: u32| match GIVEN[u as usize] == GIVEN[v as usize] {
            true => inner_weight,
            false => 1.0,
        };
        let edges = ends.map(|(u, v)| (u, v, weight(u, v)));
        let graph = &Graph::from_edges(ctx, GIVEN.len(), directed, &edges).unwrap();
        let counts = counted(graph, ctx, &given);
        let mut model = Model::fitted(ctx, &counts).unwrap();

        let mut total = 0.0;
        let mut with_given = [0.0; GIVEN.len()];
        for code in 0..4u32.pow(GIVEN.len() as u32) {
            let labels: [u32; GIVEN.len()] = std::array::from_fn(|node| code >> (2 * node) & 3);
            let weight = posterior_weight(graph, &counts, &model, &labels);
            total += weight;
            for (node, sum) in with_given.iter_mut().enumerate() {
                *sum += weight * f64::from(labels[node] == GIVEN[node]);
            }
        }

        let mut means = [0.0; GIVEN.len()];
        let mut chain = Chain::new(graph, ctx, &given, counts).unwrap();
        chain.average(&mut model, |_, _| {}, [100, 100_000], Seed::new(1), &mut means).unwrap();
        let exact = with_given.map(|sum| sum / total);
        let is_close = means.iter().zip(exact).all(|(mean, exact)| (mean - exact).abs() < 0.01);
        assert!(is_close, "{means:.3?} and {exact:.3?}");
    }
}

#[test]
fn the_counts_follow_the_chain_and_the_model_reproduces_them() {
    let links = [(0, 0, 300), (1, 2, 400), (3, 3, 200), (4, 4, 200), (0, 3, 40), (0, 1, 40)];
    let noise = [(0, 4, 40), (1, 3, 30), (2, 4, 30), (3, 4, 30), (0, 2, 40), (1, 4, 30)];
    let (edges, truth) = planted(&[100; 5], &[links, noise].concat());
    let ctx = &Context::unlimited();
    for directed in [false, true] {
        let graph = &Graph::from_edges(ctx, truth.len(), directed, &edges).unwrap();
        let mut given = Partition::from_slice(ctx, &truth).unwrap();
        given.labels[7] = NO_LABEL;
        let mut scores = super::set_aside_unlinked(graph, ctx, &mut given).unwrap();
        let counts = counted(graph, ctx, &given);
        assert!(counts.place(counts.row(1, 0), 2).is_some(), "the bipartite pair is notable");
        let mut model = Model::fitted(ctx, &counts).unwrap();
        let mut chain = Chain::new(graph, ctx, &given, counts).unwrap();
        chain.average(&mut model, Model::fit, [0, 5], Seed::new(0), &mut scores).unwrap();
        assert_ne!(*chain.labels, *given.labels);

        let Chain { counts, labels, .. } = &chain;
        let mut matrix = vec![[0; 5]; counts.rows().len()];
        for &(u, v, _) in &edges {
            let [from, to] = [u, v].map(|node| labels[node as usize]);
            if from != NO_LABEL && to != NO_LABEL {
                matrix[counts.row(from, 0)][to as usize] += 1;
                matrix[counts.facing(0, to)][from as usize] += 1;
            }
        }
        for (row, entries) in matrix.iter().enumerate() {
            assert_eq!(counts.degrees[row], entries.iter().sum::<i64>());
            for cell in &counts.cells[counts.places(row)] {
                assert_eq!(cell.entries, entries[cell.block as usize]);
            }
            let expected: f64 = (0..5).map(|block| model.expected(counts, row, block)).sum();
            assert!((expected / counts.degrees[row] as f64 - 1.0).abs() < 0.05);
        }
    }
}

/// The share of right labels, the calibration error over ten bins, and the area under the ROC
/// curve. Found clusters are matched to true ones one to one, the largest overlaps first.
fn calibration(scores: &[f64], found: &[u32], truth: &[u32]) -> [f64; 3] {
    let mut pairs: Vec<_> = found.iter().zip(truth).collect();
    pairs.sort_unstable();
    let mut overlaps: Vec<_> = pairs.chunk_by(|a, b| a == b).collect();
    overlaps.sort_by_key(|nodes| Reverse(nodes.len()));
    let mut matches: Vec<(&u32, &u32)> = Vec::new();
    for (one, other) in overlaps.iter().map(|nodes| nodes[0]) {
        if matches.iter().all(|matched| matched.0 != one && matched.1 != other) {
            matches.push((one, other));
        }
    }
    let is_right = |pair| matches.contains(&pair);
    let mut nodes: Vec<_> = scores.iter().zip(found.iter().zip(truth).map(is_right)).collect();
    nodes.sort_by(|a, b| a.0.total_cmp(b.0));
    let mut gaps = [0.0; 10];
    let mut wrong = 0.0;
    let mut ordered_pairs = 0.0;
    for &(score, is_right) in &nodes {
        gaps[((score * 10.0) as usize).min(9)] += score - f64::from(is_right);
        ordered_pairs += wrong * f64::from(is_right);
        wrong += f64::from(!is_right);
    }
    let all = nodes.len() as f64;
    let error = gaps.map(f64::abs).iter().sum::<f64>() / all;
    [1.0 - wrong / all, error, ordered_pairs / (wrong * (all - wrong))]
}

/// The edges of a planted graph in which about a sixth of the nodes cannot be placed.
fn hard_edges(communities: i64, directed: bool) -> (Edges, Vec<u32>) {
    let options = [
        ("nodes", 6000.into()),
        ("edges", 27_000.into()),
        ("communities", communities.into()),
        ("strength", 1.8.into()),
        ("alpha", 20.into()),
        ("directed", directed.into()),
    ];
    let (ends, truth) = generate("dcsbm", &options);
    (ends.into_iter().map(|(u, v)| (u, v, 1.0)).collect(), truth)
}

#[test]
fn it_is_calibrated_on_planted_graphs_whichever_method_found_the_labels() {
    for (communities, directed) in [(5, true), (30, false)] {
        let (edges, truth) = hard_edges(communities, directed);
        let graph =
            Graph::from_edges(&Context::unlimited(), truth.len(), directed, &edges).unwrap();
        for method in ["sbp", "leiden"] {
            let found = cluster(method, &graph, &[]);
            let [accuracy, error, auc] = calibration(&confidence(&graph, &found), &found, &truth);
            assert!(
                (0.75..=0.95).contains(&accuracy) && error <= 0.03 && auc >= 0.85,
                "{method} on {communities}: {accuracy} right, error {error}, AUC {auc}"
            );
        }
    }
}

#[test]
fn weights_count_for_what_they_tell_and_not_for_their_size() {
    let (edges, truth) = hard_edges(5, false);
    let weighted = |weight: &dyn Fn(f64, bool) -> f64| {
        let reweigh = |(at, &(u, v, _)): (u64, &(u32, u32, f64))| {
            (u, v, weight(Seed::new(at).unit(), truth[u as usize] == truth[v as usize]))
        };
        let edges: Edges = (0..).zip(&edges).map(reweigh).collect();
        Graph::from_edges(&Context::unlimited(), truth.len(), false, &edges).unwrap()
    };
    let plain = mean(&confidence(&weighted(&|_, _| 1.0), &truth));
    let noisy = confidence(&weighted(&|noise, _| (1.0 / noise).ceil()), &truth);
    assert!((mean(&noisy) - plain).abs() < 0.01);
    assert_eq!(confidence(&weighted(&|noise, _| 1000.0 * (1.0 / noise).ceil()), &truth), noisy);
    let telling = weighted(&|noise, is_inside| noise + f64::from(is_inside));
    assert!(mean(&confidence(&telling, &truth)) > plain + 0.1);
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let options = [("nodes", 20_000.into()), ("edges", 50_000.into())];
    let (ends, truth) = generate("dcsbm", &options);
    let edges: Edges = ends.into_iter().map(|(u, v)| (u, v, f64::from(1 + v % 3))).collect();
    let graph = Graph::from_edges(&Context::unlimited(), truth.len(), true, &edges).unwrap();
    let [alone, shared] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| confidence(&graph, &truth))
    });
    assert_eq!(alone, shared);
}

#[test]
fn a_node_without_a_label_has_no_score_and_one_without_a_link_has_its_clusters_share() {
    let graph = simple(6, &[(0, 1), (1, 2), (2, 0), (3, 4), (5, 5)]);
    let scores = confidence(&graph, &[0, 0, 0, NO_LABEL, 0, 1]);
    assert!(scores[..3].iter().all(|&score| score > 0.999) && scores[3].is_nan(), "{scores:?}");
    assert_eq!(scores[4..], [0.8, 0.2]);
    assert!(confidence(&graph, &[NO_LABEL; 6]).iter().all(|score| score.is_nan()));
    assert!(confidence(&simple(0, &[]), &[]).is_empty());
}

#[test]
fn sides_that_only_link_to_each_other_are_told_apart() {
    let (edges, truth) = planted(&[100, 100], &[(0, 1, 1500)]);
    let forward: Edges = edges.iter().map(|&(u, v, _)| (u.min(v), u.max(v), 1.0)).collect();
    for directed in [false, true] {
        let graph = Graph::from_edges(&Context::unlimited(), 200, directed, &forward).unwrap();
        assert!(mean(&confidence(&graph, &truth)) > 0.99);
    }
}

#[test]
fn labels_that_are_noise_get_about_their_share() {
    let (edges, _) = planted(&[2000], &[(0, 0, 10_000)]);
    let graph = Graph::from_edges(&Context::unlimited(), 2000, false, &edges).unwrap();
    let found = cluster("leiden", &graph, &[]);
    assert!(mean(&confidence(&graph, &found)) < 0.2);
}

#[test]
fn a_hundred_thousand_clusters_need_no_matrix() {
    let labels: Vec<u32> = (0..400_000).map(|node| node / 4).collect();
    assert!(confidence(&cliques(100_000, 4), &labels).iter().all(|&score| score > 0.99));
}
