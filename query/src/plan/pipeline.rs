//! The operators of `CLUSTER`: Sample -> Cluster -> Infer -> Refine.

use coveydb_algorithms::{Clusterer, Clustering, Job, Overlaps, Refinement, Role};
use coveydb_graph::{Context, Graph, NO_LABEL, NodeSet, Partition, Result, Seed, Shape, Value};
use coveydb_storage::LabelColumn;

use super::sampling::{Infer, Sample};
use super::session::Bound;
use super::{Need, Session, Step, memory};

/// A sample with a lower mean degree than this may not pay for all the clusters that there are.
const SPARSE_DEGREE: f64 = 32.0;

#[derive(Clone)]
pub(super) struct Pipeline {
    pub(super) sample: Option<Sample>,
    pub(super) method: Bound,
    pub(super) clusterer: Clusterer,
    /// The earlier result to start from, and what labels the nodes that it lacks.
    pub(super) start: Option<(LabelColumn, Infer)>,
    pub(super) infer: Option<Infer>,
    pub(super) refine: Option<Refinement>,
}

fn refinement_name(refinement: Option<Refinement>) -> &'static str {
    match refinement {
        None => "none",
        Some(Refinement::Moves) => "moves",
        Some(Refinement::Full) => "full",
    }
}

impl Pipeline {
    pub(super) fn spelled(&self) -> String {
        let sample = self.sample.as_ref().map(|sample| format!(" SAMPLE {}", sample.spelled()));
        let infer = self.infer.as_ref().map(|infer| format!(" INFER {}", infer.0));
        let refine = refinement_name(self.refine);
        format!(
            "{}{}{} REFINE {refine}",
            self.method,
            sample.unwrap_or_default(),
            infer.unwrap_or_default()
        )
    }

    pub(super) fn steps(&self, session: &Session<'_>, shape: &Shape) -> Vec<Step> {
        let mut steps = Vec::new();
        let start_bytes = if self.start.is_some() { 4 * shape.nodes as u64 } else { 0 };
        steps.extend(
            self.start
                .as_ref()
                .map(|(_, fill)| Step { operator: "Start", ..fill.step(session, shape) }),
        );
        steps.extend(self.sample.as_ref().map(|sample| sample.step(session, shape)));
        let clustered = match (&self.clusterer.cluster, &self.sample) {
            (Clustering::Complete(_) | Clustering::Overlapping(_), Some(sample)) => {
                let nodes = sample.size() as u64;
                Shape {
                    nodes: sample.size(),
                    edges: shape.edges.min(nodes * nodes),
                    longest_row: shape.longest_row.min(2 * nodes),
                    ..*shape
                }
            }
            (Clustering::Partial { own_sample, .. }, None) => {
                steps.push(Step::new(
                    "Sample",
                    own_sample(shape, &self.method.options),
                    Need::default(),
                ));
                *shape
            }
            _ => *shape,
        };
        // The sample's nodes are spread to a label for every node while its own labels are held.
        let spread_bytes = if self.sample.is_some() { 5 * shape.nodes as u64 } else { 0 };
        let need = match (&self.clusterer.cluster, &self.sample) {
            (Clustering::Partial { sample_bytes: Some(bytes), .. }, Some(sample)) => {
                let per_node = self.method.method.footprint.node_bytes(session.settings.threads);
                Need::sweeping(shape)
                    .plus(shape.nodes as u64 * per_node + bytes(shape, sample.size()))
            }
            _ => self.method.need(session, &clustered),
        };
        steps.push(
            Step::new("Cluster", &self.method, need.plus(spread_bytes)).holding(clustered.bytes()),
        );
        steps.iter_mut().for_each(|step| step.need = step.need.plus(start_bytes));
        steps.extend(self.infer.as_ref().map(|infer| infer.step(session, shape)));
        if self.refine.is_some() {
            // Refining starts from the labels, wherever the method would start otherwise.
            let method = Bound {
                options: self.method.options.clone().with("init", Value::Null),
                ..self.method.clone()
            };
            steps.push(
                Step::new("Refine", refinement_name(self.refine), method.need(session, shape))
                    .holding(shape.bytes()),
            );
        }
        steps
    }

    /// A lighter form of the statement that fits the limit, if there is one.
    pub(super) fn smaller(&self, session: &Session<'_>, shape: &Shape) -> Option<String> {
        let sampler = match &self.sample {
            Some(Sample::Draw { sampler, .. }) => sampler.clone(),
            _ => session.default_method(Role::Sampler, "md").ok()?,
        };
        let infer =
            self.infer.clone().or(session.default_method(Role::Inference, "tci").ok().map(Infer));
        let most = self.sample.as_ref().map_or(shape.nodes, Sample::size);
        let lighter = [self.refine, None]
            .into_iter()
            .flat_map(|refine| [50, 30, 20, 10, 5, 2, 1].map(|percent| (percent, refine)));
        lighter.filter(|(percent, _)| shape.nodes * percent / 100 <= most).find_map(
            |(percent, refine)| {
                let sample = Some(Sample::Draw {
                    sampler: sampler.clone(),
                    size: shape.nodes * percent / 100,
                });
                let steps = Self { sample, infer: infer.clone(), refine, ..self.clone() }
                    .steps(session, shape);
                memory::check(&steps, session.settings.memory_limit, None).ok()?;
                Some(format!(
                    "use SAMPLE {} {percent}% REFINE {}",
                    sampler.method.name,
                    refinement_name(refine)
                ))
            },
        )
    }

