//! Numbers as spreadsheets write them in different countries.

use std::borrow::Cow;

use coveydb_graph::{Error, Result};
use unicode_normalization::UnicodeNormalization;

const IGNORE_WEIGHTS: &str = "WITH (weight = false) ignores weights";

/// Which of `.` and `,` is the decimal mark. The other may group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
    /// Nothing has told them apart: `1.234` is read in the usual way, and `1,234` is refused.
    Unknown,
}

/// Whether `text` is whole thousands, as in `1,234,567`.
pub(crate) fn is_grouped(text: &str, mark: char) -> bool {
    let mut groups = text.trim_start_matches(['+', '-']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads =
        |first: &str| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
    text.contains(mark)
        && groups.next().is_some_and(leads)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn parse_with(text: &str, decimal: char, grouping: char) -> Option<f64> {
    let whole = text.split(decimal).next()?;
    if text.contains(grouping)
        && (!is_grouped(whole, grouping) || text[whole.len()..].contains(grouping))
    {
        return None;
    }
    text.replace(grouping, "").replace(decimal, ".").parse().ok()
}

/// A number without typography: full-width digits, a true minus, no-break spaces between thousands.
fn in_ascii(text: &str) -> Cow<'_, str> {
    // Normalising would also turn `10²` into `102`.
    if text.is_ascii() || !text.chars().all(|c| c.is_ascii() || is_typography(c)) {
        return text.into();
    }
    let plain = text.nfkc().collect::<String>().replace('−', "-");
    let is_spaced = plain.split(['.', ',']).next().is_some_and(|whole| is_grouped(whole, ' '));
    if is_spaced { plain.replace(' ', "") } else { plain }.into()
}

fn is_typography(c: char) -> bool {
    matches!(c, '＋'..='９' | '−' | '\u{a0}' | '\u{202f}')
}

impl DecimalMark {
    /// The mark under which more of these texts are numbers, or else `fallback`.
    pub(crate) fn guess<'a>(texts: impl Iterator<Item = &'a str> + Clone, fallback: Self) -> Self {
        let readable = |mark: Self| texts.clone().filter(|text| mark.parse(text).is_some()).count();
        match readable(Self::Point).cmp(&readable(Self::Comma)) {
            std::cmp::Ordering::Greater => Self::Point,
            std::cmp::Ordering::Less => Self::Comma,
            std::cmp::Ordering::Equal if texts.clone().any(|text| text.contains(',')) => fallback,
            std::cmp::Ordering::Equal => Self::Unknown,
        }
    }

    /// The number that `text` is under this mark, if it is one.
    pub fn parse(self, text: &str) -> Option<f64> {
        let text = &*in_ascii(text);
        match self {
            Self::Point => text.parse().ok().or_else(|| parse_with(text, '.', ',')),
            Self::Comma => parse_with(text, ',', '.'),
            Self::Unknown => text.parse().ok(),
        }
    }

    /// Reads a weight.
    pub(crate) fn weight(self, text: &str) -> Result<f64> {
        self.parse(text).map(weight_in_file).unwrap_or_else(|| {
            let error =
                Error::bad_input(format!("the weight '{}' is not a number", text.escape_debug()));
            Err(error.with_help(match is_number(text) {
                true => {
                    "say which is the decimal mark: WITH (decimal = ',') or WITH (decimal = '.')"
                }
                false => IGNORE_WEIGHTS,
            }))
        })
    }
}

/// Whether `text` is a number under either decimal mark.
pub fn is_number(text: &str) -> bool {
    DecimalMark::Point.parse(text).or_else(|| DecimalMark::Comma.parse(text)).is_some()
}

/// A number as storage reads it: NaN is empty, and infinity has one spelling.
pub(crate) fn stored_number(text: &str) -> &str {
    if text.ends_with(|c: char| c.is_ascii_digit()) {
        return text;
    }
    match text.parse::<f64>() {
        Ok(f64::INFINITY) => "inf",
        Ok(f64::NEG_INFINITY) => "-inf",
        Ok(number) if number.is_nan() => "",
        _ => text,
    }
}

pub(crate) fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Refuses a weight that no method could use.
pub fn check_weight(weight: f64) -> Result<f64> {
    if weight.is_finite() && weight >= 0.0 {
        // Below about 1e-308, a weight has no finite reciprocal. This turns -0 into 0 too.
        return Ok(if weight.is_normal() { weight } else { 0.0 });
    }
    let fault = if weight.is_finite() { "negative" } else { "not finite" };
    Err(Error::bad_input(format!("the weight {weight} is {fault}")))
}

/// The same, with the advice that suits a file.
pub(crate) fn weight_in_file(weight: f64) -> Result<f64> {
    check_weight(weight).map_err(|error| error.with_help(IGNORE_WEIGHTS))
}

/// Whether it is what R, pandas, a spreadsheet or a database writes for a missing value.
pub fn is_missing(text: &str) -> bool {
    ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None"].contains(&text)
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{self, Comma, Point, Unknown};

    #[test]
    fn the_decimal_mark_is_told_by_the_numbers_that_leave_no_doubt() {
        let guess = |texts: &[&str]| DecimalMark::guess(texts.iter().copied(), Unknown);
        assert_eq!(guess(&["1,234", "0,5"]), Comma);
        assert_eq!(guess(&["1,234", "2.5"]), Point);
        assert_eq!(guess(&["1,234", "7"]), Unknown);
        assert_eq!(Comma.parse("1.234,5"), Some(1234.5));
        assert_eq!(Point.parse("1,234.5"), Some(1234.5));
        assert_eq!(Comma.parse("−1\u{a0}234,５"), Some(-1234.5));
        assert_eq!((Point.parse("10²"), Point.parse("1\u{a0}23")), (None, None));
        assert_eq!(
            (Point.parse("1,23"), Comma.parse("1.23"), Unknown.parse("1,234")),
            (None, None, None)
        );
    }
}
