//! A sketch on its own, as one JSON object. It holds the nodes' ids, and no edge.

use std::io::{BufReader, Write};
use std::path::Path;

use coveydb_graph::{Context, Error, IoContext, Options, Result};
use serde::{Deserialize, Serialize};

use crate::sink::check_id;
use crate::source::Source;
use crate::write::Output;

/// All that clustering from a sketch needs.
#[derive(Debug, Serialize, Deserialize)]
pub struct SketchFile {
    /// The version of this format, which is [`SketchFile::VERSION`].
    pub coveydb_sketch: u32,
    /// The seed from which the subgraphs follow.
    pub seed: u64,
    /// The chance that a node is in a subgraph.
    pub rate: f64,
    /// Whether the graph was directed.
    pub directed: bool,
    /// The ids of all nodes.
    pub ids: Vec<String>,
    /// The edges inside each subgraph.
    pub counts: Vec<u64>,
}

impl SketchFile {
    /// The version that this program reads and writes.
    pub const VERSION: u32 = 1;

    /// Reads the file whole.
    pub fn read(path: &Path, ctx: &Context) -> Result<Self> {
        let mut source = Source::open(path, &Options::default(), ctx)?;
        // What is parsed takes some twenty times the room of the shortest ids.
        let text = std::io::Read::take(&mut source, ctx.memory().available() / 20);
        let parsed = serde_json::from_reader(BufReader::new(text)).map_err(|cause| {
            Error::bad_input(format!("not a sketch, or too large for the memory limit: {cause}"))
        });
        let checked = parsed.and_then(|file: Self| {
            file.ids.iter().try_for_each(|id| check_id(id).map(drop))?;
            let is_valid = file.coveydb_sketch == Self::VERSION
                && (0.001..=0.999).contains(&file.rate)
                && !file.counts.is_empty();
            is_valid
                .then_some(file)
                .ok_or_else(|| Error::bad_input("the sketch is damaged, or from a newer version"))
        });
        checked.map_err(|error| source.blame(error))
    }

    /// Writes the file, which appears whole or not at all.
    pub fn write(&self, path: &Path) -> Result<()> {
        let mut output = Output::text(path)?;
        serde_json::to_writer(&mut output, self)
            .map_err(Into::into)
            .and_then(|()| writeln!(output))
            .context("write", path)?;
        output.publish()
    }
}
