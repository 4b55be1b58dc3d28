//! Whether a partition describes a graph better than no partition does.

use coveydb_graph::{Context, Graph, Partition, Result, Shape};

use crate::objective::block_model::{
    DescriptionLength, block_count_cost, whole_number_cost, why_not_counts,
};
use crate::objective::planted_partition;

/// The nats by which `partition` describes the graph better than one block does, under the better
/// of the flat and the assortative block model. Isolated nodes are left out, and a node without a
/// label is a block of its own.
pub fn significance(graph: &Graph, ctx: &Context, mut partition: Partition) -> Result<f64> {
    partition.isolate_unlabeled();
    partition.compact(ctx)?;
    let graph = &with_counts_or_no_weights(graph, ctx, &partition)?;
    let [flat, assortative] = lengths(graph, ctx, &mut partition)?;
    partition.labels.fill(0);
    let [flat_block, assortative_block] = lengths(graph, ctx, &mut partition)?;
    Ok((flat_block - flat).max(assortative_block - assortative))
}

/// Weights are counts of edges only if that describes them more briefly than a list of their own
/// does. Else blocks that fit their noise would seem to be structure.
fn with_counts_or_no_weights(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<Graph> {
    let unweighted = graph.without_weights();
    let shape = graph.shape();
    if !shape.weighted || shape.edges == 0 || why_not_counts(shape).is_some() {
        return Ok(unweighted);
    }
    let as_counts = DescriptionLength::of(graph, ctx, partition)?.partition;
    let of_edges = DescriptionLength::of(&unweighted, ctx, partition)?.partition;
    let are_counts = as_counts <= of_edges + whole_number_cost(graph, ctx)?;
    Ok(if are_counts { graph.clone() } else { unweighted })
}

/// The flat and the assortative length, each up to a term that is the same for every partition.
fn lengths(graph: &Graph, ctx: &Context, partition: &mut Partition) -> Result<[f64; 2]> {
    // In a block of their own, isolated nodes add a constant to all terms but those that count
    // nodes and blocks. So the graph need not be copied without them.
    let mut isolated = 0;
    graph.for_each_row(ctx, |node, row| {
        if row.strength() == 0.0 {
            partition.labels[node as usize] = partition.count as u32;
            isolated += 1;
        }
    })?;
    partition.count += 1;
    partition.compact(ctx)?;
    let shape = graph.shape();
    let others = Shape { nodes: shape.nodes - isolated, ..*shape };
    let flat = DescriptionLength::of(graph, ctx, partition)?.partition
        - block_count_cost(shape, partition.count, false)
        + block_count_cost(&others, partition.count - usize::from(isolated > 0), false);
    Ok([flat, planted_partition::description_length(graph, ctx, partition)?])
}

#[cfg(test)]
mod tests {
    use coveydb_graph::{NO_LABEL, Seed};

    use super::*;
    use crate::objective::block_model::tests::naive;
    use crate::testing::{Edges, cliques, cluster, planted};

    fn of(graph: &Graph, labels: &[u32]) -> f64 {
        let ctx = Context::unlimited();
        significance(graph, &ctx, Partition::from_slice(&ctx, labels).unwrap()).unwrap()
    }

    fn graph(nodes: usize, directed: bool, edges: &Edges) -> Graph {
        Graph::from_edges(&Context::unlimited(), nodes, directed, edges).unwrap()
    }

    #[test]
    fn it_is_the_gain_under_the_better_model_whatever_the_isolated_nodes_do() {
        // Only the flat model can describe two pairs of sides.
        let (edges, truth) = planted(&[15; 4], &[(0, 1, 120), (2, 3, 120)]);
        for directed in [false, true] {
            let expected = naive(&edges, directed, &[0; 60]) - naive(&edges, directed, &truth);
            assert!(expected > 0.0);
            for isolated in [&[][..], &[0, 0, 3], &[4, 5, 5, NO_LABEL]] {
                let labels = [&truth, isolated].concat();
                let found = of(&graph(labels.len(), directed, &edges), &labels);
                assert!((found - expected).abs() < 1e-8, "{found}, and not {expected}");
            }
        }
        // graph-tool gives these cliques 8972.381 nats as flat blocks, and 5913.986 as assortative.
        let cliques = cliques(64, 10);
        let edges = Edges::from_iter(cliques.whole().unwrap().edges());
        let found = of(&cliques, &Vec::from_iter((0..640).map(|node| node / 10)));
        assert!((found - (naive(&edges, false, &[0; 640]) - 5913.986)).abs() < 1e-3);
    }

    #[test]
    fn clusters_in_noise_are_below_zero_even_with_weights() {
        let mut edges = planted(&[500], &[(0, 0, 2500)]).0;
        for heaviest in [1, 10, 1000] {
            for (at, edge) in (0..).zip(&mut edges) {
                edge.2 = 1.0 + Seed::new(at).below(heaviest) as f64;
            }
            let noise = graph(500, false, &edges);
            assert!(of(&noise, &cluster("leiden", &noise, &[])) < 0.0, "{heaviest}");
            assert_eq!(of(&noise, &[7; 500]), 0.0);
        }
        assert_eq!(of(&graph(3, false, &Edges::new()), &[0, 1, 2]), 0.0);
    }
}
