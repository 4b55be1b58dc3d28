//! What a run is asked to do, as plain data that a parser, a program or another machine can give.

use std::fmt;
use std::ops::Deref;

use coveydb_algorithms::Refinement;
use coveydb_graph::{Error, NO_SPAN, Result, Span, Value};
use serde::{Deserialize, Serialize};

/// A clustering run. What it leaves out takes its default when it is bound.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    /// `USING`.
    pub clusterer: Call,
    /// `SAMPLE`.
    pub sample: Option<Sampling>,
    /// `INFER`.
    pub infer: Option<Call>,
    /// `REFINE`.
    pub refine: Option<Located<Refine>>,
    /// `FROM`: the property to start from.
    pub start: Option<Located<PropertyRef>>,
    /// The graph that has that property, if it is another.
    pub start_graph: Option<Located<String>>,
    /// `WHERE`: the condition on the nodes, as the host wrote it and will [answer
    /// it](crate::Properties::nodes_where).
    pub condition: Option<Located<String>>,
    /// `WITH`.
    #[serde(default)]
    pub options: RunOptions,
    /// `SKETCH`: the sketch to read in the place of the edges.
    pub sketch: Option<Located<String>>,
    /// `SEED`.
    #[serde(default)]
    pub seed: u64,
}

impl Spec {
    /// A run of one clusterer on the whole graph.
    pub fn new(clusterer: Call) -> Self {
        Self {
            clusterer,
            sample: None,
            infer: None,
            refine: None,
            start: None,
            start_graph: None,
            condition: None,
            options: RunOptions::default(),
            sketch: None,
            seed: 0,
        }
    }
}

/// What a run of any clusterer can be held to.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RunOptions {
    /// No cluster has more nodes.
    pub max_size: Option<Located<u64>>,
    /// No cluster has fewer.
    pub min_size: Option<Located<u64>>,
    /// No cluster crosses a value of this property.
    pub within: Option<Located<PropertyRef>>,
    /// The nodes that have a value of this one keep it as their label.
    pub fixed: Option<Located<PropertyRef>>,
    /// The result is the best of so many seeds.
    pub runs: Option<Located<u64>>,
}

impl RunOptions {
    /// Sets the option of this name, and returns whether there is one. A property is given by name.
    pub fn set(&mut self, name: &str, value: &Value) -> Result<bool> {
        fn fill<T>(slot: &mut Option<Located<T>>, value: Option<T>) -> Result<(), &'static str> {
            let value = value.ok_or("has a value of the wrong type")?;
            slot.replace(value.into()).map_or(Ok(()), |_| Err("is given twice"))
        }
        let count =
            if let Value::Integer(count) = value { u64::try_from(*count).ok() } else { None };
        let property =
            if let Value::Text(name) = value { Some(name.as_str().into()) } else { None };
        let outcome = match name.to_ascii_lowercase().as_str() {
            "max_size" => fill(&mut self.max_size, count),
            "min_size" => fill(&mut self.min_size, count),
            "runs" => fill(&mut self.runs, count),
            "within" => fill(&mut self.within, property),
            "fixed" => fill(&mut self.fixed, property),
            _ => return Ok(false),
        };
        outcome.map(|()| true).map_err(|reason| Error::invalid(format!("`{name}` {reason}")))
    }
}

/// A method's name, and the options that are given.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Call {
    /// The name or an alias, in any case.
    pub name: Located<String>,
    /// Each option's name and value.
    #[serde(default, with = "options")]
    pub options: Vec<(Located<String>, Located<Value>)>,
}

impl Call {
    /// A call with no option given.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned().into(), options: Vec::new() }
    }

    /// The same call with one more option.
    pub fn with(mut self, option: &str, value: impl Into<Value>) -> Self {
        self.options.push((option.to_owned().into(), value.into().into()));
        self
    }
}

/// A property that is read as labels: `p`, or one of its levels, as in `p[1]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PropertyRef {
    /// The property's name.
    pub name: String,
    /// From 0 for the finest, or from -1 for the coarsest. Without it, the finest is meant.
    pub level: Option<i64>,
}

