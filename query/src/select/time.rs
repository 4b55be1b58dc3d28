//! Dates and times in text, as numbers that compare as they do.
//!
//! It takes the variants of ISO 8601 that programs write, and nothing in which the day and the
//! month could be mistaken for each other. jiff's parser lacks several, such as `2025/2/1 9:30`.

use jiff::civil::Date;

const NANOS_PER_SECOND: i128 = 1_000_000_000;
const SECONDS_PER_DAY: i64 = 86_400;
const EPOCH: Date = Date::constant(1970, 1, 1);

/// Times within so many nanoseconds of 1970, from 1701 to 2239, are told apart to the nanosecond.
/// Beyond that a step is a microsecond, so that every year of four digits fits in 64 bits.
const EXACT_NANOS: i128 = 8_500_000_000_000_000_000;

/// The years that eight bare digits may start with. Others are more likely some other number.
const COMPACT_YEARS: std::ops::Range<i64> = 1800..2200;

/// A point in time. A date stands for its start, and a time without an offset is in UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Time {
    /// Grows with the time.
    pub(super) key: i64,
    /// The seconds ahead of UTC, if the text gives them.
    pub(super) offset: Option<i64>,
}

impl Time {
    /// Reads a date with its day, and any time after it.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut text = Scanner(text.as_bytes());
        let year = text.number(4, 4)?;
        let (month, day) = match text.one_of(b"-/") {
            Some(mark) => {
                let month = text.number(1, 2)?;
                text.one_of(&[mark])?;
                (month, text.number(1, 2)?)
            }
            // Alone, `20250201` may be any number.
            None if text.0.get(4) == Some(&b'T') => (text.number(2, 2)?, text.number(2, 2)?),
            None => return None,
        };
        let (nanos, offset) = match text.one_of(b"Tt ") {
            Some(_) => (text.clock()?, text.offset()?),
            None => (0, None),
        };
        text.0.is_empty().then(|| Self::of([year, month, day], nanos, offset))?
    }

    /// The same where a time is expected, so that `2025-02` and `20250201` can only be one too.
    pub(super) fn parse_expected(text: &str) -> Option<Self> {
        Self::parse(text).or_else(|| {
            let mut text = Scanner(text.as_bytes());
            let year = text.number(4, 4).filter(|year| COMPACT_YEARS.contains(year))?;
            let (month, day) = match text.one_of(b"-") {
                Some(_) => (text.number(2, 2)?, 1),
                None => (text.number(2, 2)?, text.number(2, 2)?),
            };
            text.0.is_empty().then(|| Self::of([year, month, day], 0, None))?
        })
    }

    fn of([year, month, day]: [i64; 3], nanos: i64, offset: Option<i64>) -> Option<Self> {
        let date = Date::new(year as i16, month as i8, day as i8).ok()?;
        let seconds = date.duration_since(EPOCH).as_secs() - offset.unwrap_or(0);
        let nanos = i128::from(seconds) * NANOS_PER_SECOND + i128::from(nanos);
        let exact = nanos.clamp(-EXACT_NANOS, EXACT_NANOS);
        Some(Self { key: (exact + (nanos - exact) / 1000) as i64, offset })
    }
}

/// The nanoseconds since midnight of a text such as `9:30` or `09:30:15.5`.
pub(super) fn time_of_day(text: &str) -> Option<i64> {
    let mut scanner = Scanner(text.as_bytes());
    scanner.clock().filter(|_| scanner.0.is_empty() && text.contains(':'))
}

/// Whether it is probably a date in some other form, such as `01/02/2025` or `Feb 1, 2025`, whose
/// order as text says nothing of its order in time.
pub(super) fn resembles_date(text: &str) -> bool {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let start = text.split([' ', 'T']).next().unwrap_or_default();
    let is_numeric = ['/', '.', '-'].into_iter().any(|mark| {
        let lengths = start.split(mark).map(|part| if is_digits(part) { part.len() } else { 0 });
        matches!(Vec::from_iter(lengths)[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 2 | 4])
    });
    let is_month = |word: &str| {
        word.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(&word.to_ascii_lowercase()))
    };
    let words = || text.split(|c: char| !c.is_alphanumeric());
    is_numeric || words().any(is_digits) && words().any(is_month)
}

/// The text that is yet to be read.
struct Scanner<'a>(&'a [u8]);

