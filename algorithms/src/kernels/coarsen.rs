//! The graph of clusters: one node for each cluster, and the edges between them added up.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use coveydb_graph::{Context, Graph, GraphWriter, Partition, Reordered, Result, Sides, stay_awake};
use rayon::prelude::*;

use super::{ByCluster, CachedLabels, LabelCache, Member, NodeMap, RowBatch, Tally};

fn push(sides: &mut Sides, neighbor: u32, weight: f64, is_undirected_loop: bool) {
    // Such a loop has two entries, and its weight was added from both ends.
    if is_undirected_loop {
        (0..2).for_each(|_| sides.push(neighbor, weight / 2.0));
    } else {
        sides.push(neighbor, weight);
    }
}

/// The row of one cluster in the making, with a tally for each side.
struct OpenRow {
    tallies: Vec<Tally>,
}

impl OpenRow {
    /// One for each thread, or as many as there is room for, and at least one.
    ///
    /// The footprints of those who coarsen allow for a tally of all `nodes` on each side, however
    /// many threads share that. More take spare memory.
    fn several(ctx: &Context, nodes: usize, clusters: usize, sides: usize) -> Result<Vec<Self>> {
        let planned = (nodes / clusters.max(1)).max(1);
        let mut open_rows = Vec::new();
        while open_rows.len() < rayon::current_num_threads() {
            let tallies = if open_rows.len() < planned {
                Some((0..sides).map(|_| Tally::new(ctx, clusters)).collect::<Result<_>>()?)
            } else {
                (0..sides).map(|_| Tally::if_spare(ctx, clusters)).collect()
            };
            let Some(tallies) = tallies else { break };
            open_rows.push(Self { tallies });
        }
        Ok(open_rows)
    }

    /// Adds the rows at `positions`, and finishes each cluster whose last member is among them.
    ///
    /// A cluster's weights are always added by one thread in the order of its members, so that the
    /// sums do not depend on how the positions were divided.
    fn absorb(
        &mut self,
        rows: &Reordered<'_>,
        positions: Range<usize>,
        members: &[u32],
        labels: CachedLabels<'_>,
    ) -> Sides {
        let mut sides = Sides::default();
        let is_directed = self.tallies.len() == 2;
        let cluster_at = |at: usize| Some(labels.original[*members.get(at)? as usize]);
        let mut rows = positions.map(|at| ([at, at + 1].map(cluster_at), rows.row(at)));
        let mut batch = RowBatch::default();
        while batch.refill(&mut rows) {
            labels.translate(&mut batch.values);
            self.tallies.iter().for_each(|tally| tally.warm_up(&batch.values));
            for ([cluster, next], row, around) in batch.rows() {
                let mut around = &*around;
                for (side, tally) in self.tallies.iter_mut().enumerate() {
                    let edges = if is_directed { row.side(side) } else { row };
                    let labels = around.split_off(..edges.len()).unwrap_or_default();
                    tally.add_all(labels, edges.weights);
                }
                if let Some(cluster) = cluster.filter(|_| next != cluster) {
                    self.finish(cluster, &mut sides);
                }
            }
        }
        sides
    }

    fn finish(&mut self, cluster: u32, sides: &mut Sides) {
        let undirected = self.tallies.len() == 1;
        for tally in &mut self.tallies {
            tally.drain(|neighbor, weight| {
                push(sides, neighbor, weight, undirected && neighbor == cluster);
            });
            sides.end_side();
        }
    }
}

/// Shares the `tasks` among the open rows, and returns what each task gave.
fn absorb_all(
    open_rows: &mut [OpenRow],
    tasks: Vec<Range<usize>>,
    absorb: impl Fn(&mut OpenRow, Range<usize>) -> Sides + Sync,
) -> Vec<Sides> {
    let mut results = Vec::from_iter(tasks.iter().map(|_| Sides::default()));
    let queue = Mutex::new(tasks.into_iter().zip(&mut results));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    open_rows.par_iter_mut().with_max_len(1).for_each(|open_row| {
        while let Some((task, result)) = next() {
            *result = absorb(open_row, task);
        }
    });
    results
}

