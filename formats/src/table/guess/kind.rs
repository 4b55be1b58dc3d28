//! What kind of graph a table holds: whether it lists edges at all, and if they have a direction.

use std::path::Path;

use coveydb_graph::{Error, Options, Result};

use crate::table::layout::Layout;

/// Refuses the layouts that would otherwise pass for some other list of edges.
pub(crate) fn refuse_lookalikes(layout: &Layout, path: &Path, options: &Options) -> Result<()> {
    let names = layout.names();
    let is_named = |extension| {
        options.text("format").is_none() && path.extension().is_some_and(|own| own == extension)
    };
    let is_cut_tuple = |cell: &str| cell.starts_with('(') && !cell.contains(')');
    let kind = if names.len() > 3 && names[0].is_empty() && layout.cells(0).take(3).eq(&names[1..4])
    {
        "an adjacency matrix"
    } else if layout.holds_only(0, is_cut_tuple) {
        "a list of edges between unquoted tuples"
    } else if is_named("sif") && options.count("target").is_none() {
        return Err(Error::bad_input("in a SIF file the second column is not a node")
            .with_help("say WITH (source = 1, target = 3)"));
    } else {
        return Ok(());
    };
    Err(Error::bad_input(format!("the file seems to be {kind}, which cannot be loaded"))
        .with_help("save it as GraphML, or as CSV with an edge on each row"))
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
