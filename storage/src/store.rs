//! An open database: the way in for readers and for transactions.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use coveydb_graph::{Context, Error, ErrorKind, Result};

use crate::catalog::{Catalog, GraphEntry};
use crate::directory::Directory;
use crate::live_catalog::LiveCatalog;
use crate::stored::Opener;
use crate::writer::Writer;
use crate::{GraphRecord, PageCache, StoredGraph, Transaction, fork};

/// The writing process may replace RocksDB's files while a reader opens them. That takes
/// milliseconds, so a failure that outlasts these attempts is damage.
const READ_ATTEMPTS: usize = 20;
const RETRY_PAUSE: Duration = Duration::from_millis(10);

/// An open database directory.
pub struct Store {
    // Declared first, so that the catalog closes before the directory is unlocked.
    writer: Option<Writer>,
    directory: Directory,
}

impl Store {
    /// Opens the database for writing. Creates it if need be, and removes what a crash left.
    pub fn open(path: &Path) -> Result<Self> {
        fork::check_can_write()?;
        let mut directory = Directory::open_for_writing(path)?;
        let catalog = LiveCatalog::open(&directory)?;
        if !directory.is_complete() {
            directory.complete()?;
        }
        let graphs = catalog.read(&directory, Catalog::graphs)?;
        let files = graphs.into_iter().flat_map(|graph| graph.files());
        directory.remove_orphans(&files.map(|file| file.number).collect())?;
        let writer = Writer::new(&directory, catalog)?;
        writer.restore_reserve(&directory);
        Ok(Self { writer: Some(writer), directory })
    }

    /// Opens the database for reading, beside any writer. It changes no file.
    pub fn open_read_only(path: &Path) -> Result<Self> {
        Ok(Self { writer: None, directory: Directory::open_for_reading(path)? })
    }

    /// The database's directory.
    pub fn path(&self) -> &Path {
        self.directory.root()
    }

    pub(crate) fn directory(&self) -> &Directory {
        &self.directory
    }

    /// Whether it was opened for reading only.
    pub fn is_read_only(&self) -> bool {
        self.writer.is_none()
    }

    /// Reads from the latest committed state.
    pub(crate) fn read<T>(&self, read: impl Fn(&Catalog) -> Result<T>) -> Result<T> {
        if let Some(writer) = &self.writer {
            return writer.catalog.read(&self.directory, read);
        }
        let mut attempts = 0;
        loop {
            let outcome = Catalog::open_for_reading(&self.directory).and_then(|open| read(&open));
            // A later build may be writing. It raises the marker before it commits, so a look after
            // the read misses nothing.
            self.directory.marker().format()?;
            attempts += 1;
            if outcome.is_ok() || attempts == READ_ATTEMPTS {
                return outcome;
            }
            std::thread::sleep(RETRY_PAUSE);
        }
    }

    /// The records of all graphs, by name.
    pub fn graphs(&self) -> Result<Vec<GraphRecord>> {
        self.read(Catalog::graphs)
    }

    fn entry(&self, name: &str) -> Result<Option<Arc<GraphEntry>>> {
        match &self.writer {
            Some(writer) => writer.entry(&self.directory, name),
            None => Ok(self.read(|catalog| catalog.graph(name))?.map(Arc::new)),
        }
    }

    /// The record of a graph, if there is one.
    pub fn record(&self, name: &str) -> Result<Option<GraphRecord>> {
        Ok(self.entry(name)?.map(|entry| entry.record.clone()))
    }

    /// The error for a graph that does not exist.
    pub fn unknown_graph(&self, name: &str) -> Error {
        match self.graphs() {
            Ok(graphs) => Error::unknown("graph", name, graphs.iter().map(|graph| &*graph.name)),
            Err(error) => error,
        }
    }

    /// Opens a graph as it is committed now. Later commits do not affect it.
    pub fn graph(&self, name: &str, cache: PageCache) -> Result<StoredGraph> {
        loop {
            let entry = self.entry(name)?.ok_or_else(|| self.unknown_graph(name))?;
            let origin = self.writer.as_ref().map(|writer| writer.origin(&entry.record));
            let unread = self.writer.as_ref().and_then(|writer| writer.recent.files(name));
            let opener = Opener::new(&self.directory, cache).sharing(unread);
            match StoredGraph::open(&opener, &entry, origin) {
                // A commit removed a file between our reading the record and opening the file.
                Err(_) if self.record(name)?.as_ref() != Some(&entry.record) => {}
                opened => return opened,
            }
        }
    }

    pub(crate) fn writer(&self) -> Result<&Writer> {
        let refusal = || Error::new(ErrorKind::ReadOnly, "the database is open read-only");
        self.writer.as_ref().ok_or_else(refusal)
    }

    /// Fails if the database is open for reading only.
    pub fn check_writable(&self) -> Result<()> {
        self.writer().map(drop)
    }

    /// Starts a change to the graph of this name, which need not exist, once earlier changes to it
    /// have ended. Until this one ends, the graph stays as it is.
    pub fn begin(&self, ctx: &Context, graph: &str) -> Result<Transaction<'_>> {
        let writer = self.writer()?;
        let turn = writer.turns.take(ctx, graph)?;
        Ok(Transaction::new(ctx, &self.directory, writer, turn))
    }
}
