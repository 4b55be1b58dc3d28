//! Splitting clusters into their connected parts.

use coveydb_graph::{Context, Graph, Partition, Result};

use super::Lookup;

/// The root of `item` in a forest of disjoint sets, where each item has a parent.
pub(crate) fn find_root(parents: &mut [u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        parents[item as usize] = parents[parents[item as usize] as usize];
        item = parents[item as usize];
    }
    item
}

/// The compact partition into the connected parts of each cluster, ignoring direction.
pub(crate) fn split_components(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
) -> Result<Partition> {
    let (labels, mut parts) = (&partition.labels, Partition::singletons(ctx, graph.node_count())?);
    let (parents, lookup, mut buffer) =
        (&mut parts.labels, Lookup::of(ctx, partition)?, Vec::new());
    graph.for_each_row(ctx, |node, row| {
        // Each edge is taken at its later end.
        let mut root = node;
        let earlier = (0..2)
            .map(|side| row.side(side).neighbors)
            .map(|all| &all[..all.partition_point(|&other| other < node)]);
        buffer.clear();
        earlier.clone().for_each(|neighbors| lookup.gather(labels, neighbors, &mut buffer));
        for (&other, _) in
            earlier.flatten().zip(&buffer).filter(|(_, label)| **label == labels[node as usize])
        {
            let other = find_root(parents, other);
            parents[root.max(other) as usize] = root.min(other);
            root = root.min(other);
        }
    })?;
    // A parent is never after its child, so one pass in order reaches every root.
    (0..parents.len()).for_each(|node| parents[node] = parents[parents[node] as usize]);
    parts.compact(ctx).map(|()| parts)
}
