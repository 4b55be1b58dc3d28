//! What a reader knows of the graph that its input is for: how the graph was read, and its ids.

use std::fmt;
use std::sync::Arc;

use coveydb_graph::{Context, Options, Result, Value};

use crate::Condition;
use crate::table::FirstFile;

/// Tells whether a graph has a node of this id.
pub type HasNode = Box<dyn FnMut(&str) -> Result<bool> + Send>;

/// Some options of `WITH (…)`, which print as a statement gives them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings(pub Vec<(String, Value)>);

impl Settings {
    /// The value of an option, or NULL.
    pub fn get(&self, name: &str) -> &Value {
        self.0.iter().find(|(known, _)| known == name).map_or(&Value::Null, |(_, value)| value)
    }

    /// Adds an option, unless its value is NULL.
    pub fn add(&mut self, name: &str, value: impl Into<Value>) {
        let value = value.into();
        if value != Value::Null {
            self.0.push((name.into(), value));
        }
    }

    /// Whether there is no option.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The same `options`, with these in their places.
    pub(crate) fn over(&self, options: &Options) -> Options {
        self.0.iter().fold(options.clone(), |all, (name, value)| all.with(name, value.clone()))
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, (name, value)) in self.0.iter().enumerate() {
            f.write_str(if at == 0 { "" } else { ", " })?;
            match value {
                Value::Text(text) => write!(f, "{name} = '{}'", text.replace('\'', "''"))?,
                other => write!(f, "{name} = {other}")?,
            }
        }
        Ok(())
    }
}

/// How the first edges of a graph were read, as far as later input would not show it by itself.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Reading {
    /// The names of the table's columns, which are empty if it had no header.
    pub columns: Vec<String>,
    /// The options that were given, and the guesses that went by values.
    pub options: Settings,
}

impl Reading {
    /// Whether the graph keeps two sides apart.
    pub fn is_bipartite(&self) -> bool {
        *self.options.get("bipartite") == Value::Boolean(true)
    }
}

/// What came before the input that is being read, in earlier statements and in this one.
#[derive(Default)]
pub struct History {
    /// How the graph was read. Its first edges settle that.
    pub reading: Reading,
    /// Each guess that was made, in words.
    pub guesses: Vec<String>,
    /// The options that would settle the doubt for which the input was refused.
    pub remedy: Settings,
    /// Which rows the statement wants.
    pub condition: Option<Arc<dyn Condition>>,
    pub(crate) has_edges: bool,
    /// Whether the reading is that of an earlier statement.
    is_stored: bool,
    pub(crate) has_node: Option<HasNode>,
    pub(crate) first_file: Option<FirstFile>,
}

impl History {
    /// The history of a stored graph. It has a `reading` once it has had edges.
    pub fn of_graph(reading: Option<Reading>, has_node: Option<HasNode>) -> Self {
        Self {
            has_edges: reading.is_some(),
            is_stored: reading.is_some(),
            reading: reading.unwrap_or_default(),
            has_node,
            ..Self::default()
        }
    }

    /// Whether the graph had no edges before this statement.
    pub fn is_first_statement(&self) -> bool {
        !self.is_stored
    }

    /// Notes how some edges are read. Only the first are remembered.
    pub(crate) fn settle(&mut self, reading: Reading) {
        if !std::mem::replace(&mut self.has_edges, true) {
            self.reading = reading;
        }
    }

    pub(crate) fn note_guess(&mut self, guess: String) {
        if !self.guesses.contains(&guess) {
            self.guesses.push(guess);
        }
    }

    /// Tells the user which remembered options are in force.
    pub fn tell_of(&self, recalled: &Settings, ctx: &Context) {
        if self.is_stored && !recalled.is_empty() {
            ctx.notice(format!("read with {recalled}, as the graph's first edges were"));
        }
    }

    /// Whether the graph has this node. One whose ids are not known has none.
    pub(crate) fn knows(&mut self, id: &str) -> Result<bool> {
        self.has_node.as_mut().map_or(Ok(false), |has_node| has_node(id))
    }

    /// The options for a file that is no table, and so has only the attribute of its weights to
    /// choose.
    pub(crate) fn for_network(&mut self, options: &Options, ctx: &Context) -> Options {
        let mut recalled = Settings::default();
        match (options.get("weight"), self.reading.options.get("weight")) {
            (Value::Null, Value::Boolean(false)) => recalled.add("weight", false),
            (Value::Null, Value::Text(name)) if self.reading.columns.is_empty() => {
                recalled.add("weight", name.as_str());
            }
            _ => {}
        }
        self.tell_of(&recalled, ctx);
        let mut reading = Reading::default();
        if options.flag("weight") != Some(true) {
            reading.options.add("weight", options.get("weight").clone());
        }
        self.settle(reading);
        recalled.over(options)
    }
}
