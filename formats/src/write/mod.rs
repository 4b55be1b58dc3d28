//! Writing rows to a file, which appears whole or not at all.

mod formula;
mod output;
mod table;

pub(crate) use formula::unescape_formula;
pub use table::TableWriter;
