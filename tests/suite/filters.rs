//! `LOAD … WHERE` and `CREATE GRAPH … FROM edges(g)`.

use coveydb::{Database, ErrorKind, OpenOptions};
use tempfile::TempDir;

use crate::support::{content, data_files, database, failure, lines, number, saved};

/// A database, and a folder that `@` stands for in statements.
struct Place {
    db: Database,
    folder: TempDir,
}

impl Place {
    /// `/` ends a line of a file, unless it is doubled.
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let text = text.replace("//", "\0").replace('/', "\n").replace('\0', "/");
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Self { db: Database::temporary().unwrap(), folder }
    }

    fn run(&self, script: &str) -> coveydb::Result<Vec<String>> {
        let script = script.replace('@', self.folder.path().to_str().unwrap());
        Ok(self.db.execute(&script)?.notices)
    }

    fn edges(&self) -> String {
        lines(&self.db, "SELECT * FROM edges(g)").join(" ")
    }
}

/// The numbers of those `cells` of a column `c` for which the condition holds, from 0.
fn kept(cells: &[&str], condition: &str) -> coveydb::Result<String> {
    let row = |(at, cell): (usize, &&str)| format!("/{at};hub;{};2", cell.replace('/', "//"));
    let rows = String::from_iter(cells.iter().enumerate().map(row));
    let place = Place::with(&[("t.csv", &format!("source;target;c;two{rows}"))]);
    place.run(&format!("LOAD GRAPH g FROM '@/t.csv' WITH (weight = false) WHERE {condition}"))?;
    Ok(lines(&place.db, "SELECT id FROM g WHERE id != 'hub'").concat())
}

#[test]
fn a_cell_is_read_as_what_it_is_compared_with() {
    let numbers = ["9", "10", "-2.5", "", "NA", "1e3", "3"];
    let times = [
        "2025-01-31T23:59:59.999999999Z",
        "2025-02-01",
        "2025-02-01 00:30:00+01:00",
        "2025-01-31T20:00:00-05:00",
        "2025/1/9",
        "9999-12-31",
        "NaT",
    ];
    let words = ["sale", "NA", "", "Refund", "007", "7"];
    for (cells, condition, expected) in [
        (&numbers[..], "c > 9", "15"),
        (&numbers, "'9' < C", "15"),
        (&numbers, "NOT c > 0", "2"),
        (&numbers, "c IS NULL", "34"),
        (&numbers, "c BETWEEN -2.5 AND two + 1", "26"),
        (&numbers, "c / two = 1.5 OR abs(c) = 2.5", "26"),
        (&numbers, "c > two", "0156"),
        (&numbers, "c IN (1000, 'NA', two, 9.0)", "045"),
        (&numbers, "c NOT IN (9, NULL)", ""),
        (&["0,5", "1.000,5", "2"], "c > 1", "12"),
        (&times, "c < '2025-02-01'", "024"),
        (&times, "c <= '2025-02-01'", "0124"),
        (&times, "c >= '2025-02'", "135"),
        (&times, "c < '2025-02-01 00:00 -05:00'", "01234"),
        (&times, "c IN ('2025-02-01T01:00Z', '2025-01-09')", "34"),
        (&times, "c LIKE '2025-02%'", "12"),
        (&["20250131", "20250201"], "c < '2025-02-01'", "0"),
        (&["unknown", "2025-01-01"], "c != 'unknown' AND c < '2025-02-01'", "1"),
        (&["9:30", "10:00:01"], "c < '10:00'", "0"),
        (&["True", "no", "1", "F"], "c", "02"),
        (&["True", "no", "1", "F"], "c = false", "13"),
        (&words, "c IS NOT NULL AND c != 'sale'", "1345"),
        (&words, "c = '7' OR c LIKE 'ref%'", "35"),
        (&["0", "01", "x"], "source != c", "12"),
    ] {
        let found = kept(cells, condition).unwrap_or_else(|error| panic!("{condition}: {error}"));
        assert_eq!(found, expected, "{condition}");
    }
}

