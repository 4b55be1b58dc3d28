//! Tables: edge lists, CSV, TSV, JSON Lines, Parquet, and frames, which are tables in memory.
//!
//! For text, `dialect` and `layout` work out the separator and the header from the first 64 KB.
//! `blocks` then cuts the rest into pieces that threads can parse apart, and `records` splits those
//! into fields. The `csv` crate does not serve here: it has no runs of blanks, and cannot start in
//! the middle.
//!
//! `parquet` and `frame` take Arrow batches, which `columnar` converts a column at a time. For
//! every kind of table, `guess` decides what the columns are for, `recall` brings in what came
//! before, and `ids` and `odd_ids` see each id on its way to the sink.

mod blocks;
mod columnar;
mod dialect;
mod edge_plan;
mod edges;
mod frame;
mod guess;
mod head;
mod ids;
mod json_lines;
mod labels;
mod layout;
mod matrix;
mod nodes;
mod odd_ids;
mod parquet;
mod recall;
mod records;
mod totals;

use std::borrow::Cow;

use coveydb_graph::{Context, Options, Result};

pub(crate) use dialect::character;
pub(crate) use edge_plan::read_edges;
pub use frame::FrameReader;
pub(crate) use guess::dictionary_weight;
pub use guess::{ColumnChoice, ColumnChoices};
pub use ids::{RIGHT_PREFIX, Side};
pub(crate) use json_lines::{json_bytes, json_text};
pub(crate) use labels::read_labels;
pub(crate) use nodes::read_nodes;
pub(crate) use recall::FirstFile;

use crate::detect::Format;
use crate::source::Source;
use blocks::Blocks;
use layout::{Layout, Resemblance};

/// Takes the fields of a row. An empty one is NULL.
type RowVisitor<'a> = &'a mut dyn FnMut(&[Cow<'_, str>]) -> Result<()>;

enum Body {
    Delimited,
    JsonLines,
    Parquet(parquet::Reader),
}

/// An open table, whose header and first rows are known.
struct Table {
    source: Source,
    layout: Layout,
    body: Body,
}

impl Table {
    fn open(
        mut source: Source,
        format: Format,
        options: &Options,
        ctx: &Context,
        resemblance: impl Fn(&[String]) -> Resemblance,
    ) -> Result<Self> {
        let (layout, body) = match format {
            Format::JsonLines => (json_lines::layout(&mut source, ctx)?, Body::JsonLines),
            Format::Parquet => {
                let reader =
                    parquet::Reader::open(&mut source, ctx).map_err(|error| source.blame(error))?;
                (reader.layout(ctx).map_err(|error| source.blame(error))?, Body::Parquet(reader))
            }
            _ => (Layout::sniff(&mut source, options, ctx, resemblance)?, Body::Delimited),
        };
        Ok(Self { source, layout, body })
    }

    /// Whether a column is declared to be text.
    fn is_text(&self, column: usize) -> bool {
        matches!(&self.body, Body::Parquet(reader) if reader.is_text(column))
    }

    /// Decides for all the columns of `ids` at once how their bytes are printed.
    fn settle_bytes(&mut self, ids: &[usize], ctx: &Context) -> Result<()> {
        let Body::Parquet(reader) = &mut self.body else { return Ok(()) };
        reader.settle_bytes(ids, ctx).map_err(|error| self.source.blame(error))
    }

    /// Hands `visit` every row, on this thread.
    fn for_each_row(mut self, ctx: &Context, visit: RowVisitor<'_>) -> Result<()> {
        // The first rows have served, and no memory is reserved for them.
        drop(self.layout.rows);
        match self.body {
            Body::Delimited => {
                Blocks::new(self.source, self.layout.data_start, &self.layout.dialect, ctx)?
                    .for_each_record(visit)
                    .map(|taken| taken.report(ctx))
            }
            Body::JsonLines => json_lines::for_each_row(
                &mut self.source,
                self.layout.header.as_deref().unwrap_or_default(),
                ctx,
                visit,
            ),
            Body::Parquet(reader) => reader.for_each_batch(
                &self.source,
                ctx,
                |_| true,
                |rows| rows.for_each_row(&self.source, visit),
            ),
        }
    }
}
