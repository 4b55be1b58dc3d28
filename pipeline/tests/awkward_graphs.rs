//! Graphs whose ids, weights or degrees could mislead a method, run through the whole pipeline.

use std::collections::BTreeSet;

use coveydb_algorithms::{Registry, Role, metrics};
use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Seed};
use coveydb_pipeline::{Call, Infer, NoProperties, Pipeline, Refine, Sampling, Size, Spec, Target};

type Edges = Vec<(u32, u32, f64)>;

const GROUPS: u32 = 4;

/// Groups of `size` consecutive nodes. A node has about 15 edges in its own, and 3 to the others.
fn planted(size: u32, seed: Seed) -> Edges {
    let is_edge = |&(u, v, _): &(u32, u32, f64)| {
        let expected = if u / size == v / size { 15.0 } else { 1.0 };
        seed.child(u.into()).child(v.into()).unit() * f64::from(size) < expected
    };
    (0..GROUPS * size).flat_map(|v| (0..v).map(move |u| (u, v, 1.0))).filter(is_edge).collect()
}

fn undirected(nodes: u32, edges: &[(u32, u32, f64)]) -> Graph {
    Graph::from_edges(&Context::unlimited(), nodes as usize, false, edges).unwrap()
}

fn renamed(edges: &Edges, new_id: impl Fn(u32) -> u32) -> Edges {
    edges.iter().map(|&(u, v, weight)| (new_id(u), new_id(v), weight)).collect()
}

fn names(role: Role) -> Vec<String> {
    let registry = Registry::default();
    let methods = registry.methods().filter(|method| method.role() == role);
    methods.map(|method| method.name.to_string()).collect()
}

/// Every clusterer, with what it needs to find the planted groups quickly.
fn clusterers() -> Vec<Call> {
    let call = |name: String| match name.as_str() {
        "sdp" => Call::new(&name).with("k", 4).with("steps", 8).with("balanced", true),
        "sbsc" | "ksc" | "motif" => Call::new(&name).with("k", 4),
        _ => Call::new(&name),
    };
    names(Role::Clusterer).into_iter().map(call).collect()
}

fn sampled(clusterer: Call, sampler: &str, share: f64) -> Spec {
    let sample = Sampling::Draw { sampler: Call::new(sampler), size: Size::Fraction(share).into() };
    Spec { sample: Some(sample), ..Spec::new(clusterer) }
}

/// The labels, and the context with its notices and reports.
fn run(spec: &Spec, graph: &Graph) -> (Partition, Context) {
    let registry = &Registry::default();
    let target = Target { registry, shape: *graph.shape(), properties: &NoProperties, threads: 1 };
    let ctx = Context::unlimited();
    let clustering = Pipeline::bind(spec, target).unwrap().run(graph, &ctx);
    (clustering.unwrap_or_else(|error| panic!("{spec:?}: {error}")).labels, ctx)
}

fn modularity(spec: &Spec, graph: &Graph) -> f64 {
    let (labels, ctx) = run(spec, graph);
    metrics::modularity(graph, &ctx, &labels).unwrap()
}

#[test]
fn each_clusterer_keeps_its_quality_under_sorted_reversed_and_shuffled_ids() {
    const CASES: u64 = 8;
    const NODES: u32 = GROUPS * 40;
    // `components` has no choice to make, and sees one cluster here.
    for clusterer in clusterers().into_iter().filter(|call| *call.name != "components") {
        let mut means = [0.0; 3];
        for case in 0..CASES {
            let seed = Seed::new(case);
            let sorted = planted(NODES / GROUPS, seed);
            let mut shuffled = Vec::from_iter(0..NODES);
            shuffled.sort_by_key(|&node| seed.stage("ids").child(node.into()).bits());
            let reversed = renamed(&sorted, |node| NODES - 1 - node);
            let shuffled = renamed(&sorted, |node| shuffled[node as usize]);
            let spec = Spec { seed: case, ..Spec::new(clusterer.clone()) };
            for (mean, edges) in means.iter_mut().zip([sorted, reversed, shuffled]) {
                *mean += modularity(&spec, &undirected(NODES, &edges)) / CASES as f64;
            }
        }
        means.sort_by(f64::total_cmp);
        let [worst, _, best] = means;
        assert!(worst > 0.4 && best - worst < 0.06, "{}: {means:?}", clusterer.name.value);
    }
}

/// The planted groups, with an isolated node after every two others.
fn with_isolated_nodes() -> Graph {
    undirected(GROUPS * 45, &renamed(&planted(30, Seed::new(0)), |node| node + node / 2))
}

fn is_isolated(node: usize) -> bool {
    node % 3 == 2
}

/// Checks that each isolated node is alone, and returns the number of other clusters.
fn clusters_besides_the_isolated(spec: &Spec, graph: &Graph) -> usize {
    let (partition, ctx) = run(spec, graph);
    assert!(!partition.labels.contains(&NO_LABEL), "{spec:?}");
    let sizes = partition.sizes(&ctx).unwrap();
    for node in (0..graph.node_count()).filter(|&node| is_isolated(node)) {
        assert_eq!(sizes[partition.labels[node] as usize], 1, "{spec:?}");
    }
    let notice = "60 nodes have no edges, and each is a cluster of its own";
    assert!(ctx.notices().iter().any(|text| text == notice), "{spec:?}");
    partition.count - 60
}

