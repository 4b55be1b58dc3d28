//! What is kept, and who may open it.

use coveydb::{Database, ErrorKind, OpenOptions};

use crate::support::{content, data_files, failure, labels, lines, saved};

const GRAPH: &str = "GENERATE GRAPH g USING dcsbm(nodes = 3000, communities = 6)";

#[test]
fn results_are_the_same_after_reopening() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(&directory).unwrap();
    db.execute(&format!("{GRAPH}; SAMPLE g USING ur 0.1 INTO picked")).unwrap();
    let statement = "CLUSTER g USING sbp SAMPLE md 0.3 INFER tci";
    let first = labels(&db, statement);
    let content = |db: &Database| {
        ["SELECT * FROM g", "SELECT * FROM edges(g)", "SHOW RUNS", "DESCRIBE g.cluster"]
            .map(|query| lines(db, query))
    };
    let before = content(&db);
    drop(db);
    let db = Database::open(&directory).unwrap();
    assert!(content(&db) == before);
    assert_eq!(labels(&db, statement), first);
}

#[test]
fn a_failed_statement_changes_nothing() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(&directory).unwrap();
    db.execute(&format!("{GRAPH}; CLUSTER g USING lpa")).unwrap();
    let state =
        || (data_files(directory.path()), lines(&db, "SHOW GRAPHS"), lines(&db, "SHOW RUNS"));
    let before = state();
    for (statement, kind) in [
        ("LOAD OR REPLACE GRAPH g FROM 'no such file'", ErrorKind::Io),
        (
            "LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/triangles.txt', \
             'tests/scripts/files/negative.txt'",
            ErrorKind::BadInput,
        ),
        (
            "LOAD OR REPLACE GRAPH g FROM 'tests/scripts/files/two-ways.txt' \
             WITH (duplicates = 'error')",
            ErrorKind::BadInput,
        ),
        (
            "LOAD OR REPLACE LABELS INTO g.cluster FROM 'tests/scripts/files/two-ways.txt' \
             WITH (id = 1)",
            ErrorKind::BadInput,
        ),
        ("CLUSTER h USING sbp", ErrorKind::NotFound),
        ("CLUSTER g USING spb", ErrorKind::NotFound),
        ("CLUSTER g USING sbp(kk = 2)", ErrorKind::NotFound),
        ("CLUSTER g USING sbp(k = 2000) SAMPLE md 0.1", ErrorKind::Invalid),
    ] {
        assert_eq!(failure(&db, statement).kind(), kind, "{statement}");
        assert!(state() == before, "{statement}");
    }
}

#[test]
fn replaced_and_orphaned_files_are_removed() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(&directory).unwrap();
    db.execute(&format!("{GRAPH}; CLUSTER g USING lpa")).unwrap();
    let count = data_files(directory.path()).len();
    db.execute("CLUSTER g USING louvain").unwrap();
    assert_eq!(data_files(directory.path()).len(), count);
    db.execute("DROP GRAPH g").unwrap();
    drop(db);
    let [orphan, foreign] =
        ["data/00000999.dat", "data/notes.txt"].map(|name| directory.path().join(name));
    [&orphan, &foreign].iter().for_each(|path| std::fs::write(path, "x").unwrap());
    Database::open(&directory).unwrap();
    assert!(data_files(directory.path()).into_keys().eq([foreign]));
}

#[test]
fn one_writes_and_readers_see_each_commit() {
    let directory = tempfile::tempdir().unwrap();
    let (path, link) = (directory.path().join("db"), directory.path().join("link"));
    let writer = Database::open(&path).unwrap();
    std::os::unix::fs::symlink(&path, &link).unwrap();
    for path in [&path, &link] {
        let refusal = Database::open(path).unwrap_err();
        assert!(refusal.kind() == ErrorKind::Locked && refusal.message().contains("--read-only"));
    }
    let reader = OpenOptions::new().read_only(true).open(&path).unwrap();
    assert_eq!(failure(&reader, GRAPH).kind(), ErrorKind::ReadOnly);
    for nodes in [10, 20] {
        writer.execute(&format!("GENERATE OR REPLACE GRAPH g USING sbm(nodes = {nodes})")).unwrap();
        assert_eq!(lines(&reader, "SELECT count(*) FROM g"), [nodes.to_string()]);
    }
}

#[test]
fn a_directory_that_is_not_ours_is_left_alone() {
    let directory = tempfile::tempdir().unwrap();
    let entries = || std::fs::read_dir(&directory).unwrap().count();
    std::fs::write(directory.path().join("thesis.tex"), "x").unwrap();
    assert_eq!(
        (Database::open(&directory).unwrap_err().kind(), entries()),
        (ErrorKind::Incompatible, 1)
    );
    std::fs::write(directory.path().join("COVEYDB"), "CoveyDB format 99\n").unwrap();
    assert!(Database::open(&directory).unwrap_err().message().contains("storage format 99"));
    assert_eq!(entries(), 2);
}

#[test]
fn files_grow_with_the_nodes_and_not_with_the_largest_id() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(&directory).unwrap();
    db.load_graph("g", [(7, 4_000_000_000u64)], coveydb::LoadOptions::new()).unwrap();
    assert_eq!(lines(&db, "SELECT id FROM g"), ["7", "4000000000"]);
    assert!(data_files(directory.path()).values().map(Vec::len).sum::<usize>() < 200);
}

#[test]
fn a_graph_of_many_properties_shows_each_commit_and_maps_no_removed_file() {
    let directory = saved("GENERATE GRAPH g USING sbm(nodes = 40)");
    let db = Database::open(&directory).unwrap();
    let reader = OpenOptions::new().read_only(true).open(&directory).unwrap();
    for at in 0..72 {
        let runs =
            format!("CLUSTER g USING lpa INTO p{at}; SAMPLE g USING ur 0.5 SEED {at} INTO s{at}");
        db.execute(&runs).unwrap();
    }
    for statement in [
        "CLUSTER g USING leiden INTO p3",
        "SAMPLE g USING md 0.2 INTO s3",
        "DROP g.p4",
        "CLUSTER g USING lpa INTO p4",
        "INSERT INTO g EDGES ('1', 'new')",
        "CLUSTER g USING lpa INTO last",
        "CHECK DATABASE",
        "DROP GRAPH g",
    ] {
        db.execute(statement).unwrap();
        if cfg!(target_os = "linux") {
            let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
            let mut ours =
                maps.lines().filter(|map| map.contains(directory.path().to_str().unwrap()));
            assert!(!ours.any(|map| map.ends_with("(deleted)")), "{statement}");
        }
        assert_eq!(content(&db), content(&reader), "{statement}");
        // It maps the files again, and reads none.
        let _ = db.prepare("SELECT id FROM g", &[]);
    }
}
