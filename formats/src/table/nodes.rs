//! Reading a table of nodes: a column of ids, and any others.

use std::borrow::Cow;

use coveydb_graph::{Error, Result};

use super::Table;
use super::layout::{Layout, Resemblance};
use crate::columns::{ID, attribute_name};
use crate::detect::Format;
use crate::number::{DecimalMark, is_integer, is_missing, is_number};
use crate::sink::Collector;
use crate::source::Source;

/// The decimal mark of a column of numbers, or any mark for one of truth values. Other columns are
/// kept as they are.
fn typed(layout: &Layout, column: usize, asked: Option<&str>) -> Option<DecimalMark> {
    let is_truth =
        |cell: &str| ["true", "false"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    (layout.holds_only(column, is_number) || layout.holds_only(column, is_truth))
        .then(|| layout.decimal_mark(column, asked))
}

/// A number in the form that storage reads, or nothing for a missing one.
fn normalized(cell: &str, mark: DecimalMark) -> Cow<'_, str> {
    let is_plain = is_integer(cell) || mark != DecimalMark::Comma && !cell.contains(',');
    match mark.parse(cell) {
        _ if is_missing(cell) => "".into(),
        Some(number)
            if !is_plain && cell.contains(if mark == DecimalMark::Comma { ',' } else { '.' }) =>
        {
            format!("{number:?}").into()
        }
        Some(number) if !is_plain => number.to_string().into(),
        _ => cell.into(),
    }
}

pub(crate) fn read_nodes(source: Source, format: Format, mut out: Collector<'_>) -> Result<()> {
    let (ctx, asked) = (out.ctx, out.options);
    let options = &asked.clone().with("header", asked.flag("header").unwrap_or(true));
    let table = Table::open(source, format, options, ctx, |row| {
        if ID.find(row).is_some() && row.len() > 1 {
            Resemblance::Strong
        } else {
            Resemblance::None
        }
    })?;
    let layout = &table.layout;
    let width = layout.header.as_ref().map_or(layout.usual_width(), Vec::len);
    let header = layout
        .header
        .clone()
        .unwrap_or_else(|| (1..=width).map(|position| format!("column{position}")).collect());
    if layout.header.is_some()
        && !header.is_empty()
        && header.iter().take(1).all(|name| is_number(name))
    {
        let error = Error::bad_input("the first row does not look like a header")
            .with_help("if there is none, say WITH (header = false)");
        asked.flag("header").ok_or_else(|| table.source.blame(error))?;
    }
    let chosen = ID.chosen(options, Some(&header)).map_err(|error| table.source.blame(error))?;
    let id = chosen.unwrap_or_else(|| layout.id_column());
    if let Some(name) =
        header.get(id).filter(|name| chosen.is_none() && !name.eq_ignore_ascii_case("id"))
    {
        let column = if name.is_empty() {
            "unnamed first column".into()
        } else {
            format!("column '{name}'")
        };
        ctx.notice(format!("took the {column} for the ids; the option `id` names another"));
    }
    let (mut columns, mut names) = (Vec::new(), std::collections::HashSet::new());
    for (at, name) in header.iter().enumerate().filter(|&(at, name)| at != id && !name.is_empty()) {
        if !names.insert(attribute_name(name)) {
            return Err(table
                .source
                .blame(Error::bad_input(format!("two columns are named '{name}'"))));
        }
        columns.push((
            at,
            out.sink.column(attribute_name(name))?,
            typed(layout, at, options.text("decimal")),
        ));
    }
    table.for_each_row(ctx, &mut |fields| {
        if fields.len() > width {
            return Err(Error::bad_input(format!(
                "the row has {} fields, and the header has {width}",
                fields.len()
            ))
            .with_help("quote values that hold the separator"));
        }
        let node = fields.get(id).map_or("", |field| field);
        out.node(node)?;
        for &(at, column, mark) in &columns {
            let cell = fields.get(at).map_or("", |field| field);
            let value = mark.map_or(cell.into(), |mark| normalized(cell, mark));
            (!value.is_empty()).then(|| out.sink.attribute(column, node, &value)).transpose()?;
        }
        Ok(())
    })?;
    out.finish(None).map(drop)
}
