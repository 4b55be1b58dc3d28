//! Sorts the entries of all rows, merges repeated edges, and writes the CSR files.

use coveydb_graph::{Access, Context, Error, GraphWriter, Result, Seed, plural};

use super::GraphFiles;
use super::entries::{Dealer, Entry};
use super::numbering::NumberedEdges;
use crate::derive::Renumbering;
use crate::records::DictionaryRecord;
use crate::sort::BucketSorter;
use crate::{GraphRecord, StoredGraph, Transaction};

/// What to make of an edge that is given more than once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Add up the weights.
    Sum,
    /// Keep the first weight.
    First,
    /// Keep the largest weight.
    Max,
    /// Refuse the graph.
    Error,
}

/// The edges of an earlier version of the graph, which new ones are added to.
pub(super) struct Base<'a> {
    pub(super) stored: &'a StoredGraph,
    pub(super) renumbering: &'a Renumbering,
    /// The edges to leave out, sorted, by their old indices.
    pub(super) deleted: &'a [[u32; 2]],
}

/// What decides the rows of a graph, besides its edges.
pub(super) struct Recipe<'a> {
    pub(super) name: &'a str,
    pub(super) ids: DictionaryRecord,
    pub(super) nodes: usize,
    pub(super) directed: bool,
    pub(super) duplicates: Option<Duplicates>,
    pub(super) base: Option<Base<'a>>,
}

pub(super) fn write(
    ctx: &Context,
    transaction: &mut Transaction<'_>,
    edges: NumberedEdges,
    recipe: Recipe<'_>,
) -> Result<GraphRecord> {
    let Recipe { name, ids, nodes, directed, duplicates: requested, base } = recipe;
    let earlier = base.as_ref().map(|base| &base.stored.record);
    let declares_weights = edges.declares_weights || earlier.is_some_and(|record| record.weighted);
    let has_weights =
        edges.weights.is_some() || earlier.is_some_and(|record| record.weights.is_some());
    let duplicates =
        requested.unwrap_or(if declares_weights { Duplicates::Sum } else { Duplicates::First });
    let mirrored = !directed && requested.is_none() && is_mirrored(ctx, &edges)?;
    if mirrored {
        ctx.notice("every edge is listed in both directions; each pair is kept once");
    }
    let mut files =
        GraphFiles::create(transaction, directed, has_weights || duplicates == Duplicates::Sum)?;
    let mut rows = Rows {
        writer: &mut files.writer,
        directed,
        duplicates,
        sides: nodes as u64 * (1 + u64::from(directed)),
        sides_ended: 0,
        pending: None,
        repeats: 0,
        first_repeat: None,
        all_ones: true,
    };
    match has_weights {
        true => sort_into::<[u64; 3]>(ctx, base, edges, mirrored, &mut rows)?,
        false => sort_into::<u64>(ctx, base, edges, mirrored, &mut rows)?,
    }
    rows.flush()?;
    rows.end_sides(rows.sides)?;

    if let (Duplicates::Error, Some(ends)) = (duplicates, rows.first_repeat) {
        let mut reader = transaction.opener().dictionary(&ids)?.reader(Access::Sparse, ctx)?;
        let source = reader.get(ends[0] as usize)?.to_string();
        let target = reader.get(ends[1] as usize)?;
        let message = format!("the edge from '{source}' to '{target}' is given more than once");
        return Err(
            Error::bad_input(message).with_help("set duplicates to 'sum', 'first' or 'max'")
        );
    }
    report_repeats(ctx, rows.repeats, duplicates, declares_weights);
    let keeps_weights = !rows.all_ones;
    Ok(GraphRecord {
        weighted: declares_weights || keeps_weights,
        ..files.finish(name, ids, keeps_weights)?
    })
}

fn report_repeats(ctx: &Context, repeats: u64, duplicates: Duplicates, weighted: bool) {
    let how = match duplicates {
        _ if repeats == 0 => return,
        Duplicates::Sum => "their weights were added up",
        Duplicates::Max if weighted => "the largest weight was kept",
        _ if weighted => "the first weight was kept",
        _ => "each edge counts once (loading with duplicates = 'sum' counts them all)",
    };
    ctx.notice(format!("merged {}: {how}", plural(repeats, "repeated edge")));
}

/// Whether the edges that go up in index are, weights and all, the reverses of those that go down.
///
/// It compares sums of 64-bit hashes, which needs no sorting.
fn is_mirrored(ctx: &Context, edges: &NumberedEdges) -> Result<bool> {
    let (mut sums, mut counts) = ([0u64; 2], [0u64; 2]);
    edges.for_each_block(ctx, |block, weights| {
        for (at, &[source, target]) in block.iter().enumerate().filter(|(_, e)| e[0] != e[1]) {
            let pair = u64::from(source.min(target)) << 32 | u64::from(source.max(target));
            let weight = weights.map_or(1.0, |weights| weights[at]);
            let way = usize::from(source > target);
            sums[way] = sums[way].wrapping_add(Seed::new(pair).child(weight.to_bits()).bits());
            counts[way] += 1;
        }
        Ok(())
    })?;
    Ok(counts[0] > 0 && counts[0] == counts[1] && sums[0] == sums[1])
}

