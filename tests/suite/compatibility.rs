//! Databases that earlier releases wrote open whole, and a database's format rises only when it
//! must. `tests/compatibility` holds one of each format, with what it must contain. Once a format
//! is released, neither is ever made anew.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use coveydb::{Database, ErrorKind, OpenOptions};

use crate::support::{NEEDS_FORMAT_2, content, database, failure, format_of, kept, lines, saved};

/// All that a database holds, and then the answers to some more queries.
fn transcript(db: &Database, queries: &[&str]) -> String {
    let answers = queries.iter().map(|query| lines(db, query).join("\n") + "\n");
    content(db) + &String::from_iter(answers)
}

/// Checks the content of a kept database and the answers to some more queries, and that reading
/// leaves its format as it is.
fn assert_opens_whole(format: u32, queries: &[&str]) {
    let expected = std::fs::read_to_string(format!("tests/compatibility/format-{format}.txt"));
    let expected = expected.unwrap();
    let copy = kept(format);
    for read_only in [true, false] {
        let db = OpenOptions::new().read_only(read_only).open(&copy).unwrap();
        assert_eq!(transcript(&db, queries), expected);
        assert_eq!(format_of(copy.path()), format);
    }
}

#[test]
fn a_format_1_database_opens_whole_and_takes_changes() {
    let runs = ["SHOW RUNS", "DESCRIBE people.stale", "DESCRIBE triangles.cluster"];
    assert_opens_whole(1, &runs);

    let copy = kept(1);
    let db = Database::open(&copy).unwrap();
    db.execute(
        "INSERT INTO triangles EDGES ('f', 'g'); CLUSTER triangles USING leiden FROM cluster",
    )
    .unwrap();
    assert_eq!(lines(&db, "SELECT id FROM triangles WHERE cluster = 1"), ["d", "e", "f", "g"]);
    db.execute("INSERT INTO people EDGES ('a', '0'); CHECK DATABASE").unwrap();
    assert_eq!(lines(&db, "SELECT id, height FROM people WHERE height > 0"), ["a|1.7", "b|1.85"]);
    assert_eq!(format_of(copy.path()), 1);
}

const FORMAT_2_QUERIES: &[&str] = &[
    "DESCRIBE measured",
    "SELECT * FROM members(measured.shortest)",
    "SELECT * FROM members(measured.padded)",
    "SELECT * FROM members(measured.bare)",
    "SELECT * FROM members(measured.fixed)",
    "SELECT * FROM members(measured.mixed)",
];

#[test]
#[ignore = "it rewrites the kept database, which is right only until format 2 is released"]
fn make_the_format_2_database_anew() {
    let path = "tests/compatibility/format-2";
    let db = database(include_str!("../compatibility/format-2.sql"));
    std::fs::remove_dir_all(path).unwrap();
    db.query("BACKUP TO ?", &[path.into()]).unwrap();
    for needless in ["RESERVE", "catalog/LOCK", "catalog/LOG"] {
        let _ = std::fs::remove_file(format!("{path}/{needless}"));
    }
    std::fs::write(format!("{path}.txt"), transcript(&db, FORMAT_2_QUERIES)).unwrap();
}

#[test]
fn a_format_2_database_opens_whole_and_takes_changes() {
    assert_opens_whole(2, FORMAT_2_QUERIES);

    let copy = kept(2);
    let db = Database::open(&copy).unwrap();
    db.execute("INSERT INTO measured EDGES ('a', '0'); CHECK DATABASE").unwrap();
    assert_eq!(lines(&db, "SELECT id FROM measured WHERE fixed = 1.5"), ["a", "e"]);
    let tree = lines(&db, "SELECT * FROM tree(nested.cluster)");
    db.execute("INSERT INTO nested EDGES (-2, 0); CHECK DATABASE").unwrap();
    assert_eq!(lines(&db, "SELECT * FROM tree(nested.cluster)"), tree);
    assert_eq!(lines(&db, "SELECT id FROM nested WHERE cluster[1] IS NULL"), ["-2", "-1"]);
}

