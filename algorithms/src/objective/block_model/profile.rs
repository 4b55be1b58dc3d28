//! A node's edges by block, and what it costs to move the node. Moving is leaving, then joining.

use super::block::{Counts, Totals, flipped, minus, plus, total};
use super::model::Model;
use super::problem::edge_count;
use super::tree::Ancestry;
use super::weights::Weighing;
use crate::mover::Visit;

/// One node, as the model sees it.
pub(crate) struct Profile<const D: usize> {
    pub(crate) node: u32,
    pub(crate) own: u32,
    pub(crate) class: u32,
    /// The node as a block of its own.
    pub(crate) totals: Totals<D>,
    /// Its edges to each linked block, loops aside.
    pub(crate) links: Vec<(u32, Counts<D>)>,
    /// Those to its own block.
    pub(crate) to_own: Counts<D>,
    /// It is filled in if the model has a tree.
    ancestry: Ancestry<D>,
    /// And this if it has weights.
    weighing: Weighing<D>,
    /// Zeros, for adding up by label, with one more slot for loops.
    by_label: Vec<Counts<D>>,
}

impl<const D: usize> Default for Profile<D> {
    fn default() -> Self {
        Self {
            node: 0,
            own: 0,
            class: 0,
            totals: Totals::EMPTY,
            links: Vec::new(),
            to_own: [0; D],
            ancestry: Ancestry::default(),
            weighing: Weighing::default(),
            by_label: Vec::new(),
        }
    }
}

impl<const D: usize> Profile<D> {
    #[inline]
    pub(crate) fn links_to(&self, label: u32) -> Counts<D> {
        self.links.iter().find(|link| link.0 == label).map_or([0; D], |link| link.1)
    }

    /// Makes this the profile of the visited node, whose row is that of the problem's weighted
    /// graph.
    #[inline]
    pub(crate) fn gather(
        &mut self,
        model: &Model<'_, D>,
        Visit { node, row, around, .. }: Visit<'_>,
    ) {
        debug_assert_eq!(around.len(), row.len());
        if self.by_label.len() <= model.blocks.len() {
            self.by_label.resize(model.blocks.len() + 1, [0; D]);
        }
        let (by_label, mut degrees) = (&mut self.by_label[..], [0; D]);
        let loop_slot = by_label.len() - 1;
        let slot = |label: u32| (label as usize).min(loop_slot);
        for (side, degree) in degrees.iter_mut().enumerate() {
            let edges = model.problem.counted(row).side(side);
            let labels = if side == 0 { &around[..row.out_len] } else { &around[row.out_len..] };
            match edges.weights {
                None => labels.iter().for_each(|&label| by_label[slot(label)][side] += 1),
                Some(weights) => labels
                    .iter()
                    .zip(weights)
                    .for_each(|(&label, &w)| by_label[slot(label)][side] += w as u64),
            }
            *degree = edge_count(edges);
        }
        let (own, loops) = (
            model.partition.labels[node as usize],
            std::mem::replace(&mut by_label[loop_slot], [0; D]),
        );
        self.to_own = by_label[own as usize];
        self.links.resize(row.len().min(loop_slot) + 1, (0, [0; D]));
        // Listed first and kept afterwards, because a branch here is unpredictable.
        let mut len = 0;
        for &label in around {
            self.links[len] = (label, std::mem::replace(&mut by_label[slot(label)], [0; D]));
            len += usize::from(total(self.links[len].1) > 0);
        }
        self.links.truncate(len);
        self.totals = Totals { nodes: 1, degrees, internal: total(loops) / 2 };
        self.node = node;
        self.own = own;
        self.class = model.problem.classes[node as usize];
        if let Some(tree) = &model.tree {
            tree.trace(self.totals.internal, &self.links, &mut self.ancestry);
        }
        if model.weights.is_some() {
            self.weighing.gather(row, around, &self.links, by_label);
        }
    }
}