#[test]
fn no_clusterer_sampler_or_inference_pools_isolated_nodes() {
    let graph = with_isolated_nodes();
    for clusterer in clusterers() {
        clusters_besides_the_isolated(&Spec::new(clusterer.clone()), &graph);
        clusters_besides_the_isolated(&sampled(clusterer, "ur", 0.8), &graph);
    }
    for sampler in names(Role::Sampler) {
        clusters_besides_the_isolated(&sampled(Call::new("sbp"), &sampler, 0.9), &graph);
    }
    for method in names(Role::Inference).iter().filter(|name| *name != "none") {
        // The smaller sample is one node, which for some seeds is isolated.
        for (seed, share) in (0..8).map(|seed| (seed, if seed == 0 { 0.5 } else { 0.001 })) {
            let spec = Spec {
                infer: Some(Call::new(method)),
                refine: Some(Refine::None.into()),
                seed,
                ..sampled(Call::new("sbp"), "ur", share)
            };
            clusters_besides_the_isolated(&spec, &graph);
        }
    }
}

#[test]
fn isolated_nodes_change_nothing_for_sbp_and_k_leaves_them_out() {
    let graph = with_isolated_nodes();
    let spec = Spec::new(Call::new("sbp"));
    let mut labels = run(&spec, &graph).0.labels.to_vec();
    labels.retain(|&label| label < GROUPS);
    let without = undirected(GROUPS * 30, &planted(30, Seed::new(0)));
    assert_eq!(labels, *run(&spec, &without).0.labels);

    for name in ["sbp", "sbsc", "ksc", "motif"] {
        let call = Call::new(name).with("k", 3);
        for spec in [Spec::new(call.clone()), sampled(call, "ur", 0.9)] {
            assert_eq!(clusters_besides_the_isolated(&spec, &graph), 3, "{spec:?}");
        }
    }
}

#[test]
fn without_inference_only_the_sampled_isolated_nodes_get_clusters() {
    let spec = Spec { infer: Some(Call::new("none")), ..sampled(Call::new("sbp"), "ur", 0.5) };
    let labels = run(&spec, &with_isolated_nodes()).0.labels;
    assert_eq!(labels.iter().filter(|&&label| label != NO_LABEL).count(), 90);
}

#[test]
fn inference_alone_keeps_known_labels_and_adds_no_isolated_node_to_them() {
    let ctx = Context::unlimited();
    let graph = undirected(5, &[(0, 1, 1.0)]);
    for method in names(Role::Inference).iter().filter(|name| *name != "none") {
        let infer = Infer::bind(&Call::new(method), &Registry::default()).unwrap();
        let mut known = Partition::from_slice(&ctx, &[0, NO_LABEL, 0, NO_LABEL, NO_LABEL]).unwrap();
        infer.fill(&graph, &ctx, Seed::new(0), &mut known).unwrap();
        assert_eq!(*known.labels, [0, 0, 0, 1, 2], "{method}");
    }
}

#[test]
fn sbp_parts_the_hub_of_a_large_star_from_its_leaves() {
    const LEAVES: u32 = 500_000;
    let spokes = Edges::from_iter((0..LEAVES).map(|leaf| (LEAVES, leaf, 1.0)));
    let graph = Graph::from_edges(&Context::unlimited(), LEAVES as usize + 1, true, &spokes);
    let (partition, ctx) = run(&Spec::new(Call::new("sbp")), &graph.unwrap());
    assert_eq!(*partition.sizes(&ctx).unwrap(), [LEAVES, 1]);
    assert_eq!(partition.labels[LEAVES as usize], 1);
    assert_eq!(ctx.notices(), ["one cluster holds 99% of the clustered nodes"]);
}

#[test]
fn work_stays_linear_where_weights_rise_with_the_ids() {
    let path = |len: u32| Edges::from_iter((0..len).map(|at| (at, at + 1, f64::from(at + 1))));
    let comb = |len: u32| {
        let teeth = (0..len / 2).map(|at| (2 * at, 2 * at + 1, 1.0));
        renamed(&path(len / 2), |node| 2 * node).into_iter().chain(teeth).collect()
    };
    let shapes: [&dyn Fn(u32) -> Edges; 2] = [&path, &comb];
    for shape in shapes {
        for name in ["leiden", "louvain", "infomap", "lpa", "sbp"] {
            let spec = Spec::new(Call::new(name));
            let [small, large] = [2000, 8000].map(|len| {
                let graph = undirected(len + 1, &shape(len));
                let (partition, ctx) = run(&spec, &graph);
                let clusters = BTreeSet::from_iter(partition.labels.iter()).len();
                assert!(!["leiden", "louvain"].contains(&name) || clusters < 200, "{clusters}");
                ctx.reports()[0].entries_read
            });
            assert!(large < 8 * small, "{name} read {small} entries, and then {large}");
        }
    }
}
