//! Columns on their way in. `coveydb/_batches.py` makes them.

use std::fmt::{self, Display};

use coveydb::{Error, Loader};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PyTuple};

/// A copy, since Python may change a buffer while the engine reads it without the GIL.
enum Column {
    Integers(Vec<i64>),
    Floats(Vec<f64>),
    /// Arrow's layout: the text end to end, and the bounds of each value.
    Packed(Vec<usize>, String),
    Strings(Vec<String>),
}

impl Column {
    fn copy(column: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = column.py();
        if column.is_instance_of::<PyList>() {
            return column.extract().map(Self::Strings);
        }
        if column.is_instance_of::<PyTuple>() {
            let (bounds, bytes): (PyBuffer<usize>, PyBuffer<u8>) = column.extract()?;
            let (bounds, text) = (bounds.to_vec(py)?, String::from_utf8(bytes.to_vec(py)?));
            let is_cut_well = |text: &String| {
                bounds.is_sorted() && bounds.iter().all(|&at| text.is_char_boundary(at))
            };
            let text = text.ok().filter(is_cut_well);
            let text = text.ok_or_else(|| PyValueError::new_err("a column is not UTF-8"))?;
            return Ok(Self::Packed(bounds, text));
        }
        match PyBuffer::<i64>::get(column) {
            Ok(integers) => integers.to_vec(py).map(Self::Integers),
            Err(_) => PyBuffer::<f64>::get(column)?.to_vec(py).map(Self::Floats),
        }
    }

    fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        let len = match self {
            Self::Integers(values) => values.len(),
            Self::Floats(values) => values.len(),
            Self::Packed(bounds, _) => bounds.len().saturating_sub(1),
            Self::Strings(values) => values.len(),
        };
        (0..len).map(move |at| Cell(self, at))
    }
}

struct Cell<'a>(&'a Column, usize);

impl Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(column, at) = *self;
        match column {
            Column::Integers(values) => values[at].fmt(f),
            // The debug form keeps the point in `1.0`, and so the property's type.
            Column::Floats(values) => fmt::Debug::fmt(&values[at], f),
            Column::Packed(bounds, text) => f.write_str(&text[bounds[at]..bounds[at + 1]]),
            Column::Strings(values) => f.write_str(&values[at]),
        }
    }
}

#[derive(FromPyObject)]
enum Batch {
    Edges {
        #[pyo3(from_py_with = Column::copy)]
        sources: Column,
        #[pyo3(from_py_with = Column::copy)]
        targets: Column,
        #[pyo3(from_py_with = weights)]
        weights: Option<Vec<f64>>,
    },
    Property {
        name: String,
        #[pyo3(from_py_with = Column::copy)]
        owners: Column,
        #[pyo3(from_py_with = Column::copy)]
        values: Column,
    },
    Nodes {
        #[pyo3(from_py_with = Column::copy)]
        ids: Column,
    },
}

fn weights(column: &Bound<'_, PyAny>) -> PyResult<Option<Vec<f64>>> {
    let buffer: Option<PyBuffer<f64>> = column.extract()?;
    buffer.map(|buffer| buffer.to_vec(column.py())).transpose()
}

impl Batch {
    fn load(&self, loader: &mut Loader<'_>) -> coveydb::Result<()> {
        match self {
            Self::Edges { sources, targets, weights } => {
                let mut ends = sources.cells().zip(targets.cells());
                let Some(weights) = weights else {
                    return ends.try_for_each(|edge| loader.edge(edge));
                };
                ends.zip(weights).try_for_each(|((u, v), &weight)| loader.edge((u, v, weight)))
            }
            Self::Property { name, owners, values } => {
                let mut pairs = owners.cells().zip(values.cells());
                pairs.try_for_each(|(id, value)| loader.property(id, name, value))
            }
            Self::Nodes { ids } => ids.cells().try_for_each(|id| loader.node(id)),
        }
    }
}

/// Loads batch after batch, and holds the GIL only to take the next. An exception abandons the
/// load, and is left in `raised`.
pub(crate) fn feed(
    batches: &Py<PyIterator>,
    loader: &mut Loader<'_>,
    raised: &mut Option<PyErr>,
) -> coveydb::Result<()> {
    let next = |py: Python<'_>| {
        batches.bind(py).clone().next().map(|batch| batch?.extract::<Batch>()).transpose()
    };
    loop {
        match Python::attach(next) {
            Ok(Some(batch)) => batch.load(loader)?,
            Ok(None) => return Ok(()),
            Err(exception) => {
                *raised = Some(exception);
                return Err(Error::new("the input raised an exception"));
            }
        }
    }
}
