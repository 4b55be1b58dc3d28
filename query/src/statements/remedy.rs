//! The whole statement that would settle a doubt for which a load was refused.

use coveydb_formats::Settings;
use coveydb_graph::{Error, Span, Value};

use crate::syntax::ast::Files;

/// Adds to the help of `error` the `statement` with any `remedy` among its options.
pub(super) fn offer(error: Error, remedy: &Settings, statement: &str, files: &Files) -> Error {
    match amended(statement, files, remedy).filter(|_| !remedy.is_empty()) {
        Some(amended) => {
            let help = format!("{}: {amended}", error.help().unwrap_or_default());
            error.with_help(help)
        }
        None => error,
    }
}

/// Paths and options are spelled out, since they may have been parameters.
fn amended(statement: &str, files: &Files, remedy: &Settings) -> Option<String> {
    let paths = files.paths.iter().map(|path| (Value::from(&*path.value), &path.span));
    let values = files.options.iter().map(|(_, value)| (value.value.clone(), &value.span));
    let mut text = String::new();
    let mut done = 0;
    for (value, &Span { start, end }) in paths.chain(values) {
        text += statement.get(done..start)?;
        text += &match value {
            Value::Text(text) => format!("'{}'", text.replace('\'', "''")),
            other => other.to_string(),
        };
        done = end;
    }
    let rest = statement.get(done..)?.trim_end_matches(|c: char| c == ';' || c.is_whitespace());
    let text = text.trim_start();
    if !files.options.is_empty() {
        return Some(format!("{text}, {remedy}{rest}"));
    }
    let word = rest.split_whitespace().next().unwrap_or_default();
    let is_direction = ["directed", "undirected"].contains(&&*word.to_lowercase());
    let (direction, rest) =
        rest.split_at(if is_direction { rest.find(word)? + word.len() } else { 0 });
    Some(format!("{text}{direction} WITH ({remedy}){rest}"))
}
