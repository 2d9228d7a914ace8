//! Opening a database.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use xquel_storage::{Engine, MemoryStore, Settings, Store};

use crate::place::Place;
use crate::{Database, Result};

/// How to open a [`Database`], for when [`Database::open`] will not do.
#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    settings: Settings,
}

impl OpenOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to refuse every change, and not to create a missing database. The default is `false`.
    #[must_use]
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.settings.read_only = read_only;
        self
    }

    /// The budget for decoded data, which is taken only as it is needed. The default is 512 MiB.
    ///
    /// Changes that wait in memory are held to a sixteenth of it. Beside it, a statement may hold twice as
    /// much for its sorts, joins and groups, and at least 64 MiB. `docs/limits.md` has the rest that follows it.
    #[must_use]
    pub fn cache_bytes(mut self, bytes: usize) -> Self {
        self.settings = self.settings.with_cache_bytes(bytes);
        self
    }

    /// How long a writer waits for another before it fails as busy. The default is 10 seconds.
    #[must_use]
    pub fn busy_timeout(mut self, timeout: Duration) -> Self {
        self.settings.busy_timeout = timeout;
        self
    }

    /// Opens the database in a directory or in PostgreSQL, as [`Database::open`] does.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        self.open_store(Place::of(path.as_ref())?.open(!self.settings.read_only)?)
    }

    /// Makes an empty database in memory.
    pub fn in_memory(&self) -> Result<Database> {
        let limit_bytes = self.settings.cache_bytes.max(Settings::default().cache_bytes);
        self.open_store(Arc::new(MemoryStore::holding(limit_bytes)))
    }

    fn open_store(&self, store: Arc<dyn Store>) -> Result<Database> {
        Ok(Database::new(Engine::open(store, self.settings.clone())?))
    }
}

/// The memory that a statement may hold beside a cache of this size.
pub(crate) fn statement_bytes(cache_bytes: usize) -> usize {
    const LEAST_BYTES: usize = 64 << 20;
    // A growing array reserves up to twice its size, and a cap on addresses counts that too.
    let bearable = address_limit().map_or(usize::MAX, |bytes| bytes / 4);
    cache_bytes.saturating_mul(2).min(bearable).max(cache_bytes).max(LEAST_BYTES)
}

#[cfg(target_os = "linux")]
fn address_limit() -> Option<usize> {
    use rustix::process::{Resource, getrlimit};
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min()?.try_into().ok()
}

#[cfg(not(target_os = "linux"))]
fn address_limit() -> Option<usize> {
    None
}
