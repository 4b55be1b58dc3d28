//! Reading the labels of a node's neighbours, which is where most of the time goes.
//!
//! Neighbours lie anywhere, so each label is a likely cache miss. Two things help: a copy of the
//! labels that is as narrow as their number allows, and reading them in a loop that does nothing
//! else, so that the misses overlap.

use coveydb_graph::{Buffer, Context, Partition, Result};

/// Up to this many nodes, the labels fit a core's own cache as they are.
const CACHED_NODES: usize = 1 << 16;

/// A narrow copy of some labels, if one is worth having. It holds each label plus 1, so that
/// `NO_LABEL` is 0.
pub(crate) enum Lookup {
    Bytes(Buffer<u8>),
    Halves(Buffer<u16>),
    Original,
}

impl Lookup {
    /// A copy of `labels` with room for any label below `count`.
    pub(crate) fn new(ctx: &Context, labels: &[u32], count: usize) -> Result<Self> {
        let shifted = || labels.iter().map(|label| label.wrapping_add(1));
        Ok(match count {
            _ if labels.len() <= CACHED_NODES => Self::Original,
            ..=0xff => Self::Bytes(ctx.collect(shifted().map(|label| label as u8))?),
            0x100..=0xffff => Self::Halves(ctx.collect(shifted().map(|label| label as u16))?),
            _ => Self::Original,
        })
    }

    pub(crate) fn of(ctx: &Context, partition: &Partition) -> Result<Self> {
        Self::new(ctx, &partition.labels, partition.count)
    }

    /// Appends the labels of `nodes`. `original` is what this is a copy of.
    #[inline]
    pub(crate) fn gather(&self, original: &[u32], nodes: &[u32], into: &mut Vec<u32>) {
        fn widen<T: Copy + Into<u32>>(narrow: &[T], nodes: &[u32], into: &mut Vec<u32>) {
            into.extend(nodes.iter().map(|&node| narrow[node as usize].into().wrapping_sub(1)));
        }
        match self {
            Self::Bytes(bytes) => widen(bytes, nodes, into),
            Self::Halves(halves) => widen(halves, nodes, into),
            Self::Original => into.extend(nodes.iter().map(|&node| original[node as usize])),
        }
    }

    /// The labels of `nodes`, in the place of what `buffer` held.
    #[inline]
    pub(crate) fn read<'a>(
        &self,
        original: &[u32],
        nodes: &[u32],
        buffer: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        buffer.clear();
        self.gather(original, nodes, buffer);
        buffer
    }

    /// Follows a change of the original.
    #[inline]
    pub(crate) fn set(&mut self, node: u32, label: u32) {
        match self {
            Self::Bytes(bytes) => bytes[node as usize] = label.wrapping_add(1) as u8,
            Self::Halves(halves) => halves[node as usize] = label.wrapping_add(1) as u16,
            Self::Original => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use coveydb_graph::NO_LABEL;

    use super::*;

    #[test]
    fn every_width_gives_back_the_labels() {
        for count in [0xff, 0x100, 0xffff, 0x10000] {
            let mut labels = vec![0; CACHED_NODES + 1];
            (labels[1], labels[2]) = (NO_LABEL, count - 1);
            let lookup = Lookup::new(&Context::unlimited(), &labels, count as usize).unwrap();
            assert_eq!(lookup.read(&labels, &[2, 1, 0], &mut Vec::new()), [count - 1, NO_LABEL, 0]);
        }
    }
}
