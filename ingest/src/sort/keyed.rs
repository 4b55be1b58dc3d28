//! Stable external sorting of entries that have a key and a payload of any length.
//!
//! An entry is laid out as the two lengths (`u32` each), the key and the payload.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use coveydb_graph::{Allowance, Array, ArrayWriter, Context, Result};
use rayon::prelude::*;

const HEADER: usize = 8;

/// The runs that are merged at once however long their entries are. Fewer would take many passes.
const LEAST_WAYS: usize = 4;

fn lengths(entry: &[u8]) -> (usize, usize) {
    let [key, payload]: [u32; 2] = bytemuck::pod_read_unaligned(&entry[..HEADER]);
    (key as usize, payload as usize)
}

fn entry_len(entry: &[u8]) -> usize {
    let (key, payload) = lengths(entry);
    HEADER + key + payload
}

fn split(entry: &[u8]) -> (&[u8], &[u8]) {
    entry[HEADER..entry_len(entry)].split_at(lengths(entry).0)
}

/// The start of a key, which settles most comparisons without a cache miss, and its entry's place.
#[derive(Clone, Copy)]
struct Slot {
    prefix: [u64; 2],
    start: usize,
}

/// Sorts any number of entries by the bytes of their keys. Equal keys keep their order.
pub struct KeyedSorter {
    ctx: Context,
    allowance: Allowance,
    most_bytes: usize,
    arena: Vec<u8>,
    slots: Vec<Slot>,
    spill: ArrayWriter<u8>,
    runs: Vec<Range<usize>>,
    longest_entry: usize,
}

impl KeyedSorter {
    /// A sorter that may take `share` of the memory that is spare now.
    pub fn new(ctx: &Context, share: f64) -> Result<Self> {
        let spill = ArrayWriter::spilling(ctx, 0)?;
        let (allowance, most_bytes) = super::allowance(ctx, share)?;
        Ok(Self {
            ctx: ctx.clone(),
            spill,
            allowance,
            most_bytes,
            arena: Vec::new(),
            slots: Vec::new(),
            runs: Vec::new(),
            longest_entry: 0,
        })
    }

    /// Adds an entry.
    pub fn push(&mut self, key: &[u8], payload: &[u8]) -> Result<()> {
        let held = self.arena.len() + size_of_val(&self.slots[..]);
        let added = HEADER + key.len() + payload.len() + size_of::<Slot>();
        self.longest_entry = self.longest_entry.max(added);
        if !self.allowance.admits(held + added) {
            self.write_run()?;
        }
        super::reserve_within(&mut self.arena, added - size_of::<Slot>(), self.most_bytes);
        let mut prefix = [0; 16];
        let shared = key.len().min(prefix.len());
        prefix[..shared].copy_from_slice(&key[..shared]);
        let prefix = bytemuck::cast::<_, [u64; 2]>(prefix).map(u64::from_be);
        self.slots.push(Slot { prefix, start: self.arena.len() });
        self.arena.extend_from_slice(bytemuck::bytes_of(&[key.len() as u32, payload.len() as u32]));
        self.arena.extend_from_slice(key);
        self.arena.extend_from_slice(payload);
        Ok(())
    }

    fn sort(&mut self) {
        let rest = |slot: &Slot| (split(&self.arena[slot.start..]).0, slot.start);
        let order =
            |a: &Slot, b: &Slot| a.prefix.cmp(&b.prefix).then_with(|| rest(a).cmp(&rest(b)));
        if crate::threads() > 1 {
            self.slots.par_sort_unstable_by(order);
        } else {
            self.slots.sort_unstable_by(order);
        }
    }

    fn write_run(&mut self) -> Result<()> {
        self.sort();
        self.runs.push(self.spill.len()..self.spill.len() + self.arena.len());
        for slot in self.slots.drain(..) {
            let entry = &self.arena[slot.start..];
            self.spill.extend(&entry[..entry_len(entry)])?;
        }
        self.arena.clear();
        Ok(())
    }

    /// The entries in order.
    pub fn finish(mut self) -> Result<SortedEntries> {
        let source = if self.runs.is_empty() {
            self.sort();
            Source::Memory { arena: self.arena, slots: self.slots.into_iter() }
        } else {
            self.write_run()?;
            self.arena = Vec::new();
            self.slots = Vec::new();
            // A merge holds a whole entry of each run, so long entries take several passes.
            let ways = (self.allowance.bytes() / self.longest_entry).max(LEAST_WAYS);
            let least = super::LEAST_BUFFERS * self.ctx.io_bytes();
            let buffers = (self.runs.len().min(ways) * self.longest_entry)
                .clamp(least, self.allowance.bytes().max(least));
            self.allowance.settle(buffers as u64)?;
            let mut file = self.spill.finish()?;
            while self.runs.len() > ways {
                (file, self.runs) = merge_pass(&self.ctx, &file, &self.runs, ways, buffers)?;
            }
            Source::Runs(Merge::new(file, &self.runs, buffers)?)
        };
        Ok(SortedEntries { ctx: self.ctx, source, _allowance: self.allowance })
    }
}

