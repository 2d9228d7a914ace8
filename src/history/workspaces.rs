//! Workspaces, as a connection makes, locks for and merges them.

use std::sync::Arc;

use xquel_storage::{Reader, Transaction};

use super::locks;
use super::merge::{Keeping, Merge};
use crate::error::error;
use crate::molecule::Arcs;
use crate::session::{Environment, Finish, checked};
use crate::{Database, Error, Report, Result, TupleRef};

/// Workspaces. Except for locking, none of this can be done inside a transaction.
impl Database {
    /// Makes a private branch of `main`, without copying anything. It fails if the name is taken.
    pub fn create_workspace(&self, name: &str) -> Result<()> {
        self.on_main("create workspace", |transaction| Ok(transaction.create_workspace(name)?))
    }

    /// Discards a workspace with its changes and its locks. It fails if there is none of that name.
    pub fn destroy_workspace(&self, name: &str) -> Result<()> {
        self.destroy_branch("workspace", name, |state| {
            state.workspaces().iter().map(|it| &*it.name).collect()
        })
    }

    /// The names of the workspaces, oldest first.
    pub fn workspaces(&self) -> Result<Vec<String>> {
        Ok(self.branches()?.workspaces().iter().map(|workspace| workspace.name.clone()).collect())
    }

    /// Reserves `objects(root)` in `main` for the workspace in use.
    ///
    /// It fails outside a workspace, or as locked if another holds any of those tuples.
    pub fn lock(&self, root: TupleRef) -> Result<()> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, environment| {
            transaction.reader().get(root)?;
            let text = format!("lock objects({})", transaction.catalog().label(root));
            locks::lock_molecules(transaction, environment, Arcs::Down, &[root], &text)
        })
    }

    /// Releases every lock of the workspace in use. It fails outside a workspace.
    pub fn unlock(&self) -> Result<()> {
        self.interrupt.clear();
        self.write(Finish::Keep, |transaction, _| {
            let workspace =
                transaction.workspace().ok_or_else(|| outside_workspace("unlock"))?.to_owned();
            transaction.unlock(&workspace);
            Ok(())
        })
    }

    /// Merges the workspace in use into `main`, reports what that changed there, and releases its locks.
    ///
    /// It fails, and changes nothing, on a conflict, on another's lock, or if `main` would then have a
    /// dangling reference or a cycle or break a rule.
    pub fn checkin(&self, keeping: Keeping) -> Result<Report> {
        self.merging("checkin", keeping, |transaction, environment, workspace, merge| {
            transaction.unlock(workspace);
            let (mut report, settled) =
                checked(transaction, environment, Finish::Merge, |it, _| {
                    merge.apply(it, environment)
                })?;
            transaction.reset_workspace(workspace)?;
            report.absorb(settled);
            Ok(report)
        })
    }

    /// Merges `main` into the workspace in use, and reports what that changed there.
    ///
    /// It fails as [`checkin`](Self::checkin) does, but for locks and dangling references.
    pub fn refresh(&self, keeping: Keeping) -> Result<Report> {
        self.merging("refresh", keeping, |transaction, environment, workspace, merge| {
            let before = merge.mine.fork();
            transaction.reset_workspace(workspace)?;
            transaction.enter(workspace)?;
            checked(transaction, environment, Finish::Merge, |it, _| merge.apply(it, environment))?;
            super::Diff::new(before, transaction.reader().fork())?.report()
        })
    }

    fn merging(
        &self,
        statement: &str,
        keeping: Keeping,
        act: impl FnOnce(&mut Transaction, &Arc<Environment>, &str, Merge) -> Result<Report>,
    ) -> Result<Report> {
        let environment = Arc::clone(&self.session()?.environment);
        let name = self.branch()?;
        self.on_main(statement, |transaction| {
            let state = transaction.state();
            let mine = super::find_branch(&self.engine, state, &name)?;
            let workspace = state.workspace(&name).ok_or_else(|| outside_workspace(statement))?;
            let [base, mine] = [self.engine.base(workspace)?, mine]
                .map(|it| Reader::new(it, self.interrupt.clone()));
            act(transaction, &environment, &name, Merge { base, mine, keeping })
        })
    }
}

pub(super) fn outside_workspace(statement: &str) -> Error {
    error!(Misuse, "`{statement}` needs a workspace").with_hint("`use` one first".to_owned())
}
