//! The buffer before standard output or a client, which holds a result back until it is whole or large.

use std::io::{self, Write};

use crate::cancel::Cancel;
use crate::palette::Palette;
use crate::stop::Stop;

const HELD_BYTES: usize = 1 << 16;

/// Writing to it only fills the buffer, which [`pass`](Self::pass) and `flush` send on.
pub struct Sink {
    pub palette: Palette,
    destination: Box<dyn Write>,
    buffer: Vec<u8>,
    cancel: Cancel,
    has_sent: bool,
    is_mid_line: bool,
}

impl Sink {
    pub fn new(destination: Box<dyn Write>, palette: Palette, cancel: Cancel) -> Self {
        Self {
            palette,
            destination,
            buffer: Vec::new(),
            cancel,
            has_sent: false,
            is_mid_line: false,
        }
    }

    #[inline]
    pub fn put(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// Puts `separator` before every item but the first, which is at position 0.
    #[inline]
    pub fn separate(&mut self, position: usize, separator: &str) {
        if position > 0 {
            self.put(separator);
        }
    }

    pub fn pad(&mut self, blanks: usize) {
        self.buffer.resize(self.buffer.len() + blanks, b' ');
    }

    /// Takes the blanks off the end of the line, and ends it.
    pub fn end_line(&mut self) {
        while self.buffer.pop_if(|byte| *byte == b' ').is_some() {}
        self.put("\n");
    }

    /// Makes the next paragraph the first.
    pub fn start_page(&mut self) {
        self.has_sent = false;
    }

    /// Leaves an empty line after whatever has been printed before.
    pub fn start_paragraph(&mut self) {
        if self.has_sent || !self.buffer.is_empty() {
            self.put("\n");
        }
    }

    /// Marks the end of a row or a tuple: a place at which output may be sent, or cancelled.
    #[inline]
    pub fn pass(&mut self) -> Result<(), Stop> {
        self.cancel.check()?;
        if self.buffer.len() >= HELD_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Drops what is held of a result that failed. A line that was begun is ended, brackets unclosed.
    pub fn abandon(&mut self) {
        self.buffer.clear();
        if self.is_mid_line {
            self.put("\n");
            // The failure that led here is the one to tell.
            let _ = self.flush();
        }
    }
}

impl Write for Sink {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.buffer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let Some(&last) = self.buffer.last() else { return Ok(()) };
        (self.has_sent, self.is_mid_line) = (true, last != b'\n');
        let output = &mut self.destination;
        let result = output.write_all(&self.buffer).and_then(|()| output.flush());
        self.buffer.clear();
        result
    }
}
