//! The header section of a file.

use xquel_storage::Value;

use super::cursor::{Cursor, capitals};
use super::parser::{Expected, Parser};
use crate::exchange::express::{Dictionary, Kind};
use crate::{ErrorKind, Result};

/// How long a header may be. Those that list a program's settings reach some kilobytes.
const MAX_BYTES: usize = 4 << 20;

/// The records of a header, in order.
pub(super) struct Header {
    pub records: Vec<Record>,
}

pub(super) struct Record {
    /// The entity's name in capitals.
    pub keyword: String,
    pub values: Vec<Value>,
}

impl Header {
    /// Reads from the start of a file up to the `ENDSEC` of its header, where the search for
    /// instances begins.
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        for word in ["ISO-10303-21", "HEADER"] {
            if !cursor.accept_word(word) {
                return Err(cursor.unexpected(format_args!("`{word};`")));
            }
            cursor.require(b';')?;
        }
        let no_schema = Dictionary::default();
        let mut parser = Parser::new(*cursor, &no_schema);
        let mut refuse = |cursor: &Cursor<'_>, number| {
            Err(cursor.error(ErrorKind::File, format_args!("the header references #{number}")))
        };
        let mut records = Vec::new();
        while !parser.cursor.clone().accept_word("ENDSEC") {
            let (keyword, mut values) =
                (capitals(parser.cursor.keyword()?).into_owned(), Vec::new());
            parser.attributes(|parser, _| {
                values.push(parser.attribute(Expected::Explicit(Kind::String), &mut refuse)?);
                Ok(())
            })?;
            parser.cursor.require(b';')?;
            if parser.cursor.offset() > MAX_BYTES {
                let cause = format_args!("the header is longer than {} MiB", MAX_BYTES >> 20);
                return Err(parser.cursor.error(ErrorKind::Limit, cause));
            }
            records.push(Record { keyword, values });
        }
        cursor.advance(parser.cursor.offset() - cursor.offset());
        Ok(Self { records })
    }

    /// The names in `FILE_SCHEMA`, in capitals and without the object identifiers after them.
    pub fn schemas(&self) -> Vec<String> {
        let records = self.records.iter().filter(|record| record.keyword == "FILE_SCHEMA");
        let values = records.flat_map(|record| &record.values).flat_map(|value| match value {
            Value::List(items) => items,
            single => std::slice::from_ref(single),
        });
        let names =
            values.filter_map(|value| value.view().as_str()?.trim().split([' ', '{']).next());
        names.filter(|name| !name.is_empty()).map(str::to_ascii_uppercase).collect()
    }
}
