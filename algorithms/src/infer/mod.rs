//! Inference: methods that spread the labels of some nodes to the rest.

pub(crate) mod tci;
