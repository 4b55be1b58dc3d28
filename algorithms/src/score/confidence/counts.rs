//! The sizes of the blocks, and a sparse matrix of the edges between them.
//!
//! The matrix has a row for each side of each block: one for its edges, or one for the outgoing and
//! one for the incoming. It counts entries, so an edge is counted in the rows of both its ends. A
//! row has a cell for its own block, and for those that `pairs` chooses.

use std::ops::Range;

use coveydb_graph::{Buffer, Context, Graph, NO_LABEL, Partition, Result, Row};

use super::links;
use super::weights::WeightClasses;

/// A node has links on its first side, on its second, or on both. Blocks of sources and of sinks
/// differ in nothing else.
pub(super) const KINDS: usize = 3;

/// The kind of a node that has a link, from the number on each side.
pub(super) fn kind(degrees: [u32; 2]) -> usize {
    usize::from(degrees[0] > 0) + 2 * usize::from(degrees[1] > 0) - 1
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// The block at the other end.
    pub(super) block: u32,
    pub(super) entries: i64,
}

pub(super) struct Counts {
    pub(super) sides: usize,
    /// The nodes of each kind in each block.
    pub(super) sizes: Buffer<[i32; KINDS]>,
    /// All the entries of each row, whether a cell has them or not.
    pub(super) degrees: Buffer<i64>,
    /// Where each row's cells start, and where the last row's end.
    pub(super) starts: Buffer<usize>,
    /// Sorted by block within a row. Each has a mirror image in the row at the other end.
    pub(super) cells: Buffer<Cell>,
    pub(super) weights: Option<WeightClasses>,
}

impl Counts {
    /// The counts of a partition in which each labelled node has a link. Only the diagonal has
    /// cells.
    pub(super) fn of(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<Self> {
        let sides = graph.shape().sides();
        let rows = partition.count * sides;
        let diagonal = |row| Cell { block: (row / sides) as u32, entries: 0 };
        let mut counts = Self {
            sides,
            sizes: ctx.filled(partition.count, [0; KINDS])?,
            degrees: ctx.filled(rows, 0)?,
            starts: ctx.collect(0..rows + 1)?,
            cells: ctx.collect((0..rows).map(diagonal))?,
            weights: WeightClasses::of(graph, ctx)?,
        };
        let labels = &partition.labels;
        graph.for_each_row(ctx, |node, row| {
            if labels[node as usize] != NO_LABEL {
                counts.add_first(node, row, labels);
            }
        })?;
        Ok(counts)
    }

    /// Counts a node and its own entries, while only the diagonal has cells.
    fn add_first(&mut self, node: u32, row: Row<'_>, labels: &[u32]) {
        let block = labels[node as usize];
        let mut degrees = [0; 2];
        for (side, degree) in degrees.iter_mut().enumerate().take(self.sides) {
            let own = self.row(block, side);
            for (other, weight) in links(node, row.side(side), labels) {
                *degree += 1;
                self.cells[own].entries += i64::from(other == block);
                if let Some(classes) = &mut self.weights {
                    classes.add(weight, other == block, 1);
                }
            }
            self.degrees[own] += i64::from(*degree);
        }
        self.sizes[block as usize][kind(degrees)] += 1;
    }

    pub(super) fn blocks(&self) -> usize {
        self.sizes.len()
    }

    pub(super) fn rows(&self) -> Range<usize> {
        0..self.degrees.len()
    }

    #[inline]
    pub(super) fn row(&self, block: u32, side: usize) -> usize {
        block as usize * self.sides + side
    }

    /// The block and the side of a row.
    #[inline]
    pub(super) fn block_and_side(&self, row: usize) -> (u32, usize) {
        ((row >> (self.sides - 1)) as u32, row & (self.sides - 1))
    }

    /// The row of `block` that holds the other ends of the edges on this `side` of any block.
    #[inline]
    pub(super) fn facing(&self, side: usize, block: u32) -> usize {
        self.row(block, self.sides - 1 - side)
    }

    /// The places of a row's cells.
    #[inline]
    pub(super) fn places(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    #[inline]
    pub(super) fn place(&self, row: usize, block: u32) -> Option<usize> {
        let places = self.places(row);
        let found = self.cells[places.clone()].binary_search_by_key(&block, |cell| cell.block);
        found.ok().map(|at| places.start + at)
    }

    /// Counts a node, which `labels` still has in its old block, in the block `to`.
    pub(super) fn move_node(&mut self, node: u32, row: Row<'_>, labels: &[u32], to: u32) {
        let changes = [(labels[node as usize], -1), (to, 1)];
        let mut degrees = [0; 2];
        for (side, degree) in degrees.iter_mut().enumerate().take(self.sides) {
            for (other, weight) in links(node, row.side(side), labels) {
                *degree += 1;
                for (block, change) in changes {
                    self.add_edge([block, other], side, weight, change);
                }
            }
        }
        for (block, change) in changes {
            self.sizes[block as usize][kind(degrees)] += change as i32;
        }
    }

    /// Adds or takes away both entries of an edge on one `side` of the first block.
    #[inline]
    fn add_edge(&mut self, [block, other]: [u32; 2], side: usize, weight: f64, change: i64) {
        let own = self.row(block, side);
        // The other end is in the same row before and after a move.
        self.degrees[own] += change;
        if let Some(place) = self.place(own, other) {
            let mirror = self.place(self.facing(side, other), block).expect("cells come in pairs");
            self.cells[place].entries += change;
            self.cells[mirror].entries += change;
        }
        if let Some(classes) = &mut self.weights {
            classes.add(weight, block == other, 2 * change);
        }
    }
}
