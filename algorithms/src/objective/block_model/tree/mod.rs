//! The upper levels of the nested model (Peixoto 2014).
//!
//! The flat model takes all block matrices as equally likely, which costs more with the square of
//! the blocks, and so merges small ones. The nested model describes the matrix as the multigraph of
//! a block model of its own, that model's matrix in the same way, and so on up to one root.
//!
//! Every change, on whichever level, takes some edges from one group to another. That is a
//! [`Transfer`], and it goes on up the tree until the two groups have one ancestor.

mod level;
#[cfg(test)]
mod tests;

use coveydb_graph::{Context, Hierarchy, Partition, Result};

use super::block::{Block, Counts, LinkList, plus};
use super::logs::Logs;
use super::matrix::Matrix;
use level::{Item, Level};

/// Edges, and perhaps items, that go from one group of a level to another or to the same.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transfer {
    level: usize,
    from: u32,
    to: u32,
    /// The items that `from` loses.
    leaving: u64,
    /// Those that `to` gains.
    arriving: u64,
}

/// The edges of something that moves, by the groups of each level.
pub(crate) struct Ancestry<const D: usize> {
    internal: u64,
    links: Vec<LinkList<D>>,
    /// Zeros, for adding up by group.
    by_group: Vec<Counts<D>>,
}

impl<const D: usize> Default for Ancestry<D> {
    fn default() -> Self {
        Self { internal: 0, links: Vec::new(), by_group: Vec::new() }
    }
}

impl<const D: usize> Ancestry<D> {
    /// The edges to each group of a level.
    pub(crate) fn links(&self, level: usize) -> &LinkList<D> {
        &self.links[level]
    }
}

/// The levels above the blocks, from the lowest. The last has one group, the root.
pub(crate) struct Tree<const D: usize> {
    pub(crate) levels: Vec<Level<D>>,
    logs: &'static Logs,
}

impl<const D: usize> Tree<D> {
    /// The `hierarchy` of these blocks, under a root. `row_width` tells which matrices are dense.
    pub(super) fn new(
        blocks: &[Block<D>],
        hierarchy: &Hierarchy,
        row_width: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let below_root = hierarchy.levels.last().map_or(blocks.len(), |level| level.count);
        let groupings = hierarchy.levels.iter().map(|level| (level.labels.to_vec(), level.count));
        let mut levels: Vec<Level<D>> = Vec::new();
        for (parents, groups) in groupings.chain([(vec![0; below_root], 1)]) {
            let edges = Matrix::new(groups, row_width(groups));
            levels.push(match levels.last() {
                Some(below) => Level::new(below.groups(), parents, edges),
                None => {
                    let items = blocks.iter().map(|block| (!block.is_empty()).then(|| item(block)));
                    Level::new(items, parents, edges)
                }
            });
        }
        Self { levels, logs: Logs::get() }
    }

    /// Its levels over `blocks`, which are all occupied, with no empty group. A level that joins
    /// nothing is left out, and so is one that joins everything.
    pub(crate) fn hierarchy(&self, ctx: &Context) -> Result<Hierarchy> {
        let mut hierarchy = Hierarchy::default();
        // For each cluster of the last level that was kept, its item on the next.
        let mut items = Vec::from_iter(0..self.levels[0].parents.len() as u32);
        for level in self.levels.iter().take_while(|level| level.occupied > 1) {
            items.iter_mut().for_each(|item| *item = level.parents[*item as usize]);
            if level.occupied == items.len() {
                continue;
            }
            let mut groups = Partition::from_slice(ctx, &items)?;
            groups.compact(ctx)?;
            let mut next_items = vec![0; groups.count];
            for (&label, &group) in groups.labels.iter().zip(&items) {
                next_items[label as usize] = group;
            }
            items = next_items;
            hierarchy.levels.push(groups);
        }
        Ok(hierarchy)
    }

    /// The levels' part of the description length.
    pub(crate) fn cost(&self) -> f64 {
        self.levels.iter().map(|level| level.cost(self.logs)).sum()
    }

    /// The memory it takes.
    pub(super) fn bytes(&self) -> u64 {
        self.levels.iter().map(Level::bytes).sum()
    }

    /// Fills in the `ancestry` of a node or a block, from its edges by block.
    #[inline]
    pub(super) fn trace(&self, internal: u64, links: &LinkList<D>, ancestry: &mut Ancestry<D>) {
        self.start(0, internal, ancestry);
        add_up(&self.levels[0], links, &mut ancestry.by_group, &mut ancestry.links[0]);
        self.trace_above(0, ancestry);
    }

    /// The same for an item of a level.
    pub(crate) fn trace_item(
        &self,
        blocks: &[Block<D>],
        level: usize,
        label: u32,
        ancestry: &mut Ancestry<D>,
    ) {
        let (internal, links) = match level.checked_sub(1) {
            Some(below) => self.levels[below].group(label),
            None => item(&blocks[label as usize]),
        };
        self.start(level, internal, ancestry);
        // The root's list is not in use yet.
        let [by_item, by_group] = ancestry
            .links
            .get_disjoint_mut([self.levels.len() - 1, level])
            .expect("the root's items do not move");
        links.list(by_item);
        add_up(&self.levels[level], by_item, &mut ancestry.by_group, by_group);
        self.trace_above(level, ancestry);
    }

