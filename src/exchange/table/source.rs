//! A table file's text in memory, as UTF-8, and the errors that name a place in it.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use xquel_storage::{MAX_TUPLE_BYTES, MAX_TUPLE_VALUES};

use super::encoding;
use crate::error::error;
use crate::exchange::text::{evident_encoding, read_file};
use crate::{Error, Report, Result};

/// How much of a value a message shows.
const EXCERPT_CHARACTERS: usize = 40;

pub(super) struct Source {
    /// The path, for messages.
    name: String,
    text: String,
}

impl Source {
    /// Reads a file. `stated` is the encoding of its text, unless that is evident.
    pub fn open(
        path: &Path,
        stated: Option<&'static Encoding>,
        report: &mut Report,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = read_file(path)?;
        if [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"].iter().any(|&magic| bytes.starts_with(magic)) {
            let hint = "save the sheet as CSV".to_owned();
            return Err(
                error!(File, "{name} is a workbook or an archive, not text").with_hint(hint)
            );
        }
        let (known, mark_length) = evident_encoding(&bytes).unzip();
        bytes.drain(..mark_length.unwrap_or(0));
        let mut source = match known.or(stated) {
            Some(encoding) => Self::decode(name, &bytes, encoding)?,
            None => match String::from_utf8(bytes) {
                Ok(text) => Self { name, text },
                Err(refusal) => Self::decode_legacy(name, refusal.as_bytes(), report)?,
            },
        };
        // DOS programs end a file with Ctrl-Z.
        if let Some(before) = source.text.trim_end().strip_suffix('\x1A') {
            source.text.truncate(before.trim_end_matches('\x1A').len());
        }
        Ok(source)
    }

    /// Fails if the row in this stretch of the text is plainly too large for a tuple, before it is read.
    #[inline]
    pub fn admit_row(&self, row: Range<usize>) -> Result<()> {
        let text = &self.text.as_bytes()[row.clone()];
        let values = || memchr::memchr2_iter(b',', b'[', text).count();
        if text.len() <= MAX_TUPLE_VALUES
            || text.len() <= MAX_TUPLE_BYTES && values() <= MAX_TUPLE_VALUES
        {
            return Ok(());
        }
        let limit = MAX_TUPLE_BYTES >> 20;
        Err(self.blame(row.start, error!(Limit, "the row would be larger than {limit} MiB")))
    }

    fn decode(name: String, bytes: &[u8], encoding: &'static Encoding) -> Result<Self> {
        let (text, malformed) = encoding.decode_without_bom_handling(bytes);
        let source = Self { name, text: text.into_owned() };
        if malformed {
            return Err(source.undecoded(error!(File, "is not {}", encoding.name())));
        }
        Ok(source)
    }

    fn decode_legacy(name: String, bytes: &[u8], report: &mut Report) -> Result<Self> {
        match encoding::guess(bytes) {
            Ok(encoding) => {
                report.warn(format!(
                    "{name} is not UTF-8, and is read as {}; `with encoding` names another",
                    encoding.name()
                ));
                Self::decode(name, bytes, encoding)
            }
            Err(doubt) => {
                let text = UTF_8.decode_without_bom_handling(bytes).0.into_owned();
                Err(Self { name, text }.undecoded(doubt))
            }
        }
    }

    /// Says `predicate` of the first word that could not be decoded.
    fn undecoded(&self, predicate: Error) -> Error {
        let is_boundary = |character: char| character.is_control() || ",;\" ".contains(character);
        let offset = self.text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let start = self.text[..offset].trim_end_matches(|next| !is_boundary(next)).len();
        let word = self.text[start..].split(is_boundary).next().unwrap_or_default();
        let error =
            Error::new(predicate.kind(), format!("{} {}", excerpt(word), predicate.message()));
        self.blame(offset, error.with_hint(predicate.hint().map(str::to_owned)))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where each line starts, whatever ends the one before.
    pub fn line_starts(&self) -> impl Iterator<Item = usize> {
        let bytes = self.text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
        let ends = ends.filter(|&end| !bytes[end..].starts_with(b"\r\n"));
        [0].into_iter().chain(ends.map(|end| end + 1))
    }

    /// The file and the line of the byte at `offset`. It takes time in proportion to the line.
    pub fn place(&self, offset: usize) -> String {
        let line = self.line_starts().take_while(|&start| start <= offset).count();
        format!("{}, line {line}", self.name)
    }

    /// Makes an error name the file, and the line of the byte at `offset`.
    #[cold]
    pub fn blame(&self, offset: usize, error: Error) -> Error {
        error.within(self.place(offset))
    }

    /// Makes an error name the column too.
    #[cold]
    pub fn blame_cell(&self, offset: usize, column: impl Display, error: Error) -> Error {
        error.within(format_args!("{}, column {column}", self.place(offset)))
    }
}

/// The length of the line end that `text` starts with, if it does.
pub(super) fn line_end(text: &[u8]) -> Option<usize> {
    match text {
        [b'\r', b'\n', ..] => Some(2),
        [b'\r' | b'\n', ..] => Some(1),
        _ => None,
    }
}

/// Text from a file as a message shows it: in backquotes, short, and harmless to a terminal.
pub(super) fn excerpt(text: &str) -> String {
    let mut characters = text.chars();
    let shown = characters.by_ref().take(EXCERPT_CHARACTERS).map(|character| {
        if character.is_control() { character.escape_debug().to_string() } else { character.into() }
    });
    let shown: String = shown.collect();
    format!("`{shown}{}`", if characters.next().is_some() { "..." } else { "" })
}
