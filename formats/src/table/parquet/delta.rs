//! How long the values of a DELTA_BYTE_ARRAY page can get. Each starts with part of the one before,
//! so a small page can hold a long value any number of times.

use parquet::basic::Encoding;
use parquet::column::page::Page;

/// What the start of such a page says.
pub(super) struct Prefixes {
    /// How many lengths the decoder will hold.
    pub(super) count: usize,
    pub(super) longest: usize,
}

/// Nothing, if the page has another encoding or is damaged.
pub(super) fn prefixes(page: &Page, may_have_nulls: bool) -> Option<Prefixes> {
    let values = match page {
        _ if page.encoding() != Encoding::DELTA_BYTE_ARRAY => return None,
        Page::DataPage { buf, .. } if may_have_nulls => {
            let (length, rest) = buf.split_first_chunk()?;
            rest.get(u32::from_le_bytes(*length) as usize..)?
        }
        Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
            buf.get(*def_levels_byte_len as usize + *rep_levels_byte_len as usize..)?
        }
        _ => page.buffer(),
    };
    let mut input = Input(values);
    let block_len = input.unsigned()?;
    let miniblocks = input.unsigned()?;
    let count = input.unsigned()?;
    let miniblock_len = block_len.checked_div(miniblocks).filter(|&len| len > 0)?;
    // No value is longer than all the suffixes together.
    let longest = input.largest(count, miniblocks, miniblock_len).unwrap_or(i32::MAX);
    Some(Prefixes { count: count as usize, longest: (longest.max(0) as usize).min(values.len()) })
}

/// Integers in the encoding DELTA_BINARY_PACKED.
struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn bytes(&mut self, len: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(len).ok()?)
    }

    fn unsigned(&mut self) -> Option<u64> {
        let len = self.0.iter().position(|byte| byte & 0x80 == 0)? + 1;
        let digits = self.bytes(len as u64)?.iter().rev();
        Some(digits.fold(0, |number, digit| number << 7 | u64::from(digit & 0x7f)))
    }

    fn signed(&mut self) -> Option<i32> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i32 ^ -((zigzag & 1) as i32))
    }

    /// The largest of the `count` integers that follow the header's sizes.
    fn largest(&mut self, count: u64, miniblocks: u64, miniblock_len: u64) -> Option<i32> {
        let mut value = self.signed()?;
        let mut largest = value;
        let mut left = u64::from(u32::try_from(count).ok()?).saturating_sub(1);
        while left > 0 {
            let least_delta = self.signed()?;
            for &width in self.bytes(miniblocks)? {
                let len = left.min(miniblock_len);
                let width = u64::from(width);
                if len == 0 {
                    break;
                }
                left -= len;
                if width == 0 {
                    // Equal steps take no room, however many they are.
                    let last = i64::from(value) + i64::from(least_delta) * len as i64;
                    value = last.try_into().ok()?;
                    largest = largest.max(value);
                    continue;
                }
                let packed = self.bytes(miniblock_len.checked_mul(width)? / 8)?;
                for start in (0..len).map(|index| index * width) {
                    value =
                        value.wrapping_add(least_delta).wrapping_add(bits(packed, start, width));
                    largest = largest.max(value);
                }
            }
        }
        Some(largest)
    }
}

/// The number in `width` bits from the bit `start`, the lowest first.
fn bits(packed: &[u8], start: u64, width: u64) -> i32 {
    let bytes = packed.iter().skip((start / 8) as usize).take(size_of::<u64>());
    let window = bytes.rev().fold(0, |window, &byte| window << 8 | u64::from(byte));
    (window >> (start % 8) & ((1 << width.min(32)) - 1)) as i32
}
