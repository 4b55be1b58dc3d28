//! The files of one graph or one column while they are written, and the records that name them.

use bytemuck::Pod;
use coveydb_graph::{Array, OutputFile, Result};
use coveydb_ingest::{Destination, Dictionary, FileSink, LoadedGraph, Part};

use crate::records::{DictionaryRecord, FileRecord, MembershipRecord};
use crate::{GraphRecord, Memberships, Transaction};

/// Gives each part a new data file, and remembers which.
pub(crate) struct PartFiles<'t, 'a> {
    pub(crate) transaction: &'t mut Transaction<'a>,
    numbers: Vec<(Part, u64)>,
}

impl FileSink for PartFiles<'_, '_> {
    fn create(&mut self, part: Part) -> Result<Box<dyn OutputFile>> {
        debug_assert!(self.numbers.iter().all(|&(made, _)| made != part));
        let (number, file) = self.transaction.create_file()?;
        self.numbers.push((part, number));
        Ok(file)
    }
}

impl<'t, 'a> PartFiles<'t, 'a> {
    pub(crate) fn new(transaction: &'t mut Transaction<'a>) -> Self {
        Self { transaction, numbers: Vec::new() }
    }

    pub(crate) fn destination(&mut self) -> Destination<'_> {
        Destination::Files(self)
    }

    /// Lets a part be written anew. The commit removes the earlier file, which no record names.
    pub(crate) fn discard(&mut self, part: Part) {
        self.numbers.retain(|&(made, _)| made != part);
    }

    fn file(&self, part: Part, bytes: u64) -> FileRecord {
        let made = self.numbers.iter().find(|&&(made, _)| made == part);
        FileRecord { number: made.expect("the part was written here").1, bytes }
    }

    /// The record of an array that was written here.
    pub(crate) fn array<T: Pod>(&self, part: Part, array: &Array<T>) -> FileRecord {
        self.file(part, array.mapped_bytes())
    }

    /// The record of a dictionary that was written here.
    pub(crate) fn dictionary(&self, dictionary: &Dictionary) -> DictionaryRecord {
        let Dictionary { integers, text } = dictionary;
        DictionaryRecord {
            integers: integers.as_ref().map(|integers| self.array(Part::Integers, integers)),
            text_ends: text.as_ref().map(|(ends, _)| self.array(Part::TextEnds, ends)),
            text: text.as_ref().map(|(_, text)| self.array(Part::Text, text)),
        }
    }

    /// The record of memberships that were written here.
    pub(crate) fn memberships(&self, memberships: &Memberships) -> MembershipRecord {
        let bitmaps = self.array(Part::Memberships, &memberships.bitmaps);
        MembershipRecord { bitmaps, count: memberships.count }
    }

    /// The record of a graph that was written here, as its first version, with no properties.
    pub(crate) fn graph(&self, loaded: &LoadedGraph) -> GraphRecord {
        let shape = loaded.graph.shape();
        let entries = 2 * shape.edges;
        GraphRecord {
            name: self.transaction.graph_name().into(),
            version: 1,
            nodes: shape.nodes as u64,
            edges: shape.edges,
            directed: shape.directed,
            weighted: loaded.declares_weights,
            whole_weights: shape.whole_weights,
            has_loops: shape.has_loops,
            total_weight_bits: shape.total_weight.to_bits(),
            longest_row: shape.longest_row,
            offsets: self.array(Part::Offsets, loaded.graph.offsets()),
            neighbors: self.file(Part::Neighbors, entries * size_of::<u32>() as u64),
            weights: shape
                .weighted
                .then(|| self.file(Part::Weights, entries * size_of::<f64>() as u64)),
            ids: self.dictionary(&loaded.ids),
            properties: Vec::new(),
            is_paged: false,
            reading: None,
        }
    }
}
