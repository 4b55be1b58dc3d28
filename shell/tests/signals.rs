//! The shell, told to end by SIGTERM, SIGHUP or a second Ctrl-C.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use coveydb::Database;
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{WaitPidFlag, waitpid};
use nix::unistd::Pid;

const GRAPH: &str = "GENERATE GRAPH g USING dcsbm(nodes = 3000)";
const SIGNALS: [Signal; 2] = [Signal::SIGTERM, Signal::SIGHUP];

struct Running {
    child: Child,
    out: BufReader<ChildStdout>,
}

impl Running {
    /// A shell that works, and keeps its temporary files, in `directory`. `setup` runs before it.
    fn start(directory: &Path, setup: &str, database: Option<&Path>) -> Self {
        let script = format!("{setup}\nexec \"$0\" --format jsonl \"$@\"");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_covey")]).args(database);
        command.current_dir(directory).env("TMPDIR", directory);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        Self { out: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn send(&mut self, statement: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{statement};").unwrap();
    }

    fn first_row(&mut self, statement: &str) -> String {
        self.send(statement);
        (&mut self.out).lines().next().unwrap().unwrap()
    }

    fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    fn signal(&self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    /// Waits for it to die of `signal`, with its input still open.
    fn expect_death(mut self, signal: Signal) {
        let _input = self.child.stdin.take();
        assert_eq!(self.child.wait().unwrap().signal(), Some(signal as i32));
    }
}

fn entries(directory: &Path) -> Vec<String> {
    let entries = directory.read_dir().unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_temporary_database_is_removed_whatever_the_shell_is_doing() {
    let endless = "CLUSTER g USING lpa SAMPLE md 0.1 INFER gibbs(rounds = 1000000)";
    let fills_the_pipe = "SELECT * FROM edges(g)";
    for signal in SIGNALS {
        for statement in ["", endless, fills_the_pipe] {
            let directory = tempfile::tempdir().unwrap();
            let mut shell = Running::start(directory.path(), "", None);
            shell.first_row(GRAPH);
            shell.send(statement);
            // Too short a pause could only make this the first case again.
            std::thread::sleep(Duration::from_millis(200));
            assert_eq!(entries(directory.path()).len(), 1);
            shell.signal(signal);
            shell.expect_death(signal);
            assert_eq!(entries(directory.path()), [""; 0], "{signal}: {statement}");
        }
    }
}

#[test]
fn an_export_or_a_backup_leaves_no_hidden_part() {
    let database = tempfile::tempdir().unwrap();
    Database::open(&database).unwrap().execute(GRAPH).unwrap();
    let is_staging = |directory: &Path| entries(directory).iter().any(|name| name.starts_with('.'));
    for (statement, signal) in
        ["EXPORT GRAPH g TO 'g.gexf'", "BACKUP TO 'copy'"].iter().zip(SIGNALS)
    {
        // The process is stopped to be looked at, so the signal surely finds the work unfinished.
        // A try that misses the moment is repeated.
        let is_caught = (0..20).any(|_| {
            let directory = tempfile::tempdir().unwrap();
            let mut shell = Running::start(directory.path(), "", Some(database.path()));
            shell.send(statement);
            while entries(directory.path()).is_empty() {
                assert!(shell.child.try_wait().unwrap().is_none(), "{statement} failed");
            }
            shell.signal(Signal::SIGSTOP);
            waitpid(shell.pid(), Some(WaitPidFlag::WUNTRACED)).unwrap();
            let was_staging = is_staging(directory.path());
            shell.signal(signal);
            shell.signal(Signal::SIGCONT);
            shell.expect_death(signal);
            assert!(!is_staging(directory.path()), "{statement}");
            was_staging
        });
        assert!(is_caught, "{statement}");
    }
}

#[test]
fn a_hangup_that_the_parent_ignores_stays_ignored() {
    let directory = tempfile::tempdir().unwrap();
    let mut shell = Running::start(directory.path(), "trap '' HUP", None);
    shell.first_row(GRAPH);
    shell.signal(Signal::SIGHUP);
    assert_eq!(shell.first_row("SELECT count(*) AS n FROM g"), "{\"n\":3000}");
    shell.signal(Signal::SIGTERM);
    shell.expect_death(Signal::SIGTERM);
}

#[test]
fn a_second_ctrl_c_still_removes_a_temporary_database() {
    let directory = tempfile::tempdir().unwrap();
    // The error of this statement fills a pipe that nobody reads yet, where no cancel reaches it.
    let stuck = format!("LOAD GRAPH g FROM '{}'", "x".repeat(100_000));
    let mut command = Command::new(env!("CARGO_BIN_EXE_covey"));
    command.args(["-c", &stuck]).env("TMPDIR", directory.path()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    for _ in 0..2 {
        kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
        // Too short a pause could only make the two count as one.
        std::thread::sleep(Duration::from_millis(200));
    }
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(130));
    assert_eq!(entries(directory.path()), [""; 0]);
}
