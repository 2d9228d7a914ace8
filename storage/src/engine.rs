//! The engine: the current snapshot of one store, and the protocol that replaces it.
//!
//! Invariants: there is at most one transaction at a time; readers are shown a snapshot only once it
//! is durable; and after a root swap of unknown outcome nothing more is written or removed.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{ArcMutexGuard, Mutex, RawMutex, RwLock};
use rustc_hash::FxHashSet;

use crate::overlay::Change;
use crate::page::Pager;
use crate::root::{Root, Stored};
use crate::{Error, Interrupt, PageId, Result, Snapshot, Store, Transaction};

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
    current: RwLock<Stored>,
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
        let current = match root {
            Some(root) => Stored::load(root.main, &pager)?,
            None => {
                writer.sweep(&pager, FxHashSet::default())?;
                let empty = Stored::checkpoint(Snapshot::default(), None, &pager)?;
                writer.swap_root(&pager, &empty)?;
                empty
            }
        };
        let (current, writer) = (RwLock::new(current), Arc::new(Mutex::new(writer)));
        Ok(Arc::new(Self { pager, settings, current, writer }))
    }

    /// The limits and thresholds that it was opened with.
    #[inline]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The last committed state.
    #[inline]
    pub fn snapshot(&self) -> Arc<Snapshot> {
        Arc::clone(&self.current.read().snapshot)
    }

    /// The bytes of decoded pages in the cache.
    pub fn cached_bytes(&self) -> usize {
        self.pager.cache.used_bytes()
    }

    /// Starts a transaction, waiting up to the busy timeout for the one before it to end.
    pub fn begin(self: &Arc<Self>, interrupt: Interrupt) -> Result<Transaction> {
        /// How often a waiting writer looks at its interrupt.
        const POLL: Duration = Duration::from_millis(100);
        if self.settings.read_only {
            return Err(Error::ReadOnly);
        }
        let mut patience = self.settings.busy_timeout;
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
        if !writer.swept {
            let current = self.stored();
            let own_pages = current.own_pages().map(|page| page.id);
            writer
                .sweep(&self.pager, current.snapshot.runs.page_ids().chain(own_pages).collect())?;
        }
        Ok(Transaction::new(Arc::clone(self), writer, interrupt))
    }

    pub(crate) fn stored(&self) -> Stored {
        self.current.read().clone()
    }

    /// Makes `snapshot` durable and current. `changes` lead to it from the current one, if it differs
    /// by no more than changes to the overlay.
    pub(crate) fn commit(
        &self,
        writer: &mut Writer,
        snapshot: Arc<Snapshot>,
        changes: Option<Vec<Change>>,
    ) -> Result<()> {
        let previous = self.stored();
        let log_has_room = previous.log_records() < self.settings.fold_records
            && snapshot.overlay.weight_bytes <= self.settings.fold_bytes;
        let next = match changes {
            Some(changes) if changes.is_empty() => return Ok(()),
            Some(changes) if log_has_room => previous.append(snapshot, changes, &self.pager)?,
            _ => Stored::checkpoint(Arc::unwrap_or_clone(snapshot), Some(&previous), &self.pager)?,
        };
        writer.swap_root(&self.pager, &next)?;
        *self.current.write() = next;
        drop(previous);
        writer.collect_garbage(&self.pager);
        Ok(())
    }
}

impl Writer {
    /// Removes every page but the live ones. It must come before the first write, which may reuse
    /// the number of a page that was never committed.
    fn sweep(&mut self, pager: &Pager, live: FxHashSet<PageId>) -> Result<()> {
        let mut orphans = pager.store.pages()?.into_iter().filter(|page| !live.contains(page));
        orphans.try_for_each(|page| pager.store.remove(page))?;
        self.swept = true;
        Ok(())
    }

    fn swap_root(&mut self, pager: &Pager, next: &Stored) -> Result<()> {
        let root = Root { next_page: pager.next_page(), main: next.head() }.encode()?;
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
        let (mut writer, current) = (self.writer.lock(), self.stored());
        let is_long = current.log_records() > self.settings.fold_records / 16
            || current.snapshot.overlay.weight_bytes > self.settings.fold_bytes / 16;
        // If the fold fails, the log stays as it is.
        if is_long && writer.swept && writer.failure.is_none() {
            self.commit(&mut writer, Arc::clone(&current.snapshot), None).ok();
        }
        drop(current);
        writer.collect_garbage(&self.pager);
    }
}
