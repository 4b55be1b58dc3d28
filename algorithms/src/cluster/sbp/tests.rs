use coveydb_graph::{Context, Graph, Partition, Seed};

use super::metropolis::Metropolis;
use super::{Stage, Task, refine, run};
use crate::mover::Sweeper;
use crate::objective::block_model::tests::naive;
use crate::objective::block_model::{Model, Problem};
use crate::testing::{blocks, call, cluster, nmi, planted};
use crate::{Refinement, Role};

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
            let refined = call(Role::Clusterer, "sbp", &graph, &[], |_, job| {
                let mut rough = run(job, Task::RoughSearch, Stage::Cluster).unwrap().partition;
                rough.compact(job.ctx).unwrap();
                refine(job, rough, Refinement::Full).unwrap().partition.labels.to_vec()
            });
            for labels in [cluster("sbp", &graph, &[]), refined] {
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
        let refined = refine(job, start, Refinement::Moves).unwrap().partition;
        assert!(*refined.labels == truth);
    });
}
