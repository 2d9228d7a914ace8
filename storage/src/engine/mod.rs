//! The engine: the current state of one store, and the protocol that replaces it.
//!
//! Invariants: there is at most one transaction at a time; readers are shown a snapshot only once it
//! is durable; and after a root swap of unknown outcome nothing more is written or removed until the
//! root has been read again.

mod backup;
mod branches;
mod settings;
mod sharing;
mod upkeep;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{ArcMutexGuard, Mutex, RawMutex, RwLock};

use self::sharing::{Sharing, Turn};
use crate::page::Pager;
use crate::root::Root;
use crate::state::Tip;
use crate::stored::{Adopter, Head, Stored};
use crate::{Error, Interrupt, PageId, Result, Snapshot, State, Store, Transaction};

pub use settings::Settings;

/// An open database.
pub struct Engine {
    pub(crate) pager: Arc<Pager>,
    pub(crate) settings: Settings,
    current: RwLock<State>,
    /// Needed until the first transaction, which looks up the pages of every head. Of a shared store,
    /// needed whenever another process has committed.
    adopter: Mutex<Adopter>,
    /// The latest first.
    recent: Mutex<VecDeque<(Head, Arc<Snapshot>)>>,
    writer: Arc<Mutex<Writer>>,
    /// Only of a shared store.
    sharing: Option<Sharing>,
}

/// What only the one transaction may touch.
#[derive(Default)]
struct Writer {
    /// The root that is in the store, if there is one yet.
    root: Option<Vec<u8>>,
    /// Whether the pages that a crash left behind have been removed.
    swept: bool,
    /// The store's error that ended all writing.
    failure: Option<String>,
}

/// The right to write.
pub(crate) struct WriterGuard {
    /// Among processes. It is declared first, to end before another thread asks for one.
    turn: Option<Turn>,
    /// Among threads.
    writer: ArcMutexGuard<RawMutex, Writer>,
}

impl Engine {
    /// Opens the database in a store, making an empty one if the store is new.
    pub fn open(store: Arc<dyn Store>, settings: Settings) -> Result<Arc<Self>> {
        let pager = Pager::new(store, settings.cache_bytes);
        let (settings, sharing, root) = match pager.store.shared() {
            Some(store) => {
                let (sharing, root) = Sharing::join(store, &pager, &settings)?;
                (settings.for_shared_store(), Some(sharing), root)
            }
            None => (settings, None, pager.store.root()?),
        };
        let (mut writer, mut adopter) = (Writer { root, ..Writer::default() }, Adopter::default());
        let state = match writer.root.as_deref().map(Root::decode).transpose()? {
            Some(root) => {
                pager.skip_to(root.next_page);
                let stored = adopter.stored(root.main, &pager)?;
                let mut state = State::of(Tip { snapshot: stored.replay(|_| None)?, stored });
                state.load_lists(&root, &pager)?;
                state
            }
            None => {
                writer.sweep(&pager, |_| false)?;
                let mut state = empty_state(&pager)?;
                writer.swap_root(&pager, &mut state)?;
                state
            }
        };
        let engine = Arc::new(Self {
            pager,
            settings,
            current: RwLock::new(state),
            adopter: Mutex::new(adopter),
            recent: Mutex::default(),
            writer: Arc::new(Mutex::new(writer)),
            sharing,
        });
        engine.start_upkeep()?;
        Ok(engine)
    }

    /// The limits and thresholds that it was opened with.
    #[inline]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The last committed state of `main`. Commits of other processes show after [`refresh`](Self::refresh).
    #[inline]
    pub fn snapshot(&self) -> Arc<Snapshot> {
        Arc::clone(&self.current.read().main.snapshot)
    }

    /// The same of every branch.
    pub fn state(&self) -> State {
        self.current.read().clone()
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
        let (turn, state) = match self.shared() {
            Some(shared) => {
                shared.take_turn(patience, &interrupt).map(|(turn, state)| (Some(turn), state))?
            }
            None => (None, self.state()),
        };
        if turn.is_none() && !writer.swept {
            let live = self.live_pages(&state)?;
            writer.sweep(&self.pager, |page| live.contains(&page))?;
            *self.adopter.lock() = Adopter::default();
        }
        Ok(Transaction::new(Arc::clone(self), WriterGuard { turn, writer }, state, interrupt))
    }

    /// Makes a state durable and current. Its snapshots have been stored.
    pub(crate) fn commit(&self, guard: WriterGuard, next: State, compacts: bool) -> Result<()> {
        let WriterGuard { turn, mut writer } = guard;
        if let Some((shared, turn)) = self.shared().zip(turn) {
            return shared.commit(turn, writer, next, compacts);
        }
        if next.lists_have_changed() || next.main.stored.head() != self.state().main.stored.head() {
            self.replace_root(&mut writer, next)?;
        }
        if compacts { self.pager.store.compact() } else { Ok(()) }
    }

    fn replace_root(&self, writer: &mut Writer, mut next: State) -> Result<()> {
        let lists_have_changed = next.lists_have_changed();
        writer.swap_root(&self.pager, &mut next)?;
        if lists_have_changed {
            self.forget_all_but(&next);
        }
        self.publish(next);
        writer.collect_garbage(&self.pager);
        Ok(())
    }

    fn publish(&self, next: State) {
        // Freeing the old state can take a while, for which no reader must wait.
        let previous = std::mem::replace(&mut *self.current.write(), next);
        drop(previous);
    }
}

fn empty_state(pager: &Arc<Pager>) -> Result<State> {
    let (stored, snapshot) = Stored::checkpoint(Snapshot::default(), None, pager)?;
    Ok(State::of(Tip { stored, snapshot }))
}

fn changed_from_outside() -> Error {
    Error::Io("the database was changed from outside".into())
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
            Ok(false) => changed_from_outside(),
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
            self.replace_root(&mut writer, state).ok();
        }
        writer.collect_garbage(&self.pager);
    }
}
