//! Storing what a run computed, with its provenance.

use coveydb_graph::DataType::{Float, Integer, Text};
use coveydb_graph::{Error, ErrorKind, Need, Result, Step, Value};
use coveydb_pipeline::spelled;
use coveydb_storage::{
    GraphRecord, PropertyData, PropertyRecord, RunRecord, StoredGraph, Transaction,
};

use crate::bind::check_property_name;
use crate::output::{Columns, count};
use crate::session::Session;
use crate::syntax::ast::Name;

/// The row of a run that stores labels.
pub(super) const LABELS: Columns<'_> =
    &[("graph", Text), ("property", Text), ("clusters", Integer), ("seconds", Float)];
/// The column that follows those, and any findings.
pub(super) const LEVELS: Columns<'_> = &[("levels", Integer)];
/// The row of a run that stores numbers.
pub(super) const NUMBERS: Columns<'_> = &[("graph", Text), ("property", Text), ("seconds", Float)];
/// The row of a run that stores a set.
pub(super) const SET: Columns<'_> =
    &[("graph", Text), ("set", Text), ("nodes", Integer), ("seconds", Float)];
/// The row of a run that stores a sketch.
pub(super) const SKETCH: Columns<'_> =
    &[("graph", Text), ("sketch", Text), ("subgraphs", Integer), ("seconds", Float)];

/// For each node, while a result is numbered and written: its label, its earlier label, and the
/// pair of both.
const WRITING_BYTES: u64 = 16;

/// Where a run's result is to go.
pub(super) struct Destination {
    /// The state of the graph that the run reads, and that its result belongs to.
    pub(super) snapshot: StoredGraph,
    pub(super) seed: u64,
    property: Name,
    /// The statement with all its defaults spelled out, up to its `SEED` clause.
    expanded: String,
}

impl Destination {
    pub(super) fn new(
        snapshot: StoredGraph,
        property: Name,
        seed: u64,
        expanded: String,
    ) -> Result<Self> {
        check_property_name(&property)?;
        check_replaceable(&snapshot.record, &property)?;
        Ok(Self { snapshot, seed, property, expanded })
    }

    pub(super) fn step(&self) -> Step {
        let record = &self.snapshot.record;
        let detail = format!("{}.{}", record.name, self.property.value);
        Step::new("Write", detail, Need::buffers(2).plus(WRITING_BYTES * record.nodes))
    }

    /// Commits what `write` wrote for the snapshot's nodes, and returns the statement's row. If the
    /// graph has changed since, the result follows its nodes, and is stale from the start.
    pub(super) fn store(
        &self,
        session: &Session,
        write: impl FnOnce(&mut Transaction<'_>) -> Result<PropertyData>,
    ) -> Result<Vec<Value>> {
        let (transaction, latest, data) = session.ctx.stage("Write", || {
            let (mut transaction, latest) = self.take_turn(session)?;
            let data = write(&mut transaction)?;
            let data = transaction.carry(data, &self.snapshot, &latest)?;
            Ok((transaction, latest, data))
        })?;
        self.commit(session, transaction, latest.record, data)
    }

    /// Waits for the graph's turn, and returns it with the graph as it is then.
    pub(super) fn take_turn<'a>(
        &self,
        session: &'a Session,
    ) -> Result<(Transaction<'a>, StoredGraph)> {
        let name = &self.snapshot.record.name;
        let transaction = session.begin(name)?;
        let latest = session.graph(&name.clone().into())?;
        if !latest.descends_from(&self.snapshot) {
            return Err(session.overtaken(name));
        }
        check_replaceable(&latest.record, &self.property)?;
        Ok((transaction, latest))
    }

    /// Adds `data` to the graph's latest record, and returns the statement's row.
    pub(super) fn commit(
        &self,
        session: &Session,
        mut transaction: Transaction<'_>,
        mut record: GraphRecord,
        data: PropertyData,
    ) -> Result<Vec<Value>> {
        let ctx = &session.ctx;
        let name = self.property.value.clone();
        let size = match data {
            PropertyData::Set { len, .. } => Some(len),
            PropertyData::Numbers { .. } => None,
            _ => Some(data.distinct()),
        };
        if record.property(&name).is_some() {
            ctx.notice(format!("replaced the earlier result {}.{name}", record.name));
        }
        if record.version != self.snapshot.record.version {
            ctx.notice(format!(
                "the graph changed while the statement ran, so {}.{name} is stale already",
                record.name
            ));
        }
        let run = Some(self.provenance(session, transaction.next_run()).into());
        record.set_property(PropertyRecord { name: name.clone(), data, run });
        transaction.commit(&record)?;
        let mut row = vec![record.name.into(), name.into()];
        row.extend(size.map(count));
        row.push(session.seconds());
        Ok(row)
    }

    fn provenance(&self, session: &Session, number: u64) -> RunRecord {
        let into = spelled(&self.property);
        let findings = session.ctx.findings().into_iter();
        RunRecord {
            number,
            statement: session.text.trim().trim_end_matches(';').trim_end().into(),
            expanded: format!("{} SEED {} INTO {into}", self.expanded, self.seed),
            seed: self.seed,
            graph_version: self.snapshot.record.version,
            program_version: env!("CARGO_PKG_VERSION").into(),
            finished: jiff::Timestamp::now().as_second(),
            findings: findings.map(|(name, value)| (name.into(), value.to_string())).collect(),
            stages: session.ctx.reports().iter().map(Into::into).collect(),
        }
    }
}

fn check_replaceable(record: &GraphRecord, name: &Name) -> Result<()> {
    if record.property(name).is_none_or(|property| property.run.is_some()) {
        return Ok(());
    }
    let message =
        format!("`{}` was loaded or generated, and a run never replaces such data", name.value);
    Err(Error::new(ErrorKind::AlreadyExists, message)
        .with_help("name another with INTO, or DROP it first")
        .at(&name.span))
}
