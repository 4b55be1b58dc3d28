//! `sbp`'s nested model and its readings of weights, from the statement to the stored result.

use coveydb::{Database, ErrorKind, LoadOptions, OpenOptions};

use crate::support::{database, failure, row};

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
