//! A snapshot: one immutable state of the whole database.

use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use crate::directory::Directory;
use crate::index::IndexRun;
use crate::overlay::{Change, Overlay};
use crate::page::Page;
use crate::ring::RingRun;
use crate::segment::{SEGMENT_TUPLES, Segment};
use crate::{Catalog, IndexId, PageId, RelationId, TupleRef};

/// The catalog, the directories of runs, and the overlay on them. Cloning takes constant time.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) runs: Arc<Runs>,
    pub(crate) overlay: Overlay,
    pub(crate) counters: OrdMap<RelationId, Counters>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counters {
    /// The highest Tid ever given, or 0.
    pub last_tid: u64,
    pub tuples: u64,
}

/// Every directory of a snapshot.
#[derive(Clone, Default)]
pub(crate) struct Runs {
    /// By relation number.
    tables: Vec<Option<Arc<Table>>>,
    pub indexes: BTreeMap<IndexId, Arc<Directory<IndexRun>>>,
}

/// The runs of one relation: its tuples, and their rings.
#[derive(Clone, Default)]
pub(crate) struct Table {
    pub segments: Directory<Segment>,
    pub rings: Directory<RingRun>,
}

impl Snapshot {
    /// The relations and all else that is defined.
    #[inline]
    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    /// How many tuples a relation has, without those under it.
    pub fn count(&self, relation: RelationId) -> u64 {
        self.counters(relation).tuples
    }

    /// The highest Tid that a relation has ever given, or 0.
    pub fn last_tid(&self, relation: RelationId) -> u64 {
        self.counters(relation).last_tid
    }

    pub(crate) fn counters(&self, relation: RelationId) -> Counters {
        self.counters.get(&relation).copied().unwrap_or_default()
    }

    pub(crate) fn apply(&mut self, change: Change) {
        match change {
            Change::Tuple(tuple, row) => self.overlay.put_tuple(tuple, row),
            Change::Ring(target, referrer, present) => {
                self.overlay.put_referrer(target, referrer, present);
            }
            Change::Index(index, entry, present) => self.overlay.put_entry(index, entry, present),
            Change::Counters(relation, counters) => drop(self.counters.insert(relation, counters)),
        }
    }
}

impl Runs {
    #[inline]
    pub fn table(&self, relation: RelationId) -> Option<&Table> {
        self.tables.get(relation.index())?.as_deref()
    }

    /// The segment in whose range a tuple would lie.
    #[inline]
    pub fn segment(&self, tuple: TupleRef) -> Option<&Arc<Page<Segment>>> {
        let segments = &self.table(tuple.relation())?.segments;
        let (first_tids, tid) = (segments.first_keys(), tuple.tid());
        // Until tuples are deleted, division finds it.
        let guess = (tid.0.saturating_sub(1) / SEGMENT_TUPLES as u64) as usize;
        let is_right = first_tids.get(guess).is_some_and(|&first| first <= tid)
            && first_tids.get(guess + 1).is_none_or(|&next| tid < next);
        segments.pages().get(if is_right { guess } else { segments.position(&tid) })
    }

    pub fn table_mut(&mut self, relation: RelationId) -> &mut Table {
        if self.tables.len() <= relation.index() {
            self.tables.resize(relation.index() + 1, None);
        }
        Arc::make_mut(self.tables[relation.index()].get_or_insert_default())
    }

    pub fn remove_table(&mut self, relation: RelationId) {
        self.tables.get_mut(relation.index()).map(Option::take);
    }

    pub fn tables(&self) -> impl Iterator<Item = (RelationId, &Table)> {
        (0..)
            .map(RelationId)
            .zip(&self.tables)
            .filter_map(|(id, table)| Some((id, table.as_deref()?)))
    }

    pub fn page_ids(&self) -> impl Iterator<Item = PageId> {
        let tables = self
            .tables()
            .flat_map(|(_, table)| table.segments.page_ids().chain(table.rings.page_ids()));
        tables.chain(self.indexes.values().flat_map(|index| index.page_ids()))
    }
}
