//! Pajek, and Infomap's dialect of it. A node's id is its number, and its name becomes the
//! property `label`.

use coveydb_graph::{Error, Result};

use super::{count, numbered};
use crate::lines::for_each_line;
use crate::sink::Collector;
use crate::source::Source;

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Ignored,
    Vertices,
    /// Infomap's `*Links` do not tell their direction.
    Pairs {
        directed: Option<bool>,
    },
    Lists {
        directed: bool,
    },
    /// With the number of rows so far.
    Matrix(u64),
}

#[derive(Default)]
struct Reader {
    section: Section,
    has_network: bool,
    /// The number of nodes, if they are numbered from 1 to that. Infomap's have any numbers.
    nodes: Option<u64>,
    /// In a two-mode network, the nodes of the first mode.
    first_mode: u64,
}

/// Whether a file's first line, in lower case, starts a network.
pub(crate) fn starts_with(line: &str) -> bool {
    ["*vertices", "*network"].iter().any(|mark| line.starts_with(mark))
        || ["*arcs", "*edges", "*links"].contains(&line)
}

pub(crate) fn read(source: &mut Source, out: &mut Collector<'_>) -> Result<Option<bool>> {
    let mut reader = Reader::default();
    for_each_line(source, out.ctx, |line| reader.line(line.trim(), out))?;
    if !reader.has_network {
        return Err(source.blame(Error::bad_input("the file has no *Vertices line")));
    }
    let declared = out.numbered_nodes("", reader.nodes.unwrap_or(0));
    declared.map(|()| None).map_err(|error| source.blame(error))
}

/// NetworkX does not escape a quote inside a name, so the closing one is that before a blank.
fn split_at_closing_quote(text: &str) -> (&str, &str) {
    let is_closing = |&at: &usize| text[at + 1..].chars().next().is_none_or(char::is_whitespace);
    let closing = text.match_indices('"').map(|(at, _)| at).find(is_closing).or(text.find('"'));
    closing.map_or((text, ""), |at| (&text[..at], &text[at + 1..]))
}

impl Reader {
    fn start_section(&mut self, line: &str, out: &mut Collector<'_>) -> Result<()> {
        let mut words = line.split_ascii_whitespace();
        let name = words.next().unwrap_or_default().to_lowercase();
        self.section = match name.as_str() {
            "*vertices" if !self.has_network => {
                if let Some(word) = words.next().filter(|word| !word.starts_with(['#', '%'])) {
                    self.nodes = Some(count(Some(word), "the number of vertices")?);
                }
                self.first_mode = words.next().and_then(|word| word.parse().ok()).unwrap_or(0);
                Section::Vertices
            }
            "*arcs" | "*edges" => Section::Pairs { directed: Some(name == "*arcs") },
            "*links" | "*bipartite" => Section::Pairs { directed: None },
            "*arcslist" | "*edgeslist" => Section::Lists { directed: name == "*arcslist" },
            "*matrix" => Section::Matrix(0),
            "*states" | "*multilayer" | "*multiplex" | "*intra" | "*inter" => {
                let message = format!("the section {name} is of a network with states or layers");
                return Err(Error::bad_input(message + ", which cannot be loaded"));
            }
            "*network" if self.has_network => {
                return Err(Error::bad_input("the file holds more than one network"));
            }
            // A project's partitions and vectors have *Vertices lines of their own.
            "*network" | "*vertices" => Section::Ignored,
            _ => {
                out.skip("section", &name);
                Section::Ignored
            }
        };
        self.has_network |= self.section != Section::Ignored;
        Ok(())
    }

    /// The id of the node with this number.
    fn id(&self, word: Option<&str>) -> Result<String> {
        match self.nodes {
            Some(nodes) => numbered(word, nodes),
            None => count(word, "a node's number").map(|number| number.to_string()),
        }
    }

    fn vertex(&mut self, line: &str, out: &mut Collector<'_>) -> Result<()> {
        let (number, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let number = count(Some(number), "a node's number")?;
        if let Some(nodes) = self.nodes.take_if(|nodes| !(1..=*nodes).contains(&number)) {
            out.ctx.notice(format!(
                "took only the nodes that are named, since {number} is not among 1 to {nodes}"
            ));
        }
        let id = number.to_string();
        out.node(&id)?;
        let rest = rest.trim_start();
        let (label, rest) = match rest.strip_prefix('"') {
            Some(quoted) => split_at_closing_quote(quoted),
            None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        if !rest.is_empty() {
            out.ctx.notice("ignored the fields after the nodes' names");
        }
        if label.is_empty() { Ok(()) } else { out.attribute("label", &id, label) }
    }

    fn line(&mut self, line: &str, out: &mut Collector<'_>) -> Result<()> {
        let mut words = line.split_ascii_whitespace().take_while(|word| !word.starts_with('#'));
        match self.section {
            _ if line.is_empty() || line.starts_with(['%', '#']) => Ok(()),
            _ if line.starts_with('*') => self.start_section(line, out),
            Section::Ignored => Ok(()),
            Section::Vertices => self.vertex(line, out),
            Section::Pairs { directed } => {
                let ends = [self.id(words.next())?, self.id(words.next())?];
                // Drawing attributes, which start with a letter, may follow or take the weight's
                // place.
                let mut rest = words.peekable();
                let weight = rest.next_if(|word| {
                    !word.starts_with(char::is_alphabetic) || word.parse::<f64>().is_ok()
                });
                if rest.next().is_some() {
                    out.ctx.notice("ignored the fields after the edges' ends and weights");
                }
                match directed {
                    Some(directed) => out.edge([&ends[0], &ends[1]], weight, directed),
                    None => out.link([&ends[0], &ends[1]], weight),
                }
            }
            Section::Lists { directed } => {
                let source = self.id(words.next())?;
                words
                    .try_for_each(|word| out.edge([&source, &self.id(Some(word))?], None, directed))
            }
            Section::Matrix(rows) => {
                self.section = Section::Matrix(rows + 1);
                let source = self.id(Some(&(rows + 1).to_string()))?;
                let mut cells = (self.first_mode.saturating_add(1)..u64::MAX)
                    .zip(words)
                    .filter(|(_, word)| word.parse() != Ok(0.0));
                cells.try_for_each(|(column, word)| {
                    let target = self.id(Some(&column.to_string()))?;
                    out.edge([&source, &target], Some(word), self.first_mode == 0)
                })
            }
        }
    }
}
