//! A file of rows, in the format that its name or its options choose.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::{Path, PathBuf};

use coveydb_columns::{ColumnView, RecordBatch};
use coveydb_graph::{Context, Field, IoContext, Need, Options, Result, plural};

use super::parquet::{Budget, ParquetWriter, RESERVED_BUFFERS};
use super::text::{Delimited, write_json_row};
use super::{Output, format_of};

pub(crate) const TABLE_FORMATS: &[&str] = &["csv", "tsv", "jsonl", "parquet"];

enum Destination {
    Delimited(Output, Delimited),
    JsonLines(Output, Vec<Field>),
    Parquet(Box<ParquetWriter>),
}

/// Writes batches to a file. The file appears when [`TableWriter::finish`] succeeds.
pub struct TableWriter {
    destination: Destination,
    path: PathBuf,
    ctx: Context,
}

/// The columns, with a suffix for each repeated name. Readers of Parquet and JSON go by the names.
fn named_apart(fields: &[Field], ctx: &Context) -> Vec<Field> {
    let taken: HashSet<&str> = fields.iter().map(Field::name).collect();
    let mut suffixes = HashMap::new();
    let rename = |field: &Field| {
        let given = field.name();
        let is_first = !suffixes.contains_key(given);
        let unused = suffixes.entry(given.to_owned()).or_insert(1_u64..);
        if is_first {
            return field.clone();
        }
        let mut names = unused.map(|suffix| format!("{given}_{suffix}"));
        let name = names.find(|name| !taken.contains(&**name)).expect("columns are fewer");
        ctx.notice(format!("several columns are named `{given}`, so the later ones got a suffix"));
        Field::new(&name, field.data_type())
    };
    fields.iter().map(rename).collect()
}

impl TableWriter {
    /// The memory of a writer, and of the batch that it is handed.
    pub fn need(path: &Path, options: &Options) -> Need {
        let is_parquet = matches!(format_of(path, options, TABLE_FORMATS), Ok("parquet"));
        Need::buffers(1 + if is_parquet { RESERVED_BUFFERS as u64 } else { 0 })
    }

    /// Starts a table with these columns, in the format that the options or the extension name.
    pub fn create(path: &Path, options: &Options, ctx: &Context, fields: &[Field]) -> Result<Self> {
        let format = format_of(path, options, TABLE_FORMATS)?;
        let mut output =
            if format == "parquet" { Output::create(path) } else { Output::text(path) }?;
        let destination = match format {
            "parquet" => {
                let budget = Budget::reserve(ctx, fields.len())?;
                let writer = ParquetWriter::new(output, &named_apart(fields, ctx), budget, ctx);
                Destination::Parquet(writer.context("write", path)?.into())
            }
            "jsonl" => Destination::JsonLines(output, named_apart(fields, ctx)),
            _ => {
                let separator = if format == "csv" { b',' } else { b'\t' };
                let guards_formulas = options.flag("escape_formulas") == Some(true);
                let mut delimited = Delimited::new(separator, guards_formulas);
                if options.flag("header") == Some(true) {
                    delimited.write_header(&mut output, fields).context("write", path)?;
                }
                Destination::Delimited(output, delimited)
            }
        };
        Ok(Self { destination, path: path.into(), ctx: ctx.clone() })
    }

    /// Appends a comment line, if the format has them.
    pub(super) fn comment(&mut self, text: &str) -> Result<()> {
        let Destination::Delimited(output, _) = &mut self.destination else { return Ok(()) };
        writeln!(output, "# {text}").context("write", &self.path)
    }

    /// Appends a batch of the table's columns, which should be no larger than an I/O buffer.
    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        let columns = ColumnView::all(batch)?;
        let mut rows = 0..batch.num_rows();
        let written = match &mut self.destination {
            Destination::Delimited(output, delimited) => {
                rows.try_for_each(|row| delimited.write_row(output, &columns, row))
            }
            Destination::JsonLines(output, fields) => {
                rows.try_for_each(|row| write_json_row(output, fields, &columns, row))
            }
            Destination::Parquet(writer) => {
                writer.make_room()?;
                writer.write(batch)
            }
        };
        // To the Parquet crate, a cancel looks like a failed write.
        self.ctx.check()?;
        written.context("write", &self.path)
    }

    /// Makes the file appear.
    pub fn finish(self, ctx: &Context) -> Result<()> {
        let output = match self.destination {
            Destination::Delimited(output, delimited) => {
                if delimited.guarded > 0 {
                    ctx.notice(format!(
                        "put ' before {} that a spreadsheet would run; \
                         WITH (escape_formulas = false) writes them raw",
                        plural(delimited.guarded, "value")
                    ));
                }
                output
            }
            Destination::JsonLines(output, _) => output,
            Destination::Parquet(writer) => {
                let finished = writer.finish();
                ctx.check()?;
                finished.context("write", &self.path)?
            }
        };
        ctx.check()?;
        output.publish()
    }
}