#[test]
fn the_format_rises_with_the_first_commit_that_needs_it_and_falls_only_in_a_backup() {
    let directory = saved("GENERATE GRAPH triangles USING sbm(nodes = 6)");
    let db = Database::open(&directory).unwrap();
    let reader = OpenOptions::new().read_only(true).open(&directory).unwrap();
    let formats = || {
        let backup = tempfile::tempdir().unwrap();
        db.query("BACKUP TO ?", &[backup.path().to_str().unwrap().into()]).unwrap();
        assert_eq!(content(&Database::open(&backup).unwrap()), content(&reader));
        [directory.path(), backup.path()].map(format_of)
    };
    db.execute("CLUSTER triangles USING leiden INTO age").unwrap();
    assert_eq!(failure(&db, NEEDS_FORMAT_2).kind(), ErrorKind::AlreadyExists);
    assert_eq!(formats(), [1, 1]);
    db.execute(&format!("DROP triangles.age; {NEEDS_FORMAT_2}")).unwrap();
    assert_eq!(formats(), [2, 2]);
    db.execute("DROP triangles.height").unwrap();
    assert_eq!(formats(), [2, 1]);
}

fn all_files(directory: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in directory.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.append(&mut all_files(&path));
        } else {
            files.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
    files
}

#[test]
fn a_later_format_is_refused_untouched_even_by_a_reader_that_is_open() {
    let copy = kept(2);
    let reading = OpenOptions::new().read_only(true);
    let reader = reading.open(&copy).unwrap();
    assert!(!lines(&reader, "SHOW GRAPHS").is_empty());
    std::fs::write(copy.path().join("COVEYDB"), "CoveyDB format 99\n").unwrap();
    std::fs::write(copy.path().join("data/00000999.dat"), "named by an unknown record").unwrap();
    let before = all_files(copy.path());
    for error in [
        failure(&reader, "SELECT * FROM numbered"),
        reading.open(&copy).unwrap_err(),
        Database::open(&copy).unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Incompatible);
        assert!(error.message().contains("has storage format 99"), "{error}");
    }
    assert!(all_files(copy.path()) == before);
}

#[test]
fn floats_give_the_same_results_as_numbers_and_as_text() {
    const STATEMENTS: &str = "INSERT INTO g EDGES (5, 'new'), (-1, 7);
        INFER g FROM p USING tci INTO inferred;
        CLUSTER g USING leiden FROM p;
        CREATE GRAPH h FROM g WHERE p > 2.5 OR p IS NULL;
        INFER h FROM p USING vote INTO voted";
    const QUERIES: [&str; 9] = [
        "SELECT * FROM g",
        "SELECT * FROM h",
        "DESCRIBE h",
        "SELECT id FROM g WHERE p IN (0.5, 12)",
        "SELECT * FROM clusters(g.p)",
        "SELECT * FROM links(h.p)",
        "SELECT * FROM members(g.p)",
        "EVALUATE g.p AGAINST truth",
        "EVALUATE g.cluster AGAINST p",
    ];
    // No one rule prints both `0.50` and `2.5`, so that column keeps its text.
    let [numbers, text] = [("0.5", 2), ("0.50", 1)].map(|(half, format)| {
        let labels = [half, "2.5", "10.5", "12.0", "-3.25", "100.0", ""];
        let rows = (0..300).map(|node| format!("{node},{}\n", labels[node % 11 % 7]));
        let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
        std::fs::write(&file, format!("id,p\n{}", String::from_iter(rows))).unwrap();
        let directory = saved(&format!(
            "GENERATE GRAPH g USING dcsbm(nodes = 400, edges = 1200, communities = 4);
             LOAD NODES INTO g FROM '{}'; {STATEMENTS}",
            file.path().display()
        ));
        assert_eq!(format_of(directory.path()), format);
        let db = Database::open(&directory).unwrap();
        QUERIES.map(|query| lines(&db, query))
    });
    for ((numbers, text), query) in numbers.iter().zip(&text).zip(QUERIES) {
        assert!(!numbers.is_empty() && numbers == text, "{query}");
    }
}
