//! Working out a table's separator, from the options or from its first rows.

use coveydb_graph::{Error, Options, Result};

use super::layout::{SampleRow, sample};
use super::records::Dialect;
use crate::number::{is_integer, is_number};

/// The character that an option names, which for blanks is none.
pub(crate) fn character(options: &Options, name: &str) -> Result<Option<Option<u8>>> {
    let parse = |text: &str| match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Some(b'\t')),
        b"" | b" " | b"space" => Ok(None),
        [byte] if !matches!(byte, b'\n' | b'\r') => Ok(Some(*byte)),
        _ => Err(Error::invalid(format!("`{name}` must be one ASCII character"))),
    };
    options.text(name).map(parse).transpose()
}

/// The bytes that end a field under any dialect that may be tried.
pub(super) fn field_marks(options: &Options) -> Result<Vec<u8>> {
    let mut marks = b"\n\r \t;,|".to_vec();
    let named = character(options, "separator")?.flatten();
    marks.extend(named.filter(|separator| !marks.contains(separator)));
    Ok(marks)
}

pub(super) fn dialect(
    head: &[u8],
    start: usize,
    options: &Options,
    declared: Option<u8>,
) -> Result<Dialect> {
    let quote = character(options, "quote")?.unwrap_or(Some(b'"'));
    let with = |separator: Option<u8>| Dialect {
        separator,
        quote,
        unescapes_formulas: separator.is_some() && options.flag("escape_formulas") == Some(true),
        ..Dialect::words(options.text("comment").unwrap_or("#%").as_bytes())
    };
    let by_format = match options.text("format") {
        Some("tsv") => Some(b'\t'),
        _ => declared,
    };
    if let Some(separator) = character(options, "separator")?.or(by_format.map(Some)) {
        return Ok(with(separator));
    }
    let rows_with = |separator| {
        let uncommented = Dialect { comment_marks: Vec::new(), ..with(separator) };
        let rows = sample(head, start, &with(separator));
        if rows.is_empty() { sample(head, start, &uncommented) } else { rows }
    };
    // `1 2 0,5` and `1 2 {'a': 1, 'b': 2}` are split by blanks, though every line has a comma.
    let words = rows_with(None);
    let is_plain = |row: &SampleRow| {
        let (ends, rest) = row.fields.split_at(row.fields.len().min(2));
        ends.len() == 2
            && ends.iter().all(|id| !id.contains([',', ';', '|']))
            && rest.iter().all(|field| is_number(field) || field.starts_with('{'))
    };
    let has_only_integers = |row: &SampleRow| row.fields.iter().take(2).all(|id| is_integer(id));
    let is_tabbed = |row: &SampleRow| head[row.start..row.end].contains(&b'\t');
    if !words.is_empty()
        && words.iter().all(is_plain)
        && (words.iter().all(has_only_integers) || !words.iter().any(is_tabbed))
    {
        return Ok(with(None));
    }
    // The first separator that splits most rows wins, since blanks are common inside names.
    let splits = |&separator: &u8| {
        let rows = rows_with(Some(separator));
        let split = rows.iter().filter(|row| row.fields.len() > 1).count();
        split > 0 && 2 * split >= rows.len().max(words.len().min(2))
    };
    Ok(with([b'\t', b';', b',', b'|'].into_iter().find(splits)))
}
