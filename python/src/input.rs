//! Tables on their way in: Arrow streams, and the columns that `coveydb/_batches.py` cuts.

use coveydb::{Appender, ArrowStream, Batch, Column, ColumnRoles, Duplicates, Error, Loader};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyIterator, PyList};

use crate::error::invalid;
use crate::iteration;

/// What the rows of a table are.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Edges,
    Nodes,
}

fn kind(word: &Bound<'_, PyAny>) -> PyResult<Kind> {
    Ok(if word.eq(intern!(word.py(), "edges"))? { Kind::Edges } else { Kind::Nodes })
}

fn roles(given: &Bound<'_, PyAny>) -> PyResult<ColumnRoles> {
    type Name = Option<String>;
    type Fields = (Name, Name, Name, bool, Name, Option<bool>, Option<bool>);
    let (source, target, weight, ignores_weights, id, bipartite, integer_ids): Fields =
        given.extract()?;
    let roles = if ignores_weights { ColumnRoles::new().unweighted() } else { ColumnRoles::new() };
    let roles = source.into_iter().fold(roles, ColumnRoles::source);
    let roles = target.into_iter().fold(roles, ColumnRoles::target);
    let roles = weight.into_iter().fold(roles, ColumnRoles::weight);
    let roles = bipartite.into_iter().fold(roles, ColumnRoles::bipartite);
    let roles = integer_ids.into_iter().fold(roles, ColumnRoles::integer_ids);
    Ok(id.into_iter().fold(roles, ColumnRoles::id))
}

struct Part {
    kind: Kind,
    table: Table,
    roles: ColumnRoles,
    /// If the table is only the start of one, the list that takes the positions of its columns.
    found: Option<Py<PyList>>,
}

impl Part {
    /// Not derived, since that would wrap the exceptions of a table's own code in a `TypeError`.
    fn new(part: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            kind: kind(&part.get_item(0)?)?,
            table: table(&part.get_item(1)?)?,
            roles: roles(&part.get_item(2)?)?,
            found: part.get_item(3)?.extract()?,
        })
    }
}

/// An error here is the engine's, and so is left for the load to fail with.
enum Table {
    Columns(Vec<(String, Column)>),
    Stream(coveydb::Result<ArrowStream>),
}

fn table(table: &Bound<'_, PyAny>) -> PyResult<Table> {
    let Ok(columns) = table.cast_exact::<PyList>() else {
        let capsule = table.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
        let raw = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by Arrow's PyCapsule interface, a capsule of this name holds a stream that its
        // one consumer may move out. No Python code has run since the pointer was taken.
        #[allow(unsafe_code)]
        return Ok(Table::Stream(unsafe { ArrowStream::from_raw(raw.as_ptr()) }));
    };
    let named = |item: Bound<'_, PyAny>| {
        let (name, (values, mask)): (String, (Bound<'_, PyAny>, Option<Bound<'_, PyAny>>)) =
            item.extract()?;
        Ok((name, column(&values, mask.as_ref())?))
    };
    columns.iter().map(named).collect::<PyResult<_>>().map(Table::Columns)
}

/// A copy, since Python may change a buffer while the engine reads it without the GIL.
fn column(values: &Bound<'_, PyAny>, mask: Option<&Bound<'_, PyAny>>) -> PyResult<Column> {
    if let Ok(texts) = values.cast::<PyList>() {
        let texts = Vec::from_iter(texts);
        return texts.iter().map(PyAnyMethods::extract::<Option<&str>>).collect();
    }
    let mask: Option<Vec<u8>> = match mask {
        Some(mask) => Some(mask.call_method0("tobytes")?.extract()?),
        None => None,
    };
    let mask = mask.as_deref();
    numbers::<i64>(values, mask)
        .or_else(|_| numbers::<f64>(values, mask))
        .or_else(|_| numbers::<u64>(values, mask))
        .or_else(|_| numbers::<f32>(values, mask))
}

