//! A place in a file's text, and the tokens and sections that can be read from it.
//!
//! A cursor is cheap to copy and shares nothing that changes, so one text can be read from many
//! places at once.

use std::borrow::Cow;
use std::fmt::Display;

use super::source::Source;
use super::string;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    source: &'a Source,
    rest: &'a [u8],
    /// The number of the instance being read, for messages.
    instance: Option<u64>,
}

/// Where an instance begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Instance {
    pub number: u64,
    pub offset: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, rest: source.text(), instance: None }
    }

    pub fn source(&self) -> &'a Source {
        self.source
    }

    pub fn offset(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Moves on by `length` bytes, which must be there, and returns them.
    #[inline]
    pub fn advance(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    #[inline]
    pub fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        self.advance(self.rest.iter().position(|&byte| !test(byte)).unwrap_or(self.rest.len()))
    }

    /// Skips blanks and comments, and returns the byte that follows them.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match self.rest {
                [b' ' | b'\t' | b'\x0c', rest @ ..] => self.rest = rest,
                [b'/', b'*', ..] => self.skip_comment(),
                _ => return self.rest.first().copied(),
            }
        }
    }

    #[cold]
    fn skip_comment(&mut self) {
        let end = memchr::memmem::find(&self.rest[2..], b"*/");
        self.advance(end.map_or(self.rest.len(), |end| end + 4));
    }

    /// Takes the next token if it is `symbol`.
    #[inline]
    pub fn accept(&mut self, symbol: u8) -> bool {
        let found = self.peek() == Some(symbol);
        self.advance(found.into());
        found
    }

    #[inline]
    pub fn require(&mut self, symbol: u8) -> Result<()> {
        if self.accept(symbol) {
            return Ok(());
        }
        Err(self.unexpected(format_args!("`{}`", char::from(symbol))))
    }

    /// Takes the next token if it is `word`, in any letter case.
    pub fn accept_word(&mut self, word: &str) -> bool {
        self.peek();
        let mut after = *self;
        let token = after.take_while(|byte| is_name_byte(byte) || byte == b'-');
        let found = token.eq_ignore_ascii_case(word.as_bytes());
        if found {
            *self = after;
        }
        found
    }

    /// Takes the name of an entity or a type, as written.
    #[inline]
    pub fn keyword(&mut self) -> Result<&'a [u8]> {
        if !self.peek().is_some_and(starts_keyword) {
            return Err(self.unexpected("the name of an entity"));
        }
        let length = self.rest[1..].iter().take_while(|&&byte| is_name_byte(byte)).count();
        Ok(self.advance(1 + length))
    }

    /// Takes the digits after a `#`.
    #[inline]
    pub fn instance_number(&mut self) -> Result<u64> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        if digits.is_empty() {
            return Err(self.unexpected("a number after `#`"));
        }
        let number = digits.iter().try_fold(0_i64, |number, digit| {
            number.checked_mul(10)?.checked_add((digit - b'0').into())
        });
        let too_large = || self.error(ErrorKind::Limit, "an instance's number must be below 2^63");
        number.map(i64::unsigned_abs).ok_or_else(too_large)
    }

    /// Takes the string that opens here, and returns what is between its quotes.
    pub fn string(&mut self) -> Result<&'a [u8]> {
        let Some(length) = string::length(&self.rest[1..]) else {
            return Err(
                self.error(ErrorKind::File, "the file ends within a string: it is truncated")
            );
        };
        Ok(&self.advance(length + 2)[1..=length])
    }

    /// Takes the `#n=` of the next instance, in this data section or a later one, or else the
    /// file's end marker.
    #[inline]
    pub fn next_instance(&mut self) -> Result<Option<Instance>> {
        self.instance = None;
        while !self.accept(b'#') {
            if !self.accept_word("ENDSEC") {
                return Err(self.unexpected("an instance or ENDSEC"));
            }
            self.require(b';')?;
            if self.accept_word("END-ISO-10303-21") {
                return self.require(b';').map(|()| None);
            }
            if !self.accept_word("DATA") {
                return Err(self.unexpected("DATA or END-ISO-10303-21"));
            }
            self.skip_statement()?;
        }
        let instance = Instance { offset: self.offset() - 1, number: self.instance_number()? };
        self.instance = Some(instance.number);
        self.require(b'=')?;
        Ok(Some(instance))
    }

    /// Moves past the next `;`, minding only strings and comments.
    pub fn skip_statement(&mut self) -> Result<()> {
        while let Some(length) = memchr::memchr3(b';', b'\'', b'/', self.rest) {
            self.advance(length);
            match self.rest {
                [b';', ..] => return self.require(b';'),
                [b'\'', ..] => _ = self.string()?,
                [b'/', b'*', ..] => self.skip_comment(),
                _ => _ = self.advance(1),
            }
        }
        self.advance(self.rest.len());
        self.require(b';')
    }

    /// An error that names the file, the line and the instance.
    #[cold]
    pub fn error(&self, kind: ErrorKind, cause: impl Display) -> Error {
        let instance = self.instance.map_or(String::new(), |number| format!("in #{number}, "));
        self.source.error(kind, self.offset(), format_args!("{instance}{cause}"))
    }

    #[cold]
    pub fn unexpected(&self, expected: impl Display) -> Error {
        let word = self.rest.iter().take(40).take_while(|&&byte| is_name_byte(byte)).count();
        let found = match self.rest.get(..word.max(1)) {
            Some(b"'") => "found a string".to_owned(),
            Some(token) => format!("found `{}`", token.escape_ascii()),
            None => "but the file ends: it is truncated".to_owned(),
        };
        self.error(ErrorKind::File, format_args!("expected {expected}, {found}"))
    }
}

/// Whether a keyword can begin with this byte. `!` marks one that the file's author defined.
pub(super) fn starts_keyword(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'_' | b'!')
}

pub(super) fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// A keyword or an enumeration's item in capitals, as nearly all files have it already.
pub(super) fn capitals(word: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(word) {
        Ok(text) if !word.iter().any(u8::is_ascii_lowercase) => text.into(),
        _ => String::from_utf8_lossy(word).to_ascii_uppercase().into(),
    }
}
