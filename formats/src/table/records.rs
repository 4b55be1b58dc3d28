//! Splitting text into records and fields.

use std::borrow::Cow;
use std::ops::AddAssign;

use coveydb_graph::{Context, Error, ErrorKind, Result, plural};

use crate::write::unescape_formula;

/// How deep the braces in an unquoted field may nest.
const DEEPEST_DICTIONARY: usize = 16;

/// How a file separates, quotes and comments.
#[derive(Debug, Clone)]
pub(crate) struct Dialect {
    /// Without one, any run of blanks separates.
    pub(crate) separator: Option<u8>,
    pub(crate) quote: Option<u8>,
    /// The characters that start a comment line.
    pub(crate) comment_marks: Vec<u8>,
    /// A line like `#rust,#go` is data if it has this many fields.
    pub(crate) marked_data_width: Option<usize>,
    pub(crate) unescapes_formulas: bool,
    /// A wider row is refused, for the memory that it would take.
    pub(crate) most_fields: usize,
}

impl Dialect {
    /// Fields between blanks, with no quoting.
    pub(crate) fn words(comment_marks: &[u8]) -> Self {
        let comment_marks = comment_marks.to_vec();
        Self {
            separator: None,
            quote: None,
            comment_marks,
            marked_data_width: None,
            unescapes_formulas: false,
            most_fields: usize::MAX,
        }
    }
}

/// What was passed over or altered, which the user is to be told.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Liberties {
    pub(crate) comments: u64,
    pub(crate) recoded: u64,
    pub(crate) unescaped: u64,
    pub(crate) missing_weights: u64,
    pub(crate) totals: u64,
}

impl AddAssign for Liberties {
    fn add_assign(&mut self, other: Self) {
        self.comments += other.comments;
        self.recoded += other.recoded;
        self.unescaped += other.unescaped;
        self.missing_weights += other.missing_weights;
        self.totals += other.totals;
    }
}

impl Liberties {
    pub(crate) fn report(self, ctx: &Context) {
        let tell = |count: u64, noun: &str, text: &dyn Fn(String) -> String| {
            (count > 0).then(|| ctx.notice(text(plural(count, noun))));
        };
        tell(self.comments, "comment line", &|lines| format!("skipped {lines}"));
        tell(self.totals, "row", &|rows| format!("skipped {rows} of totals"));
        tell(self.recoded, "field", &|fields| {
            format!(
                "read {fields} as Windows-1252, for not being UTF-8; the option `encoding` names another"
            )
        });
        tell(self.unescaped, "field", &|fields| {
            format!(
                "removed the ' that guards a formula from {fields}; escape_formulas = false keeps it"
            )
        });
        tell(self.missing_weights, "edge", &|edges| {
            format!("gave weight 1 to {edges} without one")
        });
    }
}

#[cold]
fn too_wide(most_fields: usize) -> Error {
    let message =
        format!("the row has more than the {most_fields} fields that memory_limit allows");
    Error::new(ErrorKind::MemoryLimit, message).with_help("raise it with SET memory_limit")
}

fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The number of line ends in `text`, whether they are LF, CRLF or CR.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let lone_returns =
        memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}

/// A cursor over the records of some text.
pub(crate) struct Records<'a> {
    text: &'a [u8],
    dialect: &'a Dialect,
    /// Where the next record, or the blank lines before it, start.
    pub(crate) position: usize,
    /// Where the last record started.
    pub(crate) start: usize,
    /// The fields of the last record, less any empty ones at its end.
    pub(crate) fields: Vec<Cow<'a, str>>,
    pub(crate) liberties: Liberties,
}

