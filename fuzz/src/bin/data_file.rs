//! The mapped files, their checksums and their footers. Whatever the damage to one, a query gives
//! the right answer or says that the database is damaged.
#![no_main]

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use coveydb::{Database, ErrorKind, OpenOptions, Row};
use tempfile::TempDir;

const SCRIPT: &str = "CREATE GRAPH g DIRECTED;
    INSERT INTO g EDGES ('a', 'b', 2.5), ('b', 7, 1), (7, 'a', 4); CLUSTER g USING lpa";

struct Intact {
    db: Database,
    files: Vec<(PathBuf, Vec<u8>)>,
    rows: Vec<Row>,
    _directory: TempDir,
}

fn rows(db: &Database) -> coveydb::Result<Vec<Row>> {
    db.query("SELECT source, target, weight, source.cluster FROM edges(g)", &[])?.collect()
}

static INTACT: LazyLock<Intact> = LazyLock::new(|| {
    let directory = TempDir::new().unwrap();
    let db = OpenOptions::new().threads(1).open(&directory).unwrap();
    db.execute(SCRIPT).unwrap();
    let paths = directory.path().join("data").read_dir().unwrap().map(|file| file.unwrap().path());
    let mut files: Vec<_> = paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect();
    files.sort();
    Intact { rows: rows(&db).unwrap(), db, files, _directory: directory }
});

// A file, a change of its length, and bytes to put at distances from its end.
libfuzzer_sys::fuzz_target!(|damage: (u8, i8, Vec<(u8, u8)>)| {
    let (path, intact) = &INTACT.files[usize::from(damage.0) % INTACT.files.len()];
    let mut bytes = intact.clone();
    bytes.resize(intact.len().saturating_add_signed(damage.1.into()), 0);
    for (distance, value) in damage.2 {
        if let Some(byte) = bytes.iter_mut().nth_back(distance.into()) {
            *byte = value;
        }
    }
    fs::write(path, &bytes).unwrap();
    match rows(&INTACT.db) {
        Ok(rows) => assert_eq!(rows, INTACT.rows),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Corrupt),
    }
    assert_eq!(INTACT.db.execute("CHECK DATABASE").is_ok(), bytes == *intact);
    fs::write(path, intact).unwrap();
});
