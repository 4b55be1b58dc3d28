//! Every method works with every other, on any graph, with one result under any settings.

use coveydb::{Database, ErrorKind, LoadOptions, NO_LABEL, OpenOptions};

use crate::support::{database, labels, lines, number, row};

/// The clusterers that hold dense matrices or all rows, and so need a smaller graph.
const DENSE: [&str; 4] = ["ksc", "sdp", "bigclam", "motif"];

fn methods(db: &Database, kind: &str) -> Vec<String> {
    let rows = db.query("SHOW METHODS", &[]).unwrap().map(Result::unwrap);
    rows.filter(|row| row.get::<String>("kind").unwrap() == kind)
        .map(|row| row.get("method").unwrap())
        .collect()
}

/// Each sampler with each inference method, and each clusterer with and without a sample.
fn statements(db: &Database) -> Vec<String> {
    let short = |method: &String| match method.as_str() {
        "gibbs" => "gibbs(burn_in = 2, rounds = 5)".into(),
        "rl" => "rl(rounds = 3)".into(),
        "ms" => "ms(steps = 100)".into(),
        "crs" | "tls_e" | "sbsc" => format!("{method}(k = 4)"),
        _ => method.clone(),
    };
    let [samplers, inference, clusterers] = ["sampler", "inference method", "clusterer"]
        .map(|kind| methods(db, kind).iter().map(short).collect::<Vec<String>>());
    let pairs = samplers.iter().flat_map(|sampler| {
        inference
            .iter()
            .map(move |method| format!("louvain SAMPLE {sampler} 0.2 INFER {method} REFINE none"))
    });
    let clusterers = clusterers.iter().filter(|method| !DENSE.contains(&method.as_str()));
    let alone = clusterers.flat_map(|method| [method.clone(), format!("{method} SAMPLE md 0.3")]);
    pairs.chain(alone).map(|pipeline| format!("CLUSTER g USING {pipeline}")).collect()
}

#[test]
fn every_combination_labels_every_node_alike_on_any_threads_and_under_a_tight_limit() {
    let graph = "GENERATE GRAPH g USING dcsbm(nodes = 2500, edges = 330000, communities = 4, max_degree = 600)";
    let settings = [
        OpenOptions::new().threads(1),
        OpenOptions::new().threads(4),
        OpenOptions::new().threads(2).memory_limit("4MB"),
    ];
    let [first, others @ ..] = &settings.map(|options| options.temporary().unwrap());
    others.iter().chain([first]).for_each(|db| drop(db.execute(graph).unwrap()));
    for statement in statements(first) {
        let expected = labels(first, &statement);
        let unlabeled = expected.iter().filter(|&&label| label == NO_LABEL).count();
        assert_eq!(
            unlabeled,
            if statement.contains("INFER none") { 2000 } else { 0 },
            "{statement}"
        );
        assert!(others.iter().all(|db| labels(db, &statement) == expected), "{statement}");
    }
    let plan = row(&others[1], "EXPLAIN CLUSTER g USING lpa");
    assert!(plan.get::<bool>("spills").unwrap(), "the limit is tight");
}

fn dense_statements() -> impl Iterator<Item = String> {
    let pipelines = DENSE.into_iter().flat_map(|method| [(method, ""), (method, "SAMPLE md 0.5")]);
    pipelines.map(|(method, sample)| format!("CLUSTER g USING {method} {sample}"))
}

#[test]
fn so_do_the_dense_methods_under_the_least_limit_that_admits_them() {
    let db = database("GENERATE GRAPH g USING sbm(nodes = 160, p = 0.5, q = 0.05)");
    for statement in dense_statements() {
        let expected =
            labels(&db, &format!("SET threads = 1; SET memory_limit = '1GB'; {statement}"));
        assert!(!expected.contains(&NO_LABEL), "{statement}");
        for megabytes in 2.. {
            let limited =
                format!("SET threads = 4; SET memory_limit = '{megabytes}MB'; {statement}");
            match db.execute(&limited) {
                Ok(_) => break,
                Err(error) => {
                    assert!(error.message().contains("step needs"), "{statement}: {error}");
                }
            }
        }
        assert_eq!(*db.labels("g", "cluster").unwrap(), expected, "{statement}");
    }
}

#[test]
fn leiden_keeps_to_its_plan_among_many_small_components() {
    let db = database("GENERATE GRAPH g USING dcsbm(nodes = 500000, edges = 200000)");
    let statement = "SET threads = 2; CLUSTER g USING leiden";
    let expected = labels(&db, statement);
    for megabytes in [40, 50] {
        let limited = format!("SET memory_limit = '{megabytes}MB'; {statement}");
        assert!(labels(&db, &limited) == expected, "{limited}");
    }
}

