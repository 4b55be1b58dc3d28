//! The tokens, and the record of what was expected where parsing got furthest.
//!
//! nom forgets why an optional clause did not match. So each token notes its failures in the
//! [`Grammar`], and the error names all that could have come at the furthest place.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use coveydb_graph::{Error, ErrorKind, Span, Value, nearest};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{char, digit0, digit1, one_of, satisfy};
use nom::combinator::{not, opt, verify};
use nom::multi::{many0_count, many1_count};
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use super::ast::{Located, Name};

pub(super) type Parsed<'a, T> = IResult<&'a str, T, ()>;

/// The text that `parser` consumes. nom 8.0's own `recognize` goes by addresses, and loses digits
/// at the very end of the input.
pub(super) fn recognize<'a>(
    mut parser: impl Parser<&'a str, Error = ()>,
) -> impl Parser<&'a str, Output = &'a str, Error = ()> {
    move |input: &'a str| {
        parser.parse(input).map(|(rest, _)| (rest, &input[..input.len() - rest.len()]))
    }
}

pub(super) fn comment(input: &str) -> Parsed<'_, &str> {
    recognize((tag("--"), take_till(|c| c == '\n' || c == '\r'))).parse(input)
}

/// What follows the blanks and comments at the start of `input`.
pub(super) fn blank(input: &str) -> &str {
    let space = take_while1(|c: char| c.is_whitespace() || c == '\u{feff}');
    many0_count(alt((space, comment))).parse(input).map_or(input, |(rest, _)| rest)
}

/// Text between quotes, in which the quote is doubled.
pub(super) fn quoted<'a>(quote: char) -> impl Parser<&'a str, Output = String, Error = ()> {
    let piece = delimited(char(quote), take_till(move |c| c == quote), char(quote));
    let unquote = move |text: &str| {
        text[1..text.len() - 1].replace(&format!("{quote}{quote}"), &quote.to_string())
    };
    recognize(many1_count(piece)).map(unquote)
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn word(input: &str) -> Parsed<'_, &str> {
    recognize((satisfy(|c| c.is_alphabetic() || c == '_'), take_while(is_word_part))).parse(input)
}

fn number(input: &str) -> Parsed<'_, Value> {
    let mantissa =
        alt((recognize((digit1, opt((char('.'), digit0)))), recognize((char('.'), digit1))));
    let text =
        recognize((opt(char('-')), mantissa, opt((one_of("eE"), opt(one_of("+-")), digit1))));
    let value = |text: &str| {
        let float = || text.parse().ok().filter(|float: &f64| float.is_finite()).map(Value::Float);
        text.parse().ok().map(Value::Integer).or_else(float)
    };
    terminated(text, not(satisfy(is_word_part))).map_opt(value).parse(input)
}

pub(super) struct Grammar<'a> {
    text: &'a str,
    /// By the place of their marks.
    parameters: HashMap<usize, &'a Value>,
    furthest: RefCell<(usize, Vec<&'static str>)>,
    /// A fault that no other reading can mend.
    fatal: RefCell<Option<Error>>,
    /// The help to give if parsing gets no further than this place, and has no choice there.
    advice: RefCell<Option<(usize, String)>>,
    pub(super) nesting: Cell<usize>,
}

impl<'a> Grammar<'a> {
    pub(super) fn new(text: &'a str, parameters: HashMap<usize, &'a Value>) -> Self {
        Self {
            text,
            parameters,
            furthest: RefCell::default(),
            fatal: RefCell::default(),
            advice: RefCell::default(),
            nesting: Cell::new(0),
        }
    }

    pub(super) fn offset(&self, rest: &str) -> usize {
        self.text.len() - rest.len()
    }

