//! Reading a file's cell as what a condition takes it for.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use coveydb_formats::{DecimalMark, Heading, is_missing, is_number};
use coveydb_graph::{DataType, Error, Id, Result, Value};

use crate::select::evaluate::{as_float, compare, float};
use crate::select::time::{Time, resembles_date, time_of_day};
use crate::syntax::ast::Name;

/// An error shows this many characters of a cell.
const LONGEST_SHOWN: usize = 60;

/// What a cell is taken for. An empty one is NULL, and so is one like `NA` unless it is text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Text,
    /// Text whose order matters, and so must not be a date.
    OrderedText,
    Number,
    Float,
    Truth,
    Time,
    TimeOfDay,
    /// Only whether it is NULL.
    Presence,
}

impl Reading {
    pub(super) fn data_type(self) -> DataType {
        match self {
            Self::Text | Self::OrderedText => DataType::Text,
            Self::Number | Self::Float => DataType::Float,
            Self::Time | Self::TimeOfDay => DataType::Integer,
            Self::Truth | Self::Presence => DataType::Boolean,
        }
    }
}

/// Which kinds of time have been met, to tell whether taking some for UTC has mattered.
#[derive(Default)]
pub(super) struct Offsets {
    has_absent: AtomicBool,
    has_nonzero: AtomicBool,
}

impl Offsets {
    pub(super) fn key_of(&self, time: Time) -> i64 {
        let met = match time.offset {
            None => &self.has_absent,
            Some(0) => return time.key,
            Some(_) => &self.has_nonzero,
        };
        // All threads come here for each row, and a write would make them wait for each other.
        if !met.load(Relaxed) {
            met.store(true, Relaxed);
        }
        time.key
    }

    pub(super) fn are_mixed(&self) -> bool {
        self.has_absent.load(Relaxed) && self.has_nonzero.load(Relaxed)
    }
}

/// A column of one file, where the condition names it.
pub(super) struct FileColumn {
    pub(super) position: usize,
    name: Name,
    decimal: DecimalMark,
    /// Whether its first rows hold words, among which `NA` is one more.
    has_words: bool,
}

impl FileColumn {
    pub(super) fn new(position: usize, name: &Name, heading: &Heading<'_>) -> Self {
        let is_word = |cell: &str| {
            let is_time = Time::parse_expected(cell).is_some() || time_of_day(cell).is_some();
            !(is_missing(cell) || is_number(cell) || is_time || truth(cell).is_some())
        };
        Self {
            position,
            name: name.clone(),
            decimal: (heading.decimal_mark)(position),
            has_words: (heading.first_cells)(position).into_iter().any(is_word),
        }
    }