impl PropertyRef {
    /// As a statement has to write it.
    pub fn spelled(&self) -> String {
        Self { name: spelled(&self.name), level: self.level }.to_string()
    }
}

impl From<&str> for PropertyRef {
    fn from(name: &str) -> Self {
        Self { name: name.into(), level: None }
    }
}

/// As results and messages show it, with no quotes.
impl fmt::Display for PropertyRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.level {
            Some(level) => write!(f, "{}[{level}]", self.name),
            None => f.write_str(&self.name),
        }
    }
}

/// Where a sample comes from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Sampling {
    /// A sampler draws it.
    Draw {
        /// The sampler.
        sampler: Call,
        /// How many nodes it draws.
        size: Located<Size>,
    },
    /// It is the set of this name.
    Stored(Located<String>),
}

impl Sampling {
    pub(crate) fn span(&self) -> &Span {
        match self {
            Self::Draw { sampler, .. } => &sampler.name.span,
            Self::Stored(name) => &name.span,
        }
    }
}

/// The size of a sample.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Size {
    /// A share of the nodes, above 0 and at most 1.
    Fraction(f64),
    /// A number of nodes.
    Nodes(u64),
}

/// How far the labels are improved on the whole graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Refine {
    /// Not at all.
    None,
    /// Single nodes move.
    Moves,
    /// Clusters also merge and split.
    Full,
}

impl Refine {
    /// Its word in a statement.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Moves => "moves",
            Self::Full => "full",
        }
    }

    pub(crate) fn depth(self) -> Option<Refinement> {
        match self {
            Self::None => None,
            Self::Moves => Some(Refinement::Moves),
            Self::Full => Some(Refinement::Full),
        }
    }
}

/// A part of a spec, with the place in a statement's text that an error should point at. The place
/// is neither serialised nor compared.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Located<T> {
    /// The part.
    pub value: T,
    /// Its place, or [`NO_SPAN`].
    #[serde(skip, default = "no_span")]
    pub span: Span,
}

fn no_span() -> Span {
    NO_SPAN
}

impl<T> From<T> for Located<T> {
    fn from(value: T) -> Self {
        Self { value, span: NO_SPAN }
    }
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: PartialEq> PartialEq for Located<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

/// A name as a statement has to write it.
pub fn spelled(name: &str) -> String {
    let is_word = !name.starts_with(char::is_numeric)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word { name.into() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}

/// Serialises options by way of a copy of [`Value`], which is public and so knows nothing of serde.
mod options {
    use serde::{Deserializer, Serializer, ser};

    use super::{Deserialize, Located, Serialize, Value};

    type Given = (Located<String>, Located<Value>);

    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Literal {
        Boolean(bool),
        Integer(i64),
        Float(f64),
        Text(String),
    }

    pub(super) fn serialize<S: Serializer>(given: &[Given], to: S) -> Result<S::Ok, S::Error> {
        let literal = |(name, value): &Given| {
            let literal = match &value.value {
                Value::Boolean(truth) => Literal::Boolean(*truth),
                Value::Integer(number) => Literal::Integer(*number),
                Value::Float(number) => Literal::Float(*number),
                Value::Text(text) => Literal::Text(text.clone()),
                _ => return Err(ser::Error::custom(format!("`{}` has no value", name.value))),
            };
            Ok((name.value.clone(), literal))
        };
        given.iter().map(literal).collect::<Result<Vec<_>, _>>()?.serialize(to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Given>, D::Error> {
        let given = |(name, literal): (String, Literal)| {
            let value = match literal {
                Literal::Boolean(truth) => Value::Boolean(truth),
                Literal::Integer(number) => Value::Integer(number),
                Literal::Float(number) => Value::Float(number),
                Literal::Text(text) => Value::Text(text),
            };
            (name.into(), value.into())
        };
        Ok(Vec::deserialize(from)?.into_iter().map(given).collect())
    }
}