#[test]
fn what_cannot_be_read_without_doubt_is_refused() {
    for (cell, condition, complaint) in [
        ("01/02/2025", "c < '2025-02-01'", "line 2: the value '01/02/2025' of `c` is not a date"),
        ("01/02/2025", "c < '01/03/2025'", "'01/03/2025' is not a date"),
        ("01/02/2025", "c < target", "is not a date"),
        ("2025-01-01", "c < '2025-02-30'", "'2025-02-30' is not a date"),
        ("2025-01-01", "c < 'Feb 1, 2025'", "is not a date"),
        ("2025-01-01", "c < 2025-12-31", "is a date"),
        ("2025-01-01", "c < 'tomorrow'", "is a date"),
        ("1738368000", "c < '2025-02-01'", "is a number, and not a date"),
        ("$5", "c > 0", "is not a number"),
        ("5", "c", "is not true or false"),
        ("5;1;1", "two = 0", "the row has 6 fields"),
        ("5", "sum(c) > 0", "aggregate"),
        ("5", "amount > 0", "the file's columns are: source, target, c, two"),
        ("5", "c = \"five\"", "single quotes"),
    ] {
        let error = kept(&[cell], condition).expect_err(condition);
        let said = format!("{} {}", error.message(), error.help().unwrap_or_default());
        assert!(said.contains(complaint), "{condition}: {said}");
    }
}

#[test]
fn rows_are_dropped_before_they_are_checked_and_the_graph_tells_by_what() {
    let header = "source,target,amount,kind";
    let place = Place::with(&[
        ("1.csv", &format!("{header}/a,b,100,sale/a,b,-30,refund/b,,5,fee/c,d,lots,fee")),
        ("2.csv", &format!("{header}/b,c,7,sale")),
    ]);
    let pattern = place.folder.path().join("*.csv");
    let load = "LOAD GRAPH g FROM ? WITH (weight = 'amount') WHERE kind != ? AND amount > 0";
    let rows = place.db.query(load, &[pattern.to_str().unwrap().into(), "fee".into()]).unwrap();
    assert!(rows.notices().contains(&"WHERE kept 2 of 5 rows".into()), "{:?}", rows.notices());
    assert_eq!(place.edges(), "a|b|100.0 b|c|7.0");
    let described = lines(&place.db, "DESCRIBE g").remove(0);
    assert!(described.ends_with("WHERE kind != 'fee' AND amount > 0"), "{described}");

    place.run("LOAD EDGES INTO g FROM '@/1.csv' WHERE kind = 'sale'").unwrap();
    assert_eq!(place.edges(), "a|b|200.0 b|c|7.0");
    assert!(place.run("LOAD EDGES INTO g FROM '@/1.csv'").is_err());
}

#[test]
fn nodes_and_labels_are_filtered_too() {
    let place = Place::with(&[
        ("nodes.csv", "id,team,age/1,red,9/2,blue,30/,red,1/3,red,41"),
        ("g.cmty", "1 2"),
    ]);
    let script = "CREATE GRAPH g; INSERT INTO g EDGES (1, 2);
        LOAD NODES INTO g FROM '@/nodes.csv' WHERE age >= 18;
        LOAD LABELS INTO g.p FROM '@/nodes.csv' WITH (label = 'team')
            WHERE id < 3 AND label = 'red'";
    place.run(script).unwrap();
    assert_eq!(
        lines(&place.db, "SELECT id, age, p FROM g"),
        ["1|NULL|red", "2|30|NULL", "3|41|NULL"]
    );
    let refusal = place.run("LOAD LABELS INTO g.q FROM '@/g.cmty' WHERE id > 1").unwrap_err();
    assert!(refusal.message().contains("no columns"), "{refusal}");
}

