//! The CSR files of a new graph, and the record that describes them.

use coveydb_graph::{Error, GraphWriter, Result};

use crate::records::{DictionaryRecord, FileRecord};
use crate::{GraphRecord, Transaction};

pub(crate) struct GraphFiles {
    pub(crate) writer: GraphWriter,
    offsets: u64,
    neighbors: u64,
    weights: Option<u64>,
}

impl GraphFiles {
    pub(crate) fn create(
        transaction: &mut Transaction<'_>,
        directed: bool,
        weighted: bool,
    ) -> Result<Self> {
        let (offsets, neighbors) = (transaction.create()?, transaction.create()?);
        let (weights, weight_writer) = weighted
            .then(|| transaction.create())
            .transpose()?
            .map(|file| (file.number, file.writer))
            .unzip();
        let writer = GraphWriter::new(directed, offsets.writer, neighbors.writer, weight_writer)?;
        Ok(Self { writer, offsets: offsets.number, neighbors: neighbors.number, weights })
    }

    /// Syncs the files. Weights that turned out to be all 1 need not be kept.
    pub(crate) fn finish(
        self,
        name: &str,
        ids: DictionaryRecord,
        keeps_weights: bool,
    ) -> Result<GraphRecord> {
        let shape = *self.writer.finish()?.shape();
        if !(4.0 * shape.total_weight).is_finite() {
            return Err(Error::bad_input("the weights add up to more than a 64-bit float holds"));
        }
        let file = |number, bytes| FileRecord { number, bytes };
        Ok(GraphRecord {
            name: name.into(),
            version: 1,
            nodes: shape.nodes as u64,
            edges: shape.edges,
            directed: shape.directed,
            weighted: keeps_weights,
            whole_weights: shape.whole_weights,
            has_loops: shape.has_loops,
            total_weight_bits: shape.total_weight.to_bits(),
            longest_row: shape.longest_row,
            offsets: file(self.offsets, 8 * (shape.nodes * shape.sides() + 1) as u64),
            neighbors: file(self.neighbors, 8 * shape.edges),
            weights: self
                .weights
                .filter(|_| keeps_weights)
                .map(|number| file(number, 16 * shape.edges)),
            ids,
            properties: Vec::new(),
        })
    }
}
