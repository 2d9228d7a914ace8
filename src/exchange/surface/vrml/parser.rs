//! Reads nodes and their fields. A value's form shows where it ends, so no type needs to be known.
//!
//! Invariant: a node comes after all that it has or uses, so the scene has no cycle.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Lexer, Token};
use super::node::{Field, Node, NodeId, Nodes};
use crate::error::error;
use crate::exchange::monitor::Monitor;
use crate::exchange::surface::{MAX_CORNERS, malformed, require_few_by, unexpected};
use crate::{Error, Result};

/// How deep nodes may nest. A robot arm reaches about 40.
const MAX_DEPTH: usize = 256;
const MAX_NODES: usize = 4_000_000;
/// How many fields, and how many values in them, may wait for their nodes to end.
const MAX_OPEN_FIELDS: usize = 1_000_000;
/// The indices of the most triangles, each with its -1, and a fourth more.
const MAX_OPEN_VALUES: usize = 25_000_000;

struct Parser<'a, 'm, 'p> {
    lexer: Lexer<'a>,
    monitor: &'m mut Monitor<'p>,
    nodes: Nodes<'a>,
    /// What each `DEF` names, which is nothing until the node ends. A script may use its own parent.
    names: FxHashMap<&'a str, Option<NodeId>>,
    prototypes: FxHashSet<&'a str>,
    /// The type and the line of each node that has not ended.
    open: Vec<(&'a str, usize)>,
    counts: Counts,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    nodes: usize,
    points: usize,
    corners: usize,
    open_fields: usize,
    open_values: usize,
}

/// All the nodes, and a group of the outermost.
pub(super) fn parse<'a>(text: &'a str, monitor: &mut Monitor<'_>) -> Result<(Nodes<'a>, NodeId)> {
    let (nodes, names, prototypes, open, counts) = Default::default();
    let mut parser =
        Parser { lexer: Lexer::new(text)?, monitor, nodes, names, prototypes, open, counts };
    let (mut roots, mut work) = (Vec::new(), 0);
    while parser.lexer.next != Token::End {
        let line = parser.lexer.line;
        if !parser.skip_declaration()?
            && let Some(root) = parser.node()?
        {
            roots.push(root);
            // A few lines of `USE` can stand for more faces than any memory holds.
            work = parser.nodes.work(&[root]).saturating_add(work);
            if work > MAX_CORNERS {
                return Err(error!(
                    Limit,
                    "line {line}: with each USE written out, the scene has more nodes and corners \
                     than the limit of {MAX_CORNERS}"
                ));
            }
        }
    }
    let root = parser.nodes.add(Node::Group { children: roots, placement: None });
    Ok((parser.nodes, root))
}

impl<'a> Parser<'a, '_, '_> {
    fn node(&mut self) -> Result<Option<NodeId>> {
        let line = self.lexer.line;
        match self.word("a node")? {
            "NULL" => Ok(None),
            "USE" => {
                let name = self.word("a name")?;
                let unknown = || self.refusal(line, "a name that DEF has given", name);
                self.names.get(name).copied().ok_or_else(unknown)
            }
            "DEF" => {
                let name = self.word("a name")?;
                self.names.insert(name, None);
                let mut kind = self.word("a node")?;
                // Some writers leave the blanks in a name.
                while matches!(self.lexer.next, Token::Word(_)) && self.lexer.line == line {
                    kind = self.word("a node")?;
                }
                let node = self.body(kind, line)?;
                // A DEF of the same name within it is the later one.
                self.names.entry(name).or_default().get_or_insert(node);
                Ok(Some(node))
            }
            kind => self.body(kind, line).map(Some),
        }
    }

    fn body(&mut self, kind: &'a str, line: usize) -> Result<NodeId> {
        if self.open.len() == MAX_DEPTH {
            return Err(error!(
                Limit,
                "line {line}: nodes nest deeper than the limit of {MAX_DEPTH}"
            ));
        }
        self.expect("{")?;
        self.open.push((kind, line));
        count(&mut self.counts.nodes, MAX_NODES, line, "nodes")?;
        let (mut fields, before) = (Vec::new(), self.counts);
        while self.lexer.next != Token::Bracket("}") {
            if !self.skip_declaration()? {
                fields.push(self.field()?);
            }
        }
        self.take()?;
        self.open.pop();
        let node = match self.prototypes.contains(kind) {
            true => Node::Other(kind),
            false => Node::new(kind, fields, &self.nodes)?,
        };
        let Counts { points, corners, open_fields, open_values, .. } = &mut self.counts;
        (*open_fields, *open_values) = (before.open_fields, before.open_values);
        // What no USE places is held all the same.
        match &node {
            Node::Points(more) => *points += more.len(),
            Node::Faces { faces, .. } => *corners += faces.iter().map(Vec::len).sum::<usize>(),
            _ => {}
        }
        require_few_by(line, *points, "points")?;
        require_few_by(line, *corners, "corners")?;
        Ok(self.nodes.add(node))
    }

