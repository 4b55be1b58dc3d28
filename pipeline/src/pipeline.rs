//! The list of stages: made once, and then described or run.

use std::fmt;

use coveydb_algorithms::{DEFAULT_INFERENCE, DEFAULT_SAMPLER};
use coveydb_graph::{Context, Field, Graph, Partition, Result, Seed, Shape, Step, Value};

use crate::assemble::assemble;
use crate::bind::{Clauses, filtered};
use crate::isolated::Isolated;
use crate::stages::{Infer, Sample, Stages, State, spread};
use crate::{Bound, Call, Clustering, Refine, Spec, Target, lopsided};

/// The samples that are suggested for a run that does not fit, in percent of the nodes.
const SMALLER_SAMPLES: [usize; 7] = [50, 30, 20, 10, 5, 2, 1];

/// A spec that is ready to run on one graph.
pub struct Pipeline {
    clauses: Clauses,
    seed: u64,
    stages: Stages,
}

impl Pipeline {
    /// Checks `spec`, and lists its stages. It reads no edge.
    pub fn bind(spec: &Spec, target: Target<'_>) -> Result<Self> {
        let clauses = Clauses::bind(spec, target)?;
        Ok(Self { stages: assemble(&clauses, spec.seed, target), clauses, seed: spec.seed })
    }

    /// What each stage does and needs, in the order in which they run.
    pub fn steps(&self) -> Vec<Step> {
        self.stages.steps()
    }

    /// What the clusterer reports besides the labels.
    pub fn findings(&self) -> Vec<Field> {
        let declared = self.clauses.clusterer.code.findings.iter();
        declared.map(|&(name, data_type)| Field::new(name, data_type)).collect()
    }

    /// If the run does not fit in `limit`, the clauses of a lighter one that does.
    pub fn lighter(&self, target: Target<'_>, limit: u64) -> Option<String> {
        let fits = |stages: &Stages| Step::peak(&stages.steps(), limit) <= limit;
        let can_sample = self.clauses.sketch.is_none() && self.clauses.constraints.fixed.is_none();
        if fits(&self.stages) || !can_sample {
            return None;
        }
        let sampler = match &self.clauses.sample {
            Some(Sample::Draw { sampler, .. }) => sampler.clone(),
            _ => Bound::new(target.registry, &Call::new(DEFAULT_SAMPLER)).ok()?,
        };
        let infer = match &self.clauses.infer {
            Some(infer) => infer.clone(),
            None => Infer::bind(&Call::new(DEFAULT_INFERENCE), target.registry).ok()?,
        };
        let nodes = filtered(target, self.clauses.filter.as_ref()).shape.nodes;
        let largest = self.clauses.sample.as_ref().map_or(nodes, Sample::size);
        for refine in [self.clauses.refine, Refine::None] {
            for percent in SMALLER_SAMPLES {
                let size = nodes * percent / 100;
                let clauses = Clauses {
                    sample: Some(Sample::Draw { sampler: sampler.clone(), size }),
                    infer: Some(infer.clone()),
                    refine,
                    ..self.clauses.clone()
                };
                if size <= largest && fits(&assemble(&clauses, self.seed, target)) {
                    let name = &sampler.method.name;
                    return Some(format!("use SAMPLE {name} {percent}% REFINE {}", refine.word()));
                }
            }
        }
        None
    }

    /// Runs the stages on the graph that it was bound to, on the current thread pool.
    pub fn run(&self, graph: &Graph, ctx: &Context) -> Result<Clustering> {
        let reads_edges = self.clauses.sketch.is_none();
        let graph = if reads_edges && stays_resident(graph.shape(), ctx) {
            graph.pinned(ctx)?
        } else {
            graph.clone()
        };
        // A graph that came with a sketch has its nodes, and none of their edges.
        let knows_edges = reads_edges || graph.shape().edges > 0;
        let isolated = if knows_edges { Isolated::of(&graph, ctx)? } else { Isolated::default() };
        let mut state = State::with_isolated(&graph, isolated, ctx, Seed::new(self.seed));
        let nodes = graph.node_count();
        drop(graph);
        self.stages.run(&mut state)?;

        let mut found = state.take_found();
        lopsided::report(ctx, &found.partition)?;
        let leaves_gaps = self.clauses.infer.as_ref().is_some_and(Infer::leaves_gaps);
        let alone = if leaves_gaps { &state.sampled_isolated } else { &state.isolated };
        alone.set_apart(&mut found.partition);
        alone.report(ctx);
        if let Some(selection) = &state.selection {
            found = spread(ctx, found, selection, nodes)?;
        }
        drop(state);
        Clustering::numbered(ctx, found, || self.kept_numbers(ctx), self.recorded_findings(ctx))
    }

    /// The numbers that clusters are to keep. A fixed label that is no such number keeps its place
    /// among the property's values, for the host to look up.
    fn kept_numbers(&self, ctx: &Context) -> Result<Option<Partition>> {
        if let Some(fixed) = &self.clauses.constraints.fixed {
            let numbers = fixed.labels.numbers(ctx)?;
            return numbers.map_or_else(|| fixed.labels.partition(ctx), Ok).map(Some);
        }
        self.clauses.start.as_ref().map_or(Ok(None), |start| start.property.labels.numbers(ctx))
    }

    fn recorded_findings(&self, ctx: &Context) -> Vec<Value> {
        let recorded = ctx.findings();
        let value_of = |field: &Field| {
            let latest = recorded.iter().rfind(|(name, _)| *name == field.name());
            latest.map_or(Value::Null, |(_, value)| value.clone())
        };
        self.findings().iter().map(value_of).collect()
    }
}

/// Whether there is room to keep the graph resident from stage to stage, with a sample as large as
/// itself beside it.
fn stays_resident(shape: &Shape, ctx: &Context) -> bool {
    shape.bytes() <= ctx.spare_bytes() / 2
}

/// What follows `USING` in a statement that spells out every default, less the seed.
impl fmt::Display for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.clauses.fmt(f)
    }
}
