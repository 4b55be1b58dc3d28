//! Running one statement so that Ctrl-C cancels it alone, and reading its rows.

use std::sync::{Mutex, PoisonError};

use coveydb::{CancelHandle, Database, Error, ErrorKind, Rows, Value};
use pyo3::prelude::*;

use crate::call::Call;
use crate::error::exception;
use crate::result::Batches;
use crate::wait::{Tally, interruptible};

#[pyclass(frozen, module = "coveydb._native")]
pub(crate) struct Cursor {
    #[pyo3(get)]
    columns: Vec<String>,
    rows: Mutex<Rows>,
    statement: String,
    /// Rows that are complete have nothing to cancel.
    cancel: Option<CancelHandle>,
}

impl Cursor {
    /// Over rows that need no more work.
    pub(crate) fn complete(rows: Rows) -> Self {
        let columns = rows.columns().into();
        Self { columns, rows: Mutex::new(rows), statement: String::new(), cancel: None }
    }

    pub(crate) fn run(
        py: Python<'_>,
        call: &Call,
        database: &Database,
        statement: &str,
        parameters: &[Value],
        tally: &Tally,
    ) -> PyResult<Self> {
        let prepare = || py.detach(|| database.prepare(statement, parameters));
        let raise = |error: Error| exception(py, &error, statement);
        let mut prepared = prepare().map_err(raise)?;
        loop {
            let fields = prepared.fields().to_vec();
            let cancel = prepared.cancel_handle();
            let run = move || call.write(|| prepared.run()).inspect(|_| tally.add());
            match interruptible(py, call, cancel.clone(), run)? {
                Ok(rows) => {
                    let statement = statement.into();
                    return Ok(Self { statement, cancel: Some(cancel), ..Self::complete(rows) });
                }
                // It is refused if another thread has just changed its columns.
                Err(error) if error.kind() == ErrorKind::Invalid => match prepare() {
                    Ok(again) if again.fields() != fields => prepared = again,
                    _ => return Err(raise(error)),
                },
                Err(error) => return Err(raise(error)),
            }
        }
    }

    fn with_rows<T>(&self, read: impl FnOnce(&mut Rows) -> T) -> T {
        read(&mut self.rows.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

#[pymethods]
impl Cursor {
    /// The next rows, or all that are left.
    fn fetch(&self, py: Python<'_>, max_rows: Option<usize>) -> PyResult<Batches> {
        let read = || self.with_rows(|rows| Batches::read(rows, max_rows.unwrap_or(usize::MAX)));
        let batches = Call::make(py, None, |call| match &self.cancel {
            Some(cancel) => interruptible(py, call, cancel.clone(), read),
            None => Ok(py.detach(read)),
        })?;
        batches.map_err(|error| exception(py, &error, &self.statement))
    }

    fn notices(&self, py: Python<'_>) -> Vec<String> {
        py.detach(|| self.with_rows(|rows| rows.notices()))
    }
}
