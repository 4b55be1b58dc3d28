//! The real process, killed at random moments, or short of disk space, file handles or rights.

use std::fs::{self, Permissions};
use std::hash::{BuildHasher, RandomState};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use coveydb::Database;

const COVEY: &str = env!("CARGO_BIN_EXE_covey");

/// Each prints one row once it is committed.
const CHANGES: [&str; 7] = [
    "GENERATE GRAPH g USING dcsbm(nodes = 2000)",
    "CLUSTER g USING lpa",
    "SAMPLE g USING md 0.2 INTO picked",
    "INSERT INTO g EDGES ('new', '1')",
    "CLUSTER g USING leiden FROM cluster",
    "CREATE GRAPH h FROM g WHERE picked",
    "GENERATE OR REPLACE GRAPH g USING sbm(nodes = 50)",
];

/// All rows of a database, which must pass its check and have no stray file.
fn content(directory: &Path) -> Vec<Vec<coveydb::Value>> {
    let db = Database::open(directory).unwrap();
    let rows = |query: &str| db.query(query, &[]).unwrap().map(Result::unwrap);
    let files: usize = rows("CHECK DATABASE").next().unwrap().get("files").unwrap();
    assert_eq!(directory.join("data").read_dir().unwrap().count(), files);
    let graphs = rows("SHOW GRAPHS").map(|row| row.get::<String>("graph").unwrap());
    let sources = graphs.flat_map(|graph| [format!("edges({graph})"), graph]);
    let all = sources.flat_map(|source| rows(&format!("SELECT * FROM {source}")));
    all.map(coveydb::Row::into_values).collect()
}

/// `COVEY_KILLS=200` makes it a long run.
#[test]
fn a_kill_at_any_moment_loses_nothing_that_was_acknowledged() {
    let reference = tempfile::tempdir().unwrap();
    let mut states = vec![content(reference.path())];
    for change in CHANGES {
        Database::open(&reference).unwrap().execute(change).unwrap();
        states.push(content(reference.path()));
    }
    let start = |directory: &Path| {
        let arguments = ["--format", "jsonl", "-c", &CHANGES.join(";")];
        let mut command = Command::new(COVEY);
        command.arg(directory).args(arguments).stdout(Stdio::piped()).stderr(Stdio::null());
        command.spawn().unwrap()
    };
    let began = Instant::now();
    assert!(start(&reference.path().join("timed")).wait_with_output().unwrap().status.success());
    let whole_run = began.elapsed();

    let mut kills_by_state = [0; CHANGES.len() + 1];
    for kill in 0..std::env::var("COVEY_KILLS").map_or(8, |count| count.parse().unwrap()) {
        let directory = tempfile::tempdir().unwrap();
        let mut child = start(directory.path());
        let moment = RandomState::new().hash_one(kill) as f64 / u64::MAX as f64;
        std::thread::sleep(whole_run.mul_f64(moment));
        child.kill().unwrap();
        let printed = child.wait_with_output().unwrap().stdout;
        let done = printed.iter().filter(|&&byte| byte == b'\n').count();
        let found = content(directory.path());
        assert!(states[done..].iter().take(2).any(|state| *state == found), "after {done}");
        kills_by_state[done] += 1;
    }
    println!("kills after 0, 1, 2, … statements: {kills_by_state:?}");
}

fn limited(limit: &str, directory: &Path, statement: &str) -> Output {
    // Without the signal, a write past the limit fails as it does on a full disk.
    let script = format!("trap '' XFSZ; ulimit {limit}; exec \"$@\"");
    let mut command = Command::new("sh");
    command.args(["-c", &script, "sh", COVEY]).arg(directory).args(["-c", statement]);
    command.output().unwrap()
}

#[test]
fn a_lack_of_space_or_of_file_handles_is_a_clear_error_and_loses_nothing() {
    let sizes = [0, 1, 16, 64].map(|blocks| (format!("-f {blocks}"), "File too large"));
    let handles = (5..16).map(|count| (format!("-n {count}"), "Too many open files"));
    let mut failures = 0;
    for (limit, cause) in sizes.into_iter().chain(handles) {
        let directory = tempfile::tempdir().unwrap();
        Database::open(&directory).unwrap().execute(CHANGES[0]).unwrap();
        let before = content(directory.path());
        let output = limited(&limit, directory.path(), CHANGES[3]);
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(content(directory.path()) != before, output.status.success(), "{limit}: {said}");
        if !output.status.success() {
            assert!(output.status.code() == Some(1) && said.contains(cause), "{limit}: {said}");
            failures += 1;
        }
    }
    assert!(failures >= 8);
}

#[test]
fn a_read_only_directory_refuses_writers_and_serves_readers() {
    const NOBODY: u32 = 65534;
    let parent = tempfile::tempdir().unwrap();
    let (db, program) = (parent.path().join("db"), parent.path().join("covey"));
    Database::open(&db).unwrap().execute(CHANGES[0]).unwrap();
    let chmod = |mode| {
        assert!(Command::new("chmod").args(["-R", mode]).arg(&db).status().unwrap().success());
    };
    chmod("a-w,a+rX");
    // Permissions do not bind root, so it runs a copy of the shell as a user whom they do bind.
    assert!(Command::new("cp").arg(COVEY).arg(&program).status().unwrap().success());
    fs::set_permissions(&parent, Permissions::from_mode(0o755)).unwrap();
    let run = |arguments: &[&str]| {
        let mut command = Command::new(&program);
        if db.metadata().unwrap().uid() == 0 {
            command.uid(NOBODY);
        }
        command.arg(&db).args(arguments).output().unwrap()
    };
    let writer = run(&["-c", CHANGES[1]]);
    let reader = run(&["--read-only", "--format", "csv", "-c", "SELECT count(*) AS n FROM g"]);
    chmod("u+w");
    let said = String::from_utf8_lossy(&writer.stderr);
    assert!(writer.status.code() == Some(1) && said.contains("Permission denied"), "{said}");
    assert_eq!(reader.stdout, b"n\n2000\n");
}
