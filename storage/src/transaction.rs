//! One atomic change to one graph: write new files, sync them, publish them with one batch.

use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::Pod;
use coveydb_graph::{
    ArrayWriter, Context, DataType, Graph, NodeSet, OutputFile, Partition, Result,
};

use crate::catalog::{Change, GraphEntry};
use crate::directory::{Directory, sync_directory};
use crate::faults::{self, Step};
use crate::memberships::{MembershipWriter, serialize};
use crate::parts::PartFiles;
use crate::recent::Recent;
use crate::records::{FileRecord, MembershipRecord};
use crate::sealed::SealedWriter;
use crate::stored::Opener;
use crate::turns::Turn;
use crate::writer::Writer;
use crate::{Dictionary, GraphRecord, LabelColumn, PageCache, PropertyData, format};

/// A change in the making. Dropping it without a commit removes every trace of it.
pub struct Transaction<'a> {
    ctx: Context,
    directory: &'a Directory,
    writer: &'a Writer,
    turn: Turn<'a>,
    /// The files to remove when the transaction ends.
    unpublished: Vec<u64>,
    /// The sets that it wrote, serialised, by number.
    pub(crate) sets: HashMap<u64, Vec<u8>>,
}

/// A data file being filled.
pub(crate) struct NewFile<T> {
    pub(crate) number: u64,
    pub(crate) writer: ArrayWriter<T>,
}

impl<T: Pod + Send> NewFile<T> {
    /// Syncs the file.
    pub(crate) fn finish(self) -> Result<FileRecord> {
        Ok(FileRecord { number: self.number, bytes: self.writer.finish()?.mapped_bytes() })
    }
}

impl<'a> Transaction<'a> {
    pub(crate) fn new(
        ctx: &Context,
        directory: &'a Directory,
        writer: &'a Writer,
        turn: Turn<'a>,
    ) -> Self {
        Self {
            ctx: ctx.clone(),
            directory,
            writer,
            turn,
            unpublished: Vec::new(),
            sets: HashMap::new(),
        }
    }

    /// The name of the graph that it changes.
    pub fn graph_name(&self) -> &str {
        self.turn.graph()
    }

    /// The number for the run that this transaction records.
    pub fn next_run(&mut self) -> u64 {
        self.writer.next_run()
    }

    /// Whether this transaction wrote `file`.
    pub(crate) fn owns(&self, file: FileRecord) -> bool {
        self.unpublished.contains(&file.number)
    }

    pub(crate) fn context(&self) -> &Context {
        &self.ctx
    }

    /// A new data file, and its number.
    pub(crate) fn create_file(&mut self) -> Result<(u64, Box<dyn OutputFile>)> {
        let number = self.writer.next_file();
        Ok((number, self.create_sealed(number)?))
    }

    fn create_sealed(&mut self, number: u64) -> Result<Box<dyn OutputFile>> {
        let file = SealedWriter::create(self.directory.data_file(number), number)?;
        self.unpublished.push(number);
        Ok(Box::new(file))
    }

    /// A new data file for one array.
    pub(crate) fn create<T: Pod + Send>(&mut self) -> Result<NewFile<T>> {
        self.create_numbered(self.writer.next_file())
    }

    pub(crate) fn create_numbered<T: Pod + Send>(&mut self, number: u64) -> Result<NewFile<T>> {
        let file = self.create_sealed(number)?;
        Ok(NewFile { number, writer: ArrayWriter::to_file(&self.ctx, file)? })
    }

