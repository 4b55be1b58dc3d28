//! What the writing process keeps of a graph with many properties, from one statement to the next.
//!
//! A statement maps all the files of its graph, so that no commit can take one away. Without this,
//! each of a long series of runs would parse the records and map the files of all the earlier ones.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use coveydb_graph::Result;

use crate::catalog::GraphEntry;
use crate::sealed::SealedFile;
use crate::writer::lock;
use crate::{GraphRecord, PageCache};

/// With fewer properties, opening a graph afresh costs less than a commit's syncs.
const MANY_PROPERTIES: usize = 64;

/// What is kept comes on top of the memory limit.
const MOST_SET_BYTES: usize = 4 << 20;

/// The graph of the last commit, if it has many properties.
#[derive(Default)]
pub(crate) struct Recent(Mutex<Option<Kept>>);

struct Kept {
    entry: Arc<GraphEntry>,
    files: Arc<UnreadFiles>,
}

impl Recent {
    /// Whether a commit of `record` is worth keeping.
    pub(crate) fn wants(record: &GraphRecord) -> bool {
        record.properties.len() >= MANY_PROPERTIES
    }

    fn find<T>(&self, name: &str, take: impl FnOnce(&Kept) -> T) -> Option<T> {
        lock(&self.0).as_ref().filter(|kept| kept.entry.record.name == name).map(take)
    }

    pub(crate) fn entry(&self, name: &str) -> Option<Arc<GraphEntry>> {
        self.find(name, |kept| Arc::clone(&kept.entry))
    }

    pub(crate) fn files(&self, name: &str) -> Option<Arc<UnreadFiles>> {
        self.find(name, |kept| Arc::clone(&kept.files))
    }

    /// Forgets a graph whose commit is about to start, and so in doubt. Returns its files.
    pub(crate) fn take(&self, name: &str) -> Arc<UnreadFiles> {
        let kept = lock(&self.0).take_if(|kept| kept.entry.record.name == name);
        kept.map(|kept| kept.files).unwrap_or_default()
    }

    /// Keeps what has been committed, while the caller still has the graph's turn.
    pub(crate) fn keep(&self, entry: GraphEntry, files: Arc<UnreadFiles>) {
        if entry.sets.values().map(Vec::len).sum::<usize>() <= MOST_SET_BYTES {
            *lock(&self.0) = Some(Kept { entry: Arc::new(entry), files });
        }
    }
}

/// Mapped files, by number. One leaves when it is first read, so none of them holds a resident page
/// or a handle, and each statement still verifies what it reads.
#[derive(Default)]
pub(crate) struct UnreadFiles(Mutex<HashMap<u64, (Arc<SealedFile>, PageCache)>>);

impl UnreadFiles {
    pub(crate) fn get_or_open(
        self: &Arc<Self>,
        number: u64,
        cache: PageCache,
        open: impl FnOnce() -> Result<SealedFile>,
    ) -> Result<Arc<SealedFile>> {
        // It is opened under the lock, so that a file which was removed and forgotten stays so.
        let mut files = lock(&self.0);
        if let Some((file, _)) = files.get(&number).filter(|found| found.1 == cache) {
            return Ok(Arc::clone(file));
        }
        let file = Arc::new(open()?.listed_in(self));
        files.insert(number, (Arc::clone(&file), cache));
        Ok(file)
    }

    /// Lets go of a file that has been read or removed.
    pub(crate) fn forget(&self, number: u64) {
        lock(&self.0).remove(&number);
    }
}
