//! What the catalog holds, as JSON. These field names are part of the storage format, and
//! `format.rs` says how to add one.

use std::sync::Arc;

use coveydb_graph::{DataType, Shape, StageReport};
use serde::{Deserialize, Serialize};

use crate::numbers::{NumberType, Spelling};

/// A data file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileRecord {
    /// The number in its name. A committed number is never used again.
    pub(crate) number: u64,
    /// The length of its payload.
    pub(crate) bytes: u64,
}

/// A sorted list of distinct ids or labels. A part that would be empty has no file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DictionaryRecord {
    pub(crate) integers: Option<FileRecord>,
    pub(crate) text_ends: Option<FileRecord>,
    pub(crate) text: Option<FileRecord>,
}

impl DictionaryRecord {
    pub(crate) fn files(&self) -> impl Iterator<Item = FileRecord> + use<> {
        [self.integers, self.text_ends, self.text].into_iter().flatten()
    }
}

/// The members of each label of an overlapping property.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MembershipRecord {
    pub(crate) bitmaps: FileRecord,
    pub(crate) count: u64,
}

/// A coarser level of a result.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LevelRecord {
    /// For each code of the level below, up to the last in use, the `u32` of its cluster here.
    pub(crate) parents: FileRecord,
    pub(crate) distinct: u64,
}

/// A graph, with all that is attached to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GraphRecord {
    /// Its name.
    pub name: String,
    /// Counts its changes, from 1.
    pub version: u64,
    /// The number of nodes.
    pub nodes: u64,
    /// The number of edges.
    pub edges: u64,
    /// Whether edges have a direction.
    pub directed: bool,
    /// Whether edges came with weights, even if all of those are 1.
    pub weighted: bool,
    pub(crate) whole_weights: bool,
    pub(crate) has_loops: bool,
    /// The bits of an `f64`, since a decimal might not read back exactly.
    pub(crate) total_weight_bits: u64,
    pub(crate) longest_row: u64,
    pub(crate) offsets: FileRecord,
    pub(crate) neighbors: FileRecord,
    /// Absent if every weight is 1.
    pub(crate) weights: Option<FileRecord>,
    pub(crate) ids: DictionaryRecord,
    /// Its properties and sets, oldest first, and then its sketches.
    pub properties: Vec<PropertyRecord>,
    /// Whether the catalog holds the properties in pages, apart from the rest of the record.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_paged: bool,
    /// How its first edges were read, if later input would not show that by itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reading: Option<ReadingRecord>,
}

/// How a graph's first edges were read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReadingRecord {
    /// The names of the table's columns, which are empty if it had no header.
    pub columns: Vec<String>,
    /// Options of `LOAD GRAPH`, by name.
    pub options: Vec<(String, OptionRecord)>,
    /// The conditions that chose them, in turn. They do not apply to later input.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<String>,
}

/// The value of an option.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum OptionRecord {
    /// True or false.
    Boolean(bool),
    /// A whole number.
    Integer(i64),
    /// Text.
    Text(String),
}

/// A commit rewrites a record whole, which with more properties costs more than its syncs.
const MOST_UNPAGED_PROPERTIES: usize = 128;

impl GraphRecord {
    /// Its sizes and kind.
    pub fn shape(&self) -> Shape {
        Shape {
            nodes: self.nodes as usize,
            edges: self.edges,
            directed: self.directed,
            weighted: self.weights.is_some(),
            whole_weights: self.whole_weights,
            has_loops: self.has_loops,
            total_weight: f64::from_bits(self.total_weight_bits),
            longest_row: self.longest_row,
        }
    }

    /// The property or set of this name.
    pub fn property(&self, name: &str) -> Option<&PropertyRecord> {
        self.properties.iter().find(|property| property.name == name)
    }

    /// Adds a property, in the place of any other of its name.
    pub fn set_property(&mut self, property: PropertyRecord) {
        match self.properties.iter_mut().find(|old| old.name == property.name) {
            Some(old) => *old = property,
            None => self.properties.push(property),
        }
        self.is_paged |= self.properties.len() > MOST_UNPAGED_PROPERTIES;
        // Format 1 promises its readers this order.
        self.properties.sort_by_key(PropertyRecord::is_sketch);
    }

    pub(crate) fn without_properties(&self) -> Self {
        Self {
            name: self.name.clone(),
            ids: self.ids.clone(),
            properties: Vec::new(),
            reading: self.reading.clone(),
            ..*self
        }
    }

    /// The bytes of all its data files' payloads.
    pub fn stored_bytes(&self) -> u64 {
        self.files().iter().map(|file| file.bytes).sum()
    }

    /// In the order of their numbers.
    pub(crate) fn files(&self) -> Vec<FileRecord> {
        let mut files = vec![self.offsets, self.neighbors];
        files.extend(self.weights.into_iter().chain(self.ids.files()));
        files.extend(self.properties.iter().flat_map(|property| property.data.files()));
        // Two properties may share a dictionary.
        files.sort_unstable_by_key(|file| file.number);
        files.dedup();
        files
    }

    pub(crate) fn sets(&self) -> impl Iterator<Item = u64> {
        self.properties.iter().filter_map(|property| match property.data {
            PropertyData::Set { number, .. } => Some(number),
            _ => None,
        })
    }
}

/// A property, a set or a sketch.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PropertyRecord {
    /// Its name.
    pub name: String,
    /// Its content.
    pub data: PropertyData,
    /// The run that computed it, unless the user loaded it. It is shared, since each statement
    /// copies those of its graph.
    #[serde(default, with = "shared")]
    pub run: Option<Arc<RunRecord>>,
}

impl PropertyRecord {
    /// Whether it is a sketch, and so has no value for each node.
    pub fn is_sketch(&self) -> bool {
        matches!(self.data, PropertyData::Sketch { .. })
    }
}

