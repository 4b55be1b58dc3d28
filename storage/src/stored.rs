//! A graph as one commit left it, with all its files mapped.

use std::collections::HashMap;
use std::sync::Arc;

use coveydb_graph::{Array, Context, DataType, Error, Graph, NodeSet, Partition, Result};

use crate::catalog::{GraphEntry, deserialize_set};
use crate::directory::Directory;
use crate::recent::UnreadFiles;
use crate::records::{DictionaryRecord, FileRecord, MembershipRecord};
use crate::sealed::SealedFile;
use crate::{Dictionary, GraphRecord, Memberships, NumberColumn, PageCache, PropertyData};

/// One committed state of a graph. It stays readable after the graph is replaced or dropped.
#[derive(Clone)]
pub struct StoredGraph {
    /// What the catalog says of it.
    pub record: GraphRecord,
    /// Its edges.
    pub graph: Graph,
    /// The id of each node.
    pub ids: Dictionary,
    /// The content of each of the record's properties.
    pub(crate) properties: Vec<Property>,
    /// The lowest number that a file of its edges can have had. Only a writer knows it.
    origin: Option<u64>,
}

/// The content of a property.
#[derive(Clone)]
pub enum Property {
    /// A label, or none, for each node.
    Labels(LabelColumn),
    /// A number, or NULL, for each node.
    Numbers(NumberColumn),
    /// A set of nodes.
    Set(Arc<NodeSet>),
    /// The edge counts of random subgraphs.
    Sketch(StoredSketch),
}

