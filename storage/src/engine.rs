//! The engine: the current state of one store, and the protocol that replaces it.
//!
//! Invariants: there is at most one transaction at a time; readers are shown a snapshot only once it
//! is durable; and after a root swap of unknown outcome nothing more is written or removed.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{ArcMutexGuard, Mutex, RawMutex, RwLock};

use crate::page::Pager;
use crate::root::Root;
use crate::state::{Saved, Tip};
use crate::stored::{Adopter, Head, Stored};
use crate::{
    Error, Interrupt, MAIN, PageId, Result, Snapshot, State, Store, Transaction, Workspace,
    same_name,
};

/// How many snapshots of versions are kept in memory.
const RECENT_SNAPSHOTS: usize = 8;

/// The engine's limits and thresholds.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The budget for decoded pages.
    pub cache_bytes: usize,
    /// Refuse to begin a transaction.
    pub read_only: bool,
    /// How long a writer waits for another.
    pub busy_timeout: Duration,
    /// A commit folds the overlay once the log has this many records. Closing folds a sixteenth
    /// of that, or of `fold_bytes`, since opening replays the log.
    pub fold_records: usize,
    /// A commit folds an overlay that is larger than this.
    pub fold_bytes: usize,
    /// A transaction folds an overlay, and a load merges its buffers, that are larger than this.
    pub spill_bytes: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            cache_bytes: 512 << 20,
            read_only: false,
            busy_timeout: Duration::from_secs(10),
            fold_records: 8192,
            fold_bytes: 16 << 20,
            spill_bytes: 32 << 20,
        }
    }
}

impl Settings {
    /// Sets the cache's budget, and keeps the thresholds for changes in memory in proportion to it.
    #[must_use]
    pub fn with_cache_bytes(self, cache_bytes: usize) -> Self {
        let spill_bytes = cache_bytes / 16;
        Self {
            cache_bytes,
            spill_bytes,
            fold_bytes: Self::default().fold_bytes.min(spill_bytes / 2),
            ..self
        }
    }
}

/// An open database.
pub struct Engine {
    pub(crate) pager: Arc<Pager>,
    pub(crate) settings: Settings,
    current: RwLock<State>,
    /// Needed until the first transaction, which looks up the pages of every head.
    adopter: Mutex<Adopter>,
    /// The latest first.
    recent: Mutex<VecDeque<(Head, Arc<Snapshot>)>>,
    writer: Arc<Mutex<Writer>>,
}

/// What only the one transaction may touch.
pub(crate) struct Writer {
    /// The root that is in the store, if there is one yet.
    root: Option<Vec<u8>>,
    /// Whether the pages that a crash left behind have been removed.
    swept: bool,
    /// The store's error that ended all writing.
    failure: Option<String>,
}

pub(crate) type WriterGuard = ArcMutexGuard<RawMutex, Writer>;

impl Engine {
    /// Opens the database in a store, making an empty one if the store is new.
    pub fn open(store: Arc<dyn Store>, settings: Settings) -> Result<Arc<Self>> {
        let mut writer = Writer { root: store.root()?, swept: false, failure: None };
        let root = writer.root.as_deref().map(Root::decode).transpose()?;
        let next_page = root.as_ref().map_or(PageId(1), |root| root.next_page);
        let pager = Pager::new(store, settings.cache_bytes, next_page);
        let mut adopter = Adopter::default();
        let (stored, snapshot) = match &root {
            Some(root) => {
                let stored = adopter.stored(root.main, &pager)?;
                (stored.clone(), stored.replay(|_| None)?)
            }
            None => {
                writer.sweep(&pager, |_| false)?;
                Stored::checkpoint(Snapshot::default(), None, &pager)?
            }
        };
        let mut state = State::load(root.as_ref(), Tip { stored, snapshot }, &pager)?;
        if root.is_none() {
            writer.swap_root(&pager, &mut state)?;
        }
        Ok(Arc::new(Self {
            pager,
            settings,
            current: RwLock::new(state),
            adopter: Mutex::new(adopter),
            recent: Mutex::default(),
            writer: Arc::new(Mutex::new(writer)),
        }))
    }

    /// The limits and thresholds that it was opened with.
    #[inline]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The last committed state of `main`.
    #[inline]
    pub fn snapshot(&self) -> Arc<Snapshot> {
        Arc::clone(&self.current.read().main.snapshot)
    }

    /// The bytes of decoded pages in the cache.
    pub fn cached_bytes(&self) -> usize {
        self.pager.cache.used_bytes()
    }

