//! The degree-corrected stochastic block model, and its description length.
//!
//! A [`Model`] holds the block matrix of a partition. `profile` prices and makes the move of a
//! node, and `merge` that of a whole block. `length` computes the description length afresh, as
//! `EVALUATE` reports it. A model may also have a `tree`, which makes it the nested model, and
//! terms for the `weights`. Each adds its own part to every price.
//!
//! `D` is the number of directions throughout: 1 for an undirected graph, and 2 for a directed one.

mod block;
mod fit;
mod length;
mod logs;
mod matrix;
mod merge;
mod model;
mod problem;
mod profile;
#[cfg(test)]
pub(crate) mod tests;
mod tree;
mod weights;

pub(crate) use block::{Block, Counts, LinkList, Totals, total};
pub(crate) use fit::{Fit, without_level};
pub(crate) use length::why_not_counts;
pub use length::{DescriptionLength, nested_description_length};
pub(crate) use logs::{Logs, rough_ln};
pub(crate) use merge::BlockProfile;
pub(crate) use model::{Model, block_count_cost};
pub(crate) use problem::{Problem, dense_limit};
pub(crate) use profile::Profile;
pub(crate) use tree::{Ancestry, Transfer, Tree};
pub(crate) use weights::{Covariate, Ties, whole_number_cost};