    pub(crate) fn opener(&self) -> Opener<'a> {
        Opener::new(self.directory, PageCache::Keep)
    }

    /// The ids and the edges of a graph that this transaction wrote.
    pub fn open(&self, record: &GraphRecord) -> Result<(Dictionary, Graph)> {
        Ok((self.opener().dictionary(&record.ids)?, self.opener().graph(record)?))
    }

    /// Writes a column of labels. They stand for what the codes of `like` stand for, if that is
    /// given, and else for themselves. `further` holds more memberships, as sorted pairs of label
    /// and node.
    pub fn write_labels(
        &mut self,
        partition: &Partition,
        like: Option<&LabelColumn>,
        further: &[[u32; 2]],
    ) -> Result<PropertyData> {
        let sizes = partition.sizes(&self.ctx)?;
        let mut file = self.create()?;
        file.writer.extend(&partition.labels)?;
        let value_type = like.map_or(DataType::Integer, |like| like.value_type);
        let values = match like {
            Some(LabelColumn { stored_values: Some(shared), .. }) => Some(shared.clone()),
            Some(LabelColumn { values: Some(values), .. }) => Some(self.copy_dictionary(values)?),
            _ => None,
        };
        let memberships = match further {
            [] => None,
            _ => Some(self.write_memberships(partition, &sizes, further)?),
        };
        let distinct = sizes.iter().filter(|&&size| size > 0).count() as u64;
        Ok(PropertyData::Labels {
            codes: file.finish()?,
            distinct,
            value_type,
            values,
            memberships,
            levels: Vec::new(),
        })
    }

    fn write_memberships(
        &mut self,
        partition: &Partition,
        sizes: &[u32],
        further: &[[u32; 2]],
    ) -> Result<MembershipRecord> {
        debug_assert!(further.is_sorted());
        let ctx = &self.ctx.clone();
        let mut files = PartFiles::new(self);
        let mut writer = MembershipWriter::new(ctx, &mut files.destination())?;
        let members = partition.members(ctx)?;
        let mut members = members.iter().copied();
        let mut further = further.iter().peekable();
        for (label, &size) in (0..).zip(sizes) {
            let mut set: NodeSet = members.by_ref().take(size as usize).collect();
            while let Some(&[_, node]) = further.next_if(|pair| pair[0] == label) {
                set.insert(node);
            }
            writer.push(&set)?;
        }
        Ok(files.memberships(&writer.finish()?))
    }

    /// Adds a node set to the catalog.
    pub fn write_set(&mut self, set: &NodeSet) -> PropertyData {
        let number = self.writer.next_file();
        self.sets.insert(number, serialize(set));
        PropertyData::Set { number, len: set.len() }
    }

    /// Writes the edge counts of a sketch.
    pub fn write_sketch(&mut self, counts: &[u64], seed: u64, rate: f64) -> Result<PropertyData> {
        let mut file = self.create()?;
        file.writer.extend(counts)?;
        Ok(PropertyData::Sketch { counts: file.finish()?, seed, rate_bits: rate.to_bits() })
    }

    /// Publishes `graph`, in the place of any other of its name.
    pub fn commit(self, graph: &GraphRecord) -> Result<()> {
        assert_eq!(graph.name, self.graph_name(), "a transaction has the turn of one graph");
        self.replace(Some(graph))
    }

    /// Removes the graph.
    pub fn commit_drop(self) -> Result<()> {
        self.replace(None)
    }

    fn committed(&self) -> Result<Option<Arc<GraphEntry>>> {
        self.writer.entry(self.directory, self.graph_name())
    }

    fn replace(mut self, new: Option<&GraphRecord>) -> Result<()> {
        let committed = self.committed()?;
        let old = committed.as_ref().map(|entry| &entry.record);
        if let Some(new) = new {
            self.ctx.check()?;
            self.directory.marker().raise(format::needed_by(new))?;
        }
        sync_directory(&self.directory.data())?;
        self.ctx.check()?;
        let mut garbage = std::mem::take(&mut self.unpublished);
        let unread = self.writer.recent.take(self.graph_name());
        let change = Change { old, new, sets: &self.sets };
        if let Err(error) = self.writer.commit(self.directory, &change) {
            // A batch that reports failure may still have reached the disk. Unless it plainly has
            // not, no file may go: the next opening sees which state won, and removes the other's.
            if self.committed().is_ok_and(|now| now.as_ref().map(|entry| &entry.record) == old) {
                self.unpublished = garbage;
            }
            return Err(error);
        }
        let live = new.map(GraphRecord::files).unwrap_or_default();
        garbage.extend(old.into_iter().flat_map(GraphRecord::files).map(|file| file.number));
        garbage.retain(|&number| live.binary_search_by_key(&number, |file| file.number).is_err());
        self.unpublished = garbage;
        if let Some(new) = new.filter(|new| Recent::wants(new)) {
            let bytes = |set| self.sets.get(&set).or_else(|| committed.as_ref()?.sets.get(&set));
            let sets = new.sets().filter_map(|set| Some((set, bytes(set)?.clone()))).collect();
            self.writer.recent.keep(GraphEntry { record: new.clone(), sets }, unread);
        }
        Ok(())
    }
}

impl Drop for Transaction<'_> {
    fn drop(&mut self) {
        let unread = self.writer.recent.files(self.graph_name());
        for &number in &self.unpublished {
            // A file that cannot be removed now is an orphan, which the next opening removes.
            let path = self.directory.data_file(number);
            let _ = faults::point(Step::Remove, &path).and_then(|()| std::fs::remove_file(&path));
            unread.iter().for_each(|files| files.forget(number));
        }
        self.writer.restore_reserve(self.directory);
    }
}
