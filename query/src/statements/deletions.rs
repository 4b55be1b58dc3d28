//! Edges to delete: kept by their ids until the graph's turn comes, and then looked up in it.

use coveydb_formats::{GraphSink, History};
use coveydb_graph::{Access, Buffer, Context, EdgeBatch, Id, IdList, Reservation, Result, plural};
use coveydb_storage::StoredGraph;

/// From this many edges on, the dictionary of ids is mapped whole, if there is room. For fewer,
/// reading the few blocks of each search is quicker than verifying it all.
const MANY_EDGES: usize = 256;

/// What an id takes in a list besides its text: an integer, or where the text ends.
const ID_BYTES: usize = 8;

/// They stay in memory, within the limit.
pub(crate) struct Deletions {
    ctx: Context,
    /// The source and then the target of each edge.
    batches: Vec<IdList>,
    reservation: Reservation,
    history: History,
}

impl Deletions {
    pub(crate) fn new(history: History, ctx: &Context) -> Result<Self> {
        let reservation = ctx.reserve("the edges to delete", 0)?;
        Ok(Self { ctx: ctx.clone(), batches: Vec::new(), reservation, history })
    }

    fn pairs(&self) -> impl Iterator<Item = [Id<'_>; 2]> {
        let batches = self.batches.iter();
        batches.flat_map(|ends| {
            (0..ends.len()).step_by(2).map(|at| [at, at + 1].map(|end| ends.get(end)))
        })
    }

    /// Those that the graph has, as sorted pairs of indices. A notice tells of the others.
    pub(super) fn find_in(self, stored: &StoredGraph) -> Result<Buffer<[u32; 2]>> {
        let ctx = &self.ctx;
        let count = self.batches.iter().map(|ends| ends.len() / 2).sum();
        let access = if count < MANY_EDGES { Access::Sparse } else { Access::Random };
        let mut ids = stored.ids.reader(access, ctx)?;
        let graph =
            if count < MANY_EDGES { stored.graph.clone() } else { stored.graph.pinned(ctx)? };
        let mut rows = graph.reader(ctx)?;
        let mut found = ctx.with_capacity(count)?;
        let mut first_absent = None;
        for [source, target] in self.pairs() {
            ctx.check()?;
            let pair = match ids.find(source)?.zip(ids.find(target)?) {
                Some((from, to)) if !stored.record.directed && to < from => Some([to, from]),
                indices => indices.map(<[u32; 2]>::from),
            };
            match pair {
                Some([from, to])
                    if rows.row(from)?.side(0).neighbors.binary_search(&to).is_ok() =>
                {
                    found.push([from, to]);
                }
                _ => _ = first_absent.get_or_insert([source, target]),
            }
        }
        if let Some([source, target]) = first_absent {
            let skipped = plural((count - found.len()) as u64, "edge");
            ctx.notice(format!(
                "skipped {skipped} that the graph lacks, such as ('{source}', '{target}')"
            ));
        }
        found.sort_unstable();
        Ok(found)
    }
}

/// Only the edges count: weights, nodes and attributes are passed over.
impl GraphSink for Deletions {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        self.ctx.check()?;
        self.ctx.memory().note_input();
        let bytes_of = |at| match batch.ends.get(at) {
            Id::Integer(_) => ID_BYTES,
            Id::Text(text) => ID_BYTES + text.len(),
        };
        let bytes = (0..batch.ends.len()).map(bytes_of).sum::<usize>() as u64;
        self.reservation.resize("the edges to delete", self.reservation.bytes() + bytes)?;
        self.batches.push(batch.ends.clone());
        Ok(())
    }

    fn column(&mut self, _: &str) -> Result<u32> {
        Ok(0)
    }

    fn attribute(&mut self, _: u32, _: &str, _: &str) -> Result<()> {
        Ok(())
    }

    fn history(&mut self) -> Option<&mut History> {
        Some(&mut self.history)
    }
}