    pub(super) fn run(
        &self,
        graph: &Graph,
        ctx: &Context,
        seed: Seed,
    ) -> Result<(Partition, Overlaps)> {
        // With room for a sample beside it, the graph stays resident from one stage to the next.
        let graph = &if ctx.spare_bytes() / 2 >= graph.shape().bytes() {
            graph.pinned(ctx)?
        } else {
            graph.clone()
        };
        let start = self.start.as_ref().map(|(earlier, fill)| {
            ctx.stage("Start", || {
                let mut start = earlier.to_partition(ctx)?;
                if start.labels.contains(&NO_LABEL) {
                    fill.run(graph, ctx, seed, &mut start)?;
                }
                start.compact(ctx).map(|()| start)
            })
        });
        let (mut partition, overlaps) =
            self.sample_and_cluster(graph, ctx, seed, start.transpose()?)?;
        if let Some(infer) = &self.infer {
            ctx.stage("Infer", || infer.run(graph, ctx, seed, &mut partition))?;
        }
        let Some((refine, depth)) = self.clusterer.refine.zip(self.refine) else {
            return Ok((partition, overlaps));
        };
        let refined = ctx.stage("Refine", || {
            // An application's inference method may leave gaps.
            partition.isolate_unlabeled();
            partition.compact(ctx)?;
            refine(
                self.method.job(&graph.pinned(ctx)?, ctx, seed.stage("refine")),
                partition,
                depth,
            )
        })?;
        Ok((refined, overlaps))
    }

    fn sample_and_cluster(
        &self,
        graph: &Graph,
        ctx: &Context,
        seed: Seed,
        start: Option<Partition>,
    ) -> Result<(Partition, Overlaps)> {
        let stream = seed.stage("cluster");
        if let Clustering::Partial { label, .. } = self.clusterer.cluster {
            let nodes = self
                .sample
                .as_ref()
                .map(|sample| ctx.stage("Sample", || sample.run(graph, ctx, seed)))
                .transpose()?;
            let partition = ctx.stage("Cluster", || {
                label(self.method.job(&graph.pinned(ctx)?, ctx, stream), nodes.as_deref())
            })?;
            return Ok((partition, ctx.with_capacity(0)?));
        }
        let Some(sample) = &self.sample else {
            return ctx.stage("Cluster", || {
                self.cluster_all(self.method.job(&graph.pinned(ctx)?, ctx, stream), start)
            });
        };
        let (nodes, subgraph) = ctx.stage("Sample", || {
            let nodes = sample.run(graph, ctx, seed)?;
            graph.induced(ctx, &nodes).map(|subgraph| (nodes, subgraph))
        })?;
        self.warn_if_sparse(ctx, graph.shape(), subgraph.shape());
        ctx.stage("Cluster", || {
            let start = start.map(|start| restrict(ctx, &start, &nodes)).transpose()?;
            let job = self.method.job(&subgraph, ctx, stream);
            let (found, mut overlaps) = match (self.clusterer.draft, self.refine, start) {
                (Some(draft), Some(Refinement::Full), None) => (draft(job)?, ctx.with_capacity(0)?),
                (_, _, start) => self.cluster_all(job, start)?,
            };
            for node in overlaps.as_flattened_mut() {
                *node = nodes.select(*node).expect("the subgraph has the sample's nodes");
            }
            Ok((spread(ctx, found, &nodes, graph.node_count())?, overlaps))
        })
    }

    fn cluster_all(&self, job: Job<'_>, start: Option<Partition>) -> Result<(Partition, Overlaps)> {
        let none = job.ctx.with_capacity(0)?;
        match &self.clusterer.cluster {
            Clustering::Complete(cluster) => Ok((cluster(job, start)?, none)),
            Clustering::Overlapping(cluster) => cluster(job, start),
            Clustering::Partial { label, .. } => Ok((label(job, None)?, none)),
        }
    }

    fn warn_if_sparse(&self, ctx: &Context, whole: &Shape, sample: &Shape) {
        let degree = 2.0 * sample.edges as f64 / sample.nodes.max(1) as f64;
        if self.refine != Some(Refinement::Full)
            && degree < SPARSE_DEGREE
            && 2 * sample.edges < whole.edges
        {
            let remedy = if self.clusterer.refine.is_some() {
                "REFINE full or a larger sample"
            } else {
                "a larger sample"
            };
            ctx.notice(format!(
                "the sample is sparse, with {:.0}% of the edges and a mean degree of {degree:.1}, so it may merge or miss clusters; {remedy} can mend that",
                100.0 * sample.edges as f64 / whole.edges as f64
            ));
        }
    }
}

/// The labels of the sampled nodes.
fn restrict(ctx: &Context, partition: &Partition, nodes: &NodeSet) -> Result<Partition> {
    let mut labels = ctx.with_capacity(nodes.len() as usize)?;
    labels.extend(nodes.iter().map(|node| partition.labels[node as usize]));
    let mut restricted = Partition::new(labels);
    restricted.compact(ctx).map(|()| restricted)
}

/// The sample's labels on the whole graph, with none on the other nodes.
fn spread(
    ctx: &Context,
    mut found: Partition,
    nodes: &NodeSet,
    node_count: usize,
) -> Result<Partition> {
    found.compact(ctx)?;
    let mut labels = ctx.filled(node_count, NO_LABEL)?;
    nodes.iter().zip(found.labels.iter()).for_each(|(node, &label)| labels[node as usize] = label);
    Ok(Partition { labels, count: found.count })
}
