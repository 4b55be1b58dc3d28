//! What completion learns from the database's own words: its `HELP` pages and its refusals.

use coveydb::Database;

use super::tokens::tokens;

/// How far a page indents what it says of an option.
const ENTRY_INDENT: &str = "      ";

fn page(database: &Database, topic: &str) -> Vec<String> {
    let rows = database.query(&format!("HELP {topic}"), &[]).into_iter().flatten().flatten();
    rows.filter_map(|row| row.get(0).ok()).collect()
}

/// The topics that are neither statements nor methods.
pub(super) fn other_topics(database: &Database) -> Vec<String> {
    let contents = page(database, "");
    let section = contents.iter().skip_while(|line| *line != "Other topics:").skip(1);
    let words = section.take_while(|line| !line.is_empty()).flat_map(|line| line.split([' ', ',']));
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}

/// The values that the page of `topic` lists for an option.
pub(super) fn documented_values(database: &Database, topic: &str, option: &str) -> Vec<String> {
    let page = page(database, topic);
    let heading = format!("  {option}");
    let is_heading = |line: &str| {
        line.split(" = ").next().is_some_and(|start| start.eq_ignore_ascii_case(&heading))
    };
    let entry = page.iter().skip_while(|line| !is_heading(line)).skip(1);
    let entry: Vec<_> = entry.map_while(|line| line.strip_prefix(ENTRY_INDENT)).collect();
    entry.join(" ").rsplit_once("It takes ").map_or_else(Vec::new, |(_, kind)| values_in(kind))
}

/// The values for the option of `WITH` at whose `=` the `statement` breaks off. They differ among
/// the forms of a statement. No option takes NULL, and the refusal says what it does take.
pub(super) fn accepted_values(database: &Database, statement: &str, option: &str) -> Vec<String> {
    let Err(refusal) = database.prepare(&format!("{statement}\nNULL)"), &[]) else {
        return Vec::new();
    };
    let kind = refusal.message().strip_prefix(&format!("`{option}` must be "));
    kind.map_or_else(Vec::new, values_in)
}

/// The constants in a phrase such as "true or false, or 'auto'".
fn values_in(phrase: &str) -> Vec<String> {
    let quoted = phrase.split('\'').skip(1).step_by(2).map(|word| format!("'{word}'"));
    let truths = if phrase.contains("true or false") { &["true", "false"][..] } else { &[] };
    quoted.chain(truths.iter().map(|&truth| truth.into())).collect()
}

/// The columns of the file in the start of a `LOAD`, as a look at it lists them for an unknown one.
pub(super) fn file_columns(database: &Database, statement: &str) -> Vec<String> {
    let before_where = tokens(statement).take_while(|token| !token.is_any("WHERE"));
    let load = before_where.skip_while(|token| !token.is_any("LOAD")).map(|token| token.text);
    let look = format!("EXPLAIN {} WHERE \"no such column\"", String::from_iter(load));
    let notices = database.query(&look, &[]).map(|rows| rows.notices()).unwrap_or_default();
    let list = notices.iter().find_map(|notice| notice.split_once("the file's columns are: "));
    list.iter().flat_map(|(_, names)| names.split(", ")).map(String::from).collect()
}
