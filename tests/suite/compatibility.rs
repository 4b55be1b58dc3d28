//! Databases that earlier releases wrote open whole. `tests/compatibility` holds one of each format,
//! with what it must contain. Neither is ever made anew.

use std::path::Path;

use coveydb::{Database, OpenOptions};

use crate::support::{content, copy_of, lines};

#[test]
fn a_format_1_database_opens_whole_and_takes_changes() {
    let copy = copy_of(Path::new("tests/compatibility/format-1"));
    for read_only in [true, false] {
        let db = OpenOptions::new().read_only(read_only).open(&copy).unwrap();
        let runs = ["SHOW RUNS", "DESCRIBE people.stale", "DESCRIBE triangles.cluster"];
        let found = content(&db) + &runs.map(|query| lines(&db, query).join("\n") + "\n").concat();

        assert_eq!(found, include_str!("../compatibility/format-1.txt"));
    }
    let db = Database::open(&copy).unwrap();
    db.execute(
        "INSERT INTO triangles EDGES ('f', 'g'); CLUSTER triangles USING leiden FROM cluster",
    )
    .unwrap();
    assert_eq!(lines(&db, "SELECT id FROM triangles WHERE cluster = 1"), ["d", "e", "f", "g"]);
    db.execute("CHECK DATABASE").unwrap();
}
