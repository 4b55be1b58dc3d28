//! A statement that is bound and has not yet run: its columns, its steps, and its work.
//!
//! Making a plan reads the catalog, maps files and looks up a few ids, but passes over no edges. So
//! one that cannot fit is refused before any work starts, and a host can learn its columns.

use coveydb_graph::{DataType, Field, Result, Step, Value};

use crate::cursor::{self, RowStream};
use crate::output::{self, Output};
use crate::session::Session;
use crate::statements::PreviewRow;

/// Looks at the start of a statement's input.
type Preview<'a> = Box<dyn FnOnce() -> Result<Vec<PreviewRow>> + 'a>;

pub(crate) struct Plan<'a> {
    pub(crate) fields: Vec<Field>,
    /// Each runs as the stage of its operator's name.
    pub(crate) steps: Vec<Step>,
    /// The entries in the rows of the graph that it reads, for counting passes.
    pub(crate) entries: u64,
    /// Another way to make it fit than a higher limit.
    pub(crate) alternative: Option<String>,
    /// What `EXPLAIN` shows below the steps.
    pub(crate) preview: Option<Preview<'a>>,
    /// If some of the work is done as the rows are read, the most memory that this can yet take.
    streaming_bytes: Option<u64>,
    work: Box<dyn FnOnce() -> Result<RowStream> + 'a>,
}

impl<'a> Plan<'a> {
    fn new(
        fields: Vec<Field>,
        steps: Vec<Step>,
        work: impl FnOnce() -> Result<RowStream> + 'a,
    ) -> Self {
        let work = Box::new(work);
        Self {
            fields,
            steps,
            entries: 0,
            alternative: None,
            preview: None,
            streaming_bytes: None,
            work,
        }
    }

    /// A plan whose rows are computed as they are read, in at most `streaming_bytes` more than it
    /// holds when `work` returns.
    pub(crate) fn stream(
        fields: Vec<Field>,
        steps: Vec<Step>,
        streaming_bytes: u64,
        work: impl FnOnce() -> Result<RowStream> + 'a,
    ) -> Self {
        Self { streaming_bytes: Some(streaming_bytes), ..Self::new(fields, steps, work) }
    }

    /// A plan that returns one row.
    pub(crate) fn row(
        fields: Vec<Field>,
        steps: Vec<Step>,
        work: impl FnOnce() -> Result<Vec<Value>> + 'a,
    ) -> Self {
        Self::complete(fields, steps, || Ok(vec![work()?]))
    }

    /// A plan that returns a few rows.
    pub(crate) fn table<const N: usize>(
        columns: [(&str, DataType); N],
        steps: Vec<Step>,
        work: impl FnOnce() -> Result<Vec<[Value; N]>> + 'a,
    ) -> Self {
        let rows = || Ok(work()?.into_iter().map(Vec::from).collect());
        Self::complete(output::fields(&columns), steps, rows)
    }

    /// A plan that returns no columns.
    pub(crate) fn nothing(steps: Vec<Step>, work: impl FnOnce() -> Result<()> + 'a) -> Self {
        Self::complete(Vec::new(), steps, || work().map(|()| Vec::new()))
    }

    fn complete(
        fields: Vec<Field>,
        steps: Vec<Step>,
        work: impl FnOnce() -> Result<Vec<Vec<Value>>> + 'a,
    ) -> Self {
        Self::new(fields, steps, || work().map(cursor::listed))
    }

    /// The same, noting that it reads a graph of so many edges.
    pub(crate) fn over(self, edges: u64) -> Self {
        Self { entries: 2 * edges, ..self }
    }

    /// The same, with a look at its input for `EXPLAIN`.
    pub(crate) fn previewing(self, look: impl FnOnce() -> Result<Vec<PreviewRow>> + 'a) -> Self {
        Self { preview: Some(Box::new(look)), ..self }
    }

    /// Runs the plan, once it has its memory.
    pub(crate) fn execute(self, session: &Session) -> Result<Output> {
        let admission = session.admit(&self.steps, self.alternative.as_deref())?;
        let rows = (self.work)()?;
        let admission = self.streaming_bytes.map(|bytes| {
            admission.keep_only(bytes);
            admission.pause();
            admission
        });
        Ok(Output::new(self.fields, rows, admission))
    }

    /// Runs the plan as a part of another, whose steps cover its own.
    pub(crate) fn run_admitted(self) -> Result<Output> {
        Ok(Output::new(self.fields, (self.work)()?, None))
    }
}
