//! Parses the parameters of an instance into values.
//!
//! Invariant: a value and its schema together say how the value was written. Where the schema
//! would suggest something else, the value is wrapped in one of the type names of [`mark`].

use xquel_storage::{MAX_TUPLE_VALUES, TupleRef, Value};

use super::cursor::{Cursor, capitals, is_name_byte, starts_keyword};
use super::string;
use crate::exchange::express::{Dictionary, Kind};
use crate::{Error, ErrorKind, Result};

/// How deep lists and typed values may nest within an attribute.
pub(super) const MAX_NESTING: usize = 32;
/// How many attributes one entity of an instance may give, which is as many as a relation has.
const MAX_ATTRIBUTES: usize = 4096;

/// The reserved type names. No EXPRESS name begins with a dot.
pub(super) mod mark {
    /// Text that was `.ITEM.` where the schema has no enumeration.
    pub const ENUMERATION: &str = ".enumeration";
    /// Text that was a string where the schema has an enumeration or a logical.
    pub const STRING: &str = ".string";
    /// A null that was `*` where the schema derives nothing.
    pub const DERIVED: &str = ".derived";
    /// A null that was `$` where the schema derives the attribute, or does not know it.
    pub const UNSET: &str = ".unset";
    /// A null for an attribute of the schema that the instance ended before.
    pub const ABSENT: &str = ".absent";
    /// Text that was a number beyond 64 bits.
    pub const NUMBER: &str = ".number";
    /// With a digit after it: bytes whose first so many bits are not part of the binary.
    pub const UNUSED_BITS: &str = ".unused";
}

/// What the schema says of one attribute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Expected {
    Explicit(Kind),
    Derived(Kind),
    Unknown,
}