impl<const D: usize> Model<'_, D> {
    /// `Σ ln(larger! / smaller!)` over the directions.
    #[inline]
    fn factorial_ratio(&self, larger: Counts<D>, smaller: Counts<D>) -> f64 {
        let logs = self.problem.logs;
        (0..D).map(|d| logs.factorial(larger[d]) - logs.factorial(smaller[d])).sum()
    }

    /// The change in description length when the node leaves its block.
    #[inline]
    pub(crate) fn leaving_cost(&self, node: &Profile<D>) -> f64 {
        let block = self.block(node.own);
        let logs = self.problem.logs;
        let rest = block.totals.without(node.totals, total(node.to_own));
        let mut cost = rest.cost(logs) - block.cost + logs.ln(block.class_size(node.class));
        for &(other, counts) in node.links.iter().filter(|link| link.0 != node.own) {
            let before = block.links.get(other);
            cost += self.factorial_ratio(before, minus(before, counts));
        }
        if rest.nodes == 0 { cost + self.cost_of_one_block_fewer() } else { cost }
    }

    /// The change when the node, having left its block, joins another that is not empty. It has
    /// all that the move changes for the weights.
    #[inline]
    pub(crate) fn joining_cost(&self, node: &Profile<D>, target: u32) -> f64 {
        debug_assert!(target != node.own && !self.block(target).is_empty());
        let block = self.block(target);
        let logs = self.problem.logs;
        let to_target = node.links_to(target);
        let union = block.totals.joined(node.totals, total(to_target));
        let mut cost = union.cost(logs) - block.cost - logs.ln(block.class_size(node.class) + 1);
        for &(other, counts) in node.links.iter().filter(|link| link.0 != target) {
            let mut before = block.links.get(other);
            if other == node.own {
                before = minus(before, flipped(to_target));
            }
            cost -= self.factorial_ratio(plus(before, counts), before);
        }
        if let Some(weights) = &self.weights {
            let Profile { own, totals, links, weighing, .. } = node;
            let ends = [*own, target];
            cost += weights.transfer_cost(&self.blocks, ends, totals.internal, links, weighing);
        }
        cost
    }

    /// What the move changes on the levels above, if there are any.
    #[inline]
    pub(crate) fn moving_cost_in_tree(&self, node: &Profile<D>, target: u32) -> f64 {
        let Some(tree) = &self.tree else { return 0.0 };
        let empties = self.block(node.own).totals.nodes == 1;
        tree.transfer_cost(tree.between_blocks(node.own, target, empties), &node.ancestry)
    }

    /// The whole change in description length.
    #[inline]
    pub(crate) fn moving_cost(&self, node: &Profile<D>, target: u32) -> f64 {
        self.leaving_cost(node)
            + self.joining_cost(node, target)
            + self.moving_cost_in_tree(node, target)
    }

    /// Moves the node to another block.
    pub(crate) fn move_node(&mut self, node: &Profile<D>, target: u32) {
        debug_assert!(target != node.own && !self.block(target).is_empty());
        debug_assert_eq!(self.partition.labels[node.node as usize], node.own);
        let own = node.own;
        let logs = self.problem.logs;
        if let Some(tree) = &mut self.tree {
            let empties = self.blocks[own as usize].totals.nodes == 1;
            tree.transfer(tree.between_blocks(own, target, empties), &node.ancestry);
        }
        if let Some(weights) = &mut self.weights {
            weights.transfer(own, target, &node.weighing);
        }
        for &(other, counts) in &node.links {
            if other != own {
                self.update_pair(own, other, |old| minus(old, counts));
            }
            if other != target {
                self.update_pair(target, other, |old| plus(old, counts));
            }
        }
        let left = &mut self.blocks[own as usize];
        left.set_totals(left.totals.without(node.totals, total(node.to_own)), logs);
        match left.histogram.get_mut(&node.class) {
            Some(size) if *size > 1 => *size -= 1,
            _ => drop(left.histogram.remove(&node.class)),
        }
        self.occupied -= usize::from(left.is_empty());
        let joined = &mut self.blocks[target as usize];
        joined.set_totals(joined.totals.joined(node.totals, total(node.links_to(target))), logs);
        *joined.histogram.entry(node.class).or_default() += 1;
        self.partition.labels[node.node as usize] = target;
    }

    /// Changes the edges between two blocks, as seen from the first, in the rows of both.
    #[inline]
    pub(crate) fn update_pair(&mut self, a: u32, b: u32, change: impl Fn(Counts<D>) -> Counts<D>) {
        self.blocks[a as usize].links.update(b, &change);
        self.blocks[b as usize].links.update(a, |old| flipped(change(flipped(old))));
    }
}
