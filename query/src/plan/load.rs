//! `LOAD GRAPH`, `LOAD LABELS` and `GENERATE`.

use std::path::Path;

use coveydb_algorithms::{Algorithm, Role};
use coveydb_formats::EdgeSink;
use coveydb_graph::{Error, ErrorKind, Options, Result, Seed, Value, plural};
use coveydb_storage::{
    Duplicates, GraphLoader, GraphRecord, LabelLoader, PropertyRecord, Transaction,
};

use super::result::{check_name, check_property_name};
use super::session::resolve;
use super::{Need, Plan, Session, Step, memory};
use crate::Output;
use crate::output::count;
use crate::syntax::ast::{Call, Files, PropertyName};

/// The buffers of a reader, the spool, two sorters and the files being written.
const LOADING_BUFFERS: u64 = 40;

/// A graph that is about to be made.
#[derive(Debug, Clone)]
pub struct NewGraph {
    /// Its name.
    pub name: String,
    /// Whether it may take the place of another of that name.
    pub replace: bool,
    /// Whether it is directed. Without a word on that, the input decides.
    pub directed: Option<bool>,
}

impl NewGraph {
    pub(super) fn check(&self, session: &Session<'_>, verb: &str) -> Result<()> {
        check_name(&self.name)?;
        if self.replace || session.engine.store.record(&self.name)?.is_none() {
            return Ok(());
        }
        let error = Error::new(
            ErrorKind::AlreadyExists,
            format!("the graph `{}` exists already", self.name),
        );
        Err(error.with_help(format!("{verb} OR REPLACE GRAPH replaces it, and its properties")))
    }
}

pub(super) fn summary(session: &Session<'_>, record: &GraphRecord) -> Vec<(&'static str, Value)> {
    vec![
        ("graph", record.name.clone().into()),
        ("nodes", count(record.nodes)),
        ("edges", count(record.edges)),
        ("directed", record.directed.into()),
        ("weighted", record.weighted.into()),
        ("seconds", session.seconds()),
    ]
}

/// The steps that take in about `bytes` of input.
fn steps(operator: &'static str, detail: impl ToString, extra: u64, bytes: u64) -> Vec<Step> {
    let need = Need::buffers(LOADING_BUFFERS).plus(extra);
    vec![
        Step::new(operator, detail, need).holding(bytes.saturating_mul(8)),
        Step::new("Write", "sort, merge and commit", need).holding(bytes.saturating_mul(2)),
    ]
}

fn file_steps(files: &Files) -> Vec<Step> {
    let names: Vec<String> = files.paths.iter().map(|path| format!("'{}'", path.value)).collect();
    let bytes = files
        .paths
        .iter()
        .filter_map(|path| Path::new(&path.value).metadata().ok())
        .map(|file| file.len());
    steps("Read", names.join(", "), 0, bytes.sum())
}

/// Stores the edges that `feed` hands over. `feed` returns the direction that its input declares,
/// and something for `complete`, which may add to the graph before it is committed.
fn store<T>(
    session: &Session<'_>,
    mut transaction: Transaction<'_>,
    (graph, stage, duplicates): (NewGraph, &'static str, Option<Duplicates>),
    feed: impl FnOnce(EdgeSink<'_>) -> Result<(Option<bool>, T)>,
    complete: impl FnOnce(&mut Transaction<'_>, &mut GraphRecord, T) -> Result<()>,
) -> Result<Output> {
    let ctx = &session.ctx;
    let mut loader = GraphLoader::new(ctx)?;
    let (declared, extra) = ctx.stage(stage, || feed(&mut |batch| loader.add(batch)))?;
    if graph.directed.is_none() && declared == Some(true) && stage == "Read" {
        ctx.notice("loaded as directed, as the file declares; UNDIRECTED overrides that");
    }
    let directed = graph.directed.or(declared).unwrap_or(false);
    let record = ctx.stage("Write", || {
        let mut record = loader.finish(&mut transaction, &graph.name, directed, duplicates)?;
        complete(&mut transaction, &mut record, extra)?;
        transaction.commit(&record).map(|()| record)
    })?;
    if record.nodes == 0 {
        ctx.notice("the graph is empty: the input has no edges");
    }
    Ok(Output::row(summary(session, &record)))
}

fn duplicates(options: &Options) -> Option<Duplicates> {
    options.text("duplicates").map(|word| match word {
        "sum" => Duplicates::Sum,
        "first" => Duplicates::First,
        "max" => Duplicates::Max,
        _ => Duplicates::Error,
    })
}

pub(super) fn graph<'a>(
    session: &'a Session<'a>,
    graph: NewGraph,
    files: Files,
) -> Result<Plan<'a>> {
    let options = resolve(&coveydb_formats::graph_options(), &files.options)?;
    graph.check(session, "LOAD")?;
    Ok(Plan::write(file_steps(&files), move |transaction| {
        let feed = |sink: EdgeSink<'_>| {
            let mut declared = None;
            for path in &files.paths {
                let read = coveydb_formats::read_graph(
                    Path::new(&path.value),
                    &options,
                    &session.ctx,
                    sink,
                );
                declared = declared.max(read.map_err(|error| error.at(&path.span))?);
            }
            Ok((declared, ()))
        };
        store(session, transaction, (graph, "Read", duplicates(&options)), feed, |_, _, ()| Ok(()))
    }))
}

