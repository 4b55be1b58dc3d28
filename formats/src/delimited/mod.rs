//! Edge lists, CSV and TSV.
//!
//! `layout` works out a file's dialect and header from its first 64 KB. `blocks` then cuts the rest
//! into pieces that threads can parse apart, and `records` splits those into fields. The `csv`
//! crate does not serve here: it has no runs of blanks, and cannot start in the middle of a file.

mod blocks;
mod edges;
mod labels;
mod layout;
mod records;
#[cfg(test)]
mod tests;

pub(crate) use edges::read_edges;
pub(crate) use labels::{read_communities, read_labels};
