//! Scripts: bytes from a file, a pipe or the command line, decoded as they arrive.
//!
//! A script is UTF-8 or UTF-16, with or without a byte-order mark. Anything else is an error rather
//! than a guess, and all the text before the fault is given first, so that the error has a line.

mod place;
mod splitter;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use crate::diagnostic::Diagnostic;

pub use place::Place;
pub use splitter::{Item, Passage, Splitter};

const CHUNK_BYTES: usize = 1 << 16;

/// An input that has been opened.
pub struct Script {
    name: String,
    bytes: Box<dyn Read>,
    state: State,
}

enum State {
    Unread,
    Decoding(Decoder),
    Malformed { encoding: &'static str },
    Ended,
}

impl Script {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let file =
            if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
        let file = file.map_err(|error| unreadable(&name, &error))?;
        Ok(Self::new(&name, file))
    }

    pub fn standard_input() -> Self {
        Self::new("<stdin>", io::stdin())
    }

    pub fn of_text(name: &str, text: &str) -> Self {
        Self::new(name, io::Cursor::new(text.to_owned()))
    }

    fn new(name: &str, bytes: impl Read + 'static) -> Self {
        Self { name: name.to_owned(), bytes: Box::new(bytes), state: State::Unread }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text that has arrived since the last call, waiting only if there is none.
    pub fn read(&mut self) -> Result<Option<String>, Diagnostic> {
        let (chunk, mut decoder) = match std::mem::replace(&mut self.state, State::Ended) {
            State::Unread => {
                let chunk = self.read_at_least(2)?;
                // A script starts with an ASCII character, half of which is zero in UTF-16.
                // A byte-order mark overrules this choice inside the decoder.
                let encoding = match chunk[..] {
                    [0, 1..=127, ..] => UTF_16BE,
                    [1..=127, 0, ..] => UTF_16LE,
                    _ => UTF_8,
                };
                (chunk, encoding.new_decoder())
            }
            State::Decoding(decoder) => (self.read_at_least(1)?, decoder),
            State::Malformed { encoding } => {
                let diagnostic = Diagnostic::new(format!("the script is not valid {encoding}"));
                return Err(diagnostic.with_hint("save it as UTF-8"));
            }
            State::Ended => return Ok(None),
        };
        let capacity = decoder.max_utf8_buffer_length_without_replacement(chunk.len());
        let mut text = String::with_capacity(capacity.unwrap_or_default());
        let is_last = chunk.is_empty();
        self.state = match decoder.decode_to_string_without_replacement(&chunk, &mut text, is_last)
        {
            (DecoderResult::InputEmpty, _) if is_last => State::Ended,
            (DecoderResult::InputEmpty, _) => State::Decoding(decoder),
            _ => State::Malformed { encoding: decoder.encoding().name() },
        };
        Ok(Some(text))
    }

    /// Gives fewer than `wanted` bytes only at the end.
    fn read_at_least(&mut self, wanted: usize) -> Result<Vec<u8>, Diagnostic> {
        let (mut chunk, mut length) = (vec![0; CHUNK_BYTES], 0);
        while length < wanted {
            match self.bytes.read(&mut chunk[length..]) {
                Ok(0) => break,
                Ok(count) => length += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&self.name, &error)),
            }
        }
        chunk.truncate(length);
        Ok(chunk)
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot read {name}: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives a byte at a time, as a pipe may.
    struct Trickle(io::Cursor<Vec<u8>>);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    #[test]
    fn every_encoding_survives_any_cut() {
        let text = "print 車体 -- 🚗";
        for source in [text.to_owned(), format!("\u{FEFF}{text}")] {
            let little = source.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = source.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, source.into_bytes()] {
                let mut script = Script::new("", Trickle(io::Cursor::new(bytes)));
                let decoded: String = std::iter::from_fn(|| script.read().unwrap()).collect();
                assert_eq!(decoded, text);
            }
        }
    }
}
