//! Reading a table of edges, on all threads.

use std::borrow::Cow;

use coveydb_columns::import::Cells;
use coveydb_graph::{Context, EdgeBatch, Error, Options, Result, stay_awake};
use rayon::prelude::*;

use super::blocks::Blocks;
use super::guess::{EdgeColumns, dictionary_weight};
use super::layout::Layout;
use super::records::{Dialect, Liberties, Records};
use super::totals::is_headed_total;
use super::{Body, Table, columnar, parquet};
use crate::filter::Filter;
use crate::number::DecimalMark;
use crate::sink::check_id;
use crate::source::Source;
use crate::{Batcher, GraphSink};

/// Where the parts of an edge are in a row.
pub(super) struct Columns {
    source: usize,
    target: usize,
    weight: Option<usize>,
    /// A row with more fields than this has probably been split wrongly.
    width: usize,
    decimal: DecimalMark,
    filter: Filter,
}

/// Reads a table with an edge on each row.
pub(super) fn read_list(
    table: Table,
    columns: &Columns,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    match table.body {
        Body::Delimited => read_in_parallel(table, columns, ctx, sink),
        Body::JsonLines => read_in_turn(table, columns, ctx, sink),
        Body::Parquet(reader) => read_by_columns(&reader, &table.source, columns, ctx, sink),
    }
}

fn read_in_turn(
    table: Table,
    columns: &Columns,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    let mut out = Batcher::new(sink);
    let mut liberties = Liberties::default();
    table.for_each_row(ctx, &mut |fields| {
        out.fill(|batch| columns.push(fields, batch, &mut liberties))
    })?;
    liberties.report(ctx);
    out.flush()
}

/// Converts whole columns where that gives what their text would. Any other batch is read row by
/// row, which fills in missing weights, skips totals, and finds the row at fault.
fn read_by_columns(
    reader: &parquet::Reader,
    source: &Source,
    columns: &Columns,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    let mut out = Batcher::new(sink);
    let mut liberties = Liberties::default();
    // The first column tells a row of totals, which lacks an end.
    let may_have_totals =
        [columns.source, columns.target].iter().any(|&end| reader.may_have_gaps(end));
    let used =
        [may_have_totals.then_some(0), Some(columns.source), Some(columns.target), columns.weight];
    let is_used = |column| used.contains(&Some(column)) || columns.filter.reads(column);
    let convert = |rows: &parquet::Rows| match columns.filter.is_absent() {
        true => columns.convert(rows).map(|batch| (batch, Liberties::default())),
        false => columns.sift(rows).ok(),
    };
    reader.for_each_prepared(source, ctx, is_used, convert, |rows, batch| match batch {
        Some((batch, taken)) => {
            liberties += taken;
            out.sink()?.edges(&batch)
        }
        None => rows.for_each_row(source, &mut |fields| {
            out.fill(|batch| columns.push(fields, batch, &mut liberties))
        }),
    })?;
    liberties.report(ctx);
    out.flush()
}

fn read_in_parallel(
    Table { source, layout, .. }: Table,
    columns: &Columns,
    ctx: &Context,
    sink: &mut dyn GraphSink,
) -> Result<()> {
    // The first rows have served, and no memory is reserved for them.
    drop(layout.rows);
    let mut blocks = Blocks::new(source, layout.data_start, &layout.dialect, ctx)?;
    let mut liberties = Liberties::default();
    while let pieces @ [_, ..] = &blocks.next_pieces(2 * rayon::current_num_threads())?[..] {
        let parse = |piece: &std::ops::Range<usize>| {
            columns.parse(&blocks.text[piece.clone()], &layout.dialect)
        };
        stay_awake();
        let parsed: Vec<_> = pieces.par_iter().map(parse).collect();
        for (piece, parsed) in pieces.iter().zip(parsed) {
            let (batch, taken) =
                parsed.map_err(|(error, at)| blocks.blame(error, piece.start + at))?;
            sink.edges(&batch)?;
            liberties += taken;
        }
    }
    liberties.report(ctx);
    Ok(())
}

impl Columns {
    pub(super) fn of(
        layout: &Layout,
        found: EdgeColumns,
        filter: Filter,
        options: &Options,
        ctx: &Context,
    ) -> Self {
        let header = layout.header.as_deref();
        let EdgeColumns { source, target, weight, .. } = found;
        let needed = 1 + source.max(target).max(weight.unwrap_or(0));
        let widest = layout.rows.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        let width = match header {
            Some(header) => header.len(),
            None if found.ignores_weights => usize::MAX,
            None if weight.is_some() => widest,
            None => layout.usual_width(),
        };
        let decimal = weight.map_or(DecimalMark::Point, |column| {
            layout.decimal_mark(column, options.text("decimal"))
        });
        if decimal == DecimalMark::Comma && options.text("decimal").is_none() {
            ctx.notice("read the comma in weights as a decimal mark");
        }
        Self { source, target, weight, width: width.max(needed), decimal, filter }
    }

    pub(super) fn ends(&self) -> [usize; 2] {
        [self.source, self.target]
    }

