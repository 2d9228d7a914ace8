//! Showing users' text, which must not move the cursor, recolour the terminal or reorder a line.

use std::fmt::{self, Display, Write};

/// Displays its content with every control character written as an escape, such as `\n` or `\u{1b}`.
pub struct Visible<T>(pub T);

/// Whether a character acts on a terminal, or on the direction of text, rather than showing.
pub fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}')
}

impl<T: Display> Display for Visible<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(Escaper(f), "{}", self.0)
    }
}

struct Escaper<'a, 'b>(&'a mut fmt::Formatter<'b>);

impl Write for Escaper<'_, '_> {
    fn write_str(&mut self, mut text: &str) -> fmt::Result {
        while let Some((start, hidden)) = text.match_indices(is_hidden).next() {
            write!(self.0, "{}{}", &text[..start], hidden.escape_default())?;
            text = &text[start + hidden.len()..];
        }
        self.0.write_str(text)
    }
}
