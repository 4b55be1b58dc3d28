//! Writing rows as CSV, TSV, JSON Lines or Parquet.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use coveydb_graph::{Context, IoContext, Options, Reservation, Result, Value, plural};

use super::formula::needs_guard;
use super::parquet::ParquetWriter;
use super::{Column, Output, format_of};

pub(crate) const TABLE_FORMATS: &[&str] = &["csv", "tsv", "jsonl", "parquet"];

enum Encoding {
    Delimited { separator: u8, guards_formulas: bool, guarded: u64 },
    JsonLines { names: Vec<String> },
}

enum Destination {
    Text(Output, Encoding),
    Parquet { writer: Box<ParquetWriter>, _reservation: Reservation },
}

/// Writes rows to a file. The file appears when [`TableWriter::finish`] succeeds.
pub struct TableWriter {
    destination: Destination,
    path: PathBuf,
}

impl TableWriter {
    /// Starts a table with these columns, in the format that the options or the extension name.
    pub fn create(
        path: &Path,
        options: &Options,
        ctx: &Context,
        columns: &[Column],
    ) -> Result<Self> {
        let (format, output) = (format_of(path, options, TABLE_FORMATS)?, Output::create(path)?);
        let names: Vec<String> = columns.iter().map(|column| column.0.clone()).collect();
        let guards_formulas = options.flag("escape_formulas") == Some(true);
        let destination = match format {
            "parquet" => {
                let writer = ParquetWriter::new(output, columns, 4 * ctx.io_bytes())
                    .map_err(io::Error::from)
                    .context("write", path)?;
                Destination::Parquet {
                    writer: writer.into(),
                    _reservation: ctx.reserve("a row group", 12 * ctx.io_bytes() as u64)?,
                }
            }
            "jsonl" => Destination::Text(output, Encoding::JsonLines { names: names.clone() }),
            _ => Destination::Text(
                output,
                Encoding::Delimited {
                    separator: if format == "csv" { b',' } else { b'\t' },
                    guards_formulas,
                    guarded: 0,
                },
            ),
        };
        let mut writer = Self { destination, path: path.into() };
        if matches!(format, "csv" | "tsv") && options.flag("header") == Some(true) {
            writer.write(&names.into_iter().map(Value::Text).collect::<Vec<_>>())?;
        }
        Ok(writer)
    }

    /// Appends a comment line to a text file.
    pub(super) fn comment(&mut self, text: &str) -> Result<()> {
        let Destination::Text(output, _) = &mut self.destination else { return Ok(()) };
        writeln!(output, "# {text}").context("write", &self.path)
    }

    /// Appends a row.
    pub fn write(&mut self, row: &[Value]) -> Result<()> {
        let written = match &mut self.destination {
            Destination::Text(output, encoding) => encoding.write(output, row),
            Destination::Parquet { writer, .. } => writer.write(row).map_err(io::Error::from),
        };
        written.context("write", &self.path)
    }

    /// Makes the file appear.
    pub fn finish(self, ctx: &Context) -> Result<()> {
        let output = match self.destination {
            Destination::Text(output, Encoding::Delimited { guarded: guarded @ 1.., .. }) => {
                let values = plural(guarded, "value");
                ctx.notice(format!("put ' before {values} that a spreadsheet would run; WITH (escape_formulas = false) writes them raw"));
                output
            }
            Destination::Text(output, _) => output,
            Destination::Parquet { writer, .. } => {
                writer.finish().map_err(io::Error::from).context("write", &self.path)?
            }
        };
        ctx.check().and_then(|()| output.publish())
    }
}

impl Encoding {
    fn write(&mut self, out: &mut impl Write, row: &[Value]) -> io::Result<()> {
        for (column, value) in row.iter().enumerate() {
            match self {
                Self::Delimited { separator, guards_formulas, guarded } => {
                    out.write_all(&[*separator][..column.min(1)])?;
                    match value {
                        // An empty line would be taken for no row at all.
                        Value::Null if row.len() == 1 => out.write_all(b"\"\"")?,
                        Value::Null => {}
                        Value::Text(text) if *guards_formulas && needs_guard(text) => {
                            *guarded += 1;
                            write_field(out, &format!("'{text}"))?;
                        }
                        Value::Text(text) => write_field(out, text)?,
                        other => write!(out, "{other}")?,
                    }
                }
                Self::JsonLines { names } => {
                    out.write_all(if column == 0 { b"{" } else { b"," })?;
                    serde_json::to_writer(&mut *out, &names[column])?;
                    out.write_all(b":")?;
                    match value {
                        Value::Text(text) => serde_json::to_writer(&mut *out, text)?,
                        Value::Float(number) => serde_json::to_writer(&mut *out, number)?,
                        Value::Null => out.write_all(b"null")?,
                        other => write!(out, "{other}")?,
                    }
                }
            }
        }
        out.write_all(if matches!(self, Self::JsonLines { .. }) { b"}\n" } else { b"\n" })
    }
}

/// Quotes more than RFC 4180 demands: also what a reader might trim, split at or take for a comment.
fn write_field(out: &mut impl Write, text: &str) -> io::Result<()> {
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
