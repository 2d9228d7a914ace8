//! A store that lives as long as the process.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

use super::{PageId, Store};
use crate::{Error, Result};

/// What a page takes beside its bytes: its entries here and in a directory, and its handle.
const PAGE_BYTES: usize = 256;

/// Pages in a hash table.
#[derive(Debug, Default)]
pub struct MemoryStore {
    root: Mutex<Option<Vec<u8>>>,
    pages: RwLock<FxHashMap<PageId, Vec<u8>>>,
    used_bytes: AtomicUsize,
    limit_bytes: Option<usize>,
}

impl MemoryStore {
    /// A store that refuses a page once it has this much.
    pub fn holding(limit_bytes: usize) -> Self {
        Self { limit_bytes: Some(limit_bytes), ..Self::default() }
    }

    fn release(&self, page: Option<Vec<u8>>) {
        self.used_bytes
            .fetch_sub(page.map_or(0, |bytes| bytes.len() + PAGE_BYTES), Ordering::Relaxed);
    }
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
        let used_bytes = self.used_bytes.load(Ordering::Relaxed);
        if let Some(limit_bytes) = self.limit_bytes.filter(|&limit| used_bytes > limit) {
            return Err(Error::Limit(format!(
                "a database in memory can hold {} MiB: keep it in a directory, or raise the cache's budget",
                limit_bytes >> 20
            )));
        }
        self.used_bytes.fetch_add(bytes.len() + PAGE_BYTES, Ordering::Relaxed);
        self.release(self.pages.write().insert(page, bytes.to_vec()));
        Ok(())
    }

    fn remove(&self, page: PageId) -> Result<()> {
        self.release(self.pages.write().remove(&page));
        Ok(())
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        Ok(self.pages.read().keys().copied().collect())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::page::Pager;

    #[test]
    fn a_full_store_refuses_pages_until_some_are_garbage() {
        let pager = Pager::new(Arc::new(MemoryStore::holding(1 << 20)), 0);
        let write = || pager.write(&[0; 100 << 10]);
        let pages: Vec<_> = (0..20).map_while(|_| write().ok()).collect();
        assert!(pages.len() == 11 && matches!(write(), Err(Error::Limit(_))));
        drop(pages);
        assert!(write().is_ok());
    }
}