    /// The same for a whole group of a level.
    pub(crate) fn trace_group(&self, level: usize, group: u32, ancestry: &mut Ancestry<D>) {
        let (internal, links) = self.levels[level].group(group);
        self.start(level, internal, ancestry);
        links.list(&mut ancestry.links[level]);
        self.trace_above(level, ancestry);
    }

    #[inline]
    fn start(&self, level: usize, internal: u64, ancestry: &mut Ancestry<D>) {
        ancestry.internal = internal;
        ancestry.links.resize_with(self.levels.len(), Vec::new);
        let most_groups = self.levels[level..].iter().map(|level| level.sizes.len()).max();
        let len = most_groups.unwrap_or(0).max(ancestry.by_group.len());
        ancestry.by_group.resize(len, [0; D]);
    }

    /// Nothing moves between the root's groups, so it needs no list.
    #[inline]
    fn trace_above(&self, level: usize, ancestry: &mut Ancestry<D>) {
        for above in level + 1..self.levels.len() - 1 {
            let (below, rest) = ancestry.links.split_at_mut(above);
            add_up(&self.levels[above], &below[above - 1], &mut ancestry.by_group, &mut rest[0]);
        }
    }

    /// Edges going from one block to another, which may leave the first empty.
    #[inline]
    pub(super) fn between_blocks(&self, source: u32, target: u32, empties: bool) -> Transfer {
        self.between_items(0, source, target, empties)
    }

    #[inline]
    fn between_items(&self, level: usize, source: u32, target: u32, empties: bool) -> Transfer {
        let parent = |item: u32| self.levels[level].parents[item as usize];
        let leaving = empties.into();
        Transfer { level, from: parent(source), to: parent(target), leaving, arriving: 0 }
    }

    /// An item going to another group, which is not empty.
    pub(crate) fn of_item(&self, level: usize, item: u32, to: u32) -> Transfer {
        let from = self.levels[level].parents[item as usize];
        Transfer { level, from, to, leaving: 1, arriving: 1 }
    }

    /// All items of a group doing so.
    pub(crate) fn of_group(&self, level: usize, from: u32, to: u32) -> Transfer {
        let size = self.levels[level].size(from);
        Transfer { level, from, to, leaving: size, arriving: size }
    }

    /// What a transfer brings about on the level above.
    #[inline]
    fn sequel(&self, transfer: Transfer) -> Option<Transfer> {
        let Transfer { level, from, to, .. } = transfer;
        let empties = self.levels[level].is_emptied(transfer);
        (from != to).then(|| self.between_items(level + 1, from, to, empties))
    }

    /// The change in description length, on all levels, if something of this `ancestry` does that.
    #[inline]
    pub(crate) fn transfer_cost(&self, first: Transfer, ancestry: &Ancestry<D>) -> f64 {
        let transfers = std::iter::successors(Some(first), |&transfer| self.sequel(transfer));
        let changes = transfers.filter(|step| step.from != step.to || step.leaving > 0);
        let cost = |step: Transfer| {
            let links = &ancestry.links[step.level];
            self.levels[step.level].transfer_cost(self.logs, step, ancestry.internal, links)
        };
        changes.map(cost).sum()
    }

    pub(super) fn transfer(&mut self, first: Transfer, ancestry: &Ancestry<D>) {
        let mut next = Some(first);
        while let Some(step) = next {
            next = self.sequel(step);
            self.levels[step.level].transfer(step, ancestry.internal, &ancestry.links[step.level]);
        }
    }

    /// Makes the transfer [of an item](Self::of_item).
    pub(crate) fn move_item(&mut self, level: usize, item: u32, to: u32, ancestry: &Ancestry<D>) {
        self.transfer(self.of_item(level, item, to), ancestry);
        self.levels[level].parents[item as usize] = to;
    }

    /// Makes the transfer [of a group](Self::of_group).
    pub(crate) fn merge(&mut self, level: usize, from: u32, to: u32, ancestry: &Ancestry<D>) {
        self.transfer(self.of_group(level, from, to), ancestry);
        for parent in &mut self.levels[level].parents {
            *parent = if *parent == from { to } else { *parent };
        }
    }
}

fn item<const D: usize>(block: &Block<D>) -> Item<'_, D> {
    (block.totals.internal, &block.links)
}

/// Lists in `sums` the `links` to a level's items, by their groups. `by_group` holds zeros.
#[inline]
fn add_up<const D: usize>(
    level: &Level<D>,
    links: &LinkList<D>,
    by_group: &mut [Counts<D>],
    sums: &mut LinkList<D>,
) {
    sums.clear();
    for &(item, counts) in links {
        let group = level.parents[item as usize];
        let sum = &mut by_group[group as usize];
        if *sum == [0; D] {
            sums.push((group, counts));
        }
        *sum = plus(*sum, counts);
    }
    for (group, counts) in sums {
        *counts = std::mem::replace(&mut by_group[*group as usize], [0; D]);
    }
}
