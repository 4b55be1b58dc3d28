//! An open database with a way to print: runs one statement, and reports what came of it.

use std::io;

use coveydb::{Database, ErrorKind, OpenOptions};

use crate::arguments::Arguments;
use crate::diagnostic::{self, Place};
use crate::interrupt::Interrupt;
use crate::print::{Format, print};
use crate::progress::ProgressLine;

/// Why the shell stops. What there was to say has been said.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Reported,
    Usage,
    Interrupted,
    ClosedPipe,
}

pub(crate) struct Shell {
    pub(crate) database: Database,
    pub(crate) format: Format,
    pub(crate) interrupt: Interrupt,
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
        let database = arguments
            .database
            .as_ref()
            .map_or_else(|| options.temporary(), |path| options.open(path));
        let database = database.map_err(|error| {
            diagnostic::failure(&error, Place::default());
            if error.kind() == ErrorKind::Invalid { Failure::Usage } else { Failure::Reported }
        })?;
        let (interrupt, progress) =
            (Interrupt::install(database.cancel_handle()), ProgressLine::attach(&database));
        Ok(Self { database, format: arguments.format, interrupt, progress })
    }

    pub(crate) fn run(&mut self, statement: &str, place: Place<'_>) -> Result<(), Failure> {
        let outcome =
            self.progress.during(|| self.database.query(statement, &[])).and_then(|rows| {
                rows.notices().iter().for_each(|notice| diagnostic::notice(notice));
                let (columns, mut fault) = (rows.columns().to_vec(), None);
                let rows = rows.map_while(|row| {
                    row.map(coveydb::Row::into_values).map_err(|error| fault = Some(error)).ok()
                });
                let printed =
                    if columns.is_empty() { Ok(()) } else { print(self.format, &columns, rows) };
                fault.map_or(Ok(printed), Err)
            });
        let failure = match outcome {
            Ok(Ok(())) => None,
            Ok(Err(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => {
                Some(Failure::ClosedPipe)
            }
            Ok(Err(cause)) => {
                diagnostic::error(format_args!("cannot write the rows: {cause}"));
                Some(Failure::Reported)
            }
            Err(error) => {
                diagnostic::failure(&error, place);
                Some(Failure::Reported)
            }
        };
        self.interrupt.take().then_some(Failure::Interrupted).or(failure).map_or(Ok(()), Err)
    }
}