/// Contracts each cluster of a compact partition to a node. The result is directed if the graph is
/// and `keep_direction` is set. Nodes without a label are left out, and may have no edge to the
/// others.
pub fn coarsen(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    keep_direction: bool,
) -> Result<Graph> {
    debug_assert!(partition.is_compact());
    let directed = keep_direction && graph.shape().directed;
    let matrix_bytes = (8 << u8::from(directed)) * (partition.count as u64).pow(2);
    if matrix_bytes <= graph.shape().bytes() / 2
        && matrix_bytes <= ctx.spare_bytes().max(graph.shape().reorder_bytes())
    {
        return through_a_matrix(graph, ctx, partition, directed);
    }
    let members = partition.members(ctx)?;
    let labels = &partition.labels[..];
    let starts_cluster = |at: usize| {
        at == 0
            || at == members.len()
            || labels[members[at] as usize] != labels[members[at - 1] as usize]
    };
    let sides = 1 + usize::from(directed);
    let mut open_rows = OpenRow::several(ctx, labels.len(), partition.count, sides)?;
    let cache = LabelCache::of(ctx, partition)?;
    let mut writer = GraphWriter::temporary(ctx, directed, true)?;
    let threads = rayon::current_num_threads();
    let _finished_sides = ctx.reserve("coarse rows", 4 * ctx.io_bytes() as u64)?;
    let mean_row_bytes = 12 * (2 * graph.shape().edges as usize / members.len().max(1) + 1);
    let task_len = (2 * ctx.io_bytes() / mean_row_bytes / (8 * threads)).max(1);

    graph.reorder(ctx, &members, |rows| {
        // Clusters that lie wholly in this batch of rows are shared out. The first and the last
        // may reach into other batches, and stay in the first open row meanwhile.
        let Range { start, end } = rows.positions();
        let first = (start..end).find(|&at| starts_cluster(at)).unwrap_or(end);
        let last = (first..=end).rfind(|&at| starts_cluster(at)).unwrap_or(end);
        let absorb = |open_row: &mut OpenRow, positions| {
            open_row.absorb(rows, positions, &members, cache.over(labels))
        };
        absorb(&mut open_rows[0], start..first).write_to(&mut writer)?;
        let mut next = first;
        let mut finished = Vec::new();
        while next < last || !finished.is_empty() {
            ctx.check()?;
            stay_awake();
            let mut tasks = Vec::new();
            while next < last && tasks.len() < 8 * threads {
                let until = (next + task_len..last).find(|&at| starts_cluster(at)).unwrap_or(last);
                tasks.push(std::mem::replace(&mut next, until)..until);
            }
            // One round is written while the next is added up.
            let (written, absorbed) = rayon::join(
                || finished.iter().try_for_each(|sides: &Sides| sides.write_to(&mut writer)),
                || absorb_all(&mut open_rows, tasks, absorb),
            );
            finished = written.map(|()| absorbed)?;
        }
        absorb(&mut open_rows[0], last..end).write_to(&mut writer)
    })?;
    writer.finish()?.pinned(ctx)
}

/// Few clusters fit a dense matrix, which one sweep fills without spilling. The sums are the same,
/// since each is still added up in the order of the nodes.
fn through_a_matrix(
    graph: &Graph,
    ctx: &Context,
    partition: &Partition,
    directed: bool,
) -> Result<Graph> {
    let count = partition.count.max(1);
    let row_len = count << u8::from(directed);
    let mut matrix = ctx.filled(partition.count * row_len, 0.0)?;
    let add = |cells: &mut &mut [f64], Member { row, around, .. }: Member<'_>| {
        let out_len = if directed { row.out_len } else { row.len() };
        for (at, &label) in around.iter().enumerate() {
            cells[usize::from(at >= out_len) * count + label as usize] += row.weight(at);
        }
    };
    let mut rows = Vec::from_iter(matrix.chunks_exact_mut(row_len));
    ByCluster::new(ctx, partition)?.add_rows(graph, &mut rows, add, None)?;
    let mut writer = GraphWriter::temporary(ctx, directed, true)?;
    for (side, sums) in matrix.chunks_exact(count).enumerate() {
        let mut sides = Sides::default();
        for (neighbor, &weight) in sums.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            push(&mut sides, neighbor as u32, weight, !directed && neighbor == side);
        }
        sides.end_side();
        sides.write_to(&mut writer)?;
    }
    drop(matrix);
    writer.finish()?.pinned(ctx)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_add_up_between_and_inside_clusters() {
        let ctx = Context::unlimited();
        let edges = [(0, 2, 2.0), (0, 1, 3.0), (3, 2, 5.0), (1, 1, 7.0)];
        let graph = Graph::from_edges(&ctx, 4, true, &edges).unwrap();
        let partition = Partition::from_slice(&ctx, &[0, 1, 0, 1]).unwrap();
        let row = |graph: &Graph, node| graph.whole().unwrap().row(node).iter().collect::<Vec<_>>();

        let undirected = coarsen(&graph, &ctx, &partition, false).unwrap();
        assert_eq!(row(&undirected, 0), [(0, 2.0), (0, 2.0), (1, 8.0)]);
        assert_eq!(row(&undirected, 1), [(0, 8.0), (1, 7.0), (1, 7.0)]);
        let directed = coarsen(&graph, &ctx, &partition, true).unwrap();
        assert_eq!(row(&directed, 0), [(0, 2.0), (1, 3.0), (0, 2.0), (1, 5.0)]);
    }
}
