//! The text of the types that a graph has no type for: bytes, decimals, dates and times.

use arrow_array::cast::AsArray;
use arrow_array::temporal_conversions::{as_datetime, as_time};
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type,
    DecimalType, DurationMicrosecondType, DurationMillisecondType, DurationNanosecondType,
    DurationSecondType, Time32MillisecondType, Time32SecondType, Time64MicrosecondType,
    Time64NanosecondType, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType,
};
use arrow_array::{Array, ArrowPrimitiveType, StringViewArray};
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
use arrow_schema::{DataType, Field, TimeUnit};

use super::UUID_EXTENSION;
use super::bytes::{self, hexadecimal};

/// Whose way of printing to follow. Stored ids and properties depend on it, so neither may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// For files: `true` and `2001-02-03 04:05:06.000 +00:00`.
    Parquet,
    /// For tables in memory: `True` and `2001-02-03T04:05:06.000`.
    NumPy,
}

impl Notation {
    /// The word for true or for false.
    pub fn boolean(self, truth: bool) -> &'static str {
        match (self, truth) {
            (Self::Parquet, true) => "true",
            (Self::Parquet, false) => "false",
            (Self::NumPy, true) => "True",
            (Self::NumPy, false) => "False",
        }
    }

    /// The pattern of a moment in UTC. Its texts all have one length, so they sort as times do.
    fn timestamp(self, unit: TimeUnit) -> String {
        match self {
            Self::Parquet => format!("%Y-%m-%d %H:%M:%S{} +00:00", fraction(unit)),
            Self::NumPy => format!("%Y-%m-%dT%H:%M:%S{}", fraction(unit)),
        }
    }
}

fn fraction(unit: TimeUnit) -> &'static str {
    match unit {
        Second => "",
        Millisecond => "%.3f",
        Microsecond => "%.6f",
        Nanosecond => "%.9f",
    }
}

/// The column as text, unless its type has none.
pub(super) fn column(
    column: &dyn Array,
    field: &Field,
    notation: Notation,
) -> Option<StringViewArray> {
    Some(match *column.data_type() {
        DataType::FixedSizeBinary(16) if field.extension_type_name() == Some(UUID_EXTENSION.1) => {
            each(column.as_fixed_size_binary(), uuid)
        }
        ref other if bytes::is_bytes(other) => each(bytes::values(column), bytes::printer(field)),
        DataType::Decimal32(..) => decimals::<Decimal32Type>(column),
        DataType::Decimal64(..) => decimals::<Decimal64Type>(column),
        DataType::Decimal128(..) => decimals::<Decimal128Type>(column),
        DataType::Decimal256(..) => decimals::<Decimal256Type>(column),
        DataType::Date32 => moments::<Date32Type>(column, "%Y-%m-%d"),
        DataType::Date64 => moments::<Date64Type>(column, &notation.timestamp(Millisecond)),
        DataType::Timestamp(unit, _) => {
            let print = match unit {
                Second => moments::<TimestampSecondType>,
                Millisecond => moments::<TimestampMillisecondType>,
                Microsecond => moments::<TimestampMicrosecondType>,
                Nanosecond => moments::<TimestampNanosecondType>,
            };
            print(column, &notation.timestamp(unit))
        }
        DataType::Time32(unit) | DataType::Time64(unit) => {
            let print = match unit {
                Second => times::<Time32SecondType>,
                Millisecond => times::<Time32MillisecondType>,
                Microsecond => times::<Time64MicrosecondType>,
                Nanosecond => times::<Time64NanosecondType>,
            };
            print(column, unit, notation)
        }
        DataType::Duration(Second) => durations::<DurationSecondType>(column, "seconds"),
        DataType::Duration(Millisecond) => {
            durations::<DurationMillisecondType>(column, "milliseconds")
        }
        DataType::Duration(Microsecond) => {
            durations::<DurationMicrosecondType>(column, "microseconds")
        }
        DataType::Duration(Nanosecond) => {
            durations::<DurationNanosecondType>(column, "nanoseconds")
        }
        _ => return None,
    })
}

fn each<T>(
    cells: impl IntoIterator<Item = Option<T>>,
    print: impl Fn(T) -> String,
) -> StringViewArray {
    cells.into_iter().map(|cell| cell.map(&print)).collect()
}

fn uuid(value: &[u8]) -> String {
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hexadecimal(&value[group])).join("-")
}

fn decimals<T: DecimalType>(column: &dyn Array) -> StringViewArray {
    let column = column.as_primitive::<T>();
    each(column, |value| T::format_decimal(value, column.precision(), column.scale()))
}

/// A moment beyond the calendar, as some databases write for infinity, stays a number.
fn moments<T>(column: &dyn Array, pattern: &str) -> StringViewArray
where
    T: ArrowPrimitiveType<Native: Into<i64>>,
{
    each(column.as_primitive::<T>(), |value| match as_datetime::<T>(value.into()) {
        Some(moment) => moment.format(pattern).to_string(),
        None => value.into().to_string(),
    })
}

fn times<T>(column: &dyn Array, unit: TimeUnit, notation: Notation) -> StringViewArray
where
    T: ArrowPrimitiveType<Native: Into<i64>>,
{
    let unit = if notation == Notation::NumPy { Nanosecond } else { unit };
    let pattern = format!("%H:%M:%S{}", fraction(unit));
    each(column.as_primitive::<T>(), |value| {
        let Some(time) = as_time::<T>(value.into()) else { return value.into().to_string() };
        let text = time.format(&pattern).to_string();
        // Python prints microseconds, and leaves out a fraction of zero.
        let shorter = text.strip_suffix(".000000000").or(text.strip_suffix("000"));
        shorter.filter(|_| notation == Notation::NumPy).unwrap_or(&text).to_owned()
    })
}

fn durations<T: ArrowPrimitiveType<Native = i64>>(
    column: &dyn Array,
    unit: &str,
) -> StringViewArray {
    each(column.as_primitive::<T>(), |count| format!("{count} {unit}"))
}
