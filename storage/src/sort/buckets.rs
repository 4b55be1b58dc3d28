//! External sorting in linear time, of records whose leading part is a number in a known range.
//!
//! Records are dealt into buckets by that number. Each bucket is then sorted by counting, within the
//! cache. Only one that turns out too large for memory is sorted by merging.

use bytemuck::Pod;
use coveydb_graph::{ArrayWriter, Context, MB, Reservation, Result, stay_awake};
use rayon::prelude::*;

use super::lane::{Lane, Share};
use super::{LARGEST_RUN, Sorter};

/// The size that buckets have on average, if there is memory for enough of them.
const USUAL_BUCKET: u64 = 2 * MB;
/// Sorting a larger bucket at once would delay a cancel.
const LARGEST_BUCKET: u64 = 64 * MB;
/// A bucket is written in pieces of at most this many bytes.
const PIECE: usize = 64 << 10;

/// A lane's buckets lie in this many files at most, each of which is freed once its own are sorted.
const MOST_SHELVES: u64 = 8;

/// A record that sorts by its rank first.
pub(crate) trait Ranked: Pod + Ord + Send + Sync {
    fn rank(self) -> u32;
}

impl Ranked for u64 {
    #[inline]
    fn rank(self) -> u32 {
        (self >> 32) as u32
    }
}

impl Ranked for [u64; 3] {
    #[inline]
    fn rank(self) -> u32 {
        self[0].rank()
    }
}

pub(crate) struct BucketSorter<T> {
    ctx: Context,
    bucket_count: usize,
    shift: u32,
    lanes: Vec<Lane<T>>,
    pending_room: Reservation,
}

impl<T: Ranked> BucketSorter<T> {
    /// A sorter for about `count` records, whose ranks are below `ranks`.
    pub(crate) fn new(ctx: &Context, count: u64, ranks: u64) -> Result<Self> {
        let piece = PIECE.min(ctx.io_bytes() / 4);
        let room = (ctx.spare_bytes() / 2).clamp(2 * ctx.io_bytes() as u64, LARGEST_RUN);
        let wanted = (count * size_of::<T>() as u64 / USUAL_BUCKET).clamp(1, room / piece as u64);
        let shift = ranks.div_ceil(wanted).next_power_of_two().ilog2();
        let bucket_count = ranks.div_ceil(1 << shift) as usize;
        let lane_bytes = (bucket_count * piece) as u64;
        // A second lane only saves time, so both may take just a part of the room.
        let has_room = 4 * (lane_bytes + 4 * ctx.io_bytes() as u64) <= room;
        let lanes = 1 + u64::from(has_room && wanted > 1 && rayon::current_num_threads() > 1);
        let pending_room = ctx.reserve("write buffers", lanes * lane_bytes)?;

        let in_memory = (ctx.spare_bytes() / 2).min(LARGEST_RUN) / lanes;
        let affordable = (in_memory / (4 * ctx.io_bytes() as u64)).min(MOST_SHELVES);
        let shelves = affordable.min(bucket_count as u64).max(1);
        let lane = |_| {
            let shelves = (0..shelves).map(|_| ArrayWriter::spilling(ctx, in_memory / shelves));
            let shelves = shelves.collect::<Result<_>>()?;
            Ok(Lane::new(bucket_count, shift, piece / size_of::<T>(), shelves))
        };
        let lanes = (0..lanes).map(lane).collect::<Result<_>>()?;
        Ok(Self { ctx: ctx.clone(), bucket_count, shift, lanes, pending_room })
    }

    /// The one or two lanes by which records go in, each of which a thread of its own can feed.
    pub(crate) fn lanes(&mut self) -> &mut [Lane<T>] {
        &mut self.lanes
    }

    fn into_buckets(self) -> Result<Vec<Bucket<T>>> {
        let empty = |_| Bucket { shares: Vec::new(), shift: self.shift };
        let mut buckets = Vec::from_iter((0..self.bucket_count).map(empty));
        for lane in self.lanes {
            let shares = buckets.iter_mut().zip(lane.into_shares()?);
            shares.for_each(|(bucket, share)| bucket.shares.push(share));
        }
        drop(self.pending_room);
        Ok(buckets)
    }

    /// Hands all records to `visit` in ascending order, a block at a time.
    pub(crate) fn finish(self, mut visit: impl FnMut(&[T]) -> Result<()> + Send) -> Result<()> {
        let (ctx, count) = (&self.ctx.clone(), self.bucket_count);
        let (mut buckets, mut sorted) = (self.into_buckets()?.into_iter().peekable(), Vec::new());
        while buckets.peek().is_some() || !sorted.is_empty() {
            ctx.check()?;
            ctx.progress(Some(1.0 - buckets.len() as f64 / count as f64));
            let admit = || buckets.peek()?.room(ctx).and_then(|room| Some((buckets.next()?, room)));
            let round: Vec<_> =
                std::iter::from_fn(admit).take(2 * rayon::current_num_threads()).collect();
            if round.is_empty() && sorted.is_empty() {
                buckets.next().map(|bucket| bucket.merge(ctx, &mut visit)).transpose()?;
                continue;
            }
            // One round is handed over while the next is sorted.
            stay_awake();
            let sort = |(bucket, room): (Bucket<T>, _)| Ok((bucket.sorted()?, room));
            let (visited, next) = rayon::join(
                || sorted.drain(..).try_for_each(|(records, _): (Vec<T>, _)| visit(&records)),
                || round.into_par_iter().map(sort).collect::<Result<_>>(),
            );
            sorted = visited.and(next)?;
        }
        Ok(())
    }
}

struct Bucket<T> {
    shares: Vec<Share<T>>,
    shift: u32,
}

impl<T: Ranked> Bucket<T> {
    fn len(&self) -> usize {
        self.shares.iter().map(Share::len).sum()
    }

    /// The memory for [`Bucket::sorted`], if it can be spared.
    fn room(&self, ctx: &Context) -> Option<Reservation> {
        let bytes = (2 * self.len() * size_of::<T>()) as u64 + (4 << self.shift);
        ctx.reserve_spare(Some(bytes).filter(|&bytes| bytes <= 2 * LARGEST_BUCKET)?)
    }

    fn sorted(&self) -> Result<Vec<T>> {
        let (mut dealt, mut at) = (vec![T::zeroed(); self.len()], 0);
        for (file, piece) in self.shares.iter().flat_map(Share::pieces) {
            file.read(piece.start, &mut dealt[at..][..piece.len()])?;
            at += piece.len();
        }
        let mut places = vec![0u32; 1 << self.shift];
        let mask = places.len() - 1;
        dealt.iter().for_each(|record: &T| places[record.rank() as usize & mask] += 1);
        places.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut sorted = vec![T::zeroed(); dealt.len()];
        for record in dealt {
            let place = &mut places[record.rank() as usize & mask];
            sorted[*place as usize] = record;
            *place += 1;
        }
        let mut start = 0;
        for end in places {
            sorted[start..end as usize].sort_unstable();
            start = end as usize;
        }
        Ok(sorted)
    }

    fn merge(&self, ctx: &Context, visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        let (mut sorter, mut records) = (Sorter::new(ctx, 0.8)?, Vec::new());
        for (file, piece) in self.shares.iter().flat_map(Share::pieces) {
            records.resize(piece.len(), T::zeroed());
            file.read(piece.start, &mut records)?;
            records.iter().try_for_each(|&record| sorter.push(record))?;
        }
        sorter.finish(visit)
    }
}
