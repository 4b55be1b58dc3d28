//! A statement's rows as columns, and their two ways into Python: as buffers, or as lists.

use bytemuck::cast_slice;
use coveydb::{Rows, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::column::{Cells, Column};

#[pyclass(frozen, module = "coveydb._native")]
pub(crate) struct Table {
    columns: Vec<Column>,
    len: usize,
}

impl Table {
    pub(crate) fn read(rows: &mut Rows, most: usize) -> coveydb::Result<Self> {
        let mut table = Self { columns: vec![Column::default(); rows.columns().len()], len: 0 };
        for row in rows.take(most) {
            for (column, value) in table.columns.iter_mut().zip(row?.into_values()) {
                column.push(value)?;
            }
            table.len += 1;
        }
        Ok(table)
    }
}

#[pymethods]
impl Table {
    fn __len__(&self) -> usize {
        self.len
    }

    /// A column's type, and fresh copies of its flags for NULL, its values and any text.
    fn buffers<'py>(
        &self,
        py: Python<'py>,
        column: usize,
    ) -> (&'static str, Vec<Bound<'py, PyByteArray>>) {
        let column = &self.columns[column];
        let (kind, values, text): (_, &[u8], &str) = match &column.cells {
            Cells::Boolean(cells) => ("bool", cast_slice(cells), ""),
            Cells::Integer(cells) => ("int64", cast_slice(cells), ""),
            Cells::Float(cells) => ("float64", cast_slice(cells), ""),
            Cells::Text(bounds, text) => ("text", cast_slice(bounds), text),
            Cells::Null => ("null", &[], ""),
        };
        let buffers = [cast_slice(&column.is_null), values, text.as_bytes()];
        (kind, buffers.map(|bytes| PyByteArray::new(py, bytes)).into())
    }

    /// A column's values in the rows from `start` to `stop`.
    fn values(
        &self,
        py: Python<'_>,
        column: usize,
        start: usize,
        stop: usize,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let object = |at| match self.columns[column].get(at) {
            Value::Null => Ok(py.None()),
            Value::Boolean(truth) => truth.into_py_any(py),
            Value::Integer(number) => number.into_py_any(py),
            Value::Float(number) => number.into_py_any(py),
            other => other.to_string().into_py_any(py),
        };
        (start..stop.min(self.len)).map(object).collect()
    }
}