impl Scanner<'_> {
    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn digits(&mut self, most: usize) -> &[u8] {
        let len = self.0.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        let (digits, rest) = self.0.split_at(len);
        self.0 = rest;
        digits
    }

    fn number(&mut self, least_digits: usize, most_digits: usize) -> Option<i64> {
        let digits = self.digits(most_digits);
        (digits.len() >= least_digits).then(|| value_of(digits))
    }

    /// Two digits below 60, after an optional colon, if any follow.
    fn sixtieths(&mut self, highest: i64) -> Option<i64> {
        if self.one_of(b":").is_none() && !self.0.first().is_some_and(u8::is_ascii_digit) {
            return Some(0);
        }
        self.number(2, 2).filter(|&number| number <= highest)
    }

    /// A time of day, in nanoseconds.
    fn clock(&mut self) -> Option<i64> {
        let hour = self.number(1, 2)?;
        let minute = self.sixtieths(59)?;
        let has_seconds = self.0.first().is_some_and(|byte| *byte == b':' || byte.is_ascii_digit());
        // The highest is a leap second.
        let seconds = 3600 * hour + 60 * minute + self.sixtieths(60)?;
        let mut nanos = 0;
        if has_seconds && self.one_of(b".,").is_some() {
            let digits = self.digits(9);
            nanos = value_of(digits) * 10_i64.pow(9 - digits.len() as u32);
            self.digits(usize::MAX);
        }
        (seconds <= SECONDS_PER_DAY).then_some(seconds * NANOS_PER_SECOND as i64 + nanos)
    }

    /// An offset from UTC in seconds, or an inner `None` if the text has ended.
    fn offset(&mut self) -> Option<Option<i64>> {
        if self.0.is_empty() {
            return Some(None);
        }
        self.one_of(b" ");
        if let b"Z" | b"z" | b"UTC" | b"GMT" = self.0 {
            self.0 = &[];
            return Some(Some(0));
        }
        let sign = if self.one_of(b"+-")? == b'-' { -1 } else { 1 };
        let hours = self.number(2, 2).filter(|&hours| hours < 24)?;
        let seconds = 3600 * hours + 60 * self.sixtieths(59)?;
        // Java and Go add the zone's name, which the offset makes needless.
        if let [b'[', .., b']'] | [b' ', b'A'..=b'Z', _, .., b'A'..=b'Z'] = self.0 {
            self.0 = &[];
        }
        Some(Some(sign * seconds))
    }
}

fn value_of(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0'))
}

#[cfg(test)]
mod tests {
    use coveydb_graph::Seed;
    use jiff::Timestamp;
    use jiff::tz::Offset;

    use super::*;

    fn key(text: &str) -> i64 {
        Time::parse_expected(text).unwrap_or_else(|| panic!("{text}")).key
    }

    #[test]
    fn each_way_to_write_one_moment_gives_one_key() {
        for text in [
            "2025-02",
            "20250201",
            "2025/2/1",
            "2025-02-01 0:00",
            "2025-02-01T00:00:00Z",
            "2025-02-01 00:00:00.000000000000 +00:00",
            "2025-02-01 00:00:00 UTC",
            "2025-02-01 05:30:00,0+0530",
            "2025-01-31 19:00:00-05",
            "2025-01-31T24:00",
            "2025-02-01T01:00+01:00[Europe/Paris]",
            "2025-02-01 01:00:00 +0100 CET",
            "20250201T000000Z",
        ] {
            assert_eq!(key(text), 1_738_368_000_000_000_000, "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_or_impossible_is_no_time() {
        for text in [
            "01/02/2025",
            "2025-02-30",
            "2025-02/01",
            "2025-02-01 25:00",
            "2025-02-01 10:60",
            "2025-02-01 10.30",
            "2025-02-01 3:00 PM",
            "2025-02-01 10:00 EST",
            "Feb 1, 2025",
        ] {
            assert_eq!(Time::parse_expected(text), None, "{text}");
            assert!(resembles_date(text) || text == "2025-02/01", "{text}");
        }
        for text in ["1738368000", "12345678", "2025", "", "10.0.0.1", "maya 7"] {
            assert!(Time::parse_expected(text).is_none() && !resembles_date(text), "{text}");
        }
    }

    #[test]
    fn keys_are_ordered_as_jiff_orders_the_times_that_it_prints() {
        const YEAR_ONE: i64 = -62_135_500_000;
        let times = (0..2000).map(|at| {
            let draw = |purpose: u64, below: u64| Seed::new(3 * at + purpose).below(below) as i64;
            // Half are within two days, where the offsets decide.
            let second = match at % 2 {
                0 => YEAR_ONE + draw(0, 315_000_000_000),
                _ => draw(0, 2 * SECONDS_PER_DAY as u64),
            };
            let time = Timestamp::new(second, draw(1, 1_000_000_000) as i32).unwrap();
            let offset = Offset::from_seconds(900 * (draw(2, 97) as i32 - 48)).unwrap();
            (time, key(&time.display_with_offset(offset).to_string()))
        });
        let mut times = Vec::from_iter(times);
        times.sort();
        assert!(times.windows(2).all(|pair| pair[0].1 < pair[1].1));
    }
}
