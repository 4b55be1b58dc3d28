//! One level of the tree: a block model, without degree correction, of the level below.

use super::Transfer;
use crate::objective::block_model::Counts;
use crate::objective::block_model::block::{LinkList, Links, flipped, minus, plus, total};
use crate::objective::block_model::logs::Logs;
use crate::objective::block_model::matrix::Matrix;

/// An item as its level is built from it: the edges inside it, and those to the other items.
pub(super) type Item<'a, const D: usize> = (u64, &'a Links<D>);

/// Groups of *items*, which are the blocks or the groups of the level below.
pub(crate) struct Level<const D: usize> {
    /// The group of each item. That of an empty item means nothing.
    pub(crate) parents: Vec<u32>,
    /// How many items that are not empty each group has.
    pub(crate) sizes: Vec<u32>,
    /// The number of groups that are not empty.
    pub(crate) occupied: usize,
    /// The sum of the sizes.
    items: u64,
    pub(super) edges: Matrix<D>,
}

impl<const D: usize> Level<D> {
    /// Adds up the `items` by their `parents`, into the zeros of `edges`. An empty item is `None`.
    pub(super) fn new<'a>(
        items: impl Iterator<Item = Option<Item<'a, D>>>,
        parents: Vec<u32>,
        mut edges: Matrix<D>,
    ) -> Self {
        let mut sizes = vec![0; edges.rows.len()];
        for (item, &group) in items.zip(&parents) {
            let Some((internal, links)) = item else { continue };
            let ends_inside = &mut edges.diagonal[group as usize];
            let row = &mut edges.rows[group as usize];
            sizes[group as usize] += 1;
            *ends_inside += 2 * internal;
            links.for_each(|other, counts| match parents[other as usize] {
                other if other == group => *ends_inside += total(counts),
                other => row.update(other, |old| plus(old, counts)),
            });
        }
        edges.diagonal.iter_mut().for_each(|ends| *ends /= 2);
        let occupied = sizes.iter().filter(|&&size| size > 0).count();
        let items = sizes.iter().map(|&size| u64::from(size)).sum();
        Self { parents, sizes, occupied, items, edges }
    }

    /// Its groups, as the items of the level above.
    pub(super) fn groups(&self) -> impl Iterator<Item = Option<Item<'_, D>>> {
        (0..self.sizes.len() as u32).map(|group| (self.size(group) > 0).then(|| self.group(group)))
    }

    #[inline]
    pub(super) fn group(&self, group: u32) -> Item<'_, D> {
        (self.edges.inside(group), self.edges.row(group))
    }

    #[inline]
    pub(crate) fn size(&self, group: u32) -> u64 {
        self.sizes[group as usize].into()
    }

    /// Its part of the description length.
    pub(super) fn cost(&self, logs: &Logs) -> f64 {
        let group_cost = |group: u32| {
            let size = self.size(group);
            // Each pair of groups is seen from both.
            let mut pairs = 0.0;
            self.edges.row(group).for_each(|other, counts| {
                pairs += pair_cost(logs, size * self.size(other), counts) / 2.0;
            });
            pairs + own_cost::<D>(logs, size, self.edges.inside(group))
        };
        let groups: f64 = (0..self.sizes.len() as u32).map(group_cost).sum();
        groups + count_cost(logs, self.items, self.occupied)
    }

    /// What that changes by in a transfer of something with these edges.
    pub(super) fn transfer_cost(
        &self,
        logs: &Logs,
        transfer: Transfer,
        internal: u64,
        links: &LinkList<D>,
    ) -> f64 {
        let Transfer { from, to, leaving, arriving, .. } = transfer;
        let own_change = |group: u32, size: u64, inside: u64| {
            own_cost::<D>(logs, size, inside)
                - own_cost::<D>(logs, self.size(group), self.edges.inside(group))
        };
        let mut cost = 0.0;
        let occupied = self.occupied - usize::from(self.is_emptied(transfer));
        if leaving != arriving || occupied != self.occupied {
            cost += count_cost(logs, self.items + arriving - leaving, occupied)
                - count_cost(logs, self.items, self.occupied);
        }
        if from == to {
            let size = self.size(from) + arriving - leaving;
            let inside = self.edges.inside(from);
            return cost
                + self.resizing_cost(logs, from, size, to)
                + own_change(from, size, inside);
        }

        let from_size = self.size(from) - leaving;
        let to_size = self.size(to) + arriving;
        cost += self.resizing_cost(logs, from, from_size, to);
        cost += self.resizing_cost(logs, to, to_size, from);
        let from_row = self.edges.row(from);
        let to_row = self.edges.row(to);
        let mut with_from = [0; D];
        let mut with_to = [0; D];
        for &(other, counts) in links {
            if other == from {
                with_from = counts;
            } else if other == to {
                with_to = counts;
            } else {
                let change = |slots: u64, old: Counts<D>, new: Counts<D>| {
                    pair_cost(logs, slots, new) - pair_cost(logs, slots, old)
                };
                let old = from_row.get(other);
                cost += change(from_size * self.size(other), old, minus(old, counts));
                let old = to_row.get(other);
                cost += change(to_size * self.size(other), old, plus(old, counts));
            }
        }
        let between = from_row.get(to);
        cost -= pair_cost(logs, self.size(from) * self.size(to), between);
        let between = plus(minus(between, with_to), flipped(with_from));
        cost += pair_cost(logs, from_size * to_size, between);
        cost += own_change(from, from_size, self.edges.inside(from) - internal - total(with_from));
        cost + own_change(to, to_size, self.edges.inside(to) + internal + total(with_to))
    }

    /// What a group's edges to all others but `except` would cost more if it had this size.
    fn resizing_cost(&self, logs: &Logs, group: u32, size: u64, except: u32) -> f64 {
        let old_size = self.size(group);
        let mut cost = 0.0;
        if size != old_size {
            self.edges.row(group).for_each(|other, counts| {
                if other != except {
                    cost += pair_cost(logs, size * self.size(other), counts)
                        - pair_cost(logs, old_size * self.size(other), counts);
                }
            });
        }
        cost
    }

    /// Whether the transfer takes the last items of its group.
    #[inline]
    pub(super) fn is_emptied(&self, Transfer { from, to, leaving, .. }: Transfer) -> bool {
        from != to && leaving == self.size(from)
    }

    /// Makes the transfer, and leaves the parents to the caller.
    pub(super) fn transfer(&mut self, transfer: Transfer, internal: u64, links: &LinkList<D>) {
        let Transfer { from, to, leaving, arriving, .. } = transfer;
        self.occupied -= usize::from(self.is_emptied(transfer));
        self.sizes[from as usize] -= leaving as u32;
        self.sizes[to as usize] += arriving as u32;
        self.items = self.items + arriving - leaving;
        if from != to {
            self.edges.transfer(from, to, internal, links);
        }
    }

    /// The memory it takes.
    pub(super) fn bytes(&self) -> u64 {
        (size_of_val(&self.parents[..]) + size_of_val(&self.sizes[..])) as u64 + self.edges.bytes()
    }
}

/// The cost of telling how the edges between two groups fall into the `slots`, which are the pairs
/// of their items.
#[inline]
fn pair_cost<const D: usize>(logs: &Logs, slots: u64, edges: Counts<D>) -> f64 {
    edges.iter().map(|&edges| logs.multisets(slots, edges)).sum()
}

/// The same for the edges `inside` a group, less what the order of its items does not matter.
#[inline]
fn own_cost<const D: usize>(logs: &Logs, size: u64, inside: u64) -> f64 {
    let slots = if D == 2 { size * size } else { size * (size + 1) / 2 };
    logs.multisets(slots, inside) - logs.factorial(size)
}

/// The terms of a partition's cost that the numbers of its items and groups decide.
fn count_cost(logs: &Logs, items: u64, groups: usize) -> f64 {
    logs.binomial(items - 1, groups as u64 - 1) + logs.factorial(items) + logs.ln(items)
}