/// Where the content of a property is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum PropertyData {
    /// A label, or none, for each node.
    Labels {
        /// One `u32` for each node.
        codes: FileRecord,
        /// The number of distinct labels in use.
        distinct: u64,
        /// How the labels are to be read.
        #[serde(with = "type_name")]
        value_type: DataType,
        /// What the codes stand for. Without it, they stand for themselves.
        values: Option<DictionaryRecord>,
        /// If some node has several labels, the members of each.
        memberships: Option<MembershipRecord>,
        /// The ever coarser levels above it.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        levels: Vec<LevelRecord>,
    },
    /// A number, or NULL, for each node.
    Numbers {
        /// One number for each node.
        values: FileRecord,
        /// What each of those is.
        number_type: NumberType,
        /// The number of distinct values, NULL aside.
        distinct: u64,
        /// How floats are written where they serve as labels.
        spelling: Spelling,
    },
    /// A roaring bitmap in the catalog.
    Set {
        /// The number in its key.
        number: u64,
        /// How many nodes it holds.
        len: u64,
    },
    /// The edge counts of random subgraphs.
    Sketch {
        /// One `u64` for each subgraph.
        counts: FileRecord,
        /// The seed from which the subgraphs follow.
        seed: u64,
        /// The bits of an `f64`: the chance that a node is in a subgraph.
        rate_bits: u64,
    },
}

impl PropertyData {
    /// The number of distinct values. A set has two: in and out. For a sketch, its subgraphs.
    pub fn distinct(&self) -> u64 {
        match self {
            Self::Labels { distinct, .. } | Self::Numbers { distinct, .. } => *distinct,
            Self::Set { .. } => 2,
            Self::Sketch { counts, .. } => counts.bytes / size_of::<u64>() as u64,
        }
    }

    /// The number of levels, its own included.
    pub fn levels(&self) -> usize {
        match self {
            Self::Labels { levels, .. } => 1 + levels.len(),
            _ => 1,
        }
    }

    /// The number of distinct values on a `level`, which must exist.
    pub fn distinct_on(&self, level: usize) -> u64 {
        match self {
            Self::Labels { levels, .. } if level > 0 => levels[level - 1].distinct,
            _ => self.distinct(),
        }
    }

    /// The type of a node's value. A sketch has no such value.
    pub fn data_type(&self) -> Option<DataType> {
        match self {
            Self::Labels { value_type, .. } => Some(*value_type),
            Self::Numbers { number_type, .. } => Some(number_type.data_type()),
            Self::Set { .. } => Some(DataType::Boolean),
            Self::Sketch { .. } => None,
        }
    }

    /// All the files that it names. One that is left out here is removed as an orphan.
    fn files(&self) -> Vec<FileRecord> {
        match self {
            Self::Labels { codes, values, memberships, levels, .. } => {
                let mut files = vec![*codes];
                files.extend(values.iter().flat_map(DictionaryRecord::files));
                files.extend(memberships.map(|record| record.bitmaps));
                files.extend(levels.iter().map(|level| level.parents));
                files
            }
            Self::Numbers { values, .. } => vec![*values],
            Self::Set { .. } => Vec::new(),
            Self::Sketch { counts, .. } => vec![*counts],
        }
    }
}

/// A [`DataType`] by its name in a record.
mod type_name {
    use coveydb_graph::DataType;
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    const NAMES: [(DataType, &str); 4] = [
        (DataType::Boolean, "boolean"),
        (DataType::Integer, "integer"),
        (DataType::Float, "float"),
        (DataType::Text, "text"),
    ];

    pub(super) fn serialize<S: Serializer>(wanted: &DataType, to: S) -> Result<S::Ok, S::Error> {
        match NAMES.iter().find(|(data_type, _)| data_type == wanted) {
            Some((_, name)) => to.serialize_str(name),
            None => Err(ser::Error::custom(format_args!("no format holds the type {wanted:?}"))),
        }
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<DataType, D::Error> {
        let wanted = String::deserialize(from)?;
        match NAMES.iter().find(|(_, name)| *name == wanted) {
            Some(&(data_type, _)) => Ok(data_type),
            None => Err(de::Error::custom(format_args!("unknown type `{wanted}`"))),
        }
    }
}

/// A shared value as the value itself.
mod shared {
    use std::sync::Arc;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(super) fn serialize<T: Serialize, S: Serializer>(
        value: &Option<Arc<T>>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        value.as_deref().serialize(to)
    }

    pub(super) fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<Arc<T>>, D::Error> {
        Ok(Option::deserialize(from)?.map(Arc::new))
    }
}

/// The provenance of a result.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RunRecord {
    /// Counts the runs of the database, from 1.
    pub number: u64,
    /// The statement as it was given.
    pub statement: String,
    /// The statement with every default and parameter spelled out.
    pub expanded: String,
    /// The seed.
    pub seed: u64,
    /// The version of the graph that it ran on.
    pub graph_version: u64,
    /// The version of CoveyDB that ran it.
    pub program_version: String,
    /// When it ended, in seconds since 1970.
    pub finished: i64,
    /// What the methods found out besides the labels.
    pub findings: Vec<(String, String)>,
    /// What each stage cost.
    pub stages: Vec<StageRecord>,
}

/// What one stage of a run cost.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StageRecord {
    /// The stage's name.
    pub name: String,
    /// Wall-clock time.
    pub microseconds: u64,
    /// The most memory reserved at once.
    pub peak_bytes: u64,
}

impl From<&StageReport> for StageRecord {
    fn from(report: &StageReport) -> Self {
        let microseconds = (report.seconds * 1e6) as u64;
        Self { name: report.name.into(), microseconds, peak_bytes: report.peak_bytes }
    }
}
