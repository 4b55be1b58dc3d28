//! What the targets of the readers share. The targets themselves are in `bin`.

use std::path::Path;
use std::sync::LazyLock;

use coveydb_formats::{GraphSink, graph_options, read_graph};
use coveydb_graph::{Context, EdgeBatch, Options, Result};
use tempfile::NamedTempFile;

/// Keeps nothing, but checks what every reader promises.
pub struct Checker;

impl GraphSink for Checker {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        assert!(batch.ends.len().is_multiple_of(2));
        assert!(batch.weights.is_empty() || batch.weights.len() == batch.edge_count());
        assert!(batch.weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0));
        Ok(())
    }

    fn column(&mut self, _: &str) -> Result<u32> {
        Ok(0)
    }

    fn attribute(&mut self, _: u32, _: &str, _: &str) -> Result<()> {
        Ok(())
    }
}

/// A file that holds `bytes` until the next call.
pub fn file_of(bytes: &[u8]) -> &'static Path {
    static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());
    std::fs::write(FILE.path(), bytes).unwrap();
    FILE.path()
}

/// Reads a file as a graph in each of the formats. Any may refuse it.
pub fn read_as(formats: &[&str], path: &Path) {
    for &format in formats {
        let options = Options::defaults(&graph_options()).with("format", format);
        let _ = read_graph(path, &options, None, &Context::unlimited(), &mut Checker);
    }
}
