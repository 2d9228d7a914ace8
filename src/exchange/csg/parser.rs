//! The syntax of a `.csg` file, as a stream of nodes that open and close.
//!
//! Invariant: every node that opens is closed, and nesting is within its limit.

use super::MAX_DEPTH;
use super::arguments::Arguments;
use crate::error::error;
use crate::{Error, Result, Value};

/// How deep lists may nest. OpenSCAD writes no more than 2.
const MAX_LIST_DEPTH: usize = 8;
/// How many nodes and values a file may have in all.
const MAX_NODES: usize = 2_000_000;
const MAX_VALUES: usize = 16_000_000;

pub(super) enum Event<'a> {
    Open(Node<'a>),
    Close,
}

pub(super) struct Node<'a> {
    pub name: &'a str,
    pub arguments: Arguments<'a>,
    pub line: usize,
    /// It has the modifier `%` or `*`, and is no part of the geometry.
    pub is_dropped: bool,
    /// It has the modifier `!`, and is all of the geometry.
    pub is_root: bool,
}

pub(super) struct Parser<'a> {
    /// What is yet to be read.
    pub rest: &'a str,
    line: usize,
    /// For each open node, whether it has braces. One without them has at most one child.
    open: Vec<bool>,
    /// Whether a node, or the lack of one, has just ended.
    ended: bool,
    nodes: usize,
    values: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, open: Vec::new(), ended: false, nodes: 0, values: 0 }
    }

    pub fn next_event(&mut self) -> Result<Option<Event<'a>>> {
        loop {
            let closes = match self.open.last().copied() {
                Some(false) => self.ended || self.eat(";"),
                Some(true) => self.eat("}"),
                None => false,
            };
            self.ended = closes;
            if closes {
                self.open.pop();
                return Ok(Some(Event::Close));
            } else if self.eat(";") {
                continue;
            } else if self.rest.is_empty() && self.open.is_empty() {
                return Ok(None);
            }
            return self.node().map(|node| Some(Event::Open(node)));
        }
    }

    fn node(&mut self) -> Result<Node<'a>> {
        let (mut is_dropped, mut is_root) = (false, false);
        while let Some(modifier) = ["%", "*", "!", "#"].into_iter().find(|sign| self.eat(sign)) {
            is_dropped |= matches!(modifier, "%" | "*");
            is_root |= modifier == "!";
        }
        let (line, name) = (self.line, self.word());
        if name.is_empty() {
            return Err(self.expected("a node, such as `cube(...);`"));
        } else if self.open.len() == MAX_DEPTH {
            return Err(error!(
                Limit,
                "line {line}: nodes nest deeper than the limit of {MAX_DEPTH}"
            ));
        } else if self.nodes == MAX_NODES {
            return Err(error!(
                Limit,
                "line {line}: it has more nodes than the limit of {MAX_NODES}"
            ));
        }
        self.nodes += 1;
        self.require("(")?;
        let arguments = Arguments::new(self.separated(")", Self::argument)?);
        let has_braces = self.eat("{");
        self.open.push(has_braces);
        Ok(Node { name, arguments, line, is_dropped, is_root })
    }

    /// An argument without a name has the empty one.
    fn argument(&mut self) -> Result<(&'a str, Value)> {
        let (start, name) = ((self.rest, self.line), self.word());
        if self.eat("=") {
            return Ok((name, self.value(0)?));
        }
        (self.rest, self.line) = start;
        Ok(("", self.value(0)?))
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        self.values += 1;
        if self.values > MAX_VALUES {
            let line = self.line;
            return Err(error!(
                Limit,
                "line {line}: it has more values than the limit of {MAX_VALUES}"
            ));
        } else if self.eat("[") {
            if depth == MAX_LIST_DEPTH {
                let line = self.line;
                return Err(error!(Limit, "line {line}: lists nest deeper than {MAX_LIST_DEPTH}"));
            }
            return self.separated("]", |parser| parser.value(depth + 1)).map(Value::from);
        } else if self.eat("\"") {
            return self.string();
        } else if let Ok((number, length)) = fast_float2::parse_partial::<f64, _>(self.rest) {
            let (digits, line) = (self.take(length), self.line);
            if number.is_infinite() && digits.contains(|digit: char| digit.is_ascii_digit()) {
                return Err(error!(File, "line {line}: a number is too large to be finite"));
            }
            return Ok(Value::Float(number));
        }
        let words = [("true", true.into()), ("false", false.into()), ("undef", Value::Null)];
        let found = words.into_iter().find(|(word, _)| self.eat(word));
        found.map(|(_, value)| value).ok_or_else(|| self.expected("a value"))
    }

    /// The rest of a string, with its escapes as they stand.
    fn string(&mut self) -> Result<Value> {
        let mut is_escaped = false;
        let end = self.rest.find(|character| {
            let ends = character == '"' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            ends
        });
        let end = end.ok_or_else(|| error!(File, "line {}: a string never ends", self.line))?;
        Ok(self.take(end + 1)[..end].into())
    }

    fn separated<T>(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(item(self)?);
            if !self.eat(",") {
                self.require(end)?;
                break;
            }
        }
        Ok(items)
    }

    fn word(&mut self) -> &'a str {
        self.skip_blanks();
        let ends =
            |character: char| !character.is_ascii_alphanumeric() && !"_$".contains(character);
        self.take(self.rest.find(ends).unwrap_or(self.rest.len()))
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_blanks();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn skip_blanks(&mut self) {
        // Files that were joined have byte-order marks within, and those of DOS end in Ctrl-Z.
        let is_blank =
            |blank: char| blank.is_whitespace() || matches!(blank, '\u{feff}' | '\u{1a}');
        loop {
            self.take(self.rest.len() - self.rest.trim_start_matches(is_blank).len());
            let length = if self.rest.starts_with("//") {
                Some(self.rest.find(['\n', '\r']).unwrap_or(self.rest.len()))
            } else {
                let comment = self.rest.strip_prefix("/*");
                comment.and_then(|comment| comment.find("*/")).map(|end| end + "/**/".len())
            };
            let Some(length) = length else { return };
            self.take(length);
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        if taken.contains(['\n', '\r']) {
            self.line += taken.matches(['\n', '\r']).count() - taken.matches("\r\n").count();
        }
        self.rest = rest;
        taken
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest.chars().next() {
            Some(found) => error!(File, "line {}: expected {what}, but found {found:?}", self.line),
            None => error!(File, "line {}: expected {what}, but the file ends", self.line),
        }
    }
}
