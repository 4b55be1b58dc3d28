//! Cutting a script into its statements.

/// One statement of a script.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScriptStatement<'a> {
    /// Its text, without the blanks and comments before it.
    pub text: &'a str,
    /// The byte of the script at which it starts.
    pub offset: usize,
    /// Whether it ends with `;`. Only the last may not.
    pub is_terminated: bool,
}

/// The statements of a script, for a program that wants the rows of each.
///
/// ```
/// let script = "SET threads = 2; -- a; b\n SELECT ';' FROM g";
/// let texts: Vec<&str> = coveydb::statements(script).map(|statement| statement.text).collect();
/// assert_eq!(texts, ["SET threads = 2;", "SELECT ';' FROM g"]);
/// ```
pub fn statements(script: &str) -> impl Iterator<Item = ScriptStatement<'_>> {
    coveydb_query::split_script(script).map(|piece| ScriptStatement {
        offset: piece.span.start,
        text: &script[piece.span],
        is_terminated: piece.is_terminated,
    })
}
