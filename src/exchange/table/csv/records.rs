//! Splitting delimited text into records and cells, by RFC 4180 with any line ends.
//!
//! The `csv` crate does not serve here: it neither says whether a cell was quoted, which tells null
//! from empty text, nor refuses a quote that is never closed.

use std::borrow::Cow;

use crate::error::error;
use crate::exchange::table::source::{Source, line_end};
use crate::{Error, Result};

/// How many cells a record may have. A spreadsheet may pad each to 16,384.
const MAX_CELLS: usize = 1 << 16;

pub(super) struct Cell<'a> {
    /// Without its quotes, and without the blanks outside them.
    pub text: Cow<'a, str>,
    pub offset: usize,
    pub is_quoted: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub source: &'a Source,
    pub delimiter: u8,
    /// Where the next record starts.
    pub position: usize,
}

impl<'a> Records<'a> {
    /// Reads the next record into `cells`, and returns where it starts.
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<usize>> {
        cells.clear();
        let start = self.position;
        if self.rest().is_empty() {
            return Ok(None);
        }
        while cells.len() < MAX_CELLS {
            let offset = self.position;
            let cell = self.cell();
            cells.push(
                cell.map_err(|error| self.source.blame_cell(offset, cells.len() + 1, error))?,
            );
            if self.rest().first() != Some(&self.delimiter) {
                self.source.admit_row(start..self.position)?;
                self.position += line_end(self.rest()).unwrap_or(0);
                return Ok(Some(start));
            }
            self.position += 1;
        }
        Err(self.source.blame(start, error!(Limit, "the row has more than {MAX_CELLS} cells")))
    }

    fn cell(&mut self) -> Result<Cell<'a>> {
        let offset = self.position;
        let bare = self.take_bare();
        if !bare.starts_with('"') {
            return Ok(Cell { text: bare.into(), offset, is_quoted: false });
        }
        let text = self.take_quoted(offset).ok_or_else(|| unclosed("is never closed"))?;
        if !self.take_bare().is_empty() {
            return Err(unclosed("is not closed where the cell ends"));
        }
        Ok(Cell { text, offset, is_quoted: true })
    }

    /// Moves to the next delimiter or line end, and returns what lay between without its blanks.
    fn take_bare(&mut self) -> &'a str {
        let (start, rest) = (self.position, self.rest());
        let is_end = |&byte: &u8| byte == self.delimiter || byte == b'\n' || byte == b'\r';
        self.position += rest.iter().position(is_end).unwrap_or(rest.len());
        self.source.text()[start..self.position].trim()
    }

    /// Moves past the quoted text that opens at the first quote from `offset`, and returns it.
    fn take_quoted(&mut self, offset: usize) -> Option<Cow<'a, str>> {
        let text = self.source.text();
        let after_quote =
            |from: usize| Some(from + memchr::memchr(b'"', &text.as_bytes()[from..])? + 1);
        let start = after_quote(offset)?;
        let first_end = after_quote(start)?;
        self.position = first_end;
        while self.rest().starts_with(b"\"") {
            self.position = after_quote(self.position + 1)?;
        }
        let inside = &text[start..self.position - 1];
        Some(if self.position == first_end {
            inside.into()
        } else {
            inside.replace("\"\"", "\"").into()
        })
    }

    fn rest(&self) -> &'a [u8] {
        &self.source.text().as_bytes()[self.position..]
    }
}

fn unclosed(how: &str) -> Error {
    error!(File, "the quote that opens this cell {how}")
        .with_hint("a quote inside quotes is written twice".to_owned())
}
