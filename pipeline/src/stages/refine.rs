//! `REFINE`: improves the labels on the whole graph, under the clusterer's objective.

use coveydb_algorithms::{Clusterer, Footprint, Found, Refinement, Refiner};
use coveydb_graph::{Graph, Partition, Result, Shape, Step};

use super::cluster::{need_on_whole_graph, restrict, spread};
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
        let need = need_on_whole_graph(&self.clusterer.code, shape, bytes);
        Step::new("Refine", self.word, need).holding(shape.bytes())
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let mut found = state.take_found();
        // An application's inference method may leave gaps.
        found.partition.isolate_unlabeled();
        let ctx = state.ctx;
        let refine = |graph: Graph, start: Partition| {
            let job = self.clusterer.job(&graph, ctx, state.seed.stage("refine"));
            (self.refiner.refine)(job, start, self.depth)
                .map_err(|error| state.isolated.explain(error))
        };
        let refined = match state.visible_to(&self.clusterer.code) {
            None => {
                found.partition.compact(ctx)?;
                refine(state.graph.pinned(ctx)?, found.partition)?
            }
            Some(nodes) if nodes.is_empty() => found.partition.into(),
            Some(nodes) => {
                let start = restrict(ctx, &found.partition, &nodes)?;
                drop(found.partition);
                let refined = refine(state.graph.induced(ctx, &nodes)?, start)?;
                spread(ctx, refined, &nodes, state.graph.node_count())?
            }
        };
        // The levels are the refiner's too, since it may have rebuilt any cluster.
        state.found = Some(Found { overlaps: found.overlaps, ..refined });
        Ok(())
    }
}
