//! Columns that their input declares to be text.
//!
//! Many writers declare every column so. Such a column therefore still becomes numbers or booleans,
//! but only if each value then prints as it was given.

use coveydb_graph::{Id, Label, parse_boolean};

use crate::numbers::parse_decimal;

/// What the values of such a column are so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DeclaredText {
    Nothing,
    Integers,
    Floats,
    Booleans,
    /// Some value would change in any other type.
    Text,
}

impl DeclaredText {
    /// The same after one more value.
    pub(super) fn with(self, text: &str) -> Self {
        let prints_so = |number| Label::Float(number).to_string() == text;
        let own = match Id::parse(text) {
            _ if self == Self::Text => Self::Text,
            Id::Integer(_) => Self::Integers,
            Id::Text(_) if parse_boolean(text).is_some() => Self::Booleans,
            Id::Text(_) if parse_decimal(text).is_some_and(prints_so) => Self::Floats,
            Id::Text(_) => Self::Text,
        };
        if self == Self::Nothing || self == own { own } else { Self::Text }
    }
}