#[test]
fn labels_are_identical_on_one_two_and_eight_threads() {
    let db = database(
        "GENERATE GRAPH sparse USING dcsbm(nodes = 70000, edges = 200000, communities = 300)",
    );
    db.load_graph("ring", (0..1000).map(|node| (node, (node + 1) % 1000)), LoadOptions::new())
        .unwrap();
    let clusterers = ["sbp", "sbp SAMPLE md 0.3 INFER tci", "leiden", "louvain", "lpa", "infomap"];
    let on_both = clusterers.into_iter().flat_map(|method| [("sparse", method), ("ring", method)]);
    for (graph, method) in
        on_both.chain([("ring", "sbp(init = 'singletons')"), ("ring", "sbp(effort = 'high')")])
    {
        let [one, two, eight] = [1, 2, 8].map(|threads| {
            db.execute(&format!("SET threads = {threads}; CLUSTER {graph} USING {method}"))
                .unwrap();
            db.labels(graph, "cluster").unwrap().to_vec()
        });
        assert!(one == two && one == eight, "{method} on {graph}");
    }
}

#[test]
fn every_sampler_returns_the_size_asked_for_above_its_threshold() {
    let db = database("GENERATE GRAPH g USING dcsbm(nodes = 1500, edges = 1200, communities = 30)");
    let eligible = number(&db, "SELECT count(*) AS n FROM g WHERE degree > 1", "n");
    for sampler in methods(&db, "sampler") {
        for (options, size) in [("", 1.0), ("", 700.0), ("", 1500.0), ("threshold = 1", eligible)] {
            db.execute(&format!("SAMPLE g USING {sampler}({options}) {size} NODES INTO s"))
                .unwrap();
            let taken = row(&db, "SELECT count(*), min(degree) FROM g WHERE s");
            assert_eq!(taken.get::<f64>(0).unwrap(), size, "{sampler}");
            assert!(options.is_empty() || taken.get::<u32>(1).unwrap() > 1, "{sampler}");
        }
        let too_many = db.execute(&format!(
            "SAMPLE g USING {sampler}(threshold = 1) {} NODES INTO s",
            eligible + 1.0
        ));
        assert!(
            too_many.unwrap_err().message().contains(&format!("only {eligible} ")),
            "{sampler}"
        );
    }
}

#[test]
fn odd_graphs_give_a_result_or_a_clear_error_and_never_nan() {
    let clique =
        |weight: f64| (0..8).flat_map(|u| (0..u).map(move |v| (u, v, weight))).collect::<Vec<_>>();
    let graphs = [
        Vec::new(),
        vec![(0, 0, 1.0)],
        (0..9).map(|node| (node, node, 2.0)).collect(),
        (1..40).map(|leaf| (0, leaf, 1.0)).collect(),
        (0..60).map(|pair| (2 * pair, 2 * pair + 1, 1.0)).collect(),
        clique(1.0),
        clique(0.0),
        clique(0.25),
        clique(1e-320),
        clique(1e-305),
        clique(1e9),
        clique(1e300),
    ];
    let db = database("");
    let statements: Vec<String> = statements(&db)
        .iter()
        .map(|statement| statement.replace("(k = 4)", ""))
        .chain(dense_statements())
        .collect();
    let try_all = |graph: &dyn std::fmt::Debug| {
        for statement in statements.iter().filter(|statement| {
            statement.contains("SAMPLE md")
                || !statement.contains("INFER")
                || statement.contains("INFER tci")
        }) {
            match db.execute(statement) {
                Ok(_) => {
                    let scores = lines(&db, "EVALUATE g.cluster").concat();
                    assert!(
                        !scores.contains("NaN") && !scores.contains("inf"),
                        "{statement} on {graph:?}: {scores}"
                    );
                }
                Err(error) => assert_eq!(
                    error.kind(),
                    ErrorKind::Invalid,
                    "{statement} on {graph:?}: {error}"
                ),
            }
        }
    };
    for (edges, directed) in graphs.iter().flat_map(|edges| [(edges, false), (edges, true)]) {
        db.load_graph("g", edges.clone(), LoadOptions::new().replace(true).directed(directed))
            .unwrap();
        try_all(&(edges.first(), edges.len(), directed));
    }
    db.execute("GENERATE OR REPLACE GRAPH g USING sbm(p = 0, q = 0)").unwrap();
    try_all(&"isolated nodes");
}
