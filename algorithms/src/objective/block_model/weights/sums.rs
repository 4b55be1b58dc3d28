//! The sum of the classes of the weights for each pair of blocks, and what it costs.

use coveydb_graph::{Context, Result, Row};

use super::Covariate;
use super::tilts::Tilt;
use crate::kernels::{ByCluster, Member};
use crate::objective::block_model::block::{
    Block, Counts, LinkList, Links, flipped, minus, plus, total,
};
use crate::objective::block_model::logs::Logs;
use crate::objective::block_model::matrix::Matrix;

/// The sums of the classes on the edges of a node or a block.
pub(crate) struct Weighing<const D: usize> {
    internal: u64,
    /// In the order of its links.
    links: LinkList<D>,
}

impl<const D: usize> Default for Weighing<D> {
    fn default() -> Self {
        Self { internal: 0, links: Vec::new() }
    }
}

impl<const D: usize> Weighing<D> {
    /// Makes it that of a node, which has these `links`, and the labels `around` along its `row` of
    /// classes. `by_label` holds zeros, and its last slot is for loops.
    #[inline]
    pub(crate) fn gather(
        &mut self,
        row: Row<'_>,
        around: &[u32],
        links: &LinkList<D>,
        by_label: &mut [Counts<D>],
    ) {
        let loop_slot = by_label.len() - 1;
        for (at, &label) in around.iter().enumerate() {
            let side = usize::from(at >= row.out_len);
            by_label[(label as usize).min(loop_slot)][side] += row.weight(at) as u64;
        }
        let mut take = |slot: usize| std::mem::replace(&mut by_label[slot], [0; D]);
        self.internal = total(take(loop_slot)) / 2;
        self.links.clear();
        self.links.extend(links.iter().map(|&(label, _)| (label, take(label as usize))));
    }
}

pub(crate) struct WeightSums<'a, const D: usize> {
    covariate: &'a Covariate,
    logs: &'static Logs,
    sums: Matrix<D>,
    /// The usual tilts.
    inside: Tilt,
    between: Tilt,
}

