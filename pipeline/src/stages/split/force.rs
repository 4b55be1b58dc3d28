//! Cutting a graph that its clusterer will not.

use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Result};

/// The fewest parts of at most `max_size` nodes, as even as can be. Each grows breadth first among
/// the nodes that are left, and so is connected where that is possible.
pub(super) fn cut_by_force(graph: &Graph, ctx: &Context, max_size: usize) -> Result<Partition> {
    let nodes = graph.node_count();
    let count = nodes.div_ceil(max_size);
    let mut labels = ctx.filled(nodes, NO_LABEL)?;
    let mut members = ctx.with_capacity(max_size.min(nodes))?;
    let mut rows = graph.reader(ctx)?;
    let mut first_free = 0;
    for part in 0..count {
        let size = nodes / count + usize::from(part < nodes % count);
        members.clear();
        let mut visited = 0;
        while members.len() < size {
            if visited == members.len() {
                first_free += labels[first_free..].iter().take_while(|&&it| it != NO_LABEL).count();
                labels[first_free] = part as u32;
                members.push(first_free as u32);
            }
            for &other in rows.row(members[visited])?.neighbors {
                if labels[other as usize] == NO_LABEL && members.len() < size {
                    labels[other as usize] = part as u32;
                    members.push(other);
                }
            }
            visited += 1;
        }
    }
    Ok(Partition { labels, count })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_cut_into_even_stretches() {
        let ctx = Context::unlimited();
        let order = [0, 5, 2, 7, 4, 1, 6, 3];
        let edges = Vec::from_iter(order.windows(2).map(|pair| (pair[0], pair[1], 1.0)));
        let graph = Graph::from_edges(&ctx, 8, true, &edges).unwrap();
        let labels = cut_by_force(&graph, &ctx, 3).unwrap().labels;
        assert_eq!(order.map(|node| labels[node as usize]), [0, 0, 0, 2, 1, 1, 1, 2]);
    }
}
