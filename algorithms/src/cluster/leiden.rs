//! The Leiden method.
//!
//! It is Louvain's, but what it contracts are connected pieces of the clusters, so that a later
//! level can still take a cluster apart. The pieces are grown greedily and not at random, as in
//! Sahu's GVE-Leiden. Nodes move again on the way back down, which gains most of what another
//! iteration would. At the end, any cluster that is not connected is split.
//!
//! The numbers here change labels, and are empirical.

use coveydb_graph::{
    Buffer, Context, Error, Graph, NO_LABEL, Partition, Result, Seed, choice, options,
};

use super::resolution::{self, Scheme};
use crate::kernels::{RowTally, first_nodes, split_components};
use crate::mover::multilevel::{self, Objective, lift};
use crate::mover::{Mover, Sweeper, Visit};
use crate::objective::quality::{Quality, QualityMover, Shift};
use crate::{Algorithm, Footprint, Job, Method, Refinement};

/// For each of the finest levels, the share of the total weight that the way down to it must gain
/// for another run to start there. A run from a coarser level costs less, so it needs less reason.
const MIN_GAIN_FOR_RERUN: [f64; 3] = [5e-3, 5e-3, 1e-3];

/// A level also ends when a sweep adds a tenth or less of its gain. Other levels find the rest.
const MIN_RELATIVE_GAIN: f64 = 0.1;

/// Pieces that are more than this many tenths of their nodes would make for very many levels.
const STALLED_TENTHS: usize = 9;

/// A run holds all its levels at once, so it goes no higher when they have this many times the
/// nodes of the finest. Only levels that hardly shrink come near that.
const MAX_COARSE_NODES_PER_NODE: usize = 3;
/// Levels with no more nodes than this together cost next to nothing, however small the graph.
const CHEAP_COARSE_NODES: usize = 4096;

choice! {
    enum QualityFunction {
        Modularity = "modularity",
        ConstantPotts = "cpm",
    }
}

options! {
    struct LeidenOptions {
        /// Under 'cpm', the resolution is the least density of a cluster.
        objective: QualityFunction = QualityFunction::Modularity,
        /// Higher gives more and smaller clusters.
        #[range(0.0..=1e12)]
        resolution: f64 = 1.0,
        /// The most runs, each from the result of the last. They end when one gains little.
        #[range(1..=1000)]
        iterations: usize = 3,
        /// Exactly this many clusters. The resolution is then only a first guess.
        #[range(1..=usize::MAX)]
        k: Option<usize> = None,
        /// Directed modularity. If all edges lead from one side to another, that is Barber's.
        directed: bool = false,
    }
}

pub(crate) fn method() -> Method {
    Method {
        name: "leiden".into(),
        aliases: &[],
        summary:
            "Maximises modularity or the constant Potts model. Its clusters are always connected."
                .into(),
        citation: "Traag, Waltman and van Eck 2019",
        options: LeidenOptions::specs(),
        footprint: Footprint::nodes(56, 4).plus(resolution::other_bytes),
        algorithm: Algorithm::Clusterer(resolution::clusterer::<Leiden>()),
    }
}

struct Leiden;

impl Scheme for Leiden {
    fn quality(job: Job<'_>) -> Result<Quality> {
        let LeidenOptions { objective, resolution, directed, .. } =
            LeidenOptions::read(job.options);
        match objective {
            QualityFunction::Modularity => resolution::modularity(job, resolution, directed),
            QualityFunction::ConstantPotts if directed => {
                Err(Error::invalid("directed = true goes with modularity, and not with 'cpm'"))
            }
            QualityFunction::ConstantPotts => Quality::potts(job.graph, job.ctx, resolution),
        }
    }

    fn search(
        job: Job<'_>,
        quality: &mut Quality,
        mut seed: Seed,
        start: Option<Partition>,
    ) -> Result<Partition> {
        let ctx = job.ctx;
        quality.schedule.stop = quality.schedule.stop.or_at_relative_gain(MIN_RELATIVE_GAIN);
        let graph = quality.graph();
        let mut partition = match start {
            Some(start) => start,
            None => Partition::singletons(ctx, graph.node_count())?,
        };
        for run in 0..LeidenOptions::read(job.options).iterations {
            let start = if run == 0 { Start::Fresh } else { Start::Settled };
            let gain;
            (partition, gain) = Run::new(quality, ctx, seed.advance(), start).improve(partition)?;
            if gain <= MIN_GAIN_FOR_RERUN[0] * graph.shape().total_weight {
                break;
            }
        }
        split_components(graph, ctx, &partition)
    }

