//! A change whose edges and nodes the host hands over, at its own pace.

use std::sync::Arc;

use coveydb_formats::GraphSink;
use coveydb_graph::{Admission, Cancel, Context, Error, ErrorKind, Result, Value};
use coveydb_storage::Duplicates;

use crate::session::Session;
use crate::statements::{Deletions, Intake, NewGraph, Update, intake, load, update};
use crate::{Engine, Output, cursor, output};

/// What becomes of the input.
#[derive(Debug, Clone)]
pub enum Target {
    /// It makes a graph, as in `LOAD GRAPH`.
    New(NewGraph),
    /// It is added to a graph, as in `LOAD EDGES` and `LOAD NODES`.
    Append {
        /// The graph's name.
        graph: String,
        /// Whether attributes may take the place of properties of their names.
        replaces_properties: bool,
    },
    /// Its edges are removed from a graph, as in `DELETE`.
    Delete {
        /// The graph's name.
        graph: String,
    },
}

/// A change in the making. From its first input on it holds memory, but never a lock, and dropping
/// it leaves no trace.
pub struct Ingest {
    change: Change,
    session: Session,
    /// Declared last, so that the database outlives all that belongs to it.
    engine: Arc<Engine>,
}

/// What the statement's threads work on. It is admitted on those too: a host's thread that waited
/// for memory might be the one that another change needs in order to end.
struct Change {
    kind: Kind,
    duplicates: Option<Duplicates>,
    /// The memory that it needs besides that of loading.
    extra_bytes: u64,
    started: Option<(Pending, Admission)>,
}

enum Kind {
    New(NewGraph),
    Append(Update),
    Delete(Update),
}

/// A change with the input so far.
enum Pending {
    New(NewGraph, Intake),
    Append(Update, Intake),
    Delete(Update, Deletions),
}

impl Pending {
    fn sink(&mut self) -> &mut dyn GraphSink {
        match self {
            Self::New(_, intake) | Self::Append(_, intake) => intake,
            Self::Delete(_, deletions) => deletions,
        }
    }

    fn commit(self, session: &Session, duplicates: Option<Duplicates>) -> Result<Vec<Value>> {
        match self {
            Self::New(graph, intake) => load::store_input(session, &graph, intake, duplicates),
            Self::Append(update, intake) => {
                update.add(session, intake, duplicates).map_err(|error| match error.kind() {
                    ErrorKind::AlreadyExists => error.with_help("the option `replace` replaces it"),
                    _ => error,
                })
            }
            Self::Delete(update, deletions) => update.delete(session, deletions),
        }
    }
}

impl Change {
    fn take_or_start(&mut self, session: &Session) -> Result<(Pending, Admission)> {
        if let Some(started) = self.started.take() {
            return Ok(started);
        }
        let ctx = &session.ctx;
        let admission = session.admit(&intake::steps("Read", "", self.extra_bytes, 0), None)?;
        let pending = match &self.kind {
            Kind::New(graph) => Pending::New(graph.clone(), Intake::new(ctx)?),
            Kind::Append(update) => {
                Pending::Append(update.clone(), Intake::after(update.history(session)?, ctx)?)
            }
            Kind::Delete(update) => {
                Pending::Delete(update.clone(), Deletions::new(update.history(session)?, ctx)?)
            }
        };
        Ok((pending, admission))
    }

    fn feed(&mut self, session: &Session, feed: impl Feed) -> Result<()> {
        let (mut pending, admission) = self.take_or_start(session)?;
        // The host's code may be waiting for a statement that would wait for this one.
        admission.pause();
        session.ctx.enter("Read")?;
        feed(pending.sink(), &session.ctx)?;
        self.started = Some((pending, admission));
        Ok(())
    }

    fn commit(&mut self, session: &Session) -> Result<Vec<Value>> {
        let (pending, admission) = self.take_or_start(session)?;
        admission.resume();
        pending.commit(session, self.duplicates)
    }
}

/// Hands some input to a sink.
pub trait Feed: FnOnce(&mut dyn GraphSink, &Context) -> Result<()> + Send {}

impl<F: FnOnce(&mut dyn GraphSink, &Context) -> Result<()> + Send> Feed for F {}

impl Ingest {
    /// Checks the target. `cancel` stops this change alone.
    pub fn begin(
        engine: &Arc<Engine>,
        target: Target,
        duplicates: Option<Duplicates>,
        cancel: Cancel,
    ) -> Result<Self> {
        let session = engine.session("", cancel)?;
        session.store.check_writable()?;
        let existing = |name: String, replaces_properties| {
            let record = session.record(&name.into())?;
            Ok::<_, Error>((Update::of(&record, replaces_properties), update::extra_bytes(&record)))
        };
        let (kind, extra_bytes) = match target {
            Target::New(graph) => {
                graph.check(&session)?;
                (Kind::New(graph), 0)
            }
            Target::Append { graph, replaces_properties } => {
                let (update, bytes) = existing(graph, replaces_properties)?;
                (Kind::Append(update), bytes)
            }
            Target::Delete { graph } => {
                let (update, bytes) = existing(graph, false)?;
                (Kind::Delete(update), bytes)
            }
        };
        let change = Change { kind, duplicates, extra_bytes, started: None };
        Ok(Self { change, session, engine: Arc::clone(engine) })
    }

    /// Whether the graph is directed, unless that is left to the input.
    pub fn directed(&self) -> Option<bool> {
        match &self.change.kind {
            Kind::New(graph) => graph.directed,
            Kind::Append(update) | Kind::Delete(update) => Some(update.directed),
        }
    }

    /// Lets `feed` hand over some input, on the statement's threads. An error ends the change.
    pub fn feed(mut self, feed: impl Feed) -> Result<Self> {
        self.engine.in_pool(&self.session, || self.change.feed(&self.session, feed))?;
        Ok(self)
    }

    /// Takes the `last` input, and commits the change. Returns the row of `LOAD GRAPH`, and the
    /// context that holds the notices.
    pub fn finish(mut self, last: impl Feed) -> Result<(Output, Context)> {
        let row = self.engine.in_pool(&self.session, || {
            self.change.feed(&self.session, last)?;
            self.change.commit(&self.session)
        })?;
        let output = Output::new(output::fields(load::SUMMARY), cursor::listed(vec![row]), None);
        Ok((output, self.session.ctx.clone()))
    }
}
