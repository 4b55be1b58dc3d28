//! `SCORE`: runs a scorer on a graph or on its clusters, and stores a number for each node.

use coveydb_algorithms::{Job, Scorer, Scores};
use coveydb_graph::{Error, Need, Result, Seed, Step};
use coveydb_pipeline::{Bound, Call, spelled};
use coveydb_storage::StoredGraph;

use super::destination::{Destination, NUMBERS};
use super::show::is_stale;
use crate::bind::{derived_name, level_in};
use crate::output;
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::{Located, Name, PropertyRef};

/// The distinct values of a column of numbers are counted by sorting them.
const COUNTING_BUFFERS: u64 = 6;

/// A scorer with its input.
struct Task {
    run: Box<dyn Fn(Job<'_>) -> Result<Scores>>,
    /// What follows `SCORE`.
    subject: String,
    default_name: String,
    /// What it needs beyond its footprint.
    bytes: u64,
}

pub(super) fn score<'a>(
    session: &'a Session,
    graph: &Name,
    labels: Option<&Located<PropertyRef>>,
    call: &Call,
    seed: u64,
    into: Option<Name>,
) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let stored = session.graph(graph)?;
    let shape = stored.record.shape();
    let scorer = Bound::<Scorer>::new(&session.registry, call)?;
    let task =
        bind(session, &stored, labels, &scorer).map_err(|error| error.at(&call.name.span))?;
    let into = into.unwrap_or_else(|| task.default_name.into());
    if labels.is_some_and(|labels| labels.name == into.value) {
        let error = Error::invalid("the scores would replace the clusters that they are of");
        return Err(error.with_help("name another property with INTO").at(&into.span));
    }
    let expanded = format!("SCORE {} USING {scorer}", task.subject);
    let destination = Destination::new(stored, into, seed, expanded)?;
    let need = scorer.need(&shape, session.settings.threads).plus(task.bytes);
    let mut writing = destination.step();
    writing.need = writing.need.and(Need::buffers(COUNTING_BUFFERS));
    let steps = vec![Step::new("Score", &scorer, need).holding(shape.bytes()), writing];
    let plan = Plan::row(output::fields(NUMBERS), steps, move || {
        let scores = ctx.stage("Score", || {
            let graph = destination.snapshot.graph.pinned(ctx)?;
            (task.run)(scorer.job(&graph, ctx, Seed::new(seed).stage("score")))
        })?;
        destination.store(session, |transaction| transaction.write_numbers(&scores))
    });
    Ok(plan.over(shape.edges))
}

fn bind(
    session: &Session,
    stored: &StoredGraph,
    labels: Option<&Located<PropertyRef>>,
    scorer: &Bound<Scorer>,
) -> Result<Task> {
    let record = &stored.record;
    let graph = spelled(&record.name);
    let name = &scorer.method.name;
    match (scorer.code, labels) {
        (Scorer::OfGraph(score), None) => Ok(Task {
            run: Box::new(score),
            subject: graph,
            default_name: name.to_string(),
            bytes: 0,
        }),
        (Scorer::OfClusters { score, cluster_bytes }, Some(labels)) => {
            let column = session.labels(stored, labels)?;
            let property = record.property(&labels.name).expect("it has labels");
            let clusters = property.data.distinct_on(level_in(record, labels)?) as usize;
            let is_stale = property.run.as_ref().is_some_and(|run| is_stale(record, run));
            let run = move |job: Job<'_>| {
                if is_stale {
                    job.ctx.notice("the graph has changed since these clusters were found");
                }
                if column.memberships.is_some() {
                    job.ctx.notice("the clusters overlap, and each node is scored in its first");
                }
                let mut partition = column.to_partition(job.ctx)?;
                partition.compact(job.ctx)?;
                score(job, partition)
            };
            Ok(Task {
                run: Box::new(run),
                subject: format!("{graph}.{}", labels.spelled()),
                default_name: derived_name(record, labels, name)?,
                bytes: cluster_bytes(&record.shape(), clusters, session.settings.threads),
            })
        }
        (Scorer::OfGraph(_), Some(_)) => Err(Error::invalid(format!("`{name}` takes no clusters"))
            .with_help(format!("name the graph alone, as in SCORE {graph} USING {name}"))),
        (Scorer::OfClusters { .. }, None) => {
            Err(Error::invalid(format!("`{name}` needs clusters"))
                .with_help(format!("name a property, as in SCORE {graph}.cluster USING {name}")))
        }
    }
}
