//! Writing batches as lines of text: CSV, TSV and JSON Lines.

use std::io::{self, Write};

use coveydb_columns::ColumnView;
use coveydb_graph::{Field, Value};

use super::formula::needs_guard;

/// Writes CSV or TSV.
pub(super) struct Delimited {
    separator: u8,
    guards_formulas: bool,
    /// How many values have been guarded.
    pub(super) guarded: u64,
}

impl Delimited {
    pub(super) fn new(separator: u8, guards_formulas: bool) -> Self {
        Self { separator, guards_formulas, guarded: 0 }
    }

    pub(super) fn write_header(
        &mut self,
        out: &mut impl Write,
        fields: &[Field],
    ) -> io::Result<()> {
        for (at, field) in fields.iter().enumerate() {
            if at > 0 {
                out.write_all(&[self.separator])?;
            }
            self.write_text(out, field.name())?;
        }
        out.write_all(b"\n")
    }

    pub(super) fn write_row(
        &mut self,
        out: &mut impl Write,
        columns: &[ColumnView<'_>],
        row: usize,
    ) -> io::Result<()> {
        for (at, column) in columns.iter().enumerate() {
            if at > 0 {
                out.write_all(&[self.separator])?;
            }
            if let Some(text) = text_at(*column, row) {
                self.write_text(out, text)?;
                continue;
            }
            match column.value(row) {
                // An empty line would be taken for no row at all.
                Value::Null if columns.len() == 1 => out.write_all(b"\"\"")?,
                Value::Null => {}
                other => write!(out, "{other}")?,
            }
        }
        out.write_all(b"\n")
    }

    fn write_text(&mut self, out: &mut impl Write, text: &str) -> io::Result<()> {
        if self.guards_formulas && needs_guard(text) {
            self.guarded += 1;
            write_field(out, &format!("'{text}"))
        } else {
            write_field(out, text)
        }
    }
}

/// Quotes more than RFC 4180 demands: also what a reader might trim, split at or take for a
/// comment.
pub(crate) fn write_field(out: &mut impl Write, text: &str) -> io::Result<()> {
    let is_bare = !text.is_empty()
        && !text.contains([',', ';', '|', '"', '\t', '\n', '\r'])
        && !text.starts_with([' ', '#', '%', '{', '\u{feff}'])
        && text.trim_ascii_end() == text;
    if is_bare {
        out.write_all(text.as_bytes())
    } else {
        write!(out, "\"{}\"", text.replace('"', "\"\""))
    }
}

/// Writes a row as a JSON object on a line of its own.
pub(super) fn write_json_row(
    out: &mut impl Write,
    fields: &[Field],
    columns: &[ColumnView<'_>],
    row: usize,
) -> io::Result<()> {
    for (at, (field, column)) in fields.iter().zip(columns).enumerate() {
        out.write_all(if at == 0 { b"{" } else { b"," })?;
        serde_json::to_writer(&mut *out, field.name())?;
        out.write_all(b":")?;
        if let Some(text) = text_at(*column, row) {
            serde_json::to_writer(&mut *out, text)?;
            continue;
        }
        match column.value(row) {
            Value::Float(number) => serde_json::to_writer(&mut *out, &number)?,
            Value::Null => out.write_all(b"null")?,
            other => write!(out, "{other}")?,
        }
    }
    out.write_all(b"}\n")
}

/// The cell if it is text, without the copy that a [`Value`] would need.
fn text_at(column: ColumnView<'_>, row: usize) -> Option<&str> {
    if let ColumnView::Text(texts) = column { texts.get(row) } else { None }
}
