//! The interactive shell.

use std::path::PathBuf;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::shell::{Failure, Shell};
use crate::{diagnostic, script};

fn history_path() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".covey_history"))
}

pub(crate) fn run(shell: &mut Shell) -> Result<(), Failure> {
    let broken = |cause: ReadlineError| {
        diagnostic::error(format_args!("cannot read from the terminal: {cause}"));
        Failure::Reported
    };
    let mut editor = DefaultEditor::new().map_err(broken)?;
    // The shell works without a history too.
    let _ = history_path().map(|path| editor.load_history(&path));
    eprintln!(
        "CoveyDB {}. End each statement with ; and leave with Ctrl-D.",
        env!("CARGO_PKG_VERSION")
    );
    let mut input = String::new();
    loop {
        match editor.readline(if input.is_empty() { "covey> " } else { "  ...> " }) {
            Ok(line) => input.extend([&line, "\n"]),
            Err(ReadlineError::Interrupted) => input.clear(),
            Err(ReadlineError::Eof) => return Ok(()),
            Err(cause) => return Err(broken(cause)),
        }
        if ["quit", "exit", ".quit", ".exit"].contains(&input.trim().trim_end_matches(';')) {
            return Ok(());
        }
        if coveydb::statements(&input).all(|statement| statement.is_terminated) {
            let entry = std::mem::take(&mut input);
            let _ = editor.add_history_entry(entry.trim_end());
            let _ = history_path().map(|path| editor.append_history(&path));
            // An error or an interrupt ends the entry, and the session goes on.
            if script::run(shell, &entry) == Err(Failure::ClosedPipe) {
                return Ok(());
            }
        }
    }
}
