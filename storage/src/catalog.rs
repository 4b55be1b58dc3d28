//! The catalog: which graphs exist and which files they are made of, kept in RocksDB.
//!
//! | Key | Value |
//! |---|---|
//! | `counters` | [`Counters`], as JSON |
//! | `graph/` and a name | [`GraphRecord`], as JSON |
//! | `page/`, a number, `/` and a name | some of a paged graph's properties, as a JSON list |
//! | `set/` and a number | a roaring bitmap in its portable format |

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use coveydb_graph::{Error, ErrorKind, IoContext, NodeSet, Result};
use rocksdb::{
    BlockBasedOptions, DB, DBCompressionType, DBRecoveryMode, Direction, IteratorMode, Snapshot,
    WriteBatch, WriteOptions,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::directory::Directory;
use crate::faults::{self, Step};
use crate::fork;
use crate::records::{GraphRecord, PropertyRecord};

const COUNTERS: &str = "counters";
const GRAPH_PREFIX: &str = "graph/";

/// The properties in a page. The last page of a graph has fewer, and so may have none.
const PAGE_LEN: usize = 16;

/// Pinned, so that the system's RocksDB and the bundled one open each other's files.
const TABLE_FORMAT: i32 = 5;

/// RocksDB claims this much of the disk for each log before writing it. Most commits fit in it.
const LOG_PREALLOCATION: u64 = 16 << 10;

/// A number of tables that is never reached.
const ANY_NUMBER_OF_TABLES: i32 = 1 << 24;

/// The last number that was handed out for each purpose.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Counters {
    pub(crate) files: u64,
    pub(crate) runs: u64,
    pub(crate) commits: u64,
}

/// A graph's record with its serialised sets, from one committed state.
pub(crate) struct GraphEntry {
    pub(crate) record: GraphRecord,
    pub(crate) sets: HashMap<u64, Vec<u8>>,
}

pub(crate) fn deserialize_set(bytes: &[u8]) -> Result<NodeSet> {
    NodeSet::deserialize_from(bytes).map_err(|cause| {
        Error::new(ErrorKind::Corrupt, format!("a node set in the catalog is damaged: {cause}"))
    })
}

/// What one commit does: it replaces the `old` record of a graph with the `new`.
pub(crate) struct Change<'a> {
    pub(crate) old: Option<&'a GraphRecord>,
    pub(crate) new: Option<&'a GraphRecord>,
    /// The serialised sets that `new` may name beside those of `old`.
    pub(crate) sets: &'a HashMap<u64, Vec<u8>>,
}

impl Change<'_> {
    /// Whether it drops a graph or a property.
    pub(crate) fn frees_space(&self) -> bool {
        let Some(old) = self.old else { return false };
        self.new.is_none_or(|new| {
            new.properties.len() < old.properties.len() && new.stored_bytes() <= old.stored_bytes()
        })
    }

    /// The batch that makes the change. Writing it twice has the effect of writing it once.
    pub(crate) fn batch(&self, counters: Counters) -> WriteBatch {
        let Self { old, new, sets } = *self;
        let kept: HashSet<u64> = new.into_iter().flat_map(GraphRecord::sets).collect();
        let is_kept = |number| kept.contains(&number);
        let mut batch = WriteBatch::default();
        if let Some(old) = old {
            batch.delete(graph_key(&old.name));
            old.sets().filter(|&set| !is_kept(set)).for_each(|set| batch.delete(set_key(set)));
        }
        if let Some(new) = new {
            match new.is_paged {
                true => batch.put(graph_key(&new.name), encode(&new.without_properties())),
                false => batch.put(graph_key(&new.name), encode(new)),
            }
        }
        self.change_pages(&mut batch);
        for (&number, bytes) in sets.iter().filter(|&(&number, _)| is_kept(number)) {
            batch.put(set_key(number), bytes);
        }
        batch.put(COUNTERS, encode(&counters));
        batch
    }

    /// Writes only the pages that differ.
    fn change_pages(&self, batch: &mut WriteBatch) {
        let Some(graph) = self.new.or(self.old) else { return };
        let old = pages(self.old);
        let new = pages(self.new);
        for number in 0..old.len().max(new.len()) {
            match new.get(number) {
                page if page == old.get(number) => {}
                Some(page) => batch.put(page_key(&graph.name, number), encode(page)),
                None => batch.delete(page_key(&graph.name, number)),
            }
        }
    }
}

