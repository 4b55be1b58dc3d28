//! Finding the `;` and `?` that lie outside quotes and comments.

use coveydb_graph::Span;
use nom::Parser;
use nom::branch::alt;
use nom::character::complete::anychar;
use nom::combinator::rest;

use super::token::{blank, comment, quoted, recognize};

/// One statement of a script.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ScriptPiece {
    /// Its place, without the blanks and comments before it.
    pub span: Span,
    /// Whether it ends with `;`. Only the last may not.
    pub is_terminated: bool,
}

/// The places of `mark`. An open quote runs to the end of the text.
fn places_of(mark: &'static str, text: &str) -> impl Iterator<Item = usize> {
    let mut remaining = text;
    std::iter::from_fn(move || {
        loop {
            let open_quote = recognize((nom::character::complete::one_of("'\""), rest));
            let mut piece = alt((
                comment,
                recognize(quoted('\'')),
                recognize(quoted('"')),
                open_quote,
                recognize(anychar),
            ));
            let (after, piece) = piece.parse(remaining).ok()?;
            remaining = after;
            if piece == mark {
                return Some(text.len() - after.len() - mark.len());
            }
        }
    })
}

pub(super) fn parameter_marks(text: &str) -> Vec<usize> {
    places_of("?", text).collect()
}

/// The statements of a script, without the empty ones.
pub fn split_script(script: &str) -> impl Iterator<Item = ScriptPiece> {
    let ends = places_of(";", script).map(|at| (at + 1, true)).chain([(script.len(), false)]);
    let mut start = 0;
    ends.filter_map(move |(end, is_terminated)| {
        let statement = blank(&script[std::mem::replace(&mut start, end)..end]);
        (!matches!(statement, "" | ";"))
            .then(|| ScriptPiece { span: end - statement.len()..end, is_terminated })
    })
}