/// Merges every `ways` consecutive runs into one. Returns the new file and its runs.
fn merge_pass(
    ctx: &Context,
    file: &Array<u8>,
    runs: &[Range<usize>],
    ways: usize,
    buffers: usize,
) -> Result<(Array<u8>, Vec<Range<usize>>)> {
    let mut merged = ArrayWriter::spilling(ctx, 0)?;
    let mut longer_runs = Vec::new();
    for group in runs.chunks(ways) {
        let start = merged.len();
        let mut merge = Merge::new(file.clone(), group, buffers)?;
        while let Some(entry) = merge.next_entry()? {
            merged.extend(&entry[..entry_len(entry)])?;
        }
        longer_runs.push(start..merged.len());
    }
    Ok((merged.finish()?, longer_runs))
}

/// The output of a [`KeyedSorter`].
pub struct SortedEntries {
    ctx: Context,
    source: Source,
    _allowance: Allowance,
}

enum Source {
    Memory { arena: Vec<u8>, slots: std::vec::IntoIter<Slot> },
    Runs(Merge),
}

impl SortedEntries {
    /// The next key and payload.
    pub fn next_entry(&mut self) -> Result<Option<(&[u8], &[u8])>> {
        self.ctx.check()?;
        match &mut self.source {
            Source::Memory { arena, slots } => {
                Ok(slots.next().map(|slot| split(&arena[slot.start..])))
            }
            Source::Runs(merge) => Ok(merge.next_entry()?.map(split)),
        }
    }
}

struct Merge {
    file: Array<u8>,
    buffer_bytes: usize,
    heap: BinaryHeap<Reverse<Cursor>>,
    /// Whether the entry on top of the heap has been handed out.
    top_is_spent: bool,
}

impl Merge {
    fn new(file: Array<u8>, runs: &[Range<usize>], buffers: usize) -> Result<Self> {
        let buffer_bytes = buffers / runs.len();
        let mut heap = BinaryHeap::new();
        for unread in runs.iter().cloned() {
            let mut cursor = Cursor { unread, buffer: Vec::new(), start: 0 };
            if cursor.load(&file, buffer_bytes)? {
                heap.push(Reverse(cursor));
            }
        }
        Ok(Self { file, buffer_bytes, heap, top_is_spent: false })
    }

    /// Bytes that start with the next entry.
    fn next_entry(&mut self) -> Result<Option<&[u8]>> {
        if std::mem::replace(&mut self.top_is_spent, true)
            && let Some(Reverse(mut cursor)) = self.heap.pop()
        {
            cursor.start += entry_len(cursor.entry());
            if cursor.load(&self.file, self.buffer_bytes)? {
                self.heap.push(Reverse(cursor));
            }
        }
        Ok(self.heap.peek().map(|top| top.0.entry()))
    }
}

/// The place that the merge has reached in one run.
struct Cursor {
    unread: Range<usize>,
    buffer: Vec<u8>,
    start: usize,
}

impl Cursor {
    fn entry(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Brings the whole current entry into the buffer. Returns false at the end of the run.
    fn load(&mut self, file: &Array<u8>, buffer_bytes: usize) -> Result<bool> {
        loop {
            let held = self.entry().len();
            let needed = if held < HEADER { HEADER } else { entry_len(self.entry()) };
            if held >= needed || self.unread.is_empty() {
                return Ok(held >= needed);
            }
            self.buffer.drain(..std::mem::take(&mut self.start));
            let len = needed.max(buffer_bytes).min(held + self.unread.len());
            self.buffer.reserve_exact(len - held);
            self.buffer.resize(len, 0);
            file.read(self.unread.start, &mut self.buffer[held..])?;
            self.unread.start += self.buffer.len() - held;
        }
    }

    /// Earlier runs hold earlier entries, so the run's place breaks ties.
    fn rank(&self) -> (&[u8], usize) {
        (split(self.entry()).0, self.unread.end)
    }
}

impl Ord for Cursor {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Cursor {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cursor {
    fn eq(&self, other: &Self) -> bool {
        self.rank() == other.rank()
    }
}

impl Eq for Cursor {}