/// Gives the tuple that `#n` stands for, or nothing if the reference is to be dropped.
pub(super) trait Resolve: FnMut(&Cursor<'_>, u64) -> Result<Option<TupleRef>> {}

impl<F: FnMut(&Cursor<'_>, u64) -> Result<Option<TupleRef>>> Resolve for F {}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    dictionary: &'a Dictionary,
    /// The items of the lists that are open, so that each list is allocated once.
    items: Vec<Value>,
    /// How many values the present instance has had so far.
    values: usize,
}

impl<'a> Parser<'a> {
    pub fn new(cursor: Cursor<'a>, dictionary: &'a Dictionary) -> Self {
        Self { cursor, dictionary, items: Vec::new(), values: 0 }
    }

    /// Parses the attributes of one entity, calling `each` at every one with its index.
    #[inline]
    pub fn attributes(
        &mut self,
        mut each: impl FnMut(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        self.sequence(|parser, index| match index {
            MAX_ATTRIBUTES => Err(parser.too_many(MAX_ATTRIBUTES, "attributes")),
            _ => each(parser, index),
        })
    }

    #[cold]
    fn too_many(&self, limit: usize, what: &str) -> Error {
        self.cursor.error(ErrorKind::Limit, format_args!("there are more than {limit} {what}"))
    }

    /// Parses `(a, b, c)`, calling `each` at every item with its index.
    #[inline]
    fn sequence(&mut self, mut each: impl FnMut(&mut Self, usize) -> Result<()>) -> Result<()> {
        self.cursor.require(b'(')?;
        let mut count = 0;
        while !self.cursor.accept(b')') {
            if count > 0 && !self.cursor.accept(b',') {
                return Err(self.cursor.unexpected("`,` or `)`"));
            }
            each(self, count)?;
            count += 1;
        }
        Ok(())
    }

    /// Parses the rest of an instance after its `=`, calling `each` after the name of every entity.
    #[inline]
    pub fn records(
        &mut self,
        mut each: impl FnMut(&mut Self, &'a [u8]) -> Result<()>,
    ) -> Result<()> {
        self.values = 0;
        let complex = self.cursor.accept(b'(');
        loop {
            let keyword = self.cursor.keyword()?;
            each(self, keyword)?;
            if !complex || self.cursor.accept(b')') {
                return self.cursor.require(b';');
            }
        }
    }

    /// Parses the rest of an instance only to check its syntax and to meet its references.
    pub fn skim(&mut self, resolve: &mut impl Resolve) -> Result<()> {
        self.records(|parser, _| parser.skim_attributes(resolve))
    }

    /// The same for the attributes of one entity.
    pub fn skim_attributes(&mut self, resolve: &mut impl Resolve) -> Result<()> {
        self.attributes(|parser, _| parser.attribute(Expected::Unknown, resolve).map(drop))
    }

    #[inline]
    pub fn attribute(&mut self, expected: Expected, resolve: &mut impl Resolve) -> Result<Value> {
        let (kind, plain_null) = match expected {
            Expected::Explicit(kind) => (kind, Some(b'$')),
            Expected::Derived(kind) => (kind, Some(b'*')),
            Expected::Unknown => (Kind::Mixed, None),
        };
        if plain_null.is_some_and(|symbol| self.cursor.accept(symbol)) {
            Ok(Value::Null)
        } else if self.cursor.accept(b'$') {
            Ok(Value::typed(mark::UNSET, Value::Null))
        } else {
            self.value(kind, 0, resolve)
        }
    }

    fn value(&mut self, kind: Kind, depth: usize, resolve: &mut impl Resolve) -> Result<Value> {
        if depth > MAX_NESTING {
            let cause = format_args!("values nest more than {MAX_NESTING} deep");
            return Err(self.cursor.error(ErrorKind::Limit, cause));
        }
        self.values += 1;
        if self.values > MAX_TUPLE_VALUES {
            return Err(self.too_many(MAX_TUPLE_VALUES, "values"));
        }
        match self.cursor.peek() {
            Some(b'#') => {
                self.cursor.advance(1);
                let number = self.cursor.instance_number()?;
                Ok(resolve(&self.cursor, number)?.into())
            }
            Some(b'0'..=b'9' | b'-' | b'+') => self.number(kind),
            Some(b'(') => self.list(kind, depth + 1, resolve),
            Some(b'\'') => self.string(kind),
            Some(b'.') => self.enumeration(kind),
            Some(b'"') => self.binary(),
            Some(byte) if starts_keyword(byte) => self.typed(depth + 1, resolve),
            _ if self.cursor.accept(b'$') => Ok(Value::Null),
            _ if self.cursor.accept(b'*') => Ok(Value::typed(mark::DERIVED, Value::Null)),
            _ => Err(self.cursor.unexpected("a value")),
        }
    }

    fn list(&mut self, kind: Kind, depth: usize, resolve: &mut impl Resolve) -> Result<Value> {
        let start = self.items.len();
        self.sequence(|parser, _| {
            let is_reference = parser.cursor.peek() == Some(b'#');
            let item = parser.value(kind, depth, resolve)?;
            // A reference that is dropped leaves no gap.
            if !(is_reference && matches!(item, Value::Null)) {
                parser.items.push(item);
            }
            Ok(())
        })?;
        Ok(Value::List(self.items.drain(start..).collect()))
    }

    fn typed(&mut self, depth: usize, resolve: &mut impl Resolve) -> Result<Value> {
        let start = self.cursor;
        let keyword = capitals(self.cursor.keyword()?);
        if !self.cursor.accept(b'(') {
            return Err(self.cursor.peek().map_or(self.cursor, |_| start).unexpected("a value"));
        }
        let (name, kind) = match self.dictionary.defined_type(&keyword) {
            Some(defined) => defined.clone(),
            None => (keyword.as_ref().into(), Kind::Mixed),
        };
        let value = self.value(kind, depth, resolve)?;
        self.cursor.require(b')')?;
        Ok(Value::typed(name, value))
    }

    fn number(&mut self, kind: Kind) -> Result<Value> {
        let rest = self.cursor.rest();
        let parsed = fast_float2::parse_partial::<f64, _>(rest).ok();
        // The float parser would take `-inf` and `-nan` too.
        let is_numeral = |length: usize| matches!(rest[length - 1], b'0'..=b'9' | b'.');
        let Some((float, length)) = parsed.filter(|&(_, length)| is_numeral(length)) else {
            return Err(self.cursor.unexpected("a number"));
        };
        let token = self.cursor.advance(length);
        let is_real = token.iter().any(|byte| matches!(byte, b'.' | b'E' | b'e'));
        // An integer that stands for a real becomes one, if that loses nothing.
        let is_exact = || float.abs() < (1_u64 << f64::MANTISSA_DIGITS) as f64;
        if is_real && float.is_finite() || kind == Kind::Real && is_exact() {
            return Ok(Value::Float(float));
        }
        let token = String::from_utf8_lossy(token);
        Ok(token
            .parse()
            .map_or_else(|_| Value::typed(mark::NUMBER, token.as_ref().into()), Value::Int))
    }

    fn string(&mut self, kind: Kind) -> Result<Value> {
        let mut start = self.cursor;
        let raw = str::from_utf8(self.cursor.string()?).map_err(|fault| {
            start.advance(1 + fault.valid_up_to());
            let hint =
                r#"name its encoding, as in `with encoding = "windows-1252"` or "shift_jis""#;
            start.error(ErrorKind::File, "a string is not UTF-8").with_hint(hint.to_owned())
        })?;
        let text = Value::Text(string::decode(raw));
        let is_surprise = matches!(kind, Kind::Enumeration | Kind::Logical);
        Ok(if is_surprise { Value::typed(mark::STRING, text) } else { text })
    }

    fn enumeration(&mut self, kind: Kind) -> Result<Value> {
        let start = self.cursor;
        self.cursor.advance(1);
        let item = capitals(self.cursor.take_while(|byte| is_name_byte(byte) || byte == b'-'));
        if item.is_empty() {
            return Err(self.cursor.unexpected("the item of an enumeration"));
        }
        // The standard allows neither the item `.3D.` nor the real `.5`, and files have both.
        if item.as_bytes()[0].is_ascii_digit() && !self.cursor.rest().starts_with(b".") {
            self.cursor = start;
            return self.number(kind);
        }
        self.cursor.require(b'.')?;
        Ok(match (kind, item.as_ref()) {
            (Kind::Enumeration, item) => item.into(),
            (_, "T") => Value::Bool(true),
            (_, "F") => Value::Bool(false),
            (Kind::Logical, item) => item.into(),
            (_, item) => Value::typed(mark::ENUMERATION, item.into()),
        })
    }

    /// Parses `"2AB"`: how many leading bits are unused, and then the bits in hexadecimal.
    fn binary(&mut self) -> Result<Value> {
        self.cursor.advance(1);
        let (unused, digits) = match self.cursor.take_while(|byte| byte.is_ascii_hexdigit()) {
            [unused @ b'0'..=b'3', digits @ ..] => (usize::from(unused - b'0'), digits),
            _ => {
                return Err(self
                    .cursor
                    .error(ErrorKind::File, "a binary must begin with 0, 1, 2 or 3"));
            }
        };
        self.cursor.require(b'"')?;
        let bytes = digits.rchunks(2).rev().filter_map(string::hexadecimal);
        let bytes = Value::Bytes(bytes.map(|byte| byte as u8).collect());
        Ok(match unused + digits.len() % 2 * 4 {
            0 => bytes,
            unused => Value::typed(format!("{}{unused}", mark::UNUSED_BITS), bytes),
        })
    }
}
