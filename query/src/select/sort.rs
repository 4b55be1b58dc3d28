//! `ORDER BY`. Rows with equal keys keep the order in which they came.

use std::collections::BinaryHeap;

use coveydb_graph::{Context, Result};
use coveydb_storage::KeyedSorter;

use super::Rows;
use super::encoding::{decode, encode};
use super::expr::Expr;
use super::stream::produce;

/// Sorts `outputs` by `order`. With `top`, only so many rows are kept.
pub(super) fn sort(
    ctx: &Context,
    mut rows: Rows,
    order: &[(Expr, bool)],
    outputs: &[Expr],
    top: Option<usize>,
) -> Result<Rows> {
    let mut sorter = KeyedSorter::new(ctx, 0.8)?;
    // The `top` smallest keys so far. A row above them all can never be among the first.
    let mut smallest: BinaryHeap<Vec<u8>> = BinaryHeap::new();
    let (mut key, mut payload) = (Vec::new(), Vec::new());
    while rows.advance()? {
        ctx.check()?;
        key.clear();
        for (expr, descending) in order {
            let start = key.len();
            encode(&expr.evaluate(&mut *rows)?, expr.kind, &mut key);
            if *descending {
                key[start..].iter_mut().for_each(|byte| *byte = !*byte);
            }
        }
        match top {
            Some(top) if smallest.len() < top => smallest.push(key.clone()),
            Some(_) => match smallest.peek_mut().filter(|largest| key < **largest) {
                Some(mut largest) => largest.clone_from(&key),
                None => continue,
            },
            None => {}
        }
        payload.clear();
        for output in outputs {
            encode(&output.evaluate(&mut *rows)?, output.kind, &mut payload);
        }
        sorter.push(&key, &payload)?;
    }
    drop(rows);
    let mut sorted = sorter.finish()?;
    Ok(produce(move |row| {
        Ok(sorted.next_entry()?.map(|(_, payload)| row.extend(decode(payload))).is_some())
    }))
}
