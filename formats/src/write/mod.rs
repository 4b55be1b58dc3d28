//! Writing batches and graphs to files, which appear whole or not at all.

mod formula;
mod graph;
mod output;
mod page_spool;
mod parquet;
mod table;
mod text;
mod xml;

use std::path::Path;

use coveydb_graph::{Error, Options, Result};

use crate::compression::Codec;
pub(crate) use formula::unescape_formula;
pub(crate) use graph::{DIRECTION_COMMENTS, GRAPH_FORMATS};
pub use graph::{GraphSource, write_graph};
pub(crate) use output::Output;
pub(crate) use table::TABLE_FORMATS;
pub use table::TableWriter;
pub(crate) use text::write_field;

/// The one of the `known` formats that the options name, or else the file's extension, which
/// may come before that of a codec.
fn format_of(path: &Path, options: &Options, known: &[&'static str]) -> Result<&'static str> {
    let extension =
        Codec::strip(path).extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = match options.text("format").unwrap_or(&extension) {
        "txt" | "edges" if known.contains(&"edgelist") => "edgelist",
        "txt" | "tab" => "tsv",
        "ndjson" => "jsonl",
        name => name,
    };
    if name == "parquet" && options.text("format").is_none() && Codec::of(path).is_some() {
        let error = Error::invalid("Parquet compresses its own pages");
        return Err(error.with_help("end the name in .parquet"));
    }
    known.iter().copied().find(|&known| known == name).ok_or_else(|| {
        let error = Error::invalid(format!("cannot tell the format of '{}'", path.display()));
        error.with_help(format!(
            "end the name in .{}, or say WITH (format = '{}')",
            known.join(", ."),
            known[0]
        ))
    })
}
