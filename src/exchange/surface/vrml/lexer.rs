//! The tokens of VRML. Commas are blanks, and `#` starts a comment.

use crate::Result;
use crate::exchange::surface::{is_blank, malformed};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A name, a keyword or a number.
    Word(&'a str),
    /// No string bears on faces, so its content is not kept.
    String,
    /// One of `{}[]`.
    Bracket(&'a str),
    End,
}

impl<'a> Token<'a> {
    pub fn text(self) -> &'a str {
        match self {
            Self::Word(text) | Self::Bracket(text) => text,
            Self::String => "\"",
            Self::End => "",
        }
    }
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
    rest_line: usize,
    /// The token that comes next, and its line. That of the end is the last token's.
    pub next: Token<'a>,
    pub line: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let mut lexer = Self { text, rest: text, rest_line: 1, next: Token::End, line: 1 };
        lexer.take()?;
        Ok(lexer)
    }

    pub fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn take(&mut self) -> Result<Token<'a>> {
        let is_space = |character| is_blank(character) || character == ',';
        self.skip_to(|character| !is_space(character));
        while self.rest.starts_with('#') {
            self.skip_to(|character| character == '\n');
            self.skip_to(|character| !is_space(character));
        }
        if !self.rest.is_empty() {
            self.line = self.rest_line;
        }
        let following = match self.rest.as_bytes().first() {
            None => Token::End,
            Some(b'{' | b'}' | b'[' | b']') => Token::Bracket(self.advance(1)),
            Some(b'"') => self.string()?,
            Some(_) => Token::Word(self.skip_to(|character| {
                is_space(character) || matches!(character, '{' | '}' | '[' | ']' | '"' | '#')
            })),
        };
        Ok(std::mem::replace(&mut self.next, following))
    }

    fn string(&mut self) -> Result<Token<'a>> {
        let mut is_escaped = false;
        self.advance(1);
        self.skip_to(|character| {
            let is_end = character == '"' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            is_end
        });
        if self.rest.is_empty() {
            return Err(malformed(self.line, "the file is truncated: this string does not end"));
        }
        self.advance(1);
        Ok(Token::String)
    }

    fn skip_to(&mut self, is_end: impl FnMut(char) -> bool) -> &'a str {
        self.advance(self.rest.find(is_end).unwrap_or(self.rest.len()))
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        self.rest_line += passed.bytes().filter(|&byte| byte == b'\n').count();
        passed
    }
}
