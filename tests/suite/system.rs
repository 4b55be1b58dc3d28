//! Faults that come from the system itself, and so reach inside RocksDB.
//!
//! Each test runs in a process of its own, which has its own mounts or limits. Where such a process
//! cannot be made, the test says that it was skipped.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::Command;

use coveydb::{Database, ErrorKind};
use tempfile::TempDir;

use crate::support::{content, data_files, database, lines, number, saved};

/// Runs the command that follows it where mounts are allowed, and are seen by no other process.
const WITH_OWN_MOUNTS: &[&str] = &[
    "unshare",
    "--map-root-user",
    "--mount",
    "sh",
    "-c",
    r#"mount -t tmpfs probe "$TMPDIR" && exec "$@""#,
    "sh",
];

/// Runs the command that follows it so that permissions bind it, even if the tests run as root.
const WITHOUT_PRIVILEGES: &[&str] = &["unshare", "--user"];

/// Runs the command that follows it under a `ulimit`.
fn under_ulimit(limit: &str) -> [&str; 4] {
    ["sh", "-c", r#"ulimit $0 && exec "$@""#, limit]
}

/// Runs `test` in a new process that `launcher` starts. A signal or a hang there fails it too.
fn isolated(launcher: &[&str], test: impl FnOnce()) {
    const IS_CHILD: &str = "COVEY_TEST_IS_CHILD";
    const PATIENCE: &str = "300s";
    if std::env::var_os(IS_CHILD).is_some() {
        return test();
    }
    let thread = std::thread::current();
    let name = thread.name().expect("a test's thread has its name");
    let scratch = tempfile::tempdir().unwrap();
    let launch = || {
        let mut command = Command::new("timeout");
        command.arg(PATIENCE).args(launcher).env(IS_CHILD, "1").env("TMPDIR", scratch.path());
        command
    };
    if !launch().arg("true").output().is_ok_and(|output| output.status.success()) {
        // The harness would hide what `eprintln!` writes.
        let note = format!("SKIPPED {name}: cannot run {launcher:?}\n");
        return io::stderr().write_all(note.as_bytes()).unwrap();
    }
    let program = std::env::current_exe().unwrap();
    let output = launch().arg(program).args(["--exact", name, "--nocapture"]).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && said.contains(" 1 passed"), "{}\n{said}", output.status);
}

fn run(command: &mut Command) {
    assert!(command.status().unwrap().success(), "{command:?}");
}

/// The unit in which a tmpfs hands out space, on most machines.
const PAGE: u64 = 4096;

/// A small file system.
struct Disk(TempDir);

impl Disk {
    fn new() -> Self {
        let point = tempfile::tempdir().unwrap();
        run(Command::new("mount").args(["-t", "tmpfs", "-o", "size=4m", "disk"]).arg(point.path()));
        Self(point)
    }

    /// One that has a copy of the closed database `original`.
    fn holding(original: &Path) -> Self {
        let disk = Self::new();
        run(Command::new("cp").arg("-r").arg(original).arg(disk.database()));
        disk
    }

    fn database(&self) -> PathBuf {
        self.0.path().join("db")
    }

    fn filler(&self) -> PathBuf {
        self.0.path().join("filler")
    }

    /// Takes all the free space but for some pages.
    fn leave(&self, pages: u64) {
        let mut filler = File::options().append(true).create(true).open(self.filler()).unwrap();
        let full = io::copy(&mut io::repeat(1), &mut filler).unwrap_err();
        assert_eq!(full.kind(), io::ErrorKind::StorageFull);
        filler.set_len(filler.metadata().unwrap().len() - pages * PAGE).unwrap();
    }

    fn make_room(&self) {
        fs::remove_file(self.filler()).unwrap();
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        run(Command::new("umount").arg("--lazy").arg(self.0.path()));
    }
}

const GRAPHS: &str = "GENERATE GRAPH g USING sbm(nodes = 10); SAMPLE g USING md 0.5 INTO hubs; \
                      CLUSTER g USING lpa; CREATE GRAPH h FROM g WHERE hubs";

/// More than it takes to open a database of [`GRAPHS`] and change it.
const AMPLE_PAGES: u64 = 40;

fn insert(node: u64) -> String {
    format!("INSERT INTO g EDGES ('1', 'new {node}')")
}

fn edges(db: &Database) -> usize {
    number(db, "SELECT count(*) AS n FROM edges(g)", "n") as usize
}

