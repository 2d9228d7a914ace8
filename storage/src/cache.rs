//! The budget for decoded pages.
//!
//! A page keeps its own decoded form (see `page`), so a hit never comes here. The cache only counts
//! bytes and, when they pass the budget, takes decoded forms away again by the clock algorithm.

use std::collections::VecDeque;
use std::sync::Weak;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use parking_lot::Mutex;

/// A page as the cache sees it.
pub(crate) trait Evict: Send + Sync {
    /// Forgets that the page was used, and says whether it had been since the last call.
    fn take_used(&self) -> bool;

    /// Drops the decoded form, and releases its bytes.
    fn evict(&self);
}

pub(crate) struct Cache {
    pub budget_bytes: usize,
    used_bytes: AtomicUsize,
    has_evicted: AtomicBool,
    clock: Mutex<VecDeque<Weak<dyn Evict>>>,
}

impl Cache {
    pub fn new(budget_bytes: usize) -> Self {
        Self {
            budget_bytes,
            used_bytes: AtomicUsize::new(0),
            has_evicted: AtomicBool::new(false),
            clock: Mutex::default(),
        }
    }

    pub fn used_bytes(&self) -> usize {
        self.used_bytes.load(Ordering::Relaxed)
    }

    /// How much one table of pins may hold, which is beside the cache once that has let go of anything.
    pub fn pin_limit_bytes(&self) -> usize {
        if self.has_evicted.load(Ordering::Relaxed) {
            self.budget_bytes / 32
        } else {
            self.budget_bytes
        }
    }

    pub fn charge(&self, bytes: usize) {
        self.used_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn release(&self, bytes: usize) {
        self.used_bytes.fetch_sub(bytes, Ordering::Relaxed);
    }

    /// Makes room for what has just been charged, and tracks its page if that is new here.
    pub fn admit(&self, page: Option<Weak<dyn Evict>>) {
        let mut clock = self.clock.lock();
        if clock.len() == clock.capacity() {
            clock.retain(|page| page.strong_count() > 0);
            let live = clock.len();
            clock.reserve(live);
        }
        clock.extend(page);
        // Readers may mark pages as fast as the hand clears them, so it spares each at most once.
        let mut reprieves = clock.len();
        while self.used_bytes() > self.budget_bytes {
            let Some(weak) = clock.pop_front() else { break };
            let Some(page) = weak.upgrade() else { continue };
            if reprieves > 0 && page.take_used() {
                reprieves -= 1;
                clock.push_back(weak);
            } else {
                self.has_evicted.store(true, Ordering::Relaxed);
                page.evict();
            }
        }
    }
}