/// A property that has a value for each node, or a level of one.
#[derive(Clone, Copy)]
pub enum NodeColumn<'a> {
    /// A label, or none.
    Labels {
        /// The finest level.
        labels: &'a LabelColumn,
        /// The one that is meant.
        level: usize,
    },
    /// A number, or NULL.
    Numbers(&'a NumberColumn),
    /// Whether the node is in the set.
    Set(&'a Arc<NodeSet>),
}

/// The edge counts of random subgraphs.
#[derive(Clone)]
pub struct StoredSketch {
    /// One for each subgraph.
    pub counts: Array<u64>,
    /// The seed from which the subgraphs follow.
    pub seed: u64,
    /// The chance that a node is in a subgraph.
    pub rate: f64,
}

/// A label, or none, for each node.
#[derive(Clone)]
pub struct LabelColumn {
    /// The code of each node's label; of its first, if it has several.
    pub codes: Array<u32>,
    /// How the labels are to be read.
    pub value_type: DataType,
    /// What the codes stand for. Without it, they stand for themselves.
    pub values: Option<Dictionary>,
    /// If some node has several labels, the members of each.
    pub memberships: Option<Memberships>,
    /// For each coarser level, the parent of each code of the level below.
    pub parents: Vec<Array<u32>>,
    /// The files of `values`, if a record names them.
    pub(crate) stored_values: Option<DictionaryRecord>,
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
    cache: PageCache,
    unread: Option<Arc<UnreadFiles>>,
}

impl<'a> Opener<'a> {
    pub(crate) fn new(directory: &'a Directory, cache: PageCache) -> Self {
        Self { directory, cache, unread: None }
    }

    /// Has it take the files that are mapped already, and leave others for the next statement.
    pub(crate) fn sharing(self, unread: Option<Arc<UnreadFiles>>) -> Self {
        Self { unread, ..self }
    }

    pub(crate) fn array<T>(&self, file: FileRecord) -> Result<Array<T>> {
        let open = || SealedFile::open(self.directory.data_file(file.number), file, self.cache);
        Ok(Array::Mapped(match &self.unread {
            Some(unread) => unread.get_or_open(file.number, self.cache, open)?,
            None => Arc::new(open()?),
        }))
    }

    fn optional<T>(&self, file: Option<FileRecord>) -> Result<Option<Array<T>>> {
        file.map(|file| self.array(file)).transpose()
    }

    pub(crate) fn graph(&self, record: &GraphRecord) -> Result<Graph> {
        Ok(Graph::new(
            record.shape(),
            self.array(record.offsets)?,
            self.array(record.neighbors)?,
            self.optional(record.weights)?,
        ))
    }

    pub(crate) fn dictionary(&self, record: &DictionaryRecord) -> Result<Dictionary> {
        let text = self.optional(record.text_ends)?.zip(self.optional(record.text)?);
        Ok(Dictionary { integers: self.optional(record.integers)?, text })
    }

    fn memberships(&self, record: MembershipRecord) -> Result<Memberships> {
        Ok(Memberships { bitmaps: self.array(record.bitmaps)?, count: record.count })
    }

    /// The content of a property. If it is a set, it is among these serialised `sets`.
    pub(crate) fn property(
        &self,
        data: &PropertyData,
        sets: &HashMap<u64, Vec<u8>>,
    ) -> Result<Property> {
        Ok(match *data {
            PropertyData::Labels {
                codes, value_type, ref values, memberships, ref levels, ..
            } => {
                let parents = levels.iter().map(|level| self.array(level.parents));
                Property::Labels(LabelColumn {
                    codes: self.array(codes)?,
                    value_type,
                    values: values.as_ref().map(|values| self.dictionary(values)).transpose()?,
                    memberships: memberships.map(|record| self.memberships(record)).transpose()?,
                    parents: parents.collect::<Result<_>>()?,
                    stored_values: values.clone(),
                })
            }
            PropertyData::Numbers { values, number_type, distinct, spelling } => Property::Numbers(
                NumberColumn::open(self, values, number_type, distinct, spelling)?,
            ),
            PropertyData::Set { number, .. } => {
                Property::Set(Arc::new(deserialize_set(&sets[&number])?))
            }
            PropertyData::Sketch { counts, seed, rate_bits } => Property::Sketch(StoredSketch {
                counts: self.array(counts)?,
                seed,
                rate: f64::from_bits(rate_bits),
            }),
        })
    }
}

impl StoredGraph {
    pub(crate) fn open(open: &Opener<'_>, entry: &GraphEntry, origin: Option<u64>) -> Result<Self> {
        let properties = entry.record.properties.iter();
        let properties = properties.map(|property| open.property(&property.data, &entry.sets));
        Ok(Self {
            properties: properties.collect::<Result<_>>()?,
            graph: open.graph(&entry.record)?,
            ids: open.dictionary(&entry.record.ids)?,
            record: entry.record.clone(),
            origin,
        })
    }

    /// Whether this is `earlier`, or what updates have made of it. It is not if the graph was
    /// dropped or replaced in between.
    ///
    /// Both must come from the same writable store, and this one must have been opened during a
    /// transaction on the graph.
    pub fn descends_from(&self, earlier: &Self) -> bool {
        let edges = earlier.record.offsets.number;
        self.record.name == earlier.record.name
            && self.record.version >= earlier.record.version
            && self
                .origin
                .is_some_and(|origin| (origin..=self.record.offsets.number).contains(&edges))
    }

    /// The property or set of this name.
    pub fn property(&self, name: &str) -> Result<&Property> {
        let names = || self.record.properties.iter().map(|property| &*property.name);
        let index = names().position(|known| known == name);
        index
            .map(|at| &self.properties[at])
            .ok_or_else(|| Error::unknown("property", name, names()))
    }

    /// The properties that have a value for each node, in the record's order, each followed by its
    /// coarser levels. They are those with a [`PropertyData::data_type`].
    pub fn columns(&self) -> impl Iterator<Item = NodeColumn<'_>> {
        let described = self.record.properties.iter().zip(&self.properties);
        described.flat_map(|(record, property)| {
            (0..record.data.levels()).filter_map(move |level| match property {
                Property::Labels(labels) => Some(NodeColumn::Labels { labels, level }),
                Property::Numbers(numbers) => Some(NodeColumn::Numbers(numbers)),
                Property::Set(set) => Some(NodeColumn::Set(set)),
                Property::Sketch(_) => None,
            })
        })
    }

    /// The one of [`StoredGraph::columns`] at `index`, which must exist.
    pub fn column(&self, index: usize) -> NodeColumn<'_> {
        self.columns().nth(index).expect("the caller counted the columns")
    }

    /// The property of this name as labels. Numbers are sorted into codes and a dictionary first.
    pub fn labels(&self, name: &str, ctx: &Context) -> Result<LabelColumn> {
        match self.property(name)? {
            Property::Labels(column) => Ok(column.clone()),
            Property::Numbers(column) => column.to_labels(ctx),
            Property::Set(_) => Err(Error::invalid(format!("`{name}` is a set, and not labels"))),
            Property::Sketch(_) => {
                Err(Error::invalid(format!("`{name}` is a sketch, and not labels")))
            }
        }
    }
}
