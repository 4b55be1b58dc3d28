//! Parquet, as Arrow batches. Its flat columns are read, and nested ones are left out.

mod batches;
mod delta;
mod page_sizes;

use std::borrow::Cow;
use std::io::{BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema, TimeUnit};
use bytes::Bytes;
use coveydb_columns::import::{
    Cells, Notation, UUID_EXTENSION, are_opaque, in_hexadecimal, is_bytes,
};
use coveydb_graph::{Context, Error, ErrorKind, Result};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder, RowSelectionPolicy,
};
use parquet::basic::{LogicalType, Type as PhysicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::schema::types::Type;

use super::RowVisitor;
use super::columnar::is_text;
use super::layout::Layout;
use crate::claim::Claim;
use crate::shared_file::SharedFile;
use crate::skipped::listed;
use crate::source::Source;
use batches::Slice;
use page_sizes::{Demand, claim_for_reading};

/// The rows that the guesses go by.
const SAMPLE_ROWS: usize = 100;
/// They go by the start of a longer cell.
const LONGEST_SAMPLE_CELL: usize = 4 << 10;
/// The sample is read a column at a time, but in no more turns than this, since each costs time
/// for every column of the file.
const MOST_SAMPLE_TURNS: usize = 256;
/// About what a byte of the footer takes once it is parsed.
const FOOTER_GROWTH: usize = 10;

pub(super) struct Reader {
    file: SharedFile,
    metadata: ArrowReaderMetadata,
    /// The flat columns, each with its position among all.
    columns: Vec<(usize, Field)>,
    _footer: Claim,
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        Self::len(self)
    }
}

/// The crate's own readers of a `File` share one position, so threads cannot use them.
impl ChunkReader for SharedFile {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::new(self.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        if start.saturating_add(length as u64) > self.len() {
            return Err(ParquetError::EOF("the file is cut short".into()));
        }
        let mut bytes = vec![0; length];
        self.at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// Runs the Parquet crate, which panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(ParquetError::General("it is damaged".into())));
    outcome.map_err(|cause| Error::bad_input(format!("cannot read it as Parquet: {cause}")))
}

/// The file's own types decide. A writer's Arrow schema would make equal files load differently.
fn metadata(file: &SharedFile) -> Result<ArrowReaderMetadata, ParquetError> {
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let metadata = ArrowReaderMetadata::load(file, options.clone())?;
    let stored = metadata.parquet_schema().root_schema().get_fields();
    // Spark's timestamps would overflow as nanoseconds, in the years before 1677 and after 2262.
    let is_int96 =
        |stored: &Type| stored.is_primitive() && stored.get_physical_type() == PhysicalType::INT96;
    if !stored.iter().any(|stored| is_int96(stored)) {
        return Ok(metadata);
    }
    let fields = metadata.schema().fields().iter().zip(stored).map(|(field, stored)| {
        let field = Field::clone(field);
        match is_int96(stored) && !field.data_type().is_nested() {
            true => field.with_data_type(DataType::Timestamp(TimeUnit::Millisecond, None)),
            false => field,
        }
    });
    let schema = Arc::new(Schema::new(Vec::from_iter(fields)));
    ArrowReaderMetadata::try_new(Arc::clone(metadata.metadata()), options.with_schema(schema))
}

/// A file ends with the length of its footer, and four letters.
fn footer_bytes(file: &SharedFile) -> Option<usize> {
    let end = file.len().checked_sub(8)?;
    let mut length = [0; 4];
    file.at(end).read_exact(&mut length).ok()?;
    Some(u32::from_le_bytes(length) as usize).filter(|&length| length as u64 <= end)
}

fn flat_columns(metadata: &ArrowReaderMetadata) -> Vec<(usize, Field)> {
    let stored = metadata.parquet_schema().root_schema().get_fields();
    let mut columns = Vec::new();
    for (position, stored) in stored.iter().enumerate() {
        let name = stored.name();
        // Arrow leaves out a group without columns, so the positions may differ.
        let fields = metadata.schema().fields().iter().take(position + 1);
        let field = fields.rev().find(|field| field.name() == name);
        let Some(field) = field.filter(|field| !field.data_type().is_nested()) else { continue };
        let mut field = Field::clone(field);
        if stored.get_basic_info().logical_type_ref() == Some(&LogicalType::Uuid) {
            let (key, value) = UUID_EXTENSION;
            field = field.with_metadata([(key, value)]);
        }
        columns.push((position, field));
    }
    columns
}

impl Reader {
    pub(super) fn open(source: &mut Source, ctx: &Context) -> Result<Self> {
        let file = source.seekable()?;
        let mut footer = Claim::new(ctx, "the file's footer")?;
        footer.cover(FOOTER_GROWTH * footer_bytes(&file).unwrap_or(0))?;
        guarded(|| {
            let metadata = metadata(&file)?;
            Ok(Self { columns: flat_columns(&metadata), file, metadata, _footer: footer })
        })
    }

