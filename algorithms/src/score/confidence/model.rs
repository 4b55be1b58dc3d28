//! The block model that fits some counts, and what it says of one node.
//!
//! Between two rows u and v of the block matrix it expects m_uv entries: their count if they have a
//! cell, and else the background x_u · x_v. With e_u the sum of a row, a node is in the block r
//! with a probability in proportion to n_r · Π m_uv / e_u. The product is over the node's links,
//! where u is the row of r on the link's side, and v the row at its other end.
//!
//! Taking the background out of each factor leaves a term for each side, and one for each cell of
//! the neighbours' rows. So the blocks that have no such cell need not be looked at one by one.

use coveydb_graph::{Buffer, Context, NO_LABEL, Result, Row, Seed, Shape};

use super::counts::{Counts, KINDS, kind};
use super::weights::CLASSES;
use crate::kernels::RowTally;

/// Jeffreys's prior adds this to each count, so that nothing is impossible.
const PRIOR_COUNT: f64 = 0.5;
/// Rounds of proportional fitting for the background. Rows are normalised afterwards, so a rough
/// fit will do.
const FITTING_ROUNDS: usize = 4;
/// A block that is less likely than the best by this many nats is passed over.
const NEGLIGIBLE: f64 = 16.0;

pub(super) struct Model {
    /// ln n_r, for each kind of node.
    log_sizes: Buffer<[f64; KINDS]>,
    /// x_u.
    factors: Buffer<f64>,
    /// ln (x_u / e_u).
    slopes: Buffer<f64>,
    /// ln (m_uv / (x_u · x_v)), for each cell.
    excesses: Buffer<f64>,
    /// What a link of each class of weight adds for the block at its other end.
    weight_ratios: [f64; CLASSES],
}

impl Model {
    pub(super) fn fitted(ctx: &Context, counts: &Counts) -> Result<Self> {
        let rows = counts.rows().len();
        let mut model = Self {
            log_sizes: ctx.filled(counts.blocks(), [0.0; KINDS])?,
            factors: ctx.filled(rows, 0.0)?,
            slopes: ctx.filled(rows, 0.0)?,
            excesses: ctx.filled(counts.cells.len(), 0.0)?,
            weight_ratios: [0.0; CLASSES],
        };
        model.fit(counts);
        Ok(model)
    }

    /// Fits it anew, to counts with the same cells.
    pub(super) fn fit(&mut self, counts: &Counts) {
        for (logs, sizes) in self.log_sizes.iter_mut().zip(counts.sizes.iter()) {
            *logs = sizes.map(|size| libm::log(f64::from(size) + PRIOR_COUNT));
        }
        let totals = self.fit_background(counts);
        for row in counts.rows() {
            let (_, side) = counts.block_and_side(row);
            let mut sum = self.factors[row] * self.partners(counts, row, totals);
            for place in counts.places(row) {
                let cell = counts.cells[place];
                let entries = cell.entries as f64 + PRIOR_COUNT;
                let background = self.background(row, counts.facing(side, cell.block));
                self.excesses[place] = libm::log(entries / background);
                sum += entries;
            }
            self.slopes[row] = libm::log(self.factors[row] / sum);
        }
        if let Some(classes) = &counts.weights {
            self.weight_ratios = classes.log_ratios();
        }
    }

    /// Chooses the factors so that each row's background adds up to its entries outside its cells.
    /// Returns their sum on each side.
    fn fit_background(&mut self, counts: &Counts) -> [f64; 2] {
        let outside = |row: usize| {
            let in_cells: i64 =
                counts.cells[counts.places(row)].iter().map(|cell| cell.entries).sum();
            (counts.degrees[row] - in_cells) as f64 + PRIOR_COUNT
        };
        let scale = (counts.rows().map(outside).sum::<f64>() / counts.sides as f64).sqrt();
        let mut totals = [0.0; 2];
        for row in counts.rows() {
            self.factors[row] = outside(row) / scale;
            totals[counts.block_and_side(row).1] += self.factors[row];
        }
        for row in (0..FITTING_ROUNDS).flat_map(|_| counts.rows()) {
            let partners = self.partners(counts, row, totals);
            if partners > 0.0 {
                let old = std::mem::replace(&mut self.factors[row], outside(row) / partners);
                totals[counts.block_and_side(row).1] += self.factors[row] - old;
            }
        }
        totals
    }

    /// The sum of the factors of the rows with which `row` has no cell.
    fn partners(&self, counts: &Counts, row: usize, totals: [f64; 2]) -> f64 {
        let cells = &counts.cells[counts.places(row)];
        if cells.len() == counts.blocks() {
            return 0.0;
        }
        let (_, side) = counts.block_and_side(row);
        let taken: f64 =
            cells.iter().map(|cell| self.factors[counts.facing(side, cell.block)]).sum();
        (totals[counts.sides - 1 - side] - taken).max(0.0)
    }

    /// The entries that it expects between two rows without a cell.
    pub(super) fn background(&self, row: usize, facing: usize) -> f64 {
        self.factors[row] * self.factors[facing]
    }

