//! JSON Lines: an object on each line. The columns are the keys of the first lines.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use coveydb_graph::{Context, Error, Result};
use serde_json::{Map, Value};

use super::RowVisitor;
use super::head::{parsed_bytes, whole_lines};
use super::layout::Layout;
use crate::claim::Claim;
use crate::json;
use crate::lines::{decode, for_each_line};
use crate::source::Source;

/// The objects that the guesses go by.
const SAMPLE_ROWS: usize = 100;
/// One of these comes before each key, and before each value.
const VALUE_MARKS: &[u8] = b",:[{";
/// What a column takes besides its name: a place in the header, in its index and in a row.
const KEY_BYTES: usize = 128;
/// A line up to this long cannot take more than a claim leaves unreserved.
const LONGEST_UNMEASURED: usize = 16 << 10;

/// A value as a field. Numbers keep their text, however many digits they have.
pub(crate) fn json_text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}

/// About the most memory that parsing some JSON takes.
pub(crate) fn json_bytes(json: &[u8]) -> usize {
    if json.len() > LONGEST_UNMEASURED { parsed_bytes(json, VALUE_MARKS) } else { 0 }
}

pub(super) fn layout(source: &mut Source, ctx: &Context) -> Result<Layout> {
    let (head, _claim) = whole_lines(source, VALUE_MARKS, ctx)?;
    let objects: Vec<Map<String, Value>> =
        decode(&head).lines().filter_map(|line| json::parse(line).ok()).collect();
    let mut seen = HashSet::new();
    let keys = objects.iter().flat_map(Map::keys).filter(|key| seen.insert(*key));
    let header: Vec<String> = keys.cloned().collect();

    let sample = &objects[..objects.len().min(SAMPLE_ROWS)];
    let mut cells = Claim::new(ctx, "the first rows, which have very many keys")?;
    let cell_bytes = sample.len() * header.len() * size_of::<String>();
    cells.cover(cell_bytes).map_err(|error| source.blame(error))?;
    let fields = |object: &Map<String, Value>| {
        let field = |key| object.get(key).map(json_text).unwrap_or_default().into_owned();
        header.iter().map(field).collect()
    };
    let rows = sample.iter().map(fields).collect();
    Ok(Layout::typed(header, rows))
}

pub(super) fn for_each_row(
    source: &mut Source,
    header: &[String],
    ctx: &Context,
    visit: RowVisitor<'_>,
) -> Result<()> {
    let mut claim = Claim::new(ctx, "a very long line of JSON")?;
    let header_bytes = header.iter().map(|key| KEY_BYTES + key.len()).sum::<usize>();
    claim.cover(header_bytes)?;
    let columns: HashMap<&str, usize> = header.iter().map(String::as_str).zip(0..).collect();
    // Only the fields that a line fills are emptied again, so it costs what its own keys do.
    let mut fields = vec![Cow::Borrowed(""); header.len()];
    let mut filled = Vec::new();
    let mut has_warned = false;
    for_each_line(source, ctx, |line| {
        if line.trim().is_empty() {
            return Ok(());
        }
        claim.cover(header_bytes + json_bytes(line.as_bytes()))?;
        let object: Map<String, Value> = json::parse(line).map_err(|cause| {
            Error::bad_input(format!("expected one JSON object on the line: {cause}"))
        })?;
        for (key, value) in object {
            if let Some(&column) = columns.get(key.as_str()) {
                fields[column] = into_text(value).into();
                filled.push(column);
            } else if !std::mem::replace(&mut has_warned, true) {
                ctx.notice(format!(
                    "ignored the keys that the file's first 64 KB do not have, such as '{key}'"
                ));
            }
        }
        visit(&fields)?;
        filled.drain(..).for_each(|column| fields[column] = Cow::Borrowed(""));
        Ok(())
    })
}

fn into_text(value: Value) -> String {
    match value {
        Value::String(text) => text,
        other => json_text(&other).into_owned(),
    }
}
