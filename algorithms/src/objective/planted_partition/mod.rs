//! The degree-corrected planted partition model, as graph-tool's `PPBlockState` defines it.
//!
//! It is the block model with a number of edges inside each block, and one number for all the edges
//! between blocks. So it needs no block matrix. It ignores direction, and weights are edge counts.
//!
//! A [`Model`] prices and makes the move of a [`Part`], which is any set of nodes of one block. A
//! merge is the move of a whole block, and a split is a move to an empty one. `length` computes the
//! description length afresh.

mod histogram;
mod length;
mod model;
#[cfg(test)]
mod tests;

pub(crate) use histogram::{DegreeCount, degree_key};
pub(crate) use length::description_length;
pub(crate) use model::{Model, Part, Transfer, totals_of};
