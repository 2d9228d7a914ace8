//! The bulk loader, which writes segments directly instead of going through the overlay.
//!
//! It holds one open segment for each relation and a bounded buffer of ring and index entries. It
//! applies the same rules as any write, and like any write becomes visible only by a commit.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::batch::{Batch, Part};
use super::entries::Entries;
use super::verify::dangling;
use super::{Transaction, find_cycle};
use crate::directory::{Run, RunBuilder};
use crate::segment::SegmentBuilder;
use crate::snapshot::Counters;
use crate::{Catalog, RelationId, Result, Schema, Tid, TupleRef, TupleSet, Value};

/// The tuples that are pushed one by one are appended once they take this much.
const BATCH_BYTES: usize = 1 << 20;

/// Appends many tuples. They may reference ones that are pushed later.
///
/// Unless [`finish`](Self::finish) succeeds, the transaction must be rolled back.
pub struct Loader<'t> {
    transaction: &'t mut Transaction,
    relations: FxHashMap<RelationId, Loading>,
    /// The tuples that have been pushed, and not yet appended.
    pushed: Batch,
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
            pushed: Batch::new(Arc::clone(self.catalog())),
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
        let last = self.counters(relation).last_tid;
        self.catalog().tuple_after(relation, last)
    }

    /// Edits the schema in the middle of a load, as [`Transaction::alter`] does.
    ///
    /// The edit may add relations, add attributes that are null when omitted, and make attributes
    /// accept more than they did. Tuples already pushed would miss any other change.
    pub fn widen<T>(&mut self, edit: impl FnOnce(&mut Schema) -> Result<T>) -> Result<T> {
        let output = self.transaction.alter(edit)?;
        self.append_pushed()?;
        Ok(output)
    }

    /// Appends a tuple, whose Tid lies above all others of its relation. `row` holds its values by
    /// slot, and is left converted to their types. A row that is refused changes nothing.
    pub fn push(&mut self, tuple: TupleRef, row: &mut Vec<Value>) -> Result<()> {
        self.transaction.reader.interrupt().check()?;
        self.counters(tuple.relation()).admit(self.catalog(), tuple)?;
        self.pushed.push(tuple, row)?;
        if self.pushed.bytes() > BATCH_BYTES.min(self.transaction.engine.settings.spill_bytes) {
            self.append_pushed()?;
        }
        Ok(())
    }

    /// Appends the tuples of a batch, whose Tids lie above all others of their relations.
    pub fn append(&mut self, batch: Batch) -> Result<()> {
        self.transaction.reader.interrupt().check()?;
        self.append_pushed()?;
        self.absorb(batch)
    }

    fn append_pushed(&mut self) -> Result<()> {
        let empty = Batch::new(Arc::clone(self.catalog()));
        let pushed = std::mem::replace(&mut self.pushed, empty);
        self.absorb(pushed)
    }

    fn absorb(&mut self, batch: Batch) -> Result<()> {
        // In a workspace an older tuple may reference a new one, so any target may lie on a cycle.
        let is_relaxed = self.transaction.snapshot().is_relaxed();
        for target in batch.outside.sorted() {
            if is_relaxed || target.tid().0 > self.loading(target.relation()).counters.last_tid {
                self.forward.insert(target);
            }
        }
        for (relation, highest) in batch.entries.highest_targets() {
            let loading = self.loading(relation);
            loading.highest_target = loading.highest_target.max(Some(highest));
        }
        for (relation, part) in batch.parts {
            self.absorb_part(relation, part)?;
        }
        self.transaction.unverified.keys.extend(batch.unique);
        if let Some(written) = &mut self.transaction.written {
            written.extend(batch.tuples);
        }
        self.entries.absorb(batch.entries);
        self.entries.merge_if_large(self.transaction)
    }

    fn absorb_part(&mut self, relation: RelationId, part: Part) -> Result<()> {
        let catalog = Arc::clone(self.catalog());
        let Loading { counters, segment, .. } = self.loading(relation);
        counters.admit(&catalog, TupleRef::new(relation, part.first))?;
        counters.tuples += part.counters.tuples - 1;
        counters.last_tid = part.counters.last_tid;
        segment.absorb(part.head.as_ref().unwrap_or(&part.tail));
        let shared = match part.head {
            Some(_) => std::mem::replace(segment, part.tail),
            None if segment.fill_percent() >= 100 => std::mem::take(segment),
            None => return Ok(()),
        };
        self.transaction.append_segments(relation, shared.finish().into_iter().chain(part.segments))
    }

    fn counters(&mut self, relation: RelationId) -> Counters {
        match self.pushed.parts.get(&relation) {
            Some(part) => part.counters,
            None => self.loading(relation).counters,
        }
    }

    /// Writes what is left, and checks that every target exists and that there is no cycle.
    pub fn finish(mut self) -> Result<()> {
        self.append_pushed()?;
        let Self { transaction, relations, mut entries, forward, .. } = self;
        let mut relations: Vec<_> = relations.into_iter().collect();
        relations.sort_unstable_by_key(|(relation, _)| *relation);
        for (relation, loading) in &mut relations {
            transaction
                .append_segments(*relation, std::mem::take(&mut loading.segment).finish())?;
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
    fn append_segments(
        &mut self,
        relation: RelationId,
        segments: impl IntoIterator<Item = (Tid, Vec<u8>)>,
    ) -> Result<()> {
        let pager = Arc::clone(&self.engine.pager);
        let directory = &mut self.runs_mut()?.table_mut(relation).segments;
        segments.into_iter().try_for_each(|segment| directory.append(segment, &pager))
    }

    /// Checks that each ring in the runs of `relation` belongs to a tuple, as it must outside a workspace.
    pub(super) fn check_targets_exist(&mut self, relation: RelationId) -> Result<()> {
        if self.snapshot().is_relaxed() {
            return Ok(());
        }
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
