//! The degree-corrected block model of a partition, and its description length.
//!
//! The description length is that of Peixoto's microcanonical model. Two `Σ ln n_r!` terms of it
//! cancel, which leaves four parts: one for each block's totals, one for its degree histogram, one
//! for each pair of blocks, and one for the number of blocks.

use std::ops::Range;

use coveydb_graph::{Hierarchy, NO_LABEL, Partition, Reservation, Result, Row, Shape};
use rayon::prelude::*;

use super::block::{Block, Counts, Links, Totals, plus};
use super::fit::Fit;
use super::logs::Logs;
use super::matrix::retain_labeled;
use super::problem::{Problem, edge_count};
use super::tree::Tree;
use super::weights::WeightSums;
use crate::kernels::{ByCluster, MarkedLabels, Member};

/// The terms of the description length that depend on the number of blocks alone. In a nested
/// model, the tree describes the block matrix.
pub(crate) fn block_count_cost(shape: &Shape, blocks: usize, is_nested: bool) -> f64 {
    if blocks == 0 {
        return 0.0;
    }
    let logs = Logs::get();
    let blocks = blocks as u64;
    let edges = shape.total_weight as u64;
    let pairs = if shape.directed { blocks * blocks } else { blocks * (blocks + 1) / 2 };
    let matrix = if is_nested { 0.0 } else { logs.binomial(pairs + edges - 1, edges) };
    logs.binomial(shape.nodes as u64 - 1, blocks - 1) + matrix
}

/// A partition, with all that it takes to price a change to it.
pub(crate) struct Model<'a, const D: usize> {
    pub(crate) problem: &'a Problem<'a, D>,
    pub(crate) partition: Partition,
    /// One for each label. Moves and merges leave some empty.
    pub(crate) blocks: Vec<Block<D>>,
    /// The number of blocks that are not empty.
    pub(crate) occupied: usize,
    /// The levels above the blocks, if the model is nested.
    pub(crate) tree: Option<Tree<D>>,
    /// They are there if the problem has a covariate.
    pub(super) weights: Option<WeightSums<'a, D>>,
    reservation: Reservation,
}

impl<'a, const D: usize> Model<'a, D> {
    /// Counts the edges between the blocks of `partition`, in one sweep.
    pub(crate) fn new(problem: &'a Problem<'a, D>, partition: Partition) -> Result<Self> {
        Self::observed(problem, partition, None, |_, _, _| {})
    }

    /// The same, under the fit's hierarchy.
    pub(crate) fn of(problem: &'a Problem<'a, D>, fit: Fit) -> Result<Self> {
        let mut model = Self::new(problem, fit.partition)?;
        if let Some(hierarchy) = &fit.hierarchy {
            model.nest(hierarchy)?;
        }
        Ok(model)
    }

    /// A flat model, while `observe` sees each node, its row, and which of the edge ends inside its
    /// block are its own, if those are numbered in the order of the nodes. The sweep also adds up
    /// any `marks`.
    pub(crate) fn observed(
        problem: &'a Problem<'a, D>,
        partition: Partition,
        marks: Option<&MarkedLabels>,
        observe: impl Fn(u32, Row<'_>, Range<u64>) + Sync,
    ) -> Result<Self> {
        let Problem { graph, ctx, classes, logs, covariate, .. } = problem;
        debug_assert_eq!(partition.labels.len(), graph.node_count());
        debug_assert!(!partition.labels.contains(&NO_LABEL));
        let count = partition.count;
        let width = problem.row_width(partition.count);
        let mut reservation =
            ctx.reserve("the block matrix", count as u64 * Block::<D>::empty(width).bytes())?;
        let mut blocks: Vec<_> = (0..count).into_par_iter().map(|_| Block::empty(width)).collect();
        let mut review = |blocks: &[Block<D>]| account(&mut reservation, blocks, 0);
        let by_cluster = ByCluster::new(ctx, &partition)?.with_marks(marks);

        let add_row = |block: &mut Block<D>, Member { node, label, row, around }: Member<'_>| {
            let before = block.totals.internal;
            add_edges(block, label, row, around);
            observe(node, row, before..block.totals.internal);
        };
        // A dense matrix does not grow.
        let review_links = width.is_none().then_some(&mut review as _);
        by_cluster.add_rows(graph, &mut blocks, add_row, review_links)?;

        // Not during the sweep, so that each histogram stays in the cache until it is full.
        let add_node = |block: &mut Block<D>, node: u32| {
            block.totals.nodes += 1;
            block.is_pinned |= problem.is_pinned(node);
            *block.histogram.entry(classes[node as usize]).or_default() += 1;
        };
        by_cluster.add_nodes(&mut blocks, add_node, &mut review)?;

        // An edge inside was counted from both its ends.
        blocks.par_iter_mut().for_each(|block| {
            block.set_totals(Totals { internal: block.totals.internal / 2, ..block.totals }, logs);
        });
        let occupied = blocks.iter().filter(|block| !block.is_empty()).count();
        let weights = match covariate {
            Some(covariate) => Some(WeightSums::new(covariate, ctx, &blocks, &by_cluster, width)?),
            None => None,
        };
        let tree = None;
        let mut model = Self { problem, partition, blocks, occupied, tree, weights, reservation };
        model.account()?;
        Ok(model)
    }

