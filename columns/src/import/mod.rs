//! Columns on their way in: Arrow's many types, reduced to the few that a loader tells apart.
//!
//! The type is looked at once for a whole column. Callers pass slices of a few thousand rows, so
//! that what has to be converted stays in the cache.

mod bytes;
mod print;

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Float16Type, Float32Type, Int8Type, Int16Type, Int32Type, UInt8Type, UInt16Type, UInt32Type,
    UInt64Type,
};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, BooleanArray, Float64Array, Int64Array, StringViewArray,
    UInt64Array, downcast_run_array,
};
use arrow_schema::{DataType, Field};
use arrow_select::take::take;
use coveydb_graph::{Error, Result};

pub use bytes::{are_opaque, in_hexadecimal, is_bytes};
pub use print::Notation;

/// The key and the value in the metadata of a field that holds UUIDs.
pub const UUID_EXTENSION: (&str, &str) = ("ARROW:extension:name", "arrow.uuid");

/// The bits in the significand of a half-precision float.
const HALF_DIGITS: u32 = 11;

/// The cells of a column of any type.
#[derive(Debug, Clone)]
pub enum Cells {
    /// True or false.
    Booleans(BooleanArray),
    /// Integers of any width.
    Integers(Int64Array),
    /// Floats of any width.
    Floats {
        /// The values, widened.
        values: Float64Array,
        /// The bits in the significand before that.
        digits: u32,
    },
    /// Text, and what is loaded as it prints: bytes, decimals, times and integers beyond `i64`.
    Texts(StringViewArray),
    /// What has no single value in a cell: lists, structures, maps, unions and intervals.
    Compound,
}

impl Cells {
    /// Converts `column`, which `field` describes. Plain `i64`, `f64` and text are not copied.
    pub fn new(column: &dyn Array, field: &Field, notation: Notation) -> Result<Self> {
        Ok(match column.data_type() {
            DataType::Null => Self::Texts(StringViewArray::new_null(column.len())),
            DataType::Boolean => Self::Booleans(column.as_boolean().clone()),
            DataType::Int8 => widened::<Int8Type>(column),
            DataType::Int16 => widened::<Int16Type>(column),
            DataType::Int32 => widened::<Int32Type>(column),
            DataType::Int64 => Self::Integers(column.as_primitive().clone()),
            DataType::UInt8 => widened::<UInt8Type>(column),
            DataType::UInt16 => widened::<UInt16Type>(column),
            DataType::UInt32 => widened::<UInt32Type>(column),
            DataType::UInt64 => unsigned(column.as_primitive::<UInt64Type>()),
            DataType::Float16 => Self::Floats {
                values: column.as_primitive::<Float16Type>().unary(f64::from),
                digits: HALF_DIGITS,
            },
            DataType::Float32 => Self::Floats {
                values: column.as_primitive::<Float32Type>().unary(f64::from),
                digits: f32::MANTISSA_DIGITS,
            },
            DataType::Float64 => {
                Self::Floats { values: column.as_primitive().clone(), digits: f64::MANTISSA_DIGITS }
            }
            DataType::Utf8 => Self::Texts(column.as_string::<i32>().into()),
            DataType::LargeUtf8 => Self::Texts(column.as_string::<i64>().into()),
            DataType::Utf8View => Self::Texts(column.as_string_view().clone()),
            DataType::Dictionary(..) | DataType::RunEndEncoded(..) => {
                Self::new(&decoded(column)?, field, notation)?
            }
            _ => print::column(column, field, notation).map_or(Self::Compound, Self::Texts),
        })
    }

    /// The cell in a row as it prints. NULL is empty, and so is a compound value.
    pub fn text(&self, row: usize, notation: Notation) -> Cow<'_, str> {
        match self {
            Self::Booleans(values) if values.is_valid(row) => {
                notation.boolean(values.value(row)).into()
            }
            Self::Integers(values) if values.is_valid(row) => values.value(row).to_string().into(),
            // The debug form is the shortest that keeps the point in `1.0`.
            Self::Floats { values, digits } if values.is_valid(row) => match *digits {
                f64::MANTISSA_DIGITS => format!("{:?}", values.value(row)).into(),
                _ => format!("{:?}", values.value(row) as f32).into(),
            },
            Self::Texts(values) if values.is_valid(row) => values.value(row).into(),
            _ => "".into(),
        }
    }

    /// The first row that is NULL or NaN.
    pub fn first_missing(&self) -> Option<usize> {
        let nulls = match self {
            Self::Booleans(values) => values.nulls(),
            Self::Integers(values) => values.nulls(),
            Self::Floats { values, .. } => {
                return values.iter().position(|value| value.is_none_or(f64::is_nan));
            }
            Self::Texts(values) => values.nulls(),
            Self::Compound => None,
        };
        nulls.filter(|nulls| nulls.null_count() > 0)?.iter().position(|is_valid| !is_valid)
    }
}

fn widened<T: ArrowPrimitiveType<Native: Into<i64>>>(column: &dyn Array) -> Cells {
    Cells::Integers(column.as_primitive::<T>().unary(Into::into))
}

fn unsigned(column: &UInt64Array) -> Cells {
    match column.try_unary(i64::try_from) {
        Ok(values) => Cells::Integers(values),
        Err(_) => Cells::Texts(column.iter().map(|value| Some(value?.to_string())).collect()),
    }
}

/// The values that a column of dictionary keys or of runs stands for.
fn decoded(column: &dyn Array) -> Result<ArrayRef> {
    let values = downcast_run_array!(
        column => {
            let runs = (0..column.len()).map(|row| column.get_physical_index(row) as u64);
            take(column.values(), &UInt64Array::from_iter_values(runs), None)
        },
        _ => {
            let dictionary = column.as_any_dictionary();
            take(dictionary.values(), dictionary.keys(), None)
        }
    );
    values.map_err(|cause| Error::bad_input(format!("cannot decode a column: {cause}")))
}
