//! The snapshots of versions and workspaces, which are read from the store when they are first needed.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Engine;
use crate::state::{Saved, Tip};
use crate::stored::{Adopter, Head, Stored};
use crate::{MAIN, PageId, Result, Snapshot, State, Workspace, same_name};

/// How many snapshots of versions are kept in memory.
const RECENT_SNAPSHOTS: usize = 8;

impl Engine {
    /// The snapshot that `main`, a workspace or a version has in `state`, if it has one of this name.
    pub fn find(&self, state: &State, name: &str) -> Result<Option<Arc<Snapshot>>> {
        if let Some(workspace) = state.workspace(name) {
            return Ok(Some(self.tip(workspace)?.snapshot));
        }
        if let Some(version) = state.version(name) {
            return Ok(Some(self.replay(&version.head)?.for_branch(version.workspace.is_some())));
        }
        Ok(same_name(name, MAIN).then(|| Arc::clone(&state.main.snapshot)))
    }

    /// `main` as it was when a workspace last met it.
    pub fn base(&self, workspace: &Workspace) -> Result<Arc<Snapshot>> {
        Ok(self.replay(&workspace.base)?.for_branch(false))
    }

    pub(crate) fn tip(&self, workspace: &Workspace) -> Result<Tip> {
        let snapshot = match workspace.snapshot.get() {
            Some(snapshot) => snapshot,
            None => {
                let snapshot = self.replay(&workspace.head)?.for_branch(true);
                workspace.snapshot.get_or_init(|| snapshot)
            }
        };
        Ok(Tip { stored: self.stored(&workspace.head)?.clone(), snapshot: Arc::clone(snapshot) })
    }

    pub(crate) fn stored<'s>(&self, saved: &'s Saved) -> Result<&'s Stored> {
        if let Some(stored) = saved.stored.get() {
            return Ok(stored);
        }
        // Another thread may have been first, and then have emptied the adopter.
        let mut adopter = self.adopter.lock();
        let stored = match saved.stored.get() {
            Some(stored) => stored.clone(),
            None => self.adopt(saved.head, &mut adopter)?,
        };
        Ok(saved.stored.get_or_init(|| stored))
    }

    /// Looks up the pages of a head. Those that the current state has keep their owners.
    pub(super) fn adopt(&self, head: Head, adopter: &mut Adopter) -> Result<Stored> {
        if self.sharing.is_some() {
            self.state().adopted().for_each(|stored| adopter.learn(stored));
        }
        adopter.stored(head, &self.pager)
    }

    fn replay(&self, saved: &Saved) -> Result<Arc<Snapshot>> {
        let mut known = self.recent.lock().clone();
        let main = self.current.read().main.clone();
        known.push_back((main.stored.head(), main.snapshot));
        let find =
            |head| known.iter().find(|(other, _)| *other == head).map(|(_, it)| Arc::clone(it));
        let snapshot = self.stored(saved)?.replay(find)?;
        self.remember(saved.head, &snapshot);
        Ok(snapshot)
    }

    pub(crate) fn remember(&self, head: Head, snapshot: &Arc<Snapshot>) {
        let mut recent = self.recent.lock();
        recent.retain(|(other, _)| *other != head);
        recent.push_front((head, Arc::clone(snapshot)));
        recent.truncate(RECENT_SNAPSHOTS);
    }

    /// Forgets the snapshots that no branch of `state` has.
    pub(super) fn forget_all_but(&self, state: &State) {
        self.recent.lock().retain(|(head, _)| state.saved().any(|saved| saved.head == *head));
    }

    /// Every page that a state names.
    pub(super) fn live_pages(&self, state: &State) -> Result<FxHashSet<PageId>> {
        state.saved().try_for_each(|saved| self.stored(saved).map(drop))?;
        let mut pages: FxHashSet<_> = state.own_pages().map(|page| page.id).collect();
        state.adopted().for_each(|stored| stored.for_each_page(|page| pages.insert(page.id)));
        Ok(pages)
    }
}
