//! Following quotes and comments a byte at a time, without parsing.

/// What a place in a text lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// Statements.
    Code,
    /// Text, or a name in backquotes.
    Quotes,
    /// A comment of either kind.
    Comment,
}

/// Finds where pieces end, at `;` or `\g`, in text that may arrive in parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scanner {
    /// The byte that would close the quotes or the comment that is open.
    closer: Option<u8>,
    /// The byte before, or 0 if it was the second of a pair such as `/*`.
    previous: u8,
}

impl Scanner {
    /// Takes the next byte, and says whether it ends a piece.
    #[inline]
    pub fn advance(&mut self, byte: u8) -> bool {
        let previous = std::mem::replace(&mut self.previous, byte);
        self.closer = match (self.closer, previous, byte) {
            (None, _, b';') | (None, b'\\', b'g') => return true,
            (None, _, b'"' | b'\'' | b'`') => Some(byte),
            (None, b'-', b'-') => Some(b'\n'),
            (None, b'/', b'*') => Some(b'/'),
            (Some(b'"'), b'\\', _) => self.closer,
            (Some(b'\n'), _, b'\r') | (Some(b'/'), b'*', b'/') => None,
            (Some(closer), ..) if closer == byte && closer != b'/' => None,
            _ => return false,
        };
        self.previous = 0;
        false
    }

    /// What the next byte will lie in.
    #[inline]
    pub fn context(&self) -> Context {
        match self.closer {
            None => Context::Code,
            Some(b'\n' | b'/') => Context::Comment,
            Some(_) => Context::Quotes,
        }
    }
}
