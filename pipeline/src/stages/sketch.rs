//! `SKETCH`: clusters from the ids and the counts of a sketch, and reads no edge.

use std::sync::Arc;

use coveydb_algorithms::{Clusterer, FromSketchFn};
use coveydb_graph::{Result, Shape, Step, plural};

use super::{Stage, State};
use crate::{Bound, SketchSource};

#[derive(Clone)]
pub(crate) struct Sketched {
    pub(crate) name: String,
    pub(crate) source: Arc<dyn SketchSource>,
    pub(crate) clusterer: Bound<Clusterer>,
    pub(crate) solve: FromSketchFn,
}

impl Stage for Sketched {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        // The least-norm matrix comes from a system with an equation for each count. It and the
        // subgraphs' members are matrices of floats, and each is held twice.
        let counts = self.source.subgraphs() as u64;
        let system_bytes = 2 * size_of::<f64>() as u64 * counts * (counts + shape.nodes as u64);
        let detail = format!("{} from {}", self.clusterer, plural(counts, "count"));
        Step::new("Cluster", detail, self.clusterer.need(shape, threads).plus(system_bytes))
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let (sketch, keys) = self.source.read(state.ctx)?;
        let job = self.clusterer.job(&state.graph, state.ctx, state.seed.stage("cluster"));
        state.found = Some((self.solve)(job, &sketch, &keys)?.into());
        Ok(())
    }
}
