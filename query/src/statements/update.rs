//! Changing a graph: `LOAD EDGES`, `LOAD NODES`, `INSERT` and `DELETE`. Each writes its next
//! version.

use std::path::Path;

use coveydb_formats::{GraphSink, History, check_id, check_weight};
use coveydb_graph::{EdgeBatch, Error, Result, Step, Value, plural};
use coveydb_storage::{Duplicates, GraphRecord, PropertyData, StoredGraph};

use super::deletions::Deletions;
use super::intake::{self, Intake};
use super::load::{SUMMARY, summary};
use super::preview::Preview;
use super::{reading, sketch};
use crate::plan::Plan;
use crate::session::Session;
use crate::syntax::ast::{Edge, Files, Name};
use crate::{bind, output};

/// For each node: its new index.
const RENUMBERING_BYTES: u64 = 4;
/// For each node of a graph with sketches: its key before and after.
const SKETCH_KEY_BYTES: u64 = 16;

/// A change to a graph, which is applied to the graph as it is when its turn comes.
#[derive(Clone)]
pub(crate) struct Update {
    graph: Name,
    /// The kind of graph that the input is read for.
    pub(crate) directed: bool,
    replaces_properties: bool,
}

impl Update {
    pub(crate) fn of(record: &GraphRecord, replaces_properties: bool) -> Self {
        Self { graph: record.name.clone().into(), directed: record.directed, replaces_properties }
    }

    /// What readers may know of the graph.
    pub(crate) fn history(&self, session: &Session) -> Result<History> {
        Ok(reading::history(&session.graph(&self.graph)?, &session.ctx))
    }

    /// Adds what was taken in, and returns the statement's row.
    pub(crate) fn add(
        &self,
        session: &Session,
        mut intake: Intake,
        duplicates: Option<Duplicates>,
    ) -> Result<Vec<Value>> {
        let duplicates = intake.duplicates(duplicates);
        self.commit(session, intake, duplicates, None)
    }

    /// Removes edges, and returns the statement's row.
    pub(crate) fn delete(&self, session: &Session, deletions: Deletions) -> Result<Vec<Value>> {
        self.commit(session, Intake::new(&session.ctx)?, None, Some(deletions))
    }

    fn commit(
        &self,
        session: &Session,
        intake: Intake,
        duplicates: Option<Duplicates>,
        deletions: Option<Deletions>,
    ) -> Result<Vec<Value>> {
        let ctx = &session.ctx;
        ctx.stage("Write", || {
            let mut transaction = session.begin(&self.graph)?;
            let stored = self.latest(session)?;
            let deleted = match deletions {
                Some(deletions) => deletions.find_in(&stored)?,
                None => ctx.with_capacity(0)?,
            };
            let mut record =
                transaction.write_update(intake.loader, &stored, &deleted, duplicates)?;
            sketch::follow(ctx, &mut transaction, &stored, &mut record)?;
            let replace = self.replaces_properties;
            intake.attributes.attach(&mut transaction, &mut record, Some(&stored), replace)?;
            transaction.commit(&record)?;
            Ok(summary(session, &record))
        })
    }

    fn latest(&self, session: &Session) -> Result<StoredGraph> {
        let stored = session.graph(&self.graph)?;
        if stored.record.directed != self.directed {
            let message = format!(
                "the graph `{}` was replaced by one of another direction while the input was read",
                self.graph.value
            );
            return Err(Error::invalid(message).with_help("nothing was stored; load it again"));
        }
        Ok(stored)
    }
}

/// The memory that changing this graph takes besides that of loading.
pub(crate) fn extra_bytes(record: &GraphRecord) -> u64 {
    let mut properties = record.properties.iter();
    let has_sketches = properties.any(|kept| matches!(kept.data, PropertyData::Sketch { .. }));
    let node_bytes = RENUMBERING_BYTES + if has_sketches { SKETCH_KEY_BYTES } else { 0 };
    record.shape().window_bytes() + record.nodes * node_bytes
}

