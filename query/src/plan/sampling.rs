//! The Sample and Infer operators, and the statements that run each alone.

use std::sync::Arc;

use coveydb_algorithms::{Algorithm, Role};
use coveydb_graph::{
    Context, Error, Graph, NO_LABEL, NodeSet, Partition, Result, Seed, Shape, plural,
};
use coveydb_storage::{Property, StoredGraph};

use super::result::Destination;
use super::session::{Bound, spelled};
use super::{Need, Plan, Session, Step};
use crate::syntax::ast::{Call, Name, Sampling, Size, Spanned};

/// The Sample operator.
#[derive(Clone)]
pub(super) enum Sample {
    Draw { sampler: Bound, size: usize },
    Stored { name: String, nodes: Arc<NodeSet> },
}

impl Sample {
    pub(super) fn bind(
        session: &Session<'_>,
        graph: &StoredGraph,
        sampling: &Sampling,
    ) -> Result<Self> {
        let name = match sampling {
            Sampling::Draw { sampler, size } => return Self::draw(session, graph, sampler, size),
            Sampling::Stored(name) => name,
        };
        let error = match graph.property(name) {
            Ok(Property::Set(nodes)) => {
                return Ok(Self::Stored { name: name.value.clone(), nodes: Arc::clone(nodes) });
            }
            Ok(_) => Error::invalid(format!("`{}` is not a set", name.value)),
            Err(_) if session.registry.find(Role::Sampler, name).is_ok() => {
                Error::invalid(format!("the sampler `{}` needs a size", name.value))
                    .with_help("such as 0.3, 30% or 5000 NODES")
            }
            Err(unknown) => unknown,
        };
        Err(error.at(&name.span))
    }

    fn draw(
        session: &Session<'_>,
        graph: &StoredGraph,
        sampler: &Call,
        size: &Spanned<Size>,
    ) -> Result<Self> {
        let nodes = graph.record.nodes;
        let count = match size.value {
            Size::Fraction(fraction) => {
                ((fraction * nodes as f64).round() as u64).max(1).min(nodes)
            }
            Size::Nodes(count) if count <= nodes => count,
            Size::Nodes(_) => {
                return Err(Error::invalid(format!(
                    "the graph has only {}",
                    plural(nodes, "node")
                ))
                .at(&size.span));
            }
        };
        Ok(Self::Draw { sampler: session.method(Role::Sampler, sampler)?, size: count as usize })
    }

    pub(super) fn size(&self) -> usize {
        match self {
            Self::Draw { size, .. } => *size,
            Self::Stored { nodes, .. } => nodes.len() as usize,
        }
    }

    /// As a statement would spell it out.
    pub(super) fn spelled(&self) -> String {
        match self {
            Self::Draw { sampler, size } => format!("{sampler} {size} NODES"),
            Self::Stored { name, .. } => spelled(name),
        }
    }

    pub(super) fn step(&self, session: &Session<'_>, shape: &Shape) -> Step {
        let need = match self {
            Self::Draw { sampler, .. } => sampler.need(session, shape),
            Self::Stored { .. } => Need::sweeping(shape).plus(5 * shape.nodes as u64),
        };
        // The subgraph is cut out a window at a time.
        Step::new("Sample", self.spelled(), need.plus(shape.window_bytes())).holding(shape.bytes())
    }

    pub(super) fn run(&self, graph: &Graph, ctx: &Context, seed: Seed) -> Result<Arc<NodeSet>> {
        let (sampler, size) = match self {
            Self::Stored { nodes, .. } => return Ok(Arc::clone(nodes)),
            Self::Draw { sampler, size } => (sampler, *size),
        };
        let Algorithm::Sampler(draw) = &sampler.method.algorithm else {
            unreachable!("it was found by its role")
        };
        let graph = &graph.pinned(ctx)?;
        draw(sampler.job(graph, ctx, seed.stage("sample")), size).map(Arc::new)
    }
}

/// The Infer operator.
#[derive(Clone)]
pub(super) struct Infer(pub(super) Bound);

impl Infer {
    pub(super) fn step(&self, session: &Session<'_>, shape: &Shape) -> Step {
        Step::new("Infer", &self.0, self.0.need(session, shape)).holding(shape.bytes())
    }

    pub(super) fn run(
        &self,
        graph: &Graph,
        ctx: &Context,
        seed: Seed,
        partition: &mut Partition,
    ) -> Result<()> {
        let Algorithm::Inference(infer) = &self.0.method.algorithm else {
            unreachable!("it was found by its role")
        };
        infer(self.0.job(&graph.pinned(ctx)?, ctx, seed.stage("infer")), partition)
    }
}

pub(super) fn sample<'a>(
    session: &'a Session<'a>,
    graph: &Name,
    sampler: &Call,
    size: &Spanned<Size>,
    seed: Option<u64>,
    into: Name,
) -> Result<Plan<'a>> {
    let stored = session.graph(graph)?;
    let sample = Sample::draw(session, &stored, sampler, size)?;
    let expanded = format!("SAMPLE {} USING {}", spelled(graph), sample.spelled());
    let destination = Destination::new(&stored.record, into, seed, expanded)?;
    let (ctx, shape) = (&session.ctx, stored.record.shape());
    let plan =
        Plan::write(vec![sample.step(session, &shape), destination.step()], move |transaction| {
            let nodes = ctx
                .stage("Sample", || sample.run(&stored.graph, ctx, Seed::new(destination.seed)))?;
            destination.commit(
                session,
                transaction,
                |transaction| Ok(transaction.write_set(&nodes)),
            )
        });
    Ok(plan.over(shape.edges))
}

pub(super) fn infer<'a>(
    session: &'a Session<'a>,
    graph: &Name,
    from: Name,
    method: &Call,
    seed: Option<u64>,
    into: Option<Name>,
) -> Result<Plan<'a>> {
    let stored = session.graph(graph)?;
    let (known, infer) =
        (session.labels(&stored, &from)?, Infer(session.method(Role::Inference, method)?));
    let into =
        into.unwrap_or_else(|| Name { value: format!("{}_inferred", from.value), span: 0..0 });
    let expanded = format!("INFER {} FROM {} USING {}", spelled(graph), spelled(&from), infer.0);
    let destination = Destination::new(&stored.record, into, seed, expanded)?;
    let (ctx, shape) = (&session.ctx, stored.record.shape());
    let plan =
        Plan::write(vec![infer.step(session, &shape), destination.step()], move |transaction| {
            let partition = ctx.stage("Infer", || {
                let mut partition = known.to_partition(ctx)?;
                let named = partition.count as u32;
                infer.run(&stored.graph, ctx, Seed::new(destination.seed), &mut partition)?;
                // A new cluster has a number, but no name among the user's labels.
                let nameless = partition
                    .labels
                    .iter_mut()
                    .filter(|label| known.values.is_some() && (named..NO_LABEL).contains(label));
                let unreached = nameless.map(|label| *label = NO_LABEL).count() as u64;
                if unreached > 0 {
                    ctx.notice(format!(
                        "left {} NULL, for having no path to a labelled node",
                        plural(unreached, "node")
                    ));
                }
                Ok(partition)
            })?;
            let like = stored.record.property(&from).map(|property| &property.data);
            destination.commit(session, transaction, |transaction| {
                transaction.write_labels(&partition, like, &[])
            })
        });
    Ok(plan.over(shape.edges))
}
