//! Where readers put what they read.

use std::sync::Arc;

use coveydb_graph::{Context, EdgeBatch, Error, Id, Label, MAX_NODES, Options, Result, plural};

use crate::filter::{Condition, Filter};
use crate::number::{DecimalMark, stored_number};
use crate::skipped::Skipped;
use crate::{Batcher, History, Side};

/// Takes a node's id and one of its labels.
pub type LabelSink<'a> = &'a mut dyn FnMut(&str, &str) -> Result<()>;

/// Takes a graph as it is read.
pub trait GraphSink {
    /// Takes some edges and nodes.
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()>;
    /// The number of the node attribute of this name, which exists from now on.
    fn column(&mut self, name: &str) -> Result<u32>;
    /// Takes the value that a node has in a column.
    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()>;
    /// The same for a value of any type. A sink that keeps values should spare them the printing.
    fn attribute_value(&mut self, column: u32, id: Id<'_>, value: Label<'_>) -> Result<()> {
        self.attribute(column, &id.to_string(), &value.to_string())
    }
    /// Learns that the input declares a column to be text.
    fn declare_text(&mut self, _column: u32) {}
    /// Learns which side of a bipartite graph a node is on.
    fn side(&mut self, _id: &str, _side: Side) -> Result<()> {
        Ok(())
    }
    /// What came before the input that is next, if the sink keeps that.
    fn history(&mut self) -> Option<&mut History> {
        None
    }
}

/// A header may declare this many nodes that the file never mentions, and a hundred for each edge.
const MOST_UNMENTIONED_NODES: u64 = 10_000_000;

/// Whether a header can be believed that declares so many nodes.
pub(crate) fn is_credible(nodes: u64, edges: u64) -> bool {
    nodes <= (MOST_UNMENTIONED_NODES + 100 * edges).min(MAX_NODES as u64)
}

/// What a file says of an attribute's type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Declared {
    Text,
    Number,
    Other,
}

