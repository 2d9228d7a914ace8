//! What a connection is not allowed to do, for a host that runs other people's statements.

use std::sync::Arc;
use std::time::Duration;

use xquel_grammar::{Read, StatementKind, Write};
use xquel_storage::Transaction;

use crate::error::error;
use crate::{Database, Result};

#[derive(Clone, Copy, Default)]
pub(crate) struct Denials {
    pub files: bool,
    pub writes: bool,
}

/// Restrictions. One cannot be lifted, and holds for the connections that are made from this one too.
impl Database {
    /// Refuses from now on, as misuse, every statement that names a file.
    pub fn deny_files(&self) -> Result<()> {
        Arc::make_mut(&mut self.session()?.environment).denials.files = true;
        Ok(())
    }

    /// Makes this connection read-only. It fails inside a transaction.
    pub fn deny_writes(&self) -> Result<()> {
        self.require_no_transaction("writes cannot be denied")?;
        Arc::make_mut(&mut self.session()?.environment).denials.writes = true;
        Ok(())
    }

    /// Starts a transaction on `main`. Every change begins here.
    pub(crate) fn begin_on_main(&self, patience: Duration) -> Result<Transaction> {
        if self.session()?.environment.denials.writes {
            return Err(error!(ReadOnly, "this connection can only read"));
        }
        Ok(self.engine.begin_within(patience, self.interrupt.clone())?)
    }

    /// Fails if the statement names a file, and must not.
    pub(crate) fn require_allowed(&self, statement: &StatementKind) -> Result<()> {
        match statement {
            StatementKind::Explain { statement, .. } => self.require_allowed(&statement.kind),
            StatementKind::Read(Read::Dump(Some(_)) | Read::CopyInto(_) | Read::Export(_))
            | StatementKind::Write(Write::Import { .. } | Write::CopyFrom(_))
                if self.session()?.environment.denials.files =>
            {
                Err(error!(Misuse, "this connection cannot read or write files"))
            }
            _ => Ok(()),
        }
    }
}
