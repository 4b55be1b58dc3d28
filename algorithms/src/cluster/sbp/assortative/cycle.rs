//! One pass from single nodes up to whole blocks.
//!
//! Nodes move first. Then they are joined into pieces inside their blocks, and the pieces move, and
//! so on with ever larger pieces, as in Leiden's method. A large piece that moves to a new block is
//! a split. In the end each piece is a block, and its move is a merge. The blocks' totals are the
//! same on every level, so one model serves all.

use coveydb_graph::{Buffer, Context, Graph, Partition, Result, Seed};

use super::moves::{PartMover, Rules};
use super::pieces::PieceDegrees;
use crate::kernels::RowTally;
use crate::mover::multilevel::{Objective, lift};
use crate::mover::{Outcome, Stop, Sweeper};
use crate::objective::planted_partition::{Model, degree_key};
use crate::objective::quality::{Quality, Schedule};

/// Pieces that keep more than this many tenths of a level's nodes have stopped growing.
const STALLED_TENTHS: usize = 8;
/// Each level is smaller than the last, and this bounds the work where they hardly are.
const MAX_LEVELS: usize = 24;
/// One sweep makes pieces of a few nodes, so that pieces of every size get their turn.
const GROWTH: Schedule = Schedule { stop: Stop::after(1), turns: None };
/// A cycle has labels for twice its blocks, and this many more, which few blocks need.
const EXTRA_LABELS: usize = 16;
/// Forced merges may cost this many times more in each sweep, so that the cheap ones come first.
const ALLOWANCE_GROWTH: f64 = 1.5;

/// A graph whose weights are edge counts, with what all cycles on it share.
pub(super) struct Problem<'a> {
    pub(super) graph: &'a Graph,
    pub(super) ctx: &'a Context,
    degrees: Buffer<u32>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(graph: &'a Graph, ctx: &'a Context) -> Result<Self> {
        let mut degrees = ctx.with_capacity(graph.node_count())?;
        graph.for_each_row(ctx, |_, row| degrees.push(degree_key(row.strength() as u64)))?;
        Ok(Self { graph, ctx, degrees })
    }
}

/// A partition on its way up through the levels.
pub(super) struct Cycle<'a> {
    problem: &'a Problem<'a>,
    seed: Seed,
    pub(super) model: Model,
    /// The current level's graph, with the objective by which its nodes form pieces.
    level: Quality,
    /// The block of each of its nodes.
    blocks: Partition,
    /// Above the finest level: the piece of each original node, and the degrees in each piece.
    pieces: Option<(Partition, PieceDegrees)>,
}

impl<'a> Cycle<'a> {
    /// Starts at the single nodes, with room for new blocks up to `max_blocks`.
    pub(super) fn new(
        problem: &'a Problem<'a>,
        seed: Seed,
        mut blocks: Partition,
        max_blocks: usize,
    ) -> Result<Self> {
        let Problem { graph, ctx, .. } = *problem;
        blocks.compact(ctx)?;
        blocks.count = blocks.count.max(max_blocks.min(2 * blocks.count + EXTRA_LABELS));
        let model = Model::new(graph, ctx, &blocks)?;
        let level = Quality::modularity(graph, 1.0).with_schedule(GROWTH);
        Ok(Self { problem, seed, model, level, blocks, pieces: None })
    }

    /// Moves the nodes of the current level.
    pub(super) fn sweep(&mut self, rules: Rules, stop: Stop) -> Result<Outcome> {
        let ctx = self.problem.ctx;
        let labels = self.blocks.count;
        let degrees = self.pieces.as_ref().map(|pieces| &pieces.1);
        let mut mover = PartMover::new(ctx, &mut self.model, &mut self.blocks, degrees, rules)?;
        Sweeper::new(self.level.graph(), ctx, self.seed.advance(), || RowTally::new(labels))?
            .run(&mut mover, stop)
    }

    /// Goes up level by level, and moves the pieces of each.
    pub(super) fn climb(&mut self, rules: Rules, stop: Stop) -> Result<()> {
        for _ in 0..MAX_LEVELS {
            let nodes = self.blocks.labels.len();
            if self.model.occupied() == nodes && self.pieces.is_some() {
                break;
            }
            let pieces = self.grow_pieces()?;
            if 10 * pieces.count > STALLED_TENTHS * nodes {
                drop(pieces);
                self.contract_blocks()?;
            } else {
                self.contract(pieces)?;
            }
            self.sweep(rules, stop)?;
        }
        Ok(())
    }

    /// Makes the cheapest merges until `goal` blocks are left, which is at least half of them.
    ///
    /// Returns about what the dearest cost. That of an earlier call, as the `hint`, spares sweeps.
    pub(super) fn merge_down_to(&mut self, goal: usize, hint: f64) -> Result<f64> {
        debug_assert!(goal >= (self.model.occupied() / 2).max(1));
        self.contract_blocks()?;
        let mut merge_allowance = (hint / 2.0).max(1.0);
        while self.model.occupied() > goal {
            self.sweep(Rules { merge_allowance, ..Rules::greedy(goal, 0) }, Stop::after(1))?;
            merge_allowance *= ALLOWANCE_GROWTH;
        }
        Ok(merge_allowance / ALLOWANCE_GROWTH)
    }

    /// Joins nodes of the same block by modularity, which costs far less than the model's terms.
    fn grow_pieces(&mut self) -> Result<Partition> {
        let ctx = self.problem.ctx;
        self.level.set_resolution(self.model.resolution());
        let mut pieces = Partition::singletons(ctx, self.blocks.labels.len())?;
        self.level.move_nodes(ctx, self.seed.advance(), &mut pieces, Some(&self.blocks))?;
        pieces.compact(ctx)?;
        Ok(pieces)
    }

    /// Goes to the level on which each block is one node.
    fn contract_blocks(&mut self) -> Result<()> {
        let mut pieces = self.blocks.duplicate(self.problem.ctx)?;
        pieces.compact(self.problem.ctx)?;
        self.contract(pieces)
    }

    fn contract(&mut self, step: Partition) -> Result<()> {
        let ctx = self.problem.ctx;
        let finer = self.pieces.take().map(|pieces| pieces.0);
        self.blocks = lift(ctx, &self.blocks, &step)?;
        self.level = self.level.contract(ctx, &step)?;
        let pieces = match finer {
            Some(mut finer) => {
                finer.relabel(&step.labels, step.count);
                finer
            }
            None => step,
        };
        let degrees = PieceDegrees::new(ctx, &pieces, &self.problem.degrees)?;
        self.pieces = Some((pieces, degrees));
        Ok(())
    }

    /// The compact partition of the original nodes into the blocks.
    pub(super) fn partition(&self) -> Result<Partition> {
        let ctx = self.problem.ctx;
        let mut partition = match &self.pieces {
            Some((pieces, _)) => {
                let mut labels = pieces.duplicate(ctx)?;
                labels.relabel(&self.blocks.labels, self.blocks.count);
                labels
            }
            None => self.blocks.duplicate(ctx)?,
        };
        partition.compact(ctx)?;
        Ok(partition)
    }

    /// The same, and the model's memory is free for the next cycle.
    pub(super) fn into_partition(self) -> Result<Partition> {
        self.partition()
    }
}
