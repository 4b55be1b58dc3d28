//! Specs from end to end, with no store.

use coveydb_algorithms::Registry;
use coveydb_graph::{Context, DataType, ErrorKind, Field, Graph, Value};

use crate::{Call, NoProperties, Pipeline, PropertyRef, Refine, Sampling, Size, Spec, Target};

const CLIQUE: u32 = 12;

/// Three cliques in a ring.
fn cliques(ctx: &Context) -> Graph {
    let nodes = 3 * CLIQUE;
    let inside =
        (0..nodes).flat_map(|u| (u + 1..(u / CLIQUE + 1) * CLIQUE).map(move |v| (u, v, 1.0)));
    let between =
        (0..3).map(|clique| (clique * CLIQUE, (clique * CLIQUE + CLIQUE + 1) % nodes, 1.0));
    let edges: Vec<_> = inside.chain(between).collect();
    Graph::from_edges(ctx, nodes as usize, false, &edges).unwrap()
}

fn bind(spec: &Spec, graph: &Graph) -> coveydb_graph::Result<Pipeline> {
    let registry = &Registry::default();
    Pipeline::bind(
        spec,
        Target { registry, shape: *graph.shape(), properties: &NoProperties, threads: 1 },
    )
}

fn sampled(clusterer: Call, size: Size) -> Spec {
    let sample = Sampling::Draw { sampler: Call::new("ur"), size: size.into() };
    Spec { sample: Some(sample), ..Spec::new(clusterer) }
}

#[test]
fn the_stages_that_run_are_the_ones_that_are_listed() {
    let ctx = Context::unlimited();
    let graph = cliques(&ctx);
    let pipeline = bind(&sampled(Call::new("louvain"), Size::Fraction(0.75)), &graph).unwrap();
    let clustering = pipeline.run(&graph, &ctx).unwrap();

    let listed: Vec<_> = pipeline.steps().iter().map(|step| step.operator).collect();
    let run: Vec<_> = ctx.reports().iter().map(|report| report.name).collect();
    assert_eq!(listed, ["Sample", "Cluster", "Infer", "Refine"]);
    assert_eq!(run, listed);
    assert!(clustering.labels.labels.iter().copied().eq((0..3 * CLIQUE).map(|node| node / CLIQUE)));
}

#[test]
fn a_spec_survives_serialisation_with_the_types_of_its_options() {
    let clusterer = Call::new("leiden").with("resolution", 2.0).with("objective", "cpm");
    let spec = Spec {
        infer: Some(Call::new("rl").with("rounds", 2).with("exact", true)),
        refine: Some(Refine::Moves.into()),
        start: Some(PropertyRef { name: "before".into(), level: Some(-1) }.into()),
        seed: u64::MAX,
        ..sampled(clusterer, Size::Fraction(0.1 + 0.2))
    };
    let json = serde_json::to_string(&spec).unwrap();
    assert_eq!(serde_json::from_str::<Spec>(&json).unwrap(), spec);

    let least = serde_json::from_str::<Spec>(r#"{"clusterer": {"name": "sbp"}}"#);
    assert_eq!(least.unwrap(), Spec::new(Call::new("sbp")));
    assert!(serde_json::from_str::<Spec>(r#"{"clusterer": {"name": "sbp"}, "sede": 1}"#).is_err());
}

#[test]
fn findings_are_declared_before_the_run() {
    let ctx = Context::unlimited();
    let graph = cliques(&ctx);
    let pipeline = bind(&Spec::new(Call::new("sdp").with("k", 3)), &graph).unwrap();
    assert_eq!(pipeline.findings()[0], Field::new("exact", DataType::Boolean));
    assert_eq!(pipeline.run(&graph, &ctx).unwrap().findings[0], Value::Boolean(true));
}

#[test]
fn a_spec_that_no_parser_has_seen_is_still_checked() {
    let graph = cliques(&Context::unlimited());
    for size in [Size::Fraction(f64::NAN), Size::Fraction(1.5), Size::Nodes(0), Size::Nodes(37)] {
        let error = bind(&sampled(Call::new("leiden"), size), &graph).err().unwrap();
        assert_eq!((error.kind(), error.span()), (ErrorKind::Invalid, None), "{size:?}");
    }
    let misspelt = Spec::new(Call::new("leiden").with("resoluton", 2.0));
    assert_eq!(bind(&misspelt, &graph).err().unwrap().help(), Some("did you mean `resolution`?"));
}
