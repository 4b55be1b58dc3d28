//! What becomes of a table's ids on their way to the sink: `ids = 'integer'`, and the two sides of
//! `bipartite = true`.

use std::borrow::Cow;
use std::fmt::Write;

use coveydb_graph::{EdgeBatch, Error, Id, IdList, Label, Result};
use unicode_normalization::UnicodeNormalization;

use super::odd_ids::OddIds;
use crate::number::{is_grouped, is_integer};
use crate::{GraphSink, check_id};

/// Starts the ids of the right side of a bipartite graph.
pub const RIGHT_PREFIX: char = 'r';

/// A side of a bipartite graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// That of the sources.
    Left,
    /// That of the targets, whose ids start with [`RIGHT_PREFIX`].
    Right,
}

/// The plain form of a whole number that is written like `007`, `2.0`, `1e+05` or `1,200`.
pub(super) fn whole_number(text: &str) -> Option<String> {
    /// From here on, a float may be the rounding of some other number.
    const FIRST_INEXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
    let text: String = text.nfkc().collect();
    let text = text.trim();
    let text = text.strip_prefix('+').unwrap_or(text);
    let mark = [',', ' ', '\''].into_iter().find(|&mark| is_grouped(text, mark));
    let text = text.replace(mark.as_slice(), "");
    let whole = match text.split_once(['.', ',']) {
        Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
        _ => &text,
    };
    if !is_integer(whole) {
        let number: f64 = text.parse().ok().filter(|_| text.contains(['e', 'E']))?;
        let is_exact = number.fract() == 0.0 && number.abs() < FIRST_INEXACT;
        return is_exact.then(|| (number as i64).to_string());
    }
    Some(match whole.trim_start_matches(['-', '0']) {
        "" => "0".into(),
        digits if whole.starts_with('-') => format!("-{digits}"),
        digits => digits.into(),
    })
}

/// How ids are altered. By default they are not.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct IdRules {
    pub(super) integers: bool,
    /// The sides of the sources and of the targets. Nodes are on that of the sources.
    pub(super) sides: [Option<Side>; 2],
}

impl IdRules {
    /// The id that is stored for a node's.
    pub(super) fn node<'a>(&self, id: &'a str) -> Result<Cow<'a, str>> {
        let id = match Id::parse(id) {
            Id::Text(text) if self.integers => as_integer(text)?.into(),
            _ => Cow::Borrowed(id),
        };
        Ok(if self.sides[0] == Some(Side::Right) {
            format!("{RIGHT_PREFIX}{id}").into()
        } else {
            id
        })
    }

    fn has_sides(&self) -> bool {
        self.sides != [None; 2]
    }
}

fn as_integer(id: &str) -> Result<String> {
    whole_number(id).ok_or_else(|| {
        Error::bad_input(format!("the id '{}' is not a whole number", id.escape_debug()))
            .with_help("ids = 'text' takes ids as they stand")
    })
}

/// A sink that applies the rules to every id, and watches for odd ones.
pub(super) struct IdFilter<'a> {
    sink: &'a mut dyn GraphSink,
    rules: IdRules,
    odd_ids: &'a mut OddIds,
    fault: Option<Error>,
}

impl<'a> IdFilter<'a> {
    pub(super) fn new(
        sink: &'a mut dyn GraphSink,
        rules: IdRules,
        odd_ids: &'a mut OddIds,
    ) -> Self {
        Self { sink, rules, odd_ids, fault: None }
    }

    /// The id that was refused, if one was. A reader would blame the row that it had come to, and
    /// that is further down.
    pub(super) fn fault(self) -> Option<Error> {
        self.fault
    }

    fn noting_fault<T>(&mut self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| self.fault = Some(error.clone()))
    }

    /// Puts each id on its side. They take the `sides` in turn.
    fn on_sides(&mut self, ids: &IdList, sides: [Option<Side>; 2]) -> Result<IdList> {
        let mut list = IdList::default();
        let mut prefixed = String::new();
        for (id, side) in ids.iter().zip(sides.into_iter().cycle()) {
            let id = if side == Some(Side::Right) {
                prefixed.clear();
                // Writing to a `String` cannot fail.
                let _ = write!(prefixed, "{RIGHT_PREFIX}{id}");
                Id::Text(check_id(&prefixed)?)
            } else {
                id
            };
            if let (Id::Text(text), Some(side)) = (id, side) {
                self.sink.side(text, side)?;
            }
            list.push_id(id);
        }
        Ok(list)
    }
}

fn as_integers(ids: &IdList) -> Result<IdList> {
    let mut list = IdList::default();
    for id in ids.iter() {
        match id {
            Id::Integer(integer) => list.push_integer(integer),
            Id::Text(text) => list.push(&as_integer(text)?),
        }
    }
    Ok(list)
}

impl GraphSink for IdFilter<'_> {
    fn edges(&mut self, batch: &EdgeBatch) -> Result<()> {
        let mut batch = Cow::Borrowed(batch);
        let is_text = |ids: &IdList| matches!(ids, IdList::Text { .. });
        if self.rules.integers && (is_text(&batch.ends) || is_text(&batch.nodes)) {
            let ends = self.noting_fault(as_integers(&batch.ends))?;
            let nodes = self.noting_fault(as_integers(&batch.nodes))?;
            batch = Cow::Owned(EdgeBatch { ends, nodes, weights: batch.weights.clone() });
        }
        self.odd_ids.watch(&batch);
        if self.rules.has_sides() {
            let ends = self.on_sides(&batch.ends, self.rules.sides)?;
            let nodes = self.on_sides(&batch.nodes, [self.rules.sides[0]; 2])?;
            batch = Cow::Owned(EdgeBatch { ends, nodes, weights: batch.weights.clone() });
        }
        self.sink.edges(&batch)
    }

    fn column(&mut self, name: &str) -> Result<u32> {
        self.sink.column(name)
    }

    fn attribute(&mut self, column: u32, id: &str, value: &str) -> Result<()> {
        self.sink.attribute(column, &self.rules.node(id)?, value)
    }

    fn attribute_value(&mut self, column: u32, id: Id<'_>, value: Label<'_>) -> Result<()> {
        if !self.rules.has_sides() && (!self.rules.integers || matches!(id, Id::Integer(_))) {
            return self.sink.attribute_value(column, id, value);
        }
        self.sink.attribute_value(column, Id::parse(&self.rules.node(&id.to_string())?), value)
    }

    fn declare_text(&mut self, column: u32) {
        self.sink.declare_text(column);
    }

    fn side(&mut self, id: &str, side: Side) -> Result<()> {
        self.sink.side(id, side)
    }
}

#[cfg(test)]
mod tests {
    use super::whole_number;

    #[test]
    fn a_whole_number_has_one_plain_form() {
        for (text, plain) in [
            (" 007 ", "7"),
            ("+2.00", "2"),
            ("-03,0", "-3"),
            ("-0.0", "0"),
            ("1e+05", "100000"),
            ("1,200", "1200"),
            ("４２", "42"),
            ("123456789012345678901.0", "123456789012345678901"),
        ] {
            assert_eq!(whole_number(text).as_deref(), Some(plain), "{text}");
        }
        for text in ["2.5", "1.200", "1e17", "1e-1", "NA", "inf", ".", "", "--1"] {
            assert_eq!(whole_number(text), None, "{text}");
        }
    }
}
