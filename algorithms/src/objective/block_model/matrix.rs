//! A whole number for each pair of groups, such as their edges.

use coveydb_graph::NO_LABEL;
use rayon::prelude::*;

use super::block::{Counts, LinkList, Links, flipped, minus, plus, total};

/// Each pair is in the rows of both its groups.
pub(crate) struct Matrix<const D: usize> {
    pub(super) diagonal: Vec<u64>,
    pub(super) rows: Vec<Links<D>>,
}

impl<const D: usize> Matrix<D> {
    /// Zeros for so many `groups`. The rows are dense if a `width` is given.
    pub(super) fn new(groups: usize, width: Option<usize>) -> Self {
        let rows = (0..groups).map(|_| Links::new(width)).collect();
        Self { diagonal: vec![0; groups], rows }
    }

    #[inline]
    pub(crate) fn inside(&self, group: u32) -> u64 {
        self.diagonal[group as usize]
    }

    #[inline]
    pub(crate) fn row(&self, group: u32) -> &Links<D> {
        &self.rows[group as usize]
    }

    /// Takes a part of one group to another. It has `internal` inside itself, and `links` to what
    /// else is in each group.
    pub(super) fn transfer(&mut self, from: u32, to: u32, internal: u64, links: &LinkList<D>) {
        self.diagonal[from as usize] -= internal;
        self.diagonal[to as usize] += internal;
        for &(other, counts) in links {
            if other == from {
                self.diagonal[from as usize] -= total(counts);
            } else {
                self.update_pair(from, other, |old| minus(old, counts));
            }
            if other == to {
                self.diagonal[to as usize] += total(counts);
            } else {
                self.update_pair(to, other, |old| plus(old, counts));
            }
        }
    }

    #[inline]
    fn update_pair(&mut self, a: u32, b: u32, change: impl Fn(Counts<D>) -> Counts<D>) {
        self.rows[a as usize].update(b, &change);
        self.rows[b as usize].update(a, |old| flipped(change(flipped(old))));
    }

    /// Gives each group its `new_label`. One that gets none must be empty, and is dropped.
    pub(super) fn renumber(&mut self, new_label: &[u32], width: Option<usize>) {
        retain_labeled(&mut self.diagonal, new_label);
        retain_labeled(&mut self.rows, new_label);
        self.rows.par_iter_mut().for_each(|row| row.renumber(new_label, width));
    }

    /// The memory it takes.
    pub(super) fn bytes(&self) -> u64 {
        let per_group = (size_of::<u64>() + size_of::<Links<D>>()) as u64;
        self.rows.iter().map(|row| per_group + row.bytes()).sum()
    }
}

/// Keeps the items that have a label.
pub(super) fn retain_labeled<T>(items: &mut Vec<T>, labels: &[u32]) {
    let mut labels = labels.iter();
    items.retain(|_| labels.next() != Some(&NO_LABEL));
}
