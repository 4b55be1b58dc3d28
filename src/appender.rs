//! A load that is pushed its input, for a host that cannot be called back for it.

use std::fmt;

use coveydb_formats::{ColumnChoices, FrameReader, GraphSink};
use coveydb_graph::{Cancel, Context};
use coveydb_query::{Feed, Ingest, Target};

use crate::{
    Batch, CancelHandle, ColumnRoles, Database, Duplicates, Error, LoadOptions, Loader, Result,
    Rows,
};

/// A change to one graph, made of the batches that it is pushed.
///
/// [`finish`](Self::finish) commits it whole. If it is dropped, or once a push has failed, nothing
/// is stored. Until then it keeps its database open, and from its first push on it holds memory,
/// but no lock.
///
/// ```
/// # let db = coveydb::Database::temporary()?;
/// use coveydb::{Batch, ColumnRoles, LoadOptions};
///
/// let mut appender = db.appender("g", LoadOptions::new())?;
/// for first in [0, 10] {
///     let batch = Batch::new([("src", vec![first; 2].into()), ("dst", vec![1, 2].into())])?;
///     appender.edges(&batch, &ColumnRoles::new())?;
/// }
/// assert_eq!(appender.finish()?.first()?.get::<u64>("edges")?, 4);
/// # Ok::<(), coveydb::Error>(())
/// ```
#[must_use = "nothing is stored until it is finished"]
pub struct Appender {
    /// The error that ended it, once there is one.
    ingest: Result<Ingest>,
    frames: FrameReader,
    cancel: Cancel,
    deletes: bool,
}

impl Database {
    /// Starts to make the graph `name` as `LOAD GRAPH` does, or with [`LoadOptions::append`] to add
    /// to it as `LOAD EDGES` and `LOAD NODES` do.
    pub fn appender(&self, name: &str, options: LoadOptions) -> Result<Appender> {
        Appender::begin(self, options.target(name), options.duplicates)
    }

    /// Starts to delete from the graph `name` the edges that are pushed, as `DELETE` does. They are
    /// held in memory, within the limit, and their weights are not read.
    pub fn deleter(&self, name: &str) -> Result<Appender> {
        Appender::begin(self, Target::Delete { graph: name.into() }, None)
    }
}

impl Appender {
    fn begin(db: &Database, target: Target, duplicates: Option<Duplicates>) -> Result<Self> {
        let mut frames = FrameReader::default();
        frames.keeps_empty_columns = matches!(target, Target::Append { .. });
        let deletes = matches!(target, Target::Delete { .. });
        let cancel = Cancel::default();
        let ingest = Ingest::begin(&db.engine, target, duplicates, cancel.clone())
            .map_err(Error::from_engine)?;
        Ok(Self { ingest: Ok(ingest), frames, cancel, deletes })
    }

    /// Takes an edge for each row of a batch.
    ///
    /// Ids may be integers, whole floats or text, among other types, and columns that are not used
    /// may be of any. A NULL end, or a weight that is NULL, negative or not finite, is an error
    /// that gives the row's index among all the edges so far.
    pub fn edges(&mut self, batch: &Batch, roles: &ColumnRoles) -> Result<()> {
        let roles = self.for_edges(roles);
        self.feed(|loader| loader.edges(batch, &roles))
    }

    /// The positions from 0 of the source, the target and any weight in a table that has this
    /// `start`, for a host that pays for each column that it converts. No edge is taken, but the
    /// guess gives its notices, and the graph remembers it.
    pub fn find_edges(&mut self, start: &Batch, roles: &ColumnRoles) -> Result<Vec<usize>> {
        let roles = self.for_edges(roles);
        let mut positions = Vec::new();
        self.feed(|loader| loader.find_edges(start, &roles).map(|found| positions = found))?;
        Ok(positions)
    }

    /// The same for the ids in a table of nodes.
    pub fn find_id(&mut self, start: &Batch, roles: &ColumnRoles) -> Result<usize> {
        let mut position = 0;
        self.feed(|loader| loader.find_id(start, roles).map(|found| position = found))?;
        Ok(position)
    }

    fn for_edges(&self, roles: &ColumnRoles) -> ColumnRoles {
        ColumnRoles(ColumnChoices { ends_only: self.deletes, ..roles.0.clone() })
    }

    /// Takes a node for each row of a batch. Each column but that of the ids gives a property of
    /// the narrowest type that holds its values. In a new graph, one without any is left out.
    pub fn nodes(&mut self, batch: &Batch, roles: &ColumnRoles) -> Result<()> {
        let deletes = self.deletes;
        self.feed(|loader| match deletes {
            true => Err(Error::new("a deleter takes edges, and not nodes")),
            false => loader.nodes(batch, roles),
        })
    }

    fn feed(&mut self, feed: impl FnOnce(&mut Loader<'_>) -> Result<()> + Send) -> Result<()> {
        // It is put back only on success, so that a failure or a panic frees what it holds.
        let unfinished = Err(Error::new("an earlier push did not return"));
        self.ingest = std::mem::replace(&mut self.ingest, unfinished).and_then(|ingest| {
            let feed = through_loader(&mut self.frames, ingest.directed(), feed);
            ingest.feed(feed).map_err(Error::from_engine)
        });
        self.ingest.as_ref().map(drop).map_err(Error::clone)
    }

    /// A handle that cancels this change alone, whether it is being pushed, finished or neither.
    pub fn cancel_handle(&self) -> CancelHandle {
        CancelHandle(self.cancel.clone())
    }

    /// Commits the change, and returns the row of `LOAD GRAPH` with the notices of all the pushes.
    pub fn finish(self) -> Result<Rows> {
        self.finish_with(|_| Ok(()))
    }

    /// The same, after what `last` hands over.
    pub(crate) fn finish_with(
        mut self,
        last: impl FnOnce(&mut Loader<'_>) -> Result<()> + Send,
    ) -> Result<Rows> {
        let ingest = self.ingest?;
        let last = through_loader(&mut self.frames, ingest.directed(), last);
        ingest.finish(last).map(Rows::new).map_err(Error::from_engine)
    }
}

fn through_loader(
    frames: &mut FrameReader,
    directed: Option<bool>,
    feed: impl FnOnce(&mut Loader<'_>) -> Result<()> + Send,
) -> impl Feed {
    move |sink: &mut dyn GraphSink, ctx: &Context| {
        Loader::run(sink, ctx, frames, directed, feed).map(drop)
    }
}

impl fmt::Debug for Appender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Appender")
            .field("edges", &self.frames.edge_rows)
            .field("failure", &self.ingest.as_ref().err())
            .finish_non_exhaustive()
    }
}
