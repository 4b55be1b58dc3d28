//! `sbp`'s other models and its readings of weights, from the statement to the stored result.

use coveydb::{Database, ErrorKind, LoadOptions, OpenOptions};

use crate::support::{database, failure, labels, number, row};

const GRAPH: &str = "GENERATE GRAPH g USING lfr(nodes = 6000, mean_degree = 10, mu = 0.2)";

fn f1(db: &Database) -> f64 {
    row(db, "EVALUATE g.cluster AGAINST truth").get("f1").unwrap()
}

#[test]
fn the_nested_model_finds_small_communities_by_every_route() {
    let db = database(&format!("{GRAPH}; CLUSTER g USING sbp; CLUSTER g USING leiden INTO coarse"));
    assert!(f1(&db) < 0.9, "{}", f1(&db));
    for (clauses, least_f1) in [
        ("", 0.97),
        ("FROM cluster", 0.97),
        ("FROM coarse", 0.97),
        ("SAMPLE md 0.3 INFER tci", 0.97),
        ("SAMPLE md 0.8 INFER vote REFINE moves", 0.85),
        ("SAMPLE ur 0.9 REFINE none", 0.85),
    ] {
        let run = row(&db, &format!("CLUSTER g USING sbp(model = 'nested') {clauses}"));
        assert!(run.get::<i64>("levels").unwrap() > 1, "{clauses}");
        assert!(f1(&db) > least_f1, "{clauses}: {}", f1(&db));
    }
}

#[test]
fn levels_and_values_are_the_same_on_any_threads_and_under_a_tight_limit() {
    let settings =
        [OpenOptions::new().threads(1), OpenOptions::new().threads(5).memory_limit("12MB")];
    let [roomy, tight] = settings.map(|settings| {
        let db = settings.temporary().unwrap();
        let edges = (0..40_000u64).map(|at| {
            let source = at % 4000;
            let is_inside = at < 32_000;
            let near = source / 20 * 20 + (source + 1 + at / 4000) % 20;
            let target = if is_inside { near } else { at * at % 3989 };
            (source, target, (at % 7 + 3 * u64::from(is_inside)) as f64 / 4.0)
        });
        db.load_graph("g", edges, LoadOptions::new()).unwrap();
        db.execute("CLUSTER g USING sbp(model = 'nested')").unwrap();
        crate::support::lines(&db, "SELECT cluster, cluster[1], cluster[-1] FROM g")
    });
    assert!(roomy == tight);
}

#[test]
fn fractions_are_no_counts() {
    let db = database("");
    db.load_graph("g", [(1, 2, 0.5), (2, 3, 2.0)], LoadOptions::new()).unwrap();
    let refusal = failure(&db, "CLUSTER g USING sbp(weights = 'counts')");
    assert_eq!(refusal.kind(), ErrorKind::Invalid);
    assert!(refusal.help().unwrap().contains("weights = 'values'"));
    db.execute("CLUSTER g USING sbp(weights = 'values')").unwrap();
}

const ASSORTATIVE: &str = "CLUSTER g USING sbp(model = 'assortative')";

#[test]
fn the_assortative_model_finds_communities_by_every_route() {
    let db = database(&format!("{GRAPH}; CLUSTER g USING leiden INTO coarse"));
    for (clauses, least_f1) in [
        ("", 0.9),
        ("FROM cluster", 0.9),
        ("FROM coarse", 0.9),
        ("SAMPLE md 0.3 INFER tci", 0.9),
        ("SAMPLE md 0.8 INFER vote REFINE moves", 0.8),
        ("SAMPLE ur 0.9 REFINE none", 0.8),
    ] {
        db.execute(&format!("{ASSORTATIVE} {clauses}")).unwrap();
        assert!(f1(&db) > least_f1, "{clauses}: {}", f1(&db));
    }
    for clauses in ["", "FROM coarse", "SAMPLE md 0.3", "SAMPLE md 0.3 REFINE moves"] {
        let statement = format!("CLUSTER g USING sbp(model = 'assortative', k = 70) {clauses}");
        assert_eq!(number(&db, &statement, "clusters"), 70.0, "{clauses}");
    }
}

#[test]
fn its_labels_are_the_same_on_any_threads_and_with_the_edges_on_disk() {
    let db = database(
        "GENERATE GRAPH g USING dcsbm(nodes = 8000, edges = 300000, communities = 12, \
         max_degree = 3000)",
    );
    let roomy = labels(&db, &format!("SET threads = 1; {ASSORTATIVE}"));
    let is_admitted = |megabytes: u32| {
        let script = format!("SET threads = 5; SET memory_limit = '{megabytes}MB'; {ASSORTATIVE}");
        let refusal = db.execute(&script).err();
        refusal
            .inspect(|error| assert!(error.message().contains("step needs"), "{error}"))
            .is_none()
    };
    assert!((2..20).any(is_admitted));
    assert!(row(&db, &format!("EXPLAIN {ASSORTATIVE}")).get::<bool>("spills").unwrap());
    assert!(*db.labels("g", "cluster").unwrap() == roomy);
}

#[test]
fn it_says_when_it_ignores_weights() {
    let db = database("");
    db.load_graph("g", [(1, 2, 3.0), (2, 3, 2.0)], LoadOptions::new()).unwrap();
    for (weights, is_told) in [("auto", true), ("values", true), ("counts", false), ("none", false)]
    {
        let statement =
            format!("CLUSTER g USING sbp(model = 'assortative', weights = '{weights}')");
        let notices = db.query(&statement, &[]).unwrap().notices().concat();
        assert_eq!(notices.contains("ignores the weights"), is_told, "{weights}");
    }
}

#[test]
fn significance_tells_structure_from_noise_among_thousands_of_isolated_nodes() {
    let db = database("GENERATE GRAPH g USING dcsbm(nodes = 30000, edges = 60000, strength = 20)");
    assert!(number(&db, "SELECT count(*) AS n FROM g WHERE degree = 0", "n") > 2000.0);
    db.execute("CLUSTER g USING sbp").unwrap();
    assert!(number(&db, "EVALUATE g.cluster AGAINST truth", "significance") > 1000.0);

    db.execute("GENERATE OR REPLACE GRAPH g USING sbm(nodes = 2000, p = 0.002, q = 0.002)")
        .unwrap();
    db.execute(&format!("CLUSTER g USING leiden INTO parts; {ASSORTATIVE}")).unwrap();
    assert!(number(&db, "EVALUATE g.parts", "modularity") > 0.4);
    assert!(number(&db, "EVALUATE g.parts", "significance") < 0.0);
    assert_eq!(number(&db, "EVALUATE g.cluster", "significance"), 0.0);
}