/// The value, or `None` after an I/O error that names this cause.
#[track_caller]
fn unless<T>(cause: &str, outcome: coveydb::Result<T>) -> Option<T> {
    if let Err(error) = &outcome {
        assert!(error.kind() == ErrorKind::Io && error.message().contains(cause), "{error:?}");
    }
    outcome.ok()
}

const NO_SPACE: &str = "No space left on device";
const NO_HANDLES: &str = "Too many open files";

#[track_caller]
fn assert_is_sound(db: &Database, directory: &Path) {
    assert_eq!(number(db, "CHECK DATABASE", "files"), data_files(directory).len() as f64);
}

#[test]
fn with_any_amount_of_free_space_a_statement_happens_or_fails_and_the_next_one_works() {
    isolated(WITH_OWN_MOUNTS, || {
        let original = saved(GRAPHS);
        for fills_before_opening in [false, true] {
            let mut counts = Vec::new();
            for pages in 0..AMPLE_PAGES {
                let disk = Disk::holding(original.path());
                let mut db = Database::open(disk.database()).unwrap();
                let before = edges(&db);
                if fills_before_opening {
                    drop(db);
                    disk.leave(pages);
                    db = Database::open(disk.database()).unwrap();
                } else {
                    disk.leave(pages);
                }
                // Enough for a compaction to start.
                let inserts = (0..6).filter_map(|node| unless(NO_SPACE, db.execute(&insert(node))));
                let inserted = inserts.count();
                db.execute("DROP GRAPH h").unwrap();
                assert_eq!(edges(&db), before + inserted, "{pages} pages");
                assert!(db.execute("DESCRIBE h").is_err(), "{pages} pages");
                assert_is_sound(&db, &disk.database());
                counts.push(inserted);

                disk.make_room();
                db.execute(&insert(99)).unwrap();
                let expected = content(&db);
                drop(db);
                assert_eq!(content(&Database::open(disk.database()).unwrap()), expected);
            }
            assert!(counts.contains(&0) && counts.last() > Some(&0), "{counts:?}");
        }
    });
}

#[test]
fn a_database_that_had_no_room_to_be_made_is_completed_later() {
    isolated(WITH_OWN_MOUNTS, || {
        let is_made_with = |pages| {
            let disk = Disk::new();
            disk.leave(pages);
            let is_made = unless(NO_SPACE, Database::open(disk.database())).is_some();
            disk.make_room();
            Database::open(disk.database()).unwrap().execute(GRAPHS).unwrap();
            is_made
        };
        assert!((0..AMPLE_PAGES).position(is_made_with) > Some(0));
    });
}

#[test]
fn on_a_disk_that_stays_full_everything_can_be_dropped() {
    isolated(WITH_OWN_MOUNTS, || {
        let disk = Disk::holding(saved(GRAPHS).path());
        for object in ["g.hubs", "g.cluster", "GRAPH h", "GRAPH g"] {
            disk.leave(0);
            let db = Database::open(disk.database()).unwrap();
            disk.leave(0);
            assert!(unless(NO_SPACE, db.execute(&insert(0))).is_none());
            db.execute(&format!("DROP {object}")).unwrap();
        }
        assert!(data_files(&disk.database()).is_empty());
    });
}

#[test]
fn an_orphan_that_fills_the_disk_is_removed_even_without_a_reserve() {
    isolated(WITH_OWN_MOUNTS, || {
        let disk = Disk::holding(saved(GRAPHS).path());
        fs::remove_file(disk.database().join("RESERVE")).unwrap();
        disk.leave(0);
        fs::rename(disk.filler(), disk.database().join("data/00000999.dat")).unwrap();
        let db = Database::open(disk.database()).unwrap();
        db.execute(&insert(0)).unwrap();
        assert_is_sound(&db, &disk.database());
    });
}

#[test]
fn a_commit_larger_than_the_reserve_does_not_stand_in_the_way_of_a_drop() {
    isolated(WITH_OWN_MOUNTS, || {
        // A record holds the text of each run's statement.
        let large = format!("CLUSTER g {} USING lpa", " ".repeat(600 << 10));
        let original = saved(GRAPHS);
        let is_stored_with = |pages| {
            let disk = Disk::holding(original.path());
            let db = Database::open(disk.database()).unwrap();
            disk.leave(pages);
            let is_stored = unless(NO_SPACE, db.execute(&large)).is_some();
            drop(db);
            disk.leave(0);
            Database::open(disk.database()).unwrap().execute("DROP GRAPH g").unwrap();
            is_stored
        };
        assert!((0..600).step_by(40).position(is_stored_with) > Some(4));
    });
}

