//! METIS: a header, and then each node's neighbours on a line. Every edge is listed at both ends.

use coveydb_graph::{Error, Result, Seed};

use super::{check_count, count, numbered};
use crate::lines::for_each_line;
use crate::sink::Collector;
use crate::source::Source;

struct Header {
    nodes: u64,
    edges: u64,
    has_sizes: bool,
    node_weights: u64,
    has_edge_weights: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_ascii_whitespace();
        let (nodes, edges) = (
            count(words.next(), "the number of nodes")?,
            count(words.next(), "the number of edges")?,
        );
        let (flags, constraints) = (
            count(words.next().or(Some("0")), "a format code")?,
            count(words.next().or(Some("1")), "a count")?,
        );
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&flags)
            || constraints > 1000
            || words.next().is_some()
        {
            return Err(Error::bad_input("this is not a METIS header"));
        }
        Ok(Self {
            nodes,
            edges,
            has_sizes: flags >= 100,
            node_weights: flags / 10 % 10 * constraints,
            has_edge_weights: flags % 10 == 1,
        })
    }

    /// The words of a node's line that are its neighbours, each with the edge's weight.
    fn neighbors<'a>(&self, line: &'a str) -> impl Iterator<Item = (&'a str, Option<&'a str>)> {
        let mut words = line
            .split_ascii_whitespace()
            .skip(usize::from(self.has_sizes) + self.node_weights as usize);
        std::iter::from_fn(move || {
            Some((words.next()?, self.has_edge_weights.then(|| words.next().unwrap_or_default())))
        })
    }
}

/// Whether the start of a file is METIS. An edge list has rows of one or two widths, and a whole
/// file has to add up to what its header declares.
pub(crate) fn resembles(head: &str, is_whole: bool, is_named_so: bool) -> bool {
    let mut lines = head
        .lines()
        .filter(|line| !line.starts_with('%'))
        .skip_while(|line| line.trim().is_empty());
    let Some(Ok(header)) = lines.next().map(Header::parse) else { return false };
    let neighbors = || lines.clone().flat_map(|line| header.neighbors(line));
    let mut widths: Vec<usize> = lines
        .clone()
        .map(|line| line.split_ascii_whitespace().count())
        .filter(|&width| width > 0)
        .collect();
    widths.sort_unstable();
    widths.dedup();
    let adds_up = neighbors().count() as u64 == header.edges.saturating_mul(2)
        && lines.clone().count() as u64 >= header.nodes;
    let is_credible = neighbors().all(|(word, _)| numbered(Some(word), header.nodes).is_ok());
    is_credible
        && (widths.len() > 3
            || (is_named_so || widths.len() > 1) && is_whole && adds_up
            || is_named_so && !is_whole)
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let (mut header, mut node, mut entries, mut imbalance) = (None, 0, 0, 0u64);
    for_each_line(source, out.ctx, |line| {
        let is_blank = line.trim().is_empty();
        let header: &Header = match &mut header {
            _ if line.starts_with('%') => return Ok(()),
            None if is_blank => return Ok(()),
            none @ None => return Header::parse(line).map(|parsed| *none = Some(parsed)),
            Some(header) if is_blank && node >= header.nodes => return Ok(()),
            Some(header) => header,
        };
        node += 1;
        let id = node.to_string();
        out.node(&id)?;
        let weights = (1..=header.node_weights)
            .map(|at| if at == 1 { "node_weight".into() } else { format!("node_weight_{at}") });
        let names = header.has_sizes.then(|| "node_size".into()).into_iter().chain(weights);
        names
            .zip(line.split_ascii_whitespace())
            .try_for_each(|(name, value): (String, _)| out.attribute(&name, &id, value))?;
        header.neighbors(line).try_for_each(|(word, weight)| {
            let (other, number) =
                (numbered(Some(word), header.nodes)?, count(Some(word), "a node's number")?);
            entries += 1 + u64::from(number == node);
            // The hashes of an edge's two entries cancel.
            imbalance ^= if number == node {
                0
            } else {
                Seed::new(node.min(number)).child(node.max(number)).bits()
            };
            if node <= number { out.symmetric_edge([&id, &other], weight) } else { Ok(()) }
        })
    })?;
    let checked =
        header.ok_or_else(|| Error::bad_input("the file has no header")).and_then(|header| {
            check_count(node, header.nodes, "nodes")?;
            (imbalance == 0)
                .then_some(())
                .ok_or_else(|| Error::bad_input("some edge is listed at only one of its ends"))?;
            check_count(entries / 2, header.edges, "edges")
        });
    checked.map(|()| Some(false)).map_err(|error| source.blame(error))
}
