//! What it costs to merge two blocks. It takes the block matrix, and no edge of the graph.

use super::block::{Block, LinkList, plus, total};
use super::logs::Logs;
use super::model::Model;
use super::tree::Ancestry;
use super::weights::Weighing;

/// A block that may merge into another, as a [`Profile`](super::Profile) is a node that may move.
#[derive(Default)]
pub(crate) struct BlockProfile<const D: usize> {
    pub(crate) label: u32,
    pub(crate) links: LinkList<D>,
    ancestry: Ancestry<D>,
    weighing: Weighing<D>,
}

impl<const D: usize> BlockProfile<D> {
    /// Makes this the profile of a block.
    pub(crate) fn gather(&mut self, model: &Model<'_, D>, label: u32) {
        let block = model.block(label);
        self.label = label;
        block.links.list(&mut self.links);
        if let Some(tree) = &model.tree {
            tree.trace(block.totals.internal, &self.links, &mut self.ancestry);
        }
        if let Some(weights) = &model.weights {
            weights.weigh_block(label, &self.links, &mut self.weighing);
        }
    }
}

/// What it costs to count `x` and `y` things together, where each count `n` costs `-ln n!`.
#[inline]
fn pooling(logs: &Logs, x: u64, y: u64) -> f64 {
    logs.factorial(x) + logs.factorial(y) - logs.factorial(x + y)
}

impl<const D: usize> Model<'_, D> {
    /// The change in description length when two blocks merge, but for the cost of their number.
    pub(crate) fn merging_cost(&self, source: &BlockProfile<D>, target: u32) -> f64 {
        self.cost_of_pooling_edges(source, target)
            + self.cost_of_pooling_degrees(source.label, target)
            + self.merging_cost_in_tree(source, target)
    }

    /// The part of that on the levels above, if there are any.
    pub(crate) fn merging_cost_in_tree(&self, source: &BlockProfile<D>, target: u32) -> f64 {
        let Some(tree) = &self.tree else { return 0.0 };
        tree.transfer_cost(tree.between_blocks(source.label, target, true), &source.ancestry)
    }

    /// The part that the edges decide.
    pub(crate) fn cost_of_pooling_edges(&self, source: &BlockProfile<D>, target: u32) -> f64 {
        let BlockProfile { label, links, weighing, .. } = source;
        let a = self.block(*label);
        let b = self.block(target);
        let logs = self.problem.logs;
        let between = a.links.get(target);
        let mut cost = a.totals.joined(b.totals, total(between)).cost(logs) - a.cost - b.cost;
        cost += between.iter().map(|&count| logs.factorial(count)).sum::<f64>();
        // The target's own entry is zero, and so adds nothing.
        for &(other, counts) in links {
            let theirs = b.links.get(other);
            cost += (0..D).map(|d| pooling(logs, counts[d], theirs[d])).sum::<f64>();
        }
        if let Some(weights) = &self.weights {
            let ends = [*label, target];
            cost += weights.transfer_cost(&self.blocks, ends, a.totals.internal, links, weighing);
        }
        cost
    }

    /// The part that the degree histograms decide. It is a saving, and slow to work out.
    pub(crate) fn cost_of_pooling_degrees(&self, source: u32, target: u32) -> f64 {
        let a = self.block(source);
        let b = self.block(target);
        let logs = self.problem.logs;
        let (few, many) = if a.histogram.len() <= b.histogram.len() { (a, b) } else { (b, a) };
        let classes = few.histogram.iter();
        classes.map(|(&class, &size)| pooling(logs, size.into(), many.class_size(class))).sum()
    }

    /// A quick bound on that saving: the log of the ways to tell the two blocks' nodes apart, and
    /// one nat for rounding.
    pub(crate) fn most_saved_by_pooling_degrees(&self, source: u32, target: u32) -> f64 {
        let nodes = |label: u32| self.block(label).totals.nodes;
        1.0 - pooling(self.problem.logs, nodes(source), nodes(target))
    }

    /// Whether two blocks have to stay apart.
    pub(crate) fn are_both_pinned(&self, a: u32, b: u32) -> bool {
        self.block(a).is_pinned && self.block(b).is_pinned
    }

    /// Empties `source` into `target`. The nodes keep their labels until [`Model::compact`].
    pub(crate) fn merge(&mut self, source: &BlockProfile<D>, target: u32) {
        let &BlockProfile { label: source, ref links, ref ancestry, ref weighing } = source;
        debug_assert!(source != target);
        debug_assert!(!self.block(source).is_empty() && !self.block(target).is_empty());
        if let Some(tree) = &mut self.tree {
            tree.transfer(tree.between_blocks(source, target, true), ancestry);
        }
        if let Some(weights) = &mut self.weights {
            weights.transfer(source, target, weighing);
        }
        let between = total(self.block(source).links.get(target));
        for &(other, counts) in links {
            self.blocks[other as usize].links.update(source, |_| [0; D]);
            if other != target {
                self.update_pair(target, other, |old| plus(old, counts));
            }
        }
        let gone = std::mem::replace(&mut self.blocks[source as usize], Block::empty(None));
        let block = &mut self.blocks[target as usize];
        block.set_totals(block.totals.joined(gone.totals, between), self.problem.logs);
        block.is_pinned |= gone.is_pinned;
        for (class, size) in gone.histogram {
            *block.histogram.entry(class).or_default() += size;
        }
        self.occupied -= 1;
    }
}
