//! The blocks' totals, which are all that it takes to price a move.

use coveydb_graph::{Buffer, Context, Graph, Partition, Reservation, Result, Row};

use super::histogram::{DegreeCount, Histogram, degree_key};
use super::length::{Sizes, for_each_node};
use crate::kernels::weight_of;
use crate::objective::block_model::{Logs, Totals};

/// Some nodes of one block, which move together.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) totals: Totals<1>,
    pub(crate) degrees: &'a [DegreeCount],
}

/// The totals of so many `nodes`, from the `row` of the node that stands for them in a graph.
#[inline]
pub(crate) fn totals_of(node: u32, row: Row<'_>, nodes: u64) -> Totals<1> {
    let loop_ends = weight_of(node, row.neighbors, row.weights);
    Totals { nodes, degrees: [row.strength() as u64], internal: loop_ends as u64 / 2 }
}

/// The move of a part from its own block to another.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transfer {
    pub(crate) own: u32,
    pub(crate) target: u32,
    /// The edges between the part and the rest of its own block.
    pub(crate) to_own: u64,
    pub(crate) to_target: u64,
}

struct Block {
    totals: Totals<1>,
    /// The cost of `totals`.
    cost: f64,
    histogram: Histogram,
}

impl Block {
    fn set_totals(&mut self, totals: Totals<1>, logs: &Logs) {
        self.totals = totals;
        self.cost = totals.cost(logs);
    }
}

/// The state of a partition. Its labels are the caller's to keep.
pub(crate) struct Model {
    logs: &'static Logs,
    /// One for each label.
    blocks: Buffer<Block>,
    /// The labels of the empty blocks.
    vacant: Buffer<u32>,
    sizes: Sizes,
    /// What one more edge inside blocks saves in the cost of `sizes`.
    reward: f64,
    _histograms: Reservation,
}

impl Model {
    /// The most that a model takes, with so many `labels` for so many `nodes`.
    pub(crate) fn bytes(labels: usize, nodes: usize) -> u64 {
        ((size_of::<Block>() + size_of::<u32>()) * labels) as u64 + Histogram::bytes(labels, nodes)
    }

