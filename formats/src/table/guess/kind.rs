//! What kind of graph a table holds: whether it lists edges at all, and if they have a direction.

use coveydb_graph::{Error, Result};

use super::profile::{Kind, Profile};
use crate::number::is_number;
use crate::table::layout::Layout;

/// Refuses a list of edges between tuples, whose commas or blanks would pass for separators.
pub(crate) fn refuse_tuples(layout: &Layout) -> Result<()> {
    if !layout.holds_only(0, |cell| cell.starts_with('(') && !cell.contains(')')) {
        return Ok(());
    }
    let message =
        "the file seems to be a list of edges between unquoted tuples, which cannot be loaded";
    Err(Error::bad_input(message)
        .with_help("save it as GraphML, or as CSV with an edge on each row"))
}

/// Refuses a list between blanks whose ids hold blanks too, as in `New York San Jose`.
pub(crate) fn refuse_parted_ids(layout: &Layout) -> Result<()> {
    if layout.header.is_some() || layout.dialect.separator.is_some() {
        return Ok(());
    }
    // NetworkX puts the attributes right after the two ids.
    let has_late_attributes = |fields: &&Vec<String>| {
        let attributes = fields.iter().position(|field| field.starts_with('{'));
        attributes.is_some_and(|at| at > 2) && !is_number(&fields[2])
    };
    let has_names_of_two_words = || {
        let words = [0, 1, 2, 3].map(|column| Profile::of(layout, column));
        let share = |one: usize, other: usize| words[one].shared_with(&words[other]) > 0;
        words.iter().all(|word| word.kind == Kind::Text)
            && share(0, 2)
            && share(1, 3)
            && !share(0, 1)
    };
    let mut rows = layout.rows.iter().map(|row| &row.fields);
    let first = rows.clone().next().filter(|fields| fields.len() > 3 && has_names_of_two_words());
    let Some(fields) = rows.find(has_late_attributes).or(first) else { return Ok(()) };
    let row: String = fields.join(" ").chars().take(60).collect();
    let message = format!("cannot tell the ends apart in '{row}', since the ids hold blanks");
    Err(Error::bad_input(message).with_help(
        "write it with tabs between the fields, as in write_edgelist(…, delimiter='\\t')",
    ))
}

/// Gephi's column `Type`, if it tells the edges' directions.
pub(super) fn direction_column(layout: &Layout) -> Option<usize> {
    let column =
        layout.header.as_ref()?.iter().position(|name| name.eq_ignore_ascii_case("type"))?;
    let is_direction = |cell: &str| ["directed", "undirected"].contains(&&*cell.to_lowercase());
    layout.cells(column).next().is_some_and(is_direction).then_some(column)
}

/// What SNAP's and KONECT's comments, or Gephi's and Neo4j's columns, say of direction.
pub(crate) fn declared_direction(layout: &Layout) -> Option<bool> {
    if let Some(column) = direction_column(layout) {
        return Some(layout.cells(column).any(|cell| cell.eq_ignore_ascii_case("directed")));
    }
    let header = layout.names();
    let comment = layout.preamble.trim_start_matches(['#', '%', ' ']);
    match comment.split_whitespace().next().map(str::to_lowercase).as_deref() {
        // SNAP heads some undirected graphs with "Directed graph", and corrects that a line later.
        Some("directed") if comment.contains("undirected") => Some(false),
        Some("directed" | "asym") => Some(true),
        Some("undirected" | "sym" | "bip") => Some(false),
        _ => header.iter().any(|name| name.contains(":START_ID")).then_some(true),
    }
}
