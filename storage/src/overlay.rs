//! The overlay: changes made since the runs were last rewritten, which take precedence over them.
//!
//! Its maps are persistent, so a snapshot is cloned in constant time and shares them with the next.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use crate::index::Entry;
use crate::snapshot::Counters;
use crate::{IndexId, MAX_NESTING, Referrer, RelationId, Slot, TupleRef, Value, ValueRef};

/// A tuple's values by slot. Slots beyond its length are null.
pub(crate) type Row = Arc<[Value]>;

/// The value in a slot of a row.
#[inline]
pub(crate) fn in_row(row: &[Value], slot: Slot) -> ValueRef<'_> {
    row.get(slot.index()).map_or(ValueRef::Null, Value::view)
}

/// One step from a snapshot to the next, and the unit of the log.
///
/// Changes are physical: rings and indexes have their own, so replaying a log reads no run.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Change {
    /// A tuple has these values, or is gone.
    Tuple(TupleRef, #[serde(with = "stored_row")] Option<Row>),
    /// A target's ring has this entry, or has not.
    Ring(TupleRef, Referrer, bool),
    /// An index has this entry, or has not.
    Index(IndexId, Entry, bool),
    Counters(RelationId, Counters),
}

/// The entry that a [`Change`] replaced, or that there was none.
pub(crate) enum Undo {
    Tuple(TupleRef, Option<Option<Row>>),
    Ring((TupleRef, Referrer), Option<bool>),
    Index((IndexId, Entry), Option<bool>),
    Counters(RelationId, Option<Counters>),
}

#[derive(Clone, Default)]
pub(crate) struct Overlay {
    pub tuples: OrdMap<TupleRef, Option<Row>>,
    pub rings: OrdMap<(TupleRef, Referrer), bool>,
    pub indexes: OrdMap<(IndexId, Entry), bool>,
    /// Roughly the bytes of all changes so far, those since overwritten included.
    pub weight_bytes: usize,
    filters: Arc<Filters>,
}

#[derive(Default)]
struct Filters {
    tuples: Filter,
    rings: Filter,
}

impl Overlay {
    /// What a map entry costs beside its contents.
    const ENTRY_BYTES: usize = 64;

    pub fn put_tuple(&mut self, tuple: TupleRef, row: Option<Row>) -> Option<Option<Row>> {
        let values = row.iter().flat_map(|row| row.iter());
        self.weight_bytes += values.filter_map(|value| value.weight(MAX_NESTING)).sum::<usize>();
        self.weight_bytes += Self::ENTRY_BYTES;
        self.filters.tuples.insert(tuple);
        self.tuples.insert(tuple, row)
    }

    pub fn put_referrer(
        &mut self,
        target: TupleRef,
        referrer: Referrer,
        present: bool,
    ) -> Option<bool> {
        self.weight_bytes += Self::ENTRY_BYTES;
        self.filters.rings.insert(target);
        self.rings.insert((target, referrer), present)
    }

    pub fn put_entry(&mut self, index: IndexId, entry: Entry, present: bool) -> Option<bool> {
        self.weight_bytes += Self::ENTRY_BYTES + entry.len();
        self.indexes.insert((index, entry), present)
    }

    /// What has become of a tuple, if anything.
    #[inline]
    pub fn tuple(&self, tuple: TupleRef) -> Option<&Option<Row>> {
        if self.may_have_tuple(tuple) { self.tuples.get(&tuple) } else { None }
    }

    #[inline]
    fn may_have_tuple(&self, tuple: TupleRef) -> bool {
        !self.tuples.is_empty() && self.filters.tuples.may_contain(tuple)
    }

    #[inline]
    pub fn may_have_ring(&self, target: TupleRef) -> bool {
        !self.rings.is_empty() && self.filters.rings.may_contain(target)
    }

    /// The changes to the ring of `target` from `start` on, in order.
    pub fn ring(
        &self,
        target: TupleRef,
        start: Referrer,
    ) -> impl Iterator<Item = (Referrer, bool)> {
        let entries = self.rings.range((target, start)..=(target, Referrer::MAX));
        entries.map(|(&(_, referrer), &present)| (referrer, present))
    }
}

/// A one-hash Bloom filter, which spares most reads a search of the overlay.
///
/// Bits are only ever set, so all snapshots over the same runs share one: a bit that a later or an
/// aborted transaction set is just a false positive. Snapshots reach other threads through a lock,
/// which orders the relaxed stores.
#[derive(Default)]
struct Filter(OnceLock<Box<[AtomicU64]>>);

impl Filter {
    const WORDS_LOG2: u32 = 15;

    /// Neighbouring tuples share a word, so a walk or a scan reads few.
    #[inline]
    fn place(tuple: TupleRef) -> (usize, u64) {
        let hash = (tuple.0 >> 6).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((hash >> (64 - Self::WORDS_LOG2)) as usize, 1 << (tuple.0 & 63))
    }

    fn insert(&self, tuple: TupleRef) {
        let words =
            self.0.get_or_init(|| (0..1 << Self::WORDS_LOG2).map(|_| AtomicU64::new(0)).collect());
        let (word, bit) = Self::place(tuple);
        words[word].fetch_or(bit, Ordering::Relaxed);
    }

    #[inline]
    fn may_contain(&self, tuple: TupleRef) -> bool {
        let (word, bit) = Self::place(tuple);
        self.0.get().is_some_and(|words| words[word].load(Ordering::Relaxed) & bit != 0)
    }
}

/// In the log, a row is its length and then its values encoded as one column.
pub(crate) mod stored_row {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Row;
    use crate::MAX_TUPLE_BYTES;
    use crate::codec::Input;
    use crate::column::Column;

    pub fn serialize<S: Serializer>(row: &Option<Row>, serializer: S) -> Result<S::Ok, S::Error> {
        let encoded = row.as_ref().map(|row| {
            let mut column = Column::default();
            row.iter().for_each(|value| column.push(value.view()));
            let mut bytes = Vec::new();
            column.encode(&mut bytes);
            (row.len() as u16, bytes)
        });
        encoded.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Row>, D::Error> {
        let Some((len, bytes)) = Option::<(u16, Vec<u8>)>::deserialize(deserializer)? else {
            return Ok(None);
        };
        let column = Column::decode(&mut Input(&bytes), len.into()).map_err(D::Error::custom)?;
        // The slots of dropped attributes count here, and do not toward the limit.
        if column.weight(0..column.len()) > 2 * MAX_TUPLE_BYTES {
            return Err(D::Error::custom("a row is larger than any tuple"));
        }
        Ok(Some((0..column.len()).map(|slot| column.get(slot).to_value()).collect()))
    }
}
