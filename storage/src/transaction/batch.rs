//! A stretch of a bulk load that is checked and encoded by itself, and so can be on any thread.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::entries::Entries;
use super::rules::conform;
use super::write::row_entry;
use crate::directory::RunBuilder;
use crate::segment::{SEGMENT_TUPLES, SegmentBuilder};
use crate::snapshot::Counters;
use crate::{Catalog, IndexId, Referrer, RelationId, Result, Tid, TupleRef, TupleSet, Value};

/// Tuples for [`Loader::append`](super::Loader::append).
pub struct Batch {
    catalog: Arc<Catalog>,
    pub(super) parts: FxHashMap<RelationId, Part>,
    pub(super) entries: Entries,
    /// The targets that the batch did not have when they were referenced.
    pub(super) outside: TupleSet,
    pub(super) tuples: Vec<TupleRef>,
    /// The tuples with a key in a unique index.
    pub(super) unique: Vec<(IndexId, TupleRef)>,
    segment_bytes: usize,
}

/// The tuples of one relation. Those at either end share their segments with other batches.
pub(super) struct Part {
    pub first: Tid,
    pub counters: Counters,
    /// The tuples before the first cut, once there has been one.
    pub head: Option<SegmentBuilder>,
    pub segments: Vec<(Tid, Vec<u8>)>,
    pub tail: SegmentBuilder,
}

impl Batch {
    /// An empty batch of tuples that are held to the loader's `catalog`.
    pub fn new(catalog: Arc<Catalog>) -> Self {
        Self {
            catalog,
            parts: FxHashMap::default(),
            entries: Entries::default(),
            outside: TupleSet::default(),
            tuples: Vec::new(),
            unique: Vec::new(),
            segment_bytes: 0,
        }
    }

    /// Adds a tuple as [`Loader::push`](super::Loader::push) does, and says whether its row fitted
    /// without a conversion.
    pub fn push(&mut self, tuple: TupleRef, row: &mut Vec<Value>) -> Result<bool> {
        let (catalog, tid) = (&*self.catalog, tuple.tid());
        let relation = catalog.relation(tuple.relation())?;
        let mut counters =
            self.parts.get(&relation.id()).map(|part| part.counters).unwrap_or_default();
        counters.admit(catalog, tuple)?;
        let fitted = conform(catalog, tuple, row)?;
        for &slot in relation.reference_slots() {
            row[slot.index()].view().for_each_reference(&mut |target| {
                let holds =
                    |part: &Part| (part.first.0..=part.counters.last_tid).contains(&target.tid().0);
                if !self.parts.get(&target.relation()).is_some_and(holds) {
                    self.outside.insert(target);
                }
                self.entries.add_arc(target, Referrer { tuple, slot });
            });
        }
        for index in &relation.indexes {
            self.entries.add_key(index.id, row_entry(index, tuple, row)?);
            self.unique.extend(index.unique.then_some((index.id, tuple)));
        }
        self.tuples.push(tuple);

        let part = self.parts.entry(relation.id()).or_insert_with(|| Part {
            first: tid,
            counters,
            head: None,
            segments: Vec::new(),
            tail: SegmentBuilder::default(),
        });
        part.counters = counters;
        part.tail.push(tid, row);
        // Cutting first at a round Tid makes the ends of neighbouring batches add up to a full segment.
        let is_round = part.head.is_none() && tid.0.is_multiple_of(SEGMENT_TUPLES as u64);
        if is_round || part.tail.fill_percent() >= 100 {
            let full = std::mem::take(&mut part.tail);
            if part.head.is_none() {
                part.head = Some(full);
            } else if let Some(segment) = full.finish() {
                self.segment_bytes += segment.1.len();
                part.segments.push(segment);
            }
        }
        Ok(fitted)
    }

    /// Roughly the memory that it takes, beside the segments at its ends.
    pub(super) fn bytes(&self) -> usize {
        self.segment_bytes + self.entries.bytes() + size_of_val(&*self.tuples)
    }
}
