//! A graph as one commit left it, with all its files mapped.

use std::sync::Arc;

use coveydb_graph::{Array, Context, Error, ErrorKind, Graph, NodeSet, Partition, Result};

use crate::catalog::GraphEntry;
use crate::directory::Directory;
use crate::records::{DictionaryRecord, FileRecord};
use crate::sealed::SealedFile;
use crate::{Dictionary, GraphRecord, PageCache, PropertyData, ValueType};

/// One committed state of a graph. It stays readable after the graph is replaced or dropped.
pub struct StoredGraph {
    /// What the catalog says of it.
    pub record: GraphRecord,
    /// Its edges.
    pub graph: Graph,
    /// The id of each node.
    pub ids: Dictionary,
    /// The content of each of the record's properties.
    pub properties: Vec<Property>,
}

/// The content of a property.
pub enum Property {
    /// A label, or none, for each node.
    Labels(LabelColumn),
    /// A set of nodes.
    Set(Arc<NodeSet>),
}

/// A label, or none, for each node.
#[derive(Clone)]
pub struct LabelColumn {
    /// The code of each node's label; of its first, if it has several.
    pub codes: Array<u32>,
    /// How the labels are to be read.
    pub value_type: ValueType,
    /// What the codes stand for. Without it, they stand for themselves.
    pub values: Option<Dictionary>,
    /// If some node has several labels, all the sorted pairs of node and code.
    pub memberships: Option<Array<[u32; 2]>>,
}

impl LabelColumn {
    /// The codes, in memory.
    pub fn to_partition(&self, ctx: &Context) -> Result<Partition> {
        Ok(Partition::new(self.codes.to_buffer(ctx)?))
    }
}

/// Maps the files that records name.
pub(crate) struct Opener<'a> {
    pub(crate) directory: &'a Directory,
    pub(crate) cache: PageCache,
}

impl Opener<'_> {
    fn array<T>(&self, file: FileRecord) -> Result<Array<T>> {
        let path = self.directory.data_file(file.number);
        Ok(Array::Mapped(Arc::new(SealedFile::open(path, file, self.cache)?)))
    }

    fn optional<T>(&self, file: Option<FileRecord>) -> Result<Option<Array<T>>> {
        file.map(|file| self.array(file)).transpose()
    }

    pub(crate) fn dictionary(&self, record: &DictionaryRecord) -> Result<Dictionary> {
        let text = self.optional(record.text_ends)?.zip(self.optional(record.text)?);
        Ok(Dictionary { integers: self.optional(record.integers)?, text })
    }
}

impl StoredGraph {
    pub(crate) fn open(directory: &Directory, entry: GraphEntry, cache: PageCache) -> Result<Self> {
        let (GraphEntry { record, sets }, open) = (entry, Opener { directory, cache });
        let properties = record.properties.iter().map(|property| match &property.data {
            PropertyData::Labels { codes, value_type, values, memberships, .. } => {
                Ok(Property::Labels(LabelColumn {
                    codes: open.array(*codes)?,
                    value_type: *value_type,
                    values: values.as_ref().map(|values| open.dictionary(values)).transpose()?,
                    memberships: open.optional(*memberships)?,
                }))
            }
            PropertyData::Set { number, .. } => {
                match NodeSet::deserialize_from(&sets[number][..]) {
                    Ok(set) => Ok(Property::Set(Arc::new(set))),
                    Err(cause) => {
                        let message = format!("the set `{}` is damaged: {cause}", property.name);
                        Err(Error::new(ErrorKind::Corrupt, message))
                    }
                }
            }
        });
        Ok(Self {
            properties: properties.collect::<Result<_>>()?,
            graph: Graph::new(
                record.shape(),
                open.array(record.offsets)?,
                open.array(record.neighbors)?,
                open.optional(record.weights)?,
            ),
            ids: open.dictionary(&record.ids)?,
            record,
        })
    }

    /// The property or set of this name.
    pub fn property(&self, name: &str) -> Result<&Property> {
        let names = || self.record.properties.iter().map(|property| &*property.name);
        let index = names().position(|known| known == name);
        index
            .map(|at| &self.properties[at])
            .ok_or_else(|| Error::unknown("property", name, names()))
    }

    /// The property of this name, which must hold labels.
    pub fn labels(&self, name: &str) -> Result<&LabelColumn> {
        match self.property(name)? {
            Property::Labels(column) => Ok(column),
            Property::Set(_) => Err(Error::invalid(format!("`{name}` is a set, and not labels"))),
        }
    }
}
