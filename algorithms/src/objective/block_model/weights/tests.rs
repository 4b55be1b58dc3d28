use std::collections::BTreeMap;

use coveydb_graph::{Context, Graph, Partition};
use proptest::prelude::*;

use super::tilts::{Tilt, Tilts};
use super::{Borders, CLASSES, Covariate, whole_number_cost};
use crate::objective::block_model::logs::Logs;
use crate::objective::block_model::tests::{assert_close, case, make_step, naive};
use crate::objective::block_model::{Model, Problem};
use crate::testing::Edges;

fn path(weights: &[f64]) -> Graph {
    let edges =
        Edges::from_iter((0..).zip(weights).map(|(node, &weight)| (node, node + 1, weight)));
    Graph::from_edges(&Context::unlimited(), weights.len() + 1, false, &edges).unwrap()
}

fn classes(weights: &[f64]) -> Vec<usize> {
    let borders = Borders::of(&path(weights), &Context::unlimited()).unwrap();
    weights.iter().map(|&weight| borders.class(weight)).collect()
}

#[test]
fn classes_follow_the_logarithm_in_any_unit() {
    for unit in [1.0, 1e3, 1e-7, 0.3] {
        let weights = [0.0, 1.0, 2.0, 4.0, 8.0, 16.0].map(|weight| weight * unit);
        assert_eq!(classes(&weights), [0, 1, 4, 8, 11, 15]);
    }
    assert_eq!(classes(&[0.0, 7.0, 7.0]), [0, 15, 15]);
    assert!(Covariate::of(&path(&[7.0; 5]), &Context::unlimited()).unwrap().is_none());
}

#[test]
fn an_outlier_leaves_the_other_weights_their_classes() {
    let mut weights = [1.0, 10.0].repeat(5000);
    weights.push(1e30);
    let classes = classes(&weights);
    assert_eq!([classes[0], classes[1], classes[10_000]], [1, 7, 15]);
}

/// If they added up to more, noise could shorten the description.
#[test]
fn the_probabilities_of_all_weights_of_a_pair_add_up_to_one_at_most() {
    let mut rare = [0; CLASSES];
    rare[1] = 9990;
    rare[15] = 10;
    for counts in [[1; CLASSES], rare, std::array::from_fn(|class| 1 << class)] {
        let tilts = Tilts::new(counts).unwrap();
        let all = counts.iter().sum::<u64>() as f64;
        // The chance of each sum of classes, under the graph's own distribution.
        let mut chances = vec![1.0];
        for edges in 1..=60 {
            let mut next = vec![0.0; chances.len() + CLASSES - 1];
            for (sum, chance) in chances.iter().enumerate() {
                (0..CLASSES)
                    .for_each(|class| next[sum + class] += chance * counts[class] as f64 / all);
            }
            chances = next;
            for usual in [Tilt::NONE, tilts.fit(100, 1200)] {
                let possible = (0..).zip(&chances).filter(|(_, chance)| **chance > 0.0);
                let total: f64 = possible
                    .map(|(sum, chance)| {
                        (chance.ln() - tilts.cost(Logs::get(), usual, edges, sum)).exp()
                    })
                    .sum();
                assert!((0.96..=1.0).contains(&total), "{edges} edges: {total}");
            }
        }
    }
}

#[test]
fn two_kinds_of_weight_save_their_entropy() {
    let mut counts = [0; CLASSES];
    counts[1] = 3000;
    counts[15] = 1000;
    let tilts = Tilts::new(counts).unwrap();
    let heavy = tilts.cost(Logs::get(), Tilt::NONE, 1000, 15_000);
    assert!((heavy + 1000.0 * 4f64.ln() - 10.0).abs() < 1.0, "{heavy}");
}

#[test]
fn whole_numbers_cost_their_entropy_and_a_table() {
    let cost = |weights: &[f64]| whole_number_cost(&path(weights), &Context::unlimited()).unwrap();
    assert!(cost(&[1e6; 1000]) < 40.0);
    assert!((cost(&[1.0, 2.0].repeat(500)) - 1000.0 * 2f64.ln() - 12.0).abs() < 1.0);
    let even = Vec::from_iter((0..64_000).map(|at| f64::from(1024 + at % 1024)));
    assert!((cost(&even) / 64_000.0 - 1024f64.ln()).abs() < 0.05);
}

/// The description length from the edges, under the usual tilts that suit the labels `fitted`.
fn recount(edges: &Edges, covariate: &Covariate, labels: &[u32], fitted: &[u32]) -> f64 {
    let directed = covariate.classes.shape().directed;
    let mut pairs = BTreeMap::new();
    let mut kinds = [(0, 0); 2];
    for (u, v, class) in covariate.classes.whole().unwrap().edges() {
        let [r, s] = [u, v].map(|node| labels[node as usize]);
        let pair = pairs.entry(if directed || r < s { (r, s) } else { (s, r) }).or_insert((0, 0));
        let kind = &mut kinds[usize::from(fitted[u as usize] == fitted[v as usize])];
        for (count, sum) in [pair, kind] {
            *count += 1;
            *sum += class as u64;
        }
    }
    let usual = kinds.map(|(count, sum)| covariate.tilts.fit(count, sum));
    let cost = |((r, s), (count, sum))| {
        covariate.tilts.cost(Logs::get(), usual[usize::from(r == s)], count, sum)
    };
    let plain = edges.iter().map(|&(u, v, _)| (u, v, 1.0)).collect();
    naive(&plain, directed, labels) + pairs.into_iter().map(cost).sum::<f64>()
}

fn check_steps<const D: usize>(edges: &Edges, labels: &[u32], steps: &[(bool, [usize; 2])]) {
    let ctx = Context::unlimited();
    let graph = Graph::from_edges(&ctx, labels.len(), D == 2, edges).unwrap();
    let Some(covariate) = Covariate::of(&graph, &ctx).unwrap() else { return };
    let plain = graph.without_weights();
    let problem =
        Problem::<D> { covariate: Some(&covariate), ..Problem::new(&plain, &ctx).unwrap() };
    let mut model = Model::new(&problem, Partition::from_slice(&ctx, labels).unwrap()).unwrap();
    let length = |model: &Model<'_, D>| recount(edges, &covariate, &model.partition.labels, labels);
    for &(is_merge, nodes) in steps {
        let before = [length(&model), model.cost()];
        let price = make_step(&mut model, is_merge, nodes.map(|node| node % labels.len()));
        assert_close(price, length(&model) - before[0]);
        assert_close(price, model.cost() - before[1]);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(100))]

    #[test]
    fn steps_cost_what_a_recount_of_edges_and_weights_finds(
        undirected in case(false, 4),
        directed in case(true, 4),
        steps in prop::collection::vec((prop::bool::weighted(0.2), [0..99usize, 0..99usize]), 8),
    ) {
        check_steps::<1>(&undirected.0, &undirected.1, &steps);
        check_steps::<2>(&directed.0, &directed.1, &steps);
    }
}
