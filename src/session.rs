//! A connection's state, and the two doors that every statement and call goes through: `state` and `write`.
//!
//! Invariant: a write is all or nothing. It ends with the deferred checks, the rules and the locks, and
//! if anything fails, its transaction goes back to where it was.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use xquel_storage::{Engine, Interrupt, Reader, Snapshot, Transaction};

use crate::access::Denials;
use crate::design::settle::Settlement;
use crate::error::error;
use crate::execute::integrity;
use crate::history::locks;
use crate::query::Functions;
use crate::query::bind::Ranges;
use crate::{Database, Error, Progress, Report, Result};

pub(crate) struct Session {
    pub environment: Arc<Environment>,
    pub mode: Mode,
    /// The workspace or version in use, unless that is `main`.
    pub branch: Option<Arc<str>>,
}

/// What a connection has declared. A plan is valid for as long as this is the same allocation.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    pub ranges: Ranges,
    pub functions: Functions,
    pub denials: Denials,
    pub progress: Option<Arc<ProgressObserver>>,
}

type ProgressObserver = dyn Fn(Progress<'_>) + Send + Sync;

#[derive(Default)]
pub(crate) enum Mode {
    /// Each statement is its own transaction.
    #[default]
    Auto,
    Writing(Box<Transaction>, Owner),
    Reading(Arc<Snapshot>, Owner),
}

/// Who began a transaction, and so may end it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Owner {
    Statement,
    Host,
}

/// What becomes of a write that succeeds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Finish {
    Keep,
    /// Keep it, but in a transaction leave references unchecked until some other statement comes.
    Defer,
    /// Keep it. Its tuples come from another branch, and so may be generated ones.
    Merge,
    /// Undo it after all, for `explain`.
    Undo,
}

impl Session {
    #[inline]
    pub fn snapshot(&self, engine: &Engine) -> Result<Arc<Snapshot>> {
        if matches!(self.mode, Mode::Auto) {
            engine.refresh()?;
        }
        Ok(match (&self.mode, &self.branch) {
            (Mode::Auto, None) => engine.snapshot(),
            (Mode::Auto, Some(name)) => {
                engine.find(&engine.state(), name)?.ok_or_else(|| vanished(name))?
            }
            (Mode::Writing(transaction, _), _) => Arc::clone(transaction.snapshot()),
            (Mode::Reading(snapshot, _), _) => Arc::clone(snapshot),
        })
    }
}

#[cold]
pub(crate) fn vanished(branch: &str) -> Error {
    error!(Name, "{branch}, which this connection uses, has been destroyed")
        .with_hint("`use main`".to_owned())
}