fn plan<'a>(
    record: &GraphRecord,
    mut steps: Vec<Step>,
    work: impl FnOnce() -> Result<Vec<Value>> + 'a,
) -> Plan<'a> {
    for step in &mut steps {
        // The old rows, and the new.
        step.data_bytes += 2 * record.shape().bytes();
    }
    Plan::row(output::fields(SUMMARY), steps, work).over(record.edges)
}

pub(super) fn load_edges<'a>(
    session: &'a Session,
    graph: &Name,
    replace: bool,
    files: Files,
) -> Result<Plan<'a>> {
    let options = bind::options(&coveydb_formats::graph_options(), &files.options)?;
    let duplicates = intake::duplicates(&options);
    let read = move |path: &Path, directed, sink: &mut dyn GraphSink| {
        coveydb_formats::read_graph(path, &options, Some(directed), &session.ctx, sink).map(drop)
    };
    load_files(session, graph, replace, files, duplicates, Preview::of_edges, read)
}

pub(super) fn load_nodes<'a>(
    session: &'a Session,
    graph: &Name,
    replace: bool,
    files: Files,
) -> Result<Plan<'a>> {
    let options = bind::options(&coveydb_formats::node_options(), &files.options)?;
    let read = move |path: &Path, _, sink: &mut dyn GraphSink| {
        coveydb_formats::read_nodes(path, &options, &session.ctx, sink)
    };
    load_files(session, graph, replace, files, None, Preview::of_nodes, read)
}

/// Adds what `read` takes from each file. It is told whether the graph is directed.
fn load_files<'a>(
    session: &'a Session,
    graph: &Name,
    replace: bool,
    files: Files,
    duplicates: Option<Duplicates>,
    preview: fn(History) -> Preview,
    read: impl Fn(&Path, bool, &mut dyn GraphSink) -> Result<()> + Clone + 'a,
) -> Result<Plan<'a>> {
    let record = session.record(graph)?;
    let update = Update::of(&record, replace);
    let directed = update.directed;
    let look = {
        let update = update.clone();
        let files = files.clone();
        let read = read.clone();
        move || {
            let preview = preview(update.history(session)?);
            preview.rows(session, &files, |path, preview| read(path, directed, preview))
        }
    };
    let plan = plan(&record, intake::file_steps(&files, extra_bytes(&record)), move || {
        let mut intake = Intake::after(update.history(session)?, &session.ctx)?;
        intake.read_files(session, &files, |path, intake| read(path, directed, intake))?;
        update.add(session, intake, duplicates)
    });
    Ok(plan.previewing(look))
}

pub(super) fn insert<'a>(session: &'a Session, graph: &Name, edges: &[Edge]) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let record = session.record(graph)?;
    let update = Update::of(&record, false);
    let mut batch = EdgeBatch::default();
    for Edge { ends, weight } in edges {
        for id in ends {
            batch.ends.push(check_id(id).map_err(|error| error.at(&id.span))?);
        }
        batch.set_last_weight(match weight {
            Some(given) => Some(check_weight(given.value).map_err(|error| error.at(&given.span))?),
            None => None,
        });
    }
    Ok(plan(&record, listed_steps(&record, edges), move || {
        let mut intake = Intake::new(ctx)?;
        ctx.stage("Read", || intake.edges(&batch))?;
        update.add(session, intake, None)
    }))
}

pub(super) fn delete<'a>(session: &'a Session, graph: &Name, edges: &[Edge]) -> Result<Plan<'a>> {
    let ctx = &session.ctx;
    let record = session.record(graph)?;
    let update = Update::of(&record, false);
    let mut batch = EdgeBatch::default();
    for id in edges.iter().flat_map(|edge| &edge.ends) {
        batch.ends.push(id);
    }
    Ok(plan(&record, listed_steps(&record, edges), move || {
        let mut deletions = Deletions::new(History::default(), ctx)?;
        ctx.stage("Read", || deletions.edges(&batch))?;
        update.delete(session, deletions)
    }))
}

/// The steps for edges that the statement lists.
fn listed_steps(record: &GraphRecord, edges: &[Edge]) -> Vec<Step> {
    intake::steps("Read", plural(edges.len() as u64, "edge"), extra_bytes(record), 0)
}
