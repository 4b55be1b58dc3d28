//! Making graphs, by `LOAD GRAPH`, `GENERATE` and `CREATE GRAPH`.

use coveydb_algorithms::Generator;
use coveydb_formats::{GraphSink, History};
use coveydb_graph::DataType::{Boolean, Float, Integer, Text};
use coveydb_graph::{Need, Result, Seed, Step, Value, plural};
use coveydb_pipeline::{Bound, Call};
use coveydb_storage::{Duplicates, GraphRecord, PropertyRecord, Transaction};

use super::intake::{Intake, duplicates, file_steps, steps};
use super::preview::Preview;
use crate::bind::{self, check_name, exists_already};
use crate::output::{self, Columns, count};
use crate::plan::Plan;
use crate::select::Selection;
use crate::session::Session;
use crate::syntax::ast::{Files, Name, Select};

/// The row of a statement that makes or changes a graph.
pub(crate) const SUMMARY: Columns<'_> = &[
    ("graph", Text),
    ("nodes", Integer),
    ("edges", Integer),
    ("directed", Boolean),
    ("weighted", Boolean),
    ("seconds", Float),
];

/// For each node, while a subgraph is written: its new index, its place in a carried set, and the
/// bitmaps of the selection.
pub(super) const SUBGRAPH_BYTES: u64 = 9;

/// A notice names this many dropped properties of each kind, so that it stays readable.
const MOST_NAMED: usize = 8;

/// A graph that is about to be made.
#[derive(Debug, Clone)]
pub struct NewGraph {
    /// Its name.
    pub name: String,
    /// Whether it may take the place of another of that name.
    pub replace: bool,
    /// Whether it is directed. Without a word on that, the input decides.
    pub directed: Option<bool>,
    /// How the user asks for `replace`, for an error to say.
    pub replaced_by: &'static str,
}

impl NewGraph {
    pub(super) fn named(name: Name, replace: bool, replaced_by: &'static str) -> Self {
        Self { name: name.value, replace, directed: None, replaced_by }
    }

    /// Refuses a name that is not allowed, or is taken.
    pub(crate) fn check(&self, session: &Session) -> Result<()> {
        check_name(&self.name)?;
        if self.replace || session.store.record(&self.name)?.is_none() {
            return Ok(());
        }
        let help = format!("{} replaces it, and its properties", self.replaced_by);
        Err(exists_already("graph", &self.name, &help))
    }

    /// Waits for the turn on the name, which another statement may have taken meanwhile.
    pub(super) fn begin<'a>(&self, session: &'a Session) -> Result<Transaction<'a>> {
        let transaction = session.begin(&self.name)?;
        self.check(session)?;
        Ok(transaction)
    }
}

/// Commits a new graph, and tells what went with the one that it replaces. `is_carried` says
/// whether a property of that one lives on.
fn commit(
    session: &Session,
    transaction: Transaction<'_>,
    record: &GraphRecord,
    is_carried: impl Fn(&str) -> bool,
) -> Result<()> {
    // A graph whose record is damaged can still be replaced.
    let replaced = session.store.record(&record.name).ok().flatten();
    transaction.commit(record)?;
    let properties = replaced.iter().flat_map(|graph| &graph.properties);
    let (results, loaded): (Vec<_>, Vec<_>) = properties
        .filter(|property| !is_carried(&property.name))
        .partition(|property| property.run.is_some());
    let dropped = [named(&results, "result", "results"), named(&loaded, "property", "properties")];
    let dropped: Vec<_> = dropped.into_iter().flatten().collect();
    if !dropped.is_empty() {
        let dropped = dropped.join(" and ");
        session.ctx.notice(format!("replacing the graph `{}` dropped {dropped}", record.name));
    }
    Ok(())
}

/// Such as "its results `a`, `b`", unless there are none.
fn named(properties: &[&PropertyRecord], one: &str, several: &str) -> Option<String> {
    let shown = properties.iter().take(MOST_NAMED).map(|property| format!("`{}`", property.name));
    let names = shown.collect::<Vec<_>>().join(", ");
    match properties.len() {
        0 => None,
        1 => Some(format!("its {one} {names}")),
        2..=MOST_NAMED => Some(format!("its {several} {names}")),
        count => Some(format!("its {count} {several} {names}, …")),
    }
}

/// The values of [`SUMMARY`].
pub(super) fn summary(session: &Session, record: &GraphRecord) -> Vec<Value> {
    vec![
        record.name.clone().into(),
        count(record.nodes),
        count(record.edges),
        record.directed.into(),
        record.weighted.into(),
        session.seconds(),
    ]
}

