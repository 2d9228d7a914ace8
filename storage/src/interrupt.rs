//! What ends a statement early: the flag by which another thread cancels it, and its allowance of memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// A shared flag that long loops poll.
#[derive(Clone, Debug)]
pub struct Interrupt(Arc<Limits>);

#[derive(Debug)]
struct Limits {
    is_raised: AtomicBool,
    memory_bytes: usize,
}

impl Default for Interrupt {
    fn default() -> Self {
        Self::allowing(usize::MAX)
    }
}

impl Interrupt {
    /// A flag for statements that may each hold so much memory.
    pub fn allowing(memory_bytes: usize) -> Self {
        Self(Arc::new(Limits { is_raised: AtomicBool::new(false), memory_bytes }))
    }

    /// How much memory a statement may hold, beside the cache.
    #[inline]
    pub fn memory_bytes(&self) -> usize {
        self.0.memory_bytes
    }

    /// Makes every [`check`](Self::check) fail until [`clear`](Self::clear).
    pub fn raise(&self) {
        self.0.is_raised.store(true, Ordering::Relaxed);
    }

    /// Lets work go on again.
    pub fn clear(&self) {
        // Reading first keeps threads that share the flag from contending for its cache line.
        if self.0.is_raised.load(Ordering::Relaxed) {
            self.0.is_raised.store(false, Ordering::Relaxed);
        }
    }

    /// Fails with [`Error::Cancelled`] while the flag is raised.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.0.is_raised.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