    fn projection(&self, used: &[usize]) -> ProjectionMask {
        let roots = used.iter().map(|&column| self.columns[column].0);
        ProjectionMask::roots(self.metadata.parquet_schema(), roots)
    }

    /// The leaves of the flat columns that are `used`.
    fn leaves(&self, used: &[usize]) -> impl Iterator<Item = usize> + use<> {
        let projection = self.projection(used);
        let all = 0..self.metadata.parquet_schema().num_columns();
        all.filter(move |&leaf| projection.leaf_included(leaf))
    }

    /// Claims the memory for reading the first `rows` of the columns that are `used`.
    fn demand(&self, used: &[usize], rows: usize, ctx: &Context) -> Result<Demand> {
        claim_for_reading(self.file.clone(), self.metadata.metadata(), self.leaves(used), rows, ctx)
    }

    /// Batches of the flat columns that are `used`, given in ascending order.
    fn batches(
        &self,
        used: &[usize],
        demand: &Demand,
        slice: Option<Slice>,
    ) -> Result<ParquetRecordBatchReader> {
        let file = self.file.clone();
        let all = ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone())
            .with_projection(self.projection(used))
            .with_batch_size(demand.batch_rows);
        guarded(|| match slice {
            Some(Slice { group, offset, len, .. }) => all
                .with_row_groups(vec![group])
                .with_offset(offset)
                .with_limit(len)
                .with_row_selection_policy(RowSelectionPolicy::Selectors)
                .build(),
            None => all.build(),
        })
    }

    /// Whether the footer's statistics leave it open that a column has a NULL or an empty text.
    pub(super) fn may_have_gaps(&self, column: usize) -> bool {
        let is_full = |chunk: &ColumnChunkMetaData| {
            chunk.statistics().is_some_and(|statistics| {
                statistics.null_count_opt() == Some(0)
                    && statistics.min_bytes_opt().is_some_and(|least| !least.is_empty())
            })
        };
        let groups = self.metadata.metadata().row_groups();
        let is_always_full =
            |leaf| groups.iter().all(|group| group.columns().get(leaf).is_some_and(is_full));
        column >= self.columns.len() || !self.leaves(&[column]).all(is_always_full)
    }

    /// Whether a column is declared to be text.
    pub(super) fn is_text(&self, column: usize) -> bool {
        self.columns.get(column).is_some_and(|(_, field)| is_text(field.data_type()))
    }

    /// Has some columns of ids all in hexadecimal, if they start with bytes that are no text.
    pub(super) fn settle_bytes(&mut self, ids: &[usize], ctx: &Context) -> Result<()> {
        let holds_bytes = |&column: &usize| is_bytes(self.columns[column].1.data_type());
        let used = (0..self.columns.len()).filter(|column| ids.contains(column));
        let used = Vec::from_iter(used.filter(holds_bytes));
        if used.is_empty() {
            return Ok(());
        }
        let demand = self.demand(&used, SAMPLE_ROWS, ctx)?;
        let mut batches = self.batches(&used, &demand, None)?;
        let first = guarded(|| Ok(batches.next().transpose()?))?;
        if first.is_some_and(|batch| are_opaque(batch.columns())) {
            for column in used {
                self.columns[column].1 = in_hexadecimal(&self.columns[column].1);
            }
        }
        Ok(())
    }