    /// Starts a transaction on `main`, waiting up to the busy timeout for the one before it to end.
    pub fn begin(self: &Arc<Self>, interrupt: Interrupt) -> Result<Transaction> {
        self.begin_within(self.settings.busy_timeout, interrupt)
    }

    /// The same, waiting for another writer no longer than `patience`.
    pub fn begin_within(
        self: &Arc<Self>,
        mut patience: Duration,
        interrupt: Interrupt,
    ) -> Result<Transaction> {
        /// How often a waiting writer looks at its interrupt.
        const POLL: Duration = Duration::from_millis(100);
        if self.settings.read_only {
            return Err(Error::ReadOnly);
        }
        let mut writer = loop {
            if let Some(writer) = self.writer.try_lock_arc_for(patience.min(POLL)) {
                break writer;
            }
            interrupt.check()?;
            patience = patience.checked_sub(POLL).ok_or(Error::Busy)?;
        };
        if let Some(failure) = &writer.failure {
            return Err(Error::Io(format!(
                "reopen the database: an earlier write failed ({failure})"
            )));
        }
        let state = self.state();
        if !writer.swept {
            state.saved().try_for_each(|saved| self.stored(saved).map(drop))?;
            let mut adopter = self.adopter.lock();
            writer.sweep(&self.pager, |page| {
                adopter.has(page) || state.own_pages().any(|own| own.id == page)
            })?;
            *adopter = Adopter::default();
        }
        Ok(Transaction::new(Arc::clone(self), writer, state, interrupt))
    }

    /// Every branch, as last committed.
    pub fn state(&self) -> State {
        self.current.read().clone()
    }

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
        let stored = saved
            .stored
            .get()
            .cloned()
            .map_or_else(|| adopter.stored(saved.head, &self.pager), Ok)?;
        Ok(saved.stored.get_or_init(|| stored))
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

    /// Makes a state, whose snapshots have been stored, durable and current.
    pub(crate) fn commit(&self, writer: &mut Writer, mut next: State) -> Result<()> {
        let lists_have_changed = next.lists_have_changed();
        if !lists_have_changed && next.main.stored.head() == self.current.read().main.stored.head()
        {
            return Ok(());
        }
        writer.swap_root(&self.pager, &mut next)?;
        if lists_have_changed {
            self.recent.lock().retain(|(head, _)| next.saved().any(|saved| saved.head == *head));
        }
        // Freeing the old state can take a while, for which no reader must wait.
        let previous = std::mem::replace(&mut *self.current.write(), next);
        drop(previous);
        writer.collect_garbage(&self.pager);
        Ok(())
    }
}

impl Writer {
    /// Removes every page but the live ones. It must come before the first write, which may reuse
    /// the number of a page that was never committed.
    fn sweep(&mut self, pager: &Pager, is_live: impl Fn(PageId) -> bool) -> Result<()> {
        let mut orphans = pager.store.pages()?.into_iter().filter(|&page| !is_live(page));
        orphans.try_for_each(|page| pager.store.remove(page))?;
        self.swept = true;
        Ok(())
    }

    fn swap_root(&mut self, pager: &Arc<Pager>, next: &mut State) -> Result<()> {
        let root = next.store(pager)?.encode()?;
        let error = match pager.store.swap_root(self.root.as_deref(), &root) {
            Ok(true) => {
                self.root = Some(root);
                return Ok(());
            }
            Ok(false) => Error::Io("the database was changed from outside".into()),
            Err(error) => error,
        };
        self.failure = Some(error.to_string());
        Err(error)
    }

    /// A failure here harms no commit, so it is reported to the next transaction instead.
    fn collect_garbage(&mut self, pager: &Pager) {
        if self.failure.is_none() {
            self.failure = pager.collect_garbage().err().map(|error| error.to_string());
        }
    }
}

impl Drop for Engine {
    /// The current snapshot is still alive here, so only true garbage goes. Its own pages become
    /// "garbage" afterwards, when nobody is left to collect them.
    fn drop(&mut self) {
        let (mut writer, mut state) = (self.writer.lock(), self.state());
        let Tip { stored, snapshot } = &state.main;
        let is_long = stored.log_records() > self.settings.fold_records / 16
            || snapshot.overlay.weight_bytes > self.settings.fold_bytes / 16;
        // If the fold fails, the log stays as it is.
        if is_long
            && writer.swept
            && writer.failure.is_none()
            && let Ok((stored, snapshot)) =
                Stored::checkpoint(Snapshot::clone(snapshot), Some(stored), &self.pager)
        {
            state.main = Tip { stored, snapshot };
            self.commit(&mut writer, state).ok();
        }
        writer.collect_garbage(&self.pager);
    }
}
