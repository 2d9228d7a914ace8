//! Which sweeps of a shared store this process still holds.
//!
//! Each page handle has a [`Hold`]: the last sweep after which its page was known to be live. Whatever
//! can read a page has its handle, so the oldest of them is what the process must ask the store to keep.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};

use parking_lot::Mutex;

use crate::Sweep;

/// How many handles hold each sweep.
#[derive(Default)]
pub(crate) struct Holds(Mutex<BTreeMap<Sweep, usize>>);

/// It changes only under the lock of its [`Holds`].
#[derive(Default)]
pub(crate) struct Hold(AtomicU32);

impl Holds {
    /// For a new handle. Its page may have been found through any that exists, so it holds as much as they do.
    pub fn take(&self) -> Hold {
        let mut counts = self.0.lock();
        let oldest = counts.keys().next().copied().unwrap_or_default();
        *counts.entry(oldest).or_default() += 1;
        Hold(oldest.0.into())
    }

    /// Notes that a page was live after `sweep`.
    pub fn renew(&self, hold: &Hold, sweep: Sweep) {
        let mut counts = self.0.lock();
        let before = Sweep(hold.0.swap(sweep.0, Ordering::Relaxed));
        *counts.entry(sweep).or_default() += 1;
        Self::decrement(&mut counts, before);
    }

    pub fn release(&self, hold: &Hold) {
        Self::decrement(&mut self.0.lock(), Sweep(hold.0.load(Ordering::Relaxed)));
    }

    pub fn oldest(&self) -> Sweep {
        self.0.lock().keys().next().copied().unwrap_or_default()
    }

    fn decrement(counts: &mut BTreeMap<Sweep, usize>, sweep: Sweep) {
        let count = counts.entry(sweep).or_insert(1);
        *count -= 1;
        if *count == 0 {
            counts.remove(&sweep);
        }
    }
}
