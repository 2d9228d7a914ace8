//! A database as its stored bytes, from which each input gets a fresh one without running a script.

use std::collections::BTreeMap;
use std::sync::Arc;

use xquel::{Database, Result};
use xquel_storage::{MemoryStore, PageId, Store};

#[derive(Clone)]
pub struct Image {
    pub root: Vec<u8>,
    pub pages: BTreeMap<PageId, Vec<u8>>,
}

impl Image {
    pub fn after(script: &str) -> Self {
        let store = Arc::new(MemoryStore::default());
        let db = Database::in_store(store.clone()).unwrap();
        db.execute(script, ()).unwrap();
        let read = |page| (page, store.read(page).unwrap().unwrap());
        let pages = store.pages().unwrap().into_iter().map(read).collect();
        Self { root: store.root().unwrap().unwrap(), pages }
    }

    pub fn open(&self) -> Result<Database> {
        let store = MemoryStore::default();
        self.pages.iter().for_each(|(&page, bytes)| store.write(page, bytes).unwrap());
        store.swap_root(None, &self.root).unwrap();
        Database::in_store(Arc::new(store))
    }
}
