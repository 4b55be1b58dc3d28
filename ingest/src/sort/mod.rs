//! External sorting: in memory while the plan can spare it, and else by merging sorted runs.

mod buckets;
mod fixed;
mod keyed;
mod layout;
mod partitioner;

use coveydb_graph::{Allowance, Context, MB, Result};

pub(crate) use buckets::{BucketSorter, Ranked};
pub use fixed::Sorter;
pub use keyed::{KeyedSorter, SortedEntries};
pub(crate) use partitioner::Partitioner;

/// Larger runs would gain little, and sorting one cannot be cancelled.
const LARGEST_RUN: u64 = 256 * MB;

/// The I/O buffers' worth of memory that a sorter has even if none is spare.
const LEAST_BUFFERS: usize = 4;

/// The memory for a sorter that may take `share` of what is spare now, and the most that it can
/// grow to.
fn allowance(ctx: &Context, share: f64) -> Result<(Allowance, usize)> {
    let least = (LEAST_BUFFERS * ctx.io_bytes()) as u64;
    let most = crate::shares::of_spare(ctx, share).min(LARGEST_RUN);
    Ok((Allowance::new(ctx, least, most)?, most.max(least) as usize))
}

/// Makes room for `added` items by doubling, as `Vec` would, but not beyond `most_bytes` for that.
#[inline]
fn reserve_within<T>(items: &mut Vec<T>, added: usize, most_bytes: usize) {
    if added > items.capacity() - items.len() {
        let doubled = (2 * items.capacity()).min(most_bytes / size_of::<T>());
        items.reserve_exact(doubled.saturating_sub(items.len()).max(added));
    }
}

#[cfg(test)]
mod tests {
    use coveydb_graph::Seed;

    use super::*;
    use crate::testing::limited;

    impl Ranked for u64 {
        fn rank(self) -> u32 {
            (self >> 32) as u32
        }
    }

    fn numbers(count: u64) -> Vec<u64> {
        (0..count).map(|at| Seed::new(at).below(5000)).collect()
    }

    #[test]
    fn fixed_records_sort_as_in_memory() {
        for (limit, spills) in [(200 << 10, true), (64 * MB, false)] {
            let ctx = limited(limit);
            let mut expected = numbers(300_000);
            let mut sorted = Vec::new();
            let sort = || {
                let mut sorter = Sorter::new(&ctx, 0.5)?;
                expected.iter().try_for_each(|&number| sorter.push(number))?;
                sorter.finish(|block| {
                    sorted.extend_from_slice(block);
                    Ok(())
                })
            };
            ctx.stage("sort", sort).unwrap();
            expected.sort_unstable();
            assert_eq!(sorted, expected);
            assert_eq!(ctx.reports()[0].spilled_bytes > 0, spills);
        }
    }

    #[test]
    fn ranked_records_sort_as_in_memory_however_they_are_spread() {
        // A third of the records have one rank, which makes their bucket too large for 4 MB.
        let record = |at: u64| {
            let rank = if at.is_multiple_of(3) { 77 } else { Seed::new(at).below(5000) };
            (rank << 32) | (at % 1000)
        };
        let threads = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        for (limit, ways, spills) in [(200 << 10, 1, true), (4 * MB, 2, true), (64 * MB, 2, false)]
        {
            let ctx = limited(limit);
            let mut sorted = Vec::new();
            let mut expected: Vec<u64> = (0..1_200_000).map(record).collect();
            let sort = || {
                let mut sorter = BucketSorter::new(&ctx, expected.len() as u64, 5000)?;
                let partitioners = sorter.partitioners();
                assert_eq!(partitioners.len(), ways);
                for (at, &record) in expected.iter().enumerate() {
                    partitioners[at / 1000 % ways].push(record)?;
                }
                sorter.finish(|block| {
                    sorted.extend_from_slice(block);
                    Ok(())
                })
            };
            threads.install(|| ctx.stage("sort", sort)).unwrap();
            expected.sort_unstable();
            assert!(sorted == expected);
            assert_eq!(ctx.reports()[0].spilled_bytes > 0, spills);
        }
    }

    #[test]
    fn keyed_entries_sort_stably() {
        // The long keys make more runs than can be merged at once.
        for (limit, count, width, spills) in [
            (200 << 10, 40_000, 0, true),
            (200 << 10, 600, 9000, true),
            (64 * MB, 40_000, 0, false),
        ] {
            let ctx = limited(limit);
            let entry = |(at, n): (usize, u64)| {
                (format!("prefix-{:width$}", n % (count / 8)).into(), at.to_string().into())
            };
            let mut expected: Vec<(Vec<u8>, Vec<u8>)> =
                numbers(count).into_iter().enumerate().map(entry).collect();
            let sort = || {
                let mut sorter = KeyedSorter::new(&ctx, 0.5)?;
                expected.iter().try_for_each(|(key, payload)| sorter.push(key, payload))?;
                sorter.finish()
            };
            let mut entries = ctx.stage("sort", sort).unwrap();
            expected.sort_by(|a, b| a.0.cmp(&b.0));
            for (key, payload) in &expected {
                assert_eq!(entries.next_entry().unwrap(), Some((&key[..], &payload[..])));
            }
            assert_eq!(entries.next_entry().unwrap(), None);
            assert_eq!(ctx.reports()[0].spilled_bytes > 0, spills);
        }
    }
}
