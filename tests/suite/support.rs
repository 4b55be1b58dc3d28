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

/// Each row as its values between bars.
pub fn lines(db: &Database, statement: &str) -> Vec<String> {
    let line = |row: coveydb::Result<Row>| {
        row.unwrap().values().iter().map(ToString::to_string).collect::<Vec<_>>().join("|")
    };
    db.query(statement, &[])
        .unwrap_or_else(|error| panic!("{statement}: {error}"))
        .map(line)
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
