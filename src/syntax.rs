//! What a shell or an editor needs to know of XQUEL's text.

use std::collections::BTreeSet;
use std::sync::Arc;

use xquel_grammar::{self as grammar, ExpressionKind, Piece, Read, StatementKind};

use crate::query::bind::{Binder, function_names};
use crate::query::{Kind, Relations};
use crate::script::Pieces;
use crate::{Database, Params, Result};

/// How a text ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ending {
    /// The length of its whole pieces: up to and including the last `;` or `\g`, or else 0.
    pub complete: usize,
    /// Whether it ends inside quotes or a `/* comment`.
    pub unclosed: bool,
}

/// Finds how much of `text` is ready to run, without parsing it.
pub fn ending(text: &str) -> Ending {
    let mut complete = 0;
    loop {
        let piece = Piece::at(text, complete);
        match piece.next {
            Some(next) => complete = next,
            None => return Ending { complete, unclosed: piece.unclosed },
        }
    }
}

/// What a place in a text lies in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// Statements.
    Code,
    /// Text, or a name in backquotes.
    Quotes,
    /// A comment of either kind.
    Comment,
}

/// Finds the same ends as [`ending`] in text that arrives in parts, without reading any byte twice.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scanner {
    /// The byte that would close the quotes or the comment that is open.
    closer: Option<u8>,
    /// The byte before, or 0 if it was the second of a pair such as `/*`.
    previous: u8,
}

impl Scanner {
    /// Takes the next byte, and says whether it ends a piece.
    #[inline]
    pub fn advance(&mut self, byte: u8) -> bool {
        let previous = std::mem::replace(&mut self.previous, byte);
        self.closer = match (self.closer, previous, byte) {
            (None, _, b';') | (None, b'\\', b'g') => return true,
            (None, _, b'"' | b'\'' | b'`') => Some(byte),
            (None, b'-', b'-') => Some(b'\n'),
            (None, b'/', b'*') => Some(b'/'),
            (Some(b'"'), b'\\', _) => self.closer,
            (Some(b'\n'), _, b'\r') | (Some(b'/'), b'*', b'/') => None,
            (Some(closer), ..) if closer == byte && closer != b'/' => None,
            _ => return false,
        };
        self.previous = 0;
        false
    }

    /// What the next byte will lie in.
    #[inline]
    pub fn context(&self) -> Context {
        match self.closer {
            None => Context::Code,
            Some(b'\n' | b'/') => Context::Comment,
            Some(_) => Context::Quotes,
        }
    }
}

/// Every keyword, in lower case. None is reserved.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    grammar::keywords().chain(["all", "true", "false"])
}

/// The keywords that can start a statement.
pub fn statement_words() -> impl Iterator<Item = &'static str> {
    grammar::statement_words()
}

/// The built-in functions, aggregates and molecule operators.
pub fn functions() -> impl Iterator<Item = &'static str> {
    function_names()
}

/// A name as it must be written in a statement: in backquotes unless it is plain.
pub fn quote_name(name: &str) -> String {
    grammar::quote_name(name)
}

/// The range variables that a connection has declared.
pub fn variables(database: &Database) -> Result<Vec<String>> {
    Ok(database.session()?.environment.ranges.values().map(|range| range.name.clone()).collect())
}

/// The names that can follow `path.`, sorted, after the `range` statements among `before`.
///
/// Nothing is run, and the connection's variables stay as they are. It fails if `path` is not one.
pub fn members(database: &Database, before: &str, path: &str) -> Result<Vec<String>> {
    let mut environment = Arc::unwrap_or_clone(Arc::clone(&database.session()?.environment));
    // What has been typed so far mostly ends in half a statement, so a piece is read for as far as it goes.
    let mut next = Some(0);
    while let Some(piece) = next.map(|start| Piece::at(before, start)) {
        next = piece.next;
        for statement in grammar::Parser::new(before, &piece).flatten() {
            if let StatementKind::Range(range) = &statement.kind {
                environment.declare(range, before);
            }
        }
    }
    let (source, schema) = (format!("retrieve ({path})"), database.schema()?);
    let statement = Pieces::new().next(&source)?.map(|statement| statement.kind);
    let Some(StatementKind::Read(Read::Retrieve(select))) = statement else {
        return Ok(Vec::new());
    };
    let Some(path) = select.targets.first().map(|target| &target.value) else {
        return Ok(Vec::new());
    };
    let params = Params::new();
    let mut binder = Binder::new(environment.names(&schema.catalog, Some(&params), &source));
    let base = binder.expression(path)?;
    let names: BTreeSet<String> = match (&base.kind, &path.kind) {
        (Kind::Tuple(relations), _) => member_names(&schema.catalog, relations),
        (Kind::Any, _) => member_names(&schema.catalog, &Relations::All),
        (_, ExpressionKind::Name(name)) => {
            binder.attributes_of(&base, name)?.into_iter().map(|column| column.name).collect()
        }
        _ => BTreeSet::new(),
    };
    Ok(names.into_iter().collect())
}

fn member_names(catalog: &xquel_storage::Catalog, relations: &Relations) -> BTreeSet<String> {
    let relations =
        relations.to_vec(catalog).into_iter().filter_map(|id| catalog.relation(id).ok());
    relations.flat_map(|relation| relation.member_names()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config::with_cases(10_000))]

        #[test]
        fn the_scanner_agrees_with_the_grammar(text in r#"[-/*;\\g"'`\r\n]{0,12}\n"#) {
            let (mut scanner, mut complete) = (Scanner::default(), 0);
            for (position, byte) in text.bytes().enumerate() {
                if scanner.advance(byte) {
                    complete = position + 1;
                }
            }
            let unclosed = scanner.context() != Context::Code;
            assert_eq!(Ending { complete, unclosed }, ending(&text));
        }
    }
}
