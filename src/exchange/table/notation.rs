//! Reading a value from the text of a cell: a number, a truth value, `Part#1`, `x'ff'` or a list.
//!
//! This reads what [`Literal`](crate::literal::Literal) writes, and lists that are JSON arrays. It does
//! not go through the XQUEL parser, which is too slow for a million cells and takes any expression.

use xquel_grammar::unescape;
use xquel_storage::{Catalog, MAX_NESTING, Type};

use super::number::{Decimal, Numeral};
use super::source::excerpt;
use crate::error::error;
use crate::query::bind::{relation_named, to_tid};
use crate::{Error, Result, TupleRef, Value};

/// What a `bool` attribute takes: XQUEL's words, and those of spreadsheets and other databases.
const TRUTH_WORDS: [[&str; 2]; 6] = [
    ["false", "true"],
    ["0", "1"],
    ["no", "yes"],
    ["falsch", "wahr"],
    ["faux", "vrai"],
    ["falso", "verdadero"],
];

#[derive(Clone, Copy)]
pub(super) struct Notation<'a> {
    /// Without one, a reference reads as null.
    catalog: Option<&'a Catalog>,
    decimal: Decimal,
}

/// Whether `text` could be read as something other than text, in some file and some database.
pub(super) fn resembles_value(text: &str) -> bool {
    let text = text.trim();
    Notation { catalog: None, decimal: Decimal::Point }.recognize(text).is_some()
        || Numeral::parse(text, Decimal::Comma).is_some_and(|numeral| numeral.value().is_some())
}

impl<'a> Notation<'a> {
    pub fn new(catalog: &'a Catalog, decimal: Decimal) -> Self {
        Self { catalog: Some(catalog), decimal }
    }

    /// The value of `text` for an attribute of type `ty`. Its range and length are not checked.
    pub fn read(self, text: &str, ty: &Type) -> Result<Value> {
        let word = text.trim();
        let numeral = || Numeral::parse(word, self.decimal).ok_or_else(|| is_not(word, "a number"));
        match ty {
            Type::Text | Type::Chars(_) => Ok(text.into()),
            Type::Any => Ok(self.recognize(word).unwrap_or_else(|| text.into())),
            Type::Int(_) => numeral()?.to_integer().map(Value::Int),
            Type::Float(_) => numeral()?.to_float().map(Value::Float),
            Type::Bool => truth(word, &TRUTH_WORDS).ok_or_else(|| is_not(word, "true or false")),
            Type::Bytes => bytes(inside_bytes(word).unwrap_or(word))
                .ok_or_else(|| is_not(word, "pairs of hexadecimal digits")),
            Type::Ref => self.reference(word),
            Type::List(_) => self.list(word, ty),
        }
    }

    /// The value that `word` stands for where no type is asked for, unless that is text.
    pub fn recognize(self, word: &str) -> Option<Value> {
        if let Some(numeral) = Numeral::parse(word, self.decimal) {
            numeral.value()
        } else if word.starts_with('[') && word.ends_with(']') {
            self.list(word, &Type::Any).ok()
        } else {
            truth(word, &TRUTH_WORDS[..1]).or_else(|| self.recognize_string(word))
        }
    }

    /// The same for the values that JSON has to write as strings: bytes and references.
    pub fn recognize_string(self, word: &str) -> Option<Value> {
        if let Some(digits) = inside_bytes(word) {
            return bytes(digits);
        }
        let name = word.trim_end_matches(|last: char| last.is_ascii_digit()).strip_suffix('#')?;
        let is_plain = !name.is_empty()
            && name.chars().all(|next| next == '_' || next.is_alphanumeric() || !next.is_ascii());
        let is_known = |catalog: &Catalog| catalog.find(name).is_some();
        let may_be_relation =
            name.starts_with('`') || is_plain && self.catalog.is_none_or(is_known);
        may_be_relation.then(|| self.reference(word).ok())?
    }

    fn reference(self, word: &str) -> Result<Value> {
        let parts = word.rsplit_once('#').and_then(|(name, tid)| Some((name, tid.parse().ok()?)));
        let (name, tid): (_, u64) =
            parts.ok_or_else(|| is_not(word, "a reference, as Part#1 is"))?;
        let Some(catalog) = self.catalog else { return Ok(Value::Null) };
        let relation = match split_doubled(name, '`') {
            Some((unquoted, "")) => relation_named(catalog, &unquoted),
            _ => relation_named(catalog, name),
        };
        Ok(TupleRef::new(relation?.id(), to_tid(tid)?).into())
    }

