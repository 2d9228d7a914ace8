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
    /// It refuses other URLs, which would make directories named after their passwords.
    pub fn of(path: &'a Path) -> Result<Self> {
        let is_scheme = |it: &str| it.len() > 1 && it.chars().all(is_scheme_character);
        let url = path.to_str().and_then(|url| Some((url, url.split_once("://")?.0)));
        match url.filter(|(_, scheme)| is_scheme(scheme)) {
            None => Ok(Self::Directory(path)),
            Some((url, scheme)) if is_postgres(scheme) => Ok(Self::Postgres(url)),
            Some((_, scheme)) => Err(error!(
                NotADatabase,
                "a database is in a directory or at a postgres:// URL, and not at {scheme}://"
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
        // A quoted URL may hold blanks, and the other kind of quote.
        let ends = |it: char| match opener {
            Some(quote @ ('"' | '\'')) => it == quote || it == '\n',
            _ => it.is_whitespace(),
        };
        let url = text[start..].split(ends).next().unwrap_or_default();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_are_hidden_wherever_a_url_has_them() {
        for (text, shown) in [
            ("postgres://u:p@s/é@h:1/d x@y", "postgres://u:******@h:1/d x@y"),
            (r#""postgres://u:a 'b@h" "b@c""#, r#""postgres://u:****@h" "b@c""#),
            ("'postgres://h/d?password=ab&user=u'", "'postgres://h/d?password=**&user=u'"),
            ("x://a:b@c y://d:e@f", "x://a:*@c y://d:*@f"),
            ("postgres://u@h:5432/d and a:b@c", "postgres://u@h:5432/d and a:b@c"),
        ] {
            assert_eq!(hide_passwords(text), shown);
        }
    }
}