    /// The model of a partition of all nodes, in one sweep. Its unused labels are room for splits.
    pub(crate) fn new(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<Self> {
        let logs = Logs::get();
        let bytes = Histogram::bytes(partition.count, graph.node_count());
        let histograms = ctx.reserve("the degree histograms", bytes)?;
        let empty = |_| Block { totals: Totals::EMPTY, cost: 0.0, histogram: Histogram::default() };
        let mut blocks = ctx.collect((0..partition.count).map(empty))?;
        for_each_node(graph, ctx, partition, |label, degree, ends_inside| {
            let block = &mut blocks[label as usize];
            block.totals.nodes += 1;
            block.totals.degrees[0] += degree;
            block.totals.internal += ends_inside;
            block.histogram.add(&[(degree_key(degree), 1)]);
        })?;
        let mut vacant = ctx.with_capacity(partition.count)?;
        for (label, block) in blocks.iter_mut().enumerate().rev() {
            block.set_totals(Totals { internal: block.totals.internal / 2, ..block.totals }, logs);
            if block.totals.nodes == 0 {
                vacant.push(label as u32);
            }
        }
        let sizes = Sizes::of(blocks.iter().map(|block| block.totals));
        Ok(Self { logs, blocks, vacant, sizes, reward: sizes.reward(), _histograms: histograms })
    }

    /// The number of blocks that are not empty.
    #[inline]
    pub(crate) fn occupied(&self) -> usize {
        self.sizes.blocks as usize
    }

    #[inline]
    pub(crate) fn totals(&self, label: u32) -> Totals<1> {
        self.blocks[label as usize].totals
    }

    /// The label that the next new block gets, if one is left.
    #[inline]
    pub(crate) fn vacant_label(&self) -> Option<u32> {
        self.vacant.last().copied()
    }

    /// The description length, less the terms that no partition changes.
    pub(crate) fn cost(&self) -> f64 {
        let blocks = self.blocks.iter().map(|block| block.cost + block.histogram.cost(self.logs));
        blocks.sum::<f64>() + self.sizes.cost()
    }

    /// The resolution at which modularity favours the same blocks, if all were equally dense.
    pub(crate) fn resolution(&self) -> f64 {
        let Sizes { edges, internal, .. } = self.sizes;
        let ends = 2.0 * edges as f64;
        let shares = self.blocks.iter().map(|block| block.totals.degrees[0] as f64 / ends);
        let expected: f64 = shares.map(|share| share * share).sum();
        // An edge is added to both kinds, so that neither density is 0.
        let found = (internal + 1) as f64 / (edges + 2) as f64;
        let inside = found / expected;
        let between = (1.0 - found) / (1.0 - expected);
        let logarithmic_mean = (inside - between) / (inside / between).ln();
        if logarithmic_mean.is_finite() { logarithmic_mean } else { 1.0 }
    }

    /// A quick guess at what joining `target` costs, to choose the blocks that are worth pricing.
    /// It takes the degrees of all blocks to be alike.
    #[inline]
    pub(crate) fn rough_joining_cost(&self, part: Totals<1>, target: u32, to_target: u64) -> f64 {
        let before = self.totals(target);
        let after = before.joined(part, to_target);
        let cost = |totals: Totals<1>| {
            totals.adjacency_cost(self.logs) - self.logs.factorial(totals.nodes)
        };
        cost(after) - cost(before) - self.reward * to_target as f64
    }

    /// The change in the terms of the part's own block.
    #[inline]
    pub(crate) fn leaving_cost(&self, part: Part<'_>, own: u32, to_own: u64) -> f64 {
        let block = &self.blocks[own as usize];
        let rest = block.totals.without(part.totals, to_own);
        rest.cost(self.logs) - block.cost
            + block.histogram.cost_of_removing(part.degrees, self.logs)
    }

    /// The change in the terms of the block that it joins.
    #[inline]
    pub(crate) fn joining_cost(&self, part: Part<'_>, target: u32, to_target: u64) -> f64 {
        let block = &self.blocks[target as usize];
        let both = block.totals.joined(part.totals, to_target);
        both.cost(self.logs) - block.cost + block.histogram.cost_of_adding(part.degrees, self.logs)
    }

    /// The number of blocks that a move leaves.
    #[inline]
    pub(crate) fn occupied_after(&self, part: Part<'_>, transfer: Transfer) -> usize {
        let is_emptied = self.totals(transfer.own).nodes == part.totals.nodes;
        let is_new = self.totals(transfer.target).nodes == 0;
        self.occupied() + usize::from(is_new) - usize::from(is_emptied)
    }

    #[inline]
    fn sizes_after(&self, part: Part<'_>, transfer: Transfer) -> Sizes {
        Sizes {
            blocks: self.occupied_after(part, transfer) as u64,
            internal: self.sizes.internal + transfer.to_target - transfer.to_own,
            ..self.sizes
        }
    }

    /// The change in the terms that all blocks share. While their number stays, it is taken as
    /// linear in the edges.
    #[inline]
    pub(crate) fn rough_shared_cost(&self, part: Part<'_>, transfer: Transfer) -> f64 {
        let after = self.sizes_after(part, transfer);
        if after.blocks == self.sizes.blocks {
            return self.reward * (transfer.to_own as f64 - transfer.to_target as f64);
        }
        after.cost() - self.sizes.cost()
    }

    /// The exact change in [`Model::cost`].
    pub(crate) fn transfer_cost(&self, part: Part<'_>, transfer: Transfer) -> f64 {
        self.leaving_cost(part, transfer.own, transfer.to_own)
            + self.joining_cost(part, transfer.target, transfer.to_target)
            + (self.sizes_after(part, transfer).cost() - self.sizes.cost())
    }

    /// Makes the move. An empty target has to be the [`Model::vacant_label`].
    pub(crate) fn transfer(&mut self, part: Part<'_>, transfer: Transfer) {
        let Transfer { own, target, to_own, to_target } = transfer;
        debug_assert_ne!(own, target);
        self.sizes = self.sizes_after(part, transfer);
        self.reward = self.sizes.reward();

        let block = &mut self.blocks[target as usize];
        if block.totals.nodes == 0 {
            let taken = self.vacant.pop();
            debug_assert_eq!(taken, Some(target));
        }
        block.set_totals(block.totals.joined(part.totals, to_target), self.logs);
        block.histogram.add(part.degrees);

        let block = &mut self.blocks[own as usize];
        block.set_totals(block.totals.without(part.totals, to_own), self.logs);
        block.histogram.remove(part.degrees);
        if block.totals.nodes == 0 {
            self.vacant.push(own);
        }
    }
}
