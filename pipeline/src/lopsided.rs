//! Notices of a result that tells little: one huge cluster, or hardly any.

use coveydb_graph::{Context, Partition, Result};

/// A result on fewer nodes is seen at a glance.
const MIN_NODES: u64 = 20;
/// A cluster with most of the nodes is no surprise if the next is of its order, as where there are
/// two. It has to be this many times as large.
const DOMINANCE: u64 = 4;
/// Nearly every node is alone if this percentage is.
const ALONE_PERCENT: u64 = 90;

/// Tells the user if the labelled nodes are mostly in one cluster, or nearly all alone.
pub(crate) fn report(ctx: &Context, partition: &Partition) -> Result<()> {
    if let Some(text) = describe(&partition.sizes(ctx)?) {
        ctx.notice(text);
    }
    Ok(())
}

fn describe(sizes: &[u32]) -> Option<String> {
    let mut nodes = 0;
    let mut alone = 0;
    let mut largest = 0;
    let mut second = 0;
    for size in sizes.iter().copied().map(u64::from) {
        nodes += size;
        alone += u64::from(size == 1);
        second = second.max(largest.min(size));
        largest = largest.max(size);
    }
    if nodes < MIN_NODES {
        return None;
    }
    let percent = |part: u64| 100 * part / nodes;
    if 2 * largest > nodes && largest >= DOMINANCE * second {
        Some(format!("one cluster holds {}% of the clustered nodes", percent(largest)))
    } else if percent(alone) >= ALONE_PERCENT {
        Some(format!("{}% of the clustered nodes are alone in their clusters", percent(alone)))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_dominant_cluster_or_nearly_none_is_told_of() {
        let told = |sizes: &[u32]| describe(sizes).unwrap_or_default();
        assert_eq!(told(&[10, 0, 80, 10]), "one cluster holds 80% of the clustered nodes");
        assert!(told(&[[1; 19].as_slice(), &[2]].concat()).starts_with("90% of the clustered"));
        for sizes in [&[60, 40][..], &[50, 10, 10, 10, 10, 10], &[19], &[1; 19], &[2; 50], &[]] {
            assert_eq!(describe(sizes), None);
        }
    }
}
