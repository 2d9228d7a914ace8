//! The write path: inserting, updating and removing one tuple, with its ring and index entries.

use std::sync::Arc;

use super::Transaction;
use super::rules::conform;
use crate::catalog::IndexColumns;
use crate::index::{self, Entry};
use crate::overlay::{Change, in_row};
use crate::snapshot::Counters;
use crate::{Catalog, Error, Referrer, RelationId, Result, Slot, Tid, TupleRef, TupleView, Value};

impl Counters {
    /// Counts a new tuple, whose Tid must lie above every one used so far.
    pub(super) fn admit(&mut self, catalog: &Catalog, tuple: TupleRef) -> Result<()> {
        if tuple.tid().0 <= self.last_tid {
            return Err(Error::Constraint(format!(
                "{} cannot be appended: Tids are never reused, and {} has used them up to {}",
                catalog.label(tuple),
                catalog.name(tuple.relation()),
                self.last_tid,
            )));
        }
        self.last_tid = tuple.tid().0;
        self.tuples += 1;
        Ok(())
    }
}

impl Transaction {
    /// The tuple that the next insert into `relation` makes, unless it states a Tid.
    pub fn next_tuple(&self, relation: RelationId) -> Result<TupleRef> {
        self.catalog().tuple_after(relation, self.snapshot().last_tid(relation))
    }

    /// Inserts a tuple whose Tid lies above every one used so far. `row` holds its values by slot.
    pub fn insert(&mut self, tuple: TupleRef, mut row: Vec<Value>) -> Result<()> {
        let mut counters = self.snapshot().counters(tuple.relation());
        counters.admit(self.catalog(), tuple)?;
        conform(self.catalog(), tuple, &mut row)?;
        self.write(tuple, None, Some(row))?;
        self.apply(Change::Counters(tuple.relation(), counters));
        self.end_write()
    }

    /// Uses up the Tids of `relation` as far as `last`, so that later tuples get higher ones.
    pub fn skip_tids(&mut self, relation: RelationId, last: Tid) {
        let mut counters = self.snapshot().counters(relation);
        counters.last_tid = counters.last_tid.max(last.0);
        self.apply(Change::Counters(relation, counters));
    }

    /// Gives some attributes of a tuple new values.
    pub fn update(
        &mut self,
        tuple: TupleRef,
        values: impl IntoIterator<Item = (Slot, Value)>,
    ) -> Result<()> {
        let old = self.reader.get(tuple)?.to_row()?;
        let mut new = old.clone();
        for (slot, value) in values {
            if let Some(place) = new.get_mut(slot.index()) {
                *place = value;
            }
        }
        conform(self.catalog(), tuple, &mut new)?;
        self.write(tuple, Some(&old), Some(new))?;
        self.end_write()
    }

    /// Gives a tuple of any Tid these values, or removes it without a cascade, as a merge must.
    /// Whether that leaves a reference dangling is found by [`verify`](Self::verify).
    pub fn put(&mut self, tuple: TupleRef, row: Option<Vec<Value>>) -> Result<()> {
        let Some(mut row) = row else {
            if !self.snapshot().is_relaxed() {
                self.reader.referrers(tuple, |referrer| {
                    self.unverified.arcs.push_back((tuple, referrer))
                })?;
            }
            return self.remove(tuple);
        };
        conform(self.catalog(), tuple, &mut row)?;
        let old = self.reader.find(tuple)?.map(TupleView::to_row).transpose()?;
        self.write(tuple, old.as_deref(), Some(row))?;
        if old.is_none() {
            let Counters { last_tid, tuples } = self.snapshot().counters(tuple.relation());
            let counters = Counters { last_tid: last_tid.max(tuple.tid().0), tuples: tuples + 1 };
            self.apply(Change::Counters(tuple.relation(), counters));
        }
        self.end_write()
    }

    /// Removes a tuple without regard to its referrers.
    pub(super) fn remove(&mut self, tuple: TupleRef) -> Result<()> {
        // Only references and keys have entries elsewhere, so no other column is decoded.
        let view = self.reader.get(tuple)?;
        let relation = view.relation()?;
        let keys = relation.indexes.iter().flat_map(|index| &index.columns).map(|(slot, _)| slot);
        let mut old = vec![Value::Null; relation.slot_count()];
        for &slot in relation.reference_slots().iter().chain(keys) {
            old[slot.index()] = view.get(slot)?.to_value();
        }
        self.write(tuple, Some(&old), None)?;
        let mut counters = self.snapshot().counters(tuple.relation());
        counters.tuples = counters.tuples.saturating_sub(1);
        self.apply(Change::Counters(tuple.relation(), counters));
        self.end_write()
    }

    /// Replaces a tuple's row, and changes the ring and index entries in which the two differ.
    pub(super) fn write(
        &mut self,
        tuple: TupleRef,
        old: Option<&[Value]>,
        new: Option<Vec<Value>>,
    ) -> Result<()> {
        let catalog = Arc::clone(self.catalog());
        let relation = catalog.relation(tuple.relation())?;
        for &slot in relation.reference_slots() {
            let referrer = Referrer { tuple, slot };
            let (before, after) = (targets(old, slot), targets(new.as_deref(), slot));
            for &target in before.iter().filter(|target| after.binary_search(target).is_err()) {
                self.apply(Change::Ring(target, referrer, false));
            }
            for &target in after.iter().filter(|target| before.binary_search(target).is_err()) {
                self.apply(Change::Ring(target, referrer, true));
                // A cycle needs an arc that is not from a new tuple to an older one, unless the new
                // one was referenced before it existed.
                if old.is_some() || self.snapshot().is_relaxed() || !self.reader.exists(target)? {
                    self.unverified.arcs.push_back((target, referrer));
                }
            }
        }
        for index in &relation.indexes {
            let before = old.map(|row| row_entry(index, tuple, row)).transpose()?;
            let after = new.as_deref().map(|row| row_entry(index, tuple, row)).transpose()?;
            if before == after {
                continue;
            }
            if let Some(entry) = before {
                self.apply(Change::Index(index.id, entry, false));
            }
            if let Some(entry) = after {
                self.apply(Change::Index(index.id, entry, true));
                if index.unique {
                    self.unverified.keys.push_back((index.id, tuple));
                }
            }
        }
        if let (Some(written), Some(_)) = (&mut self.written, &new) {
            written.push(tuple);
        }
        self.apply(Change::Tuple(tuple, new.map(Into::into)));
        Ok(())
    }
}

/// The distinct tuples that one attribute of a row references, sorted.
fn targets(row: Option<&[Value]>, slot: Slot) -> Vec<TupleRef> {
    let mut targets = Vec::new();
    if let Some(value) = row.and_then(|row| row.get(slot.index())) {
        value.view().for_each_reference(&mut |target| targets.push(target));
    }
    targets.sort_unstable();
    targets.dedup();
    targets
}

pub(super) fn row_entry(index: &IndexColumns, tuple: TupleRef, row: &[Value]) -> Result<Entry> {
    index::entry(index, tuple, |slot| Ok(in_row(row, slot)))
}
