//! Counting the words, numbers, texts and signs of a piece, by which the parser's memory grows.

use crate::{Context, Scanner};

/// A place in a piece, with the number of tokens that start before it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tokens {
    pub position: usize,
    pub count: usize,
    scanner: Scanner,
    is_in_word: bool,
}

impl Tokens {
    pub fn starting_at(position: usize) -> Self {
        Self { position, ..Self::default() }
    }

    /// Moves on to the end of `source`, or to the start of the token after the first `limit`.
    pub fn advance(&mut self, source: &str, limit: usize) {
        while let Some(&byte) = source.as_bytes().get(self.position) {
            let is_word = byte.is_ascii_alphanumeric() || !byte.is_ascii();
            let is_code = self.scanner.context() == Context::Code;
            if is_code && !byte.is_ascii_whitespace() && !(is_word && self.is_in_word) {
                if self.count >= limit {
                    return;
                }
                self.count += 1;
            }
            self.scanner.advance(byte);
            (self.position, self.is_in_word) = (self.position + 1, is_word);
        }
    }
}
