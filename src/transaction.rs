//! Transactions as Rust values. Each is a connection of its own, so it has all of [`Database`]'s methods.

use std::ops::Deref;

use crate::session::{Mode, Owner};
use crate::{Database, Result};

/// Changes that become durable together, or not at all. Dropping it rolls them back.
///
/// It dereferences to a [`Database`] that sees its changes. A call that fails undoes only itself.
/// While it lives, other writers wait, and that includes the connection it came from.
///
/// ```
/// # let db = xquel::Database::in_memory()?;
/// let transaction = db.transaction()?;
/// transaction.execute("create Box (W = f8)", ())?;
/// transaction.insert("Box", xquel::params![W = 40.0])?;
/// assert!(db.query("print Box", ()).is_err());
/// transaction.commit()?;
/// assert_eq!(db.query("print Box", ())?.count(), 1);
/// # Ok::<(), xquel::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "a transaction that is dropped is rolled back"]
pub struct Transaction(Database);

/// One state of the database, held still. It dereferences to a [`Database`] that refuses changes.
///
/// It delays nobody, but the space of what is later replaced stays in use until it is dropped.
#[derive(Debug)]
pub struct ReadTransaction(Database);

impl Transaction {
    pub(crate) fn new(database: &Database) -> Result<Self> {
        database.interrupt.clear();
        database.fork(database.interrupt.clone(), |database| database.start(Owner::Host)).map(Self)
    }

    /// Makes the changes durable: once this returns `Ok`, they survive a kill and a power cut.
    ///
    /// After an I/O error they are wholly there or wholly absent, and the database must be reopened to tell.
    /// In PostgreSQL that is so only of [`InDoubt`](crate::ErrorKind::InDoubt), and the next read tells.
    pub fn commit(self) -> Result<()> {
        self.0.end(Owner::Host, true)
    }

    /// Undoes the changes, as dropping it does.
    pub fn rollback(self) {}
}

impl ReadTransaction {
    pub(crate) fn new(database: &Database) -> Result<Self> {
        let mode = |database: &Database| Ok(Mode::Reading(database.state()?, Owner::Host));
        database.fork(database.interrupt.clone(), mode).map(Self)
    }
}

impl Deref for Transaction {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.0
    }
}

impl Deref for ReadTransaction {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.0
    }
}
