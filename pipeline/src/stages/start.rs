//! `FROM`: reads an earlier result, and infers the labels that it lacks.

use coveydb_algorithms::DEFAULT_INFERENCE;
use coveydb_graph::{NO_LABEL, Result, Shape, Step};

use super::{Infer, Stage, State};
use crate::constraints::NamedLabels;
use crate::{Call, Located, PropertyRef, Target, spelled};

#[derive(Clone)]
pub(crate) struct Start {
    pub(crate) property: NamedLabels,
    /// The graph that has it, if that is another.
    graph: Option<String>,
    fill: Infer,
}

impl Start {
    pub(crate) fn bind(
        graph: Option<&Located<String>>,
        name: &Located<PropertyRef>,
        target: Target<'_>,
    ) -> Result<Self> {
        let property = match graph {
            None => NamedLabels::bind(name, target)?,
            Some(graph) => {
                let labels = target.properties.labels_from(graph, name);
                let labels =
                    labels.map_err(|error| error.at(&(graph.span.start..name.span.end)))?;
                NamedLabels { name: name.value.clone(), labels }
            }
        };
        let fill = Infer::bind(&Call::new(DEFAULT_INFERENCE), target.registry)?;
        Ok(Self { property, graph: graph.map(|graph| graph.value.clone()), fill })
    }

    /// As a statement has to write it.
    pub(crate) fn spelled(&self) -> String {
        let graph = self.graph.as_ref().map(|graph| spelled(graph) + ".");
        graph.unwrap_or_default() + &self.property.name.spelled()
    }
}

impl Stage for Start {
    fn step(&self, shape: &Shape, threads: usize) -> Step {
        Step { operator: "Start", ..Stage::step(&self.fill, shape, threads) }
    }

    fn run(&self, state: &mut State<'_>) -> Result<()> {
        let mut start = state.read(&self.property)?;
        if start.labels.contains(&NO_LABEL) {
            self.fill.call(&state.graph, state.ctx, state.seed, &mut start)?;
        }
        start.compact(state.ctx)?;
        state.start = Some(start);
        Ok(())
    }
}
