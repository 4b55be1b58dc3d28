//! Giving clusters the numbers that they had in an earlier result.

use std::cmp::Reverse;

use coveydb_graph::{Access, Context, Id, NO_LABEL, Partition, Result};
use coveydb_storage::LabelColumn;

/// Gives each earlier number to the cluster that holds most of its nodes. The other clusters get
/// numbers above all earlier ones. Labels that are not small whole numbers cannot be kept.
pub(super) fn keep_numbers(
    ctx: &Context,
    partition: &mut Partition,
    earlier: &LabelColumn,
) -> Result<()> {
    let mut before = earlier.to_partition(ctx)?;
    if let Some(values) = &earlier.values {
        let (mut reader, mut numbers) =
            (values.reader(Access::Sequential, ctx)?, ctx.with_capacity(values.len())?);
        let small = 0..(before.labels.len() as i64).max(1 << 16) + 1;
        for code in 0..values.len() {
            match reader.get(code)? {
                Id::Integer(number) if small.contains(&number) => numbers.push(number as u32),
                _ => return Ok(()),
            }
        }
        before.relabel(&numbers, numbers.last().map_or(0, |&last| last as usize + 1));
    }
    let mut pairs =
        ctx.collect(partition.labels.iter().copied().zip(before.labels.iter().copied()))?;
    let mut next = std::mem::replace(&mut before, Partition::singletons(ctx, 0)?).count;
    pairs.retain(|&(new, old)| new != NO_LABEL && old != NO_LABEL);
    pairs.sort_unstable();
    let runs = || pairs.chunk_by(|a, b| a == b);
    let mut overlaps = ctx.with_capacity(runs().count())?;
    overlaps.extend(runs().map(|run| (Reverse(run.len() as u32), run[0])));
    drop(pairs);
    overlaps.sort_unstable();

    let (mut numbers, mut is_taken) =
        (ctx.filled(partition.count, NO_LABEL)?, ctx.filled(next, false)?);
    for &(_, (new, old)) in overlaps.iter() {
        if numbers[new as usize] == NO_LABEL
            && !std::mem::replace(&mut is_taken[old as usize], true)
        {
            numbers[new as usize] = old;
        }
    }
    for number in numbers.iter_mut().filter(|number| **number == NO_LABEL) {
        *number = next as u32;
        next += 1;
    }
    partition.relabel(&numbers, next);
    Ok(())
}
