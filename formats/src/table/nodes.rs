//! Reading a table of nodes: a column of ids, and any others.

use std::borrow::Cow;

use coveydb_graph::{Error, Result};

use super::Table;
use super::layout::{Layout, Resemblance};
use crate::columns::{ID, attribute_name};
use crate::detect::Format;
use crate::number::{DecimalMark, is_integer, is_number};
use crate::sink::Collector;
use crate::source::Source;

/// What R, pandas and databases write for a missing number.
const MISSING: [&str; 7] = ["NA", "N/A", "NaN", "nan", "NULL", "null", "None"];

/// The decimal mark of a column of numbers. Other columns are kept as they are.
fn numeric(layout: &Layout, column: usize, asked: Option<&str>) -> Option<DecimalMark> {
    let mut cells = layout.cells(column).filter(|cell| !MISSING.contains(cell)).peekable();
    (cells.peek().is_some() && cells.all(is_number)).then(|| layout.decimal_mark(column, asked))
}

/// A number in the form that storage reads, or nothing for a missing one.
fn normalized(cell: &str, mark: DecimalMark) -> Cow<'_, str> {
    let is_plain = is_integer(cell) || mark != DecimalMark::Comma && !cell.contains(',');
    match mark.parse(cell) {
        _ if MISSING.contains(&cell) => "".into(),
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
    let id = chosen
        .or(ID.find(&header))
        .or(header.iter().position(|name| !name.is_empty()))
        .unwrap_or(0);
    if let Some(name) =
        header.get(id).filter(|name| chosen.is_none() && !name.eq_ignore_ascii_case("id"))
    {
        ctx.notice(format!("took the column '{name}' for the ids; the option `id` names another"));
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
            numeric(layout, at, options.text("decimal")),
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
