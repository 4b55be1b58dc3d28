//! `coveydb._native`: the part of the Python package that touches the engine.
//!
//! It moves columns and waits for statements. All that knows of pandas, Arrow and graph libraries
//! is written in Python. This crate is internal, and uses only the stable interface of `coveydb`.

mod call;
mod cluster;
mod connection;
mod cursor;
mod error;
mod input;
mod iteration;
mod result;
mod stream_capsule;
mod wait;

use pyo3::prelude::*;

/// The texts of a script's statements.
#[pyfunction]
fn statements(script: &str) -> Vec<&str> {
    coveydb::statements(script).map(|statement| statement.text).collect()
}

#[pymodule]
#[pyo3(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<connection::Connection>()?;
    module.add_class::<cursor::Cursor>()?;
    module.add_class::<result::Batches>()?;
    module.add_class::<wait::Tally>()?;
    module.add_function(wrap_pyfunction!(call::stop_other_threads, module)?)?;
    module.add_function(wrap_pyfunction!(cluster::cluster, module)?)?;
    module.add_function(wrap_pyfunction!(cluster::cluster_files, module)?)?;
    module.add_function(wrap_pyfunction!(statements, module)?)
}
