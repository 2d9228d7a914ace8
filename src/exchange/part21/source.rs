//! A file's text in memory: unzipped, in UTF-8, and without its line ends.
//!
//! ISO 10303-21 lets a line end anywhere, even within a string or a number, and gives it no
//! meaning. Taking them all out first spares every later step the thought. Only the lengths of the
//! lines are kept, at about a byte each, so that a message can name one.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use crate::error::error;
use crate::exchange::text::{evident_encoding, read_file};
use crate::{Error, ErrorKind, Result};

/// How many times its own size an archive may unpack to. Real models stay under 20.
const MAX_EXPANSION: u64 = 200;
/// What any archive may unpack to, however small it is.
const MIN_UNPACKED_BYTES: u64 = 16 << 20;

pub(super) struct Source {
    /// The path, for messages.
    name: String,
    text: Vec<u8>,
    /// The length of each line that has an end: 255 for as long as that much is left, then the rest.
    line_lengths: Vec<u8>,
}

impl Source {
    /// Reads a file. `encoding` is that of its text, unless a byte-order mark tells.
    pub fn open(path: &Path, encoding: Option<&'static Encoding>) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = read_file(path)?;
        if bytes.starts_with(b"PK") {
            bytes = unzip(&bytes).map_err(|error| error.within(&name))?;
        }
        let (encoding, mark_length) =
            evident_encoding(&bytes).unwrap_or((encoding.unwrap_or(UTF_8), 0));
        bytes.drain(..mark_length);
        if encoding == UTF_8 {
            return Ok(Self::new(name, bytes));
        }
        // This cannot wait for the strings: in Shift-JIS, half of a character may be a backslash.
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes);
        let source = Self::new(name, text.into_owned().into_bytes());
        if malformed {
            let offset = memchr::memmem::find(&source.text, "\u{FFFD}".as_bytes()).unwrap_or(0);
            let cause = format!("the text is not {}", encoding.name());
            return Err(source.error(ErrorKind::File, offset, cause));
        }
        Ok(source)
    }

    fn new(name: String, mut text: Vec<u8>) -> Self {
        let mut line_lengths = Vec::new();
        let (mut read, mut written) = (0, 0);
        while let Some(length) = memchr::memchr2(b'\n', b'\r', &text[read..]) {
            let end_length = if text[read + length..].starts_with(b"\r\n") { 2 } else { 1 };
            text.copy_within(read..read + length, written);
            line_lengths.extend(std::iter::repeat_n(u8::MAX, length / 255));
            line_lengths.push((length % 255) as u8);
            (read, written) = (read + length + end_length, written + length);
        }
        text.drain(written..read);
        text.shrink_to_fit();
        Self { name, text, line_lengths }
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The line, from 1, of the byte at `offset`. It takes time in proportion to the answer.
    pub fn line(&self, offset: usize) -> usize {
        let offset = offset.min(self.text.len().saturating_sub(1));
        let mut end = 0;
        let before = self.line_lengths.iter().take_while(|&&length| {
            end += usize::from(length);
            end <= offset
        });
        1 + before.filter(|&&length| length != u8::MAX).count()
    }

    /// An error that names the file, and the line of the byte at `offset`.
    #[cold]
    pub fn error(&self, kind: ErrorKind, offset: usize, cause: impl Display) -> Error {
        Error::new(kind, format!("{}, line {}: {cause}", self.name, self.line(offset)))
    }
}

/// The one model in a zip archive, which may hold textures and documents beside it.
fn unzip(bytes: &[u8]) -> Result<Vec<u8>> {
    let damaged = |cause: &dyn Display| error!(File, "the archive cannot be read: {cause}");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let is_model = |&index: &usize| matches!(archive.name_for_index(index), Some(Ok(name)) if names_a_model(&name));
    let models: Vec<_> = (0..archive.len()).filter(is_model).collect();
    let [index] = models[..] else {
        let count = models.len();
        return Err(error!(File, "the archive must hold one .ifc or .stp file, and holds {count}"));
    };
    let model = archive.by_index(index).map_err(|cause| damaged(&cause))?;
    let size = model.size();
    if size > MIN_UNPACKED_BYTES.max(bytes.len() as u64 * MAX_EXPANSION) {
        let cause = error!(Limit, "the archive unpacks to over {MAX_EXPANSION} times its size");
        return Err(cause.with_hint("if that is right, unzip it first".to_owned()));
    }
    let mut text = Vec::new();
    text.try_reserve_exact(size as usize).map_err(|cause| damaged(&cause))?;
    // The stated size may be a lie. One byte more finds out, and else reaches the checksum.
    model.take(size + 1).read_to_end(&mut text).map_err(|cause| damaged(&cause))?;
    if text.len() as u64 != size {
        return Err(damaged(&"its file is not of the size that it states"));
    }
    Ok(text)
}

fn names_a_model(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    // macOS archives each file's metadata under the file's own extension.
    !name.starts_with("__macosx/")
        && [".ifc", ".stp", ".step", ".p21"].iter().any(|extension| name.ends_with(extension))
}