fn numbers<T: Element>(values: &Bound<'_, PyAny>, mask: Option<&[u8]>) -> PyResult<Column>
where
    Column: From<Vec<T>> + FromIterator<Option<T>>,
{
    let values = PyBuffer::<T>::get(values)?.to_vec(values.py())?;
    let Some(mask) = mask else { return Ok(values.into()) };
    Ok(values
        .into_iter()
        .zip(mask)
        .map(|(value, &hidden)| (hidden == 0).then_some(value))
        .collect())
}

/// A batch with no rows, by whose names the columns can be guessed.
fn heading(names: &[String]) -> coveydb::Result<Batch> {
    Batch::new(names.iter().map(|name| (name, Column::from(Vec::<i64>::new()))))
}

/// What takes the parts of an input.
pub(crate) trait Receiver {
    fn push(&mut self, kind: Kind, batch: &Batch, roles: &ColumnRoles) -> coveydb::Result<()>;
    /// The positions of the columns that it would read.
    fn find(
        &mut self,
        kind: Kind,
        start: &Batch,
        roles: &ColumnRoles,
    ) -> coveydb::Result<Vec<usize>>;
}

macro_rules! receiver {
    ($($type:ty),*) => {$(
        impl Receiver for $type {
            fn push(
                &mut self,
                kind: Kind,
                batch: &Batch,
                roles: &ColumnRoles,
            ) -> coveydb::Result<()> {
                match kind {
                    Kind::Edges => self.edges(batch, roles),
                    Kind::Nodes => self.nodes(batch, roles),
                }
            }

            fn find(
                &mut self,
                kind: Kind,
                start: &Batch,
                roles: &ColumnRoles,
            ) -> coveydb::Result<Vec<usize>> {
                match kind {
                    Kind::Edges => self.find_edges(start, roles),
                    Kind::Nodes => self.find_id(start, roles).map(|id| vec![id]),
                }
            }
        }
    )*};
}

receiver!(Appender, Loader<'_>);

/// The parts of one input, and the exception that taking one of them raised.
pub(crate) struct Input {
    parts: Py<PyIterator>,
    raised: Option<PyErr>,
}

impl Input {
    pub(crate) fn new(parts: Py<PyIterator>) -> Self {
        Self { parts, raised: None }
    }

    /// Hands `receiver` batch after batch. It holds the GIL only to take the next part, since the
    /// producer of a stream may need it on other threads.
    pub(crate) fn feed(&mut self, receiver: &mut impl Receiver) -> coveydb::Result<()> {
        while let Some(Part { kind, table, roles, found }) = self.next_part()? {
            match table {
                Table::Columns(start) if let Some(found) = found => {
                    let positions = receiver.find(kind, &Batch::new(start)?, &roles)?;
                    self.keeping_exception(Python::attach(|py| {
                        positions.iter().try_for_each(|position| found.bind(py).append(position))
                    }))?;
                }
                Table::Columns(columns) => receiver.push(kind, &Batch::new(columns)?, &roles)?,
                Table::Stream(stream) => {
                    let mut stream = stream?;
                    // A wrong name is an error also in a stream without batches.
                    let first = stream.next().unwrap_or_else(|| heading(stream.columns()));
                    for batch in std::iter::once(first).chain(stream) {
                        receiver.push(kind, &batch?, &roles)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn next_part(&mut self) -> coveydb::Result<Option<Part>> {
        let next = Python::attach(|py| match iteration::next(self.parts.bind(py))? {
            Some(part) => Part::new(&part).map(Some),
            None => Ok(None),
        });
        self.keeping_exception(next)
    }

    fn keeping_exception<T>(&mut self, outcome: PyResult<T>) -> coveydb::Result<T> {
        outcome.map_err(|exception| {
            self.raised = Some(exception);
            Error::new("the input raised an exception")
        })
    }

    /// The outcome of the work that was fed, unless that failed for the input's own exception.
    pub(crate) fn outcome<T>(self, of_work: PyResult<T>) -> PyResult<T> {
        self.raised.map_or(of_work, Err)
    }
}

/// The rule of this name for repeated edges.
pub(crate) fn duplicates(py: Python<'_>, name: Option<&str>) -> PyResult<Option<Duplicates>> {
    match name.map(Duplicates::from_name) {
        Some(None) => Err(invalid(py, "duplicates must be 'sum', 'first', 'max' or 'error'")),
        rule => Ok(rule.flatten()),
    }
}
