//! Choosing the pairs of blocks that get a rate of their own.
//!
//! With many blocks, most pairs have an edge or two by chance. A rate for each would take the
//! memory of the edges, and would explain a node's edges by those very edges. So only the pairs
//! that chance cannot explain get one, and the others share a background.

use coveydb_graph::{Buffer, Context, Graph, NO_LABEL, Partition, Result, Shape};

use super::counts::{Cell, Counts};
use super::model::Model;
use crate::kernels::coarsen;

/// The most cells of one row, off the diagonal. A visit to a node reads a row for each block among
/// its neighbours.
const MOST_IN_ROW: usize = 32;
/// All rows together may have so many, or one for each node if that is more.
const ALWAYS_ALLOWED: usize = 1 << 17;

/// The most cells that a row may have, off the diagonal.
pub(super) fn most_for_each(shape: &Shape, blocks: usize) -> usize {
    let rows = (blocks * shape.sides()).max(1);
    (shape.nodes.max(ALWAYS_ALLOWED) / rows).min(MOST_IN_ROW).min(blocks)
}

/// Gives cells to the notable pairs of the partition that `counts` has counted.
pub(super) fn add_notable(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    counts: &mut Counts,
) -> Result<()> {
    let (starts, wanted) = wanted_cells(graph, ctx, partition, counts)?;
    let wanted_by = |row: usize| &wanted[starts[row]..starts[row + 1]];
    let mut cells = ctx.with_capacity(wanted.len())?;
    for row in counts.rows() {
        let (block, side) = counts.block_and_side(row);
        let is_mutual = |cell: &&Cell| {
            wanted_by(counts.facing(side, cell.block)).iter().any(|mirror| mirror.block == block)
        };
        cells.extend(wanted_by(row).iter().filter(is_mutual));
        counts.starts[row + 1] = cells.len();
    }
    counts.cells = cells;
    Ok(())
}

/// For each row, its diagonal and its most notable cells, sorted; and where those of each start.
fn wanted_cells(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    counts: &Counts,
) -> Result<(Buffer<usize>, Buffer<Cell>)> {
    let between = graph_of_blocks(graph, ctx, partition)?;
    let background = Model::fitted(ctx, counts)?;
    let blocks = counts.blocks();
    let most = most_for_each(graph.shape(), blocks);
    // By chance, about one of all the pairs is this surprising.
    let threshold = 2.0 * libm::log(blocks as f64);
    let mut starts = ctx.with_capacity(counts.rows().len() + 1)?;
    let mut cells = ctx.with_capacity(counts.rows().len() * (most + 1))?;
    let mut notable: Vec<(f64, Cell)> = Vec::new();
    between.for_each_row(ctx, |block, edges| {
        for side in (0..counts.sides).filter(|_| (block as usize) < blocks) {
            let row = counts.row(block, side);
            for (other, entries) in edges.side(side).iter() {
                if other == block || other as usize == blocks {
                    continue;
                }
                let expected = background.background(row, counts.facing(side, other));
                let surprise = surprise(entries, expected);
                if surprise > threshold {
                    let rank = notable.partition_point(|&(higher, _)| higher >= surprise);
                    notable
                        .insert(rank, (surprise, Cell { block: other, entries: entries as i64 }));
                    notable.truncate(most);
                }
            }
            let start = cells.len();
            starts.push(start);
            cells.push(counts.cells[row]);
            cells.extend(notable.drain(..).map(|(_, cell)| cell));
            cells[start..].sort_unstable_by_key(|cell| cell.block);
        }
    })?;
    starts.push(cells.len());
    Ok((starts, cells))
}

/// The numbers of edges between blocks. The nodes without a label form one more, after the others.
fn graph_of_blocks(graph: &Graph, ctx: &Context, partition: &Partition) -> Result<Graph> {
    let rest = partition.count as u32;
    let labels = partition.labels.iter().map(|&label| if label == NO_LABEL { rest } else { label });
    coarsen(&graph.without_weights(), ctx, &Partition::new(ctx.collect(labels)?), true)
}

/// How much likelier a Poisson count is at its own mean than at the `expected` one, in nats.
fn surprise(count: f64, expected: f64) -> f64 {
    count * libm::log(count / expected) - count + expected
}