    /// Ends parsing with this message.
    pub(super) fn refuse<T>(&self, message: impl Into<String>, span: &Span) -> Parsed<'a, T> {
        *self.fatal.borrow_mut() = Some(Error::new(ErrorKind::Syntax, message).at(span));
        Err(nom::Err::Failure(()))
    }

    /// Notes the help for a token that is missing at the start of `rest`.
    pub(super) fn advise(&self, rest: &str, help: String) {
        *self.advice.borrow_mut() = Some((self.offset(blank(rest)), help));
    }

    /// `parser` after any blanks. If it fails, it alone is what was expected there, as `label`.
    pub(super) fn token<T>(
        &self,
        label: &'static str,
        mut parser: impl Parser<&'a str, Output = T, Error = ()>,
    ) -> impl FnMut(&'a str) -> Parsed<'a, Located<T>> {
        move |input| {
            let input = blank(input);
            let start = self.offset(input);
            let known = Some(self.furthest.borrow())
                .filter(|furthest| furthest.0 == start)
                .map_or(0, |furthest| furthest.1.len());
            let result = parser.parse(input);
            let (place, expected) = &mut *self.furthest.borrow_mut();
            if result.is_err() && start >= *place {
                *place = start;
                expected.truncate(known);
                expected.extend((!expected.contains(&label)).then_some(label));
            }
            result.map(|(rest, value)| (rest, Located { value, span: start..self.offset(rest) }))
        }
    }

    /// A word in any case. `keyword` is in capitals.
    pub(super) fn keyword(
        &self,
        keyword: &'static str,
    ) -> impl FnMut(&'a str) -> Parsed<'a, Located<&'a str>> {
        self.token(keyword, verify(word, move |found: &str| found.eq_ignore_ascii_case(keyword)))
    }

    /// Whether the keyword comes next.
    pub(super) fn flag(
        &self,
        keyword: &'static str,
    ) -> impl Parser<&'a str, Output = bool, Error = ()> {
        opt(self.keyword(keyword)).map(|found| found.is_some())
    }

    /// Punctuation, given in backticks as messages show it.
    pub(super) fn symbol(
        &self,
        label: &'static str,
    ) -> impl FnMut(&'a str) -> Parsed<'a, Located<&'a str>> {
        self.token(label, tag(label.trim_matches('`')))
    }

    pub(super) fn name(&self, label: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, Name> {
        self.token(
            label,
            alt((word.map(String::from), verify(quoted('"'), |name: &str| !name.is_empty()))),
        )
    }

    /// A constant or a parameter.
    pub(super) fn constant(&self, input: &'a str) -> Parsed<'a, Value> {
        if let Ok((_, digits @ [b'0', _, ..])) = digit1::<_, ()>(input.as_bytes()) {
            let start = self.offset(input);
            let message = "a number cannot start with 0; if it is an id, put it in quotes";
            return self.refuse(message, &(start..start + digits.len()));
        }
        let named = word.map_opt(|word| match word.to_ascii_uppercase().as_str() {
            "TRUE" => Some(Value::Boolean(true)),
            "FALSE" => Some(Value::Boolean(false)),
            "NULL" => Some(Value::Null),
            _ => None,
        });
        let parameter = char('?').map_opt(|_| match self.parameters.get(&self.offset(input))? {
            Value::Float(float) if float.is_nan() => Some(Value::Null),
            &value => Some(value.clone()),
        });
        alt((number, quoted('\'').map(Value::Text), named, parameter)).parse(input)
    }

    /// A constant that `accept` lets through.
    pub(super) fn literal<T>(
        &self,
        label: &'static str,
        accept: impl FnMut(Value) -> Option<T>,
    ) -> impl FnMut(&'a str) -> Parsed<'a, Located<T>> {
        self.token(label, (|input| self.constant(input)).map_opt(accept))
    }

    pub(super) fn count(&self) -> impl Parser<&'a str, Output = u64, Error = ()> {
        self.located_count().map(|count| count.value)
    }

    pub(super) fn located_count(&self) -> impl Parser<&'a str, Output = Located<u64>, Error = ()> {
        let accept = |value| {
            if let Value::Integer(count) = value { u64::try_from(count).ok() } else { None }
        };
        self.literal("a whole number", accept)
    }

    /// The error for a statement that did not parse.
    pub(super) fn into_error(self) -> Error {
        if let Some(error) = self.fatal.into_inner() {
            return error;
        }
        let (place, expected) = self.furthest.into_inner();
        let rest = &self.text[place..];
        let token = alt((
            take_while1(is_word_part),
            recognize(quoted('\'')),
            recognize(quoted('"')),
            recognize(satisfy(|_| true)),
        ))
        .parse(rest)
        .map_or("", |(_, token)| token);
        let span = place..place + token.len();
        if matches!(token, "'" | "\"") {
            return Error::new(ErrorKind::Syntax, "this quote is never closed").at(&span);
        }
        let found = match token {
            "" => "the end of the statement".into(),
            _ => format!("`{}`", token.chars().take(40).collect::<String>()),
        };
        let list = match expected.split_last() {
            Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
            _ => expected.concat(),
        };
        let error =
            Error::new(ErrorKind::Syntax, format!("expected {list}, found {found}")).at(&span);
        if let Some((advised, help)) = self.advice.into_inner()
            && advised == place
            && expected.len() == 1
        {
            return error.with_help(help);
        }
        let keywords = expected
            .into_iter()
            .filter(|label| label.bytes().all(|byte| byte.is_ascii_uppercase()));
        match nearest(token, keywords) {
            Some(keyword) => error.with_help(format!("did you mean {keyword}?")),
            None => error,
        }
    }
}
