//! CSV and TSV, as spreadsheets save them.
//!
//! [`records`] splits the text into cells, [`layout`] finds the delimiter and the header, and
//! [`profile`] works out each column's decimal mark and type. [`quoting`] has the rules by which
//! [`read`] and [`write`](mod@write) tell text from other values.

mod layout;
mod profile;
mod quoting;
mod read;
mod records;
mod write;

use super::number::Decimal;
use crate::exchange::Options;
use crate::{Result, ValueRef};

pub(super) use read::survey;
pub(super) use write::Writer;

/// The delimiters that are found without being stated.
const DELIMITERS: [u8; 4] = *b",;\t|";

/// What the options of an import say. The rest is found out from the file.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// The delimiter that the format's name suggests.
    usual_delimiter: u8,
    delimiter: Option<u8>,
    decimal: Option<Decimal>,
    header: Option<Header>,
}

#[derive(Clone, Copy, PartialEq)]
enum Header {
    Absent,
    /// The first row on or after this line, from 1.
    Line(usize),
}

impl Dialect {
    pub fn take(options: &mut Options, usual_delimiter: u8) -> Result<Self> {
        let (delimiter, decimal) = (delimiter_option(options)?, decimal_option(options)?);
        let header =
            options.take("header", "a line's number, or false", |value| match value.view() {
                ValueRef::Bool(false) | ValueRef::Int(0) => Some(Header::Absent),
                ValueRef::Bool(true) => Some(Header::Line(1)),
                value => value.as_int()?.try_into().ok().map(Header::Line),
            })?;
        Ok(Self { usual_delimiter, delimiter, decimal, header })
    }
}

fn delimiter_option(options: &mut Options) -> Result<Option<u8>> {
    options.take("delimiter", r#"a punctuation mark such as ";", or tab"#, |value| {
        match value.view().as_str()?.to_ascii_lowercase().as_bytes() {
            b"tab" | b"\t" => Some(b'\t'),
            b"comma" => Some(b','),
            b"semicolon" => Some(b';'),
            b"space" | b" " => Some(b' '),
            &[mark] if mark.is_ascii_punctuation() && !b"\"'\\".contains(&mark) => Some(mark),
            _ => None,
        }
    })
}

fn decimal_option(options: &mut Options) -> Result<Option<Decimal>> {
    options.take("decimal", r#""." or ",""#, |value| {
        match value.view().as_str()?.to_ascii_lowercase().as_str() {
            "." | "point" => Some(Decimal::Point),
            "," | "comma" => Some(Decimal::Comma),
            _ => None,
        }
    })
}