    fn list(self, word: &str, ty: &Type) -> Result<Value> {
        // Commas separate the elements, so a fraction inside a list always follows a point.
        let mut list =
            List { notation: Self { decimal: Decimal::Point, ..self }, word, rest: word };
        if !word.starts_with('[') {
            return Err(list.malformed());
        }
        let value = list.element(ty, 0)?;
        if list.rest.is_empty() { Ok(value) } else { Err(list.malformed()) }
    }
}

/// A list that is being read.
struct List<'a> {
    notation: Notation<'a>,
    word: &'a str,
    rest: &'a str,
}

impl List<'_> {
    /// Reads a value that lies inside `depth` brackets.
    fn element(&mut self, ty: &Type, depth: usize) -> Result<Value> {
        if !self.skip('[') {
            return self.scalar(ty);
        }
        let (ty, mut elements) = (element_type(ty, depth)?, Vec::new());
        while !self.skip(']') {
            if !elements.is_empty() && !self.skip(',') {
                return Err(self.malformed());
            }
            elements.push(self.element(ty, depth + 1)?);
        }
        Ok(elements.into())
    }

    fn scalar(&mut self, ty: &Type) -> Result<Value> {
        if self.rest.starts_with(['\'', '"']) {
            let split = split_doubled(self.rest, '\'').or_else(|| split_escaped(self.rest));
            let (text, rest) = split.ok_or_else(|| self.malformed())?;
            self.rest = rest;
            return match ty {
                Type::Bytes | Type::Ref => self.notation.read(&text, ty),
                _ => Ok(text.into()),
            };
        }
        let after_name = split_doubled(self.rest, '`').map_or(self.rest, |(_, after)| after);
        let rest = after_name.trim_start_matches(|next| next != ',' && next != ']');
        let word = self.rest[..self.rest.len() - rest.len()].trim_end();
        self.rest = rest;
        match ty {
            _ if word.eq_ignore_ascii_case("null") => Ok(Value::Null),
            Type::Any => self.notation.recognize(word).ok_or_else(|| self.malformed()),
            Type::Text | Type::Chars(_) => Err(is_not(word, "text in quotes")),
            _ => self.notation.read(word, ty),
        }
    }

    fn skip(&mut self, punctuation: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(punctuation).map(|rest| self.rest = rest).is_some()
    }

    fn malformed(&self) -> Error {
        is_not(self.word, "a list, as [1, 'a'] is")
    }
}

/// The type of the elements of a list that lies inside `depth` others, where `ty` is asked for.
pub(super) fn element_type(ty: &Type, depth: usize) -> Result<&Type> {
    match ty {
        _ if depth == MAX_NESTING => Err(error!(Limit, "lists nest more than {MAX_NESTING} deep")),
        Type::List(element) => Ok(element),
        Type::Any => Ok(ty),
        _ => Err(error!(Type, "a list cannot be stored as {ty}")),
    }
}

/// Splits off the text between `quote`s at the start, in which a doubled quote stands for one.
fn split_doubled(text: &str, quote: char) -> Option<(String, &str)> {
    let (mut inside, mut rest) = (String::new(), text.strip_prefix(quote)?);
    loop {
        let (part, after) = rest.split_once(quote)?;
        inside.push_str(part);
        let Some(after) = after.strip_prefix(quote) else { return Some((inside, after)) };
        inside.push(quote);
        rest = after;
    }
}

/// Splits off the text between double quotes at the start, which takes backslash escapes.
fn split_escaped(text: &str) -> Option<(String, &str)> {
    let mut is_escaped = false;
    let (inside, rest) = text.strip_prefix('"')?.split_once(|character| {
        let was_escaped = is_escaped;
        is_escaped = character == '\\' && !was_escaped;
        character == '"' && !was_escaped
    })?;
    // JSON has a few escapes that XQUEL lacks, such as `\b`, and is read the same by both otherwise.
    let as_json = serde_json::from_str(&text[..text.len() - rest.len()]).ok();
    Some((as_json.or_else(|| unescape(inside))?, rest))
}

fn truth(word: &str, pairs: &[[&str; 2]]) -> Option<Value> {
    let position =
        pairs.as_flattened().iter().position(|known| known.eq_ignore_ascii_case(word))?;
    Some(Value::Bool(position % 2 == 1))
}

fn inside_bytes(word: &str) -> Option<&str> {
    word.strip_prefix("x'")?.strip_suffix('\'')
}

fn bytes(digits: &str) -> Option<Value> {
    Some(Value::Bytes(hex::decode(digits).ok()?.into()))
}

fn is_not(word: &str, expected: &str) -> Error {
    error!(Type, "{} is not {expected}", excerpt(word))
}
