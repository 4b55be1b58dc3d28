//! What a method declares about itself, and how it is called.

use std::borrow::Cow;
use std::sync::Arc;

use coveydb_graph::{
    Context, EdgeBatch, Graph, NodeSet, OptionSpec, Options, Partition, Result, Seed, Shape,
};

use crate::sketch::Sketch;
use crate::{Clusterer, Scorer};

/// One call of a method.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The graph to work on.
    pub graph: &'a Graph,
    /// Memory, progress and cancellation.
    pub ctx: &'a Context,
    /// A value for each of the method's options.
    pub options: &'a Options,
    /// The source of all its random choices.
    pub seed: Seed,
}

/// Picks exactly the given number of nodes.
pub type Sampler = Arc<dyn Fn(Job<'_>, usize) -> Result<NodeSet> + Send + Sync>;

/// Labels the nodes that have no label, and leaves the others as they are.
pub type Inference = Arc<dyn Fn(Job<'_>, &mut Partition) -> Result<()> + Send + Sync>;

/// Sketches a graph whose nodes have these keys, with the statement's seed.
pub type Sketcher = fn(&Graph, &Context, &Options, &[u64], u64) -> Result<Sketch>;

/// Emits a graph on the nodes `0..n` to a sink, and returns the planted labels.
type GenerateFn =
    fn(&Context, &Options, Seed, &mut dyn FnMut(&EdgeBatch) -> Result<()>) -> Result<Partition>;

/// A maker of graphs.
#[derive(Clone)]
pub struct Generator {
    /// Emits the edges.
    pub generate: GenerateFn,
    /// The nodes and the direction of the graph that these options ask for.
    pub shape: fn(&Options) -> Shape,
}

/// The code of a method.
#[derive(Clone)]
pub enum Algorithm {
    /// For `SAMPLE`.
    Sampler(Sampler),
    /// For `CLUSTER`.
    Clusterer(Clusterer),
    /// For `INFER`.
    Inference(Inference),
    /// For `SCORE`.
    Scorer(Scorer),
    /// For `SKETCH`.
    Sketcher(Sketcher),
    /// For `GENERATE`.
    Generator(Generator),
}

/// The code of the methods of one role.
pub trait Code: Clone {
    /// That role.
    const ROLE: Role;

    /// The algorithm's code, if it has that role.
    fn of(algorithm: &Algorithm) -> Option<&Self>;
}

/// Each variant of [`Algorithm`] has the name of its role, and of its code's type.
macro_rules! code_of_roles {
    ($($role:ident),*) => {$(
        impl Code for $role {
            const ROLE: Role = Role::$role;

            fn of(algorithm: &Algorithm) -> Option<&Self> {
                if let Algorithm::$role(code) = algorithm { Some(code) } else { None }
            }
        }
    )*};
}

code_of_roles!(Sampler, Clusterer, Inference, Scorer, Sketcher, Generator);

/// The place in a statement where a method may be named.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// See [`Algorithm::Sampler`].
    Sampler,
    /// See [`Algorithm::Clusterer`].
    Clusterer,
    /// See [`Algorithm::Inference`].
    Inference,
    /// See [`Algorithm::Scorer`].
    Scorer,
    /// See [`Algorithm::Sketcher`].
    Sketcher,
    /// See [`Algorithm::Generator`].
    Generator,
}

impl Role {
    /// What messages call a method of this role.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Sampler => "sampler",
            Self::Clusterer => "clusterer",
            Self::Inference => "inference method",
            Self::Scorer => "scorer",
            Self::Sketcher => "sketching method",
            Self::Generator => "generator",
        }
    }
}

/// The memory that a method cannot do without, besides a sweep's window.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// Bytes for each node, the result included.
    pub per_node: u64,
    /// More bytes for each node, on each thread.
    pub per_node_and_thread: u64,
    /// Whatever does not grow in step with the nodes.
    pub other: fn(&Shape, &Options) -> u64,
}

impl Footprint {
    /// A footprint of per-node state alone.
    pub const fn nodes(per_node: u64, per_node_and_thread: u64) -> Self {
        Self { per_node, per_node_and_thread, other: |_, _| 0 }
    }

    /// The same, with more that depends on the graph and the options.
    pub const fn plus(self, other: fn(&Shape, &Options) -> u64) -> Self {
        Self { other, ..self }
    }

    /// The bytes for each node, on all threads together.
    pub fn node_bytes(&self, threads: usize) -> u64 {
        self.per_node + threads as u64 * self.per_node_and_thread
    }

    /// The bytes for a graph of this shape.
    pub fn bytes(&self, shape: &Shape, options: &Options, threads: usize) -> u64 {
        (shape.nodes as u64 * self.node_bytes(threads)).saturating_add((self.other)(shape, options))
    }
}

/// An entry of the registry.
#[derive(Clone)]
pub struct Method {
    /// Its name, in lower case.
    pub name: Cow<'static, str>,
    /// Other names that it answers to.
    pub aliases: &'static [&'static str],
    /// What it does, in a sentence.
    pub summary: Cow<'static, str>,
    /// Where it was published.
    pub citation: &'static str,
    /// The options it takes.
    pub options: Vec<OptionSpec>,
    /// The memory it needs.
    pub footprint: Footprint,
    /// Its code.
    pub algorithm: Algorithm,
}

impl Method {
    /// Where in a statement it may be named.
    pub fn role(&self) -> Role {
        match self.algorithm {
            Algorithm::Sampler(_) => Role::Sampler,
            Algorithm::Clusterer(_) => Role::Clusterer,
            Algorithm::Inference(_) => Role::Inference,
            Algorithm::Scorer(_) => Role::Scorer,
            Algorithm::Sketcher(_) => Role::Sketcher,
            Algorithm::Generator(_) => Role::Generator,
        }
    }

    /// Its name and its aliases.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&*self.name).chain(self.aliases.iter().copied())
    }
}
