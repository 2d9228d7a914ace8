//! JSON and JSON Lines: an object for each row.
//!
//! References and bytes are strings, `"Part#1"` and `"x'ff'"`. Text that looks like one of them has
//! its `#` or its apostrophes escaped: the same string to any other reader, and plainly text to ours.

mod read;
mod write;

pub(super) use read::survey;
pub(super) use write::Writer;

/// The characters whose escapes mark a string as text.
const TEXT_MARKS: [(char, &str); 2] = [('#', "\\u0023"), ('\'', "\\u0027")];

/// How the rows are laid out in a file.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::exchange) enum Framing {
    Array,
    Lines,
}