fn pages(graph: Option<&GraphRecord>) -> Vec<&[PropertyRecord]> {
    let Some(graph) = graph.filter(|graph| graph.is_paged) else { return Vec::new() };
    let full = graph.properties.chunks_exact(PAGE_LEN);
    let last = full.remainder();
    full.chain([last]).collect()
}

fn page_key(graph: &str, number: usize) -> String {
    format!("page/{number}/{graph}")
}

fn graph_key(name: &str) -> String {
    format!("{GRAPH_PREFIX}{name}")
}

fn set_key(number: u64) -> String {
    format!("set/{number}")
}

fn options() -> rocksdb::Options {
    let mut table = BlockBasedOptions::default();
    table.set_format_version(TABLE_FORMAT);
    table.disable_cache();
    let mut options = rocksdb::Options::default();
    options.set_block_based_table_factory(&table);
    // The bundled build has no compression library.
    options.set_compression_type(DBCompressionType::None);
    // The default mode would silently drop every commit after a damaged one.
    options.set_wal_recovery_mode(DBRecoveryMode::TolerateCorruptedTailRecords);
    options.set_write_buffer_size(1 << 20);
    options.set_max_file_opening_threads(1);
    // By default, megabytes are claimed ahead, which may be all that a disk has left.
    options.set_manifest_preallocation_size(0);
    options.set_max_total_wal_size(LOG_PREALLOCATION);
    // A commit must not wait for a compaction, for which there may never be room.
    options.set_level_zero_slowdown_writes_trigger(ANY_NUMBER_OF_TABLES);
    options.set_level_zero_stop_writes_trigger(ANY_NUMBER_OF_TABLES);
    // This logs nothing. A build with assertions aborts at the line after one that it failed to
    // write, and a full disk both causes such lines and fails them.
    options.set_log_level(rocksdb::LogLevel::Header);
    options.set_keep_log_file_num(1);
    options.set_stats_dump_period_sec(0);
    options.set_stats_persist_period_sec(0);
    options
}

fn failure(path: &Path, cause: &rocksdb::Error) -> Error {
    let missing = cause.as_ref().contains("No such file");
    // RocksDB calls its manifest corrupt if it cannot open a table, for whatever reason.
    let lacks_handles = cause.as_ref().contains("Too many open files");
    let kind = match cause.kind() {
        _ if lacks_handles => ErrorKind::Io,
        rocksdb::ErrorKind::IOError if !missing => ErrorKind::Io,
        _ => ErrorKind::Corrupt,
    };
    Error::new(kind, format!("cannot use the catalog '{}': {cause}", path.display()))
}

/// Whether the catalog failed on a full disk or quota. RocksDB tells that only in words.
pub(crate) fn lacks_space(error: &Error) -> bool {
    ["No space left on device", "quota exceeded"]
        .iter()
        .any(|cause| error.message().contains(cause))
}

pub(crate) struct Catalog {
    db: DB,
    path: PathBuf,
}

impl Catalog {
    pub(crate) fn open_for_writing(directory: &Directory) -> Result<Self> {
        let path = directory.catalog();
        let mut options = options();
        if directory.is_complete() {
            // Opened for writing, RocksDB would delete the files that a damaged manifest forgot.
            Self::open_for_reading(directory)?;
        } else {
            options.create_if_missing(true);
        }
        Self::opened(DB::open(&options, &path), path)
    }

    fn opened(outcome: Result<DB, rocksdb::Error>, path: PathBuf) -> Result<Self> {
        fork::note_threads();
        Ok(Self { db: outcome.map_err(|cause| failure(&path, &cause))?, path })
    }

    /// Opens the state that is committed now. It never shows later commits.
    pub(crate) fn open_for_reading(directory: &Directory) -> Result<Self> {
        let path = directory.catalog();
        let witnessed = directory.witness().commits();
        let catalog = Self::opened(DB::open_for_read_only(&options(), &path, false), path)?;
        match catalog.counters()?.commits {
            found if found < witnessed => Err(catalog
                .damaged(format_args!("it holds only {found} of {witnessed} commits"))
                .with_help(
                    "restore a backup, or remove the file COMMITS to go on without the rest",
                )),
            _ => Ok(catalog),
        }
    }

