//! One thread's part in dealing records into buckets.

use std::ops::Range;

use coveydb_graph::{Array, ArrayWriter, Result};

use super::Ranked;

/// Collects each bucket's records, and puts them on a shelf in pieces.
pub(crate) struct Lane<T> {
    /// A bucket holds the ranks that agree in all but this many low bits.
    shift: u32,
    pending: Vec<Vec<T>>,
    piece_len: usize,
    /// For each bucket, which of the full pieces on its shelf are its own.
    pieces: Vec<Vec<u32>>,
    shelves: Vec<ArrayWriter<T>>,
    buckets_per_shelf: usize,
}

impl<T: Ranked> Lane<T> {
    pub(super) fn new(
        buckets: usize,
        shift: u32,
        piece_len: usize,
        shelves: Vec<ArrayWriter<T>>,
    ) -> Self {
        Self {
            shift,
            pending: (0..buckets).map(|_| Vec::with_capacity(piece_len)).collect(),
            piece_len,
            pieces: vec![Vec::new(); buckets],
            buckets_per_shelf: buckets.div_ceil(shelves.len()),
            shelves,
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, record: T) -> Result<()> {
        let bucket = (u64::from(record.rank()) >> self.shift) as usize;
        let pending = &mut self.pending[bucket];
        pending.push(record);
        if pending.len() == self.piece_len { self.write_piece(bucket) } else { Ok(()) }
    }

    #[cold]
    fn write_piece(&mut self, bucket: usize) -> Result<()> {
        let shelf = &mut self.shelves[bucket / self.buckets_per_shelf];
        self.pieces[bucket].push((shelf.len() / self.piece_len) as u32);
        shelf.extend(&self.pending[bucket])?;
        self.pending[bucket].clear();
        Ok(())
    }

    /// Its share of each bucket.
    pub(super) fn into_shares(self) -> Result<Vec<Share<T>>> {
        let Self { pending, pieces, piece_len, .. } = self;
        let (mut unfinished, mut shares) = (pieces.into_iter().zip(pending), Vec::new());
        for mut shelf in self.shelves {
            let write_rest = |(full, rest): (Vec<u32>, Vec<T>)| {
                let start = shelf.len();
                shelf.extend(&rest).map(|()| (full, start..start + rest.len()))
            };
            let own = unfinished.by_ref().take(self.buckets_per_shelf);
            let own = own.map(write_rest).collect::<Result<Vec<_>>>()?;
            let file = shelf.finish()?;
            let share = |(full, rest)| Share { file: file.clone(), full, piece_len, rest };
            shares.extend(own.into_iter().map(share));
        }
        Ok(shares)
    }
}

/// The records that one lane dealt into one bucket.
pub(super) struct Share<T> {
    file: Array<T>,
    full: Vec<u32>,
    piece_len: usize,
    rest: Range<usize>,
}

impl<T> Share<T> {
    pub(super) fn len(&self) -> usize {
        self.full.len() * self.piece_len + self.rest.len()
    }

    /// Where the records lie.
    pub(super) fn pieces(&self) -> impl Iterator<Item = (&Array<T>, Range<usize>)> {
        let starts = self.full.iter().map(|&number| number as usize * self.piece_len);
        let pieces = starts.map(|start| start..start + self.piece_len).chain([self.rest.clone()]);
        pieces.map(|piece| (&self.file, piece))
    }
}
