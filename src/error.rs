//! The one error type: a kind with a stable code, a message, and the place in the statement.

use std::fmt;
use std::ops::Range;

use xquel_storage::{self as storage, TupleRef};

use crate::place::hide_passwords;

/// The result of any operation of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. A statement that fails has changed nothing, unless it is [`InDoubt`](ErrorKind::InDoubt).
///
/// It displays as one line. [`location`](Self::location) has what is needed to mark the place.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
    span: Option<Range<usize>>,
    location: Option<Location>,
    tuple: Option<TupleRef>,
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident = $code:literal,)*) => {
        /// The class of an [`Error`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* $kind,)*
        }

        impl ErrorKind {
            /// A name for this kind that no release will change.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$kind => $code,)*
                }
            }
        }
    };
}

kinds! {
    /// The text is not XQUEL.
    Syntax = "syntax",
    /// A name is unknown or ambiguous.
    Name = "name",
    /// A value is of the wrong type, or does not fit its attribute.
    Type = "type",
    /// Overflow, division by zero, or an argument outside a function's domain.
    Arithmetic = "arithmetic",
    /// A definition contradicts the catalog.
    Schema = "schema",
    /// `not null`, `to`, `restrict`, a unique index, an integrity rule or the order of Tids would be broken.
    Constraint = "constraint",
    /// A relation would reference one that is not of a lower class.
    Class = "class",
    /// A reference would name a tuple that does not exist.
    Dangling = "dangling",
    /// The references would form a cycle.
    Cycle = "cycle",
    /// A workspace and `main` have changed the same thing in different ways.
    Conflict = "conflict",
    /// A workspace has locked what was to be changed or locked.
    Locked = "locked",
    /// A tuple that was asked for does not exist.
    NotFound = "not_found",
    /// The statement or call makes no sense here, such as `commit` outside a transaction.
    Misuse = "misuse",
    /// A file to import is truncated or malformed.
    File = "file",
    /// A function that the host registered failed.
    Function = "function",
    /// Input lies beyond a stated limit.
    Limit = "limit",
    /// Another process has the database open.
    InUse = "in_use",
    /// Another transaction kept writing for longer than the busy timeout.
    Busy = "busy",
    /// The path is not a database that this release can open.
    NotADatabase = "not_a_database",
    /// Stored data is not what was written.
    Damaged = "damaged",
    /// The operating system or PostgreSQL refused, or could not be reached.
    Io = "io",
    /// The connection to PostgreSQL was lost during a commit, which may or may not have happened.
    InDoubt = "in_doubt",
    /// A change was asked of a read-only database or snapshot.
    ReadOnly = "read_only",
    /// The statement was interrupted.
    Cancelled = "cancelled",
}

/// The place in the statements that an error is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The bytes of the text that was run.
    pub span: Range<usize>,
    /// The line on which the span starts, from 1.
    pub line: usize,
    /// The character of that line at which it starts, from 1.
    pub column: usize,
    /// That line, without its end, and with any password in a URL hidden.
    pub text: String,
}

impl Error {
    /// An error of one's own, as a registered function may return.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: hide_passwords(&message.into()).into_owned(),
            hint: None,
            span: None,
            location: None,
            tuple: None,
        }))
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The stable code of its kind, such as `"dangling"`.
    pub fn code(&self) -> &'static str {
        self.0.kind.code()
    }

    /// The cause, without place or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What might mend it, such as the nearest name to an unknown one.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The place in the statements, if the error has one.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<Option<String>>) -> Self {
        self.0.hint = hint.into();
        self
    }

    /// Puts `context` before the message.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Says which tuple was being worked on.
    pub(crate) fn about(mut self, tuple: TupleRef) -> Self {
        self.0.tuple = Some(tuple);
        self
    }

    pub(crate) fn tuple(&self) -> Option<TupleRef> {
        self.0.tuple
    }

    /// Gives the error a span, unless it has a closer one already.
    pub(crate) fn at(mut self, span: impl Into<Range<usize>>) -> Self {
        self.0.span.get_or_insert(span.into());
        self
    }

    /// Forgets a span that belongs to some other text, such as a view's definition.
    pub(crate) fn unplaced(mut self) -> Self {
        (self.0.span, self.0.location) = (None, None);
        self
    }

    /// Turns the span into a line and a column of `source`.
    pub(crate) fn locate(mut self, source: &str) -> Self {
        let Some(span) = self.0.span.clone() else { return self };
        let Some((before, after)) = source.split_at_checked(span.start) else { return self };
        let is_end = |character| character == '\n' || character == '\r';
        let start = before.rfind(is_end).map_or(0, |end| end + 1);
        let end = span.start + after.find(is_end).unwrap_or(after.len());
        self.0.location = Some(Location {
            line: 1 + before.matches(is_end).count() - before.matches("\r\n").count(),
            column: 1 + before[start..].chars().count(),
            text: hide_passwords(&source[start..end]).into_owned(),
            span,
        });
        self
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Location { line, column, .. }) = self.location {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, "; {hint}"))
    }
}

#[doc(hidden)]
impl From<storage::Error> for Error {
    #[cold]
    fn from(error: storage::Error) -> Self {
        use storage::Error as Storage;
        let kind = match error {
            Storage::Schema(_) => ErrorKind::Schema,
            Storage::Type(_) => ErrorKind::Type,
            Storage::Constraint(_) | Storage::Duplicate { .. } => ErrorKind::Constraint,
            Storage::Class(_) => ErrorKind::Class,
            Storage::Dangling { .. } => ErrorKind::Dangling,
            Storage::Cycle { .. } => ErrorKind::Cycle,
            Storage::Missing(_) => ErrorKind::NotFound,
            Storage::Limit(_) => ErrorKind::Limit,
            Storage::InUse(_) => ErrorKind::InUse,
            Storage::Busy => ErrorKind::Busy,
            Storage::NotADatabase(..) | Storage::NewerFormat { .. } => ErrorKind::NotADatabase,
            Storage::Damaged(_) => ErrorKind::Damaged,
            Storage::Io(_) => ErrorKind::Io,
            Storage::InDoubt(_) => ErrorKind::InDoubt,
            Storage::ReadOnly => ErrorKind::ReadOnly,
            Storage::Cancelled => ErrorKind::Cancelled,
        };
        let mut converted = Self::new(kind, error.to_string());
        converted.0.tuple = match error {
            Storage::Dangling { tuple, .. } | Storage::Duplicate { tuple, .. } => Some(tuple),
            Storage::Cycle { tuples, .. } => tuples.into_iter().min(),
            _ => None,
        };
        converted
    }
}

/// An [`Error`] of a kind, with a formatted message: `error!(Type, "{name} is not a list")`.
macro_rules! error {
    ($kind:ident, $($message:tt)*) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)*))
    };
}

pub(crate) use error;