/// Loads a graph from a program's own edges.
pub(crate) fn load_from(
    session: &Session<'_>,
    graph: NewGraph,
    feed: impl FnOnce(EdgeSink<'_>) -> Result<()>,
) -> Result<Output> {
    let transaction = session.begin()?;
    graph.check(session, "LOAD")?;
    memory::admit(&session.ctx, &steps("Read", "", 0, 0), None)?;
    store(
        session,
        transaction,
        (graph, "Read", None),
        |sink| feed(sink).map(|()| (None, ())),
        |_, _, ()| Ok(()),
    )
}

pub(super) fn generate<'a>(
    session: &'a Session<'a>,
    graph: NewGraph,
    call: &Call,
    seed: Option<u64>,
) -> Result<Plan<'a>> {
    let bound = session.method(Role::Generator, call)?;
    graph.check(session, "GENERATE")?;
    let Algorithm::Generator(generator) = bound.method.algorithm.clone() else {
        unreachable!("it was found by its role")
    };
    let (shape, span) = ((generator.shape)(&bound.options), call.name.span.clone());
    let state = bound.method.footprint.bytes(&shape, &bound.options, session.settings.threads);
    let detail = format!("{bound}, about {}", plural(shape.edges, "edge"));
    Ok(Plan::write(steps("Generate", detail, state, shape.bytes()), move |transaction| {
        let feed = |sink: EdgeSink<'_>| {
            let seed = Seed::new(seed.unwrap_or(0)).stage("generate");
            let truth = (generator.generate)(&session.ctx, &bound.options, seed, sink);
            Ok((Some(shape.directed), truth.map_err(|error| error.at(&span))?))
        };
        store(
            session,
            transaction,
            (graph, "Generate", None),
            feed,
            |transaction, record, mut truth| {
                truth.number_by_size(&session.ctx)?;
                let data = transaction.write_labels(&truth, None)?;
                record.set_property(PropertyRecord { name: "truth".into(), data, run: None });
                Ok(())
            },
        )
    }))
}

pub(super) fn labels<'a>(
    session: &'a Session<'a>,
    into: PropertyName,
    replace: bool,
    files: Files,
) -> Result<Plan<'a>> {
    let options = resolve(&coveydb_formats::label_options(), &files.options)?;
    let (mut graph, name) = (session.graph(&into.graph)?, into.property);
    check_property_name(&name)?;
    if !replace && graph.record.property(&name).is_some() {
        let error = Error::new(
            ErrorKind::AlreadyExists,
            format!("the property `{}` exists already", name.value),
        );
        return Err(error.with_help("LOAD OR REPLACE LABELS replaces it").at(&name.span));
    }
    Ok(Plan::write(file_steps(&files), move |mut transaction| {
        let ctx = &session.ctx;
        let mut loader = LabelLoader::new(ctx)?;
        ctx.stage("Read", || {
            files.paths.iter().try_for_each(|path| {
                let sink = &mut |id: &str, label: &str| loader.add(id, label);
                coveydb_formats::read_labels(Path::new(&path.value), &name, &options, ctx, sink)
                    .map_err(|error| error.at(&path.span))
            })
        })?;
        let distinct = ctx.stage("Write", || {
            let data = loader.finish(&mut transaction, &graph.ids)?;
            let distinct = data.distinct();
            graph.record.set_property(PropertyRecord { name: name.value.clone(), data, run: None });
            transaction.commit(&graph.record).map(|()| distinct)
        })?;
        let own = [("property", name.value.into()), ("clusters", count(distinct))];
        Ok(Output::row(summary(session, &graph.record).into_iter().chain(own)))
    }))
}
