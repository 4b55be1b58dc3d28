//! From a statement's text to its syntax tree.

pub(crate) mod ast;
mod clauses;
mod data;
mod expression;
mod script;
mod statement;
#[cfg(test)]
mod tests;
mod token;

use std::collections::HashMap;

use coveydb_graph::{Error, ErrorKind, Result, Value, format_bytes, plural};

pub use script::{ScriptPiece, split_script};
use token::Grammar;

/// The longest statement, in bytes.
const LONGEST_STATEMENT: usize = 16 << 20;

/// Parses what follows `USING` in a `CLUSTER` statement that names nothing stored.
pub(crate) fn parse_method(text: &str) -> Result<(ast::Call, ast::Clauses)> {
    let grammar = Grammar::new(text, HashMap::new());
    grammar.whole_method(text).map(|(_, method)| method).map_err(|_| grammar.into_error())
}

/// Parses one statement, and puts the parameters in the places of its `?` marks.
pub(crate) fn parse(text: &str, parameters: &[Value]) -> Result<ast::Statement> {
    if text.len() > LONGEST_STATEMENT {
        let message =
            format!("the statement is longer than {}", format_bytes(LONGEST_STATEMENT as u64));
        return Err(Error::new(ErrorKind::Syntax, message));
    }
    let marks = script::parameter_marks(text);
    if marks.len() != parameters.len() {
        let (needed, given) = (plural(marks.len() as u64, "parameter"), parameters.len());
        let error = Error::invalid(format!("the statement has {needed}, and {given} came with it"));
        return Err(marks.get(given).map_or(error.clone(), |&at| error.at(&(at..at + 1))));
    }
    let grammar = Grammar::new(text, marks.into_iter().zip(parameters).collect());
    grammar.whole_statement(text).map(|(_, statement)| statement).map_err(|_| grammar.into_error())
}
