//! Gathering single edges and nodes into batches, for files and for programs alike.

use coveydb_graph::{EdgeBatch, IdList, Result};

use crate::{GraphSink, check_id};

/// Enough ids to hide the cost of a call to the sink, and few enough to stay in the cache.
const BATCH_IDS: usize = 2048;
/// A batch of long ids ends sooner, at this much text.
const BATCH_TEXT_BYTES: usize = 256 << 10;

/// Hands a sink what it is given, in batches and in order. The last needs [`Batcher::flush`].
pub struct Batcher<'a> {
    sink: &'a mut dyn GraphSink,
    batch: EdgeBatch,
}

impl<'a> Batcher<'a> {
    /// A batcher that has nothing yet.
    pub fn new(sink: &'a mut dyn GraphSink) -> Self {
        Self { sink, batch: EdgeBatch::default() }
    }

    /// Adds an edge, whose weight has passed [`check_weight`](crate::check_weight).
    pub fn edge(&mut self, [source, target]: [&str; 2], weight: Option<f64>) -> Result<()> {
        debug_assert!(weight.is_none_or(|weight| weight.is_finite() && weight >= 0.0));
        let ends = [check_id(source)?, check_id(target)?];
        self.fill(|batch| {
            ends.into_iter().for_each(|id| batch.ends.push(id));
            batch.set_last_weight(weight);
            Ok(())
        })
    }

    /// Adds a node, which no edge need touch.
    pub fn node(&mut self, id: &str) -> Result<()> {
        self.fill(|batch| check_id(id).map(|id| batch.nodes.push(id)))
    }

    /// The number of the node attribute of this name, which exists from now on.
    pub fn column(&mut self, name: &str) -> Result<u32> {
        self.sink.column(name)
    }

    /// Tells the sink that the input declares a column to be text.
    pub(crate) fn declare_text(&mut self, column: u32) {
        self.sink.declare_text(column);
    }

    /// Gives a node its value in a column. An empty one is NULL.
    pub fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        if value.is_empty() { Ok(()) } else { self.sink.attribute(column, id, value) }
    }

    /// Lets `add` put a few edges or nodes into the open batch.
    pub(crate) fn fill(&mut self, add: impl FnOnce(&mut EdgeBatch) -> Result<()>) -> Result<()> {
        add(&mut self.batch)?;
        let text_bytes = text_bytes(&self.batch.ends) + text_bytes(&self.batch.nodes);
        let has_room = self.held_ids() < BATCH_IDS && text_bytes < BATCH_TEXT_BYTES;
        if has_room { Ok(()) } else { self.flush() }
    }

    fn held_ids(&self) -> usize {
        self.batch.ends.len() + self.batch.nodes.len()
    }

    /// Hands over the open batch.
    pub fn flush(&mut self) -> Result<()> {
        if self.held_ids() == 0 {
            Ok(())
        } else {
            self.sink.edges(&std::mem::take(&mut self.batch))
        }
    }

    /// The sink, once it has all that came before.
    pub fn sink(&mut self) -> Result<&mut dyn GraphSink> {
        self.flush()?;
        Ok(self.sink)
    }
}

fn text_bytes(ids: &IdList) -> usize {
    if let IdList::Text { text, .. } = ids { text.len() } else { 0 }
}
