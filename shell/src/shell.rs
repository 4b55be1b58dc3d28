//! An open database with a way to print: runs one statement, and reports what came of it.

use std::io::{self, Write};
use std::time::Instant;

use coveydb::{ErrorKind, OpenOptions, Row, Rows};

use crate::arguments::Arguments;
use crate::diagnostic::{self, Place};
use crate::output::Output;
use crate::print::Layout;
use crate::progress::ProgressLine;
use crate::shared::SharedDatabase;
use crate::{interrupt, termination};

/// Why the shell stops. What there was to say has been said.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Reported,
    Usage,
    Interrupted,
    /// It was told to, or whoever was reading the rows has seen enough.
    Quit,
}

pub(crate) struct Shell {
    pub(crate) database: SharedDatabase,
    pub(crate) layout: Layout,
    pub(crate) is_timed: bool,
    /// How many `.read` commands are running.
    pub(crate) open_scripts: usize,
    progress: ProgressLine,
}

impl Shell {
    pub(crate) fn open(arguments: &Arguments) -> Result<Self, Failure> {
        let mut options = OpenOptions::new().read_only(arguments.read_only);
        if let Some(limit) = &arguments.memory_limit {
            options = options.memory_limit(limit);
        }
        if let Some(threads) = arguments.threads {
            options = options.threads(threads);
        }
        let signals = termination::defer();
        let database = arguments
            .database
            .as_ref()
            .map_or_else(|| options.temporary(), |path| options.open(path));
        let database = database.map_err(|error| {
            diagnostic::failure(&error, Place::default());
            if error.kind() == ErrorKind::Invalid { Failure::Usage } else { Failure::Reported }
        })?;
        let cancel = database.cancel_handle();
        let progress = ProgressLine::attach(&database);
        let database = SharedDatabase::new(database);
        interrupt::install(database.clone(), cancel.clone());
        signals.watch(database.clone(), cancel);
        Ok(Self {
            layout: Layout::new(arguments.format),
            is_timed: false,
            open_scripts: 0,
            progress,
            database,
        })
    }

    pub(crate) fn run(&mut self, statement: &str, place: Place<'_>) -> Result<(), Failure> {
        if termination::is_requested() {
            return Err(Failure::Interrupted);
        }
        let started = Instant::now();
        let printed = self.database.with(|database| {
            let rows = self.progress.during(|| database.query(statement, &[]))?;
            self.print(statement, rows)
        });
        let outcome = printed.ok_or(Failure::Interrupted)?.unwrap_or_else(|error| {
            diagnostic::failure(&error, place);
            Err(Failure::Reported)
        });
        if self.is_timed {
            diagnostic::time(started.elapsed());
        }
        if interrupt::take() { Err(Failure::Interrupted) } else { outcome }
    }

    fn print(&self, statement: &str, rows: Rows) -> coveydb::Result<Result<(), Failure>> {
        rows.notices().iter().for_each(|notice| diagnostic::notice(notice));
        if statement.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("HELP")) {
            let lines = rows.map(|row| Ok(row?.get::<String>(0)? + "\n"));
            return Ok(print_text(lines.collect::<coveydb::Result<String>>()?));
        }
        let (columns, mut fault) = (rows.columns().to_vec(), None);
        let rows = rows
            .map_while(|row| row.map(Row::into_values).map_err(|error| fault = Some(error)).ok());
        let printed = match columns.len() {
            0 => Ok(()),
            _ => self.layout.print(&columns, rows, &self.progress),
        };
        fault.map_or_else(|| Ok(written(printed)), Err)
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        // The thread that waits for signals never lets go of its share.
        self.database.close();
    }
}

pub(crate) fn print_text(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    written(Output.write_all(text.as_ref()))
}

fn written(outcome: io::Result<()>) -> Result<(), Failure> {
    outcome.map_err(|cause| {
        if cause.kind() == io::ErrorKind::BrokenPipe {
            return Failure::Quit;
        }
        // Standard error may lead to the same full pipe.
        if interrupt::is_pending() {
            return Failure::Interrupted;
        }
        diagnostic::error(format_args!("cannot write to standard output: {cause}"));
        Failure::Reported
    })
}
