//! A rough division of unfinished text into tokens, for colour, completion and the names of files.
//!
//! Invariant: the tokens, joined, are the text. Quotes and comments end where the library says.

use xquel::syntax::{Context, Scanner};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Blank,
    Comment,
    /// Text or a backquoted name, with its quotes, closed or not.
    Quoted,
    /// A name, a keyword or a run of digits.
    Word,
    /// Any other single character.
    Sign,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The tokens of `text`, which starts in the state of `scanner`.
pub fn tokens(mut scanner: Scanner, mut text: &str) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let run =
            |belongs: fn(char) -> bool| text.find(|next| !belongs(next)).unwrap_or(text.len());
        let (kind, opening) = match scanner.context() {
            Context::Quotes => (Kind::Quoted, 0),
            Context::Comment => (Kind::Comment, 0),
            Context::Code if text.starts_with("--") || text.starts_with("/*") => (Kind::Comment, 2),
            Context::Code if matches!(first, '"' | '\'' | '`') => (Kind::Quoted, 1),
            Context::Code if first.is_whitespace() => (Kind::Blank, run(char::is_whitespace)),
            Context::Code if is_word_character(first) => (Kind::Word, run(is_word_character)),
            Context::Code => (Kind::Sign, first.len_utf8()),
        };
        let last = text.bytes().enumerate().position(|(position, byte)| {
            scanner.advance(byte);
            let is_doubled = kind == Kind::Quoted
                && byte != b'"'
                && text.as_bytes().get(position + 1) == Some(&byte);
            position + 1 >= opening && scanner.context() == Context::Code && !is_doubled
        });
        let (token, rest) = text.split_at(last.map_or(text.len(), |last| last + 1));
        text = rest;
        Some(Token { kind, text: token })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_comments_are_whole_tokens() {
        let text = "車.x-1 \"a\\\"--\"/* ' */-- é\n'a''b' 'é";
        let texts: Vec<_> = tokens(Scanner::default(), text).map(|token| token.text).collect();
        assert_eq!(
            texts,
            [
                "車",
                ".",
                "x",
                "-",
                "1",
                " ",
                "\"a\\\"--\"",
                "/* ' */",
                "-- é\n",
                "'a''b'",
                " ",
                "'é"
            ]
        );
    }
}
