//! Files as users have them, read as streams of edges or labels, and written from streams of rows.
//!
//! Whatever a reader guesses or skips, it tells in a notice, and an option overrides each guess.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod columns;
mod delimited;
mod number;
mod options;
mod read;
mod source;
mod write;

pub use number::check_weight;
pub use options::{graph_options, label_options, write_options};
pub use read::{EdgeSink, LabelSink, read_graph, read_labels};
pub use write::TableWriter;
