//! `CLUSTER`: binding its clauses to a pipeline, and storing the result.

use coveydb_algorithms::{Algorithm, Clusterer, Clustering, Refinement, Role};
use coveydb_graph::{Error, Result, Seed};

use super::pipeline::Pipeline;
use super::renumber::keep_numbers;
use super::result::Destination;
use super::sampling::{Infer, Sample};
use super::session::{Bound, spelled};
use super::{Plan, Session, memory, sketch};
use crate::syntax::ast::{Call, Clauses, Name};

pub(super) fn cluster<'a>(
    session: &'a Session<'a>,
    graph: &Name,
    call: &Call,
    clauses: Clauses,
) -> Result<Plan<'a>> {
    let stored = session.graph(graph)?;
    let method = session.method(Role::Clusterer, call)?;
    let Algorithm::Clusterer(clusterer) = method.method.algorithm.clone() else {
        unreachable!("it was found by its role")
    };
    if let Some(name) = clauses.sketch.clone() {
        return sketch::cluster(session, stored, (method, clusterer), &name, clauses);
    }
    let sample = clauses
        .sample
        .as_ref()
        .map(|sampling| Sample::bind(session, &stored, sampling))
        .transpose()?;
    let tci = || session.default_method(Role::Inference, "tci").map(Infer);
    let is_partial = matches!(clusterer.cluster, Clustering::Partial { .. });
    let taken = sample.as_ref().map(Sample::size).or((!is_partial).then_some(stored.ids.len()));
    let advice = format!("use a sample, as in SAMPLE md {} NODES", clusterer.most_nodes.min(1000));
    check_size(&method, &clusterer, taken.unwrap_or(0), &advice)
        .map_err(|error| error.at(&call.name.span))?;
    let infer = match (&clauses.infer, sample.is_some() || is_partial) {
        (Some(call), true) => Some(Infer(session.method(Role::Inference, call)?)),
        (Some(call), false) => {
            let error =
                Error::invalid("INFER needs a sample").with_help("add one, as in SAMPLE md 0.3");
            return Err(error.at(&call.name.span));
        }
        (None, is_sampled) => is_sampled.then(tci).transpose()?,
    };
    let start = match &clauses.from {
        Some(name) if !clusterer.takes_start => {
            return Err(cannot(&method, "start from an earlier result").at(&name.span));
        }
        Some(name) => Some((session.labels(&stored, name)?, tci()?)),
        None => None,
    };
    let leaves_gaps = infer.as_ref().is_some_and(|infer| infer.0.method.name == "none");
    let refine = match &clauses.refine {
        Some(asked) if asked.is_some() && clusterer.refine.is_none() => {
            return Err(cannot(&method, "REFINE, because it has no objective").at(&asked.span));
        }
        Some(asked) if asked.is_some() && leaves_gaps => {
            return Err(Error::invalid(
                "REFINE needs a label on every node, and INFER none leaves gaps",
            )
            .at(&asked.span));
        }
        Some(asked) => asked.value,
        None => (sample.is_some() && clusterer.refine.is_some() && !leaves_gaps)
            .then_some(Refinement::Full),
    };
    let pipeline = Pipeline { sample, method, clusterer, start, infer, refine };

    let from = clauses.from.map(|name| format!(" FROM {}", spelled(&name))).unwrap_or_default();
    let expanded = format!("CLUSTER {} USING {}{from}", spelled(graph), pipeline.spelled());

    let destination = Destination::new(&stored.record, into(clauses.into), clauses.seed, expanded)?;
    let shape = stored.record.shape();
    let mut steps = pipeline.steps(session, &shape);
    let alternative = memory::check(&steps, session.settings.memory_limit, None)
        .err()
        .and_then(|_| pipeline.smaller(session, &shape));
    steps.push(destination.step());
    let plan = Plan::write(steps, move |transaction| {
        let ctx = &session.ctx;
        let (mut partition, mut further) =
            pipeline.run(&stored.graph, ctx, Seed::new(destination.seed))?;
        destination.commit(session, transaction, |transaction| {
            partition.number_by_size(ctx)?;
            if let Some((earlier, _)) = &pipeline.start {
                keep_numbers(ctx, &mut partition, earlier)?;
            }
            further
                .iter_mut()
                .for_each(|pair| *pair = [partition.labels[pair[1] as usize], pair[0]]);
            further.sort_unstable();
            transaction.write_labels(&partition, None, &further)
        })
    });
    Ok(Plan { alternative, ..plan.over(shape.edges) })
}

pub(super) fn cannot(method: &Bound, what: &str) -> Error {
    Error::invalid(format!("`{}` cannot {what}", method.method.name))
}

/// The property that takes the result.
pub(super) fn into(given: Option<Name>) -> Name {
    given.unwrap_or(Name { value: "cluster".into(), span: 0..0 })
}

pub(super) fn check_size(
    method: &Bound,
    clusterer: &Clusterer,
    nodes: usize,
    help: &str,
) -> Result<()> {
    match clusterer.most_nodes {
        most if nodes > most => {
            Err(cannot(method, &format!("take more than {most} nodes, and these are {nodes}"))
                .with_help(help))
        }
        _ => Ok(()),
    }
}
