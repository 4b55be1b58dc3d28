use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use coveydb::{Database, Error, Row};

/// A temporary database in which `script` has run.
pub fn database(script: &str) -> Database {
    let db = Database::temporary().unwrap();
    db.execute(script).unwrap();
    db
}

pub fn row(db: &Database, statement: &str) -> Row {
    db.query(statement, &[])
        .and_then(coveydb::Rows::first)
        .unwrap_or_else(|error| panic!("{statement}: {error}"))
}

pub fn number(db: &Database, statement: &str, column: &str) -> f64 {
    row(db, statement).get(column).unwrap()
}

fn line(row: &Row) -> String {
    row.values().iter().map(ToString::to_string).collect::<Vec<_>>().join("|")
}

/// Each row as its values between bars.
pub fn lines(db: &Database, statement: &str) -> Vec<String> {
    db.query(statement, &[])
        .unwrap_or_else(|error| panic!("{statement}: {error}"))
        .map(|row| line(&row.unwrap()))
        .collect()
}

pub fn failure(db: &Database, script: &str) -> Error {
    db.execute(script).expect_err(script)
}

/// Runs a statement whose result is `g.cluster`, and returns the labels.
pub fn labels(db: &Database, statement: &str) -> Vec<u32> {
    db.execute(statement).unwrap_or_else(|error| panic!("{statement}: {error}"));
    db.labels("g", "cluster").unwrap().to_vec()
}

/// The content of every data file of a database.
pub fn data_files(database: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths =
        std::fs::read_dir(database.join("data")).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), std::fs::read(path).unwrap())).collect()
}

/// A file or folder among the public data sets, which `scripts/test` looks for.
pub fn public(path: &str) -> String {
    let root =
        std::env::var("COVEY_TEST_DATA").expect("COVEY_TEST_DATA names the data sets' folder");
    format!("{root}/{path}")
}

/// Makes one object of every kind that a database can hold.
pub const EVERY_KIND: &str = include_str!("../compatibility/format-1.sql");

/// Queries that together read all that is stored about a graph.
pub fn reading_all_of(db: &Database, graph: &str) -> Vec<String> {
    let mut queries = ["SELECT * FROM _", "SELECT * FROM edges(_)"].map(String::from).to_vec();
    for object in db.query(&format!("DESCRIBE {graph}"), &[]).unwrap().map(Result::unwrap) {
        let [name, kind] = ["column", "type"].map(|column| object.get::<String>(column).unwrap());
        match kind.as_str() {
            "sketch" => queries.push(format!("EXPORT SKETCH _.{name} TO ?")),
            "integer" if !name.ends_with("degree") => {
                queries.push(format!("SELECT * FROM members(_.{name})"));
                if object.get::<i64>("levels").unwrap() > 1 {
                    queries.push(format!("SELECT * FROM tree(_.{name})"));
                }
            }
            _ => {}
        }
    }
    // Only this reads the incoming rows of a directed graph.
    queries.push("SELECT id FROM neighbors(_, 'b')".into());
    queries.iter().map(|query| query.replacen('_', graph, 1)).collect()
}

/// The rows of a query, or the lines of the file that it exports to `?`.
pub fn answer(db: &Database, query: &str) -> coveydb::Result<Vec<String>> {
    if !query.ends_with('?') {
        return db.query(query, &[])?.map(|row| row.map(|row| line(&row))).collect();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    db.query(query, &[file.path().to_str().unwrap().into()])?;
    Ok(std::fs::read_to_string(file).unwrap().lines().map(String::from).collect())
}

/// All that a database holds, but for the times of its runs.
pub fn content(db: &Database) -> String {
    let mut text = String::new();
    for graph in db.query("SHOW GRAPHS", &[]).unwrap().map(Result::unwrap) {
        text += &format!("{}\n", line(&graph));
        for query in reading_all_of(db, &graph.get::<String>("graph").unwrap()) {
            let lines = answer(db, &query).unwrap_or_else(|error| vec![error.message().into()]);
            text += &format!("{query}\n  {}\n", lines.join("\n  "));
        }
    }
    text
}

/// A copy of a closed database.
pub fn copy_of(database: &Path) -> tempfile::TempDir {
    fn copy(from: &Path, to: &Path) {
        std::fs::create_dir_all(to).unwrap();
        for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
            match (entry.path(), to.join(entry.file_name())) {
                (from, to) if from.is_dir() => copy(&from, &to),
                (from, to) => drop(std::fs::copy(from, to).unwrap()),
            }
        }
    }
    let directory = tempfile::tempdir().unwrap();
    copy(database, directory.path());
    directory
}

/// A copy of the database that is kept of a storage format.
pub fn kept(format: u32) -> tempfile::TempDir {
    copy_of(Path::new(&format!("tests/compatibility/format-{format}")))
}

/// The storage format that a database's marker names.
pub fn format_of(database: &Path) -> u32 {
    let marker = std::fs::read_to_string(database.join("COVEYDB")).unwrap();
    marker.strip_prefix("CoveyDB format ").unwrap().trim_end().parse().unwrap()
}

/// Gives the graph `triangles` a property of floats, `height`, and some others.
pub const NEEDS_FORMAT_2: &str = "LOAD NODES INTO triangles FROM 'tests/compatibility/people.csv'";

/// A closed database in which `script` has run.
pub fn saved(script: &str) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    Database::open(&directory).unwrap().execute(script).unwrap();
    directory
}
