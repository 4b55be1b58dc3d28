//! Whole statements keep their heap within `memory_limit`, as seen through the public interface.

use coveydb::{Database, ErrorKind, OpenOptions};
use coveydb_graph::MB;

use crate::meter::Meter;

/// They run in this order, twice each. The graph takes about 7 MB.
const STATEMENTS: [&str; 28] = [
    "GENERATE OR REPLACE GRAPH g USING dcsbm(nodes = 60000, edges = 750000, communities = 20)",
    "EXPORT GRAPH g TO '{dir}/edges.csv'",
    "LOAD OR REPLACE GRAPH h FROM '{dir}/edges.csv' UNDIRECTED",
    "LOAD OR REPLACE GRAPH some FROM '{dir}/edges.csv' WHERE source < target",
    "CREATE OR REPLACE GRAPH some FROM edges(g) WHERE source.truth = target.truth",
    "INSERT INTO h EDGES ('first', 'text')",
    "DELETE FROM h EDGES ('first', 'text')",
    "EXPORT (SELECT id, truth FROM g) TO '{dir}/labels.csv'",
    "LOAD OR REPLACE LABELS INTO h.known FROM '{dir}/labels.csv'",
    "CREATE OR REPLACE GRAPH part FROM g WHERE truth < 10",
    "CLUSTER g USING sbp SAMPLE md 0.3 INFER tci",
    "CLUSTER h USING leiden",
    "CLUSTER g USING louvain FROM cluster",
    "CLUSTER g USING lpa SAMPLE rw 0.2 INFER none INTO few",
    "INFER g FROM few USING vote INTO guessed",
    "SAMPLE g USING ff 50% INTO burnt",
    "SKETCH g USING subgraphs(count = 256) INTO s",
    "SCORE g.cluster USING confidence(burn_in = 0, rounds = 2)",
    "EVALUATE g.cluster AGAINST truth",
    "CLUSTER g USING sbp(model = 'nested') FROM cluster INTO nested",
    "EVALUATE g.nested AGAINST nested[-1]",
    "SELECT nested[-1], count(*) FROM g GROUP BY 1",
    "SELECT * FROM tree(g.nested)",
    "SELECT * FROM clusters(g.cluster)",
    "SELECT source, count(*), max(target) FROM edges(part) GROUP BY source",
    "SELECT id FROM g ORDER BY degree, truth",
    "REPORT g.cluster TO '{dir}/report.html'",
    "CHECK DATABASE",
];

/// Guessing a text file's layout takes about 2 MB, whatever the limit.
const LOWEST_LIMIT_MB: u64 = 4;

fn set_limit(db: &Database, megabytes: u64) {
    db.execute(&format!("SET memory_limit = '{megabytes}MB'")).unwrap();
}

/// The fewest whole megabytes under which no step of the plan needs more.
fn least_limit(db: &Database, statement: &str) -> u64 {
    let mut megabytes = LOWEST_LIMIT_MB;
    loop {
        set_limit(db, megabytes);
        let steps = db.query(&format!("EXPLAIN {statement}"), &[]).unwrap();
        let needs = steps.filter_map(|step| step.unwrap().get::<Option<f64>>("memory_mb").unwrap());
        // The figures are rounded to a tenth.
        let most = (needs.fold(0.0, f64::max) + 0.05).ceil() as u64;
        if most <= megabytes {
            return megabytes;
        }
        megabytes = most;
    }
}

#[test]
fn statements_keep_to_the_least_limit_that_admits_them_and_to_one_with_room_to_spare() {
    let meter = Meter::take();
    let directory = tempfile::tempdir().unwrap();
    let db = OpenOptions::new().threads(2).temporary().unwrap();
    let mut complaints = Vec::new();
    for statement in STATEMENTS {
        let statement = statement.replace("{dir}", directory.path().to_str().unwrap());
        let least = least_limit(&db, &statement);
        for megabytes in [least, 2 * least] {
            set_limit(&db, megabytes);
            let (outcome, peak) = meter.peak_of(|| db.execute(&statement));
            let measured = format!("{statement} took {peak} bytes under {megabytes}MB");
            println!("{measured}");
            match outcome {
                Err(error) => complaints.push(format!("{measured}, and failed: {error}")),
                Ok(_) if peak > megabytes * MB => complaints.push(measured),
                Ok(_) => {}
            }
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));

    // It is the limit that keeps the heap small, and not the size of the graph.
    let least = least_limit(&db, STATEMENTS[0]);
    set_limit(&db, 1024);
    let (_, unbounded) = meter.peak_of(|| db.execute(STATEMENTS[0]).unwrap());
    assert!(unbounded > least * MB, "{unbounded} bytes fit in {least}MB anyway");
}

#[test]
fn a_statement_that_is_refused_has_allocated_next_to_nothing() {
    let meter = Meter::take();
    let db = OpenOptions::new().threads(2).memory_limit("64MB").temporary().unwrap();
    let huge = "GENERATE GRAPH g USING dcsbm(nodes = 100000000)";
    let (outcome, peak) = meter.peak_of(|| db.execute(huge));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::MemoryLimit);
    assert!(peak < MB, "{peak}");
}