#[test]
fn an_unreadable_block_is_an_error_that_names_its_file() {
    isolated(WITH_OWN_MOUNTS, || {
        let disk = Disk::holding(saved("GENERATE GRAPH g USING dcsbm(nodes = 2000)").path());
        let db = Database::open(disk.database()).unwrap();
        let files = data_files(&disk.database());
        let (neighbors, _) = files.iter().max_by_key(|(_, bytes)| bytes.len()).unwrap();
        // A full tmpfs has no page to map a hole with, so touching one raises SIGBUS.
        run(Command::new("fallocate").args(["--punch-hole", "--length", "8192"]).arg(neighbors));
        disk.leave(0);
        for statement in ["CHECK DATABASE", "SELECT * FROM edges(g)", "CLUSTER g USING lpa"] {
            let error = db.execute(statement).unwrap_err();
            assert!(error.message().contains(neighbors.to_str().unwrap()), "{statement}: {error}");
        }
    });
}

/// Takes all the file handles but for some.
fn leave_handles(count: usize) -> Vec<File> {
    let mut taken = Vec::from_iter(std::iter::from_fn(|| File::open("/dev/null").ok()));
    taken.truncate(taken.len() - count);
    taken
}

#[test]
fn with_any_number_of_file_handles_a_statement_happens_or_fails_and_the_next_one_works() {
    isolated(&under_ulimit("-n 128"), || {
        let directory = saved(GRAPHS);
        let mut expected = edges(&Database::open(&directory).unwrap());
        let mut outcomes = Vec::new();
        let mut nodes = 0..;
        let mut next_insert = || insert(nodes.next().unwrap());
        for handles in 0..32 {
            let taken = leave_handles(handles);
            unless(NO_HANDLES, Database::open(&directory));
            drop(taken);

            let db = Database::open(&directory).unwrap();
            db.execute("CREATE GRAPH empty").unwrap();
            let taken = leave_handles(handles);
            // It opens no data file, so it gets as far as RocksDB with a single handle.
            let is_dropped = unless(NO_HANDLES, db.execute("DROP GRAPH empty")).is_some();
            let is_inserted = unless(NO_HANDLES, db.execute(&next_insert())).is_some();
            drop(taken);
            assert_eq!(db.execute("DROP GRAPH empty").is_err(), is_dropped, "{handles} handles");
            db.execute(&next_insert()).unwrap();
            expected += usize::from(is_inserted) + 1;
            assert_eq!(edges(&db), expected, "{handles} handles");
            outcomes.push(is_inserted);
        }
        assert!(!outcomes[0] && outcomes[31]);
        assert_is_sound(&Database::open(&directory).unwrap(), directory.path());
    });
}

#[test]
fn a_graph_may_have_more_files_than_the_process_can_open() {
    isolated(&under_ulimit("-n 128"), || {
        let folder = tempfile::tempdir().unwrap();
        let cells = |prefix: &str| String::from_iter((0..600).map(|at| format!(",{prefix}{at}")));
        let table = folder.path().join("wide.csv");
        fs::write(&table, format!("id{}\n1{}\n2{}\n", cells("p"), cells("a"), cells("b"))).unwrap();
        let db = Database::open(folder.path().join("db")).unwrap();
        db.execute("CREATE GRAPH g; INSERT INTO g EDGES (1, 2)").unwrap();
        db.execute(&format!("LOAD NODES INTO g FROM '{}'", table.display())).unwrap();
        let unread = db.query("SELECT * FROM g WHERE id = 2", &[]).unwrap();
        db.execute("INSERT INTO g EDGES (2, 3); CLUSTER g USING lpa; CHECK DATABASE").unwrap();
        assert_eq!(unread.first().unwrap().get::<String>("p599").unwrap(), "b599");

        let backup = folder.path().join("backup");
        db.execute(&format!("BACKUP TO '{}'", backup.display())).unwrap();
        let rows = lines(&Database::open(backup).unwrap(), "SELECT * FROM g");
        assert!(rows.len() == 3 && rows[0].contains(&cells("a").replace(',', "|")));
    });
}

