//! Guarding text that a spreadsheet would run as a formula, in a way that reading can undo.

/// Text that is already guarded gets one more `'`, so that removing one always restores it.
pub(crate) fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    // A spreadsheet passes over blanks and line ends, before a formula as before a number.
    let visible = bare.trim_start();
    let is_number = visible.starts_with('-') && visible.parse::<f64>().is_ok_and(f64::is_finite);
    bare.starts_with(['\t', '\r']) || visible.starts_with(['=', '+', '-', '@']) && !is_number
}

/// The text under its guard, if it has one.
pub(crate) fn unescape_formula(text: &str) -> Option<&str> {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest))
}
