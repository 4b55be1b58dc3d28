//! Cutting unfinished input into tokens, to colour and to complete it.

/// The words that start a statement.
pub(super) const STATEMENTS: &str = "BACKUP CHECK CLUSTER CREATE DELETE DESCRIBE DROP EVALUATE \
    EXPLAIN EXPORT GENERATE HELP INFER INSERT LOAD REPORT SAMPLE SCORE SELECT SET SHOW SKETCH";
/// The other keywords, and those that also start a clause.
pub(super) const KEYWORDS: &str = "AGAINST ANALYZE AND AS ASC BETWEEN BY DATABASE DESC DIRECTED \
    DISTINCT EDGES EXISTS FALSE FROM GRAPH GROUP HAVING IF IN INFER INTO IS LABELS LIKE LIMIT NODES \
    NOT NULL OFFSET OR ORDER REFINE REPLACE SAMPLE SEED SELECT SKETCH TO TRUE UNDIRECTED USING WHERE \
    WITH";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Blank,
    Comment,
    Text,
    /// A keyword or a name, perhaps in double quotes.
    Word,
    Number,
    Symbol,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
}

impl Token<'_> {
    /// Whether it is one of the `words`, which spaces separate.
    pub(super) fn is_any(&self, words: &str) -> bool {
        words.split(' ').any(|word| word.eq_ignore_ascii_case(self.text))
    }
}

pub(super) fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Tokens that together make up all of `rest`. An open quote runs to its end.
pub(super) fn tokens(mut rest: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let quoted = || rest[1..].find(first).map_or(rest.len(), |end| end + 2);
        let (kind, length) = match first {
            '\'' => (Kind::Text, quoted()),
            '"' => (Kind::Word, quoted()),
            '-' if rest.starts_with("--") => (Kind::Comment, run(|c| c != '\n')),
            '0'..='9' => (Kind::Number, run(|c| is_word_character(c) || c == '.')),
            _ if first.is_whitespace() => (Kind::Blank, run(char::is_whitespace)),
            _ if is_word_character(first) => (Kind::Word, run(is_word_character)),
            _ => (Kind::Symbol, first.len_utf8()),
        };
        let text;
        (text, rest) = rest.split_at(length);
        Some(Token { kind, text })
    })
}
