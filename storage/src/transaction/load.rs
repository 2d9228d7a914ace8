//! The bulk loader, which writes segments directly instead of going through the overlay.
//!
//! It holds one open segment for each relation and a bounded buffer of ring and index entries. It
//! applies the same rules as any write, and like any write becomes visible only by a commit.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::rules::conform;
use super::verify::dangling;
use super::write::row_entry;
use super::{Transaction, find_cycle};
use crate::directory::{Run, RunBuilder};
use crate::index::Entry;
use crate::segment::SegmentBuilder;
use crate::snapshot::Counters;
use crate::{
    Catalog, IndexId, Referrer, RelationId, Result, Schema, Tid, TupleRef, TupleSet, Value,
};

/// Appends many tuples. They may reference ones that are pushed later.
///
/// Unless [`finish`](Self::finish) succeeds, the transaction must be rolled back.
pub struct Loader<'t> {
    transaction: &'t mut Transaction,
    relations: FxHashMap<RelationId, Loading>,
    entries: Entries,
    /// The targets that had not been pushed when they were referenced. Every cycle has one.
    forward: TupleSet,
}

struct Loading {
    counters: Counters,
    segment: SegmentBuilder,
    /// The highest of its tuples that a pushed one references.
    highest_target: Option<Tid>,
}

impl Transaction {
    /// Starts a bulk load.
    pub fn loader(&mut self) -> Result<Loader<'_>> {
        self.folded()?;
        Ok(Loader {
            transaction: self,
            relations: FxHashMap::default(),
            entries: Entries::default(),
            forward: TupleSet::default(),
        })
    }
}

impl Loader<'_> {
    /// The catalog that tuples are held to.
    pub fn catalog(&self) -> &Arc<Catalog> {
        self.transaction.catalog()
    }

    /// The tuple that follows the last one pushed to `relation`, or stored in it.
    pub fn next_tuple(&mut self, relation: RelationId) -> Result<TupleRef> {
        let last = self.loading(relation).counters.last_tid;
        self.catalog().tuple_after(relation, last)
    }

    /// Edits the schema in the middle of a load, as [`Transaction::alter`] does.
    ///
    /// The edit may add relations, add attributes that are null when omitted, and make attributes
    /// accept more than they did. Tuples already pushed would miss any other change.
    pub fn widen<T>(&mut self, edit: impl FnOnce(&mut Schema) -> Result<T>) -> Result<T> {
        self.transaction.alter(edit)
    }

    /// Appends a tuple, whose Tid lies above all others of its relation. `row` holds its values by
    /// slot, and is left converted to their types. A row that is refused changes nothing.
    pub fn push(&mut self, tuple: TupleRef, row: &mut Vec<Value>) -> Result<()> {
        let catalog = Arc::clone(self.catalog());
        let relation = catalog.relation(tuple.relation())?;
        self.transaction.reader.interrupt().check()?;
        let mut counters = self.loading(relation.id()).counters;
        counters.admit(&catalog, tuple)?;
        conform(&catalog, tuple, row)?;

        for &slot in relation.reference_slots() {
            row[slot.index()].view().for_each_reference(&mut |target| {
                let loading = self.loading(target.relation());
                loading.highest_target = loading.highest_target.max(Some(target.tid()));
                if target.tid().0 > loading.counters.last_tid {
                    self.forward.insert(target);
                }
                self.entries.add_arc(target, Referrer { tuple, slot });
            });
        }
        for index in &relation.indexes {
            self.entries.add_key(index.id, row_entry(index, tuple, row)?);
            if index.unique {
                self.transaction.unverified.keys.push_back((index.id, tuple));
            }
        }
        if let Some(written) = &mut self.transaction.written {
            written.push(tuple);
        }

        let loading = self.loading(relation.id());
        loading.counters = counters;
        loading.segment.push(tuple.tid(), row);
        if loading.segment.fill_percent() >= 100 {
            let mut segment = std::mem::take(&mut loading.segment);
            self.transaction.append_segment(relation.id(), &mut segment)?;
        }
        self.entries.merge_if_large(self.transaction)
    }

    /// Writes what is left, and checks that every target exists and that there is no cycle.
    pub fn finish(self) -> Result<()> {
        let Self { transaction, relations, mut entries, forward } = self;
        let mut relations: Vec<_> = relations.into_iter().collect();
        relations.sort_unstable_by_key(|(relation, _)| *relation);
        for (relation, loading) in &mut relations {
            transaction.append_segment(*relation, &mut loading.segment)?;
            transaction.folded()?.counters.insert(*relation, loading.counters);
        }
        entries.merge(transaction)?;
        for (relation, Loading { counters, highest_target, .. }) in relations {
            let gapless = counters.tuples == counters.last_tid;
            if highest_target.is_some_and(|highest| !gapless || highest.0 > counters.last_tid) {
                transaction.check_targets_exist(relation)?;
            }
        }
        find_cycle(&mut transaction.reader, forward.sorted())
    }

    fn loading(&mut self, relation: RelationId) -> &mut Loading {
        self.relations.entry(relation).or_insert_with(|| Loading {
            counters: self.transaction.snapshot().counters(relation),
            segment: SegmentBuilder::default(),
            highest_target: None,
        })
    }
}

impl Transaction {
    fn append_segment(&mut self, relation: RelationId, segment: &mut SegmentBuilder) -> Result<()> {
        let pager = Arc::clone(&self.engine.pager);
        self.runs_mut()?.table_mut(relation).segments.append(segment, &pager)
    }

    /// Checks that each ring in the runs of `relation` belongs to a tuple.
    fn check_targets_exist(&mut self, relation: RelationId) -> Result<()> {
        let runs = Arc::clone(&self.snapshot().runs);
        for page in runs.table(relation).iter().flat_map(|table| table.rings.pages()) {
            self.reader.interrupt().check()?;
            for (tid, referrer) in page.peek()?.keys() {
                let target = TupleRef::new(relation, tid);
                if !self.reader.exists(target)? {
                    return Err(dangling(self.catalog(), target, referrer));
                }
            }
        }
        Ok(())
    }
}

/// Ring and index entries on their way into runs.
#[derive(Default)]
pub(super) struct Entries {
    arcs: Vec<(TupleRef, Referrer)>,
    keys: Vec<(IndexId, Entry)>,
    bytes: usize,
}

impl Entries {
    fn add_arc(&mut self, target: TupleRef, referrer: Referrer) {
        self.bytes += size_of::<(TupleRef, Referrer)>();
        self.arcs.push((target, referrer));
    }

    pub fn add_key(&mut self, index: IndexId, entry: Entry) {
        self.bytes += size_of::<(IndexId, Entry)>() + entry.len();
        self.keys.push((index, entry));
    }

    pub fn merge_if_large(&mut self, transaction: &mut Transaction) -> Result<()> {
        if self.bytes > transaction.engine.settings.spill_bytes {
            self.merge(transaction)
        } else {
            Ok(())
        }
    }

    pub fn merge(&mut self, transaction: &mut Transaction) -> Result<()> {
        self.arcs.sort_unstable();
        self.arcs.dedup();
        self.keys.sort_unstable();
        self.bytes = 0;
        let pager = Arc::clone(&transaction.engine.pager);
        let runs = transaction.runs_mut()?;
        runs.merge_rings(self.arcs.drain(..).map(|arc| (arc, true)), &pager)?;
        runs.merge_indexes(self.keys.drain(..).map(|key| (key, true)), &pager)?;
        pager.collect_garbage()
    }
}
