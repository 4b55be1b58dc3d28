//! The way in: picks the reader for a file.

use std::path::Path;

use coveydb_graph::{Context, EdgeBatch, Options, Result};

use crate::delimited;
use crate::source::Source;

/// Takes edges as they are read.
pub type EdgeSink<'a> = &'a mut dyn FnMut(&EdgeBatch) -> Result<()>;

/// Takes a node's id and one of its labels.
pub type LabelSink<'a> = &'a mut dyn FnMut(&str, &str) -> Result<()>;

/// Reads a graph. Returns whether the file says that it is directed, if it says either.
pub fn read_graph(
    path: &Path,
    options: &Options,
    ctx: &Context,
    sink: EdgeSink<'_>,
) -> Result<Option<bool>> {
    delimited::read_edges(Source::open(path, options, ctx)?, options, ctx, sink)
}

/// Reads the labels for the property `name`.
pub fn read_labels(
    path: &Path,
    name: &str,
    options: &Options,
    ctx: &Context,
    sink: LabelSink<'_>,
) -> Result<()> {
    let source = Source::open(path, options, ctx)?;
    let is_named_cmty =
        path.file_name().is_some_and(|name| name.to_string_lossy().contains("cmty"));
    match options.text("format") {
        Some("cmty") => delimited::read_communities(source, ctx, sink),
        None if is_named_cmty => {
            ctx.notice("read a community on each line, because of 'cmty' in the file's name");
            delimited::read_communities(source, ctx, sink)
        }
        _ => delimited::read_labels(source, name, options, ctx, sink),
    }
}
