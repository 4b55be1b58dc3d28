//! Running scripts: from the command line, from a file, and from standard input.

use std::io::{self, BufRead};
use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::command;
use crate::diagnostic::{self, Place};
use crate::interrupt;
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

/// Whether nothing in `script` waits for its `;`.
pub(crate) fn is_complete(script: &str) -> bool {
    pieces(script).all(|piece| piece.is_complete)
}

/// A statement or a command.
struct Piece {
    span: Range<usize>,
    is_complete: bool,
}

fn pieces(script: &str) -> impl Iterator<Item = Piece> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let next = coveydb::statements(&script[done..]).next()?;
        let start = done + next.offset;
        let is_command = next.text.starts_with('.');
        let line = || script[start..].lines().next().unwrap_or_default();
        done = start + if is_command { line() } else { next.text }.len();
        Some(Piece { span: start..done, is_complete: is_command || next.is_terminated })
    })
}

/// Text that has arrived and is yet to be run.
struct Pending {
    text: String,
    first_line: usize,
}

impl Pending {
    /// Runs the complete statements, and at the end of the input also an unterminated one.
    fn run(&mut self, shell: &mut Shell, is_end: bool) -> Result<(), Failure> {
        // Some editors start a file with a byte-order mark.
        let (script, mut done) = (self.text.trim_start_matches('\u{feff}'), 0);
        for Piece { span, .. } in pieces(script).filter(|piece| piece.is_complete || is_end) {
            let place = Place { script, offset: span.start, first_line: self.first_line };
            done = span.end;
            match &script[span] {
                line if line.starts_with('.') => command::run(shell, line),
                statement => shell.run(statement, place),
            }?;
        }
        self.first_line += script[..done].matches('\n').count();
        self.text = script[done..].into();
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
    // A `;` in quotes ends nothing. So that not each has the whole statement searched again, a
    // search waits until the text has doubled since the last, or the input pauses.
    let mut searched = 0;
    let mut may_be_complete = false;
    loop {
        if may_be_complete && pending.text.len() >= 2 * searched {
            pending.run(shell, false)?;
            searched = pending.text.len();
            may_be_complete = false;
        }
        let line = match lines.recv_timeout(Duration::from_millis(50)) {
            _ if interrupt::take() => return Err(Failure::Interrupted),
            Err(RecvTimeoutError::Timeout) => {
                searched = 0;
                continue;
            }
            Err(RecvTimeoutError::Disconnected) => return pending.run(shell, true),
            Ok(line) => line.and_then(|line| String::from_utf8(line).map_err(io::Error::other)),
        };
        if line.is_err() {
            pending.run(shell, false)?;
        }
        let line = line.map_err(|cause| {
            diagnostic::error(format_args!("cannot read statements from standard input: {cause}"));
            Failure::Reported
        })?;
        pending.text.extend([&line, "\n"]);
        may_be_complete |= line.contains(';') || line.trim_start().starts_with('.');
    }
}
