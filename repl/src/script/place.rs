//! Counting lines and columns across pieces. A line ends at LF, CRLF or CR, as in the grammar.

use xquel::syntax::hide_passwords;

use crate::diagnostic::WINDOW;

/// A place in an input.
#[derive(Clone, Debug)]
pub struct Place {
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// The line up to here, or more of its end than an error would show.
    pub before: String,
}

impl Default for Place {
    fn default() -> Self {
        Self { line: 1, column: 1, before: String::new() }
    }
}

impl Place {
    /// The place after `text`, which starts here and does not end between a CR and its LF.
    pub fn after(&self, text: &str) -> Self {
        let (mut line, mut previous) = (self.line, 0);
        for byte in text.bytes() {
            line += usize::from(byte == b'\r' || (byte == b'\n' && previous != b'\r'));
            previous = byte;
        }
        let (column, before, rest) = match text.rsplit_once(['\n', '\r']) {
            Some((_, rest)) => (1, "", rest),
            None => (self.column, self.before.as_str(), text),
        };
        let before = tail(&[before, tail(&hide_passwords(rest))].concat()).to_owned();
        Self { line, column: column + rest.chars().count(), before }
    }
}

fn tail(text: &str) -> &str {
    &text[text.char_indices().nth_back(WINDOW).map_or(0, |(start, _)| start)..]
}
