//! Readers beside a writer that never rests.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use coveydb::{Database, ErrorKind, OpenOptions};

use crate::support::{number, saved};

const ROUNDS: u32 = 60;

/// Round `n` leaves a clique of `n + 2` nodes, so that any mixture of two states shows.
fn clique(graph: &str, round: u32) -> String {
    format!("GENERATE OR REPLACE GRAPH {graph} USING sbm(nodes = {}, p = 1, q = 1)", round + 2)
}

fn read_once(db: &Database, committed: u32) {
    let query = "SELECT count(*), sum(degree), count(truth) FROM _";
    for graph in ["g", "dropped"] {
        match db.query(&query.replace('_', graph), &[]).and_then(coveydb::Rows::first) {
            Ok(row) => {
                let [nodes, degrees, labeled] = [0, 1, 2].map(|at| row.get::<u32>(at).unwrap());
                assert_eq!((degrees, labeled), (nodes * (nodes - 1), nodes));
                assert!(nodes >= committed + 2, "saw {nodes} nodes after round {committed}");
            }
            Err(error) => assert_eq!((graph, error.kind()), ("dropped", ErrorKind::NotFound)),
        }
    }
    assert!(number(db, "CHECK DATABASE", "graphs") >= 1.0);
}

#[test]
fn each_statement_of_a_reader_sees_one_state_and_never_an_outdated_one() {
    let directory = saved(&clique("g", 0));
    let writer = Database::open(&directory).unwrap();
    // It shares nothing with the writer but the directory, as another process would.
    let outsider = OpenOptions::new().read_only(true).open(&directory).unwrap();
    let committed = AtomicU32::new(0);
    std::thread::scope(|scope| {
        let writing = scope.spawn(|| {
            for round in 1..=ROUNDS {
                let [kept, dropped] = ["g", "dropped"].map(|graph| clique(graph, round));
                let script = format!("{kept}; {dropped}; CLUSTER g USING lpa; DROP GRAPH dropped");
                writer.execute(&script).unwrap();
                committed.store(round, SeqCst);
            }
        });
        while !writing.is_finished() {
            [&outsider, &writer].iter().for_each(|db| read_once(db, committed.load(SeqCst)));
        }
    });
    read_once(&outsider, ROUNDS);
}

#[test]
fn writing_threads_take_turns_and_lose_no_change() {
    let db = crate::support::database("CREATE GRAPH g");
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let insert = |edge| format!("INSERT INTO g EDGES ('hub', '{edge}');");
            let (db, script) = (&db, (5 * thread..5 * thread + 5).map(insert).collect::<String>());
            scope.spawn(move || db.execute(&script).unwrap());
        }
    });
    assert_eq!(number(&db, "SELECT degree FROM g WHERE id = 'hub'", "degree"), 20.0);
}
