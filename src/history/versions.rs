//! Versions, as a connection saves, compares and restores them.

use std::sync::Arc;
use std::time::SystemTime;

use xquel_storage::{Reader, Transaction, same_name};

use super::diff::{Diff, Difference, compare};
use super::find_branch;
use crate::query::bind::unknown;
use crate::session::{Finish, checked};
use crate::{Database, Result, TupleRef};

/// A named, read-only state of a database.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Version {
    /// Its name, as first written.
    pub name: String,
    /// What its author said of it.
    pub note: Option<String>,
    /// When it was saved.
    pub saved: SystemTime,
}

impl Version {
    fn of(stored: &xquel_storage::Version) -> Self {
        Self { name: stored.name.clone(), note: stored.note.clone(), saved: stored.saved }
    }
}

/// Versions. Saving and destroying one cannot be done inside a transaction.
impl Database {
    /// Names the present state of the branch in use, without copying anything. It fails if the name is taken.
    pub fn save_version(&self, name: &str, note: Option<&str>) -> Result<()> {
        self.interrupt.clear();
        self.require_no_transaction("`save version` cannot run")?;
        let mut transaction = self.begin_on_branch()?;
        transaction.save_version(name, note)?;
        Ok(transaction.commit()?)
    }

    /// Discards a version, and frees what only it held. It fails if there is none of that name.
    pub fn destroy_version(&self, name: &str) -> Result<()> {
        self.destroy_branch("version", name, |state| {
            state.versions().iter().map(|it| &*it.name).collect()
        })
    }

    /// The versions, oldest first.
    pub fn versions(&self) -> Result<Vec<Version>> {
        Ok(self.branches()?.versions().iter().map(Version::of).collect())
    }

    /// Makes `main` equal to a version, as a new commit.
    ///
    /// It fails if there is no such version, if a locked tuple would change, if the version is of a
    /// workspace and has a dangling reference, or inside a transaction on another branch than `main`.
    pub fn restore(&self, name: &str) -> Result<()> {
        let restore = |transaction: &mut Transaction, _: &Arc<_>| {
            let state = transaction.state();
            if state.version(name).is_none() {
                return Err(unknown("version", name, state.versions().iter().map(|it| &*it.name)));
            }
            let snapshot = find_branch(&self.engine, state, name)?;
            Ok(transaction.restore(&snapshot)?)
        };
        self.interrupt.clear();
        let (environment, is_on_main) =
            self.session().map(|it| (Arc::clone(&it.environment), it.branch.is_none()))?;
        if is_on_main {
            return self.write(Finish::Merge, restore);
        }
        self.on_main("restore", |transaction| {
            checked(transaction, &environment, Finish::Merge, restore).map(drop)
        })
    }

    /// How one version, workspace or `"main"` differs from another. It fails if either does not exist.
    pub fn diff(&self, old: &str, new: &str) -> Result<Diff> {
        self.interrupt.clear();
        Diff::new(self.reader_at(old)?, self.reader_at(new)?)
    }

    /// The versions in which a tuple differs from the version before, oldest first, each with how it does.
    ///
    /// They are the versions of `main`, and of the workspace in use.
    pub fn history(&self, tuple: TupleRef) -> Result<Vec<(Version, Vec<Difference>)>> {
        self.interrupt.clear();
        self.events(&[tuple])
    }

    /// The histories of several tuples, by version and then by tuple.
    pub(crate) fn events(&self, tuples: &[TupleRef]) -> Result<Vec<(Version, Vec<Difference>)>> {
        let (state, branch, mut events) = (self.branches()?, self.branch()?, Vec::new());
        let is_in_line = |it: &&xquel_storage::Version| {
            it.workspace.as_ref().is_none_or(|of| same_name(of, &branch))
        };
        let mut before = Reader::new(Arc::default(), self.interrupt.clone());
        for version in state.versions().iter().filter(is_in_line) {
            let mut after = Reader::new(
                find_branch(&self.engine, &state, &version.name)?,
                self.interrupt.clone(),
            );
            for &tuple in tuples {
                let differences = compare(&mut before, &mut after, tuple)?;
                events
                    .extend((!differences.is_empty()).then(|| (Version::of(version), differences)));
            }
            before = after;
        }
        Ok(events)
    }
}
