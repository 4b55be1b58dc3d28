//! Node ids: the user's text, and the order in which it sorts.

use std::cmp::Ordering;
use std::fmt;

/// A node's id. Each text has exactly one form, so `007` is text and `7` is an integer.
///
/// Integers come first, in numeric order. Plain integers too large for `i64` follow, still in
/// numeric order, and then all other text in byte order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Id<'a> {
    /// Text that is exactly how this integer prints.
    Integer(i64),
    /// Any other text.
    Text(&'a str),
}

const INTEGER_TAG: u8 = 1;
const LONG_INTEGER_TAG: u8 = 2;
const TEXT_TAG: u8 = 3;
const SIGN_BIT: u64 = 1 << 63;

fn is_plain_digits(text: &str) -> bool {
    matches!(text.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit))
}

impl<'a> Id<'a> {
    /// The id that `text` denotes.
    pub fn parse(text: &'a str) -> Self {
        let plain = text == "0" || is_plain_digits(text.strip_prefix('-').unwrap_or(text));
        plain.then(|| text.parse().ok()).flatten().map_or(Self::Text(text), Self::Integer)
    }

    /// Its number, if it is an integer.
    pub fn as_integer(self) -> Option<i64> {
        match self {
            Self::Integer(value) => Some(value),
            Self::Text(_) => None,
        }
    }

    /// Appends a key whose byte order is the order of ids.
    pub fn write_key(self, key: &mut Vec<u8>) {
        match self {
            Self::Integer(value) => {
                key.push(INTEGER_TAG);
                key.extend((value as u64 ^ SIGN_BIT).to_be_bytes());
            }
            Self::Text(text) if is_plain_digits(text) => {
                key.push(LONG_INTEGER_TAG);
                key.extend((text.len() as u32).to_be_bytes());
                key.extend(text.as_bytes());
            }
            Self::Text(text) => {
                key.push(TEXT_TAG);
                key.extend(text.as_bytes());
            }
        }
    }

    /// The id whose key this is, or `None` if [`Id::write_key`] did not write it.
    pub fn from_key(key: &'a [u8]) -> Option<Self> {
        let text = |bytes: &'a [u8]| str::from_utf8(bytes).ok().map(Self::Text);
        match key.split_first()? {
            (&INTEGER_TAG, rest) => {
                Some(Self::Integer((u64::from_be_bytes(rest.try_into().ok()?) ^ SIGN_BIT) as i64))
            }
            (&LONG_INTEGER_TAG, rest) => text(rest.get(size_of::<u32>()..)?),
            (&TEXT_TAG, rest) => text(rest),
            _ => None,
        }
    }
}

impl Ord for Id<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let digits = |text: &str| if is_plain_digits(text) { text.len() } else { usize::MAX };
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(b),
            (Self::Integer(_), Self::Text(_)) => Ordering::Less,
            (Self::Text(_), Self::Integer(_)) => Ordering::Greater,
            (Self::Text(a), Self::Text(b)) => (digits(a), a).cmp(&(digits(b), b)),
        }
    }
}

impl PartialOrd for Id<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Id<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_and_their_keys_sort_alike_and_keep_their_text() {
        let huge = ["99999999999999999999", "100000000000000000000"];
        let ascending = ["-3", "0", "7", "10", huge[0], huge[1], "", "+7", "-0", "007", "a", "é"];
        let key = |text| {
            let mut key = Vec::new();
            Id::parse(text).write_key(&mut key);
            key
        };
        for pair in ascending.windows(2) {
            assert!(Id::parse(pair[0]) < Id::parse(pair[1]), "{pair:?}");
            assert!(key(pair[0]) < key(pair[1]), "{pair:?}");
        }
        for text in ascending {
            assert_eq!(Id::from_key(&key(text)).unwrap().to_string(), text);
        }
    }
}
