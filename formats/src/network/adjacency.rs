//! A node and its neighbours on each line: NetworkX's adjacency lists, and Cytoscape's SIF, which
//! has the type of the interaction after the first node.

use coveydb_graph::{Error, Result};

use crate::detect::HEAD_BYTES;
use crate::lines::{decode, for_each_line};
use crate::sink::Collector;
use crate::source::Source;
use crate::table::dictionary_weight;

fn data_lines(head: &str) -> impl Iterator<Item = &str> + Clone {
    head.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'))
}

/// Whether it has the comments that NetworkX puts above an adjacency list. An edge list from its
/// first versions has them too, but rows of one width.
pub(crate) fn resembles(head: &str) -> bool {
    let mut widths = data_lines(head).map(|line| line.split([' ', '\t', ',', ';']).count());
    let first = widths.next();
    head.lines().nth(1).is_some_and(|line| line.starts_with("# GMT "))
        && (widths.any(|width| Some(width) != first) || is_multiline(head))
}

/// Whether each node's line has its degree, and is followed by a line for each neighbour.
fn is_multiline(head: &str) -> bool {
    data_lines(head).any(|line| line.ends_with('}') && line.contains('{'))
}

/// The fields of a line, between the `separator` or else between blanks.
fn fields(line: &str, separator: Option<char>) -> impl Iterator<Item = &str> {
    let is_separator = move |c: char| separator.map_or(c.is_ascii_whitespace(), |own| c == own);
    line.split(is_separator).map(str::trim_ascii).filter(|field| !field.is_empty())
}

/// The separator that the options name.
fn asked_separator(out: &Collector<'_>) -> Result<Option<Option<char>>> {
    let asked = crate::table::character(out.options, "separator")?;
    Ok(asked.map(|separator| separator.map(char::from)))
}

fn likely_separator(head: &str) -> Result<Option<char>> {
    let lines = data_lines(head).map(|line| line.split('{').next().unwrap_or_default().trim_end());
    let is_tuple = |line: &str| line.starts_with('(') && line.contains(", ");
    let has = |c: char| lines.clone().any(|line| line.contains(c));
    let Some(mark) = ['\t', ';', ',', '|'].into_iter().find(|&mark| has(mark)) else {
        return Ok(None);
    };
    if mark != '\t' && lines.clone().any(is_tuple) {
        let error = Error::bad_input("the nodes are tuples, which hold the separator");
        return Err(error.with_help("write the file with tabs between them"));
    }
    // A blank after the colon of `1: 2, 3` separates too.
    let mut all = lines
        .flat_map(|line| fields(line.split_once(": ").map_or(line, |(_, rest)| rest), Some(mark)));
    if mark != '\t' && all.any(|field| field.contains(' ')) {
        let message = format!("cannot tell whether '{mark}' or blanks separate the nodes");
        let help = format!("say WITH (separator = '{mark}') or WITH (separator = 'space')");
        return Err(Error::bad_input(message).with_help(help));
    }
    Ok(Some(mark))
}

pub(crate) fn read_lists(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let head = source.peek(HEAD_BYTES)?;
    let head = decode(&head);
    let separator = asked_separator(out)?.map_or_else(|| likely_separator(&head), Ok);
    let separator = separator.map_err(|error| source.blame(error))?;
    if is_multiline(&head) {
        return read_multiline(source, separator, out).map(|()| None);
    }
    // Textbooks write `1: 2 3`.
    let has_colons = data_lines(&head).all(|line| line.contains(": ") || line.ends_with(':'));
    for_each_line(source, out.ctx, |line| {
        let (before, after) = line.split_once(':').filter(|_| has_colons).unwrap_or((line, ""));
        let ids = fields(before, separator).chain(fields(after, separator));
        let mut ids = ids.take_while(|field| !field.starts_with('#'));
        let Some(node) = ids.next() else { return Ok(()) };
        out.node(node)?;
        ids.try_for_each(|neighbor| out.link([node, neighbor], None))
    })?;
    Ok(None)
}

fn read_multiline(
    source: &mut Source,
    separator: Option<char>,
    out: &mut Collector<'_>,
) -> Result<()> {
    let mut node = String::new();
    let mut neighbors_left = 0;
    for_each_line(source, out.ctx, |line| {
        let (ids, data) = line.split_at(line.find('{').unwrap_or(line.len()));
        let mut words = fields(ids, separator).take_while(|field| !field.starts_with('#'));
        let Some(id) = words.next() else { return Ok(()) };
        if neighbors_left == 0 {
            neighbors_left = super::count(words.next(), "the number of neighbours")?;
            node = id.into();
            return out.node(id);
        }
        neighbors_left -= 1;
        if out.options.text("weight").is_some_and(|name| name != "weight") {
            return Err(Error::invalid("in an adjacency list, only `weight` can be the weight"));
        }
        let keys = data.split("':").filter_map(|before| before.rsplit_once('\''));
        for (_, key) in keys.take(data.matches("':").count()).filter(|&(_, key)| key != "weight") {
            out.skip("edge attribute", key);
        }
        out.link([&node, id], dictionary_weight(data))
    })?;
    if neighbors_left > 0 {
        return Err(source.blame(Error::bad_input("the file ends before its last list does")));
    }
    Ok(())
}

pub(crate) fn read_sif(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    // Names may hold blanks if the file has tabs.
    let has_tabs = source.peek(HEAD_BYTES)?.contains(&b'\t');
    let separator = asked_separator(out)?.unwrap_or(has_tabs.then_some('\t'));
    for_each_line(source, out.ctx, |line| {
        let mut fields = fields(line, separator).peekable();
        let Some(node) = fields.next() else { return Ok(()) };
        if node == "#" || node.starts_with("# ") {
            return Ok(());
        }
        let Some(interaction) = fields.next() else { return out.node(node) };
        if fields.peek().is_none() {
            return Err(Error::bad_input("expected a node, a type of interaction and a target")
                .with_help("if the file lists pairs of nodes, say WITH (format = 'edgelist')"));
        }
        out.skip("interaction type", interaction);
        fields.try_for_each(|target| out.link([node, target], None))
    })?;
    Ok(None)
}
