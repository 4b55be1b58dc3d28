//! Decoding a Parquet file's batches: on all threads if memory allows, and always handed over in
//! the file's order.

use coveydb_graph::{Context, Reservation, Result, stay_awake};
use rayon::prelude::*;

use super::page_sizes::Demand;
use super::{Reader, Rows};
use crate::source::Source;

/// The most rows that a thread decodes in one go. It starts with the dictionaries and with part of
/// a page, which is little work beside so many rows.
const SLICE_ROWS: usize = 1 << 17;
/// A file with fewer rows is not worth the threads.
const LEAST_PARALLEL_ROWS: usize = 1 << 14;
/// The threads may take the spare memory divided by this. The edges need the rest.
const SPARE_DIVISOR: u64 = 4;
/// A decoded row exists as Arrow's arrays, which double as they grow, and as what is made of them.
const ROW_COPIES: usize = 4;
/// The batches between two reports of progress.
const PROGRESS_BATCHES: u64 = 16;

/// Some rows of one row group.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub(super) group: usize,
    /// The rows before it in the group.
    pub(super) offset: usize,
    pub(super) len: usize,
    /// The number of its first row in the file, from 1.
    first: u64,
}

impl Reader {
    /// Hands `visit` every batch, with the columns that are used.
    pub(in crate::table) fn for_each_batch(
        &self,
        source: &Source,
        ctx: &Context,
        is_used: impl Fn(usize) -> bool,
        mut visit: impl FnMut(&Rows) -> Result<()>,
    ) -> Result<()> {
        self.for_each_prepared(source, ctx, is_used, |_| (), |rows, ()| visit(rows))
    }

    /// The same, with what `prepare` has made of each batch on the thread that decoded it.
    pub(in crate::table) fn for_each_prepared<T: Send>(
        &self,
        source: &Source,
        ctx: &Context,
        is_used: impl Fn(usize) -> bool,
        prepare: impl Fn(&Rows) -> T + Sync,
        mut visit: impl FnMut(&Rows, T) -> Result<()>,
    ) -> Result<()> {
        let used = Vec::from_iter((0..self.columns.len()).filter(|&column| is_used(column)));
        self.tell_of_unreadable_columns(&used, ctx);
        let demand = self.demand(&used, usize::MAX, ctx).map_err(|error| source.blame(error))?;
        let total = self.metadata.metadata().file_metadata().num_rows();
        let mut count = 0_u64;
        let mut hand_over = |rows: &Rows, prepared| {
            ctx.check()?;
            count += 1;
            if count.is_multiple_of(PROGRESS_BATCHES) {
                ctx.progress(Some(rows.first as f64 / total as f64));
            }
            visit(rows, prepared)
        };

        let Some((threads, _room)) = self.room_for_threads(&demand, ctx) else {
            for rows in self.decode(&used, &demand, None) {
                let rows = rows.map_err(|error| source.blame(error))?;
                hand_over(&rows, prepare(&rows))?;
            }
            return Ok(());
        };
        let mut slices = self.slices().peekable();
        while slices.peek().is_some() {
            ctx.check()?;
            // Small groups share a turn, which takes no more memory than full slices would.
            let mut turn = Vec::new();
            let mut rows_left = threads * self.slice_rows();
            while let Some(slice) = slices.next_if(|slice| slice.len <= rows_left) {
                rows_left -= slice.len;
                turn.push(slice);
            }
            stay_awake();
            let decode = |slices: &[Slice]| {
                let batches =
                    slices.iter().flat_map(|&slice| self.decode(&used, &demand, Some(slice)));
                Vec::from_iter(batches.map(|rows| rows.map(|rows| (prepare(&rows), rows))))
            };
            let shares: Vec<_> =
                turn.par_chunks(turn.len().div_ceil(threads)).map(decode).collect();
            for batch in shares.into_iter().flatten() {
                let (prepared, rows) = batch.map_err(|error| source.blame(error))?;
                hand_over(&rows, prepared)?;
            }
        }
        Ok(())
    }

    /// The batches of a slice, or of the whole file. A fault ends them.
    fn decode(
        &self,
        used: &[usize],
        demand: &Demand,
        slice: Option<Slice>,
    ) -> impl Iterator<Item = Result<Rows>> {
        let mut state = Some(self.batches(used, demand, slice));
        let mut first = slice.map_or(1, |slice| slice.first);
        std::iter::from_fn(move || {
            let next = state.take()?.and_then(|mut batches| {
                let rows = self.next(&mut batches, used, first)?;
                first += rows.as_ref().map_or(0, |rows| rows.len as u64);
                state = Some(Ok(batches));
                Ok(rows)
            });
            next.map_err(|error| error.within(format_args!("row {first}"))).transpose()
        })
    }

    fn group_rows(&self) -> impl Iterator<Item = usize> {
        self.metadata.metadata().row_groups().iter().map(|group| group.num_rows().max(0) as usize)
    }

    /// The rows of the longest slice.
    fn slice_rows(&self) -> usize {
        self.group_rows().max().unwrap_or(0).clamp(LEAST_PARALLEL_ROWS, SLICE_ROWS)
    }

    fn slices(&self) -> impl Iterator<Item = Slice> {
        let mut next_row = 1;
        let starts = self.group_rows().enumerate().flat_map(|(group, rows)| {
            (0..rows).step_by(SLICE_ROWS).map(move |offset| (group, offset, rows - offset))
        });
        starts.map(move |(group, offset, rest)| {
            let slice = Slice { group, offset, len: rest.min(SLICE_ROWS), first: next_row };
            next_row += slice.len as u64;
            slice
        })
    }

    /// How many threads can each hold a slice, if that is more than one, and their memory.
    fn room_for_threads(&self, demand: &Demand, ctx: &Context) -> Option<(usize, Reservation)> {
        let rows = self.group_rows().fold(0, usize::saturating_add);
        // Every batch has a place for each column of the file.
        let places = self.columns.len() * size_of::<Option<super::Cells>>() / demand.batch_rows;
        let row_bytes = ROW_COPIES * demand.row_bytes + places;
        let thread_bytes = (demand.bytes + self.slice_rows() * row_bytes) as u64;
        let fitting = (ctx.spare_bytes() / SPARE_DIVISOR / thread_bytes.max(1)) as usize;
        let threads = fitting.min(self.slices().take(rayon::current_num_threads()).count());
        if threads < 2 || rows < LEAST_PARALLEL_ROWS {
            return None;
        }
        Some((threads, ctx.reserve_spare(threads as u64 * thread_bytes)?))
    }
}