/// Takes what the readers of graph formats find, and keeps count of weights and directions.
pub(crate) struct Collector<'a> {
    out: Batcher<'a>,
    pub(crate) ctx: &'a Context,
    pub(crate) options: &'a Options,
    /// Whether the statement asks for a directed graph, if it says either.
    pub(crate) asked_direction: Option<bool>,
    decimal: DecimalMark,
    edges: u64,
    weighted: u64,
    /// How many edges the file called undirected, and how many directed.
    by_direction: [u64; 2],
    skipped: Skipped,
    filter: Filter,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(
        sink: &'a mut dyn GraphSink,
        ctx: &'a Context,
        options: &'a Options,
        asked_direction: Option<bool>,
    ) -> Self {
        Self {
            out: Batcher::new(sink),
            ctx,
            options,
            asked_direction,
            decimal: match options.text("decimal") {
                Some(",") => DecimalMark::Comma,
                _ => DecimalMark::Point,
            },
            edges: 0,
            weighted: 0,
            by_direction: [0; 2],
            skipped: Skipped::default(),
            filter: Filter::default(),
        }
    }

    pub(crate) fn ignores_weights(&self) -> bool {
        self.options.flag("weight") == Some(false)
    }

    /// Whether an edge attribute of this name is the weight: the one asked for, or a usual one.
    pub(crate) fn is_weight(&self, name: &str, usual: &[&str]) -> bool {
        self.options.text("weight").map_or_else(
            || usual.iter().any(|usual| usual.eq_ignore_ascii_case(name)),
            |asked| asked == name,
        )
    }

    /// Drops the edges that fail the statement's condition, if it has one.
    pub(crate) fn filter_by(&mut self, condition: Option<&Arc<dyn Condition>>) -> Result<()> {
        let name = self.options.text("weight").unwrap_or("weight");
        let weight = (!self.ignores_weights()).then_some(name);
        self.filter = Filter::of_edges(condition, weight, self.decimal)?;
        Ok(())
    }

    /// Notes a thing that is not stored, for a notice. Its `kind` is a noun.
    pub(crate) fn skip(&mut self, kind: &'static str, name: &str) {
        self.skipped.add(kind, name);
    }

    pub(crate) fn node(&mut self, id: &str) -> Result<()> {
        self.out.node(id)
    }

    /// Declares the nodes `1..=count`, once the edges have shown that the count is credible.
    pub(crate) fn numbered_nodes(&mut self, prefix: &str, count: u64) -> Result<()> {
        if !is_credible(count, self.edges) {
            return Err(Error::bad_input(format!(
                "the header declares {count} nodes, which is not credible for {}",
                plural(self.edges, "edge")
            )));
        }
        (1..=count).try_for_each(|number| self.node(&format!("{prefix}{number}")))
    }

    pub(crate) fn attribute(&mut self, name: &str, id: &str, value: &str) -> Result<()> {
        let column = self.out.column(name)?;
        self.out.attribute(column, id, value)
    }

    /// An attribute whose type the file declares.
    pub(crate) fn typed_attribute(
        &mut self,
        name: &str,
        id: &str,
        value: &str,
        declared: Declared,
    ) -> Result<()> {
        let column = self.out.column(name)?;
        match declared {
            Declared::Text => {
                self.out.declare_text(column);
                self.out.attribute(column, id, value)
            }
            Declared::Number => self.out.attribute(column, id, stored_number(value.trim())),
            Declared::Other => self.out.attribute(column, id, value),
        }
    }

    /// An edge with a direction of its own.
    pub(crate) fn edge(
        &mut self,
        ends: [&str; 2],
        weight: Option<&str>,
        directed: bool,
    ) -> Result<()> {
        self.by_direction[usize::from(directed)] += 1;
        self.link(ends, weight)
    }

    /// An edge whose direction is that of the graph.
    pub(crate) fn link(&mut self, [source, target]: [&str; 2], weight: Option<&str>) -> Result<()> {
        let weight = weight.filter(|_| !self.ignores_weights()).map(str::trim);
        self.edges += 1;
        self.weighted += u64::from(weight.is_some());
        if !self.filter.keeps_edge([source, target], weight.unwrap_or("1"))? {
            return Ok(());
        }
        let weight = weight.map(|text| self.decimal.weight(text)).transpose()?;
        self.out.edge([source, target], weight)
    }

    /// An entry of a symmetric matrix, which stands for both directions.
    pub(crate) fn symmetric_edge(&mut self, [u, v]: [&str; 2], weight: Option<&str>) -> Result<()> {
        if self.asked_direction == Some(true) && u != v {
            self.edge([v, u], weight, false)?;
        }
        self.edge([u, v], weight, false)
    }

    /// Hands over the last batch. Returns the direction of the edges, or else the `declared` one.
    pub(crate) fn finish(mut self, declared: Option<bool>) -> Result<Option<bool>> {
        self.out.flush()?;
        self.skipped.report(self.ctx);
        if let Some(name) =
            self.options.text("weight").filter(|_| self.weighted == 0 && self.edges > 0)
        {
            return Err(Error::bad_input(format!("no edge has the attribute '{name}'"))
                .with_help("WITH (weight = true) takes the usual one, if there is any"));
        }
        if (1..self.edges).contains(&self.weighted) {
            self.ctx.notice(format!(
                "gave weight 1 to {} without one",
                plural(self.edges - self.weighted, "edge")
            ));
        }
        if self.by_direction.iter().all(|&count| count > 0) && self.asked_direction != Some(false) {
            let edges = plural(self.by_direction[0], "undirected edge");
            self.ctx.notice(format!(
                "the file mixes both kinds of edge; \
                 its {edges} each lead from the first node to the second"
            ));
        }
        Ok(if self.by_direction == [0; 2] { declared } else { Some(self.by_direction[1] > 0) })
    }
}

/// The longest id, in bytes.
const LONGEST_ID: usize = 1 << 16;

/// Refuses an id that is empty or too long.
pub fn check_id(id: &str) -> Result<&str> {
    match id.len() {
        0 => Err(Error::bad_input("an id is empty")),
        1..=LONGEST_ID => Ok(id),
        _ => Err(Error::bad_input(format!("an id is longer than {LONGEST_ID} bytes"))),
    }
}