    /// The entries that it expects between a row and a block.
    #[cfg(test)]
    pub(super) fn expected(&self, counts: &Counts, row: usize, block: u32) -> f64 {
        let excess = counts.place(row, block).map_or(0.0, |place| self.excesses[place]);
        self.background(row, counts.facing(counts.block_and_side(row).1, block)) * excess.exp()
    }

    /// Draws the block of a node that has a link, given the `labels` of all others.
    ///
    /// The blocks that are not listed one by one are stood for by one of them, weighted by how
    /// seldom it is picked: the node's own if that is among them, and else the guest. That leaves
    /// the chain's distribution exact, as in Neal's algorithm 8.
    pub(super) fn draw(
        &self,
        counts: &Counts,
        labels: &[u32],
        visit: Visit<'_>,
        scratch: &mut Scratch,
    ) -> Draw {
        let Scratch { around, tally, candidates } = scratch;
        candidates.add(visit.given, 0.0);
        let mut degrees = [0; 2];
        for (side, degree) in degrees.iter_mut().enumerate().take(counts.sides) {
            let edges = visit.row.side(side);
            let label =
                |&other| if other == visit.node { NO_LABEL } else { labels[other as usize] };
            around.clear();
            around.extend(edges.neighbors.iter().map(label));
            tally.scan(around, None, 0, |block, links| {
                if links > 0.0 {
                    *degree += links as u32;
                    for place in counts.places(counts.facing(side, block)) {
                        candidates.add(counts.cells[place].block, links * self.excesses[place]);
                    }
                }
            });
            if let Some(classes) = &counts.weights {
                for (at, &block) in
                    around.iter().enumerate().filter(|(_, block)| **block != NO_LABEL)
                {
                    candidates.add(block, self.weight_ratios[classes.class(edges.weight(at))]);
                }
            }
        }
        let own = labels[visit.node as usize];
        let stand_in = if candidates.has(own) { visit.guest } else { own };
        if stand_in != NO_LABEL && !candidates.has(stand_in) {
            candidates.add(stand_in, visit.rarities[stand_in as usize]);
        }
        let kind = kind(degrees);
        for (block, score) in &mut candidates.listed {
            *score += self.log_sizes[*block as usize][kind];
            for (side, &degree) in degrees.iter().enumerate().take(counts.sides) {
                *score += f64::from(degree) * self.slopes[counts.row(*block, side)];
            }
        }
        candidates.draw(visit.seed)
    }
}

/// One node, when its turn has come.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) node: u32,
    pub(super) row: Row<'a>,
    /// The label whose probability is asked for.
    pub(super) given: u32,
    /// A random block, or [`NO_LABEL`].
    pub(super) guest: u32,
    /// For each block, minus the logarithm of its chance to be the guest.
    pub(super) rarities: &'a [f64],
    pub(super) seed: Seed,
}

#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub(super) block: u32,
    /// The conditional probability of the given label.
    pub(super) probability: f64,
}

/// What one thread needs for a visit.
pub(super) struct Scratch {
    around: Vec<u32>,
    tally: RowTally,
    candidates: Candidates,
}

impl Scratch {
    pub(super) fn new(ctx: &Context, blocks: usize) -> Result<Self> {
        let candidates = Candidates { places: ctx.filled(blocks, UNLISTED)?, listed: Vec::new() };
        Ok(Self { around: Vec::new(), tally: RowTally::new(blocks), candidates })
    }

    pub(super) fn bytes(shape: &Shape, blocks: usize) -> u64 {
        /// A block's place, and its entry in a list that grows by doubling.
        const CANDIDATE_BYTES: u64 = 4 + 2 * 16;
        /// An entry's label and its slot in the tally, in such lists.
        const ENTRY_BYTES: u64 = 2 * 8;
        CANDIDATE_BYTES * blocks as u64
            + ENTRY_BYTES * shape.longest_row
            + RowTally::bytes(blocks, shape.longest_row)
    }
}

const UNLISTED: u32 = u32::MAX;

/// The blocks that a node may be in, each with the logarithm of its weight.
struct Candidates {
    /// The place of each block in the list.
    places: Buffer<u32>,
    listed: Vec<(u32, f64)>,
}

impl Candidates {
    fn has(&self, block: u32) -> bool {
        self.places[block as usize] != UNLISTED
    }

    #[inline]
    fn add(&mut self, block: u32, score: f64) {
        let place = &mut self.places[block as usize];
        if *place == UNLISTED {
            *place = self.listed.len() as u32;
            self.listed.push((block, score));
        } else {
            self.listed[*place as usize].1 += score;
        }
    }

    /// Draws one, finds the probability of the first, and leaves none.
    fn draw(&mut self, seed: Seed) -> Draw {
        let best = self.listed.iter().map(|&(_, score)| score).fold(f64::NEG_INFINITY, f64::max);
        let mut total = 0.0;
        for (block, score) in &mut self.listed {
            self.places[*block as usize] = UNLISTED;
            if *score > best - NEGLIGIBLE {
                total += f64::from(libm::expf((*score - best) as f32));
            }
            *score = total;
        }
        let point = seed.unit() * total;
        let drawn = self.listed.partition_point(|&(_, sum)| sum <= point);
        let draw = Draw { block: self.listed[drawn].0, probability: self.listed[0].1 / total };
        self.listed.clear();
        draw
    }
}