/// Writes and commits the graph that was taken in. `complete` may add properties to it.
pub(super) fn store(
    session: &Session,
    graph: &NewGraph,
    intake: Intake,
    duplicates: Option<Duplicates>,
    complete: impl FnOnce(&mut Transaction<'_>, &mut GraphRecord) -> Result<()>,
) -> Result<GraphRecord> {
    session.ctx.stage("Write", || {
        let mut transaction = graph.begin(session)?;
        let directed = graph.directed.unwrap_or(false);
        let mut record = transaction.write_graph(intake.loader, directed, duplicates)?;
        intake.attributes.attach(&mut transaction, &mut record, None, false)?;
        complete(&mut transaction, &mut record)?;
        commit(session, transaction, &record, |_| false)?;
        Ok(record)
    })
}

/// Stores a graph that came from the user, and returns its row.
pub(crate) fn store_input(
    session: &Session,
    graph: &NewGraph,
    mut intake: Intake,
    duplicates: Option<Duplicates>,
) -> Result<Vec<Value>> {
    let duplicates = intake.duplicates(duplicates);
    let record = store(session, graph, intake, duplicates, |_, _| Ok(()))?;
    if record.nodes == 0 {
        session.ctx.notice("the graph is empty: the input has no edges");
    }
    Ok(summary(session, &record))
}

pub(super) fn from_files(session: &Session, mut graph: NewGraph, files: Files) -> Result<Plan<'_>> {
    let ctx = &session.ctx;
    let options = bind::options(&coveydb_formats::graph_options(), &files.options)?;
    graph.check(session)?;
    let look = {
        let files = files.clone();
        let options = options.clone();
        let directed = graph.directed;
        move || {
            Preview::of_edges(History::default()).rows(session, &files, |path, preview| {
                coveydb_formats::read_graph(path, &options, directed, ctx, preview).map(drop)
            })
        }
    };
    let plan = Plan::row(output::fields(SUMMARY), file_steps(&files, 0), move || {
        let mut intake = Intake::new(ctx)?;
        let mut declared = None;
        intake.read_files(session, &files, |path, intake| {
            let own = coveydb_formats::read_graph(path, &options, graph.directed, ctx, intake)?;
            declared = declared.max(own);
            Ok(())
        })?;
        if graph.directed.is_none() && declared == Some(true) {
            ctx.notice("loaded as directed, as the file declares; UNDIRECTED overrides that");
            graph.directed = declared;
        }
        store_input(session, &graph, intake, duplicates(&options))
    });
    Ok(plan.previewing(look))
}

pub(super) fn empty(session: &Session, graph: NewGraph) -> Result<Plan<'_>> {
    let ctx = &session.ctx;
    graph.check(session)?;
    Ok(Plan::row(output::fields(SUMMARY), steps("Create", &graph.name, 0, 0), move || {
        let intake = ctx.stage("Create", || Intake::new(ctx))?;
        let record = store(session, &graph, intake, None, |_, _| Ok(()))?;
        Ok(summary(session, &record))
    }))
}

pub(super) fn subgraph(session: &Session, graph: NewGraph, nodes: Select) -> Result<Plan<'_>> {
    let ctx = &session.ctx;
    graph.check(session)?;
    let selection = Selection::bind(session, &nodes)?;
    let shape = selection.graph().record.shape();
    let need = Need::sweeping(&shape).plus(SUBGRAPH_BYTES * shape.nodes as u64);
    let steps = vec![selection.step(), Step::new("Write", &graph.name, need)];
    let plan = Plan::row(output::fields(SUMMARY), steps, move || {
        let mut transaction = graph.begin(session)?;
        // The source is read anew under the turn. If it is the graph that is replaced, a part of an
        // earlier snapshot would undo the changes since.
        let (source, nodes) = ctx.stage("Scan", || Selection::bind(session, &nodes)?.nodes(ctx))?;
        ctx.stage("Write", || {
            let record = transaction.write_subgraph(&source, &nodes)?;
            commit_part(session, transaction, &source.record, &record)
        })
    });
    Ok(plan.over(shape.edges))
}

/// Commits a `part` of the graph `whole`, and returns its row.
pub(super) fn commit_part(
    session: &Session,
    transaction: Transaction<'_>,
    whole: &GraphRecord,
    part: &GraphRecord,
) -> Result<Vec<Value>> {
    let is_carried = |name: &str| whole.name == part.name && part.property(name).is_some();
    commit(session, transaction, part, is_carried)?;
    Ok(summary(session, part))
}

pub(super) fn generate<'a>(
    session: &'a Session,
    graph: NewGraph,
    call: &Call,
    seed: u64,
) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let generator = Bound::<Generator>::new(&session.registry, call)?;
    graph.check(session)?;
    let shape = (generator.code.shape)(&generator.options);
    let graph = NewGraph { directed: Some(shape.directed), ..graph };
    let span = call.name.span.clone();
    let footprint = generator.method.footprint;
    let state_bytes = footprint.bytes(&shape, &generator.options, session.settings.threads);
    let detail = format!("{generator}, about {}", plural(shape.edges, "edge"));
    let steps = steps("Generate", detail, state_bytes, shape.bytes());
    Ok(Plan::row(output::fields(SUMMARY), steps, move || {
        let mut intake = Intake::new(ctx)?;
        let mut truth = ctx.stage("Generate", || {
            let seed = Seed::new(seed).stage("generate");
            let sink = &mut |batch: &_| intake.edges(batch);
            (generator.code.generate)(ctx, &generator.options, seed, sink)
                .map_err(|error| error.at(&span))
        })?;
        let record = store(session, &graph, intake, None, |transaction, record| {
            truth.number_by_size(ctx)?;
            let data = transaction.write_labels(&truth, None, &[])?;
            record.set_property(PropertyRecord { name: "truth".into(), data, run: None });
            Ok(())
        })?;
        Ok(summary(session, &record))
    }))
}
