//! Sizes and counts as people write them.

/// A megabyte: 2^20 bytes.
pub const MB: u64 = 1 << 20;

const UNITS: [(&str, u64); 4] = [("TB", MB << 20), ("GB", MB << 10), ("MB", MB), ("KB", 1 << 10)];

/// Reads a size such as `512MB`, `1.5 GiB` or `2g`. A unit is required.
pub fn parse_bytes(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic())?);
    let scale = match unit {
        "B" => 1,
        _ => {
            let letter = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
            UNITS.iter().find(|(name, _)| name[..1] == *letter)?.1
        }
    };
    let bytes = number.trim().parse::<f64>().ok()? * scale as f64;
    (bytes >= 1.0 && bytes < u64::MAX as f64).then_some(bytes as u64)
}

/// Writes a size, rounded up, in a form that [`parse_bytes`] reads.
pub fn format_bytes(bytes: u64) -> String {
    let exact = UNITS.iter().find(|(_, scale)| bytes >= *scale && bytes.is_multiple_of(*scale));
    let fine_enough = UNITS.iter().find(|(_, scale)| bytes >= 10 * scale);
    match exact.filter(|(_, scale)| bytes / scale < 10_000).or(fine_enough) {
        Some((name, scale)) => format!("{}{name}", bytes.div_ceil(*scale)),
        None => format!("{bytes}B"),
    }
}

/// "1 edge", "2 edges".
pub fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_in_binary_units() {
        assert_eq!(parse_bytes("512MB"), Some(512 * MB));
        assert_eq!(parse_bytes(" 1.5 GiB"), Some(1536 * MB));
        assert_eq!(parse_bytes("2g"), Some(2048 * MB));
        for bad in ["512", "MB", "-1GB", "0MB", "1 parsec"] {
            assert_eq!(parse_bytes(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_written_size_is_never_smaller_than_the_size() {
        assert_eq!(format_bytes(2048 * MB), "2GB");
        assert_eq!(format_bytes(100 * MB + 1), "101MB");
        assert_eq!(format_bytes(100), "100B");
    }
}