    /// Puts the blocks under this hierarchy, in the place of any other.
    pub(crate) fn nest(&mut self, hierarchy: &Hierarchy) -> Result<()> {
        self.tree = None;
        let row_width = |groups| self.problem.row_width(groups);
        self.tree = Some(Tree::new(&self.blocks, hierarchy, row_width));
        self.account()
    }

    /// A copy of what it would be made from.
    pub(crate) fn fit(&mut self) -> Result<Fit> {
        let hierarchy = self.hierarchy()?;
        Ok(Fit { partition: self.partition.duplicate(self.problem.ctx)?, hierarchy })
    }

    /// The same, with no number unused.
    pub(crate) fn into_fit(mut self) -> Result<Fit> {
        match self.hierarchy()? {
            Some(hierarchy) => Ok(Fit { partition: self.partition, hierarchy: Some(hierarchy) }),
            None => self.into_partition().map(Fit::from),
        }
    }

    /// The levels of the tree, if it has one. They are those of a compact model.
    pub(crate) fn hierarchy(&mut self) -> Result<Option<Hierarchy>> {
        if self.tree.is_some() && self.occupied < self.blocks.len() {
            self.compact(|label| label)?;
        }
        self.tree.as_ref().map(|tree| tree.hierarchy(self.problem.ctx)).transpose()
    }

    /// The labels, with no number unused.
    pub(crate) fn into_partition(mut self) -> Result<Partition> {
        self.partition.compact(self.problem.ctx)?;
        Ok(self.partition)
    }

    /// Room for each thread's [`Profile`](super::profile::Profile).
    pub(crate) fn reserve_profiles(&self) -> Result<Reservation> {
        let bytes = rayon::current_num_threads() * self.blocks.len() * size_of::<Counts<D>>();
        self.problem.ctx.reserve("the tallies", bytes as u64)
    }

    /// Brings the reservation up to date after moves or merges.
    pub(crate) fn account(&mut self) -> Result<()> {
        let tree = self.tree.as_ref().map_or(0, Tree::bytes);
        let weights = self.weights.as_ref().map_or(0, WeightSums::bytes);
        account(&mut self.reservation, &self.blocks, tree + weights)
    }

    #[inline]
    pub(crate) fn block(&self, label: u32) -> &Block<D> {
        &self.blocks[label as usize]
    }

    /// What the description length changes by when there is one block fewer, all else aside.
    pub(crate) fn cost_of_one_block_fewer(&self) -> f64 {
        self.block_count_cost(self.occupied - 1) - self.block_count_cost(self.occupied)
    }

    fn block_count_cost(&self, blocks: usize) -> f64 {
        block_count_cost(self.problem.graph.shape(), blocks, self.tree.is_some())
    }

