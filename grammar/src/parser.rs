//! Running pest over a piece, one statement at a time, so that memory follows the longest statement.

use pest::Parser as _;

use crate::build::{self, Node};
use crate::tokens::Tokens;
use crate::{Piece, Span, Statement, SyntaxError};

/// Where the parser's text has been cut short, the last few tokens may be misread.
const DOUBTFUL_TOKENS: usize = 16;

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
    max_tokens: usize,
    /// The start of the next statement, and how far it may reach. Only a long piece moves them.
    window: [Tokens; 2],
}

impl<'a> Parser<'a> {
    /// A parser of one piece of `source`. Spans count from the start of `source`.
    pub fn new(source: &'a str, piece: &Piece) -> Self {
        Self {
            source: &source[..piece.span.end],
            position: piece.span.start,
            error: piece.error.clone(),
            max_tokens: usize::MAX,
            window: [Tokens::starting_at(piece.span.start); 2],
        }
    }

    /// Refuses a statement of more words, numbers, texts and signs than this.
    #[must_use]
    pub fn limited(self, max_tokens: usize) -> Self {
        Self { max_tokens, ..self }
    }

    /// How many bytes of the source have been read.
    pub fn position(&self) -> usize {
        self.position
    }

    /// What is left of `piece`, which this parser was made for.
    pub fn rest(&self, piece: &Piece) -> Piece {
        Piece { span: Span::new(self.position, piece.span.end), ..piece.clone() }
    }

    fn parse(&mut self) -> Result<Option<Statement>, SyntaxError> {
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let (offset, end) = (self.position, self.window_end());
        let text = &self.source[offset..end];
        if text.trim_ascii_start().is_empty() {
            return Ok(None);
        }
        let pair = Grammar::parse(Rule::next, text)
            .map(|mut pairs| pairs.find(|pair| pair.as_rule() == Rule::statement))
            .map_err(|error| SyntaxError::unexpected(&error, text, offset));
        self.position = match &pair {
            Ok(pair) => pair.as_ref().map_or(end, |pair| offset + pair.as_span().end()),
            Err(error) => error.span.start.max(offset),
        };
        if end < self.source.len() && self.count_statement() > self.max_tokens {
            let start = end - text.trim_start().len();
            let message = format!("the statement has more than {} tokens", self.max_tokens);
            let hint =
                Some("give long lists as parameters, or raise the limit with `--cache`".into());
            return Err(SyntaxError {
                hint,
                ..SyntaxError::limit(message, Span::new(start, start))
            });
        }
        pair?.map(|pair| build::statement(&Node::new(pair, offset))).transpose()
    }

    /// How far the next statement may be read.
    fn window_end(&mut self) -> usize {
        if self.source.len() - self.position <= self.max_tokens {
            return self.source.len();
        }
        let [start, end] = &mut self.window;
        end.advance(self.source, start.count + self.max_tokens + DOUBTFUL_TOKENS);
        end.position
    }

    /// The number of tokens that have been read since the last call.
    fn count_statement(&mut self) -> usize {
        let start = &mut self.window[0];
        let before = start.count;
        start.advance(&self.source[..self.position], usize::MAX);
        start.count - before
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
