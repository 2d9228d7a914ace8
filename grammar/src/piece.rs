//! Cutting input into pieces, which end at a `;` or `\g` outside quotes and comments.
//!
//! The same pass finds what the parser would report badly or not survive: a quote or comment that is
//! never closed, and brackets nested too deep.

use crate::{Context, Scanner, Span, SyntaxError};

/// How deep parentheses and square brackets may nest.
pub const MAX_BRACKETS: usize = 128;

/// A stretch of input that is run as a whole, or not at all if it has a syntax error.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Its text, without the terminator.
    pub span: Span,
    /// Where the next piece starts, if this one has a terminator.
    pub next: Option<usize>,
    pub(crate) error: Option<SyntaxError>,
}

impl Piece {
    /// The piece of `source` that starts at byte `start`.
    pub fn at(source: &str, start: usize) -> Self {
        let (mut scanner, mut error, mut depth) = (Scanner::default(), None, 0_usize);
        // The last byte that was read as code. If the text ends in quotes, it is the one that opened them.
        let mut last_code = start;
        for (position, &byte) in source.as_bytes().iter().enumerate().skip(start) {
            let is_code = scanner.context() == Context::Code;
            if scanner.advance(byte) {
                let end = if byte == b';' { position } else { position - 1 };
                return Self { span: Span::new(start, end), next: Some(position + 1), error };
            }
            match byte {
                _ if !is_code => continue,
                b'(' | b'[' => depth += 1,
                b')' | b']' => depth = depth.saturating_sub(1),
                _ => {}
            }
            last_code = position;
            if depth > MAX_BRACKETS && error.is_none() {
                let message = format!("brackets nest more than {MAX_BRACKETS} deep");
                error = Some(SyntaxError::limit(message, Span::new(position, position + 1)));
            }
        }
        let unclosed = match (scanner.context(), source.as_bytes().get(last_code)) {
            (Context::Quotes, Some(b'`')) => Some(("name", last_code)),
            (Context::Quotes, _) => Some(("text", last_code)),
            (Context::Comment, Some(b'*')) => Some(("comment", last_code - 1)),
            _ => None,
        };
        let unclosed = unclosed.map(|(what, at)| {
            SyntaxError::new(format!("this {what} is never closed"), Span::new(at, at + 1))
        });
        Self { span: Span::new(start, source.len()), next: None, error: unclosed.or(error) }
    }
}
