//! Gives each node its index, which is the rank of its id, and writes the dictionary of ids.

use coveydb_graph::{Array, ArrayWriter, Context, Error, Id, MAX_NODES, Pager, Ranks, Result};
use rayon::prelude::*;

use super::reel::{Reel, ReelWriter};
use super::spool::{Interned, Numbers, Segment, Spool, modest_array};
use crate::dictionary::DictionaryWriter;
use crate::{Sorter, Transaction};

/// The spooled edges, and the means to read them with their nodes' indices.
pub(super) struct NumberedEdges {
    ends: Reel,
    pub(super) weights: Option<Array<f64>>,
    pub(super) declares_weights: bool,
    indices: Indices,
}

enum Indices {
    /// For plain integers with no gap, from this one up.
    Consecutive(u32),
    /// For plain integers that lie close together.
    Ranks(Ranks),
    /// For each segment in turn, the index of each of its numbers.
    Table(Array<u32>, Vec<Segment>),
}

/// The ids in these lists, unless their bitmap would be out of proportion to the lists or too large
/// for the limit.
fn ranks(ctx: &Context, largest: u32, lists: &[&Array<u32>]) -> Result<Option<Ranks>> {
    let proportionate = 8 * lists.iter().map(|list| list.len()).sum::<usize>().max(1 << 16) as u64;
    let fill = |add: &mut dyn FnMut(&[u32])| {
        lists.iter().try_for_each(|list| {
            list.for_each_block(ctx, |ids| {
                add(ids);
                Ok(())
            })
        })
    };
    (Ranks::bytes(largest) <= proportionate.min(ctx.spare_bytes() / 2))
        .then(|| Ranks::new(ctx, largest, fill))
        .transpose()
}

pub(super) fn number(
    ctx: &Context,
    transaction: &mut Transaction<'_>,
    spool: Spool,
) -> Result<(DictionaryWriter, NumberedEdges)> {
    let weights = spool.weights.map(ArrayWriter::finish).transpose()?;
    let mut ids = DictionaryWriter::default();
    let mut add_id = |id: Id<'_>| {
        if ids.len() == MAX_NODES {
            return Err(Error::bad_input(format!("a graph can have at most {MAX_NODES} nodes")));
        }
        ids.push(transaction, id)
    };
    let (ends, indices) = match spool.numbers {
        Numbers::Interned(interned) => number_interned(ctx, interned, spool.ends, add_id)?,
        Numbers::Plain(plain) => {
            let (ends, declared) = (spool.ends.finish()?, plain.declared.finish()?);
            let lists = Vec::from_iter(ends.0.iter().chain([&declared]));
            if let Some(ranks) = ranks(ctx, plain.largest, &lists)? {
                ranks.members().try_for_each(|id| add_id(Id::Integer(id.into())))?;
                let first = ranks.members().next().unwrap_or(0);
                let has_gaps = ranks.rank(plain.largest) < plain.largest - first;
                (ends, if has_gaps { Indices::Ranks(ranks) } else { Indices::Consecutive(first) })
            } else {
                let (interned, ends) = Interned::from_plain(ctx, ends, declared)?;
                number_interned(ctx, interned, ends, add_id)?
            }
        }
    };
    Ok((ids, NumberedEdges { ends, weights, declares_weights: spool.declares_weights, indices }))
}

fn number_interned(
    ctx: &Context,
    mut interned: Interned,
    ends: ReelWriter,
    mut add_id: impl FnMut(Id<'_>) -> Result<()>,
) -> Result<(Reel, Indices)> {
    interned.end_segment(&ends)?;
    let mut keys = interned.interner.finish()?;
    let mut by_number = Sorter::<[u32; 3]>::new(ctx, 0.8)?;
    let (mut previous, mut count) = (Vec::new(), 0);
    while let Some((key, payload)) = keys.next_entry()? {
        if key != previous {
            add_id(Id::from_key(key).expect("the interner wrote this key"))?;
            key.clone_into(&mut previous);
            count += 1;
        }
        let [segment, number]: [u32; 2] = bytemuck::pod_read_unaligned(payload);
        by_number.push([segment, number, count - 1])?;
    }
    drop(keys);
    let mut table = modest_array(ctx)?;
    by_number.finish(|block| block.iter().try_for_each(|&[_, _, index]| table.extend(&[index])))?;
    Ok((ends.finish()?, Indices::Table(table.finish()?, interned.segments)))
}

/// Has `replace` turn the numbers into their indices, a piece at a time, on all threads.
fn look_up(numbers: &mut [u32], replace: impl Fn(&mut [u32]) + Send + Sync) {
    coveydb_graph::stay_awake();
    numbers.par_chunks_mut(1 << 14).for_each(replace);
}

impl NumberedEdges {
    pub(super) fn len(&self) -> usize {
        self.ends.edge_count()
    }

    /// Hands `visit` the edges in their original order, in blocks, with their weights if any.
    pub(super) fn for_each_block(
        &self,
        ctx: &Context,
        visit: impl FnMut(&[[u32; 2]], Option<&[f64]>) -> Result<()>,
    ) -> Result<()> {
        self.read(self.ends.clone(), ctx, visit)
    }

    /// The same for the last time, which frees them on the way.
    pub(super) fn drain(
        mut self,
        ctx: &Context,
        visit: impl FnMut(&[[u32; 2]], Option<&[f64]>) -> Result<()>,
    ) -> Result<()> {
        let ends = std::mem::take(&mut self.ends);
        self.read(ends, ctx, visit)
    }

    fn read(
        &self,
        ends: Reel,
        ctx: &Context,
        mut visit: impl FnMut(&[[u32; 2]], Option<&[f64]>) -> Result<()>,
    ) -> Result<()> {
        let (edge_count, block_len) = (ends.edge_count(), ctx.io_bytes() / 8);
        let mut ends = ends.into_reader(ctx);
        let mut weights = self.weights.as_ref().map(|array| Pager::new(array, ctx)).transpose()?;
        let mut block = ctx.with_capacity(2 * block_len)?;
        let mut start = 0;
        let mut translate = |until: usize, index_of: &dyn Fn(&mut [u32])| {
            while start < until {
                ctx.check()?;
                block.clear();
                block.extend_from_slice(ends.next_edges(block_len.min(until - start))?);
                let end = start + block.len() / 2;
                index_of(&mut block);
                let weights = weights.as_mut().map(|pager| pager.get(start..end)).transpose()?;
                visit(bytemuck::cast_slice(&block), weights)?;
                ctx.progress(Some(end as f64 / edge_count as f64));
                start = end;
            }
            Ok(())
        };
        match &self.indices {
            Indices::Consecutive(first) => {
                translate(edge_count, &|ids| ids.iter_mut().for_each(|id| *id -= first))
            }
            Indices::Ranks(ranks) => {
                translate(edge_count, &|ids| look_up(ids, |piece| ranks.rank_all(piece)))
            }
            Indices::Table(table, segments) => {
                let mut first = 0;
                segments.iter().try_for_each(|segment| {
                    let mut indices = ctx.filled(segment.id_count, 0)?;
                    table.read(first, &mut indices)?;
                    first += segment.id_count;
                    translate(segment.edges_end, &|numbers| {
                        look_up(numbers, |piece| {
                            piece.iter_mut().for_each(|number| *number = indices[*number as usize]);
                        });
                    })
                })
            }
        }
    }
}
