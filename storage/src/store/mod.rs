//! The [`Store`] trait: all that the engine asks of durable storage.

mod memory;
#[cfg(feature = "postgres")]
mod postgres;
mod shared;
mod sled;

use serde::{Deserialize, Serialize};

use crate::Result;

pub use self::memory::MemoryStore;
#[cfg(feature = "postgres")]
pub use self::postgres::PostgresStore;
pub use self::shared::{Latest, SharedStore, Sweep};
pub use self::sled::SledStore;

/// A page's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PageId(pub u64);

/// Immutable pages, and one root that is replaced atomically.
///
/// A store need not detect damage, since the engine checksums all that it hands over.
pub trait Store: Send + Sync {
    /// The root, or `None` in a new store.
    fn root(&self) -> Result<Option<Vec<u8>>>;

    /// Replaces the root if it is still `expected`, and says whether it was.
    ///
    /// On `Ok(true)` the new root and every page written before it are durable.
    /// On an error either root may be the one that survives.
    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool>;

    /// A page's bytes, or `None` if there is no such page.
    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>>;

    /// Writes a page that does not exist yet. It need not be durable before the next root is.
    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()>;

    /// Drops a page, if it exists.
    fn remove(&self, page: PageId) -> Result<()>;

    /// The number of every page, without reading the pages.
    fn pages(&self) -> Result<Vec<PageId>>;

    /// Gives back the space of removed pages. Nothing is written meanwhile, but pages may be read.
    fn compact(&self) -> Result<()> {
        Ok(())
    }

    /// The further abilities of a store that other processes have open too.
    fn shared(&self) -> Option<&dyn SharedStore> {
        None
    }
}
