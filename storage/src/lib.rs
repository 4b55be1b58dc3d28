//! The database on disk: a RocksDB catalog, and immutable mapped files.
//!
//! A [`Store`] is an open directory. Readers take a [`StoredGraph`] from it, which is one
//! committed state. A writer takes a [`Transaction`], writes new files, and publishes them with
//! one synced catalog batch.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

#[cfg(target_endian = "big")]
compile_error!("database files are little-endian, and are mapped without conversion");

mod carry;
mod catalog;
mod directory;
mod extended;
mod fork;
mod format;
mod graphs;
mod labels;
mod levels;
mod live_catalog;
mod maintenance;
mod marker;
mod memberships;
mod numbers;
mod parts;
mod recent;
mod records;
mod reserve;
mod sealed;
mod staging;
mod store;
mod stored;
#[cfg(test)]
mod tests;
mod transaction;
mod turns;
mod witness;
mod writeback;
mod writer;

pub use coveydb_ingest::{Dictionary, DictionaryReader, Duplicates, PageCache, faults};
pub use labels::LabelLoader;
pub use levels::Ancestors;
pub use memberships::Memberships;
pub use numbers::{Number, NumberColumn, NumberReader};
pub use records::{
    GraphRecord, LevelRecord, OptionRecord, PropertyData, PropertyRecord, ReadingRecord, RunRecord,
    StageRecord,
};
pub use store::Store;
pub use stored::{LabelColumn, NodeColumn, Property, StoredGraph, StoredSketch};
pub use transaction::Transaction;
