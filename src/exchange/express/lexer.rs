//! The words and symbols of EXPRESS text, without its remarks and string literals.

use crate::error::error;
use crate::{Error, Result};

const MAX_NAME_BYTES: usize = 255;

/// A word, or one character of anything else. It is empty at the end of the text.
pub(super) type Token<'a> = &'a str;

/// A place in the text, with one token of look-ahead.
pub(super) struct Lexer<'a> {
    text: &'a str,
    /// What follows `next`.
    rest: &'a str,
    next: Token<'a>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self { text, rest: text, next: "" };
        lexer.advance();
        lexer
    }

    /// Whether the next token is one of `tokens`, in any letter case.
    pub fn is_at(&self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.next.eq_ignore_ascii_case(token))
    }

    /// Takes the next token, whatever it is.
    pub fn advance(&mut self) -> Token<'a> {
        self.skip_blanks();
        let word = self.rest.bytes().take_while(|&byte| is_word_byte(byte)).count();
        let length = word.max(self.rest.chars().next().map_or(0, char::len_utf8));
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        std::mem::replace(&mut self.next, token)
    }

    /// Takes the next token if it is `token`.
    pub fn accept(&mut self, token: &str) -> bool {
        let found = self.is_at(&[token]);
        if found {
            self.advance();
        }
        found
    }

    pub fn require(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    pub fn name(&mut self) -> Result<String> {
        if !self.next.starts_with(|first: char| first.is_ascii_alphabetic()) {
            return Err(self.unexpected("a name"));
        } else if self.next.len() > MAX_NAME_BYTES {
            let line = self.line();
            return Err(error!(
                Limit,
                "line {line}: a name is longer than {MAX_NAME_BYTES} characters"
            ));
        }
        Ok(self.advance().to_owned())
    }

    /// Goes on until the next token is one of `tokens`.
    pub fn skip_to(&mut self, tokens: &[&str]) -> Result<()> {
        while !self.is_at(tokens) {
            if self.next.is_empty() {
                return Err(self.unexpected(&format!("`{}`", tokens.join("` or `"))));
            }
            self.advance();
        }
        Ok(())
    }

    pub fn skip_past(&mut self, token: &str) -> Result<()> {
        self.skip_to(&[token])?;
        self.require(token)
    }

    fn line(&self) -> usize {
        1 + self.text[..self.text.len() - self.rest.len()].matches('\n').count()
    }

    fn unexpected(&self, expected: &str) -> Error {
        let line = self.line();
        match self.next {
            "" => error!(File, "line {line}: expected {expected}, but the text ends"),
            found => error!(File, "line {line}: expected {expected}, found `{found:.40}`"),
        }
    }

    fn skip_blanks(&mut self) {
        let after =
            |text: &'a str, ends: &[char]| text.split_once(ends).map_or("", |split| split.1);
        loop {
            self.rest = self.rest.trim_ascii_start();
            self.rest = match self.rest.as_bytes() {
                [b'-', b'-', ..] => after(self.rest, &['\n', '\r']),
                [b'\'', ..] => after(&self.rest[1..], &['\'']),
                [b'(', b'*', ..] => after_remark(self.rest),
                _ => return,
            };
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// What follows the remark that opens `text`. Remarks nest.
fn after_remark(text: &str) -> &str {
    let (mut depth, mut position) = (0_usize, 0);
    while let Some(pair) = text.as_bytes().get(position..position + 2) {
        match pair {
            b"(*" => (depth, position) = (depth + 1, position + 2),
            b"*)" if depth == 1 => return &text[position + 2..],
            b"*)" => (depth, position) = (depth - 1, position + 2),
            _ => position += 1,
        }
    }
    ""
}
