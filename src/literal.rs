//! Values as text: as XQUEL that reads back to the same value, and plainly, for people.

use std::fmt::{self, Display, Write};

use xquel_grammar::quote_name;
use xquel_storage::Catalog;

use crate::ValueRef;

/// A value as an XQUEL expression on one line.
pub(crate) struct Literal<'a> {
    catalog: &'a Catalog,
    value: ValueRef<'a>,
    shows_type_names: bool,
}

/// A value as people read it: text without quotes, unless it is inside a list.
pub(crate) struct Plain<'a>(Literal<'a>);

impl<'a> Literal<'a> {
    pub fn new(catalog: &'a Catalog, value: ValueRef<'a>) -> Self {
        Self { catalog, value, shows_type_names: true }
    }
}

impl<'a> Plain<'a> {
    pub fn new(catalog: &'a Catalog, value: ValueRef<'a>) -> Self {
        Self(Literal { catalog, value, shows_type_names: false })
    }
}

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.value.plain() {
            ValueRef::Text(text) => f.write_str(text),
            ValueRef::Ref(tuple) => self.0.catalog.label(tuple).fmt(f),
            _ => self.0.fmt(f),
        }
    }
}

impl Display for Literal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inner = |value| Self { value, ..*self };
        match self.value {
            ValueRef::Bool(truth) => write!(f, "{truth}"),
            ValueRef::Int(integer) => write!(f, "{integer}"),
            // `Debug` gives the shortest digits that read back exactly, and always a point or an exponent.
            ValueRef::Float(float) => write!(f, "{float:?}"),
            ValueRef::Text(text) => write_text(text, f),
            ValueRef::Bytes(bytes) => {
                f.write_str("x'")?;
                bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
                f.write_char('\'')
            }
            ValueRef::Ref(tuple) => {
                write!(f, "{}#{}", quote_name(self.catalog.name(tuple.relation())), tuple.tid())
            }
            ValueRef::List(items) => {
                f.write_char('[')?;
                for (position, item) in items.iter().enumerate() {
                    write!(f, "{}{}", if position == 0 { "" } else { ", " }, inner(item))?;
                }
                f.write_char(']')
            }
            ValueRef::Typed(typed) if self.shows_type_names => {
                write!(
                    f,
                    "typed({}, {})",
                    inner(ValueRef::Text(typed.name())),
                    inner(typed.value())
                )
            }
            ValueRef::Typed(typed) => inner(typed.value()).fmt(f),
            _ => f.write_str("null"),
        }
    }
}

fn write_text(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let is_invisible = |character: char| {
        character.is_control() || matches!(character, '\u{2028}' | '\u{2029}' | '\u{FEFF}')
    };
    if !text.contains(is_invisible) {
        return write!(f, "'{}'", text.replace('\'', "''"));
    }
    f.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' | '*' | '?' | '[' => write!(f, "\\{character}"),
            '\n' | '\r' | '\t' => character.escape_default().fmt(f),
            _ if is_invisible(character) => character.escape_unicode().fmt(f),
            _ => f.write_char(character),
        }?;
    }
    f.write_char('"')
}

/// The start of a value, for a message.
pub(crate) fn brief(catalog: &Catalog, value: &crate::Value) -> String {
    const LISTED_CHARACTERS: usize = 60;
    let mut text = Literal::new(catalog, value.view()).to_string();
    if let Some((end, _)) = text.char_indices().nth(LISTED_CHARACTERS) {
        text.replace_range(end.., "...");
    }
    text
}
