//! A damaged file gives an error that names it, and never a wrong answer.

use std::fs;
use std::path::{Path, PathBuf};

use coveydb::{Database, Error, ErrorKind, OpenOptions};

use crate::support::{
    EVERY_KIND, answer, content, copy_of, data_files, failure, labels, reading_all_of, saved,
};

/// A file's bytes as they are after each kind of damage. `None` is a missing file.
fn damaged_forms(bytes: &[u8]) -> Vec<Option<Vec<u8>>> {
    let len = bytes.len();
    let cut = [0, len / 2, len.saturating_sub(1)].map(|len| bytes[..len].to_vec());
    let flipped = [0, len / 3, len / 2, len.saturating_sub(13), len.saturating_sub(1)].map(|at| {
        let mut bytes = bytes.to_vec();
        bytes.get_mut(at).into_iter().for_each(|byte| *byte ^= 4);
        bytes
    });
    cut.into_iter().chain(flipped).map(Some).chain([None]).collect()
}

fn put(path: &Path, form: Option<&[u8]>) {
    // A new file, since a mapped one must not change.
    let _ = fs::remove_file(path);
    form.into_iter().for_each(|bytes| fs::write(path, bytes).unwrap());
}

fn blames(error: &Error, path: &Path) -> bool {
    let name = path.file_name().unwrap().to_str().unwrap();
    error.kind() == ErrorKind::Corrupt && error.message().contains(name)
}

#[test]
fn each_query_names_a_damaged_data_file_or_gives_the_right_answer() {
    let directory = saved(EVERY_KIND);
    let db = Database::open(&directory).unwrap();
    let queries = ["people", "triangles"].map(|graph| reading_all_of(&db, graph)).concat();
    let answers: Vec<_> = queries.iter().map(|query| answer(&db, query).unwrap()).collect();
    for (path, bytes) in data_files(directory.path()) {
        for form in damaged_forms(&bytes) {
            put(&path, form.as_deref());
            assert!(blames(&failure(&db, "CHECK DATABASE"), &path));
            for (query, expected) in queries.iter().zip(&answers) {
                match answer(&db, query) {
                    Ok(found) => assert_eq!(&found, expected, "{query}"),
                    Err(error) => assert!(blames(&error, &path), "{query}: {error}"),
                }
            }
        }
        put(&path, Some(&bytes));
    }
}

#[test]
fn clustering_notices_a_flipped_bit_deep_in_any_file_that_it_reads() {
    let directory = saved("GENERATE GRAPH g USING dcsbm(nodes = 20000, edges = 100000)");
    let (files, db) = (data_files(directory.path()), Database::open(&directory).unwrap());
    let mut noticed = 0;
    for limit in ["1GB", "8MB"] {
        let statement = format!("SET memory_limit = '{limit}'; CLUSTER g USING lpa SAMPLE rw 0.3");
        let expected = labels(&db, &statement);
        for (path, bytes) in &files {
            let mut flipped = bytes.clone();
            flipped[bytes.len() * 3 / 4] ^= 64;
            put(path, Some(&flipped));
            match db.execute(&statement) {
                Ok(_) => assert_eq!(*db.labels("g", "cluster").unwrap(), expected),
                Err(error) => {
                    assert!(blames(&error, path), "{error}");
                    noticed += 1;
                }
            }
            put(path, Some(bytes));
        }
    }
    assert!(noticed >= 4, "the offsets and the neighbours, twice");
}

#[test]
fn other_graphs_stay_usable_and_the_damaged_one_can_be_dropped() {
    let directory = saved("GENERATE GRAPH broken USING sbm(nodes = 20)");
    data_files(directory.path()).keys().for_each(|path| put(path, None));
    let db = Database::open(&directory).unwrap();
    db.execute("GENERATE GRAPH g USING sbm(nodes = 20); CLUSTER g USING lpa; SHOW GRAPHS").unwrap();
    assert!(failure(&db, "CHECK DATABASE").message().starts_with("graph `broken`"));
    let backup = tempfile::tempdir().unwrap();
    assert_eq!(
        failure(&db, &format!("BACKUP TO '{}'", backup.path().display())).kind(),
        ErrorKind::Corrupt
    );
    db.execute("DROP GRAPH broken; CHECK DATABASE").unwrap();
}

#[test]
fn a_damaged_catalog_is_refused_and_costs_no_data_file() {
    let base = saved(EVERY_KIND);
    let reading = OpenOptions::new().read_only(true);
    let expected = content(&reading.open(&base).unwrap());
    let names = base.path().join("catalog").read_dir().unwrap().map(Result::unwrap);
    let names = names.map(|entry| Path::new("catalog").join(entry.file_name()));
    let mut refusals = 0;
    for name in names.chain([PathBuf::from("COMMITS")]) {
        for form in damaged_forms(&fs::read(base.path().join(&name)).unwrap()) {
            let copy = copy_of(base.path());
            put(&copy.path().join(&name), form.as_deref());
            let checked = |db: Database| db.execute("CHECK DATABASE").map(|_| content(&db));
            match Database::open(&copy).and_then(checked) {
                Ok(found) => assert_eq!(found, expected, "{}", name.display()),
                Err(error) => {
                    assert!(blames(&error, Path::new("catalog")), "{}: {error}", name.display());
                    refusals += 1;
                }
            }
            assert_eq!(data_files(copy.path()).len(), data_files(base.path()).len());
        }
    }
    assert!(refusals > 0);
}
