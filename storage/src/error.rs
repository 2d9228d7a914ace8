//! What can go wrong in storage. Messages are written for the end user and name the tuples involved.

use std::path::PathBuf;

use crate::TupleRef;

/// The result of a storage operation.
pub type Result<T> = std::result::Result<T, Error>;

/// A failed storage operation.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A definition contradicts the catalog.
    #[error("{0}")]
    Schema(String),
    /// A value does not fit its attribute.
    #[error("{0}")]
    Type(String),
    /// `not null`, `to`, `restrict` or the order of Tids would be broken.
    #[error("{0}")]
    Constraint(String),
    /// A relation would reference one that is not of a lower class.
    #[error("{0}")]
    Class(String),
    /// A reference would name a tuple that does not exist.
    #[error("{message}")]
    Dangling {
        /// The reference and its target, in words.
        message: String,
        /// The tuple that holds the reference.
        tuple: TupleRef,
    },
    /// Two tuples would have the same key in a unique index.
    #[error("{message}")]
    Duplicate {
        /// The two tuples and the index, in words.
        message: String,
        /// The one that was written, or the later if both may have been.
        tuple: TupleRef,
    },
    /// The references would form a cycle.
    #[error("the references would form a cycle: {path}")]
    Cycle {
        /// The cycle in words, cut short if it is long.
        path: String,
        /// Its tuples, each of which references the next, and the last the first.
        tuples: Vec<TupleRef>,
    },
    /// The named tuple does not exist.
    #[error("{0} does not exist")]
    Missing(String),
    /// Input lies beyond a stated limit.
    #[error("{0}")]
    Limit(String),
    /// Another process, or another handle of this one, has the directory open.
    #[error(
        "the database {} is in use: one process at a time can open it; its threads share one `Database`, and `--serve` shares it with others",
        .0.display()
    )]
    InUse(PathBuf),
    /// Another writer held on for longer than this one would wait.
    #[error("the database is busy: another transaction is writing")]
    Busy,
    /// The path holds something else, or nothing.
    #[error("{} is not an xquel database: {}", .0.display(), .1)]
    NotADatabase(PathBuf, &'static str),
    /// The database was written by a later release.
    #[error("the database has format {found}, and this release reads up to format {supported}")]
    NewerFormat {
        /// The format of the database.
        found: u32,
        /// The newest format that this release reads.
        supported: u32,
    },
    /// Stored bytes are not what was written.
    #[error("the database is damaged: {0}")]
    Damaged(String),
    /// The operating system refused.
    #[error("{0}")]
    Io(String),
    /// A commit may or may not have happened.
    #[error("the outcome of the commit is unknown: {0}")]
    InDoubt(String),
    /// A write was asked of a read-only database.
    #[error("the database is open read-only")]
    ReadOnly,
    /// The user interrupted the work.
    #[error("the statement was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn damaged(what: impl Into<String>) -> Self {
        Self::Damaged(what.into())
    }
}
