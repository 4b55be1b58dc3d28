//! A cell's value as text.

use std::borrow::Cow;

use calamine::{DataRef, ExcelDateTime};
use coveydb_graph::{Context, plural};

use super::Position;

/// Spreadsheets keep 15 digits of a number.
const LEAST_ROUNDED: f64 = 1e15;
const SECONDS_IN_DAY: f64 = 86_400.0;

pub(super) fn is_blank(value: &DataRef<'_>) -> bool {
    match value {
        DataRef::Empty => true,
        DataRef::String(text) => text.trim_ascii().is_empty(),
        DataRef::SharedString(text) => text.trim_ascii().is_empty(),
        _ => false,
    }
}

/// A cell's name, such as `AB12`.
pub(super) fn name((row, column): Position) -> String {
    let higher = |&rest: &u32| (rest / 26).checked_sub(1);
    let mut name = (u64::from(row) + 1).to_string();
    for rest in std::iter::successors(Some(column), higher) {
        name.insert(0, char::from(b'A' + (rest % 26) as u8));
    }
    name
}

/// How many cells were of some kind, and the first of them.
#[derive(Default)]
struct Tally(Option<(u64, Position)>);

impl Tally {
    fn add(&mut self, position: Position) {
        self.0.get_or_insert((0, position)).0 += 1;
    }

    fn cells(&self) -> Option<String> {
        self.0.map(|(count, first)| format!("{}, from {}", plural(count, "cell"), name(first)))
    }
}

/// Prints cells, and keeps count of those that the user should know of.
#[derive(Default)]
pub(super) struct Printer {
    padded: Tally,
    errors: Tally,
    rounded: Tally,
}

impl Printer {
    pub(super) fn text<'a>(&mut self, position: Position, value: &'a DataRef<'_>) -> Cow<'a, str> {
        let mut trimmed = |text: &'a str| {
            if text.trim_ascii() != text {
                self.padded.add(position);
            }
            text.trim_ascii().into()
        };
        match value {
            DataRef::Empty => "".into(),
            DataRef::String(text) | DataRef::DurationIso(text) => trimmed(text),
            DataRef::SharedString(text) => trimmed(text),
            DataRef::Bool(truth) => truth.to_string().into(),
            DataRef::Int(number) => number.to_string().into(),
            // A sheet has only floats, so a whole one stands for an integer.
            DataRef::Float(number) if number.fract() == 0.0 && number.abs() < i64::MAX as f64 => {
                if number.abs() >= LEAST_ROUNDED {
                    self.rounded.add(position);
                }
                (number + 0.0).to_string().into()
            }
            DataRef::Float(number) => format!("{number:?}").into(),
            DataRef::DateTime(time) => moment(time).into(),
            DataRef::DateTimeIso(text) => {
                text.strip_suffix("T00:00:00").unwrap_or(text).replace('T', " ").into()
            }
            DataRef::Error(_) => {
                self.errors.add(position);
                "".into()
            }
        }
    }

    pub(super) fn report(&self, ctx: &Context) {
        if let Some(cells) = self.padded.cells() {
            ctx.notice(format!("trimmed the blanks around the text in {cells}"));
        }
        if let Some(cells) = self.errors.cells() {
            ctx.notice(format!("took errors such as #N/A for empty in {cells}"));
        }
        if let Some(cells) = self.rounded.cells() {
            ctx.notice(format!(
                "a sheet keeps 15 digits, and numbers have more in {cells}; \
                 ids that long must be stored as text"
            ));
        }
    }
}

/// A date, a date and a time, or a time, in the form that sorts.
fn moment(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if time.is_duration() || days < 1.0 {
        let sign = if days < 0.0 { "-" } else { "" };
        let seconds = (days.abs() * SECONDS_IN_DAY).round() as u64;
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => date,
        (.., 0) => format!("{date} {hour:02}:{minute:02}:{second:02}"),
        _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
    }
}
