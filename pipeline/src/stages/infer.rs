//! `INFER`: spreads the labels of some nodes to the others.

use std::fmt;

use coveydb_algorithms::{Inference, NO_INFERENCE, Registry};
use coveydb_graph::{Context, Graph, NO_LABEL, Partition, Result, Seed, Shape, Step};

use super::{Stage, State};
use crate::isolated::Isolated;
use crate::{Bound, Call};

/// The Infer stage, which the statement `INFER` also runs alone.
#[derive(Clone)]
pub struct Infer(Bound<Inference>);

impl Infer {
    /// Finds the method, and checks its options.
    pub fn bind(call: &Call, registry: &Registry) -> Result<Self> {
        Bound::new(registry, call).map(Self)
    }

    /// Whether it leaves the nodes outside the sample without a label.
    pub(crate) fn leaves_gaps(&self) -> bool {
        self.0.method.name == NO_INFERENCE
    }

    /// Its line in `EXPLAIN`, where it runs alone.
    pub fn step(&self, shape: &Shape, threads: usize) -> Step {
        let step = Stage::step(self, shape, threads);
        Step { need: step.need.plus(Isolated::bytes(shape.nodes)), ..step }
    }

    /// Labels the nodes that have no label. One without edges joins none of the known clusters.
    pub fn fill(
        &self,
        graph: &Graph,
        ctx: &Context,
        seed: Seed,
        partition: &mut Partition,
    ) -> Result<()> {
        let known = partition.count;
        let isolated = Isolated::of(graph, ctx)?.unlabeled(partition);
        self.call(graph, ctx, seed, partition)?;
        isolated.labeled_below(known, partition).set_apart(partition);
        Ok(())
    }

    /// Runs the method, which may give an isolated node any label.
    pub(super) fn call(
        &self,
        graph: &Graph,
        ctx: &Context,
        seed: Seed,
        partition: &mut Partition,
    ) -> Result<()> {
        let graph = graph.pinned(ctx)?;
        (self.0.code)(self.0.job(&graph, ctx, seed.stage("infer")), partition)
    }
}

impl Stage for Infer {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        Step::new("Infer", self, self.0.need(shape, threads)).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let mut found = state.take_found();
        // A sample of isolated nodes alone leaves nothing to infer from.
        if !self.leaves_gaps() && found.partition.labels.iter().all(|&label| label == NO_LABEL) {
            found.partition.isolate_unlabeled();
        }
        self.call(&state.graph, state.ctx, state.seed, &mut found.partition)?;
        state.found = Some(found);
        Ok(())
    }
}

impl fmt::Display for Infer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
