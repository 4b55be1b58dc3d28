//! `SAMPLE`: picks the nodes to cluster, and cuts out the subgraph on them.

use std::fmt;
use std::sync::Arc;

use coveydb_algorithms::{Role, Sampler};
use coveydb_graph::{
    Context, Error, ErrorKind, Graph, Need, NodeSet, Result, Seed, Shape, Step, plural,
};

use super::{Filter, Stage, State};
use crate::{Bound, Call, Located, Refine, Sampling, Size, Target, spelled};

/// A sample with a lower mean degree than this may not pay for all the clusters that there are, so
/// the user is told. The figure is empirical.
const SPARSE_SAMPLE_DEGREE: f64 = 32.0;

/// For each node of the graph: its place in a stored sample, and that sample's bitmaps.
const STORED_SAMPLE_BYTES: u64 = 5;

/// The Sample stage, which the statement `SAMPLE` also runs alone.
#[derive(Clone)]
pub enum Sample {
    /// A sampler draws it.
    Draw {
        /// The sampler.
        sampler: Bound<Sampler>,
        /// The number of nodes.
        size: usize,
    },
    /// It was drawn before.
    Stored {
        /// The name of the set.
        name: String,
        /// Its nodes.
        nodes: Arc<NodeSet>,
    },
}

impl Sample {
    /// Finds the sampler and works out the size, or finds the set.
    pub fn bind(sampling: &Sampling, target: Target<'_>) -> Result<Self> {
        match sampling {
            Sampling::Draw { sampler, size } => Self::drawn(sampler, size, target),
            Sampling::Stored(name) => {
                Self::stored(name, target).map_err(|error| error.at(&name.span))
            }
        }
    }

    fn drawn(sampler: &Call, size: &Located<Size>, target: Target<'_>) -> Result<Self> {
        let nodes = target.shape.nodes;
        let refuse = |message: String| Err(Error::invalid(message).at(&size.span));
        let size = match size.value {
            Size::Fraction(share) if share > 0.0 && share <= 1.0 => {
                ((share * nodes as f64).round() as usize).max(1).min(nodes)
            }
            Size::Fraction(_) => return refuse("a share must be above 0 and at most 1".into()),
            Size::Nodes(0) => return refuse("a sample needs at least one node".into()),
            Size::Nodes(count) if count <= nodes as u64 => count as usize,
            Size::Nodes(_) => {
                return refuse(format!("the graph has only {}", plural(nodes as u64, "node")));
            }
        };
        Ok(Self::Draw { sampler: Bound::new(target.registry, sampler)?, size })
    }

    fn stored(name: &str, target: Target<'_>) -> Result<Self> {
        let is_sampler = || target.registry.find(Role::Sampler, name).is_ok();
        match target.properties.set(name) {
            Ok(nodes) => Ok(Self::Stored { name: name.into(), nodes }),
            Err(error) if error.kind() == ErrorKind::NotFound && is_sampler() => {
                Err(Error::invalid(format!("the sampler `{name}` needs a size"))
                    .with_help("such as 0.3, 30% or 5000 NODES"))
            }
            Err(error) => Err(error),
        }
    }

    /// The same sample in the subgraph that a filter leaves.
    pub(crate) fn filtered(self, filter: &Filter) -> Self {
        match self {
            Self::Stored { name, nodes } => {
                Self::Stored { name, nodes: filter.places_of(&nodes).into() }
            }
            drawn @ Self::Draw { .. } => drawn,
        }
    }

    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Draw { size, .. } => *size,
            Self::Stored { nodes, .. } => nodes.len() as usize,
        }
    }

    /// Its line in `EXPLAIN`.
    pub fn step(&self, shape: &Shape, threads: usize) -> Step {
        let need = match self {
            Self::Draw { sampler, .. } => sampler.need(shape, threads),
            Self::Stored { .. } => {
                Need::sweeping(shape).plus(STORED_SAMPLE_BYTES * shape.nodes as u64)
            }
        };
        // The subgraph is cut out a window at a time.
        Step::new("Sample", self, need.plus(shape.window_bytes())).holding(shape.bytes())
    }

    /// The sampled nodes.
    pub fn nodes(&self, graph: &Graph, ctx: &Context, seed: Seed) -> Result<Arc<NodeSet>> {
        match self {
            Self::Stored { nodes, .. } => Ok(Arc::clone(nodes)),
            Self::Draw { sampler, size } => {
                let graph = graph.pinned(ctx)?;
                (sampler.code)(sampler.job(&graph, ctx, seed.stage("sample")), *size).map(Arc::new)
            }
        }
    }
}

impl Stage for Sample {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        Self::step(self, shape, threads)
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        state.set_sample(self.nodes(&state.graph, state.ctx, state.seed)?, false);
        Ok(())
    }
}

/// As a statement would spell it out.
impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Draw { sampler, size } => write!(f, "{sampler} {size} NODES"),
            Self::Stored { name, .. } => f.write_str(&spelled(name)),
        }
    }
}

/// The Sample stage for a clusterer that sees only the subgraph on the sample.
pub(crate) struct Subgraph {
    pub(crate) sample: Sample,
    /// What follows, which decides whether a sparse sample does harm.
    pub(crate) refine: Refine,
    pub(crate) can_refine: bool,
    pub(crate) keeps_isolated: bool,
}

impl Subgraph {
    fn warn_if_sparse(&self, ctx: &Context, whole: &Shape, sample: &Shape) {
        let degree = 2.0 * sample.edges as f64 / sample.nodes.max(1) as f64;
        let has_most_edges = 2 * sample.edges >= whole.edges;
        if self.refine == Refine::Full || degree >= SPARSE_SAMPLE_DEGREE || has_most_edges {
            return;
        }
        let percent = 100.0 * sample.edges as f64 / whole.edges as f64;
        let remedy =
            if self.can_refine { "REFINE full or a larger sample" } else { "a larger sample" };
        ctx.notice(format!(
            "the sample is sparse, with {percent:.0}% of the edges and a mean degree of \
             {degree:.1}, so it may merge or miss clusters; {remedy} can mend that"
        ));
    }
}

impl Stage for Subgraph {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        self.sample.step(shape, threads)
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let nodes = self.sample.nodes(&state.graph, state.ctx, state.seed)?;
        let nodes = state.set_sample(nodes, self.keeps_isolated);
        let subgraph = state.graph.induced(state.ctx, &nodes)?;
        self.warn_if_sparse(state.ctx, state.graph.shape(), subgraph.shape());
        state.subgraph = Some(subgraph);
        Ok(())
    }
}
