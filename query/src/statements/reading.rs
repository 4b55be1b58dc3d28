//! How a graph was read, between its record and the readers.

use coveydb_formats::{HasNode, History, Reading, Settings};
use coveydb_graph::{Access, Context, Id, Result, Value};
use coveydb_storage::{Duplicates, GraphRecord, OptionRecord, ReadingRecord, StoredGraph};

/// The rules for repeated edges that a graph remembers. `'error'` only checks one statement.
const REMEMBERED_RULES: [&str; 3] = ["sum", "first", "max"];

/// The options that a graph was read with.
pub(super) fn options(record: &GraphRecord) -> Settings {
    let value = |stored: &OptionRecord| match stored {
        OptionRecord::Boolean(truth) => Value::Boolean(*truth),
        OptionRecord::Integer(integer) => Value::Integer(*integer),
        OptionRecord::Text(text) => Value::Text(text.clone()),
    };
    let stored = record.reading.iter().flat_map(|reading| &reading.options);
    Settings(stored.map(|(name, stored)| (name.clone(), value(stored))).collect())
}

/// What readers may know of a graph that they add to.
pub(crate) fn history(stored: &StoredGraph, ctx: &Context) -> History {
    let record = &stored.record;
    let columns = record.reading.iter().flat_map(|reading| reading.columns.clone()).collect();
    let reading = Reading { columns, options: options(record) };
    let has_been_read = record.edges > 0 || record.reading.is_some();
    History::of_graph(has_been_read.then_some(reading), has_node(stored, ctx))
}

fn has_node(stored: &StoredGraph, ctx: &Context) -> Option<HasNode> {
    let ids = Some(stored.ids.clone()).filter(|ids| !ids.is_empty())?;
    let ctx = ctx.clone();
    // Most input never asks.
    let mut reader = None;
    Some(Box::new(move |id| {
        let reader = match &mut reader {
            Some(reader) => reader,
            None => reader.insert(ids.reader(Access::Sparse, &ctx)?),
        };
        Result::Ok(reader.find(Id::parse(id))?.is_some())
    }))
}

/// The rule for repeated edges: the one that is `given`, or else the one that the graph remembers.
pub(super) fn duplicates(
    given: Option<Duplicates>,
    history: &mut History,
    ctx: &Context,
) -> Option<Duplicates> {
    if history.is_first_statement() {
        let is_given = |name: &&str| Duplicates::from_name(name) == given;
        history.reading.options.add("duplicates", REMEMBERED_RULES.into_iter().find(is_given));
        return given;
    }
    let (None, Value::Text(name)) = (given, history.reading.options.get("duplicates")) else {
        return given;
    };
    history.tell_of(&Settings(vec![("duplicates".into(), name.as_str().into())]), ctx);
    Duplicates::from_name(name)
}

/// Has the record of a graph remember its first edges, if there is anything to remember.
pub(super) fn remember(history: &History, record: &mut GraphRecord) {
    let Reading { columns, options } = &history.reading;
    if !history.is_first_statement() || options.is_empty() || record.reading.is_some() {
        return;
    }
    let stored = |value: &Value| match value {
        Value::Boolean(truth) => OptionRecord::Boolean(*truth),
        Value::Integer(integer) => OptionRecord::Integer(*integer),
        other => OptionRecord::Text(other.to_string()),
    };
    let options = options.0.iter().map(|(name, value)| (name.clone(), stored(value))).collect();
    record.reading =
        Some(ReadingRecord { columns: columns.clone(), options, conditions: Vec::new() });
}

/// Has the record of a graph tell that its edges were chosen by `condition`.
pub(super) fn add_condition(record: &mut GraphRecord, condition: String) {
    record.reading.get_or_insert_default().conditions.push(condition);
}

/// The options and the conditions that a graph was read with, unless there were none.
pub(super) fn description(record: &GraphRecord) -> Option<String> {
    let options = Some(options(record)).filter(|options| !options.is_empty());
    let conditions = record.reading.iter().flat_map(|reading| &reading.conditions);
    let mut parts = Vec::from_iter(options.map(|options| options.to_string()));
    parts.extend(conditions.map(|condition| format!("WHERE {condition}")));
    (!parts.is_empty()).then(|| parts.join("; "))
}
