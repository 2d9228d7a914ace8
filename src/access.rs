//! What a connection is not allowed to do, for a host that runs other people's statements.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use xquel_grammar::{Read, StatementKind, Write};
use xquel_storage::Transaction;

use crate::error::error;
use crate::{Database, Result};

/// Files that are elsewhere, such as those of a server's client. Each `name` is as a statement gave it.
pub trait Files: Send + Sync {
    /// The path of a copy of the file, to read during the statement.
    fn fetch(&self, name: &str) -> Result<PathBuf>;

    /// The path at which to write the file. Its extension must be that of `name`.
    fn stage(&self, name: &str) -> Result<PathBuf>;

    /// Takes the file that has been written there. That of `backup` is a directory of files.
    fn deliver(&self, name: &str, staged: &Path) -> Result<()>;
}

#[derive(Clone, Default)]
pub(crate) struct Denials {
    /// Whether statements may not name the files of this machine.
    files: bool,
    /// Those that they name instead.
    stand_in: Option<Arc<dyn Files>>,
    pub writes: bool,
}

impl Denials {
    /// The path at which to read a file that a statement names.
    #[cfg(feature = "exchange")]
    pub fn readable(&self, name: &str) -> Result<PathBuf> {
        self.stand_in.as_ref().map_or_else(|| Ok(name.into()), |files| files.fetch(name))
    }

    /// Has `write` make a file that a statement names.
    pub fn write<T>(&self, name: &str, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let Some(files) = &self.stand_in else { return write(name.as_ref()) };
        let staged = files.stage(name)?;
        let output = write(&staged)?;
        files.deliver(name, &staged).map(|()| output)
    }
}

/// Restrictions. No statement can lift one, and it holds for the connections that are made from this one too.
impl Database {
    /// Refuses from now on, as misuse, every statement that names a file.
    pub fn deny_files(&self) -> Result<()> {
        self.set_files(None)
    }

    /// Has the statements that name a file use these from now on.
    pub fn redirect_files(&self, files: Arc<dyn Files>) -> Result<()> {
        self.set_files(Some(files))
    }

    fn set_files(&self, stand_in: Option<Arc<dyn Files>>) -> Result<()> {
        let mut session = self.session()?;
        let denials = &mut Arc::make_mut(&mut session.environment).denials;
        (denials.files, denials.stand_in) = (true, stand_in);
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
            StatementKind::Read(
                Read::Backup(_) | Read::Dump(Some(_)) | Read::CopyInto(_) | Read::Export(_),
            )
            | StatementKind::Write(Write::Import { .. } | Write::CopyFrom(_)) => {
                match self.session()?.environment.denials {
                    Denials { files: true, stand_in: None, .. } => Err(error!(
                        Misuse,
                        "this connection cannot read or write the files of the database's machine"
                    )),
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }
}
