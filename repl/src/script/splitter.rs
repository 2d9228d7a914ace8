//! Cutting text, as it arrives, into pieces and backslash commands.
//!
//! Invariants: the items do not depend on how the text was divided on arrival; a piece is given as
//! soon as its terminator is here; and nothing is kept but the piece that is not yet complete.

use std::mem;

use xquel::syntax::{Context, Scanner};

use super::Place;
use crate::diagnostic::Diagnostic;

const MAX_PIECE_BYTES: usize = 256 << 20;

/// Some text of an input, and where it starts.
pub struct Passage {
    pub text: String,
    pub start: Place,
}

/// Something that is ready to run.
pub enum Item {
    /// Statements, with their terminator.
    Piece(Passage),
    /// A backslash command, without the end of its line.
    Command(Passage),
}

/// The part of one input that has arrived and has not run.
pub struct Splitter {
    name: String,
    is_script: bool,
    pending: String,
    /// Where `pending` starts.
    start: Place,
    scanner: Scanner,
    /// Whether there are only blanks since the start of the line or the piece, so a command may come.
    is_fresh: bool,
    /// The command whose line has not ended.
    command: Option<String>,
}

impl Splitter {
    pub fn for_script(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            is_script: true,
            pending: String::new(),
            start: Place::default(),
            scanner: Scanner::default(),
            is_fresh: true,
            command: None,
        }
    }

    pub fn for_shell() -> Self {
        Self { is_script: false, ..Self::for_script("<input>") }
    }

    /// What errors call this input.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_script(&self) -> bool {
        self.is_script
    }

    /// The piece so far.
    pub fn pending(&self) -> &str {
        &self.pending
    }

    /// The state in which the piece so far ends.
    pub fn scanner(&self) -> Scanner {
        self.scanner
    }

    /// Takes text off the front of `input` until it has an item, or there is no more.
    pub fn feed(&mut self, input: &mut &str) -> Option<Item> {
        if self.command.is_some() {
            return self.feed_command(input);
        }
        for (position, byte) in input.bytes().enumerate() {
            if byte == b'\\' && self.is_fresh && self.scanner.context() == Context::Code {
                self.pending.push_str(&input[..position]);
                *input = &input[position + 1..];
                self.command = Some("\\".to_owned());
                return self.feed_command(input);
            }
            if self.scanner.advance(byte) {
                self.pending.push_str(&input[..=position]);
                *input = &input[position + 1..];
                return Some(Item::Piece(self.take_piece()));
            }
            self.is_fresh =
                matches!(byte, b'\n' | b'\r') || (self.is_fresh && matches!(byte, b' ' | b'\t'));
        }
        self.pending.push_str(mem::take(input));
        None
    }

    fn feed_command(&mut self, input: &mut &str) -> Option<Item> {
        let command = self.command.as_mut()?;
        if let Some(rest) = input.strip_prefix('g').filter(|_| command == "\\") {
            (*input, self.command) = (rest, None);
            self.pending.push_str("\\g");
            return Some(Item::Piece(self.take_piece()));
        }
        // The end of the line stays in the input, so that the piece around it counts that line.
        let (line, rest) = input.split_at(input.find(['\n', '\r']).unwrap_or(input.len()));
        command.push_str(line);
        *input = rest;
        if rest.is_empty() { None } else { self.take_command().map(Item::Command) }
    }

    /// Ends the command in hand, as the end of the input does.
    pub fn take_command(&mut self) -> Option<Passage> {
        Some(Passage { text: self.command.take()?, start: self.start.after(&self.pending) })
    }

    /// Ends the piece in hand, as the end of the input does.
    pub fn take_piece(&mut self) -> Passage {
        let text = mem::take(&mut self.pending);
        let next = self.start.after(&text);
        (self.scanner, self.is_fresh) = (Scanner::default(), true);
        Passage { text, start: mem::replace(&mut self.start, next) }
    }

    /// Fails if what has arrived without a terminator is too long, as endless input would be.
    pub fn require_room(&mut self) -> Result<(), Diagnostic> {
        if self.pending.len() + self.command.as_ref().map_or(0, String::len) <= MAX_PIECE_BYTES {
            return Ok(());
        }
        self.command = None;
        let message = format!("more than {} MiB follow without a `;`", MAX_PIECE_BYTES >> 20);
        Err(Diagnostic::new(message).about("").within(&self.name.clone(), &self.take_piece().start))
    }

    /// Places an error just after all that has arrived.
    pub fn blame_end(&self, diagnostic: Diagnostic) -> Diagnostic {
        let end = self.start.after(&self.pending).after(self.command.as_deref().unwrap_or(""));
        diagnostic.about("").within(&self.name, &end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn items(parts: &[&str]) -> Vec<String> {
        let (mut splitter, mut items) = (Splitter::for_script(""), Vec::new());
        for mut part in parts.iter().copied() {
            while let Some(item) = splitter.feed(&mut part) {
                let (Item::Piece(passage) | Item::Command(passage)) = item;
                let Place { line, column, .. } = passage.start;
                items.push(format!("{line}:{column} {}", passage.text));
            }
        }
        items
    }

    #[test]
    fn items_do_not_depend_on_how_the_text_arrives() {
        let text = "é; b\\g \\timer\r\n'\n\\q;' -- ;\r  \\p\r\n/*\n\\q */\n\\g";
        let expected = [
            "1:1 é;",
            "1:3  b\\g",
            "1:8 \\timer",
            "4:3 \\p",
            "1:7  \r\n'\n\\q;' -- ;\r  \r\n/*\n\\q */\n\\g",
        ];
        for (cut, _) in text.char_indices() {
            assert_eq!(items(&[&text[..cut], &text[cut..]]), expected, "cut at {cut}");
        }
    }
}