#[test]
fn every_kind_of_file_can_drop_its_negative_weights() {
    let json = r#"{"source":1,"target":2,"weight":0.5}/{"source":2,"target":3,"weight":-1}"#;
    let files = [
        ("plain.txt", "1 2 0.5/2 3 -1"),
        ("rows.jsonl", json),
        ("rows.json", &format!("[{}]", json.replace('/', ","))),
        ("matrix.csv", ",1,2,3/1,0,0.5,0/2,0.5,0,-1/3,0,-1,0"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real symmetric/3 3 2/2 1 0.5/3 2 -1"),
        ("g.net", "*Vertices 3/*Edges/1 2 0.5/2 3 -1"),
    ];
    let place = Place::with(&files);
    for (name, _) in files {
        let load = format!("LOAD OR REPLACE GRAPH g FROM '@/{name}' WHERE");
        place.run(&format!("{load} weight > 0")).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(place.edges(), "1|2|0.5", "{name}");
        assert_eq!(place.run(&format!("{load} year > 0")).unwrap_err().kind(), ErrorKind::NotFound);
    }
}

#[test]
fn a_load_keeps_what_a_query_would_under_any_settings() {
    const CONDITION: &str = "(a = b OR (source + 0) % 7 = 1) AND a IN (0, 2, 3)";
    let place = Place::with(&[]);
    let query = "SELECT source, target, source.truth AS a, target.truth AS b FROM edges(whole)";
    let script = format!(
        "GENERATE GRAPH whole USING dcsbm(nodes = 4000, edges = 40000, communities = 5);
         EXPORT ({query}) TO '@/e.csv'; EXPORT ({query}) TO '@/e.parquet'"
    );
    place.run(&script).unwrap();
    let is_kept = |row: &&String| {
        let cells = Vec::from_iter(row.split('|').map(|cell| cell.parse::<u32>().unwrap()));
        (cells[2] == cells[3] || cells[0] % 7 == 1) && [0, 2, 3].contains(&cells[2])
    };
    let rows = lines(&place.db, query);
    let ends = |row: &String| row.rsplitn(3, '|').last().unwrap().to_owned();
    let expected = Vec::from_iter(rows.iter().filter(is_kept).map(ends));
    let notice = format!("WHERE kept {} of {} rows", expected.len(), rows.len());
    for (threads, limit) in [(1, "4MB"), (3, "1GB")] {
        let db = OpenOptions::new().threads(threads).memory_limit(limit).temporary().unwrap();
        for file in ["e.csv", "e.parquet"] {
            let path = place.folder.path().join(file);
            let load = format!("LOAD OR REPLACE GRAPH g FROM ? DIRECTED WHERE {CONDITION}");
            let loaded = db.query(&load, &[path.to_str().unwrap().into()]).unwrap();
            assert!(loaded.notices().contains(&notice), "{:?}", loaded.notices());
            assert!(lines(&db, "SELECT source, target FROM edges(g)") == expected, "{file}");
        }
    }
}

#[test]
fn a_property_compares_with_a_date_as_a_time() {
    let nodes = "id,seen/1,2021-01-01 00:00:00.000 +00:00/2,2021-01-01T00:30+01:00/3,never";
    let place = Place::with(&[("nodes.csv", nodes)]);
    place.run("CREATE GRAPH g; LOAD NODES INTO g FROM '@/nodes.csv'").unwrap();
    for (condition, expected) in [
        ("seen = '2021-01-01'", "1"),
        ("seen < '2021-01-01'", "2"),
        ("seen BETWEEN '2020-12-31' AND '2021-01-01'", "12"),
        ("seen IN ('never', '2020-12-31 23:30')", "23"),
    ] {
        let found = lines(&place.db, &format!("SELECT id FROM g WHERE {condition}"));
        assert_eq!(found.concat(), expected, "{condition}");
    }
}

#[test]
fn a_graph_of_some_edges_has_their_ends_and_the_properties_of_those() {
    for directed in [false, true] {
        let directory = saved(&format!(
            "GENERATE GRAPH g USING dcsbm(nodes = 3000, edges = 30000, directed = {directed});
             INSERT INTO g EDGES ('a', 'a', 3), ('b', 5, 2.5), (5, 'c', 0.5), ('d', 'e', 0.25);
             SAMPLE g USING md 0.5 INTO hubs"
        ));
        let db = OpenOptions::new().memory_limit("2MB").open(&directory).unwrap();
        let condition = "source.truth = target.truth AND source.hubs OR weight > 2";
        let columns = "source, target, weight, source.truth, target.hubs";
        db.execute(&format!("CREATE GRAPH h FROM edges(g) WHERE {condition}")).unwrap();
        let expected = lines(&db, &format!("SELECT {columns} FROM edges(g) WHERE {condition}"));
        assert!(expected.len() > 5000 && expected.contains(&"a|a|3.0|NULL|false".into()));
        assert!(lines(&db, &format!("SELECT {columns} FROM edges(h)")) == expected);
        assert_eq!(lines(&db, "SELECT id FROM h WHERE degree = 0"), [""; 0]);
        assert!(lines(&db, "DESCRIBE h")[0].ends_with(condition));
        let files = number(&db, "CHECK DATABASE", "files");
        assert_eq!(files, data_files(directory.path()).len() as f64);
    }
}

#[test]
fn a_graph_may_give_way_to_none_of_its_edges_and_a_failure_changes_nothing() {
    let db = database("CREATE GRAPH g DIRECTED; INSERT INTO g EDGES (1, 2, 2), (2, 1, 2)");
    let before = content(&db);
    let wrong = failure(&db, "CREATE OR REPLACE GRAPH g FROM edges(g) WHERE degree > 1");
    assert_eq!((wrong.kind(), content(&db)), (ErrorKind::NotFound, before));
    db.execute("CREATE OR REPLACE GRAPH g FROM edges(g) WHERE weight > 2").unwrap();
    assert!(lines(&db, "SHOW GRAPHS")[0].starts_with("g|0|0|true|true"));
}
