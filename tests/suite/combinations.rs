//! Every method works with every other, on any graph, with one result under any settings.

use coveydb::{Database, Error, ErrorKind, LoadOptions, NO_LABEL, OpenOptions};

use crate::support::{database, labels, lines, number, row};

/// The clusterers that hold dense matrices or all rows, and so need a smaller graph.
const DENSE: [&str; 4] = ["ksc", "sdp", "bigclam", "motif"];

/// More than any fixed number of pieces that work is cut into, and a divisor of no usual size.
const MANY_THREADS: usize = 19;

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
    // `components` sees one cluster in these graphs, and has its own test.
    let clusterers = clusterers.iter().filter(|method| *method != "components");
    let clusterers = clusterers.filter(|method| !DENSE.contains(&method.as_str()));
    let alone = clusterers.flat_map(|method| [method.clone(), format!("{method} SAMPLE md 0.3")]);
    pairs.chain(alone).map(|pipeline| format!("CLUSTER g USING {pipeline}")).collect()
}

/// Fewer of those, in which each method still takes part.
fn each_method_once(db: &Database) -> Vec<String> {
    let is_kept = |statement: &String| {
        statement.contains("SAMPLE md")
            || statement.contains("INFER tci")
            || !statement.contains("INFER")
    };
    statements(db).into_iter().filter(is_kept).collect()
}

/// The adjusted Rand index of `g.cluster`. One cluster, singletons and noise all come out at 0.
fn agreement_with_truth(db: &Database) -> f64 {
    number(db, "EVALUATE g.cluster AGAINST truth", "ari")
}

#[test]
fn every_combination_finds_clear_communities() {
    let db =
        database("GENERATE GRAPH g USING sbm(nodes = 2000, communities = 4, p = 0.12, q = 0.001)");
    for statement in statements(&db) {
        db.execute(&statement).unwrap();
        // A walk's sample may miss a community, which only refinement would make up for.
        let least = if statement.contains("REFINE none") { 0.4 } else { 0.9 };
        let found = agreement_with_truth(&db);
        assert!(found > least, "{statement}: {found}");
    }
}

#[test]
fn every_combination_labels_every_node_alike_on_any_threads_and_under_a_tight_limit() {
    let graph = "GENERATE GRAPH g \
                 USING dcsbm(nodes = 2500, edges = 330000, communities = 4, max_degree = 600)";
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
        assert!(expected.contains(&1), "{statement} finds a single cluster");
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
        assert_eq!(agreement_with_truth(&db), 1.0, "{statement}");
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
fn labels_are_identical_on_few_and_on_many_threads() {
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
        let [one, others @ ..] = [1, 2, 8, MANY_THREADS].map(|threads| {
            db.execute(&format!("SET threads = {threads}; CLUSTER {graph} USING {method}"))
                .unwrap();
            db.labels(graph, "cluster").unwrap().to_vec()
        });
        assert!(others.iter().all(|labels| *labels == one), "{method} on {graph}");
    }
}

#[test]
fn every_method_and_measure_gives_the_same_on_many_threads() {
    let [one, many] =
        [1, MANY_THREADS].map(|threads| database(&format!("SET threads = {threads}")));
    let compare = |statement: &str, query: &str| {
        for db in [&one, &many] {
            db.execute(statement).unwrap();
        }
        assert!(lines(&one, query) == lines(&many, query), "{statement}; {query}");
    };
    let labels = "SELECT * FROM members(g.cluster)";
    for generator in methods(&one, "generator") {
        let statement = format!("GENERATE OR REPLACE GRAPH g USING {generator}(nodes = 300)");
        compare(&statement, "SELECT * FROM edges(g)");
    }
    for method in ["ksc", "sdp(steps = 5)", "bigclam(rounds = 3)", "motif"] {
        compare(&format!("CLUSTER g USING {method}"), labels);
    }
    compare("GENERATE OR REPLACE GRAPH g USING dcsbm(nodes = 5000)", "EVALUATE g.truth");
    for statement in each_method_once(&one) {
        compare(&statement, labels);
    }
    compare("CLUSTER g USING lpa SAMPLE ur 0.1", "EVALUATE g.cluster AGAINST truth");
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

/// Runs each method on the graph `g`. Only those in `may_refuse` may fail, and only for lack of
/// nodes or edges to work with.
fn try_each_method(db: &Database, graph: &str, may_refuse: &[&str]) {
    let is_excused = |statement: &str, error: &Error| {
        let reasons = ["too few training nodes with edges", "more than the number of nodes"];
        error.kind() == ErrorKind::Invalid
            && reasons.iter().any(|reason| error.message().contains(reason))
            && may_refuse.iter().any(|method| statement.contains(&format!("USING {method}")))
    };
    for statement in each_method_once(db).into_iter().chain(dense_statements()) {
        let statement = statement.replace("(k = 4)", "");
        if let Err(error) = db.execute(&statement) {
            assert!(is_excused(&statement, &error), "{statement} on {graph}: {error}");
            continue;
        }
        let scores = lines(db, "EVALUATE g.cluster").concat();
        let is_finite = !scores.contains("NaN") && !scores.contains("inf");
        assert!(is_finite, "{statement} on {graph}: {scores}");
        let has_gaps = db.labels("g", "cluster").unwrap().contains(&NO_LABEL);
        assert!(!has_gaps || statement.contains("INFER none"), "{statement} on {graph}");
    }
}

#[test]
fn odd_graphs_give_a_result_or_a_clear_error_and_never_nan() {
    type Edges = Vec<(i32, i32, f64)>;
    let clique = |weight| (0..8).flat_map(|u| (0..u).map(move |v| (u, v, weight))).collect();
    let graphs: [(&str, Edges, &[&str]); 12] = [
        ("no node", Vec::new(), &["ksc", "sdp"]),
        ("one loop", vec![(0, 0, 1.0)], &["ksc", "sdp"]),
        ("loops", (0..9).map(|node| (node, node, 2.0)).collect(), &[]),
        ("a star", (1..40).map(|leaf| (0, leaf, 1.0)).collect(), &[]),
        ("pairs", (0..60).map(|pair| (2 * pair, 2 * pair + 1, 1.0)).collect(), &[]),
        ("a clique", clique(1.0), &[]),
        ("zero weights", clique(0.0), &["ksc"]),
        ("fractional weights", clique(0.25), &[]),
        ("subnormal weights", clique(1e-320), &["ksc"]),
        ("tiny weights", clique(1e-305), &[]),
        ("large weights", clique(1e9), &[]),
        ("huge weights", clique(1e300), &[]),
    ];
    let db = database("");
    for (name, edges, may_refuse) in graphs {
        for directed in [false, true] {
            let options = LoadOptions::new().replace(true).directed(directed);
            db.load_graph("g", edges.clone(), options).unwrap();
            try_each_method(&db, &format!("{name}, directed: {directed}"), may_refuse);
        }
    }
    db.execute("GENERATE OR REPLACE GRAPH g USING sbm(p = 0, q = 0)").unwrap();
    try_each_method(&db, "isolated nodes", &["ksc"]);
}
