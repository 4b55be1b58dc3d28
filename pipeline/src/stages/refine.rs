//! `REFINE`: improves the labels on the whole graph, under the clusterer's objective.

use coveydb_algorithms::{Clusterer, Footprint, Found, Refinement, Refiner};
use coveydb_graph::{Need, Result, Shape, Step};

use super::{Stage, State};
use crate::{Bound, spec};

pub(crate) struct Refine {
    clusterer: Bound<Clusterer>,
    refiner: Refiner,
    depth: Refinement,
    word: &'static str,
}

impl Refine {
    /// The stage, unless there is nothing to do.
    pub(crate) fn new(clusterer: Bound<Clusterer>, asked: spec::Refine) -> Option<Self> {
        let refiner = clusterer.code.refiner?;
        Some(Self { clusterer, refiner, depth: asked.depth()?, word: asked.word() })
    }
}

impl Stage for Refine {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        let own = self.clusterer.method.footprint;
        let footprint = Footprint { other: self.refiner.other_bytes.unwrap_or(own.other), ..own };
        let bytes = footprint.bytes(shape, &self.clusterer.options, threads);
        Step::new("Refine", self.word, Need::sweeping(shape).plus(bytes)).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let mut found = state.take_found();
        // An application's inference method may leave gaps.
        found.partition.isolate_unlabeled();
        found.partition.compact(state.ctx)?;
        let graph = state.graph.pinned(state.ctx)?;
        let job = self.clusterer.job(&graph, state.ctx, state.seed.stage("refine"));
        let refined = (self.refiner.refine)(job, found.partition, self.depth)?;
        // The levels are the refiner's too, since it may have rebuilt any cluster.
        state.found = Some(Found { overlaps: found.overlaps, ..refined });
        Ok(())
    }
}
