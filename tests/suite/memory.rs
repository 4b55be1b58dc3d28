//! A tiny memory limit forces every spill path, and changes no result.

use coveydb::{Database, ErrorKind, LoadOptions, OpenOptions};

use crate::support::{database, failure, labels, lines};

/// About 13 MB as CSR.
const GRAPH: &str = "GENERATE GRAPH g \
    USING dcsbm(nodes = 12000, edges = 1700000, communities = 12, max_degree = 900)";
const TINY: &str = "6MB";

fn limited(limit: &str) -> Database {
    OpenOptions::new().memory_limit(limit).threads(3).temporary().unwrap()
}

/// Runs the statement, and returns the operators that spilled.
fn spills(db: &Database, statement: &str) -> Vec<String> {
    let rows = db
        .query(&format!("EXPLAIN ANALYZE {statement}"), &[])
        .unwrap_or_else(|error| panic!("{statement}: {error}"));
    let spilled = rows
        .map(Result::unwrap)
        .filter(|row| row.get::<Option<f64>>("spilled_mb").unwrap() > Some(0.0));
    spilled.map(|row| row.get("operator").unwrap()).collect()
}

#[test]
fn clustering_spills_and_gives_the_same_labels() {
    let roomy = database(GRAPH);
    let tight = limited(TINY);
    assert_eq!(spills(&tight, GRAPH), ["Generate", "Write"]);
    for (statement, spilling) in [
        ("CLUSTER g USING sbp SAMPLE md 0.5 INFER tci", &["Sample", "Cluster", "Infer"][..]),
        ("CLUSTER g USING sbp", &["Cluster"]),
        ("CLUSTER g USING leiden", &["Cluster"]),
        ("CLUSTER g USING louvain(resolution = 40)", &["Cluster"]),
        ("CLUSTER g USING infomap", &["Cluster"]),
        ("CLUSTER g USING lpa SAMPLE rw 0.1 INFER vote", &[]),
    ] {
        assert_eq!(spills(&tight, statement), spilling, "{statement}");
        assert!(*tight.labels("g", "cluster").unwrap() == labels(&roomy, statement), "{statement}");
        let evaluation = "EVALUATE g.cluster AGAINST truth";
        assert_eq!(lines(&tight, evaluation), lines(&roomy, evaluation), "{statement}");
    }
}

#[test]
fn confidence_is_the_same_with_the_edges_on_disk() {
    let script = "GENERATE GRAPH g USING dcsbm(nodes = 30000, edges = 600000, strength = 0.5);
        SCORE g.truth USING confidence(burn_in = 1, rounds = 9) INTO sure";
    let tight = limited("4MB");
    tight.execute(script).unwrap();
    let scores = lines(&tight, "SELECT sure FROM g");
    assert!(scores == lines(&database(script), "SELECT sure FROM g"));
    assert!(scores.iter().any(|score| score.starts_with("0.5")));
}

#[test]
fn text_ids_weights_and_labels_spill_and_load_alike() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("labels.csv");
    // Integers come first, so that loading has to change course midway.
    let id = |node: u64| if node < 30_000 { node.to_string() } else { format!("user-{node}") };
    let edges = || {
        (0..200_000u64)
            .map(move |at| (id(at / 2), id(at * at % (at / 2 + 1)), (at % 7) as f64 / 4.0))
    };
    std::fs::write(
        &path,
        (0..100_000).map(|node| format!("{},tag{}\n", id(node), node % 40_000)).collect::<String>(),
    )
    .unwrap();
    let load_labels = format!("LOAD LABELS INTO g.tag FROM '{}'", path.display());
    let roomy = database("");
    let tight = limited("1MB");
    for db in [&roomy, &tight] {
        db.load_graph("g", edges(), LoadOptions::new()).unwrap();
    }
    assert_eq!(spills(&tight, &load_labels), ["Read", "Write"]);
    assert!(spills(&roomy, &load_labels).is_empty());
    tight.execute("SET memory_limit = '2MB'").unwrap();
    for query in ["SELECT * FROM g", "SELECT * FROM edges(g)"] {
        assert!(lines(&tight, query) == lines(&roomy, query), "{query}");
    }
    assert_eq!(lines(&tight, "SELECT tag FROM g WHERE id = 'user-99999'"), ["tag19999"]);
}

#[test]
fn grouping_and_sorting_spill_and_give_the_same_rows() {
    let graph = "GENERATE GRAPH g USING dcsbm(nodes = 40000, edges = 120000)";
    let roomy = database(graph);
    let tight = limited("2MB");
    tight.execute(graph).unwrap();
    for (query, spilling) in [
        (
            "SELECT target, count(*), sum(weight / 3), max(source), count(DISTINCT source.truth) \
             FROM edges(g) GROUP BY 1",
            &["Group"][..],
        ),
        (
            "SELECT DISTINCT target, source.truth FROM edges(g) ORDER BY 2 DESC, 1",
            &["Distinct", "Sort"],
        ),
        ("SELECT source, target FROM edges(g) ORDER BY target.truth", &["Sort"]),
        ("SELECT source, target FROM edges(g) ORDER BY target.truth LIMIT 10 OFFSET 5", &[]),
        ("SELECT truth, count(*) FROM g GROUP BY truth", &[]),
    ] {
        assert_eq!(spills(&tight, query), spilling, "{query}");
        assert!(lines(&tight, query) == lines(&roomy, query), "{query}");
    }
}

