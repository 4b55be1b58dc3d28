//! External sorting of records of one size.

use std::ops::Range;

use bytemuck::Pod;
use coveydb_graph::{Allowance, Array, ArrayWriter, Context, Result};
use rayon::prelude::*;

/// Fewer records are sorted sooner than a second thread gets going.
const LEAST_TO_SHARE: usize = 1 << 14;
/// A merge gains nothing from more than this many I/O buffers' worth for its runs.
const MOST_MERGE_BUFFERS: usize = 8;

/// Sorts any number of plain records.
pub struct Sorter<T> {
    ctx: Context,
    allowance: Allowance,
    most_bytes: usize,
    records: Vec<T>,
    spill: ArrayWriter<T>,
    runs: Vec<Range<usize>>,
}

impl<T: Pod + Ord + Send> Sorter<T> {
    /// A sorter that may take `share` of the memory that is spare now.
    pub fn new(ctx: &Context, share: f64) -> Result<Self> {
        let spill = ArrayWriter::spilling(ctx, 0)?;
        let (allowance, most_bytes) = super::allowance(ctx, share)?;
        Ok(Self {
            ctx: ctx.clone(),
            spill,
            allowance,
            most_bytes,
            records: Vec::new(),
            runs: Vec::new(),
        })
    }

    /// Adds a record.
    #[inline]
    pub fn push(&mut self, record: T) -> Result<()> {
        if !self.allowance.admits((self.records.len() + 1) * size_of::<T>()) {
            self.write_run()?;
        }
        super::reserve_within(&mut self.records, 1, self.most_bytes);
        self.records.push(record);
        Ok(())
    }

    #[cold]
    fn write_run(&mut self) -> Result<()> {
        sort_in_parallel(&mut self.records, crate::threads());
        self.runs.push(self.spill.len()..self.spill.len() + self.records.len());
        self.spill.extend(&self.records)?;
        self.records.clear();
        Ok(())
    }

    /// Hands all records to `visit` in ascending order, a block at a time.
    pub fn finish(mut self, mut visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            sort_in_parallel(&mut self.records, crate::threads());
            let block = self.ctx.io_bytes() / size_of::<T>();
            return self.records.chunks(block).try_for_each(|records| {
                self.ctx.check()?;
                visit(records)
            });
        }
        self.write_run()?;
        self.records = Vec::new();
        // A third each for the runs' buffers, the merged block and the sort's scratch space.
        let third = (self.allowance.bytes() / 3).min(MOST_MERGE_BUFFERS * self.ctx.io_bytes());
        let per_run = (third / size_of::<T>() / self.runs.len()).max(1);
        merge(&self.ctx, &self.spill.finish()?, self.runs, per_run, visit)
    }
}

/// Gives each thread a range of values for the standard library's sort, which is about twice as
/// fast as rayon's.
fn sort_in_parallel<T: Ord + Send>(records: &mut [T], threads: usize) {
    if threads < 2 || records.len() < LEAST_TO_SHARE {
        return records.sort_unstable();
    }
    let (low, _, high) = records.select_nth_unstable(records.len() / threads * (threads / 2));
    rayon::join(
        || sort_in_parallel(low, threads / 2),
        || sort_in_parallel(high, threads.div_ceil(2)),
    );
}

/// Merges in blocks and not record by record, so that all threads take part.
///
/// Each round tops up every run's buffer. Nothing unread is below the smallest of the buffers'
/// last records, so all up to that record can be sorted and handed over.
fn merge<T: Pod + Ord + Send>(
    ctx: &Context,
    file: &Array<T>,
    mut unread: Vec<Range<usize>>,
    per_run: usize,
    mut visit: impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    let mut buffers = vec![Vec::new(); unread.len()];
    let mut block = Vec::new();
    let mut done = 0;
    while done < file.len() {
        ctx.check()?;
        for (buffer, unread) in buffers.iter_mut().zip(&mut unread) {
            let held = buffer.len();
            buffer.resize(per_run.min(held + unread.len()), T::zeroed());
            file.read(unread.start, &mut buffer[held..])?;
            unread.start += buffer.len() - held;
        }
        let unfinished = buffers.iter().zip(&unread).filter(|(_, unread)| !unread.is_empty());
        let bound = unfinished.filter_map(|(buffer, _)| buffer.last().copied()).min();
        block.clear();
        for buffer in &mut buffers {
            let ready = buffer.partition_point(|record| bound.is_none_or(|bound| *record <= bound));
            block.extend(buffer.drain(..ready));
        }
        // The stable sort is a merge sort that exploits the sorted pieces.
        if crate::threads() > 1 {
            block.par_sort();
        } else {
            block.sort();
        }
        visit(&block)?;
        done += block.len();
        ctx.progress(Some(done as f64 / file.len() as f64));
    }
    Ok(())
}
