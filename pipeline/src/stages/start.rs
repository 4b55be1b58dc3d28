//! `FROM`: reads an earlier result, and infers the labels that it lacks.

use std::sync::Arc;

use coveydb_algorithms::DEFAULT_INFERENCE;
use coveydb_graph::{NO_LABEL, Result, Shape, Step};

use super::{Infer, Stage, State};
use crate::{Call, Labeling, Located, PropertyRef, Target};

#[derive(Clone)]
pub(crate) struct Start {
    pub(crate) name: PropertyRef,
    pub(crate) labels: Arc<dyn Labeling>,
    fill: Infer,
}

impl Start {
    pub(crate) fn bind(name: &Located<PropertyRef>, target: Target<'_>) -> Result<Self> {
        Ok(Self {
            name: name.value.clone(),
            labels: target.properties.labels(name).map_err(|error| error.at(&name.span))?,
            fill: Infer::bind(&Call::new(DEFAULT_INFERENCE), target.registry)?,
        })
    }
}

impl Stage for Start {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        Step { operator: "Start", ..Stage::step(&self.fill, shape, threads) }
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let mut start = self.labels.partition(state.ctx)?;
        if start.labels.contains(&NO_LABEL) {
            self.fill.call(state.graph, state.ctx, state.seed, &mut start)?;
        }
        start.compact(state.ctx)?;
        state.start = Some(start);
        Ok(())
    }
}
