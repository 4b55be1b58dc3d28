//! `covey`, the shell of CoveyDB. Rows go to standard output; notices, progress and errors go to
//! standard error.

mod arguments;
mod diagnostic;
mod interrupt;
mod print;
mod progress;
mod repl;
mod script;
mod shell;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::Parser;

use arguments::Arguments;
use shell::{Failure, Shell};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match run(&arguments) {
        // Whoever was reading the rows has seen enough.
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Reported) => ExitCode::from(1),
        Err(Failure::Usage) => ExitCode::from(2),
        Err(Failure::Interrupted) => ExitCode::from(interrupt::EXIT_STATUS),
    }
}

fn run(arguments: &Arguments) -> Result<(), Failure> {
    // Read first, so that a mistyped name leaves no new database behind.
    let file = arguments.file.as_deref().map(script::read).transpose()?;
    let mut shell = Shell::open(arguments)?;
    match file {
        Some(script) => script::run(&mut shell, &script),
        None if !arguments.command.is_empty() => {
            arguments.command.iter().try_for_each(|command| script::run(&mut shell, command))
        }
        None if io::stdin().is_terminal() => repl::run(&mut shell),
        None => script::run_standard_input(&mut shell),
    }
}