    fn cell<'a>(&self, fields: &'a [Cow<'_, str>]) -> &'a str {
        fields.get(self.position).map_or("", |cell| cell)
    }

    fn is_null(&self, cell: &str) -> bool {
        cell.is_empty() || !self.has_words && is_missing(cell)
    }

    fn number(&self, cell: &str) -> Option<Value> {
        let integer = cell.parse().ok().map(Value::Integer);
        integer.or_else(|| self.decimal.parse(cell).map(float))
    }

    pub(super) fn read(
        &self,
        fields: &[Cow<'_, str>],
        reading: Reading,
        offsets: &Offsets,
    ) -> Result<Value> {
        let cell = self.cell(fields);
        let trimmed = cell.trim();
        let value = match reading {
            _ if cell.is_empty() => Some(Value::Null),
            Reading::Presence => Some((!self.is_null(cell)).then_some(true).into()),
            Reading::Text => Some(cell.into()),
            Reading::OrderedText => {
                (self.has_words || Time::parse(cell).is_none()).then(|| cell.into())
            }
            Reading::Number => self.number(trimmed),
            Reading::Float => self.number(trimmed).map(|number| as_float(&number).into()),
            Reading::Truth => truth(trimmed).map(Value::Boolean),
            Reading::Time => Time::parse_expected(trimmed).map(|time| offsets.key_of(time).into()),
            Reading::TimeOfDay => time_of_day(trimmed).map(Value::Integer),
        };
        match value {
            Some(value) => Ok(value),
            None if trimmed.is_empty() || is_missing(trimmed) || trimmed == "NaT" => {
                Ok(Value::Null)
            }
            None => Err(self.unreadable(trimmed, reading)),
        }
    }

    #[cold]
    fn unreadable(&self, cell: &str, reading: Reading) -> Error {
        const TO_A_DATE: &str = "compare it with a date in quotes, as in '2025-02-01'";
        const AS_TEXT: &str = "to compare text, use LIKE, or = with a value in quotes";
        let is_time = Time::parse(cell).is_some();
        let (fault, help) = match reading {
            Reading::Time if is_number(cell) => {
                ("a number, and not a date", "compare it with a number, in the column's own unit")
            }
            Reading::Time => (
                "not a date that can be read without doubt",
                "dates are read as 2025-02-01, with any time as in 09:30:00 +01:00; \
                 LIKE matches any text",
            ),
            _ if is_time => ("a date", TO_A_DATE),
            Reading::TimeOfDay => ("not a time of day", AS_TEXT),
            Reading::Truth => ("not true or false", "compare it with a value"),
            _ if is_number(cell) => (
                "a number whose decimal mark is in doubt",
                "say which it is: WITH (decimal = ',') or WITH (decimal = '.')",
            ),
            _ => ("not a number", AS_TEXT),
        };
        let shown: String = cell.chars().take(LONGEST_SHOWN).collect();
        let name = &self.name.value;
        Error::bad_input(format!("the value '{}' of `{name}` is {fault}", shown.escape_debug()))
            .with_help(help)
            .at(&self.name.span)
    }
}

fn truth(cell: &str) -> Option<bool> {
    let is_any = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let is_true = is_any(&["true", "t", "yes", "y", "1", "1.0"]);
    (is_true || is_any(&["false", "f", "no", "n", "0", "0.0"])).then_some(is_true)
}

/// The order of two cells, unless one is NULL: as numbers or as times if both are, and else as ids.
pub(super) fn order(
    columns: &[FileColumn; 2],
    fields: &[Cow<'_, str>],
    is_equality: bool,
    offsets: &Offsets,
) -> Result<Option<Ordering>> {
    let [left, right] = columns;
    let [a, b] = columns.each_ref().map(|column| column.cell(fields));
    if left.is_null(a) || right.is_null(b) {
        return Ok(None);
    }
    let as_ids = Some(Id::parse(a).cmp(&Id::parse(b)));
    // `007` and `7` are different nodes, and so are two integers that round to one float.
    if is_equality && a.bytes().chain(b.bytes()).all(|byte| byte.is_ascii_digit()) {
        return Ok(as_ids);
    }
    if let (Some(a), Some(b)) = (left.number(a), right.number(b)) {
        return Ok(compare(&a, &b, false));
    }
    if let (Some(a), Some(b)) = (Time::parse_expected(a), Time::parse_expected(b)) {
        return Ok(Some(offsets.key_of(a).cmp(&offsets.key_of(b))));
    }
    if let (Some(a), Some(b)) = (time_of_day(a), time_of_day(b)) {
        return Ok(Some(a.cmp(&b)));
    }
    if is_equality {
        return Ok(as_ids);
    }
    let reading = match [a, b] {
        cells if cells.into_iter().any(resembles_date) => Reading::Time,
        _ if left.has_words && right.has_words => return Ok(as_ids),
        cells if cells.into_iter().any(is_number) => Reading::Number,
        _ => return Ok(as_ids),
    };
    // One of them fails, or stands for a missing value.
    columns.iter().try_for_each(|column| column.read(fields, reading, offsets).map(drop))?;
    Ok(None)
}
