//! One atomic change to one graph: write new files, sync them, publish them with one batch.

use std::sync::MutexGuard;

use bytemuck::Pod;
use coveydb_graph::{ArrayWriter, Context, NodeSet, Partition, Result};

use crate::catalog::{Catalog, Counters};
use crate::directory::{Directory, sync_directory};
use crate::records::{DictionaryRecord, FileRecord};
use crate::sealed::SealedWriter;
use crate::stored::Opener;
use crate::{Dictionary, GraphRecord, PageCache, PropertyData, ValueType};

/// A change in the making. Dropping it without a commit removes every trace of it.
pub struct Transaction<'a> {
    ctx: Context,
    directory: &'a Directory,
    catalog: &'a Catalog,
    counters: MutexGuard<'a, Counters>,
    /// The files to remove when the transaction ends.
    unpublished: Vec<u64>,
    new_sets: Vec<(u64, Vec<u8>)>,
}

/// A data file being filled.
pub(crate) struct NewFile<T> {
    pub(crate) number: u64,
    pub(crate) writer: ArrayWriter<T>,
}

impl<T: Pod> NewFile<T> {
    /// Syncs the file.
    pub(crate) fn finish(self) -> Result<FileRecord> {
        Ok(FileRecord { number: self.number, bytes: self.writer.finish()?.mapped_bytes() })
    }
}

impl<'a> Transaction<'a> {
    pub(crate) fn new(
        ctx: &Context,
        directory: &'a Directory,
        catalog: &'a Catalog,
        counters: MutexGuard<'a, Counters>,
    ) -> Self {
        let (unpublished, new_sets) = Default::default();
        Self { ctx: ctx.clone(), directory, catalog, counters, unpublished, new_sets }
    }

    fn next_number(&mut self) -> u64 {
        self.counters.files += 1;
        self.counters.files
    }

    /// The number for the run that this transaction records.
    pub fn next_run(&mut self) -> u64 {
        self.counters.runs += 1;
        self.counters.runs
    }

    pub(crate) fn create<T: Pod>(&mut self) -> Result<NewFile<T>> {
        let number = self.next_number();
        let file = SealedWriter::create(self.directory.data_file(number), number)?;
        self.unpublished.push(number);
        Ok(NewFile { number, writer: ArrayWriter::to_file(&self.ctx, Box::new(file))? })
    }

    /// Maps a dictionary that this transaction wrote.
    pub(crate) fn dictionary(&self, record: &DictionaryRecord) -> Result<Dictionary> {
        Opener { directory: self.directory, cache: PageCache::Keep }.dictionary(record)
    }

    /// Writes a column of labels. They stand for what the codes of `like` stand for, if that is
    /// given, and else for themselves.
    pub fn write_labels(
        &mut self,
        partition: &Partition,
        like: Option<&PropertyData>,
    ) -> Result<PropertyData> {
        let distinct = partition.sizes(&self.ctx)?.iter().filter(|&&size| size > 0).count() as u64;
        let mut file = self.create()?;
        file.writer.extend(&partition.labels)?;
        let (value_type, values) = match like {
            Some(PropertyData::Labels { value_type, values, .. }) => (*value_type, values.clone()),
            _ => (ValueType::Integer, None),
        };
        Ok(PropertyData::Labels {
            codes: file.finish()?,
            distinct,
            value_type,
            values,
            memberships: None,
        })
    }

    /// Adds a node set to the catalog.
    pub fn write_set(&mut self, set: &NodeSet) -> PropertyData {
        let mut bytes = Vec::with_capacity(set.serialized_size());
        set.serialize_into(&mut bytes).expect("writing to a vector cannot fail");
        let number = self.next_number();
        self.new_sets.push((number, bytes));
        PropertyData::Set { number, len: set.len() }
    }

    /// Publishes `graph`, in the place of any other of its name.
    pub fn commit(self, graph: &GraphRecord) -> Result<()> {
        self.replace(&graph.name, Some(graph))
    }

    /// Removes a graph.
    pub fn commit_drop(self, name: &str) -> Result<()> {
        self.replace(name, None)
    }

    fn replace(mut self, name: &str, new: Option<&GraphRecord>) -> Result<()> {
        let old = self.catalog.graph(name)?.map(|entry| entry.record);
        sync_directory(&self.directory.data())?;
        self.ctx.check()?;
        // A batch that reports failure may still have reached the disk. Then no file may go: the
        // next opening sees which state won, and removes the other's files.
        let mut garbage = std::mem::take(&mut self.unpublished);
        self.catalog.commit(old.as_ref(), new, &self.new_sets, *self.counters)?;
        let live = new.map(GraphRecord::files).unwrap_or_default();
        garbage.extend(old.iter().flat_map(GraphRecord::files).map(|file| file.number));
        garbage.retain(|&number| live.iter().all(|file| file.number != number));
        self.unpublished = garbage;
        Ok(())
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        for &number in &self.unpublished {
            // A file that cannot be removed now is an orphan, which the next opening removes.
            let _ = std::fs::remove_file(self.directory.data_file(number));
        }
    }
}
