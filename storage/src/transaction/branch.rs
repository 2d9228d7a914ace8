//! What a transaction does to whole branches: moving between them, naming snapshots, and going back to one.

use std::sync::Arc;
use std::time::SystemTime;

use super::Transaction;
use super::verify::Unverified;
use crate::state::{Saved, Tip};
use crate::stored::Stored;
use crate::{Error, Lock, MAIN, Result, Snapshot, State, Version, Workspace, same_name};

const MAX_NAME_BYTES: usize = 255;
const MAX_NOTE_BYTES: usize = 1 << 16;

impl Transaction {
    /// Every branch, without the changes to this one.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The workspace that is being changed, unless that is `main`.
    pub fn workspace(&self) -> Option<&str> {
        self.workspace.as_deref()
    }

    /// Goes on in a workspace. It ends the savepoint, as all do that name or remove a branch.
    pub fn enter(&mut self, name: &str) -> Result<()> {
        self.stage()?;
        let workspace = self
            .state
            .workspace(name)
            .ok_or_else(|| Error::Missing(format!("the workspace {name}")))?;
        (self.workspace, self.origin) = (Some(workspace.name.clone()), self.engine.tip(workspace)?);
        self.resume();
        Ok(())
    }

    /// Makes a workspace of `main` as it is.
    pub fn create_workspace(&mut self, name: &str) -> Result<()> {
        self.claim(name)?;
        self.engine.remember(self.state.main.stored.head(), &self.state.main.snapshot);
        self.state.workspaces.edit().all.push(Workspace::new(name.to_owned(), &self.state.main));
        Ok(())
    }

    /// Has a workspace start again from `main` as it is. The transaction must not be in it.
    pub fn reset_workspace(&mut self, name: &str) -> Result<()> {
        self.stage()?;
        let main = self.state.main.clone();
        self.engine.remember(main.stored.head(), &main.snapshot);
        let workspace = self.state.workspace_mut(name)?;
        *workspace = Workspace::new(std::mem::take(&mut workspace.name), &main);
        Ok(())
    }

    /// Names the present state of this branch.
    pub fn save_version(&mut self, name: &str, note: Option<&str>) -> Result<()> {
        if note.is_some_and(|note| note.len() > MAX_NOTE_BYTES) {
            return Err(Error::Limit(format!("a version's note can have {MAX_NOTE_BYTES} bytes")));
        }
        self.claim(name)?;
        self.engine.remember(self.origin.stored.head(), &self.origin.snapshot);
        self.state.versions.edit().push(Version {
            name: name.to_owned(),
            note: note.map(str::to_owned),
            saved: SystemTime::now(),
            workspace: self.workspace.clone(),
            head: Saved::of(&self.origin.stored),
        });
        Ok(())
    }

    /// Removes the version, or the workspace with its locks, of this name. The transaction must not be in it.
    pub fn destroy_branch(&mut self, name: &str) -> Result<()> {
        self.stage()?;
        if self.state.version(name).is_some() {
            self.state.versions.edit().retain(|version| !same_name(&version.name, name));
        } else {
            self.state.workspaces.edit().all.retain(|workspace| !same_name(&workspace.name, name));
            self.unlock(name);
        }
        Ok(())
    }

    /// Keeps a lock.
    pub fn lock(&mut self, lock: Lock) {
        self.state.locks.edit().push(Arc::new(lock));
    }

    /// Releases the locks of a workspace.
    pub fn unlock(&mut self, workspace: &str) {
        let is_held = |lock: &Arc<Lock>| same_name(&lock.workspace, workspace);
        if self.state.locks().iter().any(is_held) {
            self.state.locks.edit().retain(|lock| !is_held(lock));
        }
    }

    /// Goes back to a snapshot that this transaction had when it was last verified.
    pub fn rewind(&mut self, snapshot: Arc<Snapshot>) {
        self.leave_journal();
        self.reader.snapshot = snapshot;
        self.unverified = Unverified::default();
        self.written.iter_mut().for_each(Vec::clear);
    }

