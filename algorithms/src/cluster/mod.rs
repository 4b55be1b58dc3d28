//! Clusterers: methods that label every node of a graph.

pub(crate) mod sbp;