impl<'a, const D: usize> WeightSums<'a, D> {
    /// Adds up the classes between the `blocks`, in one sweep. The rows are dense if a `width` is
    /// given.
    pub(crate) fn new(
        covariate: &'a Covariate,
        ctx: &Context,
        blocks: &[Block<D>],
        by_cluster: &ByCluster<'_>,
        width: Option<usize>,
    ) -> Result<Self> {
        // The rows get no more entries than those of the blocks have.
        let _rows = ctx.reserve("the weights' sums", blocks.iter().map(Block::bytes).sum())?;
        let mut rows = Vec::from_iter(blocks.iter().map(|_| (0, Links::new(width))));
        let add_row = |(ends, links): &mut (u64, Links<D>), member: Member<'_>| {
            let Member { label, row, around, .. } = member;
            for (at, &other) in around.iter().enumerate() {
                let class = row.weight(at) as u64;
                let mut sums = [0; D];
                sums[usize::from(at >= row.out_len)] = class;
                if other == label {
                    *ends += class;
                } else {
                    links.update(other, |old| plus(old, sums));
                }
            }
        };
        by_cluster.add_rows(&covariate.classes, &mut rows, add_row, None)?;
        let (diagonal, rows) = rows.into_iter().map(|(ends, links)| (ends / 2, links)).unzip();
        let sums = Matrix { diagonal, rows };
        let mut weights =
            Self { covariate, logs: Logs::get(), sums, inside: Tilt::NONE, between: Tilt::NONE };
        weights.refit(blocks);
        Ok(weights)
    }

    /// Fits the usual tilts.
    pub(crate) fn refit(&mut self, blocks: &[Block<D>]) {
        let Covariate { classes, tilts } = self.covariate;
        let edges: u64 = blocks.iter().map(|block| block.totals.internal).sum();
        let sum: u64 = self.sums.diagonal.iter().sum();
        let shape = classes.shape();
        self.inside = tilts.fit(edges, sum);
        self.between = tilts.fit(shape.edges - edges, shape.total_weight as u64 - sum);
    }

    /// What the weights cost beyond their cost under the whole graph's distribution. It is negative
    /// if the blocks tell something about them.
    pub(crate) fn cost(&self, blocks: &[Block<D>]) -> f64 {
        let mut cost = 0.0;
        for (label, block) in (0..).zip(blocks) {
            cost += self.inside_cost(block.totals.internal, self.sums.inside(label));
            // Each pair of blocks is seen from both.
            block.links.for_each(|other, edges| {
                cost += self.pair_cost(edges, self.sums.row(label).get(other)) / 2.0;
            });
        }
        cost
    }

    #[inline]
    fn inside_cost(&self, edges: u64, sum: u64) -> f64 {
        self.covariate.tilts.cost(self.logs, self.inside, edges, sum)
    }

    #[inline]
    fn pair_cost(&self, edges: Counts<D>, sums: Counts<D>) -> f64 {
        (0..D).map(|d| self.covariate.tilts.cost(self.logs, self.between, edges[d], sums[d])).sum()
    }

    /// Makes `weighing` that of a block with these `links`.
    pub(crate) fn weigh_block(&self, label: u32, links: &LinkList<D>, weighing: &mut Weighing<D>) {
        let row = self.sums.row(label);
        weighing.internal = self.sums.inside(label);
        weighing.links.clear();
        weighing.links.extend(links.iter().map(|&(other, _)| (other, row.get(other))));
    }

    /// The change in cost if a node or a block goes from one block to another. It has `internal`
    /// edges and these `links`.
    pub(crate) fn transfer_cost(
        &self,
        blocks: &[Block<D>],
        [from, to]: [u32; 2],
        internal: u64,
        links: &LinkList<D>,
        weighing: &Weighing<D>,
    ) -> f64 {
        let pair = |a: u32, b: u32| [blocks[a as usize].links.get(b), self.sums.row(a).get(b)];
        let inside = |a: u32| [blocks[a as usize].totals.internal, self.sums.inside(a)];
        let pair_cost = |[edges, sums]: [Counts<D>; 2]| self.pair_cost(edges, sums);
        let inside_cost = |[edges, sum]: [u64; 2]| self.inside_cost(edges, sum);
        let mut cost = 0.0;
        let mut with_from = [[0; D]; 2];
        let mut with_to = [[0; D]; 2];
        // Each of these arrays has the edges, and then the sums of their classes.
        for (&(other, edges), &(_, sums)) in links.iter().zip(&weighing.links) {
            let moved = [edges, sums];
            if other == from {
                with_from = moved;
            } else if other == to {
                with_to = moved;
            } else {
                let old = pair(from, other);
                cost += pair_cost([0, 1].map(|i| minus(old[i], moved[i]))) - pair_cost(old);
                let old = pair(to, other);
                cost += pair_cost([0, 1].map(|i| plus(old[i], moved[i]))) - pair_cost(old);
            }
        }
        let old = pair(from, to);
        let new = [0, 1].map(|i| plus(minus(old[i], with_to[i]), flipped(with_from[i])));
        cost += pair_cost(new) - pair_cost(old);
        let internal = [internal, weighing.internal];
        let old = inside(from);
        cost += inside_cost([0, 1].map(|i| old[i] - internal[i] - total(with_from[i])));
        cost -= inside_cost(old);
        let old = inside(to);
        cost += inside_cost([0, 1].map(|i| old[i] + internal[i] + total(with_to[i])));
        cost - inside_cost(old)
    }

    pub(crate) fn transfer(&mut self, from: u32, to: u32, weighing: &Weighing<D>) {
        self.sums.transfer(from, to, weighing.internal, &weighing.links);
    }

    /// Gives each block its `new_label`, or drops it.
    pub(crate) fn renumber(&mut self, new_label: &[u32], width: Option<usize>) {
        self.sums.renumber(new_label, width);
    }

    /// The memory it takes.
    pub(crate) fn bytes(&self) -> u64 {
        self.sums.bytes()
    }
}
