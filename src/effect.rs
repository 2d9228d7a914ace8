//! What a statement has to do with transactions, for a host that begins them on its user's behalf.

use xquel_grammar::{Branching, Define, Design, Read, StatementKind, Write};

/// How a statement bears on its connection's transaction, from [`Script::peek`](crate::Script::peek).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// It leaves the database as it is.
    Read,
    /// It changes tuples, design values or locks.
    Change,
    /// It changes what is defined: relations, indexes, views, rules or procedures.
    Define,
    /// It is `begin`.
    Begin,
    /// It is `commit` or `abort`.
    End,
    /// It works on what is committed, and is no part of a transaction, as `checkin` and `backup` do.
    Apart,
}

impl Effect {
    pub(crate) fn of(statement: &StatementKind) -> Self {
        match statement {
            StatementKind::Read(Read::Backup(_)) | StatementKind::Compact => Self::Apart,
            StatementKind::Read(_) | StatementKind::Range(_) | StatementKind::Explain { .. } => {
                Self::Read
            }
            StatementKind::Write(write) => Self::of_write(write),
            StatementKind::Branching(
                Branching::LockSet(..)
                | Branching::LockWhere(..)
                | Branching::Unlock
                | Branching::Restore(_),
            ) => Self::Change,
            StatementKind::Branching(_) => Self::Apart,
            StatementKind::Begin => Self::Begin,
            StatementKind::Commit | StatementKind::Abort => Self::End,
        }
    }

    fn of_write(write: &Write) -> Self {
        match write {
            Write::Define(Define::Modify { structure, .. }) if structure.is("truncated") => {
                Self::Change
            }
            Write::Define(_) => Self::Define,
            Write::Design(design) => match **design {
                Design::Set(..) | Design::Decide(_) | Design::Forget(_) => Self::Change,
                _ => Self::Define,
            },
            _ => Self::Change,
        }
    }
}
