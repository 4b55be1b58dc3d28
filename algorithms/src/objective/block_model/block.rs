//! One block of the model: its size, its degrees, and its edges to every other block.

use std::f64::consts::LN_2;

use rustc_hash::FxHashMap;

use super::logs::Logs;

/// A number of edges in each direction: out and in, if there are two.
pub(crate) type Counts<const D: usize> = [u64; D];

/// Some blocks, with the edges to each.
pub(crate) type LinkList<const D: usize> = Vec<(u32, Counts<D>)>;

/// The same edges, seen from their other end.
#[inline]
pub(crate) fn flipped<const D: usize>(mut counts: Counts<D>) -> Counts<D> {
    counts.reverse();
    counts
}

#[inline]
pub(crate) fn plus<const D: usize>(a: Counts<D>, b: Counts<D>) -> Counts<D> {
    std::array::from_fn(|d| a[d] + b[d])
}

#[inline]
pub(crate) fn minus<const D: usize>(a: Counts<D>, b: Counts<D>) -> Counts<D> {
    std::array::from_fn(|d| a[d] - b[d])
}

#[inline]
pub(crate) fn total<const D: usize>(counts: Counts<D>) -> u64 {
    counts.iter().sum()
}

/// A block's row of the block matrix, without the diagonal.
pub(crate) enum Links<const D: usize> {
    /// While blocks are few and counts fit.
    Dense(Vec<[u32; D]>),
    Sparse(FxHashMap<u32, Counts<D>>),
}

impl<const D: usize> Links<D> {
    /// An empty row. It is dense if a `width` is given.
    pub(crate) fn new(width: Option<usize>) -> Self {
        width.map_or(Self::Sparse(FxHashMap::default()), |width| Self::Dense(vec![[0; D]; width]))
    }

    #[inline]
    pub(crate) fn get(&self, other: u32) -> Counts<D> {
        match self {
            Self::Dense(row) => row[other as usize].map(u64::from),
            Self::Sparse(row) => row.get(&other).copied().unwrap_or([0; D]),
        }
    }

    #[inline]
    pub(crate) fn update(&mut self, other: u32, change: impl FnOnce(Counts<D>) -> Counts<D>) {
        let counts = change(self.get(other));
        match self {
            Self::Dense(row) => row[other as usize] = counts.map(|count| count as u32),
            Self::Sparse(row) if counts == [0; D] => drop(row.remove(&other)),
            Self::Sparse(row) => drop(row.insert(other, counts)),
        }
    }

    /// Replaces the content of `list` with the linked blocks and the edges to them.
    pub(crate) fn list(&self, list: &mut LinkList<D>) {
        list.clear();
        match self {
            Self::Dense(row) => {
                let linked = (0..).zip(row).filter(|(_, counts)| **counts != [0; D]);
                list.extend(linked.map(|(other, counts)| (other, counts.map(u64::from))));
            }
            Self::Sparse(row) => list.extend(row.iter().map(|(&other, &counts)| (other, counts))),
        }
    }

    /// Calls `visit` with each of those.
    #[inline]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(u32, Counts<D>)) {
        match self {
            Self::Dense(row) => (0..)
                .zip(row)
                .filter(|(_, counts)| **counts != [0; D])
                .for_each(|(other, counts)| visit(other, counts.map(u64::from))),
            Self::Sparse(row) => row.iter().for_each(|(&other, &counts)| visit(other, counts)),
        }
    }

    /// Gives each linked block its `new_label`. The row is then dense if a `width` is given.
    pub(crate) fn renumber(&mut self, new_label: &[u32], width: Option<usize>) {
        let old = std::mem::replace(self, Self::new(width));
        old.for_each(|other, counts| self.update(new_label[other as usize], |_| counts));
    }

    /// The memory it takes, besides itself.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Self::Dense(row) => size_of_val(&row[..]) as u64,
            Self::Sparse(row) => table_bytes(row),
        }
    }
}

/// A hash table has a control byte for each slot, and keeps an eighth of them free.
fn table_bytes<V>(table: &FxHashMap<u32, V>) -> u64 {
    (table.capacity() * (size_of::<(u32, V)>() + 1) * 8 / 7 + 32) as u64
}

/// The part of a block's state that does not concern other blocks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Totals<const D: usize> {
    pub(crate) nodes: u64,
    pub(crate) degrees: Counts<D>,
    /// The edges with both ends in the block.
    pub(crate) internal: u64,
}

impl<const D: usize> Totals<D> {
    pub(crate) const EMPTY: Self = Self { nodes: 0, degrees: [0; D], internal: 0 };

    /// The union with `other`, to which there are `between` edges.
    #[inline]
    pub(crate) fn joined(self, other: Self, between: u64) -> Self {
        Self {
            nodes: self.nodes + other.nodes,
            degrees: plus(self.degrees, other.degrees),
            internal: self.internal + other.internal + between,
        }
    }

    /// What is left without `part`, to which it has `between` edges.
    #[inline]
    pub(crate) fn without(self, part: Self, between: u64) -> Self {
        Self {
            nodes: self.nodes - part.nodes,
            degrees: minus(self.degrees, part.degrees),
            internal: self.internal - part.internal - between,
        }
    }

    /// The terms of the description length that these totals decide, but for `ln q`.
    #[inline]
    pub(crate) fn adjacency_cost(&self, logs: &Logs) -> f64 {
        let symmetry = if D == 1 { LN_2 * self.internal as f64 } else { 0.0 };
        let degrees: f64 = self.degrees.iter().map(|&degree| logs.factorial(degree)).sum();
        degrees - logs.factorial(self.internal) - symmetry
    }

    /// All terms of the description length that these totals decide.
    #[inline]
    pub(crate) fn cost(&self, logs: &Logs) -> f64 {
        let sequences: f64 = self.degrees.iter().map(|&sum| logs.partitions(sum, self.nodes)).sum();
        self.adjacency_cost(logs) + sequences
    }
}

pub(crate) struct Block<const D: usize> {
    pub(crate) totals: Totals<D>,
    /// The cost of `totals`.
    pub(crate) cost: f64,
    pub(crate) links: Links<D>,
    /// How many of its nodes are of each degree class.
    pub(crate) histogram: FxHashMap<u32, u32>,
    /// Whether it holds a pinned node.
    pub(crate) is_pinned: bool,
}

impl<const D: usize> Block<D> {
    pub(crate) fn empty(width: Option<usize>) -> Self {
        let links = Links::new(width);
        let histogram = FxHashMap::default();
        Self { totals: Totals::EMPTY, cost: 0.0, links, histogram, is_pinned: false }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.totals.nodes == 0
    }

    #[inline]
    pub(crate) fn set_totals(&mut self, totals: Totals<D>, logs: &Logs) {
        self.totals = totals;
        self.cost = totals.cost(logs);
    }

    #[inline]
    pub(crate) fn class_size(&self, class: u32) -> u64 {
        self.histogram.get(&class).map_or(0, |&size| size.into())
    }

    /// The memory it takes.
    pub(crate) fn bytes(&self) -> u64 {
        size_of::<Self>() as u64 + self.links.bytes() + table_bytes(&self.histogram)
    }
}
