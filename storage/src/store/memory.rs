//! A store that lives as long as the process.

use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

use super::{PageId, Store};
use crate::Result;

/// Pages in a hash table.
#[derive(Debug, Default)]
pub struct MemoryStore {
    root: Mutex<Option<Vec<u8>>>,
    pages: RwLock<FxHashMap<PageId, Vec<u8>>>,
}

impl Store for MemoryStore {
    fn root(&self) -> Result<Option<Vec<u8>>> {
        Ok(self.root.lock().clone())
    }

    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool> {
        let mut current = self.root.lock();
        let unchanged = current.as_deref() == expected;
        if unchanged {
            *current = Some(root.to_vec());
        }
        Ok(unchanged)
    }

    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        Ok(self.pages.read().get(&page).cloned())
    }

    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        self.pages.write().insert(page, bytes.to_vec());
        Ok(())
    }

    fn remove(&self, page: PageId) -> Result<()> {
        self.pages.write().remove(&page);
        Ok(())
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        Ok(self.pages.read().keys().copied().collect())
    }
}
