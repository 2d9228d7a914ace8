//! Cutting input into pieces, which end at a `;` or `\g` outside quotes and comments.
//!
//! The same pass finds what the parser would report badly or not survive: a quote or comment that is
//! never closed, and brackets nested too deep.

use crate::{Span, SyntaxError};

/// How deep parentheses and square brackets may nest.
pub const MAX_BRACKETS: usize = 128;

/// A stretch of input that is run as a whole, or not at all if it has a syntax error.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Its text, without the terminator.
    pub span: Span,
    /// Where the next piece starts, if this one has a terminator.
    pub next: Option<usize>,
    /// Whether it ends inside a quote or a comment.
    pub unclosed: bool,
    pub(crate) error: Option<SyntaxError>,
}

impl Piece {
    /// The piece of `source` that starts at byte `start`.
    pub fn at(source: &str, start: usize) -> Self {
        let bytes = source.as_bytes();
        let mut piece =
            Self { span: Span::new(start, bytes.len()), next: None, unclosed: false, error: None };
        let (mut position, mut depth) = (start, 0_usize);
        while position < bytes.len() {
            let here = Span::new(position, position + 1);
            let length = match &bytes[position..] {
                rest @ ([b';', ..] | [b'\\', b'g', ..]) => {
                    piece.span.end = position;
                    piece.next = Some(position + if rest[0] == b';' { 1 } else { 2 });
                    break;
                }
                [b'(' | b'[', ..] => {
                    depth += 1;
                    if depth > MAX_BRACKETS && piece.error.is_none() {
                        let message = format!("brackets nest more than {MAX_BRACKETS} deep");
                        piece.error = Some(SyntaxError::limit(message, here));
                    }
                    Ok(1)
                }
                [b')' | b']', ..] => {
                    depth = depth.saturating_sub(1);
                    Ok(1)
                }
                rest @ [b'-', b'-', ..] => Ok(rest
                    .iter()
                    .position(|&byte| byte == b'\n' || byte == b'\r')
                    .unwrap_or(rest.len())),
                [b'/', b'*', ..] => {
                    source[position + 2..].find("*/").map(|end| end + 4).ok_or("comment")
                }
                [quote @ (b'"' | b'\''), rest @ ..] => quoted_length(*quote, rest).ok_or("text"),
                [b'`', rest @ ..] => quoted_length(b'`', rest).ok_or("name"),
                _ => Ok(1),
            };
            match length {
                Ok(length) => position += length,
                Err(what) => {
                    piece.unclosed = true;
                    piece.error =
                        Some(SyntaxError::new(format!("this {what} is never closed"), here));
                    break;
                }
            }
        }
        piece
    }
}

/// The length, with both quotes, of the quoted text whose inside starts `rest`.
/// A doubled quote reads as two quoted texts side by side, which is the same to a scan.
fn quoted_length(quote: u8, rest: &[u8]) -> Option<usize> {
    let mut escaped = false;
    let end = rest.iter().position(|&byte| {
        let closes = byte == quote && !escaped;
        escaped = quote == b'"' && byte == b'\\' && !escaped;
        closes
    });
    end.map(|end| end + 2)
}
