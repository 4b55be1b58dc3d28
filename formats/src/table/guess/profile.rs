//! What the first rows of a column show, with its name.

use std::collections::HashSet;
use std::ops::Range;

use super::names::{TIMES, Words};
use crate::number::{is_integer, is_missing, is_number};
use crate::table::layout::Layout;

/// The rows that a profile goes by.
const PROFILED_ROWS: usize = 4096;
/// A column further to the right is considered only if it has a usual name.
pub(crate) const MOST_CANDIDATES: usize = 48;
/// The seconds since 1970 from 1990 to 2040.
const LIKELY_SECONDS: Range<u64> = 631_152_000..2_208_988_800;
/// Times that are not in order still lie within this many seconds, 25 years. Ids of ten digits
/// spread further.
const LONGEST_PERIOD: u64 = 25 * 365 * 86_400;
/// Fewer consecutive numbers are too often chance.
pub(super) const FEWEST_COUNTED: usize = 3;

/// What the cells of a column are, but for those that mark a missing value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    Integers,
    /// Numbers, of which some are not whole.
    Fractions,
    /// Dates or times of day, as text.
    Dates,
    Text,
}

pub(super) struct Profile<'a> {
    pub(super) position: usize,
    pub(super) name: &'a str,
    pub(super) words: Words,
    pub(super) kind: Kind,
    pub(super) cells: Vec<&'a str>,
    pub(super) distinct: HashSet<&'a str>,
}

/// A whole number without the `.0` that pandas adds to a column with gaps.
fn without_zero_fraction(cell: &str) -> &str {
    cell.strip_suffix(".0").filter(|whole| is_integer(whole)).unwrap_or(cell)
}

/// Whether it starts like `2024-03-01`, `1/3/2024`, `01.03.2024` or `14:05`.
pub(crate) fn is_date(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or_default();
    let lengths = |mark| {
        let length = |part: &str| if is_integer(part) { part.len() } else { 0 };
        Vec::from_iter(start.splitn(4, mark).map(length))
    };
    let is_day = |mark| matches!(lengths(mark)[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4]);
    start.starts_with(|c: char| c.is_ascii_digit())
        && (['-', '/', '.'].into_iter().any(is_day)
            || matches!(lengths(':')[..], [1..=2, 2] | [1..=2, 2, 2]))
}

/// The seconds that a count of seconds, or of their thousandths, millionths or billionths, since
/// 1970 would stand for.
fn as_seconds(cell: &str) -> Option<u64> {
    let count: u64 = cell.split('.').next()?.parse().ok()?;
    let mut readings = (0..4).map(|power| count / 1000_u64.pow(power));
    readings.find(|seconds| LIKELY_SECONDS.contains(seconds))
}

impl<'a> Profile<'a> {
    pub(super) fn of(layout: &'a Layout, position: usize) -> Self {
        let name = layout.hints().get(position).map_or("", String::as_str);
        let cells = layout.cells(position).take(PROFILED_ROWS).filter(|cell| !is_missing(cell));
        let cells = Vec::from_iter(cells.map(without_zero_fraction));
        let all = |test: fn(&str) -> bool| cells.iter().all(|cell| test(cell));
        let kind = if cells.is_empty() {
            Kind::Empty
        } else if all(is_integer) {
            Kind::Integers
        } else if all(is_number) {
            Kind::Fractions
        } else if all(is_date) {
            Kind::Dates
        } else {
            Kind::Text
        };
        let distinct = cells.iter().copied().collect();
        Self { position, name, words: Words::of(name), kind, cells, distinct }
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self.kind, Kind::Integers | Kind::Fractions)
    }

    pub(super) fn is_unique(&self) -> bool {
        self.distinct.len() == self.cells.len()
    }

    /// Whether each cell is one more than the one above.
    pub(super) fn is_consecutive(&self) -> bool {
        let number = |cell: &str| cell.parse::<u64>().ok().map(u128::from);
        let follows =
            |pair: &[&str]| number(pair[0]).is_some_and(|above| number(pair[1]) == Some(above + 1));
        self.kind == Kind::Integers && self.cells.windows(2).all(follows)
    }

    /// Whether it holds whole numbers that rise, and never fall.
    pub(super) fn ascends(&self) -> bool {
        let numbers = self.cells.iter().map(|cell| cell.parse::<i64>().ok());
        self.kind == Kind::Integers && self.distinct.len() > 1 && numbers.is_sorted()
    }

    /// Whether it counts the rows, from 0 or from 1.
    pub(super) fn counts_rows(&self) -> bool {
        self.is_consecutive() && matches!(self.cells[0], "0" | "1")
    }

    /// Whether some of its numbers are as large as times since 1970.
    pub(super) fn reaches_epoch(&self) -> bool {
        self.cells.iter().any(|cell| as_seconds(cell).is_some())
    }

    /// Whether its numbers look like times since 1970.
    pub(super) fn is_epoch(&self) -> bool {
        let seconds: Option<Vec<u64>> = self.cells.iter().map(|cell| as_seconds(cell)).collect();
        let Some(seconds) = seconds.filter(|_| self.is_numeric()) else { return false };
        let extremes = seconds.iter().min().zip(seconds.iter().max());
        seconds.is_sorted() || extremes.is_some_and(|(first, last)| last - first < LONGEST_PERIOD)
    }

    /// Whether its name or its text says that it holds times.
    pub(super) fn is_dated(&self) -> bool {
        self.kind == Kind::Dates || self.words.any(TIMES)
    }

    /// How many values it has in common with another column.
    pub(super) fn shared_with(&self, other: &Self) -> usize {
        self.distinct.intersection(&other.distinct).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_told_from_addresses_and_versions() {
        for date in ["2024-03-01", "2024-03-01T10:00:00Z", "1/3/2024 9:05", "01.03.2024", "14:05"] {
            assert!(is_date(date), "{date}");
        }
        for other in ["10.0.0.1", "1.2.3", "555-12-3456", "2024", "9606.ENSP1", "1:12345"] {
            assert!(!is_date(other), "{other}");
        }
    }
}
