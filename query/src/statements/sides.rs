//! The property `side` of a bipartite graph.
//!
//! Every id of the right side starts with the prefix, but so may one of the left. Only ids that
//! start with it are therefore noted while edges are read.

use std::hash::{DefaultHasher, Hasher};

use coveydb_formats::{RIGHT_PREFIX, Side};
use coveydb_graph::{Access, ArrayReader, Buffer, Context, Error, Id, Label, NO_LABEL, Result};
use coveydb_ingest::{KeyedSorter, shares};
use coveydb_storage::{
    GraphRecord, LabelColumn, LabelLoader, Property, PropertyRecord, StoredGraph, Transaction,
};

/// The name of the property.
pub(super) const SIDE: &str = "side";
const LEFT: &str = "left";
const RIGHT: &str = "right";
/// The hashes of so many recent ids spare the sorter most repeats.
const RECENT_IDS: usize = 1 << 14;

/// The sides that the input gave to ids with the prefix.
pub(super) struct Sides {
    ctx: Context,
    /// Keyed by id, with the side as the payload.
    sorter: KeyedSorter,
    recent: Buffer<u64>,
    key: Vec<u8>,
}

impl Sides {
    pub(super) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            sorter: KeyedSorter::new(ctx, shares::SPOOL)?,
            recent: ctx.filled(RECENT_IDS, 0)?,
            key: Vec::new(),
        })
    }

    pub(super) fn add(&mut self, id: &str, side: Side) -> Result<()> {
        if !id.starts_with(RIGHT_PREFIX) {
            return Ok(());
        }
        let mut hasher = DefaultHasher::new();
        hasher.write(id.as_bytes());
        hasher.write_u8(side as u8);
        let hash = hasher.finish();
        if std::mem::replace(&mut self.recent[hash as usize % RECENT_IDS], hash) == hash {
            return Ok(());
        }
        self.key.clear();
        Id::Text(id).write_key(&mut self.key);
        self.sorter.push(&self.key, &[side as u8])
    }

    /// Adds the sides of a graph's nodes. Returns false if its property is not one of sides.
    fn add_stored(&mut self, stored: &StoredGraph) -> Result<bool> {
        let Ok(Property::Labels(LabelColumn { codes, values: Some(values), .. })) =
            stored.property(SIDE)
        else {
            return Ok(false);
        };
        let ctx = &self.ctx.clone();
        let mut names = values.reader(Access::Sparse, ctx)?;
        let left = names.find(Id::Text(LEFT))?;
        let right = names.find(Id::Text(RIGHT))?;
        if left.iter().chain(&right).count() < values.len() {
            return Ok(false);
        }
        let mut ids = stored.ids.reader(Access::Sequential, ctx)?;
        let mut codes = ArrayReader::new(codes, Access::Sequential, ctx)?;
        for node in 0..stored.ids.len() {
            ctx.check()?;
            let code = codes.get(node)?;
            if let (Id::Text(id), true) = (ids.get(node)?, code != NO_LABEL) {
                self.add(id, if Some(code) == left { Side::Left } else { Side::Right })?;
            }
        }
        Ok(true)
    }

    /// Gives each node of `record` its side. Those of the `earlier` version keep theirs. A property
    /// that the user has replaced or dropped is left so.
    pub(super) fn mark(
        mut self,
        transaction: &mut Transaction<'_>,
        record: &mut GraphRecord,
        earlier: Option<&StoredGraph>,
    ) -> Result<()> {
        if let Some(stored) = earlier
            && !self.add_stored(stored)?
        {
            return Ok(());
        }
        let ctx = &self.ctx;
        let (ids, _) = transaction.open(record)?;
        let mut reader = ids.reader(Access::Sequential, ctx)?;
        let mut noted = self.sorter.finish()?;
        let owned = |(key, side): (&[u8], &[u8])| (key.to_vec(), side[0]);
        let mut entry = noted.next_entry()?.map(owned);
        let mut labels = LabelLoader::new(ctx)?;
        let column = labels.add_column()?;
        for node in 0..ids.len() {
            ctx.check()?;
            let id = reader.get(node)?;
            let mut is_on = [false; 2];
            while let Some((key, side)) = entry.take_if(|(key, _)| Id::from_key(key) <= Some(id)) {
                is_on[usize::from(side)] |= Id::from_key(&key) == Some(id);
                entry = noted.next_entry()?.map(owned);
            }
            let has_prefix = matches!(id, Id::Text(text) if text.starts_with(RIGHT_PREFIX));
            let side = match is_on {
                [true, true] => return Err(on_both_sides(id)),
                [false, _] if has_prefix => RIGHT,
                _ => LEFT,
            };
            labels.add_value(column, id, Label::Text(side))?;
        }
        drop(noted);
        let data = labels.finish(transaction, &ids)?.remove(0);
        record.set_property(PropertyRecord { name: SIDE.into(), data, run: None });
        Ok(())
    }
}

fn on_both_sides(id: Id<'_>) -> Error {
    let message = format!(
        "'{id}' is an id of the left side, and also one of the right with its prefix \
         '{RIGHT_PREFIX}'"
    );
    Error::bad_input(message).with_help("exchange `source` and `target`, or rename that node")
}