    /// The description length, less the terms that no partition changes.
    pub(crate) fn cost(&self) -> f64 {
        let logs = self.problem.logs;
        let own_cost = |list: &mut Vec<_>, block: &Block<D>| {
            block.links.list(list);
            let pairs = list.iter().flat_map(|(_, counts)| counts).map(|&m| logs.factorial(m));
            let histogram = block.histogram.values().map(|&size| logs.factorial(size.into()));
            // Each pair of blocks is seen from both.
            block.cost - pairs.sum::<f64>() / 2.0 - histogram.sum::<f64>()
        };
        let costs: Vec<f64> = self.blocks.par_iter().map_init(Vec::new, own_cost).collect();
        let blocks = costs.iter().sum::<f64>() + self.block_count_cost(self.occupied);
        blocks + self.tree_cost() + self.weights_cost()
    }

    /// The part of that which the levels above the blocks add.
    pub(crate) fn tree_cost(&self) -> f64 {
        self.tree.as_ref().map_or(0.0, Tree::cost)
    }

    /// The number of levels, with the blocks and without the root.
    pub(crate) fn levels(&self) -> usize {
        self.tree.as_ref().map_or(1, |tree| tree.levels.len())
    }

    /// The part that the weights add, as values.
    pub(crate) fn weights_cost(&self) -> f64 {
        self.weights.as_ref().map_or(0.0, |weights| weights.cost(&self.blocks))
    }

    /// Fits the usual distributions of the weights to the blocks as they are. Moves and merges hold
    /// them still.
    pub(crate) fn refit_weights(&mut self) {
        if let Some(weights) = &mut self.weights {
            weights.refit(&self.blocks);
        }
    }

    /// Drops the empty blocks. The nodes of a block that was merged away go to its `successor`.
    pub(crate) fn compact(&mut self, successor: impl Fn(u32) -> u32) -> Result<()> {
        let mut new_label = vec![NO_LABEL; self.blocks.len()];
        let kept = new_label.iter_mut().zip(&self.blocks).filter(|(_, block)| !block.is_empty());
        (0..).zip(kept).for_each(|(label, (slot, _))| *slot = label);
        self.blocks.retain(|block| !block.is_empty());
        self.blocks.shrink_to_fit();
        let width = self.problem.row_width(self.occupied);
        self.blocks.par_iter_mut().for_each(|block| block.links.renumber(&new_label, width));
        if let Some(tree) = &mut self.tree {
            retain_labeled(&mut tree.levels[0].parents, &new_label);
        }
        if let Some(weights) = &mut self.weights {
            weights.renumber(&new_label, width);
        }
        let labels = 0..new_label.len() as u32;
        let inherited: Vec<u32> =
            labels.map(|label| new_label[successor(label) as usize]).collect();
        self.partition.relabel(&inherited, self.occupied);
        self.account()
    }
}

/// Brings the reservation up to date with the blocks' hash tables, which grow as they please.
fn account<const D: usize>(
    reservation: &mut Reservation,
    blocks: &[Block<D>],
    other_bytes: u64,
) -> Result<()> {
    reservation
        .resize("the block model", blocks.iter().map(Block::bytes).sum::<u64>() + other_bytes)
}

/// Adds a row to the block `own`. `around` has the labels along it.
fn add_edges<const D: usize>(block: &mut Block<D>, own: u32, row: Row<'_>, mut around: &[u32]) {
    let mut others = [0; 128];
    for side in 0..D {
        let edges = row.side(side);
        let labels = around.split_off(..edges.len()).unwrap_or_default();
        block.totals.degrees[side] += edge_count(edges);
        if let (Links::Dense(cells), None) = (&mut block.links, edges.weights) {
            // Most edges stay inside, and adding to one cell again and again is slow.
            for labels in labels.chunks(others.len()) {
                let mut len = 0;
                for &label in labels {
                    others[len % others.len()] = label;
                    len += usize::from(label != own);
                }
                block.totals.internal += (labels.len() - len) as u64;
                others[..len].iter().for_each(|&label| cells[label as usize][side] += 1);
            }
            continue;
        }
        for (&label, (_, weight)) in labels.iter().zip(edges.iter()) {
            if label == own {
                block.totals.internal += weight as u64;
            } else {
                let counts = std::array::from_fn(|d| if d == side { weight as u64 } else { 0 });
                block.links.update(label, |old| plus(old, counts));
            }
        }
    }
}