    fn checked<T>(&self, result: Result<T, rocksdb::Error>) -> Result<T> {
        result.map_err(|cause| failure(&self.path, &cause))
    }

    fn damaged(&self, how: impl std::fmt::Display) -> Error {
        let message = format!("the catalog '{}' is damaged: {how}", self.path.display());
        Error::new(ErrorKind::Corrupt, message)
    }

    fn decode<T: DeserializeOwned>(&self, json: &[u8]) -> Result<T> {
        serde_json::from_slice(json).map_err(|cause| self.damaged(cause))
    }

    pub(crate) fn counters(&self) -> Result<Counters> {
        self.checked(self.db.get(COUNTERS))?
            .map_or(Ok(Counters::default()), |json| self.decode(&json))
    }

    /// Every graph, by name.
    pub(crate) fn graphs(&self) -> Result<Vec<GraphRecord>> {
        self.graphs_in(&self.db.snapshot())
    }

    #[cfg(test)]
    pub(crate) fn graphs_as_json(&self) -> Result<Vec<Vec<u8>>> {
        self.json_of_graphs(&self.db.snapshot())
    }

    fn graphs_in(&self, snapshot: &Snapshot<'_>) -> Result<Vec<GraphRecord>> {
        self.json_of_graphs(snapshot)?.iter().map(|json| self.record(snapshot, json)).collect()
    }

    /// The record that `json` starts, with the properties of any pages.
    fn record(&self, snapshot: &Snapshot<'_>, json: &[u8]) -> Result<GraphRecord> {
        let mut record: GraphRecord = self.decode(json)?;
        let mut number = 0;
        while record.is_paged && record.properties.len() == number * PAGE_LEN {
            let page = self.checked(snapshot.get(page_key(&record.name, number)))?;
            let page = page.ok_or_else(|| self.damaged("a page of properties is missing"))?;
            record.properties.extend(self.decode::<Vec<_>>(&page)?);
            number += 1;
        }
        Ok(record)
    }

    fn json_of_graphs(&self, snapshot: &Snapshot<'_>) -> Result<Vec<Vec<u8>>> {
        let mut graphs = Vec::new();
        let from_first = IteratorMode::From(GRAPH_PREFIX.as_bytes(), Direction::Forward);
        for entry in snapshot.iterator(from_first) {
            let (key, json) = self.checked(entry)?;
            if !key.starts_with(GRAPH_PREFIX.as_bytes()) {
                break;
            }
            graphs.push(json.into());
        }
        Ok(graphs)
    }

    fn with_sets(&self, snapshot: &Snapshot<'_>, record: GraphRecord) -> Result<GraphEntry> {
        let read_set = |number| {
            let bytes = self.checked(snapshot.get(set_key(number)))?;
            Ok((number, bytes.ok_or_else(|| self.damaged("a node set is missing"))?))
        };
        let sets = record.sets().map(read_set).collect::<Result<_>>()?;
        Ok(GraphEntry { record, sets })
    }

    /// Every graph with its sets.
    pub(crate) fn entries(&self) -> Result<Vec<GraphEntry>> {
        let snapshot = self.db.snapshot();
        self.graphs_in(&snapshot)?
            .into_iter()
            .map(|record| self.with_sets(&snapshot, record))
            .collect()
    }

    pub(crate) fn graph(&self, name: &str) -> Result<Option<GraphEntry>> {
        let snapshot = self.db.snapshot();
        let json = self.checked(snapshot.get(graph_key(name)))?;
        json.map(|json| self.with_sets(&snapshot, self.record(&snapshot, &json)?)).transpose()
    }

    /// Writes a batch, and syncs it. After an error, this handle must write no more.
    pub(crate) fn commit(&self, batch: WriteBatch) -> Result<()> {
        let mut durably = WriteOptions::default();
        durably.set_sync(true);
        faults::point(Step::Commit, &self.path).context("write", &self.path)?;
        self.checked(self.db.write_opt(batch, &durably))?;
        faults::point(Step::Committed, &self.path).context("write", &self.path)
    }

    /// Moves the commits from the log to a table. After an error, this handle must write no more.
    ///
    /// RocksDB takes damage at the end of its log for a torn write, and would drop that commit in
    /// silence. Damage to a table is always reported.
    pub(crate) fn flush(&self) -> Result<()> {
        self.checked(self.db.flush())
    }
}

fn encode(record: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(record).expect("records hold only strings, integers and lists of them")
}
