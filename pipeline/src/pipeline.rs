//! The list of stages: made once, and then described or run.

use std::fmt;

use coveydb_algorithms::{Coverage, DEFAULT_INFERENCE, DEFAULT_SAMPLER};
use coveydb_graph::{Context, Field, Graph, Need, Result, Seed, Shape, Step, Value};

use crate::bind::Clauses;
use crate::isolated::Isolated;
use crate::stages::{self, Infer, Sample, Stage, State};
use crate::{Bound, Call, Clustering, Refine, Spec, Target, lopsided};

/// The samples that are suggested for a run that does not fit, in percent of the nodes.
const SMALLER_SAMPLES: [usize; 7] = [50, 30, 20, 10, 5, 2, 1];

/// A spec that is ready to run on one graph.
pub struct Pipeline {
    clauses: Clauses,
    seed: u64,
    /// A step without a stage is a part of the next one, which is worth listing.
    stages: Vec<(Step, Option<Box<dyn Stage>>)>,
}

impl Pipeline {
    /// Checks `spec`, and lists its stages. It reads nothing but the target's shape.
    pub fn bind(spec: &Spec, target: Target<'_>) -> Result<Self> {
        Ok(Self::assemble(Clauses::bind(spec, target)?, spec.seed, target))
    }

    fn assemble(clauses: Clauses, seed: u64, target: Target<'_>) -> Self {
        let mut pipeline = Self { clauses: clauses.clone(), seed, stages: Vec::new() };
        let Clauses { clusterer, start, sketch, sample, infer, refine } = clauses;
        if let Some(sketched) = sketch {
            pipeline.push(sketched, target);
            return pipeline;
        }
        let has_start = start.is_some();
        if let Some(start) = start {
            pipeline.push(start, target);
        }
        let sample_size = sample.as_ref().map(Sample::size);
        match (sample, &clusterer.code.coverage) {
            (Some(sample), Coverage::Complete(_)) => {
                let can_refine = clusterer.code.refiner.is_some();
                let keeps_isolated = clusterer.code.takes_isolated_nodes;
                let subgraph = stages::Subgraph { sample, refine, can_refine, keeps_isolated };
                pipeline.push(subgraph, target);
            }
            (Some(sample), Coverage::Partial { .. }) => pipeline.push(sample, target),
            (None, Coverage::Partial { own_sample, .. }) => {
                let detail = own_sample(&target.shape, &clusterer.options);
                pipeline.stages.push((Step::new("Sample", detail, Need::default()), None));
            }
            (None, Coverage::Complete(_)) => {}
        }
        let cluster = stages::Cluster { clusterer: clusterer.clone(), sample_size, refine };
        pipeline.push(cluster, target);
        if has_start {
            // The labels to start from are held until the clusterer takes them.
            let start_bytes = (size_of::<u32>() * target.shape.nodes) as u64;
            for (step, _) in &mut pipeline.stages {
                step.need = step.need.plus(start_bytes);
            }
        }
        if let Some(infer) = infer {
            pipeline.push(infer, target);
        }
        if let Some(refinement) = stages::Refine::new(clusterer, refine) {
            pipeline.push(refinement, target);
        }
        pipeline
    }

    fn push(&mut self, stage: impl Stage + 'static, target: Target<'_>) {
        let mut step = stage.step(&target.shape, target.threads);
        step.need = step.need.plus(Isolated::bytes(target.shape.nodes));
        self.stages.push((step, Some(Box::new(stage))));
    }

    /// What each stage does and needs, in the order in which they run.
    pub fn steps(&self) -> Vec<Step> {
        self.stages.iter().map(|(step, _)| step.clone()).collect()
    }

    /// What the clusterer reports besides the labels.
    pub fn findings(&self) -> Vec<Field> {
        let declared = self.clauses.clusterer.code.findings.iter();
        declared.map(|&(name, data_type)| Field::new(name, data_type)).collect()
    }

    /// If the run does not fit in `limit`, the clauses of a lighter one that does.
    pub fn lighter(&self, target: Target<'_>, limit: u64) -> Option<String> {
        let fits = |pipeline: &Self| Step::peak(&pipeline.steps(), limit) <= limit;
        if fits(self) || self.clauses.sketch.is_some() {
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
        let largest = self.clauses.sample.as_ref().map_or(target.shape.nodes, Sample::size);
        for refine in [self.clauses.refine, Refine::None] {
            for percent in SMALLER_SAMPLES {
                let size = target.shape.nodes * percent / 100;
                let clauses = Clauses {
                    sample: Some(Sample::Draw { sampler: sampler.clone(), size }),
                    infer: Some(infer.clone()),
                    refine,
                    ..self.clauses.clone()
                };
                if size <= largest && fits(&Self::assemble(clauses, self.seed, target)) {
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
        let mut state = State::new(&graph, &isolated, ctx, Seed::new(self.seed));
        for (step, stage) in &self.stages {
            if let Some(stage) = stage {
                ctx.stage(step.operator, || stage.run(&mut state))?;
            }
        }
        let mut found = state.take_found();
        isolated.unlabel(&mut found.partition);
        lopsided::report(ctx, &found.partition)?;
        let leaves_gaps = self.clauses.infer.as_ref().is_some_and(Infer::leaves_gaps);
        let alone = if leaves_gaps { &state.sampled_isolated } else { &isolated };
        alone.set_apart(&mut found.partition);
        alone.report(ctx);
        drop(state);
        drop(graph);
        let earlier = self.clauses.start.as_ref().map(|start| &*start.labels);
        Clustering::numbered(ctx, found, earlier, self.recorded_findings(ctx))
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
