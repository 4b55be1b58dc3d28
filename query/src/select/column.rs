//! The columns that a query can name.

use coveydb_graph::{DataType, Field};
use coveydb_storage::PropertyRecord;

use crate::bind::BUILT_IN_COLUMNS;

/// The positions of a node's columns.
pub(crate) mod node_column {
    pub(crate) const ID: usize = 0;
    pub(crate) const DEGREE: usize = 1;
    pub(crate) const IN_DEGREE: usize = 2;
    pub(crate) const OUT_DEGREE: usize = 3;
    pub(crate) const FIRST_PROPERTY: usize = 4;
}

/// The positions of an edge's columns. The source's properties come before the target's.
pub(super) mod edge_column {
    pub(crate) const SOURCE: usize = 0;
    pub(crate) const TARGET: usize = 1;
    pub(crate) const WEIGHT: usize = 2;
    pub(crate) const FIRST_PROPERTY: usize = 3;
}

/// A column of a source.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub(crate) field: Field,
    /// Whether its text is node ids, which have an order of their own.
    pub(super) is_id: bool,
    /// A property's name keeps its case, and the others ignore it.
    pub(super) is_property: bool,
    /// A property's coarser levels follow it. Only `p[n]` names them, and `*` leaves them out.
    pub(super) is_coarser_level: bool,
    /// The number of its values, if that is known.
    pub(super) distinct: Option<u64>,
}

impl Column {
    pub(super) fn new(name: impl Into<String>, data_type: DataType) -> Self {
        Self {
            field: Field::new(name, data_type),
            is_id: false,
            is_property: false,
            is_coarser_level: false,
            distinct: None,
        }
    }

    pub(super) fn of_ids(name: &str) -> Self {
        Self { is_id: true, ..Self::new(name, DataType::Text) }
    }

    pub(crate) fn name(&self) -> &str {
        self.field.name()
    }

    pub(super) fn is_named(&self, name: &str) -> bool {
        if self.is_property {
            !self.is_coarser_level && self.name() == name
        } else {
            self.name().eq_ignore_ascii_case(name)
        }
    }

    /// Its type, as `DESCRIBE` shows it.
    pub(crate) fn type_name(&self) -> &'static str {
        if self.is_id { "id" } else { data_type_name(self.field.data_type()) }
    }
}

pub(crate) fn data_type_name(data_type: DataType) -> &'static str {
    match data_type {
        DataType::Boolean => "boolean",
        DataType::Integer => "integer",
        DataType::Float => "float",
        _ => "text",
    }
}

/// A column for each level of each property but the sketches, with `prefix` before its name.
pub(crate) fn property_columns(
    properties: &[PropertyRecord],
    prefix: &str,
) -> impl Iterator<Item = Column> {
    let column = move |property: &PropertyRecord, level: usize| {
        let name = match level {
            0 => format!("{prefix}{}", property.name),
            _ => format!("{prefix}{}[{level}]", property.name),
        };
        Some(Column {
            is_property: true,
            is_coarser_level: level > 0,
            distinct: Some(property.data.distinct_on(level)),
            ..Column::new(name, property.data.data_type()?)
        })
    };
    properties.iter().flat_map(move |property| {
        (0..property.data.levels()).filter_map(move |level| column(property, level))
    })
}

/// The columns of the nodes of a graph with these properties.
pub(crate) fn node_columns(properties: &[PropertyRecord]) -> Vec<Column> {
    let degrees = &BUILT_IN_COLUMNS[node_column::DEGREE..node_column::FIRST_PROPERTY];
    let mut columns = vec![Column::of_ids(BUILT_IN_COLUMNS[node_column::ID])];
    columns.extend(degrees.iter().map(|&name| Column::new(name, DataType::Integer)));
    columns.extend(property_columns(properties, ""));
    columns
}

/// The columns of its edges.
pub(super) fn edge_columns(properties: &[PropertyRecord]) -> Vec<Column> {
    let weight = Column::new("weight", DataType::Float);
    let mut columns = vec![Column::of_ids("source"), Column::of_ids("target"), weight];
    columns.extend(property_columns(properties, "source."));
    columns.extend(property_columns(properties, "target."));
    columns
}
