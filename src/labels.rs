//! Borrowing a result's labels from its mapped file.

use std::fmt;
use std::ops::Deref;

use coveydb_graph::{Access, Array, Context, Id, Reservation};
use coveydb_storage::Dictionary;

use crate::{Database, Error, Result};

/// The label of a node that is in no cluster.
pub const NO_LABEL: u32 = coveydb_graph::NO_LABEL;

/// The cluster of each node, as a slice. Nodes are in the order of their ids.
///
/// A database's labels are borrowed from their mapped file. They stay valid and unchanged even if
/// the result is replaced or dropped, and count against the memory limit for as long as they live.
pub struct Labels {
    codes: Array<u32>,
    ids: Dictionary,
    ctx: Context,
    _reservation: Reservation,
}

impl Database {
    /// The labels that a run stored in `graph.property`, without a copy. `property` may also name a
    /// coarser level, as in `"cluster[1]"` or `"cluster[-1]"`, whose labels are computed.
    pub fn labels(&self, graph: &str, property: &str) -> Result<Labels> {
        let borrow = || {
            let (column, ids, ctx) = self.engine.labels(graph, property)?;
            if column.values.is_some() {
                let error = coveydb_graph::Error::invalid(format!(
                    "`{property}` holds loaded values, and not cluster numbers"
                ));
                return Err(error.with_help("read them with SELECT"));
            }
            Labels::new(column.codes, ids, ctx)
        };
        borrow().map_err(Error::from_engine)
    }
}

impl Labels {
    pub(crate) fn new(
        codes: Array<u32>,
        ids: Dictionary,
        ctx: Context,
    ) -> coveydb_graph::Result<Self> {
        let reservation = ctx.reserve("borrowed labels", codes.mapped_bytes())?;
        codes.verified()?;
        Ok(Self { codes, ids, ctx, _reservation: reservation })
    }

    /// The id of each node in turn.
    pub fn ids(&self) -> Result<impl ExactSizeIterator<Item = Result<String>> + use<>> {
        let mut ids = self.ids.reader(Access::Sequential, &self.ctx).map_err(Error::from_engine)?;
        let read = move |index| ids.get(index).map(|id| id.to_string()).map_err(Error::from_engine);
        Ok((0..self.len()).map(read))
    }

    /// The id of the node at `index`, or `None` past the end.
    pub fn id(&self, index: usize) -> Result<Option<String>> {
        if index >= self.len() {
            return Ok(None);
        }
        let read = || Ok(self.ids.reader(Access::Sparse, &self.ctx)?.get(index)?.to_string());
        read().map(Some).map_err(Error::from_engine)
    }

    /// The index of the node with this id, if there is one.
    pub fn index_of(&self, id: &str) -> Result<Option<usize>> {
        let index = self.ids.find(Id::parse(id), &self.ctx).map_err(Error::from_engine)?;
        Ok(index.map(|index| index as usize))
    }
}

impl Deref for Labels {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        // All of it was verified when it was borrowed.
        self.codes.unverified()
    }
}

impl fmt::Debug for Labels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Labels").field("len", &self.len()).finish_non_exhaustive()
    }
}
