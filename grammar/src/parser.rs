//! Running pest over a piece, one statement at a time, so that memory follows the longest statement.

use pest::Parser as _;

use crate::build::{self, Node};
use crate::{Piece, Span, Statement, SyntaxError};

#[derive(pest_derive::Parser)]
#[grammar = "xquel.pest"]
pub(crate) struct Grammar;

impl Grammar {
    /// Whether a rule matches the whole of `text`.
    pub fn matches(rule: Rule, text: &str) -> bool {
        Self::parse(rule, text).is_ok_and(|pairs| pairs.as_str().len() == text.len())
    }
}

/// An iterator over the statements of one piece. It ends after the first error.
pub struct Parser<'a> {
    /// The source up to the end of the piece.
    source: &'a str,
    position: usize,
    error: Option<SyntaxError>,
}

impl<'a> Parser<'a> {
    /// A parser of one piece of `source`. Spans count from the start of `source`.
    pub fn new(source: &'a str, piece: &Piece) -> Self {
        Self {
            source: &source[..piece.span.end],
            position: piece.span.start,
            error: piece.error.clone(),
        }
    }

    /// What is left of `piece`, which this parser was made for.
    pub fn rest(&self, piece: &Piece) -> Piece {
        Piece { span: Span::new(self.position, piece.span.end), ..piece.clone() }
    }

    fn parse(&mut self) -> Result<Option<Statement>, SyntaxError> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let (text, offset) = (&self.source[self.position..], self.position);
        if text.trim_ascii_start().is_empty() {
            return Ok(None);
        }
        let mut pairs = Grammar::parse(Rule::next, text)
            .map_err(|error| SyntaxError::unexpected(&error, text, offset))?;
        let Some(pair) = pairs.find(|pair| pair.as_rule() == Rule::statement) else {
            return Ok(None);
        };
        self.position += pair.as_span().end();
        build::statement(&Node::new(pair, offset)).map(Some)
    }
}

impl Iterator for Parser<'_> {
    type Item = Result<Statement, SyntaxError>;

    fn next(&mut self) -> Option<Self::Item> {
        let result = self.parse().transpose();
        if !matches!(result, Some(Ok(_))) {
            self.position = self.source.len();
        }
        result
    }
}
