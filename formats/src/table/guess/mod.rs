//! What a table's columns are for, judged by its header and its first rows.
//!
//! The same code serves files and frames, which are tables in memory. Programs rely on the
//! defaults of each, and those differ: a column `count` holds a file's weights, and not a frame's.
//! So each [`Origin`] tries the rules in an order of its own, and words its advice in its own
//! syntax.

mod edges;
mod kind;
mod names;
mod nodes;

use coveydb_graph::{Error, Options, Result, Value};

pub(super) use edges::EdgeColumns;
pub(crate) use edges::dictionary_weight;
pub(super) use kind::{declared_direction, refuse_lookalikes};
pub(super) use names::{ID, LABEL, SOURCE, TARGET, attribute_name, numbered_pair};
pub(super) use nodes::{id_column, likeliest_id};

/// Where a table comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    File,
    Frame,
}

/// A column that the user chose.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ColumnChoice {
    /// Its name in the header.
    Name(String),
    /// Its position, from 0.
    Position(usize),
}

/// What the user said about a table's columns. The rest is guessed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ColumnChoices {
    /// The edges' sources.
    pub source: Option<ColumnChoice>,
    /// The edges' targets.
    pub target: Option<ColumnChoice>,
    /// The edges' weights.
    pub weight: Option<ColumnChoice>,
    /// Whether there must be weights, or they are to be ignored.
    pub weighted: Option<bool>,
    /// Whether weights are of no use, though the ends are to be found as if they were.
    pub ends_only: bool,
    /// The nodes' ids.
    pub id: Option<ColumnChoice>,
    /// The nodes' labels.
    pub label: Option<ColumnChoice>,
}

impl ColumnChoices {
    /// The choices among the options of `WITH (…)`.
    pub(super) fn of(options: &Options) -> Self {
        let choice = |option| match options.get(option) {
            Value::Text(name) => Some(ColumnChoice::Name(name.clone())),
            _ => options.count(option).map(|from_one| ColumnChoice::Position(from_one - 1)),
        };
        Self {
            source: choice("source"),
            target: choice("target"),
            weight: choice("weight"),
            weighted: options.flag("weight"),
            ends_only: false,
            id: choice("id"),
            label: choice("label"),
        }
    }
}

/// The position of the column that the user chose, if any.
pub(super) fn chosen(
    choice: &Option<ColumnChoice>,
    header: Option<&[String]>,
) -> Result<Option<usize>> {
    let name = match choice {
        None => return Ok(None),
        Some(ColumnChoice::Position(position)) => return Ok(Some(*position)),
        Some(ColumnChoice::Name(name)) => name,
    };
    let Some(header) = header else {
        let message = format!("there is no header in which to find the column '{name}'");
        return Err(Error::bad_input(message).with_help("give the column's position, from 1"));
    };
    let exact = header.iter().position(|column| column == name);
    match exact.or_else(|| header.iter().position(|column| column.eq_ignore_ascii_case(name))) {
        Some(position) => Ok(Some(position)),
        None => Err(Error::unknown("column", name, header.iter().map(String::as_str))),
    }
}

/// Names in quotes, for a message.
fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(names.into_iter().map(|name| format!("'{name}'"))).join(", ")
}