/// Calls `work` with a new volume's top directory, whose parent can only be passed through.
fn with_volume_in_closed_parent(work: impl FnOnce(&Path)) {
    let parent = tempfile::tempdir().unwrap();
    let volume = parent.path().join("volume");
    fs::create_dir_all(volume.join("lost+found")).unwrap();
    fs::set_permissions(&parent, Permissions::from_mode(0o111)).unwrap();
    assert!(fs::read_dir(&parent).is_err());
    work(&volume);
    fs::set_permissions(&parent, Permissions::from_mode(0o700)).unwrap();
}

#[test]
fn a_database_is_made_beside_lost_and_found_and_under_a_closed_parent() {
    isolated(WITHOUT_PRIVILEGES, || {
        with_volume_in_closed_parent(|volume| {
            Database::open(volume).unwrap().execute(GRAPHS).unwrap();
            assert_is_sound(&Database::open(volume).unwrap(), volume);
        });
    });
}

fn assert_backs_up_to(destination: &Path) {
    let db = database(GRAPHS);
    let statement = format!("BACKUP TO '{}'", destination.display());
    db.execute(&statement).unwrap();
    assert_eq!(db.execute(&statement).unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(content(&Database::open(destination).unwrap()), content(&db));
    let mut names = destination.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.any(|name| name.to_string_lossy().starts_with('.')));
}

#[test]
fn a_backup_fills_a_mount_point() {
    isolated(WITH_OWN_MOUNTS, || assert_backs_up_to(Disk::new().0.path()));
}

#[test]
fn a_backup_needs_no_right_to_its_parent() {
    isolated(WITHOUT_PRIVILEGES, || with_volume_in_closed_parent(assert_backs_up_to));
}

#[test]
fn a_backup_follows_a_link_and_keeps_the_mode_of_its_directory() {
    let folder = tempfile::tempdir().unwrap();
    let private = folder.path().join("private");
    fs::create_dir(&private).unwrap();
    fs::set_permissions(&private, Permissions::from_mode(0o700)).unwrap();
    for target in ["private", "absent"] {
        let link = folder.path().join(format!("link to {target}"));
        symlink(target, &link).unwrap();
        assert_backs_up_to(&link);
        assert!(link.is_symlink());
    }
    assert_eq!(private.metadata().unwrap().permissions().mode() & 0o777, 0o700);
}

#[test]
fn the_default_memory_limit_heeds_the_limit_on_data() {
    isolated(&under_ulimit("-d 409600"), || {
        let settings = lines(&database(GRAPHS), "SHOW SETTINGS");
        assert!(settings[0].starts_with("memory_limit|200"), "{settings:?}");
    });
}

#[test]
fn under_a_limit_on_addresses_a_large_graph_is_made_or_refused() {
    isolated(&under_ulimit("-v 500000"), || {
        let db = Database::temporary().unwrap();
        let large = "GENERATE GRAPH large USING dcsbm(nodes = 100000, edges = 4000000)";
        if let Err(error) = db.execute(large) {
            assert!(matches!(error.kind(), ErrorKind::MemoryLimit | ErrorKind::Io), "{error}");
        }
        let huge = db.execute("GENERATE GRAPH huge USING dcsbm(nodes = 30000000)");
        assert_eq!(huge.unwrap_err().kind(), ErrorKind::MemoryLimit);
        db.execute(GRAPHS).unwrap();
    });
}

/// Whether `work` succeeds in a forked child.
#[allow(unsafe_code, reason = "the standard library has no fork")]
fn succeeds_in_a_fork(work: impl FnOnce()) -> bool {
    let mut status = 0;
    // SAFETY: no other thread is at work in this process, and the child ends without returning.
    unsafe {
        match libc::fork() {
            0 => libc::_exit(catch_unwind(AssertUnwindSafe(work)).is_err().into()),
            child => libc::waitpid(child, &raw mut status, 0) == child && status == 0,
        }
    }
}

#[test]
fn a_forked_child_is_refused_its_parents_database_and_may_drop_it() {
    isolated(&[], || {
        let mut db = Some(database(GRAPHS));
        assert!(succeeds_in_a_fork(|| {
            let db = db.take().unwrap();
            for error in [
                db.execute("SHOW GRAPHS").unwrap_err(),
                db.prepare(&insert(0), &[]).unwrap_err(),
                db.deleter("g").unwrap_err(),
            ] {
                assert!(error.help().unwrap().contains("open it again"), "{error:?}");
            }
        }));
        db.unwrap().execute(&format!("{}; CHECK DATABASE", insert(0))).unwrap();
    });
}
