//! Files as users have them, read as streams of edges or labels, and written from batches.
//!
//! Whatever a reader guesses or skips, it tells in a notice, and an option overrides each guess.
//! `table` holds the formats made of rows and columns, and `network` those made for graphs.
//! `compression`, `json` and `workbook` lay bare the text or the table inside a file.
//!
//! This crate is internal. Only `coveydb` is a stable interface.

mod batcher;
mod claim;
mod communities;
mod compression;
mod detect;
mod filter;
mod folder;
mod history;
mod input;
mod json;
mod lines;
mod network;
mod number;
mod open;
mod options;
mod read;
mod report;
mod shared_file;
mod sink;
mod sketch;
mod skipped;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod workbook;
mod write;

pub use batcher::Batcher;
pub use filter::{Condition, Heading, RowTest};
pub use folder::expand;
pub use history::{HasNode, History, Reading, Settings};
pub use number::{DecimalMark, check_weight, is_missing, is_number};
pub use options::{graph_options, graph_write_options, label_options, node_options, write_options};
pub use read::{read_graph, read_labels, read_nodes};
pub use report::{ClusterSummary, Drawing, Report, ReportFormat};
pub use sink::{GraphSink, LabelSink, check_id};
pub use sketch::SketchFile;
pub use table::{ColumnChoice, ColumnChoices, FrameReader, RIGHT_PREFIX, Side};
pub use write::{GraphSource, TableWriter, write_graph};
