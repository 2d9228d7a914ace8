//! The engine's limits and thresholds.

use std::time::Duration;

/// What an engine is opened with.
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

    /// Every process reads each log record of a shared store, over a network, so its log is kept short.
    pub(super) fn for_shared_store(self) -> Self {
        let (fold_records, fold_bytes) = (self.fold_records.min(512), self.fold_bytes.min(1 << 20));
        Self { fold_records, fold_bytes, ..self }
    }
}