    fn refine(
        job: Job<'_>,
        quality: &mut Quality,
        start: Partition,
        depth: Refinement,
    ) -> Result<Partition> {
        if depth == Refinement::Full {
            return Self::search(job, quality, job.seed, Some(start));
        }
        let moved = multilevel::refine(quality, job.ctx, job.seed, start, depth)?;
        split_components(job.graph, job.ctx, &moved)
    }
}

/// Where the clusters that a run starts from come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Fresh,
    /// An earlier run left them, so their single nodes need not move first.
    Settled,
}

/// A graph of pieces.
struct Level {
    quality: Quality,
    /// For each node of the level below, the node of this one that it is part of, if any.
    pieces: Partition,
}

/// One run up through ever coarser levels, and down again.
struct Run<'a> {
    finest: &'a Quality,
    ctx: &'a Context,
    start: Start,
    move_seed: Seed,
    piece_seed: Seed,
    /// The levels above the finest, up to the current one.
    levels: Vec<Level>,
}

impl<'a> Run<'a> {
    fn new(finest: &'a Quality, ctx: &'a Context, seed: Seed, start: Start) -> Self {
        let piece_seed = seed.stage("pieces");
        Self { finest, ctx, start, move_seed: seed, piece_seed, levels: Vec::new() }
    }

    /// Returns the better partition, and what moving nodes gained since a run could last have
    /// started. If that is little, the pieces were cut well, and another run would find no more.
    fn improve(mut self, clusters: Partition) -> Result<(Partition, f64)> {
        let coarsest = self.go_up(clusters)?;
        self.go_down(coarsest)
    }

    fn current(&self) -> &Quality {
        self.levels.last().map_or(self.finest, |level| &level.quality)
    }

    fn is_too_high(&self) -> bool {
        let coarse_nodes: usize = self.levels.iter().map(|level| level.pieces.count).sum();
        let allowed = MAX_COARSE_NODES_PER_NODE * self.finest.graph().node_count();
        coarse_nodes > allowed.max(CHEAP_COARSE_NODES)
    }

    /// Moves nodes and contracts pieces, until nothing is left to contract.
    fn go_up(&mut self, mut clusters: Partition) -> Result<Partition> {
        let ctx = self.ctx;
        loop {
            if self.start == Start::Fresh || !self.levels.is_empty() {
                self.move_nodes(&mut clusters)?;
            }
            let nodes = clusters.labels.len();
            if clusters.count == nodes || self.is_too_high() {
                return Ok(clusters);
            }
            let seed = self.piece_seed.advance();
            let quality = self.current();
            let mut pieces = grow_pieces(quality, ctx, seed, &clusters)?;
            if 10 * pieces.count > STALLED_TENTHS * nodes {
                pieces = split_components(quality.graph(), ctx, &clusters)?;
            }
            if pieces.count == nodes {
                return Ok(clusters);
            }
            leave_out_isolated(quality.graph(), ctx, &mut pieces)?;
            clusters = lift(ctx, &clusters, &pieces)?;
            self.levels.push(Level { quality: quality.contract(ctx, &pieces)?, pieces });
        }
    }

    /// Hands the clusters down level by level, and moves the nodes of each again.
    fn go_down(&mut self, mut clusters: Partition) -> Result<(Partition, f64)> {
        let mut gain = 0.0;
        while let Some(Level { pieces: mut finer, .. }) = self.levels.pop() {
            finer.relabel(&clusters.labels, clusters.count);
            finer.isolate_unlabeled();
            clusters = finer;
            gain += self.move_nodes(&mut clusters)?;
            // Another run from here finds most of what one from a finer level would, for far less.
            let height = self.levels.len();
            if self.start == Start::Fresh && (1..MIN_GAIN_FOR_RERUN.len()).contains(&height) {
                if gain > MIN_GAIN_FOR_RERUN[height] * self.finest.graph().shape().total_weight {
                    let seed = self.piece_seed.advance();
                    let rerun = Run::new(self.current(), self.ctx, seed, Start::Settled);
                    (clusters, _) = rerun.improve(clusters)?;
                }
                gain = 0.0;
            }
        }
        Ok((clusters, gain))
    }

    /// Moves the nodes of the current level, and returns the gain.
    fn move_nodes(&mut self, clusters: &mut Partition) -> Result<f64> {
        name_by_first_nodes(self.ctx, clusters)?;
        let seed = self.move_seed.advance();
        let outcome = self.current().move_nodes(self.ctx, seed, clusters, None)?;
        clusters.compact(self.ctx)?;
        Ok(outcome.gain)
    }
}

