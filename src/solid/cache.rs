//! The geometry that a database's connections have computed, by content.
//!
//! It has two generations. What is stored or found goes into the young one, and when that has half
//! the budget the old one is dropped. So what is in use stays, at no cost for each entry.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::geometry::Geometry;
use super::shape::Key;

const BUDGET_BYTES: usize = 512 << 20;
/// What an entry takes beside its mesh, roughly.
const ENTRY_BYTES: usize = 384;

#[derive(Default)]
pub(crate) struct Cache {
    generations: Mutex<Generations>,
    computed: AtomicU64,
}

#[derive(Default)]
struct Generations {
    young: FxHashMap<Key, Geometry>,
    old: FxHashMap<Key, Geometry>,
    /// The meshes that `young_bytes` counts, by address: moved copies of a solid share one.
    young_meshes: FxHashSet<usize>,
    young_bytes: usize,
}

impl Cache {
    pub(super) fn get(&self, key: Key) -> Option<Geometry> {
        let mut generations = self.generations.lock();
        if let Some(geometry) = generations.young.get(&key) {
            return Some(geometry.clone());
        }
        let geometry = generations.old.remove(&key)?;
        generations.keep(key, geometry.clone());
        Some(geometry)
    }

    /// Stores what has just been computed.
    pub(super) fn insert(&self, key: Key, geometry: Geometry) {
        self.computed.fetch_add(1, Ordering::Relaxed);
        self.generations.lock().keep(key, geometry);
    }

    /// How many shapes have been stored.
    pub(super) fn computed(&self) -> u64 {
        self.computed.load(Ordering::Relaxed)
    }
}

impl Generations {
    fn keep(&mut self, key: Key, geometry: Geometry) {
        let (address, bytes) = geometry.allocation();
        self.young_bytes += ENTRY_BYTES + if self.young_meshes.insert(address) { bytes } else { 0 };
        self.young.insert(key, geometry);
        if self.young_bytes > BUDGET_BYTES / 2 {
            *self = Self { old: std::mem::take(&mut self.young), ..Self::default() };
        }
    }
}
