//! QUEL's `copy`, with the text formats of Berkeley INGRES.
//!
//! A record is its fields one after another, each of a fixed width or ended by a delimiter. It
//! departs from INGRES so that a list of formats reads what it wrote: `c0` is not padded, and when
//! it names no delimiter it takes the one that follows it in the list, as in `a = c0, nl = d1`.

mod read;
mod write;

use xquel_grammar::{CopyTable, Name};
use xquel_storage::Transaction;

use super::{Selection, export, import_with};
use crate::error::error;
use crate::exchange::{Export, Import};
use crate::{Report, Result};

const DELIMITER_NAMES: [(&str, char); 10] = [
    ("nl", '\n'),
    ("tab", '\t'),
    ("sp", ' '),
    ("nul", '\0'),
    ("null", '\0'),
    ("comma", ','),
    ("colon", ':'),
    ("dash", '-'),
    ("lparen", '('),
    ("rparen", ')'),
];

/// The fields of a record.
pub(crate) struct CopyFormat(Vec<Field>);

#[derive(Clone)]
struct Field {
    name: Name,
    /// Whether it is a `d` field, which holds no attribute.
    is_dummy: bool,
    extent: Extent,
}

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    /// This many characters.
    Fixed(u8),
    /// Up to this delimiter.
    Until(char),
    /// Up to a comma, a tab or a line end.
    Open,
}

/// Appends the records of a file to a relation.
pub(crate) fn copy_from(
    transaction: &mut Transaction,
    request: Import<'_>,
    format: &CopyFormat,
) -> Result<Report> {
    import_with(transaction, request, |survey| read::survey(survey, format))
}

/// Writes a record for each row, which has a value for each of the format's attributes.
pub(crate) fn copy_into(
    request: Export<'_>,
    format: &CopyFormat,
    rows: Selection,
) -> Result<Report> {
    format.0.iter().try_for_each(Field::require_writable)?;
    export::write(request, format, rows)
}

impl CopyFormat {
    pub fn new(copy: &CopyTable) -> Result<Self> {
        let mut fields: Vec<Field> = Vec::new();
        for (name, format) in &copy.formats {
            let mut field = Field::new(name, format)?;
            if let Some(open) =
                fields.last_mut().filter(|last| !last.is_dummy && last.extent == Extent::Open)
                && let (Some(delimiter), Extent::Fixed(count)) = (field.filler(), field.extent)
                && !delimiter.is_alphanumeric()
            {
                (open.extent, field.extent) = (Extent::Until(delimiter), Extent::Fixed(count - 1));
            }
            fields.extend((field.extent != Extent::Fixed(0)).then_some(field));
        }
        if fields.iter().all(|field| field.is_dummy) {
            let error = error!(Misuse, "copy needs an attribute with a text format, such as c0");
            return Err(error.with_hint(formats_hint()).at(copy.relation.span));
        }
        Ok(Self(fields))
    }

    /// The attributes that a record holds, in order.
    pub fn attributes(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter(|field| !field.is_dummy).map(|field| &field.name)
    }
}

impl Field {
    fn new(name: &Name, format: &Name) -> Result<Self> {
        let text = &format.text;
        let (letter, size) = text.split_at_checked(1).unwrap_or_default();
        let extent = match size.strip_prefix('0') {
            Some("") => Some(Extent::Open),
            Some(delimiter) => delimiter_named(delimiter).map(Extent::Until),
            None => size.parse().ok().filter(|&width| width > 0).map(Extent::Fixed),
        };
        let error = match (letter, extent) {
            ("c" | "C" | "d" | "D", Some(extent)) => {
                return Ok(Self {
                    name: name.clone(),
                    is_dummy: matches!(letter, "d" | "D"),
                    extent,
                });
            }
            ("i" | "I" | "f" | "F", Some(Extent::Fixed(_))) => {
                error!(Misuse, "{text} is a binary format, and copy takes only text formats")
            }
            _ => error!(Name, "there is no format {text}"),
        };
        Err(error.with_hint(formats_hint()).at(format.span))
    }

    /// The character that a dummy's name stands for.
    fn filler(&self) -> Option<char> {
        self.is_dummy.then(|| delimiter_named(&self.name.text))?
    }

    fn require_writable(&self) -> Result<()> {
        if self.is_dummy && matches!(self.extent, Extent::Fixed(_)) && self.filler().is_none() {
            let names = DELIMITER_NAMES.map(|(name, _)| name).join(", ");
            let error = error!(Name, "{} is not the name of a delimiter", self.name.text);
            return Err(error.with_hint(format!("there are {names}")).at(self.name.span));
        }
        Ok(())
    }
}

impl Extent {
    /// Whether a character ends a field that is not of a fixed width. A line end always does.
    fn is_ended_by(self, character: char) -> bool {
        matches!((self, character), (_, '\n' | '\r') | (Self::Open, ',' | '\t'))
            || self == Self::Until(character)
    }

    /// Whether a character stands behind a backslash in such a field.
    fn escapes(self, character: char) -> bool {
        character == '\\' || self.is_ended_by(character)
    }
}

/// A delimiter by its name, or as the one character that it is.
fn delimiter_named(name: &str) -> Option<char> {
    let known = DELIMITER_NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    known
        .map(|&(_, delimiter)| delimiter)
        .or_else(|| name.parse().ok().filter(|&only| only != '\\'))
}

fn formats_hint() -> String {
    r#"the formats are c1 to c255, c0, c0 with a delimiter (c0tab, c0nl, "c0;"), and the same with d"#
        .to_owned()
}
