//! Scorers: methods that give each node a number, from the graph alone or from its clusters.

pub(crate) mod confidence;
pub(crate) mod strength;

use coveydb_graph::{Buffer, Partition, Result, Shape};

use crate::Job;

/// A number for each node. NaN stands for NULL.
pub type Scores = Buffer<f64>;

/// A scoring method.
#[derive(Clone, Copy)]
pub enum Scorer {
    /// For `SCORE g`.
    OfGraph(fn(Job<'_>) -> Result<Scores>),
    /// For `SCORE g.p`.
    OfClusters {
        /// Takes a compact partition, in which some nodes may have no label.
        score: fn(Job<'_>, Partition) -> Result<Scores>,
        /// What it needs beyond its footprint, for so many clusters and on so many threads.
        cluster_bytes: fn(&Shape, usize, usize) -> u64,
    },
}
