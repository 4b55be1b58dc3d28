//! What a table's columns are for, judged by its header, its first rows and the graph.
//!
//! `names` and `profile` gather the evidence of a column's name and values. `ends` and `nodes` give
//! points for it, and refuse a table whose best reading is not clearly ahead. `matrix` and `sides`
//! tell the tables that are no plain list of edges.
//!
//! The same code serves files and frames, which are tables in memory. Programs rely on the
//! defaults of each, and those differ: a column `count` holds a file's weights, and not a frame's.
//! Each [`Origin`] also words its advice in its own syntax.

mod edges;
mod ends;
mod kind;
mod matrix;
mod names;
mod nodes;
mod profile;
mod sides;
mod weights;

use coveydb_graph::{Error, Options, Result, Value};

pub(super) use edges::EdgeColumns;
pub(super) use kind::{declared_direction, refuse_tuples};
pub(super) use matrix::{MATRIX_IN_FRAME, MatrixShape, matrix_shape};
pub(super) use names::{
    ID, LABEL, SOURCE, TARGET, attribute_name, has_column_names, numbered_pair,
};
pub(super) use nodes::{id_column, label_column, likeliest_id};
pub(super) use profile::{MOST_CANDIDATES, is_date};
pub(super) use sides::{Sides, rules_for_edges, rules_for_nodes, suspicion};
pub(crate) use weights::dictionary_weight;

use super::ids::Side;
use super::layout::Layout;
use crate::history::History;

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

impl ColumnChoice {
    /// The column that the value of an option names.
    fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Text(name) => Some(Self::Name(name.clone())),
            Value::Integer(from_one @ 1..) => Some(Self::Position(*from_one as usize - 1)),
            _ => None,
        }
    }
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
    /// Whether sources and targets are two kinds of node.
    pub bipartite: Option<bool>,
    /// The side of a bipartite graph that the nodes are on.
    pub side: Option<Side>,
    /// Whether ids are whole numbers, however they are written.
    pub integer_ids: Option<bool>,
    /// Whether the table is an adjacency matrix.
    pub matrix: Option<bool>,
    /// The decimal mark.
    pub decimal: Option<String>,
}

impl ColumnChoices {
    /// The choices among the options of `WITH (…)`.
    pub(super) fn of(options: &Options) -> Self {
        let choice = |option| ColumnChoice::of(options.get(option));
        let side = |word| if word == "right" { Side::Right } else { Side::Left };
        Self {
            source: choice("source"),
            target: choice("target"),
            weight: choice("weight"),
            weighted: options.flag("weight"),
            ends_only: false,
            id: choice("id"),
            label: choice("label"),
            bipartite: options.flag("bipartite"),
            side: options.text("side").map(side),
            integer_ids: options.text("ids").map(|kind| kind == "integer"),
            matrix: options.flag("matrix"),
            decimal: options.text("decimal").map(String::from),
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

/// Refuses a table for a doubt that the `columns` would settle, each as the option of that name.
fn refusal(
    message: String,
    layout: &Layout,
    columns: &[(&str, usize)],
    history: &mut History,
) -> Error {
    for &(option, column) in columns {
        history.remedy.add(option, layout.column_option(column));
    }
    Error::bad_input(message).with_help(match layout.origin {
        Origin::File => format!("for the first, say WITH ({})", history.remedy),
        Origin::Frame => {
            let argument =
                |&(name, column): &(&str, usize)| format!("{name}={}", layout.python_label(column));
            format!(
                "for the first, say {}",
                Vec::from_iter(columns.iter().map(argument)).join(", ")
            )
        }
    })
}

/// Names in quotes, for a message.
fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(names.into_iter().map(|name| format!("'{name}'"))).join(", ")
}
