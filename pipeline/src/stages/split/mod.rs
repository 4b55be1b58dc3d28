//! `max_size`: clusters each larger cluster again as a graph of its own, and cuts it by force if it
//! comes back whole. Each round adds a finer level.

mod force;
mod subgraphs;
mod workers;

use coveydb_algorithms::Found;
use coveydb_graph::{
    Context, ErrorKind, Graph, MB, Need, Partition, Result, Seed, Shape, Step, plural,
};

use super::{Stage, Stages, State};
use force::cut_by_force;
use subgraphs::for_each_subgraph;
use workers::Workers;

/// A clusterer that peels a few nodes off at a time would make a level for each. So the last round
/// cuts by force. Halving, a cluster of a billion nodes needs nearly as many.
const MAX_ROUNDS: usize = 32;

/// A subgraph is small, and clustered on one thread, if it has no more nodes and entries than this.
const SMALL_GRAPH: u64 = 1 << 16;
/// Small subgraphs wait until they have so many together.
const BATCH: u64 = 4 * SMALL_GRAPH;
/// Each counts as this many more, for what it takes however small it is.
const GRAPH_OVERHEAD: u64 = 64;
/// Enough for the usual clusterers on a small subgraph.
const WORKER_BYTES: u64 = 8 * MB;

pub(crate) struct Split {
    pub(crate) max_size: usize,
    /// What clusters a subgraph.
    pub(crate) search: Stages,
}

impl Split {
    /// The compact partition of one cluster's subgraph, into two parts or more.
    fn parts(&self, graph: &Graph, ctx: &Context, seed: Seed, is_last: bool) -> Result<Vec<u32>> {
        let found = if is_last { None } else { self.cluster(graph, ctx, seed)? };
        let parts = match found.filter(|parts| parts.count > 1) {
            Some(parts) => parts,
            None => cut_by_force(graph, ctx, self.max_size)?,
        };
        Ok(parts.labels.to_vec())
    }

    fn cluster(&self, graph: &Graph, ctx: &Context, seed: Seed) -> Result<Option<Partition>> {
        let mut state = State::new(graph, ctx, seed)?;
        match self.search.run_unrecorded(&mut state) {
            // Some methods refuse a graph that is too small or too large for them.
            Err(error) if error.kind() == ErrorKind::Invalid => return Ok(None),
            outcome => outcome?,
        }
        let mut parts = state.take_found().partition;
        // Nodes whose edges all leave the cluster stay together. They are not isolated in the
        // graph.
        let rest = parts.count as u32;
        parts.labels.iter_mut().for_each(|label| *label = rest.min(*label));
        parts.count += 1;
        parts.compact(ctx)?;
        Ok(Some(parts))
    }

    /// The part of its cluster that each of the `members` belongs to.
    fn round(
        &self,
        state: &State<'_>,
        partition: &Partition,
        members: &[u32],
        round: usize,
        parts: &mut [u32],
    ) -> Result<()> {
        let ctx = state.ctx;
        let quiet = ctx.quiet();
        let seed = state.seed.stage("split").child(round as u64);
        let work = |ctx: &Context, (first, graph): &(usize, Graph)| {
            self.parts(graph, ctx, seed.child(members[*first].into()), round == MAX_ROUNDS)
        };
        let mut keep = |first: usize, found: Vec<u32>| {
            parts[first..first + found.len()].copy_from_slice(&found);
        };
        let mut small = Vec::new();
        let mut waiting = 0;
        let finish_small = |small: &mut Vec<_>, keep: &mut dyn FnMut(usize, Vec<u32>)| {
            let found = Workers::new(ctx, WORKER_BYTES).map(&quiet, small, work)?;
            small.drain(..).zip(found).for_each(|((first, _), found)| keep(first, found));
            Ok(())
        };
        for_each_subgraph(&state.graph, ctx, partition, members, |first, graph| {
            let size = graph.node_count() as u64 + 2 * graph.shape().edges;
            if size > SMALL_GRAPH {
                keep(first, work(&quiet, &(first, graph))?);
                return Ok(());
            }
            small.push((first, graph));
            waiting += size + GRAPH_OVERHEAD;
            if waiting < BATCH {
                return Ok(());
            }
            waiting = 0;
            finish_small(&mut small, &mut keep)
        })?;
        finish_small(&mut small, &mut keep)
    }
}

/// Gives each part a label. The old labels become the finest of the levels above.
fn add_level(ctx: &Context, found: &mut Found, members: &[u32], parts: &[u32]) -> Result<()> {
    let Partition { labels, count } = &mut found.partition;
    let mut firsts = ctx.filled(*count, 1)?;
    for (&node, &part) in members.iter().zip(parts) {
        let parts = &mut firsts[labels[node as usize] as usize];
        *parts = (part + 1).max(*parts);
    }
    let mut parents = ctx.with_capacity(firsts.iter().sum::<u32>() as usize)?;
    for (cluster, slot) in (0..).zip(firsts.iter_mut()) {
        let parts = std::mem::replace(slot, parents.len() as u32);
        parents.extend(std::iter::repeat_n(cluster, parts as usize));
    }
    let parents = Partition { labels: parents, count: *count };
    found.partition.relabel(&firsts, parents.labels.len());
    for (&node, &part) in members.iter().zip(parts) {
        found.partition.labels[node as usize] += part;
    }
    found.hierarchy.levels.insert(0, parents);
    Ok(())
}

impl Stage for Split {
    fn step(&self, shape: &Shape, _: usize) -> Step {
        /// A node's label, part and two places, and the levels.
        const NODE_BYTES: u64 = 36;
        /// An entry or a node of a waiting subgraph, with its result.
        const BATCH_BYTES: u64 = 16;
        let waiting = BATCH_BYTES * (BATCH + SMALL_GRAPH).min(shape.nodes as u64 + 2 * shape.edges);
        let bytes = NODE_BYTES * shape.nodes as u64 + shape.reorder_bytes() + waiting;
        let need = self.search.greatest_need().and(Need::buffers(4).plus(bytes));
        let detail = format!("clusters over {}", plural(self.max_size as u64, "node"));
        Step::new("Split", detail, need).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let ctx = state.ctx;
        let mut found = state.take_single_memberships();
        found.hierarchy.follow(ctx, &mut found.partition, |labels| labels.compact(ctx))?;
        found.hierarchy.complete(ctx, &found.partition)?;
        for round in 1..=MAX_ROUNDS {
            let labels = &found.partition.labels;
            let sizes = found.partition.sizes(ctx)?;
            let mut members = found.partition.members(ctx)?;
            members.retain(|&node| sizes[labels[node as usize] as usize] as usize > self.max_size);
            drop(sizes);
            if members.is_empty() {
                break;
            }
            let mut parts = ctx.filled(members.len(), 0)?;
            self.round(state, &found.partition, &members, round, &mut parts)?;
            add_level(ctx, &mut found, &members, &parts)?;
        }
        state.found = Some(found);
        Ok(())
    }
}
