//! Sharing a store with other processes: following their commits, and taking turns with them to write.
//!
//! Invariant: a read sees every commit that was acknowledged before it began. To ask the store each
//! time would take far longer than most reads. So its answer is trusted for one [`LEASE`], and a
//! commit is acknowledged only when the leases taken before it have run out.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{ArcMutexGuard, Mutex, RawMutex};

use super::{Engine, Settings, Writer, changed_from_outside, empty_state};
use crate::page::Pager;
use crate::root::Root;
use crate::state::Tip;
use crate::stored::Head;
use crate::{Error, Interrupt, Latest, Result, SharedStore, State, Store, Sweep};

/// All processes that share a store must agree on it, so it is part of the format.
const LEASE: Duration = Duration::from_millis(5);

pub(super) struct Sharing {
    /// The engine's state is replaced only under this lock.
    pub followed: Mutex<Followed>,
    /// Held while the store's hold is being moved. It has the sweep that is held.
    pub held: Mutex<Sweep>,
    opened: Instant,
    /// When the lease runs out, in nanoseconds since `opened`.
    lease_end_ns: AtomicU64,
}

/// The root that the engine's state is of.
pub(super) struct Followed {
    root: Vec<u8>,
    /// The last sweep that is known to have spared its pages.
    pub sweep: Sweep,
    /// When the store last failed to answer, and why.
    failure: Option<(u64, String)>,
}

/// This process's turn to write, which ends when it is dropped.
pub(super) struct Turn {
    store: Arc<dyn Store>,
    root: Vec<u8>,
    main: Head,
    is_sweep_due: bool,
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.store.shared().into_iter().for_each(SharedStore::end_turn);
    }
}

impl Sharing {
    /// Reads the root. In a new store it makes one, unless another process is first.
    pub fn join(
        store: &dyn SharedStore,
        pager: &Arc<Pager>,
        settings: &Settings,
    ) -> Result<(Self, Option<Vec<u8>>)> {
        let mut latest = store.latest()?;
        if latest.root.is_none() {
            let turn = store.take_turn(settings.busy_timeout, &Interrupt::default())?;
            if turn.root.is_none() {
                pager.skip_to(turn.unused_page);
                pager.store.swap_root(None, &empty_state(pager)?.store(pager)?.encode()?)?;
            }
            store.end_turn();
            latest = store.latest()?;
        }
        let root = latest.root.ok_or_else(root_is_gone)?;
        let followed =
            Mutex::new(Followed { root: root.clone(), sweep: latest.sweep, failure: None });
        let (held, lease_end_ns) = Default::default();
        Ok((Self { followed, held, opened: Instant::now(), lease_end_ns }, Some(root)))
    }

    #[inline]
    fn now_ns(&self) -> u64 {
        self.opened.elapsed().as_nanos() as u64
    }
}

fn root_is_gone() -> Error {
    Error::damaged("its root is gone")
}

/// An engine whose store is shared.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub engine: &'a Engine,
    pub sharing: &'a Sharing,
    pub store: &'a dyn SharedStore,
}

impl Engine {
    /// Takes in what other processes have committed, if the store is shared.
    #[inline]
    pub fn refresh(&self) -> Result<()> {
        let Some(sharing) = &self.sharing else { return Ok(()) };
        let asked_ns = sharing.now_ns();
        if asked_ns < sharing.lease_end_ns.load(Ordering::Acquire) {
            return Ok(());
        }
        self.shared().map_or(Ok(()), |shared| shared.renew_lease(asked_ns))
    }

    pub(super) fn shared(&self) -> Option<Shared<'_>> {
        Some(Shared {
            engine: self,
            sharing: self.sharing.as_ref()?,
            store: self.pager.store.shared()?,
        })
    }
}