    /// Makes this branch equal to a snapshot of any. Tids that it has used stay used.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let (present, mut next) = (Arc::clone(self.snapshot()), snapshot.clone());
        (next.is_relaxed, next.issued) = (present.is_relaxed, present.issued.clone());
        for (&relation, used) in
            present.counters.iter().filter(|(id, _)| snapshot.catalog.relation(**id).is_ok())
        {
            let counters = next.counters.entry(relation).or_default();
            counters.last_tid = counters.last_tid.max(used.last_tid);
        }
        self.rewind(Arc::new(next));
        if snapshot.is_relaxed && !present.is_relaxed {
            self.folded()?;
            snapshot
                .catalog
                .relations()
                .try_for_each(|relation| self.check_targets_exist(relation.id()))?;
        }
        Ok(())
    }

    /// Checks the name of a new branch, and gets ready for there being more than one.
    fn claim(&mut self, name: &str) -> Result<()> {
        let refuse = |why: String| Err(Error::Schema(why));
        match (self.state.version(name), self.state.workspace(name)) {
            (Some(version), _) => {
                return refuse(format!("the version {} already exists", version.name));
            }
            (_, Some(workspace)) => {
                return refuse(format!("the workspace {} already exists", workspace.name));
            }
            _ if same_name(name, MAIN) => {
                return refuse(format!("{MAIN} is the name of the main branch"));
            }
            _ if name.is_empty() || name.len() > MAX_NAME_BYTES => {
                return Err(Error::Limit(format!(
                    "the name of a version or a workspace has 1 to {MAX_NAME_BYTES} bytes"
                )));
            }
            _ => self.stage()?,
        }
        if self.state.issued.is_none() {
            Arc::make_mut(self.state.issued.insert(Arc::default()))
                .note(&Snapshot::default(), &self.state.main.snapshot);
            self.state.workspaces.edit();
        }
        Ok(())
    }

    /// Verifies and stores the changes so far, and makes them this branch's in `state`.
    pub(super) fn stage(&mut self) -> Result<()> {
        self.verify()?;
        self.savepoint = None;
        let changes = self.journal.take();
        if changes.as_ref().is_none_or(|changes| !changes.is_empty()) {
            if self.snapshot().issued.is_some() {
                Arc::make_mut(&mut self.reader.snapshot).issued = None;
            }
            let (origin, snapshot, pager) =
                (&self.origin, Arc::clone(self.snapshot()), &self.engine.pager);
            let log_has_room = origin.stored.log_records() < self.engine.settings.fold_records
                && snapshot.overlay.weight_bytes <= self.engine.settings.fold_bytes;
            let (stored, snapshot) = match changes.filter(|_| log_has_room) {
                Some(changes) => (origin.stored.append(&changes, pager)?, snapshot),
                None => {
                    Stored::checkpoint(Snapshot::clone(&snapshot), Some(&origin.stored), pager)?
                }
            };
            self.advance(Tip { stored, snapshot })?;
        }
        self.resume();
        Ok(())
    }

    fn advance(&mut self, tip: Tip) -> Result<()> {
        if let Some(issued) = &mut self.state.issued {
            Arc::make_mut(issued).note(&self.origin.snapshot, &tip.snapshot);
            // The counters of `main` no longer tell all once it loses a relation.
            if !Arc::ptr_eq(&self.origin.snapshot.catalog, &tip.snapshot.catalog) {
                self.state.workspaces.edit();
            }
        }
        match &self.workspace {
            Some(name) => {
                let workspace = self.state.workspace_mut(name)?;
                (workspace.head, workspace.snapshot) =
                    (Saved::of(&tip.stored), Arc::new(Arc::clone(&tip.snapshot).into()));
            }
            None => self.state.main = tip.clone(),
        }
        self.origin = tip;
        Ok(())
    }

    /// Starts afresh from `origin`.
    fn resume(&mut self) {
        if !Arc::ptr_eq(&self.reader.snapshot.runs, &self.origin.snapshot.runs) {
            self.reader.unpin();
        }
        self.reader.snapshot = Arc::clone(&self.origin.snapshot);
        self.journal = Some(Vec::new());
        self.share_numbers();
    }

    pub(super) fn share_numbers(&mut self) {
        if self.state.issued.is_some() {
            Arc::make_mut(&mut self.reader.snapshot).issued = self.state.issued.clone();
        }
    }
}
