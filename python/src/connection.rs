//! An open database.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use coveydb::{Appender, CancelHandle, Database, LoadOptions, OpenOptions, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyIterator};

use crate::call::{self, Call, Owner, lock};
use crate::cursor::Cursor;
use crate::error::{exception, invalid};
use crate::input::{self, Input};
use crate::wait::{Tally, interruptible};

#[pyclass(frozen, module = "coveydb._native")]
pub(crate) struct Connection {
    /// Running statements share it.
    database: Mutex<Option<Arc<Database>>>,
    cancel: CancelHandle,
    owner: Owner,
    process: u32,
}

pub(crate) fn value(parameter: &Bound<'_, PyAny>) -> PyResult<Value> {
    if parameter.is_none() {
        Ok(Value::Null)
    } else if parameter.is_instance_of::<PyBool>() {
        parameter.extract().map(Value::Boolean)
    } else if parameter.is_instance_of::<PyInt>() {
        parameter.extract().map(Value::Integer)
    } else if parameter.is_instance_of::<PyFloat>() {
        parameter.extract().map(Value::Float)
    } else {
        parameter.extract().map(Value::Text)
    }
}

impl Connection {
    /// A forked child has none of the engine's threads, and its files are still the parent's.
    fn is_forked(&self) -> bool {
        self.process != std::process::id()
    }

    /// Runs `body` as a call that closing stops.
    fn call(
        &self,
        py: Python<'_>,
        body: impl FnOnce(&Call, &Database) -> PyResult<Cursor>,
    ) -> PyResult<Cursor> {
        if self.is_forked() {
            return Err(invalid(py, "a forked process cannot use its parent's connection"));
        }
        Call::make(py, Some(self.owner), |call| {
            let database = lock(&self.database).clone();
            let database = database.ok_or_else(|| invalid(py, "the connection is closed"))?;
            body(call, &database)
        })
    }

    /// Pushes all the `parts` to the appender that `begin` makes, and commits them.
    fn change(
        &self,
        py: Python<'_>,
        parts: Py<PyIterator>,
        tally: &Tally,
        begin: impl FnOnce(&Database) -> coveydb::Result<Appender> + Send,
    ) -> PyResult<Cursor> {
        self.call(py, |call, database| {
            let appender = py.detach(|| begin(database));
            let mut appender = appender.map_err(|error| exception(py, &error, ""))?;
            let mut input = Input::new(parts);
            let rows = interruptible(py, call, appender.cancel_handle(), || {
                input.feed(&mut appender)?;
                call.write(|| appender.finish()).inspect(|_| tally.add())
            })?;
            let rows = input.outcome(rows.map_err(|error| exception(py, &error, "")))?;
            Ok(Cursor::complete(rows))
        })
    }
}

#[pymethods]
impl Connection {
    #[new]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        read_only: bool,
        memory_limit: Option<&str>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let mut options = OpenOptions::new().read_only(read_only);
        options = memory_limit.into_iter().fold(options, OpenOptions::memory_limit);
        options = threads.into_iter().fold(options, OpenOptions::threads);
        let open = || path.map_or_else(|| options.temporary(), |at| options.open(at));
        let database = Call::make(py, None, |call| {
            py.detach(|| call.write(open)).map_err(|error| exception(py, &error, ""))
        })?;
        Ok(Self {
            cancel: database.cancel_handle(),
            database: Mutex::new(Some(database.into())),
            owner: Owner::new(),
            process: std::process::id(),
        })
    }

    fn run(
        &self,
        py: Python<'_>,
        statement: &str,
        parameters: Vec<Bound<'_, PyAny>>,
        tally: &Tally,
    ) -> PyResult<Cursor> {
        let parameters = parameters.iter().map(value).collect::<PyResult<Vec<_>>>()?;
        self.call(py, |call, database| {
            Cursor::run(py, call, database, statement, &parameters, tally)
        })
    }

    fn load(
        &self,
        py: Python<'_>,
        name: &str,
        parts: Py<PyIterator>,
        flags: (bool, bool, bool),
        duplicates: Option<&str>,
        tally: &Tally,
    ) -> PyResult<Cursor> {
        let (directed, replace, append) = flags;
        let options = LoadOptions::new().directed(directed).replace(replace).append(append);
        let rule = input::duplicates(py, duplicates)?;
        let options = rule.into_iter().fold(options, LoadOptions::duplicates);
        self.change(py, parts, tally, |database| database.appender(name, options))
    }

    fn delete(
        &self,
        py: Python<'_>,
        name: &str,
        parts: Py<PyIterator>,
        tally: &Tally,
    ) -> PyResult<Cursor> {
        self.change(py, parts, tally, |database| database.deleter(name))
    }

    fn interrupt(&self) {
        self.cancel.cancel();
    }

    fn close(&self, py: Python<'_>) {
        let database = lock(&self.database).take();
        call::stop(py, Some(self.owner));
        // With the GIL, so that the process cannot exit halfway through a daemon thread's closing.
        drop(database);
    }
}