    fn field(&mut self) -> Result<Field<'a>> {
        let mut field = Field { line: self.lexer.line, ..Field::default() };
        count(&mut self.counts.open_fields, MAX_OPEN_FIELDS, field.line, "fields in one node")?;
        field.name = self.word("a field or `}`")?;
        if let "field" | "exposedField" = field.name {
            // A script declares its own.
            self.word("a type")?;
            self.word("a name")?;
        }
        if self.lexer.next == Token::Bracket("[") {
            self.take()?;
            while self.lexer.next != Token::Bracket("]") {
                if !self.skip_declaration()? {
                    self.value(&mut field)?;
                }
            }
            self.take()?;
        } else {
            self.value(&mut field)?;
            while matches!(self.lexer.next, Token::Word(word) if is_number(word)) {
                self.value(&mut field)?;
            }
        }
        Ok(field)
    }

    fn value(&mut self, field: &mut Field<'a>) -> Result<()> {
        count(
            &mut self.counts.open_values,
            MAX_OPEN_VALUES,
            self.lexer.line,
            "values in one node",
        )?;
        match self.lexer.next {
            Token::String => {}
            Token::Word("TRUE" | "true") => field.flag = Some(true),
            Token::Word("FALSE" | "false") => field.flag = Some(false),
            Token::Word(word) if is_number(word) => field.numbers.push((self.lexer.line, word)),
            _ => return self.node().map(|node| field.nodes.push(node)),
        }
        self.take().map(drop)
    }

    /// Passes over a prototype, a route or a script's event, if one comes next.
    fn skip_declaration(&mut self) -> Result<bool> {
        let Token::Word(keyword) = self.lexer.next else { return Ok(false) };
        match keyword {
            "ROUTE" => (0..4).try_for_each(|_| self.word("a route").map(drop))?,
            "eventIn" | "eventOut" => (0..3).try_for_each(|_| self.word("an event").map(drop))?,
            "PROTO" | "EXTERNPROTO" => {
                self.open.push((keyword, self.lexer.line));
                self.take()?;
                let name = self.word("a name")?;
                self.prototypes.insert(name);
                // Its interface, and then its body or its addresses.
                self.skip_value()?;
                self.skip_value()?;
                self.open.pop();
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn skip_value(&mut self) -> Result<()> {
        let mut depth = 0_isize;
        loop {
            match self.take()? {
                Token::Bracket("{" | "[") => depth += 1,
                Token::Bracket(_) => depth -= 1,
                _ => {}
            }
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    fn word(&mut self, expected: &str) -> Result<&'a str> {
        match (self.lexer.line, self.take()?) {
            (_, Token::Word(word)) => Ok(word),
            (line, other) => Err(unexpected(line, expected, other.text())),
        }
    }

    fn expect(&mut self, bracket: &str) -> Result<()> {
        match (self.lexer.line, self.take()?) {
            (_, Token::Bracket(found)) if found == bracket => Ok(()),
            (line, other) => Err(self.refusal(line, &format!("`{bracket}`"), other.text())),
        }
    }

    fn take(&mut self) -> Result<Token<'a>> {
        self.monitor.scanned(self.lexer.offset())?;
        match self.lexer.take()? {
            Token::End => Err(self.truncated()),
            token => Ok(token),
        }
    }

    /// The last word of a file may be only the start of one.
    fn refusal(&self, line: usize, expected: &str, found: &str) -> Error {
        match self.lexer.next {
            Token::End if !self.open.is_empty() => self.truncated(),
            _ => unexpected(line, expected, found),
        }
    }

    fn truncated(&self) -> Error {
        let open = self.open.last().map(|(kind, line)| format!("the {kind:.40} of line {line}"));
        let open = open.unwrap_or_else(|| "a node".to_owned());
        malformed(self.lexer.line, format_args!("the file is truncated: it ends within {open}"))
    }
}

/// Counts one more of something that has a limit.
#[inline]
fn count(count: &mut usize, limit: usize, line: usize, what: &str) -> Result<()> {
    *count += 1;
    if *count <= limit {
        return Ok(());
    }
    Err(error!(Limit, "line {line}: it has more {what} than the limit of {limit}"))
}

/// Whether a word stands for a number. Normals that are none must not stop the faces from being read.
fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
        || ["nan", "inf"].iter().any(|name| word.eq_ignore_ascii_case(name))
}
