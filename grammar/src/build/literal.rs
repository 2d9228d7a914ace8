//! Reading numbers, text with its escapes and wildcards, and bytes.

use std::str::Chars;

use super::{Node, Result};
use crate::parser::Rule;
use crate::{Glob, Literal, SyntaxError};

/// A number, with the sign that stood before it: the least integer has no positive counterpart.
pub(super) fn number(node: &Node<'_>, negative: bool) -> Result<Literal> {
    let signed = if negative { &format!("-{}", node.text()) } else { node.text() };
    let literal = if signed.contains(['.', 'e', 'E']) {
        signed.parse().ok().filter(|float: &f64| float.is_finite()).map(Literal::Float)
    } else {
        signed.parse().ok().map(Literal::Int)
    };
    literal.ok_or_else(|| SyntaxError::new("this number overflows 64 bits", node.span()))
}

/// `"text"`, `'text'` or `x'bytes'`.
pub(super) fn quoted(node: &Node<'_>) -> Result<Literal> {
    let text = node.text();
    let inside = |opening: usize| text.get(opening..text.len() - 1).unwrap_or_default();
    let (literal, complaint) = match node.rule() {
        Rule::text => return Ok(Literal::Text(inside(1).replace("''", "'"), None)),
        Rule::bytes => (hexadecimal(inside(2)), "bytes are written as pairs of hexadecimal digits"),
        _ => (
            escaped(inside(1)),
            "`\\u` takes a character's number, as in `\\u00e9` or `\\u{1f600}`",
        ),
    };
    literal.ok_or_else(|| SyntaxError::new(complaint, node.span()))
}

fn hexadecimal(digits: &str) -> Option<Literal> {
    let (pairs, []) = digits.as_bytes().as_chunks() else { return None };
    let digit = |digit: u8| char::from(digit).to_digit(16);
    let bytes = pairs.iter().map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8));
    bytes.collect::<Option<_>>().map(Literal::Bytes)
}

/// The text that stands between double quotes, with its escapes resolved, unless one is malformed.
pub fn unescape(source: &str) -> Option<String> {
    let (mut text, mut rest) = (String::new(), source.chars());
    while let Some(character) = rest.next() {
        text.push(if character == '\\' { escape(&mut rest)? } else { character });
    }
    Some(text)
}

fn escaped(source: &str) -> Option<Literal> {
    // Each character, and whether it was written plainly and so can be a wildcard.
    let mut characters = Vec::new();
    let mut rest = source.chars();
    while let Some(character) = rest.next() {
        characters.push(if character == '\\' {
            (escape(&mut rest)?, false)
        } else {
            (character, true)
        });
    }
    let pattern = globs(&characters);
    let has_wildcards = pattern.iter().any(|glob| !matches!(glob, Glob::Char(_)));
    let text = characters.into_iter().map(|(character, _)| character).collect();
    Some(Literal::Text(text, has_wildcards.then_some(pattern)))
}

/// The character that the escape after a backslash stands for.
fn escape(rest: &mut Chars<'_>) -> Option<char> {
    Some(match rest.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        'u' => {
            let (digits, after) = match rest.as_str().strip_prefix('{') {
                Some(braced) => braced.split_once('}')?,
                None => rest.as_str().split_at_checked(4)?,
            };
            *rest = after.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
        }
        other => other,
    })
}

fn globs(mut characters: &[(char, bool)]) -> Vec<Glob> {
    let mut globs = Vec::new();
    let mut may_close = true;
    while let Some((&first, rest)) = characters.split_first() {
        characters = rest;
        globs.push(match first {
            ('*', true) => Glob::Many,
            ('?', true) => Glob::One,
            ('[', true) if may_close => match rest.iter().position(|&next| next == (']', true)) {
                Some(end) if end > 0 => {
                    characters = &rest[end + 1..];
                    Glob::Set(ranges(&rest[..end]))
                }
                // `[]`, and a bracket that is never closed, are themselves.
                end => {
                    may_close = end.is_some();
                    Glob::Char('[')
                }
            },
            (character, _) => Glob::Char(character),
        });
    }
    globs
}

fn ranges(mut characters: &[(char, bool)]) -> Vec<(char, char)> {
    let mut ranges = Vec::new();
    loop {
        let (low, high, rest) = match *characters {
            [(low, _), ('-', true), (high, _), ref rest @ ..] => (low, high, rest),
            [(only, _), ref rest @ ..] => (only, only, rest),
            [] => return ranges,
        };
        ranges.push((low, high));
        characters = rest;
    }
}
