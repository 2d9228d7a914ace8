//! A snapshot: one immutable state of the whole database.

use std::collections::BTreeMap;
use std::sync::Arc;

use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use crate::directory::Directory;
use crate::index::IndexRun;
use crate::overlay::{Change, Overlay, Undo};
use crate::page::PageHandle;
use crate::pins::{Pins, Spare};
use crate::records::Records;
use crate::ring::RingRun;
use crate::segment::Segment;
use crate::state::Issued;
use crate::{Catalog, IndexId, Link, Links, RelationId, Tid};

/// The catalog, the directories of runs, and the overlay on them. Cloning takes constant time.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) runs: Arc<Runs>,
    pub(crate) overlay: Overlay,
    pub(crate) links: Arc<Links>,
    pub(crate) is_relaxed: bool,
    /// While a transaction has it, the numbers that any branch has used.
    pub(crate) issued: Option<Arc<Issued>>,
    pub(crate) counters: OrdMap<RelationId, Counters>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "(u64, u64)")]
pub(crate) struct Counters {
    /// The highest Tid ever given, or 0.
    pub last_tid: u64,
    pub tuples: u64,
}

impl TryFrom<(u64, u64)> for Counters {
    type Error = &'static str;

    fn try_from((last_tid, tuples): (u64, u64)) -> Result<Self, Self::Error> {
        let is_possible = last_tid.max(tuples) <= Tid::MAX.0;
        is_possible.then_some(Self { last_tid, tuples }).ok_or("there are not so many Tids")
    }
}

/// Every directory of a snapshot.
#[derive(Clone, Default)]
pub(crate) struct Runs {
    /// By relation number.
    tables: Vec<Option<Arc<Table>>>,
    pub indexes: BTreeMap<IndexId, Arc<Directory<IndexRun>>>,
    pub spare_pins: Spare<(Pins<Segment>, Pins<RingRun>)>,
    pub spare_records: Spare<Pins<Records>>,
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
        let own = self.counters.get(&relation).copied().unwrap_or_default();
        let issued = self.issued.as_ref().and_then(|issued| issued.tids.get(&relation));
        Counters { last_tid: issued.map_or(own.last_tid, |&last| last.max(own.last_tid)), ..own }
    }

    /// Whether it is of a workspace, where a reference may name a tuple that does not exist.
    #[inline]
    pub fn is_relaxed(&self) -> bool {
        self.is_relaxed
    }

    /// The same state as a branch has it.
    pub(crate) fn for_branch(mut self: Arc<Self>, is_relaxed: bool) -> Arc<Self> {
        if self.is_relaxed != is_relaxed {
            Arc::make_mut(&mut self).is_relaxed = is_relaxed;
        }
        self
    }

    /// Which relations reference which.
    #[inline]
    pub fn links(&self) -> &Links {
        &self.links
    }

    pub(crate) fn link(&mut self, link: Link) {
        if !self.links.contains(link) {
            Arc::make_mut(&mut self.links).add(link, &self.catalog);
        }
    }

    /// Makes a change, and returns what takes it back.
    pub(crate) fn apply(&mut self, change: Change) -> Undo {
        match change {
            Change::Tuple(tuple, row) => Undo::Tuple(tuple, self.overlay.put_tuple(tuple, row)),
            Change::Ring(target, referrer, present) => {
                if present {
                    self.link(Link::of(target, referrer));
                }
                Undo::Ring((target, referrer), self.overlay.put_referrer(target, referrer, present))
            }
            Change::Index(index, entry, present) => {
                Undo::Index((index, entry.clone()), self.overlay.put_entry(index, entry, present))
            }
            Change::Counters(relation, counters) => {
                Undo::Counters(relation, self.counters.insert(relation, counters))
            }
        }
    }

    pub(crate) fn undo(&mut self, undo: Undo) {
        fn restore<K: Ord + Clone, V: Clone>(map: &mut OrdMap<K, V>, key: K, before: Option<V>) {
            match before {
                Some(value) => map.insert(key, value),
                None => map.remove(&key),
            };
        }
        match undo {
            Undo::Tuple(key, before) => restore(&mut self.overlay.tuples, key, before),
            Undo::Ring(key, before) => restore(&mut self.overlay.rings, key, before),
            Undo::Index(key, before) => restore(&mut self.overlay.indexes, key, before),
            Undo::Counters(key, before) => restore(&mut self.counters, key, before),
        }
    }
}

impl Runs {
    #[inline]
    pub fn table(&self, relation: RelationId) -> Option<&Table> {
        self.tables.get(relation.index())?.as_deref()
    }

    pub fn table_mut(&mut self, relation: RelationId) -> &mut Table {
        (self.spare_pins, self.spare_records) = Default::default();
        if self.tables.len() <= relation.index() {
            self.tables.resize(relation.index() + 1, None);
        }
        Arc::make_mut(self.tables[relation.index()].get_or_insert_default())
    }

    pub fn remove_table(&mut self, relation: RelationId) {
        self.table_mut(relation);
        self.tables[relation.index()] = None;
    }

    pub fn tables(&self) -> impl Iterator<Item = (RelationId, &Table)> {
        (0..)
            .map(RelationId)
            .zip(&self.tables)
            .filter_map(|(id, table)| Some((id, table.as_deref()?)))
    }

    pub fn handles(&self) -> impl Iterator<Item = &PageHandle> {
        let tables = self
            .tables()
            .flat_map(|(_, table)| table.segments.handles().chain(table.rings.handles()));
        tables.chain(self.indexes.values().flat_map(|index| index.handles()))
    }
}
