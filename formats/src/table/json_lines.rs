//! JSON Lines: an object on each line. The columns are the keys of the first lines.

use std::borrow::Cow;

use coveydb_graph::{Context, Error, Result};
use serde_json::{Map, Value};

use super::RowVisitor;
use super::layout::{Layout, whole_lines};
use crate::lines::{decode, for_each_line};
use crate::source::Source;

/// A value as a field. Numbers keep their text, however many digits they have.
pub(crate) fn json_text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}

fn fields<'a>(object: &'a Map<String, Value>, header: &[String]) -> Vec<Cow<'a, str>> {
    header.iter().map(|key| object.get(key).map(json_text).unwrap_or_default()).collect()
}

pub(super) fn layout(source: &mut Source) -> Result<Layout> {
    let head = whole_lines(source)?;
    let objects: Vec<Map<String, Value>> =
        decode(&head).lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
    let (mut header, mut seen) = (Vec::new(), std::collections::HashSet::new());
    header.extend(objects.iter().flat_map(Map::keys).filter(|key| seen.insert(*key)).cloned());
    let rows = objects
        .iter()
        .take(100)
        .map(|object| fields(object, &header).into_iter().map(Cow::into_owned).collect())
        .collect();
    Ok(Layout::typed(header, rows))
}

pub(super) fn for_each_row(
    source: &mut Source,
    header: &[String],
    ctx: &Context,
    visit: RowVisitor<'_>,
) -> Result<()> {
    let mut has_warned = false;
    for_each_line(source, ctx, |line| {
        if line.trim().is_empty() {
            return Ok(());
        }
        let object: Map<String, Value> = serde_json::from_str(line).map_err(|cause| {
            Error::bad_input(format!("expected one JSON object on the line: {cause}"))
        })?;
        if let Some(key) = object.keys().find(|key| !has_warned && !header.contains(key)) {
            ctx.notice(format!(
                "ignored the keys that the file's first 64 KB do not have, such as '{key}'"
            ));
            has_warned = true;
        }
        visit(&fields(&object, header))
    })
}
