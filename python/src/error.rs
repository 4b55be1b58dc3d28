//! Turning the engine's errors into the package's exceptions.

use coveydb::Error;
use pyo3::prelude::*;

/// The exception for an error of `statement`. `coveydb/_errors.py` defines the classes.
pub(crate) fn exception(py: Python<'_>, error: &Error, statement: &str) -> PyErr {
    // Python counts characters, and the engine bytes.
    let chars = |end| statement.get(..end).map(|text: &str| text.chars().count());
    let span = error.span().and_then(|span| chars(span.start).zip(chars(span.end)));
    let details = (format!("{:?}", error.kind()), error.message(), error.help(), statement, span);
    py.import("coveydb._errors")
        .and_then(|errors| errors.call_method1("from_engine", details))
        .map_or_else(|failure| failure, PyErr::from_value)
}

/// An `InvalidError` of the bindings' own.
pub(crate) fn invalid(py: Python<'_>, message: &str) -> PyErr {
    exception(py, &Error::new(message), "")
}
