//! The interactive shell.

mod completion;
mod editor;
mod manual;
mod tokens;

use std::io;
use std::path::PathBuf;

use nix::sys::termios::{FlushArg, tcflush};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use crate::shell::{Failure, Shell, print_text};
use crate::{color, diagnostic, script, termination};
use editor::Assistant;

const HISTORY_ENTRIES: usize = 2000;

fn history_path() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".covey_history"))
}

fn spelled_out(entry: &str) -> &str {
    let is = |word: &str| entry.trim().trim_end_matches(';').eq_ignore_ascii_case(word);
    if is("quit") || is("exit") { ".quit" } else { entry }
}

/// The words that a lost user tries first need no `;`.
fn is_complete(entry: &str) -> bool {
    let is_help =
        entry.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("HELP"));
    is_help || script::is_complete(spelled_out(entry))
}

fn editor(shell: &Shell) -> rustyline::Result<Editor<Assistant, FileHistory>> {
    let colors =
        if color::is_wanted(&io::stdout()) { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder()
        .max_history_size(HISTORY_ENTRIES)?
        .completion_type(CompletionType::List)
        .color_mode(colors);
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Assistant(shell.database.clone())));
    // The shell works without a history too.
    let _ = history_path().map(|path| editor.load_history(&path));
    Ok(editor)
}

/// At Ctrl-C the terminal drops the input that waits in it, but not what the editor has read ahead.
fn forget_typed_ahead(
    shell: &Shell,
    old: &mut Editor<Assistant, FileHistory>,
) -> rustyline::Result<()> {
    let mut new = editor(shell)?;
    std::mem::swap(new.history_mut(), old.history_mut());
    *old = new;
    Ok(())
}

pub(crate) fn run(shell: &mut Shell) -> Result<(), Failure> {
    let broken = |cause: ReadlineError| {
        diagnostic::error(format_args!("cannot read from the terminal: {cause}"));
        Failure::Reported
    };
    let mut editor = editor(shell).map_err(broken)?;
    let version = env!("CARGO_PKG_VERSION");
    print_text(format!("CoveyDB {version}. Try HELP, and leave with .quit or Ctrl-D.\n"))?;
    loop {
        let entry = match editor.readline("covey> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                // The editor has lost the entry's start, and its end must not run alone.
                let _ = tcflush(io::stdin(), FlushArg::TCIFLUSH);
                diagnostic::error("the input is not UTF-8, so it was dropped from this entry on");
                continue;
            }
            Err(cause) => return Err(broken(cause)),
        };
        let _ = editor.add_history_entry(entry.trim_end());
        let _ = history_path().map(|path| editor.append_history(&path));
        // An error or an interrupt ends only the entry.
        match script::run(shell, spelled_out(&entry)) {
            Err(Failure::Quit) => return Ok(()),
            _ if termination::is_requested() => return Err(Failure::Interrupted),
            Err(Failure::Interrupted) => forget_typed_ahead(shell, &mut editor).map_err(broken)?,
            _ => {}
        }
    }
}
