//! The grammar of the clauses that hold a run to some nodes, sizes or labels.

use coveydb_graph::Value;
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::terminated;

use super::ast::{Condition, Located, Name, PropertyRef, RunOptions};
use super::script::parameter_marks;
use super::token::{Grammar, Parsed, blank};

/// The options of `WITH` in a `CLUSTER` statement.
const RUN_OPTIONS: [&str; 5] = ["max_size", "min_size", "within", "fixed", "runs"];

impl<'a> Grammar<'a> {
    /// What follows `FROM`: `p`, or `h.p` for a property of another graph.
    pub(super) fn start(&self, input: &'a str) -> Parsed<'a, (Option<Name>, Located<PropertyRef>)> {
        let graph = terminated(self.name("a property's name"), self.symbol("`.`"));
        (opt(graph), |input| self.labels(input)).parse(input)
    }

    /// What follows `WHERE`.
    pub(super) fn condition(&self, input: &'a str) -> Parsed<'a, Condition> {
        let (rest, expression) = self.expression(input)?;
        let span = self.offset(blank(input))..self.offset(rest);
        let written = &blank(input)[..span.len()];
        let mut text = written.to_owned();
        for mark in parameter_marks(written).into_iter().rev() {
            let (_, value) = self.constant(&blank(input)[mark..])?;
            text.replace_range(mark..=mark, &literal(&value));
        }
        Ok((rest, Condition { expression, text: Located { value: text, span } }))
    }

    /// What follows `WITH`.
    pub(super) fn run_options(&self, input: &'a str) -> Parsed<'a, RunOptions> {
        let mut options = RunOptions::default();
        let (mut input, _) = self.symbol("`(`")(input)?;
        loop {
            let mut found = RUN_OPTIONS.iter().map(|&name| (name, self.keyword(name)(input)));
            let Some((name, Ok((rest, word)))) = found.find(|(_, parsed)| parsed.is_ok()) else {
                return Err(nom::Err::Error(()));
            };
            let (rest, _) = self.symbol("`=`")(rest)?;
            let is_repeated;
            (input, is_repeated) = match name {
                "max_size" => fill(&mut options.max_size, self.located_count().parse(rest)),
                "min_size" => fill(&mut options.min_size, self.located_count().parse(rest)),
                "within" => fill(&mut options.within, self.labels(rest)),
                "fixed" => fill(&mut options.fixed, self.labels(rest)),
                _ => fill(&mut options.runs, self.located_count().parse(rest)),
            }?;
            if is_repeated {
                return self.refuse(format!("`{name}` is given twice"), &word.span);
            }
            match self.symbol("`,`")(input) {
                Ok((rest, _)) => input = rest,
                Err(_) => return Ok((self.symbol("`)`")(input)?.0, options)),
            }
        }
    }
}

/// Puts what was parsed in its `slot`, and tells whether that was taken.
pub(super) fn fill<'a, T>(slot: &mut Option<T>, parsed: Parsed<'a, T>) -> Parsed<'a, bool> {
    parsed.map(|(rest, value)| (rest, slot.replace(value).is_some()))
}

/// A parameter as a statement would write it.
fn literal(value: &Value) -> String {
    match value {
        Value::Text(text) => format!("'{}'", text.replace('\'', "''")),
        // Two minus signs in a row would start a comment.
        other if other.to_string().starts_with('-') => format!("({other})"),
        other => other.to_string(),
    }
}
