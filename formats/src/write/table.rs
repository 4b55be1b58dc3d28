//! Writing rows as CSV, TSV or JSON Lines.

use std::io::{self, Write};
use std::path::Path;

use coveydb_graph::{Context, Error, IoContext, Options, Result, Value, plural};

use super::formula::needs_guard;
use super::output::Output;

enum Encoding {
    Delimited { separator: u8, guards_formulas: bool, guarded: u64 },
    JsonLines { names: Vec<String> },
}

/// Writes rows to a file. The file appears when [`TableWriter::finish`] succeeds.
pub struct TableWriter {
    output: Output,
    encoding: Encoding,
}

impl TableWriter {
    /// Starts a table with these columns, in the format that the options or the extension name.
    pub fn create(path: &Path, options: &Options, columns: &[String]) -> Result<Self> {
        let extension =
            path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let guards_formulas = options.flag("escape_formulas") == Some(true);
        let delimited = |separator| Encoding::Delimited { separator, guards_formulas, guarded: 0 };
        let encoding = match options.text("format").or(extension.as_deref()) {
            Some("csv") => delimited(b','),
            Some("tsv" | "tab" | "txt") => delimited(b'\t'),
            Some("jsonl" | "ndjson") => Encoding::JsonLines { names: columns.to_vec() },
            _ => {
                let message = format!("cannot tell the format of '{}'", path.display());
                return Err(Error::invalid(message).with_help(
                    "end the name in .csv, .tsv or .jsonl, or say WITH (format = 'csv')",
                ));
            }
        };
        let mut writer = Self { output: Output::create(path)?, encoding };
        if matches!(writer.encoding, Encoding::Delimited { .. })
            && options.flag("header") == Some(true)
        {
            writer.write(&columns.iter().map(|name| name.as_str().into()).collect::<Vec<_>>())?;
        }
        Ok(writer)
    }

    /// Appends a row.
    pub fn write(&mut self, row: &[Value]) -> Result<()> {
        self.encoding.write(&mut self.output, row).context("write", &self.output.path)
    }

    /// Makes the file appear.
    pub fn finish(self, ctx: &Context) -> Result<()> {
        if let Encoding::Delimited { guarded: guarded @ 1.., .. } = self.encoding {
            ctx.notice(format!(
                "put ' before {} that a spreadsheet would run; WITH (escape_formulas = false) writes them raw",
                plural(guarded, "value")
            ));
        }
        self.output.publish()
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
