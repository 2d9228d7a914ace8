//! How the slots of a segment lie in its rows.
//!
//! Most segments of a relation have the same layout. They share one copy of it, which therefore
//! stays in the processor's cache however large the relation is.

use std::hash::BuildHasher;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Cells, Form};

#[derive(Default, PartialEq, Hash)]
pub(super) struct Layout {
    /// For each slot, its form and its offset: in a row's bytes, or among a row's cells.
    pub places: Vec<(Form, u32)>,
    /// What the constant slots point into.
    pub constants: Cells,
}

/// The layouts in use, by their hashes.
#[derive(Default)]
pub(crate) struct Layouts(Mutex<FxHashMap<u64, Weak<Layout>>>);

impl Layouts {
    pub(super) fn share(&self, layout: Layout) -> Arc<Layout> {
        let hash = FxBuildHasher.hash_one(&layout);
        let mut known = self.0.lock();
        if let Some(same) =
            known.get(&hash).and_then(Weak::upgrade).filter(|other| **other == layout)
        {
            return same;
        }
        if known.len() == known.capacity() {
            known.retain(|_, layout| layout.strong_count() > 0);
            let live = known.len();
            known.reserve(live);
        }
        let layout = Arc::new(layout);
        known.insert(hash, Arc::downgrade(&layout));
        layout
    }
}