    /// Reads the next batch, which starts at the row `first`.
    fn next(
        &self,
        batches: &mut ParquetRecordBatchReader,
        used: &[usize],
        first: u64,
    ) -> Result<Option<Rows>> {
        let batch: Option<RecordBatch> = guarded(|| Ok(batches.next().transpose()?))?;
        let Some(batch) = batch else { return Ok(None) };
        let mut columns = vec![None; self.columns.len()];
        for (&column, values) in used.iter().zip(batch.columns()) {
            columns[column] = Some(Cells::new(values, &self.columns[column].1, Notation::Parquet)?);
        }
        Ok(Some(Rows { columns, first, len: batch.num_rows() }))
    }

    pub(super) fn layout(&self, ctx: &Context) -> Result<Layout> {
        let header = self.columns.iter().map(|(_, field)| field.name().clone()).collect();
        let all = Vec::from_iter(0..self.columns.len());
        let mut sample: Vec<Vec<String>> = Vec::new();
        let mut sample_bytes = 0;
        let mut claim = Claim::new(ctx, "the first rows")?;
        for used in all.chunks(all.len().div_ceil(MOST_SAMPLE_TURNS).max(1)) {
            let demand = self.demand(used, SAMPLE_ROWS, ctx)?;
            let mut batches = self.batches(used, &demand, None)?;
            let mut done = 0;
            while done < SAMPLE_ROWS
                && let Some(rows) = self.next(&mut batches, used, 1)?
            {
                sample.resize(sample.len().max(done + rows.len), Vec::new());
                for cells in rows.columns.iter().flatten() {
                    for (row, fields) in sample[done..][..rows.len].iter_mut().enumerate() {
                        let cell = cells.text(row, Notation::Parquet);
                        let start = &cell[..cell.floor_char_boundary(LONGEST_SAMPLE_CELL)];
                        sample_bytes += size_of::<String>() + start.len();
                        claim.cover(sample_bytes)?;
                        fields.push(start.into());
                    }
                }
                done += rows.len;
            }
        }
        sample.truncate(SAMPLE_ROWS);
        Ok(Layout::typed(header, sample))
    }

    fn tell_of_unreadable_columns(&self, used: &[usize], ctx: &Context) {
        let fields = self.metadata.schema().fields().iter();
        let nested = fields.filter(|field| field.data_type().is_nested());
        let nested = listed(nested.map(|field| field.name().as_str()));
        if !nested.is_empty() {
            ctx.notice(format!("ignored the columns that hold lists or structures: {nested}"));
        }
        let is_interval =
            |&column: &usize| matches!(self.columns[column].1.data_type(), DataType::Interval(_));
        if used.iter().any(is_interval) {
            ctx.notice("ignored the values in the columns that hold intervals");
        }
    }
}

/// A batch of a file's rows.
pub(super) struct Rows {
    /// Each flat column, if it is used.
    columns: Vec<Option<Cells>>,
    /// The number of the first row, from 1.
    first: u64,
    len: usize,
}

impl Rows {
    pub(super) fn column(&self, column: usize) -> Option<&Cells> {
        self.columns.get(column)?.as_ref()
    }

    fn fields(&self, row: usize) -> impl Iterator<Item = Cow<'_, str>> {
        self.columns.iter().map(move |cells| match cells {
            Some(cells) => cells.text(row, Notation::Parquet),
            None => "".into(),
        })
    }

    /// Hands `visit` each row as text, in which the columns that are not used are empty.
    pub(super) fn for_each_row(&self, source: &Source, visit: RowVisitor<'_>) -> Result<()> {
        self.try_each(visit).map_err(|(error, row)| blame_row(source, error, row))
    }

    /// The same on any thread. A fault comes with the number of its row.
    pub(super) fn try_each(&self, visit: RowVisitor<'_>) -> Result<(), (Error, u64)> {
        let mut fields = Vec::new();
        for row in 0..self.len {
            fields.clear();
            fields.extend(self.fields(row));
            visit(&fields).map_err(|error| (error, self.first + row as u64))?;
        }
        Ok(())
    }
}

fn blame_row(source: &Source, error: Error, row: u64) -> Error {
    match error.kind() {
        ErrorKind::BadInput => source.blame(error.within(format_args!("row {row}"))),
        _ => error,
    }
}
