//! The text of bytes.
//!
//! Bytes that are readable stay text, since some writers declare no column as text. But hashes are
//! readable now and then by chance, so ids that mostly are not are all printed in hexadecimal.

use std::fmt::Write;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};

/// The key in the metadata of a field whose bytes are never taken for text.
const HEXADECIMAL: &str = "coveydb:hexadecimal";
/// So many values of each column decide that.
const JUDGED_VALUES: usize = 100;

/// Whether a type holds bytes.
pub fn is_bytes(data_type: &DataType) -> bool {
    use DataType::{Binary, BinaryView, FixedSizeBinary, LargeBinary};
    matches!(data_type, Binary | LargeBinary | BinaryView | FixedSizeBinary(_))
}

/// The values of a column of bytes, and none for any other.
pub(super) fn values(column: &dyn Array) -> Box<dyn Iterator<Item = Option<&[u8]>> + '_> {
    match column.data_type() {
        DataType::Binary => Box::new(column.as_binary::<i32>().iter()),
        DataType::LargeBinary => Box::new(column.as_binary::<i64>().iter()),
        DataType::BinaryView => Box::new(column.as_binary_view().iter()),
        DataType::FixedSizeBinary(_) => Box::new(column.as_fixed_size_binary().iter()),
        _ => Box::new(std::iter::empty()),
    }
}

/// Whether some columns start with bytes, of which at least half are no text.
pub fn are_opaque(columns: &[ArrayRef]) -> bool {
    let first = columns.iter().flat_map(|column| values(column).take(JUDGED_VALUES).flatten());
    let (texts, others): (Vec<_>, Vec<_>) = first.partition(|value| as_text(value).is_some());
    others.len() >= texts.len().max(1)
}

/// The same field, with all its bytes to be printed in hexadecimal.
pub fn in_hexadecimal(field: &Field) -> Field {
    let mut field = field.clone();
    field.metadata_mut().insert(HEXADECIMAL, "");
    field
}

fn as_text(value: &[u8]) -> Option<&str> {
    let is_readable = |c: char| !c.is_control() || matches!(c, '\t' | '\n' | '\r');
    str::from_utf8(value).ok().filter(|text| text.chars().all(is_readable))
}

/// The rule that prints the bytes of a field.
pub(super) fn printer(field: &Field) -> fn(&[u8]) -> String {
    if field.metadata().contains_key(HEXADECIMAL) {
        return hexadecimal;
    }
    |value| as_text(value).map_or_else(|| hexadecimal(value), String::from)
}

pub(super) fn hexadecimal(value: &[u8]) -> String {
    let mut text = String::with_capacity(2 * value.len());
    for byte in value {
        // Writing to a `String` cannot fail.
        let _ = write!(text, "{byte:02x}");
    }
    text
}
