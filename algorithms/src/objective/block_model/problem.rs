//! What all models of one graph share.

use coveydb_graph::{Buffer, Context, Graph, NO_LABEL, Result, Row, Shape};
use rustc_hash::FxHashMap;

use super::block::Counts;
use super::logs::Logs;
use super::weights::Covariate;

/// A matrix of 64 MB for each direction.
const MAX_DENSE_BLOCKS: usize = 4096;

/// The most blocks whose matrix is kept dense. The search keeps to it where it can, which is what
/// bounds its memory. It changes labels.
pub(crate) fn dense_limit(shape: &Shape) -> usize {
    /// The flat model resolves on the order of the root of the nodes in blocks. This leaves room to
    /// start above that, and makes the matrix linear in the nodes.
    const ROOTS: usize = 4;
    const MIN_BLOCKS: usize = 64;
    (ROOTS * shape.nodes.isqrt()).clamp(MIN_BLOCKS, MAX_DENSE_BLOCKS)
}

/// The weight of a row or of one of its sides, as a number of edges.
#[inline]
pub(crate) fn edge_count(row: Row<'_>) -> u64 {
    row.weights.map_or(row.len() as u64, |weights| weights.iter().map(|&w| w as u64).sum())
}

/// A graph whose weights are edge counts, with what all its models share.
pub(crate) struct Problem<'a, const D: usize> {
    pub(crate) graph: &'a Graph,
    pub(crate) ctx: &'a Context,
    pub(crate) logs: &'static Logs,
    /// For each node, a number that it shares with the nodes of the same degrees.
    pub(crate) classes: Buffer<u32>,
    /// The weights, if they are modelled as values. `graph` then has none.
    pub(crate) covariate: Option<&'a Covariate>,
    /// Whether each node has to stay in its block, if some do. Two such blocks never merge.
    pub(crate) pins: Option<&'a [bool]>,
}

impl<'a, const D: usize> Problem<'a, D> {
    pub(crate) fn new(graph: &'a Graph, ctx: &'a Context) -> Result<Self> {
        debug_assert_eq!(graph.shape().sides(), D);
        let classes = degree_classes::<D>(graph, ctx)?;
        Ok(Self { graph, ctx, logs: Logs::get(), classes, covariate: None, pins: None })
    }

    #[inline]
    pub(crate) fn is_pinned(&self, node: u32) -> bool {
        self.pins.is_some_and(|pins| pins[node as usize])
    }

    /// The graph with all that the model knows of an edge: its count, or the class of its weight.
    pub(crate) fn weighted_graph(&self) -> &'a Graph {
        self.covariate.map_or(self.graph, |covariate| &covariate.classes)
    }

    /// The row of `graph`, from that of the weighted graph.
    #[inline]
    pub(crate) fn counted<'r>(&self, row: Row<'r>) -> Row<'r> {
        Row { weights: row.weights.filter(|_| self.covariate.is_none()), ..row }
    }

    /// The length of a row of a matrix of so many blocks, if that can be dense.
    pub(super) fn row_width(&self, blocks: usize) -> Option<usize> {
        /// With no more cells than this for each edge, hash tables could well be larger.
        const CELLS_PER_EDGE: u64 = 8;
        let shape = self.graph.shape();
        let is_well_filled =
            blocks <= MAX_DENSE_BLOCKS && (blocks as u64).pow(2) <= CELLS_PER_EDGE * shape.edges;
        let largest_count = shape.total_weight.max(self.weighted_graph().shape().total_weight);
        let counts_fit = 2.0 * largest_count < f64::from(u32::MAX);
        ((blocks <= dense_limit(shape) || is_well_filled) && counts_fit).then_some(blocks)
    }
}

/// Numbers the distinct degrees in the order of their first nodes.
fn degree_classes<const D: usize>(graph: &Graph, ctx: &Context) -> Result<Buffer<u32>> {
    /// Most degrees are below this, and find their class without hashing.
    const SMALL: u64 = 128;
    let mut classes = ctx.with_capacity(graph.node_count())?;
    let mut count = 0;
    let mut small = ctx.filled(SMALL.pow(D as u32) as usize, NO_LABEL)?;
    let mut large: FxHashMap<Counts<D>, u32> = FxHashMap::default();
    let mut table = ctx.reserve("the distinct degrees", 0)?;
    graph.sweep(ctx, |window| {
        for (_, row) in window.rows() {
            let degrees: Counts<D> = std::array::from_fn(|side| edge_count(row.side(side)));
            let class = if degrees.iter().all(|&degree| degree < SMALL) {
                &mut small[degrees.iter().fold(0, |at, degree| at * SMALL + degree) as usize]
            } else {
                large.entry(degrees).or_insert(NO_LABEL)
            };
            if *class == NO_LABEL {
                *class = count;
                count += 1;
            }
            classes.push(*class);
        }
        table.resize("the distinct degrees", 32 * large.capacity() as u64)
    })?;
    Ok(classes)
}
