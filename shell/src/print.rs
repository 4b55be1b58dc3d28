//! Printing rows.

use std::io::{self, BufWriter, IsTerminal, Write};

use clap::ValueEnum;
use comfy_table::{Cell, CellAlignment, ContentArrangement, Table, presets};
use coveydb::Value;

use crate::diagnostic::printable;

/// On a terminal, a table shows this many rows and counts the rest.
const TERMINAL_ROWS: usize = 50;
/// Elsewhere it is printed in parts of this many, so that it needs little memory.
const PART_ROWS: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Tsv,
    Jsonl,
}

pub(crate) fn print(
    format: Format,
    columns: &[String],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let is_terminal = io::stdout().is_terminal();
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Table if is_terminal => fitted_table(&mut out, columns, rows),
        Format::Table => whole_table(&mut out, columns, rows),
        Format::Csv => delimited(&mut out, b',', is_terminal, columns, rows),
        Format::Tsv => delimited(&mut out, b'\t', is_terminal, columns, rows),
        Format::Jsonl => json_lines(&mut out, columns, rows),
    }?;
    out.flush()
}

fn cell(value: &Value) -> Cell {
    let text = match *value {
        // The other formats keep every digit.
        Value::Float(float) if (1e-3..1e15).contains(&float.abs()) => {
            let decimals = (5 - float.abs().log10().floor() as i32).max(1) as usize;
            Value::Float(format!("{float:.decimals$}").parse().unwrap_or(float)).to_string()
        }
        _ => printable(&value.to_string()).into_owned(),
    };
    let is_number = matches!(value, Value::Integer(_) | Value::Float(_));
    Cell::new(text).set_alignment(if is_number {
        CellAlignment::Right
    } else {
        CellAlignment::Left
    })
}

fn table(columns: &[String], rows: &[Vec<Value>]) -> Table {
    let mut table = Table::new();
    let header = columns.iter().map(|name| printable(name).into_owned());
    table.load_style(presets::UTF8_FULL_CONDENSED).set_header(header);
    table.add_rows(rows.iter().map(|row| row.iter().map(cell)));
    table
}

fn whole_table(
    out: &mut impl Write,
    columns: &[String],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let mut rows = rows.peekable();
    loop {
        writeln!(out, "{}", table(columns, &rows.by_ref().take(PART_ROWS).collect::<Vec<_>>()))?;
        if rows.peek().is_none() {
            return Ok(());
        }
    }
}

fn fitted_table(
    out: &mut impl Write,
    columns: &[String],
    mut rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let shown: Vec<_> = rows.by_ref().take(TERMINAL_ROWS).collect();
    let hidden = rows.count();
    let mut fitted = table(columns, &shown);
    let width: usize =
        fitted.column_max_content_widths().iter().map(|&width| usize::from(width) + 3).sum();
    // One row that is too wide reads better downwards.
    if let ([row], true) = (&shown[..], fitted.width().is_some_and(|room| width >= room.into())) {
        let pairs =
            columns.iter().zip(row).map(|(name, value)| vec![name.as_str().into(), value.clone()]);
        fitted = table(&["column".into(), "value".into()], &pairs.collect::<Vec<_>>());
    }
    writeln!(out, "{}", fitted.set_content_arrangement(ContentArrangement::Dynamic))?;
    if hidden > 0 {
        writeln!(
            out,
            "{} rows, of which the first {TERMINAL_ROWS} are shown",
            TERMINAL_ROWS + hidden
        )?;
    }
    Ok(())
}

fn delimited(
    out: impl Write,
    separator: u8,
    is_terminal: bool,
    columns: &[String],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(out);
    let field = |value: Value| match value {
        Value::Null => String::new(),
        Value::Text(text) if is_terminal => printable(&text).into_owned(),
        Value::Text(text) => text,
        other => other.to_string(),
    };
    for row in
        std::iter::once(columns.iter().map(|name| name.as_str().into()).collect()).chain(rows)
    {
        writer.write_record(row.into_iter().map(field)).map_err(|error| {
            match error.into_kind() {
                csv::ErrorKind::Io(cause) => cause,
                other => io::Error::other(format!("{other:?}")),
            }
        })?;
    }
    writer.flush()
}

fn json_lines(
    out: &mut impl Write,
    columns: &[String],
    rows: impl Iterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let names: Vec<_> =
        columns.iter().map(|name| serde_json::Value::from(name.as_str()).to_string()).collect();
    for row in rows {
        for (at, (name, value)) in names.iter().zip(row).enumerate() {
            let json = match value {
                Value::Boolean(truth) => truth.into(),
                Value::Integer(integer) => integer.into(),
                Value::Float(float) => float.into(),
                Value::Text(text) => text.into(),
                _ => serde_json::Value::Null,
            };
            write!(out, "{}{name}:{json}", if at == 0 { '{' } else { ',' })?;
        }
        writeln!(out, "}}")?;
    }
    Ok(())
}
