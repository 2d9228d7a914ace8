//! Giving back the garbage of a shared store, without dropping a page that some process may still read.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::Engine;
use super::sharing::Shared;
use crate::stored::Adopter;
use crate::{Error, Interrupt, Result};

/// How often a process looks whether it can let go of a sweep.
const PERIOD: Duration = Duration::from_secs(1);

impl Engine {
    /// Starts the thread that keeps an idle process from holding old pages for ever. It ends with the engine.
    pub(super) fn start_upkeep(self: &Arc<Self>) -> Result<()> {
        let Some(shared) = self.shared() else { return Ok(()) };
        shared.let_go()?;
        let engine = Arc::downgrade(self);
        let upkeep = move || {
            loop {
                thread::sleep(PERIOD);
                let Some(engine) = engine.upgrade() else { return };
                // A failure is the store's, and the next statement meets it too.
                engine.shared().map(Shared::tend);
            }
        };
        let spawned = thread::Builder::new().name("xquel-upkeep".into()).spawn(upkeep);
        spawned.map(drop).map_err(|error| Error::Io(format!("cannot start a thread: {error}")))
    }
}

impl Shared<'_> {
    fn tend(self) -> Result<()> {
        self.engine.refresh()?;
        if self.let_go()?
            && !self.engine.settings.read_only
            && let Some(_writer) = self.engine.writer.try_lock_for(PERIOD)
        {
            self.store.purge()?;
        }
        Ok(())
    }

    /// Retires the pages that the root no longer names, and deletes those that nobody holds.
    /// The caller has the engine's writer.
    pub(super) fn sweep(self, patience: Duration) -> Result<()> {
        let (turn, state) = self.take_turn(patience, &Interrupt::default())?;
        let (live, store) = (self.engine.live_pages(&state)?, &self.engine.pager.store);
        let mut garbage = store.pages()?.into_iter().filter(|page| !live.contains(page));
        garbage.try_for_each(|page| store.remove(page))?;
        self.store.retire()?;
        drop((turn, state));
        self.catch_up()?;
        self.let_go()?;
        self.store.purge()
    }

    /// Moves the store's hold up to the oldest sweep that a page handle needs, and says whether it has moved.
    fn let_go(self) -> Result<bool> {
        let (engine, mut held) = (self.engine, self.sharing.held.lock());
        let Some(holds) = &engine.pager.holds else { return Ok(false) };
        let (state, sweep) = {
            let followed = self.sharing.followed.lock();
            (engine.state(), followed.sweep)
        };
        if *held == sweep {
            return Ok(false);
        }
        *engine.adopter.lock() = Adopter::default();
        engine.forget_all_but(&state);
        // By handle and not by number, since a page may have several.
        let mut seen = rustc_hash::FxHashSet::default();
        state.own_pages().for_each(|page| holds.renew(&page.hold, sweep));
        for stored in state.adopted() {
            stored.for_each_page(|page| {
                holds.renew(&page.hold, sweep);
                seen.insert(std::ptr::from_ref(page))
            });
        }
        let oldest = holds.oldest();
        if oldest == *held {
            return Ok(false);
        }
        self.store.hold(oldest)?;
        *held = oldest;
        Ok(true)
    }
}