impl Database {
    /// The wait is bounded, since a host function that calls its own connection would wait for itself.
    #[inline]
    pub(crate) fn session(&self) -> Result<MutexGuard<'_, Session>> {
        let session = self
            .session
            .try_lock()
            .or_else(|| self.session.try_lock_for(self.engine.settings().busy_timeout));
        session.ok_or_else(|| {
            error!(Busy, "the connection is busy: it is running a statement of its transaction")
        })
    }

    /// A new connection with this one's environment and branch.
    pub(crate) fn fork(
        &self,
        interrupt: Interrupt,
        mode: impl FnOnce(&Self) -> Result<Mode>,
    ) -> Result<Self> {
        let (environment, branch) =
            self.session().map(|it| (Arc::clone(&it.environment), it.branch.clone()))?;
        let session = Mutex::new(Session { environment, mode: mode(self)?, branch });
        Ok(Self {
            engine: Arc::clone(&self.engine),
            interrupt,
            session,
            #[cfg(feature = "solids")]
            solids: Arc::clone(&self.solids),
        })
    }

    /// The state that this connection sees.
    #[inline]
    pub(crate) fn state(&self) -> Result<Arc<Snapshot>> {
        let mut session = self.session()?;
        if let Mode::Writing(transaction, _) = &mut session.mode {
            transaction.verify()?;
        }
        session.snapshot(&self.engine)
    }

    #[inline]
    pub(crate) fn reader(&self) -> Result<Reader> {
        Ok(Reader::new(self.state()?, self.interrupt.clone()))
    }

    /// Makes one atomic change, in the connection's transaction or else in one of its own.
    pub(crate) fn write<T>(
        &self,
        finish: Finish,
        change: impl FnOnce(&mut Transaction, &Arc<Environment>) -> Result<T>,
    ) -> Result<T> {
        self.write_reporting(finish, change).map(|(output, _)| output)
    }

    /// The same, with a report of what has followed from the change, as from [`checked`].
    pub(crate) fn write_reporting<T>(
        &self,
        finish: Finish,
        change: impl FnOnce(&mut Transaction, &Arc<Environment>) -> Result<T>,
    ) -> Result<(T, Report)> {
        let mut session = self.session()?;
        let environment = Arc::clone(&session.environment);
        match &mut session.mode {
            Mode::Reading(..) => Err(error!(ReadOnly, "this transaction can only read")),
            Mode::Writing(transaction, _) => {
                transaction.savepoint();
                let result = checked(transaction, &environment, finish, change);
                if result.is_err() || finish == Finish::Undo {
                    transaction.rollback();
                }
                result
            }
            Mode::Auto => {
                // Readers that share this connection must not wait for the write.
                drop(session);
                let mut transaction = self.begin_on_branch()?;
                let output = checked(&mut transaction, &environment, finish, change)?;
                if finish != Finish::Undo {
                    transaction.commit()?;
                }
                Ok(output)
            }
        }
    }

    /// The mode of a transaction that starts now.
    pub(crate) fn start(&self, owner: Owner) -> Result<Mode> {
        self.require_no_transaction("a transaction cannot begin")?;
        Ok(Mode::Writing(Box::new(self.begin_on_branch()?), owner))
    }

    /// Starts a transaction in the branch that this connection uses.
    pub(crate) fn begin_on_branch(&self) -> Result<Transaction> {
        self.begin_on_branch_within(self.engine.settings().busy_timeout)
    }

    /// The same, waiting for another writer no longer than `patience`.
    pub(crate) fn begin_on_branch_within(&self, patience: Duration) -> Result<Transaction> {
        let branch = self.session()?.branch.clone();
        let mut transaction = self.begin_on_main(patience)?;
        match branch.as_deref() {
            None => {}
            Some(name) if transaction.state().workspace(name).is_some() => {
                transaction.enter(name)?
            }
            Some(name) if transaction.state().version(name).is_some() => {
                return Err(error!(ReadOnly, "{name} is a version, and can only be read")
                    .with_hint("`use main` to make changes".to_owned()));
            }
            Some(name) => return Err(vanished(name)),
        }
        Ok(transaction)
    }

    pub(crate) fn require_no_transaction(&self, what: &str) -> Result<()> {
        match self.session()?.mode {
            Mode::Auto => Ok(()),
            _ => Err(error!(Misuse, "{what} inside a transaction")),
        }
    }

    /// The `begin` statement.
    pub(crate) fn begin(&self) -> Result<()> {
        let branch = self.session()?.branch.clone();
        self.engine.refresh()?;
        let is_version = branch.is_some_and(|name| self.engine.state().version(&name).is_some());
        let is_denied = self.session()?.environment.denials.writes;
        let mode = if self.engine.settings().read_only || is_version || is_denied {
            self.require_no_transaction("a transaction cannot begin")?;
            Mode::Reading(self.state()?, Owner::Statement)
        } else {
            self.start(Owner::Statement)?
        };
        self.session()?.mode = mode;
        Ok(())
    }

    /// Ends the transaction that `owner` began. It is over also if the commit fails.
    pub(crate) fn end(&self, owner: Owner, commit: bool) -> Result<()> {
        let mut session = self.session()?;
        match &session.mode {
            Mode::Auto => {
                return Err(error!(Misuse, "there is no transaction to end")
                    .with_hint("start one with `begin`".to_owned()));
            }
            Mode::Writing(_, began) | Mode::Reading(_, began) if *began != owner => {
                return Err(error!(
                    Misuse,
                    "the host program began this transaction, and only it can end it"
                ));
            }
            _ => {}
        }
        match std::mem::take(&mut session.mode) {
            Mode::Writing(transaction, _) if commit => Ok(transaction.commit()?),
            _ => Ok(()),
        }
    }
}

/// Makes a change, settles the design values, and holds it to the deferred checks, the rules and the locks of others.
/// The report is of the tuples that went, or lost a reference, when generated ones did.
pub(crate) fn checked<T>(
    transaction: &mut Transaction,
    environment: &Arc<Environment>,
    finish: Finish,
    change: impl FnOnce(&mut Transaction, &Arc<Environment>) -> Result<T>,
) -> Result<(T, Report)> {
    let has_rules = integrity::has_rules(transaction.catalog());
    let is_deferred = finish == Finish::Defer && !has_rules;
    if !is_deferred {
        transaction.verify()?;
    }
    if has_rules {
        transaction.watch_writes();
    }
    let is_guarded = transaction.workspace().is_none() && !transaction.state().locks().is_empty();
    let before = is_guarded.then(|| transaction.reader().fork());
    let settlement = Settlement::begin(transaction, finish == Finish::Merge);
    let output = change(transaction, environment)?;
    let report = settlement.finish(transaction, &environment.functions)?;
    if !is_deferred {
        integrity::verify(transaction, environment)?;
    }
    before.map_or(Ok(()), |before| locks::guard(before, transaction, environment))?;
    Ok((output, report))
}
