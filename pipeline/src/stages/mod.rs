//! The stages. Each says what it needs, and takes the run's [`State`] one step further.

mod absorb;
mod best_of;
mod cluster;
mod filter;
mod fixed;
mod infer;
mod refine;
mod sample;
mod sketch;
mod split;
mod start;
mod state;
mod within;

use coveydb_graph::{Need, Result, Shape, Step};

use crate::isolated::Isolated;
pub(crate) use absorb::Absorb;
pub(crate) use best_of::BestOf;
pub(crate) use cluster::{Cluster, largest_subgraph, spread};
pub(crate) use filter::Filter;
pub(crate) use fixed::AroundFixed;
pub use infer::Infer;
pub(crate) use refine::Refine;
pub use sample::Sample;
pub(crate) use sample::Subgraph;
pub(crate) use sketch::Sketched;
pub(crate) use split::Split;
pub(crate) use start::Start;
pub(crate) use state::State;
pub(crate) use within::{Confine, Separate};

pub(crate) trait Stage: Send + Sync {
    /// Its line in `EXPLAIN`, with the memory that it needs on a graph of this shape.
    fn step(&self, shape: &Shape, threads: usize) -> Step;

    fn run(&self, state: &mut State<'_>) -> Result<()>;
}

/// Stages in the order in which they run, on graphs of one shape.
pub(crate) struct Stages {
    shape: Shape,
    threads: usize,
    /// A step without a stage is a part of the next one, which is worth listing.
    list: Vec<(Step, Option<Box<dyn Stage>>)>,
}

impl Stages {
    pub(crate) fn new(shape: Shape, threads: usize) -> Self {
        Self { shape, threads, list: Vec::new() }
    }

    /// The later stages get a graph of this shape.
    pub(crate) fn reshape(&mut self, shape: Shape) {
        self.shape = shape;
    }

    pub(crate) fn push(&mut self, stage: impl Stage + 'static) {
        let mut step = stage.step(&self.shape, self.threads);
        step.need = step.need.plus(Isolated::bytes(self.shape.nodes));
        self.list.push((step, Some(Box::new(stage))));
    }

    pub(crate) fn mention(&mut self, step: Step) {
        self.list.push((step, None));
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.list.extend(other.list);
    }

    /// So many bytes are held throughout the stages so far.
    pub(crate) fn hold(&mut self, bytes: u64) {
        self.list.iter_mut().for_each(|(step, _)| step.need = step.need.plus(bytes));
    }

    pub(crate) fn steps(&self) -> Vec<Step> {
        self.list.iter().map(|(step, _)| step.clone()).collect()
    }

    /// Enough for any of them.
    fn greatest_need(&self) -> Need {
        self.list.iter().fold(Need::default(), |need, (step, _)| need.or(step.need))
    }

    fn stages(&self) -> impl Iterator<Item = (&'static str, &dyn Stage)> {
        self.list.iter().filter_map(|(step, stage)| Some((step.operator, stage.as_deref()?)))
    }

    pub(crate) fn run(&self, state: &mut State<'_>) -> Result<()> {
        let ctx = state.ctx;
        self.stages().try_for_each(|(name, stage)| ctx.stage(name, || stage.run(state)))
    }

    /// The same as a part of another stage, which has the one report.
    fn run_unrecorded(&self, state: &mut State<'_>) -> Result<()> {
        self.stages().try_for_each(|(_, stage)| stage.run(state))
    }
}
