//! Running scripts: from the command line, from a file, and from standard input.

use std::io::{self, BufRead};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::diagnostic::{self, Place};
use crate::shell::{Failure, Shell};

pub(crate) fn read(path: &Path) -> Result<String, Failure> {
    std::fs::read_to_string(path).map_err(|cause| {
        diagnostic::error(format_args!("cannot read '{}': {cause}", path.display()));
        Failure::Usage
    })
}

/// Runs the statements of a script, up to the first that fails.
pub(crate) fn run(shell: &mut Shell, script: &str) -> Result<(), Failure> {
    Pending { text: script.into(), first_line: 1 }.run(shell, true)
}

/// Text that has arrived and is yet to be run.
struct Pending {
    text: String,
    first_line: usize,
}

impl Pending {
    /// Runs the complete statements, and at the end of the input also an unterminated one.
    fn run(&mut self, shell: &mut Shell, is_end: bool) -> Result<(), Failure> {
        let mut done = 0;
        for statement in
            coveydb::statements(&self.text).filter(|statement| statement.is_terminated || is_end)
        {
            let place =
                Place { script: &self.text, offset: statement.offset, first_line: self.first_line };
            shell.run(statement.text, place)?;
            done = statement.offset + statement.text.len();
        }
        self.first_line += self.text.drain(..done).filter(|&c| c == '\n').count();
        Ok(())
    }
}

/// Runs each statement as soon as it has arrived, so that another program can converse with us.
pub(crate) fn run_standard_input(shell: &mut Shell) -> Result<(), Failure> {
    // A blocked read does not notice Ctrl-C, so it gets a thread of its own.
    let (sender, lines) = mpsc::sync_channel(64);
    std::thread::spawn(move || {
        io::BufReader::new(io::stdin()).split(b'\n').try_for_each(|line| sender.send(line))
    });
    let mut pending = Pending { text: String::new(), first_line: 1 };
    loop {
        let line = match lines.recv_timeout(Duration::from_millis(50)) {
            _ if shell.interrupt.take() => return Err(Failure::Interrupted),
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return pending.run(shell, true),
            Ok(line) => line.and_then(|line| String::from_utf8(line).map_err(io::Error::other)),
        };
        let line = line.map_err(|cause| {
            diagnostic::error(format_args!("cannot read statements from standard input: {cause}"));
            Failure::Reported
        })?;
        pending.text.extend([&line, "\n"]);
        if line.contains(';') {
            pending.run(shell, false)?;
        }
    }
}
