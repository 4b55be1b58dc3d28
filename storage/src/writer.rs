//! What the transactions of a database share: its counters, and the lock under which each commits.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use coveydb_graph::Result;

use crate::GraphRecord;
use crate::catalog::{Catalog, Change, Counters, GraphEntry, lacks_space};
use crate::directory::Directory;
use crate::live_catalog::LiveCatalog;
use crate::recent::Recent;
use crate::turns::Turns;

/// The part of a store that only the process with the directory's lock has.
pub(crate) struct Writer {
    pub(crate) catalog: LiveCatalog,
    pub(crate) turns: Turns,
    pub(crate) recent: Recent,
    last_file: AtomicU64,
    last_run: AtomicU64,
    /// The number of commits. Its lock puts them in order.
    commits: Mutex<u64>,
    /// For each graph that this process has seen at version 1, the [`Writer::origin`] of the last.
    origins: Mutex<HashMap<String, u64>>,
}

/// A panic leaves no guarded value half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Writer {
    pub(crate) fn new(directory: &Directory, catalog: LiveCatalog) -> Result<Self> {
        let counters = catalog.read(directory, Catalog::counters)?;
        Ok(Self {
            catalog,
            turns: Turns::default(),
            recent: Recent::default(),
            last_file: counters.files.into(),
            last_run: counters.runs.into(),
            commits: counters.commits.into(),
            origins: Mutex::default(),
        })
    }

    /// What the catalog says of a graph now.
    pub(crate) fn entry(
        &self,
        directory: &Directory,
        name: &str,
    ) -> Result<Option<Arc<GraphEntry>>> {
        match self.recent.entry(name) {
            None => Ok(self.catalog.read(directory, |catalog| catalog.graph(name))?.map(Arc::new)),
            kept => Ok(kept),
        }
    }

    /// A number for a data file or a set.
    pub(crate) fn next_file(&self) -> u64 {
        self.last_file.fetch_add(1, Relaxed) + 1
    }

    pub(crate) fn next_run(&self) -> u64 {
        self.last_run.fetch_add(1, Relaxed) + 1
    }

    /// Skips the numbers that another database has used, for a copy of it.
    pub(crate) fn continue_from(&self, counters: Counters) {
        self.last_file.fetch_max(counters.files, Relaxed);
        self.last_run.fetch_max(counters.runs, Relaxed);
        let mut commits = lock(&self.commits);
        *commits = counters.commits.max(*commits);
    }

    /// The number of the first file of edges that `graph` had, or 0 if it was past version 1 when
    /// the database was opened. File numbers only grow, so the files of any earlier graph of the
    /// same name have lower ones.
    pub(crate) fn origin(&self, graph: &GraphRecord) -> u64 {
        if graph.version == 1 {
            return graph.offsets.number;
        }
        lock(&self.origins).get(&graph.name).copied().unwrap_or(0)
    }

    /// Makes a change durable. The caller has the graph's turn, and has synced its files.
    pub(crate) fn commit(&self, directory: &Directory, change: &Change<'_>) -> Result<()> {
        if let Some(old) = change.old.filter(|old| old.version == 1) {
            lock(&self.origins).insert(old.name.clone(), old.offsets.number);
        }
        let mut commits = lock(&self.commits);
        *commits += 1;
        // Read under the lock, so that no commit stores lower counters than the one before it.
        let counters = Counters {
            files: self.last_file.load(Relaxed),
            runs: self.last_run.load(Relaxed),
            commits: *commits,
        };
        let batch = change.batch(counters);
        if !change.frees_space() {
            directory.reserve().check_room_for(batch.size_in_bytes() as u64)?;
        }
        if let Err(error) = self.catalog.commit(directory, batch) {
            if change.frees_space() && lacks_space(&error) {
                directory.reserve().release();
            }
            // Any error may also be an old one, from a compaction in the background. The second
            // attempt has a new handle.
            self.catalog.commit(directory, change.batch(counters))?;
        }
        directory.witness().record(*commits);
        Ok(())
    }

    /// Fills the reserve if it is short, but not while a commit uses its space.
    pub(crate) fn restore_reserve(&self, directory: &Directory) {
        if !directory.reserve().is_whole() {
            let _commits = lock(&self.commits);
            directory.reserve().fill();
        }
    }
}
