//! JSON that is not JSON Lines. `scanner` finds where values end, so that serde parses one row at a
//! time. `outline` lists what an object holds, and `rows` turns an array into lines for `table`.

mod outline;
mod rows;
mod scanner;

use coveydb_graph::{Context, Error, Result};
use serde::de::{DeserializeOwned, IgnoredAny};

pub(crate) use outline::{Member, Outline};
pub(crate) use scanner::Scanner;

use crate::detect::{Content, Format, HEAD_BYTES};
use crate::network::node_link;
use crate::source::Source;
use rows::Shape;

/// The keys under which services and pandas put the rows of any table.
const TABLE_KEYS: [&str; 5] = ["data", "rows", "records", "results", "items"];

/// Parses a value, with the `NaN` and `Infinity` that Python writes.
pub(crate) fn parse<T: DeserializeOwned>(json: &str) -> serde_json::Result<T> {
    serde_json::from_str(json).or_else(|_| serde_json::from_str(&with_finite_words(json)))
}

/// The same JSON with `null` for `NaN`, and for `Infinity` a number that overflows.
fn with_finite_words(json: &str) -> String {
    let mut standard = String::new();
    let mut is_in_string = false;
    for piece in json.split_inclusive('"') {
        if is_in_string {
            standard += piece;
        } else {
            standard += &piece.replace("NaN", "null").replace("Infinity", "1e999");
        }
        let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        is_in_string = !is_in_string || backslashes % 2 == 1;
    }
    standard
}

/// Whether a file that starts so is an array of rows, or has an array on each line. Ids such as
/// `[[Page]]` and `[0,1]` start in the same way.
pub(crate) fn starts_with_array(head: &str) -> bool {
    let Some(rest) = head.trim_start().strip_prefix('[') else { return false };
    let mut lines = head.lines().filter(|line| !line.trim().is_empty());
    let is_row = |line: &str| parse::<Vec<IgnoredAny>>(line).is_ok_and(|row| row.len() > 1);
    let is_json = || parse::<IgnoredAny>(head).map_or_else(|cause| cause.is_eof(), |_| true);
    match rest.trim_start().bytes().next() {
        Some(b'{') => true,
        Some(b'[' | b']') => is_json(),
        _ => lines.next().is_some_and(is_row) && lines.next().is_some_and(is_row),
    }
}

/// Makes `source` give the rows that are `wanted`, a line each, and returns the format of those.
/// A graph in node-link form is left as it is.
pub(crate) fn open(source: &mut Source, wanted: Content, ctx: &Context) -> Result<Format> {
    let head = source.peek(HEAD_BYTES)?;
    let text = head.trim_ascii_start();
    if let Some(rest) = text.strip_prefix(b"[") {
        let first = rest.trim_ascii_start().first().copied();
        let shape = if first == Some(b'{') { Shape::Objects } else { Shape::Lists };
        let is_nested = matches!(first, Some(b'{' | b'[' | b']'));
        return rows::of_stream(source, shape, is_nested, ctx);
    }
    let first = &text[..scanner::value_len(text).unwrap_or(text.len())];
    let may_be_alone = text[first.len()..].trim_ascii().is_empty();
    if may_be_alone && text.starts_with(b"{") {
        let outline = Outline::of(source.seekable()?, ctx).map_err(|error| source.blame(error))?;
        if let Some(outline) = outline {
            let format = open_object(source, &outline, wanted, ctx);
            if let Some(format) = format.map_err(|error| source.blame(error))? {
                return Ok(format);
            }
        }
    }
    if first.contains(&b'\n') {
        return rows::of_stream(source, Shape::Objects, false, ctx);
    }
    Ok(Format::JsonLines)
}

/// Opens a file that is one object. Returns nothing if that object is itself a row.
fn open_object(
    source: &mut Source,
    outline: &Outline,
    wanted: Content,
    ctx: &Context,
) -> Result<Option<Format>> {
    let graph = node_link::graph_in(outline, ctx)?;
    if graph.is_some() && wanted == Content::Edges {
        return Ok(Some(Format::NodeLink));
    }
    let outline = graph.as_ref().unwrap_or(outline);
    let tables = Vec::from_iter(outline.members.iter().filter(|member| member.holds_rows()));
    let named = wanted.usual_names().iter().chain(&TABLE_KEYS).find_map(|name| {
        tables.iter().find(|member| member.key.eq_ignore_ascii_case(name)).copied()
    });
    let scalars = outline.members.iter().filter(|member| member.is_scalar()).count();
    let has_nodes = tables.iter().any(|table| table.key == "nodes");
    let table = match (named, &tables[..]) {
        (Some(table), _) => table,
        // Two values are enough for an edge, or for a node and its label.
        _ if scalars >= 2 && !has_nodes || scalars == outline.members.len() => return Ok(None),
        // `children` are the top of a tree, and no rows.
        (None, [table]) if !has_nodes && table.key != "children" => table,
        _ => {
            let keys = outline.keys_but(&[]);
            let message = format!("cannot tell which of the keys {keys} holds the rows");
            return Err(Error::bad_input(message).with_help(
                "save the rows as an array of objects, as pandas's to_json(orient='records') does",
            ));
        }
    };
    let columns = outline.member(&["columns"]).filter(|_| table.first_inside == Some(b'['));
    let shape = match columns {
        Some(columns) => Shape::Named(outline.scanner(columns, ctx)?.value()?),
        None if table.first_inside == Some(b'{') => Shape::Objects,
        None => Shape::Lists,
    };
    let ignored = outline.keys_but(&[Some(table), columns]);
    if !ignored.is_empty() {
        ctx.notice(format!("read the rows under the key '{}', and ignored {ignored}", table.key));
    }
    Ok(Some(rows::of_member(source, outline.scanner(table, ctx)?, shape)))
}
