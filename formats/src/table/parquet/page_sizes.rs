//! What reading some columns of a Parquet file will take, by the headers of their pages.
//!
//! A page is decompressed whole, and a few kilobytes can hold one of any size. The footer gives
//! only the sum for each column, which does not tell one huge page from many small ones.

use std::io::{BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use coveydb_graph::{Context, Result};
use parquet::basic::{Encoding, Type as PhysicalType};
use parquet::column::page::PageReader;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::{delta, guarded};
use crate::claim::Claim;
use crate::shared_file::SharedFile;

/// The most rows in a batch.
const BATCH_ROWS: usize = 1024;
/// It has fewer, if they could take more than this.
const BATCH_BYTES: usize = 1 << 20;
/// A batch's buffers double as they grow, and its ids are copied once more.
const BATCH_COPIES: usize = 3;
/// A cell's value, or its place in a buffer of text.
const CELL_BYTES: usize = 16;
/// The delta encodings keep the lengths of all a page's prefixes and suffixes.
const LENGTHS_BYTES: usize = 2 * size_of::<i32>();

/// What one reader of some columns takes.
pub(super) struct Demand {
    /// How many rows a batch may have.
    pub(super) batch_rows: usize,
    /// The most that a row of a batch takes.
    pub(super) row_bytes: usize,
    /// Its pages and one batch, which the claim covers.
    pub(super) bytes: usize,
    _claim: Claim,
}

/// The largest parts of one column.
#[derive(Default)]
struct Largest {
    dictionary: usize,
    page: usize,
    /// The longest value of a dictionary, or the mean of a page's values with their longest prefix.
    value: usize,
}

/// Claims the memory for reading the first `rows` of these leaf columns.
pub(super) fn claim_for_reading(
    file: SharedFile,
    metadata: &ParquetMetaData,
    leaves: impl Iterator<Item = usize>,
    rows: usize,
    ctx: &Context,
) -> Result<Demand> {
    let mut claim = Claim::new(ctx, "the file's pages")?;
    let file = Arc::new(Watched { file, last_header: AtomicU64::new(0) });
    let most_rows = rows.min(BATCH_ROWS);
    let mut columns = Vec::new();
    for leaf in leaves {
        let mut largest = Largest::default();
        // The last batch may reach past the rows that are wanted.
        let mut rows_left = rows.saturating_add(most_rows);
        for chunk in metadata.row_groups().iter().filter_map(|group| group.columns().get(leaf)) {
            ctx.check()?;
            largest.measure(&file, chunk, &mut rows_left, &mut claim)?;
        }
        columns.push(largest);
    }
    let row_bytes: usize = columns.iter().map(|column| CELL_BYTES + column.value).sum();
    let batch_rows = (BATCH_BYTES / row_bytes.max(1)).clamp(1, most_rows);
    // Each column holds a page, and a dictionary as it is stored and as it is decoded. One at a
    // time also has its next page, compressed and not.
    let held: usize = columns.iter().map(|column| column.page + 2 * column.dictionary).sum();
    let next = columns.iter().map(|column| column.page.max(column.dictionary)).max().unwrap_or(0);
    let bytes = held + 2 * next + BATCH_COPIES * batch_rows * row_bytes;
    claim.cover(bytes)?;
    Ok(Demand { batch_rows, row_bytes, bytes, _claim: claim })
}

impl Largest {
    /// Takes in a chunk's pages. Damage only ends this, since reading will meet it at its row.
    fn measure(
        &mut self,
        file: &Arc<Watched>,
        chunk: &ColumnChunkMetaData,
        rows_left: &mut usize,
        claim: &mut Claim,
    ) -> Result<()> {
        if chunk.column_type() == PhysicalType::FIXED_LEN_BYTE_ARRAY {
            self.value = self.value.max(chunk.column_descr().type_length().max(0) as usize);
        }
        let uses = |encoding| chunk.encodings().any(|used| used == encoding);
        let has_prefixes = uses(Encoding::DELTA_BYTE_ARRAY);
        let has_lengths = has_prefixes || uses(Encoding::DELTA_LENGTH_BYTE_ARRAY);
        let opened = guarded(|| SerializedPageReader::new(Arc::clone(file), chunk, 0, None));
        let Ok(mut pages) = opened else { return Ok(()) };
        while *rows_left > 0
            && let Ok(Some(page)) = guarded(|| pages.peek_next_page())
        {
            let whole_chunk = chunk.uncompressed_size().clamp(0, i32::MAX.into()) as usize;
            let bytes = file.last_page_bytes().unwrap_or(whole_chunk);
            let rows = page.num_levels.unwrap_or(0);
            let mean_value = bytes / rows.max(1);
            if page.is_dict {
                self.dictionary = self.dictionary.max(bytes);
            } else {
                self.page = self.page.max(bytes + usize::from(has_lengths) * LENGTHS_BYTES * rows);
                self.value = self.value.max(mean_value);
                *rows_left = rows_left.saturating_sub(rows);
            }
            if page.is_dict && chunk.column_type() == PhysicalType::BYTE_ARRAY {
                claim.cover(2 * bytes)?;
                let Ok(Some(dictionary)) = guarded(|| pages.get_next_page()) else { break };
                self.value = self.value.max(longest_value(dictionary.buffer()));
            } else if has_prefixes {
                claim.cover(2 * bytes)?;
                let Ok(Some(page)) = guarded(|| pages.get_next_page()) else { break };
                let may_have_nulls = chunk.column_descr().max_def_level() > 0;
                if let Some(prefixes) = delta::prefixes(&page, may_have_nulls) {
                    let lengths = LENGTHS_BYTES * prefixes.count.min(u32::MAX as usize);
                    self.page = self.page.max(bytes + lengths);
                    self.value = self.value.max(mean_value + prefixes.longest);
                }
            } else if guarded(|| pages.skip_next_page()).is_err() {
                break;
            }
        }
        Ok(())
    }
}

/// In a dictionary, each value follows its length.
fn longest_value(mut dictionary: &[u8]) -> usize {
    let mut longest = 0;
    while let Some((length, rest)) = dictionary.split_first_chunk()
        && let Some((value, rest)) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)
    {
        longest = longest.max(value.len());
        dictionary = rest;
    }
    longest
}

/// A file that notes where the Parquet crate reads a header, since it hides the size of a page.
struct Watched {
    file: SharedFile,
    last_header: AtomicU64,
}

impl Watched {
    /// The decompressed size, which follows the page's type in Thrift's compact encoding.
    fn last_page_bytes(&self) -> Option<usize> {
        const NEXT_FIELD_IS_I32: u8 = 0x15;
        let mut header = [0; 8];
        self.file.at(self.last_header.load(Relaxed)).read_exact(&mut header).ok()?;
        let [NEXT_FIELD_IS_I32, _, NEXT_FIELD_IS_I32, varint @ ..] = header else { return None };
        let last = varint.iter().position(|byte| byte & 0x80 == 0)?;
        let digits = varint[..=last].iter().rev().map(|byte| usize::from(byte & 0x7f));
        // The lowest bit is the sign.
        Some(digits.fold(0, |number, digit| number << 7 | digit) >> 1)
    }
}

impl Length for Watched {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for Watched {
    type T = BufReader<SharedFile>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        self.last_header.store(start, Relaxed);
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        self.file.get_bytes(start, length)
    }
}