impl Shared<'_> {
    #[cold]
    fn renew_lease(self, asked_ns: u64) -> Result<()> {
        let mut followed = self.sharing.followed.lock();
        // Another thread may have asked the store meanwhile. If in vain, not all need wait for it in turn.
        if let Some((_, cause)) =
            followed.failure.as_ref().filter(|(failed_ns, _)| *failed_ns > asked_ns)
        {
            return Err(Error::Io(cause.clone()));
        }
        if asked_ns >= self.sharing.lease_end_ns.load(Ordering::Acquire) {
            let end_ns = self.sharing.now_ns() + LEASE.as_nanos() as u64;
            let latest = self.store.latest().inspect_err(|error| {
                followed.failure = Some((self.sharing.now_ns(), error.to_string()));
            })?;
            self.follow(&mut followed, &latest)?;
            self.sharing.lease_end_ns.store(end_ns, Ordering::Release);
        }
        Ok(())
    }

    /// Asks the store for the latest root, whatever the lease.
    pub fn catch_up(self) -> Result<()> {
        self.renew_lease(u64::MAX)
    }

    /// Makes the state that of the latest root, reading only what the present one lacks.
    fn follow(self, followed: &mut Followed, latest: &Latest) -> Result<()> {
        let bytes = latest.root.as_ref().ok_or_else(root_is_gone)?;
        if *bytes != followed.root {
            let (engine, root, before) = (self.engine, Root::decode(bytes)?, self.engine.state());
            engine.pager.skip_to(root.next_page);
            let mut next = before.clone();
            if root.main != before.main.stored.head() {
                let stored = engine.adopt(root.main, &mut engine.adopter.lock())?;
                let Tip { stored: known, snapshot } = &before.main;
                let snapshot =
                    stored.replay(|head| (head == known.head()).then(|| Arc::clone(snapshot)))?;
                next.main = Tip { stored, snapshot };
            }
            next.load_lists(&root, &engine.pager)?;
            // A workspace that is in use goes on from its last snapshot, rather than from its manifest.
            for workspace in next.workspaces().iter().filter(|it| it.snapshot.get().is_none()) {
                if let Some(earlier) = before.workspace(&workspace.name)
                    && let Some(snapshot) = earlier.snapshot.get()
                {
                    engine.remember(earlier.head.head, snapshot);
                    engine.tip(workspace)?;
                }
            }
            engine.publish(next);
            followed.root.clone_from(bytes);
        }
        followed.sweep = latest.sweep;
        Ok(())
    }

    /// Waits for the turn, and gives the state that it starts from. The caller has the engine's writer.
    pub fn take_turn(self, patience: Duration, interrupt: &Interrupt) -> Result<(Turn, State)> {
        let latest = self.store.take_turn(patience, interrupt)?;
        let mut followed = self.sharing.followed.lock();
        self.follow(&mut followed, &latest).inspect_err(|_| self.store.end_turn())?;
        self.engine.pager.skip_to(latest.unused_page);
        let (store, state) = (Arc::clone(&self.engine.pager.store), self.engine.state());
        let (root, main) = (followed.root.clone(), state.main.stored.head());
        Ok((Turn { store, root, main, is_sweep_due: latest.is_sweep_due }, state))
    }

    pub fn commit(
        self,
        turn: Turn,
        writer: ArcMutexGuard<RawMutex, Writer>,
        mut next: State,
        compacts: bool,
    ) -> Result<()> {
        let mut leases_end = Instant::now();
        if next.lists_have_changed() || next.main.stored.head() != turn.main {
            let pager = &self.engine.pager;
            let root = next.store(pager)?.encode()?;
            if !pager.store.swap_root(Some(&turn.root), &root)? {
                return Err(changed_from_outside());
            }
            let committed = Instant::now();
            let mut followed = self.sharing.followed.lock();
            // Otherwise a reader has already followed the store to this commit, or beyond it.
            if followed.root == turn.root {
                followed.root = root;
                self.engine.publish(next);
            }
            drop(followed);
            if self.store.has_company() {
                // The eighth is for clocks that run at different rates.
                leases_end = committed + LEASE + LEASE / 8;
            }
        }
        let is_sweep_due = turn.is_sweep_due;
        drop(turn);
        let result = if compacts {
            self.sweep(self.engine.settings.busy_timeout)
                .and_then(|()| self.engine.pager.store.compact())
        } else {
            // The commit stands whatever becomes of a sweep, and the next one tries again.
            is_sweep_due.then(|| self.sweep(Duration::from_millis(100)));
            Ok(())
        };
        drop(writer);
        std::thread::sleep(leases_end.saturating_duration_since(Instant::now()));
        result
    }
}
