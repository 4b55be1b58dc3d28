//! Clusterers: methods that label every node of a graph.

pub(crate) mod bigclam;
pub(crate) mod components;
pub(crate) mod infomap;
pub(crate) mod ksc;
pub(crate) mod leiden;
pub(crate) mod louvain;
pub(crate) mod lpa;
pub(crate) mod motif;
mod resolution;
pub(crate) mod sbp;
pub(crate) mod sbsc;
pub(crate) mod sdp;

use coveydb_graph::{Error, Result};

/// Refuses an option `k` that asks for more clusters than there are `nodes`.
fn check_cluster_count(k: Option<usize>, nodes: usize) -> Result<()> {
    match k {
        Some(k) if k > nodes => Err(Error::invalid(format!(
            "k = {k} is more than the number of nodes to cluster, {nodes}"
        ))),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use coveydb_graph::{Context, Graph};

    use crate::testing::{blocks, cluster, nmi};

    #[test]
    fn clear_communities_are_found() {
        let (graph, truth) = blocks(8, 30);
        for name in ["leiden", "louvain", "lpa", "infomap", "sbsc"] {
            let score = nmi(&cluster(name, &graph, &[]), &truth);
            assert!(score > 0.95, "{name}: {score}");
        }
    }

    #[test]
    fn weights_decide_where_the_edges_alone_say_nothing() {
        let pairs = (0..12).flat_map(|u| {
            (u + 1..12).map(move |v| (u, v, if u % 2 == v % 2 { 50.0 } else { 1.0 }))
        });
        let clique =
            Graph::from_edges(&Context::unlimited(), 12, false, &pairs.collect::<Vec<_>>())
                .unwrap();
        for name in ["leiden", "louvain", "lpa", "infomap"] {
            assert_eq!(cluster(name, &clique, &[]), [0, 1].repeat(6), "{name}");
        }
        assert_eq!(cluster("sbp", &clique, &[("k", 2.into())]), [0, 1].repeat(6));
    }
}