    /// The edges of some rows of a Parquet file, if their types are plain and no cell is at fault.
    fn convert(&self, rows: &parquet::Rows) -> Option<EdgeBatch> {
        let ids = |column| {
            rows.column(column)
                .filter(|cells| matches!(cells, Cells::Integers(_) | Cells::Texts(_)))
        };
        // A narrower float stands for the decimal that it prints as.
        let is_exact = |cells: &&Cells| {
            matches!(cells, Cells::Integers(_) | Cells::Floats { digits: f64::MANTISSA_DIGITS, .. })
        };
        let weights = match self.weight {
            Some(_) if self.decimal == DecimalMark::Comma => return None,
            Some(column) => Some(rows.column(column).filter(is_exact)?),
            None => None,
        };
        columnar::edges(ids(self.source)?, ids(self.target)?, weights, 0).ok()
    }

    /// The edges of those rows of a Parquet file that pass the filter.
    fn sift(&self, rows: &parquet::Rows) -> Result<(EdgeBatch, Liberties)> {
        let mut batch = EdgeBatch::default();
        let mut liberties = Liberties::default();
        rows.try_each(&mut |fields| self.push(fields, &mut batch, &mut liberties))
            .map_err(|(error, _)| error)?;
        Ok((batch, liberties))
    }

    /// The edges of some whole records, or a fault and its place.
    fn parse(
        &self,
        text: &[u8],
        dialect: &Dialect,
    ) -> Result<(EdgeBatch, Liberties), (Error, usize)> {
        let mut batch = EdgeBatch::default();
        let mut records = Records::new(text, dialect);
        let is_simple = (self.source, self.target) == (0, 1)
            && self.weight.is_none_or(|at| at == 2)
            && self.filter.is_absent();
        loop {
            if is_simple {
                records.position +=
                    self.parse_integers(&text[records.position..], dialect, &mut batch);
            }
            if !records.advance().map_err(|error| (error, records.start))? {
                return Ok((batch, records.liberties));
            }
            self.push(&records.fields, &mut batch, &mut records.liberties)
                .map_err(|error| (error, records.start))?;
        }
    }

    /// Reads the commonest kind of line, small integers with one separator between them, for as
    /// long as such lines last. Returns how many bytes that was.
    fn parse_integers(&self, text: &[u8], dialect: &Dialect, batch: &mut EdgeBatch) -> usize {
        let separators = dialect.separator.map_or([b' ', b'\t'], |separator| [separator; 2]);
        let after_separator = |rest: &'_ [u8]| {
            separators.contains(rest.first()?).then(|| small_integer(&rest[1..])).flatten()
        };
        let mut rest = text;
        let mut line = || {
            let start = rest.iter().position(|&byte| byte != b'\n' && byte != b'\r')?;
            let (source, len) = small_integer(&rest[start..])?;
            let mut end = start + len;
            let (target, len) = after_separator(&rest[end..])?;
            end += 1 + len;
            let weight = match self.weight {
                Some(_) => Some(after_separator(&rest[end..])?),
                None => None,
            };
            end += weight.map_or(0, |(_, len)| 1 + len);
            rest = Some(&rest[end..])
                .filter(|rest| matches!(rest.first(), None | Some(b'\n' | b'\r')))?;
            batch.ends.push_small(source);
            batch.ends.push_small(target);
            batch.weights.extend(weight.map(|(weight, _)| f64::from(weight)));
            Some(())
        };
        while line().is_some() {}
        text.len() - rest.len()
    }

    fn push(
        &self,
        fields: &[Cow<'_, str>],
        batch: &mut EdgeBatch,
        liberties: &mut Liberties,
    ) -> Result<()> {
        // In a row that was split wrongly, the filter would see the wrong cells.
        if fields.len() <= self.width && !self.filter.keeps(fields)? {
            return Ok(());
        }
        let field = |column: usize| {
            fields.get(column).map(|field| &**field).filter(|field| !field.is_empty())
        };
        let (Some(source), Some(target)) = (field(self.source), field(self.target)) else {
            if fields.len() > 2 && is_headed_total(fields) {
                liberties.totals += 1;
                return Ok(());
            }
            if fields.len() > self.source.max(self.target) {
                let end = if field(self.source).is_none() { "source" } else { "target" };
                return Err(Error::bad_input(format!("the {end} is empty")));
            }
            let row: String = fields.join(" ").chars().take(60).collect();
            let message = format!("expected a source and a target, found '{}'", row.escape_debug());
            return Err(Error::bad_input(message)
                .with_help("the options separator, skip and comment say how to read the file"));
        };
        if fields.len() > self.width {
            let message = format!(
                "the row has {} fields, and the first rows have {}",
                fields.len(),
                self.width
            );
            return Err(Error::bad_input(message).with_help(
                "quote ids that hold the separator, or say which column has weights: \
                 WITH (weight = 3) or WITH (weight = false)",
            ));
        }
        if let Some(column) = self.weight {
            let text = field(column).and_then(|text| {
                if text.starts_with('{') { dictionary_weight(text) } else { Some(text) }
            });
            liberties.missing_weights += u64::from(text.is_none());
            batch.weights.push(text.map_or(Ok(1.0), |text| self.decimal.weight(text))?);
        }
        batch.ends.push(check_id(source)?);
        batch.ends.push(check_id(target)?);
        Ok(())
    }
}

/// The plain integer of at most nine digits that `text` starts with, and its length.
#[inline]
fn small_integer(text: &[u8]) -> Option<(u32, usize)> {
    let (mut value, mut len) = (0, 0);
    while let Some(digit) =
        text.get(len).map(|byte| byte.wrapping_sub(b'0')).filter(|&digit| digit < 10 && len < 9)
    {
        (value, len) = (10 * value + u32::from(digit), len + 1);
    }
    (len == 1 || len > 1 && text[0] != b'0').then_some((value, len))
}