/// Nodes without a neighbour are done. Many small components would else fill every coarser level.
fn leave_out_isolated(graph: &Graph, ctx: &Context, pieces: &mut Partition) -> Result<()> {
    let mut is_compact = true;
    graph.for_each_row(ctx, |node, row| {
        if row.neighbors.iter().all(|&other| other == node) {
            pieces.labels[node as usize] = NO_LABEL;
            is_compact = false;
        }
    })?;
    if is_compact { Ok(()) } else { pieces.compact(ctx) }
}

/// Leaves every other node's own number free, as an empty cluster that it can move to.
fn name_by_first_nodes(ctx: &Context, partition: &mut Partition) -> Result<()> {
    partition.relabel(&first_nodes(ctx, partition)?, partition.labels.len());
    Ok(())
}

/// Leiden's refinement: the compact partition of each cluster into connected pieces.
fn grow_pieces(
    quality: &Quality,
    ctx: &Context,
    seed: Seed,
    clusters: &Partition,
) -> Result<Partition> {
    let nodes = clusters.labels.len();
    let mut pieces = Partition::singletons(ctx, nodes)?;
    let moves = QualityMover::new(quality, ctx, &mut pieces, false)?;
    let mut growth = Growth { moves, is_alone: ctx.filled(nodes, true)? };
    Sweeper::new(quality.graph(), ctx, seed, || RowTally::new(nodes))?
        .within(Some(clusters))?
        .sweep_once(&mut growth)?;
    drop(growth);
    pieces.compact(ctx)?;
    Ok(pieces)
}

/// Only a node that is still alone may move, so every piece stays connected.
struct Growth<'a> {
    moves: QualityMover<'a>,
    is_alone: Buffer<bool>,
}

impl Mover for Growth<'_> {
    type Scratch = RowTally;
    type Move = Shift;

    const NEEDS_FRESH_PROPOSALS: bool = false;
    const READS_LABELS_IN_APPLY: bool = false;
    const WAKES_NEIGHBORS: bool = false;

    fn partition(&self) -> &Partition {
        self.moves.partition()
    }

    #[inline]
    fn may_move(&self, node: u32) -> bool {
        self.is_alone[node as usize]
    }

    #[inline]
    fn warm_up(&self, labels: &[u32]) {
        self.moves.warm_up(labels);
    }

    #[inline]
    fn propose(&self, visit: Visit<'_>, tally: &mut RowTally) -> Option<Shift> {
        self.moves.propose(visit, tally)
    }

    #[inline]
    fn apply(&mut self, visit: Visit<'_>, shift: Shift, tally: &mut RowTally) -> Option<f64> {
        let node = visit.node;
        let target = shift.target;
        // A piece bears the number of its first node. If that has moved, the piece is gone.
        if self.partition().labels[target as usize] != target {
            return None;
        }
        let gain = self.moves.apply(visit, shift, tally)?;
        self.is_alone[target as usize] = false;
        self.is_alone[node as usize] = false;
        Some(gain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{cliques, cluster, planted, simple};

    #[test]
    fn clusters_are_connected() {
        let ctx = Context::unlimited();
        let graph =
            Graph::from_edges(&ctx, 3000, true, &planted(&[3000], &[(0, 0, 4000)]).0).unwrap();
        let labels = cluster("leiden", &graph, &[]);
        let mut reached = vec![false; 3000];
        let mut parts = 0;
        for start in 0..3000 {
            let mut stack = vec![start];
            parts += u32::from(!reached[start]);
            while let Some(node) = stack.pop() {
                if !std::mem::replace(&mut reached[node], true) {
                    let neighbors = graph
                        .whole()
                        .unwrap()
                        .row(node as u32)
                        .neighbors
                        .iter()
                        .map(|&other| other as usize);
                    stack.extend(neighbors.filter(|&other| labels[other] == labels[node]));
                }
            }
        }
        assert_eq!(Some(&(parts - 1)), labels.iter().max());
    }

    #[test]
    fn the_potts_model_has_no_resolution_limit() {
        // Modularity pairs up the cliques of a long ring.
        let separate = cliques(60, 4);
        let inside = separate
            .whole()
            .unwrap()
            .rows()
            .flat_map(|(u, row)| row.neighbors.iter().map(move |&v| (u, v)));
        let ring = (0..60).map(|clique| (4 * clique, (4 * clique + 5) % 240));
        let graph = simple(240, &inside.filter(|(u, v)| u < v).chain(ring).collect::<Vec<_>>());
        let potts =
            cluster("leiden", &graph, &[("objective", "cpm".into()), ("resolution", 0.5.into())]);
        assert!(potts.into_iter().eq((0..240).map(|node| node / 4)));
        assert!(cluster("leiden", &graph, &[]).iter().all(|&label| label < 40));
    }
}
