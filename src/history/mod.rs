//! Workspaces and versions: branches of one database, the differences between them, and their merging.
//!
//! Storage names snapshots and finds the tuples in which two differ. From that, [`diff`] tells
//! attributes, [`merge`] puts a workspace's changes on `main`, and [`locks`] guards `main` against changes.

mod diff;
mod list;
pub(crate) mod locks;
mod merge;
mod versions;
mod workspaces;

use std::sync::Arc;

use xquel_storage::{Engine, MAIN, Reader, Snapshot, State, Transaction, same_name};

use crate::query::bind::unknown;
use crate::session::Mode;
use crate::{Database, Result};

pub use diff::{Change, Diff, Difference};
pub use merge::Keeping;
pub use versions::Version;

/// The snapshot of `main`, of a workspace or of a version.
pub(crate) fn find_branch(engine: &Engine, state: &State, name: &str) -> Result<Arc<Snapshot>> {
    engine.find(state, name)?.ok_or_else(|| {
        let (versions, workspaces) = (state.versions().iter(), state.workspaces().iter());
        let known = versions.map(|it| &*it.name).chain(workspaces.map(|it| &*it.name));
        unknown("version or workspace", name, known.chain([MAIN]))
    })
}

/// Moving between branches.
impl Database {
    /// Has this connection read and change a workspace or `"main"`, or read a version.
    ///
    /// It fails if there is none of that name, or inside a transaction.
    pub fn use_branch(&self, name: &str) -> Result<()> {
        self.require_no_transaction("`use` cannot run")?;
        let state = self.branches()?;
        find_branch(&self.engine, &state, name)?;
        let spelt =
            state.workspace(name).map(|it| &it.name).or(state.version(name).map(|it| &it.name));
        self.session()?.branch = spelt.map(|name| name.as_str().into());
        Ok(())
    }

    /// The name of the workspace or version in use, or `"main"`.
    pub fn branch(&self) -> Result<String> {
        Ok(self.session()?.branch.as_deref().unwrap_or(MAIN).to_owned())
    }

    /// Every branch and lock, as this connection sees them.
    pub(crate) fn branches(&self) -> Result<State> {
        Ok(match &self.session()?.mode {
            Mode::Writing(transaction, _) => transaction.state().clone(),
            _ => self.engine.refresh().map(|()| self.engine.state())?,
        })
    }

    /// A reader of a branch. The one in use is as this connection's transaction has it.
    pub(crate) fn reader_at(&self, name: &str) -> Result<Reader> {
        if same_name(&self.branch()?, name) {
            return self.reader();
        }
        Ok(Reader::new(find_branch(&self.engine, &self.branches()?, name)?, self.interrupt.clone()))
    }

    /// Commits what `change` does in a transaction of its own, which starts on `main`.
    fn on_main<T>(
        &self,
        statement: &str,
        change: impl FnOnce(&mut Transaction) -> Result<T>,
    ) -> Result<T> {
        self.interrupt.clear();
        self.require_no_transaction(&format!("`{statement}` cannot run"))?;
        let mut transaction = self.begin_on_main(self.engine.settings().busy_timeout)?;
        let output = change(&mut transaction)?;
        transaction.commit()?;
        Ok(output)
    }

    /// Destroys a version or a workspace that is among `names`, and leaves it if it is in use.
    fn destroy_branch(
        &self,
        kind: &str,
        name: &str,
        names: impl Fn(&State) -> Vec<&str>,
    ) -> Result<()> {
        self.on_main(&format!("destroy {kind}"), |transaction| {
            let known = names(transaction.state());
            if !known.iter().any(|known| same_name(known, name)) {
                return Err(unknown(kind, name, known));
            }
            Ok(transaction.destroy_branch(name)?)
        })?;
        self.session()?.branch.take_if(|branch| same_name(branch, name));
        Ok(())
    }
}
