//! How a cell says that it is text, to a spreadsheet and to an import.
//!
//! Quotes that a cell has no need of mark it as text: `"12"`. Where they cannot, an apostrophe goes
//! before the text: before a formula, which a spreadsheet runs even in quotes, and before text such
//! as `1,5` that resembles a value and needs its quotes anyway.
//!
//! Invariant: [`needs_apostrophe`] ignores the apostrophes that a text starts with. So an export adds
//! one exactly where an import takes one away, and `'s-Hertogenbosch` is left alone by both.

use super::DELIMITERS;
use crate::exchange::table::notation::resembles_value;

/// Null, where an empty cell will not do: a row of nothing else would be skipped.
pub(super) const NULL: &str = "\\N";

/// Whether `text` would be split without quotes, by its own delimiter or by one that may be guessed.
pub(super) fn needs_quotes(text: &str, delimiter: u8) -> bool {
    text.bytes()
        .any(|byte| byte == delimiter || DELIMITERS.contains(&byte) || b"\"\r\n".contains(&byte))
}

pub(super) fn needs_apostrophe(text: &str, delimiter: u8) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || needs_quotes(text, delimiter) && resembles_value(text)
}

/// A cell's text without the apostrophe that an export would have put before it.
pub(super) fn without_apostrophe(text: &str, delimiter: u8) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_apostrophe(rest, delimiter)).unwrap_or(text)
}