fn sort_into<E: Entry>(
    ctx: &Context,
    base: Option<Base<'_>>,
    edges: NumberedEdges,
    mirrored: bool,
    rows: &mut Rows<'_>,
) -> Result<()> {
    let earlier = base.as_ref().map_or(0, |base| base.stored.record.edges);
    let mut sorter = BucketSorter::<E>::new(ctx, 2 * (edges.len() as u64 + earlier), rows.sides)?;
    let mut dealer = Dealer::new(sorter.lanes(), rows.directed);
    if let Some(Base { stored, renumbering: Renumbering { indices, .. }, deleted }) = base {
        stored.graph.sweep(ctx, |window| {
            dealer.deal(window.entry_count(), || {
                let edges = window.edges();
                let kept = edges.filter(|edge| deleted.binary_search(&[edge.0, edge.1]).is_err());
                kept.map(|(from, to, weight)| {
                    (indices[from as usize], indices[to as usize], weight)
                })
            })
        })?;
    }
    edges.drain(ctx, |block, weights| {
        dealer.deal(block.len(), || {
            let edges = block.iter().enumerate();
            let kept = edges.filter(|(_, [source, target])| !mirrored || source <= target);
            kept.map(|(at, &[from, to])| (from, to, weights.map_or(1.0, |weights| weights[at])))
        })
    })?;
    sorter.finish(|block| rows.extend(block))
}

/// Merges a sorted stream of entries into rows.
struct Rows<'a> {
    writer: &'a mut GraphWriter,
    directed: bool,
    duplicates: Duplicates,
    sides: u64,
    sides_ended: u64,
    /// The last key, whose repeats may still be coming, and its weight so far.
    pending: Option<(u64, f64)>,
    repeats: u64,
    first_repeat: Option<[u32; 2]>,
    all_ones: bool,
}

impl Rows<'_> {
    fn extend<E: Entry>(&mut self, entries: &[E]) -> Result<()> {
        /// A side is taken in pieces of at most this many entries.
        const PIECE: usize = 1024;
        let (mut neighbors, mut weights) = (Vec::new(), Vec::new());
        let sides = entries.chunk_by(|a, b| a.rank() == b.rank());
        for piece in sides.flat_map(|side| side.chunks(PIECE)) {
            let (&last, inner) = piece.split_last().expect("a chunk is not empty");
            neighbors.clear();
            neighbors.extend(inner.iter().map(|entry| entry.key() as u32));
            let is_plain = piece.is_sorted_by(|a, b| a.key() < b.key())
                && self.pending.is_none_or(|(key, _)| key < piece[0].key())
                && (self.directed || !neighbors.contains(&last.rank()));
            if !is_plain {
                piece.iter().try_for_each(|entry| self.push(entry.key(), entry.weight()))?;
                continue;
            }
            // With no repeat and no loop, only the last entry may yet have to be merged.
            self.flush()?;
            self.end_sides(last.rank().into())?;
            weights.clear();
            weights.extend(inner.iter().map(|entry| entry.weight()));
            self.all_ones &= weights.iter().all(|&weight| weight == 1.0);
            self.writer.extend(&neighbors, &weights)?;
            self.pending = Some((last.key(), last.weight()));
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, key: u64, weight: f64) -> Result<()> {
        let Some((_, merged)) = self.pending.as_mut().filter(|pending| pending.0 == key) else {
            self.flush()?;
            self.pending = Some((key, weight));
            return Ok(());
        };
        match self.duplicates {
            Duplicates::Sum => *merged += weight,
            Duplicates::Max => *merged = merged.max(weight),
            Duplicates::First | Duplicates::Error => {}
        }
        // An edge has two entries. Count its repeats at one of them.
        let (side, neighbor) = ((key >> 32) as u32, key as u32);
        if if self.directed { side % 2 == 0 } else { side <= neighbor } {
            self.repeats += 1;
            self.first_repeat.get_or_insert([side >> u32::from(self.directed), neighbor]);
        }
        Ok(())
    }

    #[inline]
    fn flush(&mut self) -> Result<()> {
        let Some((key, weight)) = self.pending.take() else { return Ok(()) };
        let (side, neighbor) = (key >> 32, key as u32);
        self.end_sides(side)?;
        self.all_ones &= weight == 1.0;
        if !self.directed && side == u64::from(neighbor) {
            self.writer.extend(&[neighbor], &[weight])?;
        }
        self.writer.extend(&[neighbor], &[weight])
    }

    #[inline]
    fn end_sides(&mut self, until: u64) -> Result<()> {
        while self.sides_ended < until {
            self.writer.end_side()?;
            self.sides_ended += 1;
        }
        Ok(())
    }
}
