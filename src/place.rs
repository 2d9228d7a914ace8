//! Where a database is: in a directory, or in PostgreSQL.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use xquel_storage::{SledStore, Store};

use crate::Result;
use crate::error::error;

#[derive(Clone, Copy)]
pub(crate) enum Place<'a> {
    Directory(&'a Path),
    Postgres(&'a str),
}

impl<'a> Place<'a> {
    /// It refuses other ways to name a server, which would make directories named after their passwords.
    pub fn of(path: &'a Path) -> Result<Self> {
        let text = path.to_str().unwrap_or_default();
        match text.split_once(':').filter(|(scheme, _)| is_postgres(scheme)) {
            Some((_, rest)) if rest.starts_with("//") => Ok(Self::Postgres(text)),
            None if !["://", "password=", "dbname="].iter().any(|sign| text.contains(sign)) => {
                Ok(Self::Directory(path))
            }
            _ => Err(error!(
                NotADatabase,
                "a database is in a directory, or at a URL such as postgres://USER@HOST:PORT/NAME"
            )),
        }
    }

    /// Only a writer creates what is missing.
    pub fn open(self, is_writer: bool) -> Result<Arc<dyn Store>> {
        match self {
            Self::Directory(path) => Ok(Arc::new(SledStore::open(path, is_writer)?)),
            #[cfg(feature = "postgres")]
            Self::Postgres(url) => {
                Ok(Arc::new(xquel_storage::PostgresStore::open(url, is_writer)?))
            }
            #[cfg(not(feature = "postgres"))]
            Self::Postgres(_url) => {
                Err(error!(Misuse, "this build of xquel lacks the feature `postgres`"))
            }
        }
    }
}

fn is_scheme_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '+'
}

fn is_postgres(scheme: &str) -> bool {
    ["postgres", "postgresql"].iter().any(|name| scheme.eq_ignore_ascii_case(name))
}

/// The text with `*` for each byte of a password in a URL, as it can be shown or kept in a history.
///
/// ```
/// let shown = xquel::syntax::hide_passwords("backup 'postgres://ann:s3cret@db/cars'");
/// assert_eq!(shown, "backup 'postgres://ann:******@db/cars'");
/// ```
pub fn hide_passwords(text: &str) -> Cow<'_, str> {
    let mut shown = Cow::Borrowed(text);
    let mut start = 0;
    while let Some(found) = text[start..].find("://") {
        let opener =
            text[..start + found].trim_end_matches(is_scheme_character).chars().next_back();
        start += found + "://".len();
        let url = &text[start..start + url_length(&text[start..], opener)];
        let credentials = url.rfind('@').and_then(|end| Some(url[..end].find(':')? + 1..end));
        let parameters = url.match_indices("password=").map(|(at, key)| {
            let value = at + key.len();
            value..url[value..].find('&').map_or(url.len(), |length| value + length)
        });
        for secret in credentials.into_iter().chain(parameters) {
            let stars = "*".repeat(secret.len());
            shown.to_mut().replace_range(start + secret.start..start + secret.end, &stars);
        }
        start += url.len();
    }
    shown
}

/// How far the rest of a URL goes, given the character before it. In quotes it may hold blanks and escaped quotes.
fn url_length(text: &str, opener: Option<char>) -> usize {
    let mut characters = text.char_indices().peekable();
    while let Some((at, character)) = characters.next() {
        let is_escape = match (opener, character) {
            (Some('"'), '\\') => characters.next().is_some(),
            (Some('\''), '\'') => characters.next_if(|(_, next)| *next == '\'').is_some(),
            _ => false,
        };
        let is_end = match opener {
            Some(quote @ ('"' | '\'')) => character == quote || character == '\n',
            _ => character.is_whitespace(),
        };
        if is_end && !is_escape {
            return at;
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_are_hidden_wherever_a_url_has_them() {
        for (text, shown) in [
            ("postgres://u:p@s/é@h:1/d x@y", "postgres://u:******@h:1/d x@y"),
            (r#""postgres://u:a 'b@h" "b@c""#, r#""postgres://u:****@h" "b@c""#),
            ("'postgres://h/d?password=ab&user=u'", "'postgres://h/d?password=**&user=u'"),
            (r#"'x://u:a''b@h' "x://u:a\"b@h""#, r#"'x://u:****@h' "x://u:****@h""#),
            ("x://a:b@c y://d:e@f", "x://a:*@c y://d:*@f"),
            ("postgres://u@h:5432/d and a:b@c", "postgres://u@h:5432/d and a:b@c"),
        ] {
            assert_eq!(hide_passwords(text), shown);
        }
    }

    #[test]
    fn no_other_name_of_a_server_is_taken_for_a_directory() {
        for text in
            ["host=h password=pw", "postgres:/u:pw@h", "jdbc:postgresql://u:pw@h", "http://u:pw@h"]
        {
            assert!(Place::of(text.as_ref()).is_err_and(|error| !error.to_string().contains("pw")));
        }
    }
}
