//! Writes values in the syntax of ISO 10303-21. It undoes the [`parser`](super::parser): what is
//! written parses to the same value, and is plain ASCII.

use std::fmt::Write;

use xquel_storage::{TupleRef, ValueRef};

use super::cursor::{is_name_byte, starts_keyword};
use super::parser::{Expected, mark};
use crate::Result;
use crate::error::error;
use crate::exchange::express::{Dictionary, Kind};

pub(super) struct Writer<'a> {
    pub text: String,
    pub dictionary: &'a Dictionary,
    /// The number of a referenced instance. A list leaves out those that have none.
    pub number: &'a dyn Fn(TupleRef) -> Option<u64>,
}

// Writing to a string cannot fail, so the results of `write!` are dropped.
impl Writer<'_> {
    /// Writes `(a,b,c)`, calling `each` for every item.
    pub fn sequence<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.text.push('(');
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.text.push(',');
            }
            each(self, item)?;
        }
        self.text.push(')');
        Ok(())
    }

    pub fn attribute(&mut self, expected: Expected, value: ValueRef<'_>) -> Result<()> {
        match (expected, value) {
            (Expected::Derived(_), ValueRef::Null) => self.text.push('*'),
            (Expected::Explicit(kind) | Expected::Derived(kind), _) => self.value(kind, value)?,
            (Expected::Unknown, _) => self.value(Kind::Mixed, value)?,
        }
        Ok(())
    }

    pub fn value(&mut self, kind: Kind, value: ValueRef<'_>) -> Result<()> {
        match value {
            ValueRef::Null => self.text.push('$'),
            ValueRef::Bool(truth) => self.text.push_str(if truth { ".T." } else { ".F." }),
            ValueRef::Int(integer) => _ = write!(self.text, "{integer}"),
            ValueRef::Float(real) => self.real(real)?,
            ValueRef::Text(item) if matches!(kind, Kind::Enumeration | Kind::Logical) => {
                self.enumeration(item)?;
            }
            ValueRef::Text(text) => self.string(text),
            ValueRef::Bytes(bytes) => self.binary(bytes, 0),
            ValueRef::Ref(target) => match (self.number)(target) {
                Some(number) => _ = write!(self.text, "#{number}"),
                None => return Err(error!(File, "it references a tuple outside the file")),
            },
            ValueRef::List(items) => {
                let number = self.number;
                let is_present =
                    |item: &ValueRef<'_>| item.as_tuple().is_none_or(|to| number(to).is_some());
                let items = items.iter().filter(is_present);
                self.sequence(items, |writer, item| writer.value(kind, item))?;
            }
            ValueRef::Typed(typed) => self.typed(typed.name(), typed.value())?,
            _ => return Err(error!(Type, "the format has no {}", value.kind())),
        }
        Ok(())
    }

    /// Writes the name of an entity or a type, in capitals.
    pub fn keyword(&mut self, name: &str) -> Result<()> {
        match name.as_bytes() {
            [first, rest @ ..]
                if starts_keyword(*first) && rest.iter().all(|&byte| is_name_byte(byte)) =>
            {
                self.text.extend(name.chars().map(|letter| letter.to_ascii_uppercase()));
                Ok(())
            }
            _ => Err(error!(Type, "{name:?} is not a name that EXPRESS allows")),
        }
    }

    fn typed(&mut self, name: &str, value: ValueRef<'_>) -> Result<()> {
        let unused_bits = name.strip_prefix(mark::UNUSED_BITS).and_then(|bits| bits.parse().ok());
        let is_numeral = |text: &str| text.parse::<f64>().is_ok() && !text.contains(['n', 'N']);
        match (name, value, unused_bits) {
            (mark::ENUMERATION, ValueRef::Text(item), _) => self.enumeration(item)?,
            (mark::STRING, ValueRef::Text(text), _) => self.string(text),
            (mark::NUMBER, ValueRef::Text(text), _) if is_numeral(text) => self.text.push_str(text),
            (mark::DERIVED, ValueRef::Null, _) => self.text.push('*'),
            (mark::UNSET | mark::ABSENT, ValueRef::Null, _) => self.text.push('$'),
            (_, ValueRef::Bytes(bytes), Some(bits @ 1..=7)) => self.binary(bytes, bits),
            _ => {
                let start = self.text.len();
                self.keyword(name)?;
                let defined = self.dictionary.defined_type(&self.text[start..]);
                let kind = defined.map_or(Kind::Mixed, |defined| defined.1);
                self.sequence([value], |writer, value| writer.value(kind, value))?;
            }
        }
        Ok(())
    }

    /// The fewest digits that give the same bits, always with a point: `0.`, `2.5`, `1.E-05`.
    fn real(&mut self, real: f64) -> Result<()> {
        if !real.is_finite() {
            return Err(error!(Type, "{real} is not a real that the format has"));
        }
        let start = self.text.len();
        let _ = write!(self.text, "{real:?}");
        let Some(at) = self.text[start..].find('e') else {
            self.text.truncate(self.text.len() - usize::from(self.text.ends_with(".0")));
            return Ok(());
        };
        let exponent: i32 = self.text[start + at + 1..].parse().unwrap_or_default();
        self.text.truncate(start + at);
        let point = if self.text[start..].contains('.') { "" } else { "." };
        let _ = write!(self.text, "{point}E{exponent:+03}");
        Ok(())
    }

    fn enumeration(&mut self, item: &str) -> Result<()> {
        if item.is_empty() || !item.bytes().all(|byte| is_name_byte(byte) || byte == b'-') {
            return Err(error!(Type, "{item:?} is not the item of an enumeration"));
        }
        let _ = write!(self.text, ".{}.", item.to_ascii_uppercase());
        Ok(())
    }

    fn string(&mut self, text: &str) {
        const END: &str = r"\X0\";
        // The escape that is open.
        let mut open = None;
        self.text.push('\'');
        for character in text.chars() {
            let escape = match character {
                ' '..='~' => None,
                ..='\u{ffff}' => Some((r"\X2\", 4)),
                _ => Some((r"\X4\", 8)),
            };
            if escape != open {
                self.text.extend(open.map(|_| END));
                self.text.extend(escape.map(|escape| escape.0));
                open = escape;
            }
            match (escape, character) {
                (Some((_, width)), _) => _ = write!(self.text, "{:0width$X}", u32::from(character)),
                (None, '\'' | '\\') => self.text.extend([character; 2]),
                (None, _) => self.text.push(character),
            }
        }
        self.text.extend(open.map(|_| END));
        self.text.push('\'');
    }

    /// The format counts at most three unused bits, so four more drop the first digit.
    fn binary(&mut self, bytes: &[u8], unused_bits: usize) {
        let digits = hex::encode_upper(bytes);
        let digits = digits.get(unused_bits / 4..).unwrap_or_default();
        let _ = write!(self.text, "\"{}{digits}\"", unused_bits % 4);
    }
}