impl<'a> Records<'a> {
    pub(crate) fn new(text: &'a [u8], dialect: &'a Dialect) -> Self {
        Self {
            text,
            dialect,
            position: 0,
            start: 0,
            fields: Vec::new(),
            liberties: Liberties::default(),
        }
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.position).copied()
    }

    fn skip_while(&mut self, skips: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.position..];
        let len = rest.iter().position(|&byte| !skips(byte)).unwrap_or(rest.len());
        self.position += len;
        &rest[..len]
    }

    fn skip_padding(&mut self) {
        let separator = self.dialect.separator;
        self.skip_while(|byte| matches!(byte, b' ' | b'\t') && Some(byte) != separator);
    }

    /// Moves to the next record that is not blank or a comment. Returns false at the end.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        loop {
            self.skip_while(is_line_end);
            self.start = self.position;
            self.skip_padding();
            let Some(first) = self.peek() else { return Ok(false) };
            if self.dialect.comment_marks.contains(&first) {
                if self.is_marked_data() {
                    return Ok(true);
                }
                self.skip_while(|byte| !is_line_end(byte));
                self.liberties.comments += 1;
                continue;
            }
            self.split()?;
            if !self.fields.is_empty() {
                return Ok(true);
            }
        }
    }

    /// Reads a line that starts with a comment mark as a record, if it has the form of one.
    fn is_marked_data(&mut self) -> bool {
        let (position, next) = (self.position, self.text.get(self.position + 1));
        let is_word =
            next.is_some_and(|next| !next.is_ascii_whitespace() && !next.is_ascii_punctuation());
        let width = self.dialect.marked_data_width.filter(|_| is_word);
        if width.is_some() && self.split().is_ok() && Some(self.fields.len()) == width {
            return true;
        }
        self.position = position;
        false
    }

    fn split(&mut self) -> Result<()> {
        self.fields.clear();
        loop {
            self.skip_padding();
            let field = match self.peek() {
                quote @ Some(byte) if quote == self.dialect.quote => self.quoted(byte)?,
                // A remark after an edge.
                Some(b'#') if self.dialect.separator.is_none() && self.fields.len() >= 2 => {
                    self.skip_while(|byte| !is_line_end(byte));
                    break;
                }
                _ => self.unquoted(),
            };
            let field = self.decode(field);
            if self.fields.len() == self.dialect.most_fields {
                return Err(too_wide(self.fields.len()));
            }
            self.fields.push(field);
            match self.peek() {
                None | Some(b'\n' | b'\r') => break,
                Some(_) => self.position += usize::from(self.dialect.separator.is_some()),
            }
        }
        while self.fields.pop_if(|field| field.is_empty()).is_some() {}
        Ok(())
    }

    fn unquoted(&mut self) -> Cow<'a, [u8]> {
        // NetworkX and pandas write dictionaries, which have blanks and commas of their own.
        let rest = &self.text[self.position..];
        let field = match self.dialect.separator {
            _ if matches!(rest, [b'{', b'\'' | b'"', ..])
                && let Some(len) = self.dictionary_len() =>
            {
                self.position += len;
                &rest[..len]
            }
            Some(separator) => self.skip_while(|byte| byte != separator && !is_line_end(byte)),
            None => self.skip_while(|byte| !matches!(byte, b' ' | b'\t' | b'\n' | b'\r')),
        };
        field.trim_ascii_end().into()
    }

    /// The length of the dictionary that starts here, if it is a whole field within its line.
    #[cold]
    fn dictionary_len(&self) -> Option<usize> {
        let rest = &self.text[self.position..];
        let mut depth = 0;
        let mut open_quote = None;
        let mut bytes =
            rest.iter().copied().enumerate().take_while(|&(_, byte)| !is_line_end(byte));
        while let Some((at, byte)) = bytes.next() {
            match (byte, open_quote) {
                (b'\\', Some(_)) => _ = bytes.next(),
                (_, Some(quote)) => open_quote = (byte != quote).then_some(quote),
                (b'\'' | b'"', None) => open_quote = Some(byte),
                // The bound keeps a line of unclosed braces from taking quadratic time.
                (b'{', None) if depth == DEEPEST_DICTIONARY => return None,
                (b'{', None) => depth += 1,
                (b'}', None) if depth > 1 => depth -= 1,
                (b'}', None) => {
                    let Some(separator) = self.dialect.separator else { return Some(at + 1) };
                    let is_end = |&byte: &u8| byte == separator || is_line_end(byte);
                    return Some(at + 1 + rest[at + 1..].iter().take_while(|b| !is_end(b)).count());
                }
                _ => {}
            }
        }
        None
    }

    fn quoted(&mut self, quote: u8) -> Result<Cow<'a, [u8]>> {
        let advice = "if quotes are part of the ids, say WITH (quote = '')";
        let mut field = Cow::Borrowed(&[][..]);
        loop {
            self.position += 1;
            let piece = self.skip_while(|byte| byte != quote);
            if field.is_empty() {
                field = piece.into();
            } else {
                field.to_mut().extend(piece);
            }
            if self.peek().is_none() {
                return Err(Error::bad_input("a quote is never closed").with_help(advice));
            }
            self.position += 1;
            if self.peek() != Some(quote) {
                break;
            }
            field.to_mut().push(quote);
        }
        let end = self.position;
        self.skip_padding();
        let is_separated = match self.dialect.separator {
            None => self.position > end,
            separator => self.peek() == separator,
        };
        if is_separated || self.peek().is_none_or(is_line_end) {
            return Ok(field);
        }
        Err(Error::bad_input("text follows a closing quote").with_help(advice))
    }

    fn decode(&mut self, bytes: Cow<'a, [u8]>) -> Cow<'a, str> {
        let text = match bytes {
            Cow::Borrowed(bytes) if let Ok(text) = str::from_utf8(bytes) => Cow::Borrowed(text),
            bytes => String::from_utf8(bytes.into_owned())
                .unwrap_or_else(|invalid| {
                    self.liberties.recoded += 1;
                    encoding_rs::WINDOWS_1252
                        .decode_without_bom_handling(invalid.as_bytes())
                        .0
                        .into_owned()
                })
                .into(),
        };
        match unescape_formula(&text).filter(|_| self.dialect.unescapes_formulas) {
            Some(formula) => {
                self.liberties.unescaped += 1;
                formula.to_owned().into()
            }
            None => text,
        }
    }
}