#[test]
fn a_row_longer_than_any_window_is_no_obstacle() {
    let roomy = database("");
    let tight = limited("100MB");
    let star = || (1..400_000).flat_map(|leaf| [(0, leaf), (leaf, 0)]);
    for db in [&roomy, &tight] {
        db.load_graph("g", star(), LoadOptions::new().directed(true)).unwrap();
    }
    let statement = "CLUSTER g USING sbp SAMPLE md 0.3 INFER tci";
    assert!(labels(&tight, statement) == labels(&roomy, statement));
    assert_eq!(lines(&tight, "SELECT degree FROM g WHERE id = 0"), ["799998"]);
}

#[test]
fn a_plan_that_cannot_fit_is_refused_with_what_would_fit() {
    let db = database(
        "GENERATE GRAPH g USING dcsbm(nodes = 60000, edges = 200000); SET memory_limit = '7MB'",
    );
    let refusal = failure(&db, "CLUSTER g USING sbp");
    assert_eq!(refusal.kind(), ErrorKind::MemoryLimit);
    let (higher_limit, smaller_sample) = refusal.help().unwrap().split_once(", or use ").unwrap();
    db.execute(&format!(
        "CLUSTER g USING sbp {smaller_sample}; {higher_limit}; CLUSTER g USING sbp"
    ))
    .unwrap();
}

#[test]
fn counting_and_looking_up_read_no_edge() {
    let db = database("GENERATE GRAPH g USING dcsbm(nodes = 5000)");
    let passes = |query: &str| -> f64 {
        let steps = db.query(&format!("EXPLAIN ANALYZE {query}"), &[]).unwrap();
        steps.filter_map(|step| step.unwrap().get::<Option<f64>>("passes").unwrap()).sum()
    };
    for query in [
        "SELECT truth, count(*) FROM g GROUP BY truth",
        "SELECT size FROM clusters(g.truth)",
        "SELECT * FROM g WHERE id = 7",
    ] {
        assert_eq!(passes(query), 0.0, "{query}");
    }
    assert_eq!(passes("SELECT cut_edges FROM clusters(g.truth)"), 1.0);
}

#[test]
fn temporary_files_go_where_they_are_told_and_do_not_stay() {
    let directory = tempfile::tempdir().unwrap();
    let db = limited("2MB");
    let generate = "GENERATE OR REPLACE GRAPH g USING dcsbm(nodes = 10000)";
    db.execute(&format!(
        "SET temp_directory = '{}'; SET page_cache = 'evict'",
        directory.path().display()
    ))
    .unwrap();
    assert_eq!(spills(&db, generate), ["Generate", "Write"]);
    std::fs::remove_dir(&directory).expect("it is empty");
    assert!(failure(&db, generate).message().contains("cannot create a temporary file"));
}

#[test]
fn extremes_and_top_rows_of_long_text_are_the_same_when_they_do_not_fit() {
    let id = |node: usize| format!("{}{}", node * 7919 % 1000, "x".repeat(node * 31 % 4000));
    let edges = (0..1000).map(|node| format!("{},{}\n", node % 400, id(node)));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, String::from_iter(edges)).unwrap();
    let path = file.path().display();
    let load = format!("LOAD GRAPH g FROM '{path}' DIRECTED WITH (header = false)");
    let db = crate::support::database(&load);
    for (query, rows) in [
        ("SELECT source, min(target), count(*), max(target) FROM edges(g) GROUP BY source", 400),
        ("SELECT target FROM edges(g) ORDER BY target DESC LIMIT 500", 500),
        ("SELECT target FROM edges(g) ORDER BY target LIMIT 50", 50),
    ] {
        let [tight, ample] = ["1500KB", "1GB"].map(|limit| {
            db.execute(&format!("SET memory_limit = '{limit}'")).unwrap();
            crate::support::lines(&db, query)
        });
        assert_eq!(ample.len(), rows);
        assert!(tight == ample, "{query}");
    }
}

#[test]
fn a_wide_parquet_file_is_the_same_when_its_pages_spill() {
    let db = database("GENERATE GRAPH g USING sbm(nodes = 3000)");
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("wide.parquet").display().to_string();
    // Each column of text fills several row groups.
    let item = |at| format!("degree + {at} AS n{at}, '{at}{}' AS t{at}", "x".repeat(400));
    let items = (0..5).map(item).collect::<Vec<_>>().join(", ");
    db.execute(&format!(
        "SET memory_limit = '2MB'; EXPORT (SELECT id, {items} FROM g) TO '{path}';
         SET memory_limit = '1GB'; CREATE GRAPH h; LOAD NODES INTO h FROM '{path}'"
    ))
    .unwrap();
    let names = (0..5).map(|at| format!("n{at}, t{at}")).collect::<Vec<_>>().join(", ");
    let read = lines(&db, &format!("SELECT id, {names} FROM h"));
    assert!(read == lines(&db, &format!("SELECT id, {items} FROM g")));
}
