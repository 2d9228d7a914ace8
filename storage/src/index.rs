//! Indexes: sorted collections of entries, each a key (see `value::key`) followed by its tuple.
//!
//! An index covers its relation and those under it. Invariant: each of their tuples has exactly one
//! entry, null keys included.

use std::ops::Bound;

use crate::catalog::IndexColumns;
use crate::codec::{Input, Offsets, compress, decompress, malformed, put_count};
use crate::directory::{Run, RunBuilder};
use crate::{Collation, Result, Slot, TupleRef, ValueRef, write_key};

/// How many bytes of entries a run should hold.
const RUN_BYTES: usize = 32 << 10;
/// The length of the tuple at the end of an entry.
const TUPLE_BYTES: usize = 8;

pub(crate) type Entry = Box<[u8]>;

/// The entry of `tuple`, whose values `read` gives.
pub(crate) fn entry<'a>(
    index: &IndexColumns,
    tuple: TupleRef,
    mut read: impl FnMut(Slot) -> Result<ValueRef<'a>>,
) -> Result<Entry> {
    let mut entry = Vec::with_capacity(48);
    for &(slot, collation) in &index.columns {
        write_key(read(slot)?, collation, &mut entry);
    }
    entry.extend(tuple.0.to_be_bytes());
    Ok(entry.into())
}

/// An entry's key and its tuple.
pub(crate) fn split_entry(entry: &[u8]) -> (&[u8], TupleRef) {
    match entry.split_last_chunk() {
        Some((key, tuple)) => (key, TupleRef(u64::from_be_bytes(*tuple))),
        None => (entry, TupleRef::MIN),
    }
}

/// The entries to look up in an index.
#[derive(Clone, Debug)]
pub struct KeyRange {
    pub(crate) low: Entry,
    /// Above every wanted entry, and equal to none.
    pub(crate) high: Entry,
}

impl KeyRange {
    /// No entry goes on with this byte after a whole value.
    const END: u8 = 0xFF;

    /// The entries whose leading values have the key `prefix`.
    pub fn prefix(prefix: &[u8]) -> Self {
        Self { low: prefix.into(), high: [prefix, &[Self::END]].concat().into() }
    }

    /// Those of them whose next value lies between two bounds.
    pub fn bounded(
        prefix: &[u8],
        low: Bound<ValueRef<'_>>,
        high: Bound<ValueRef<'_>>,
        collation: Collation,
    ) -> Self {
        let limit = |value: Option<ValueRef<'_>>, after: bool| {
            let mut key = prefix.to_vec();
            if let Some(value) = value {
                write_key(value, collation, &mut key);
            }
            key.extend(after.then_some(Self::END));
            key.into()
        };
        Self {
            low: match low {
                Bound::Included(value) => limit(Some(value), false),
                Bound::Excluded(value) => limit(Some(value), true),
                Bound::Unbounded => limit(None, false),
            },
            high: match high {
                Bound::Included(value) => limit(Some(value), true),
                Bound::Excluded(value) => limit(Some(value), false),
                Bound::Unbounded => limit(None, true),
            },
        }
    }
}

/// A run of index entries. It is its own builder.
#[derive(Default)]
pub(crate) struct IndexRun {
    offsets: Offsets,
    bytes: Vec<u8>,
}

impl IndexRun {
    fn get(&self, position: usize) -> &[u8] {
        &self.bytes[self.offsets.range(position)]
    }

    fn add(&mut self, entry: &[u8]) {
        self.bytes.extend_from_slice(entry);
        self.offsets.push(self.bytes.len());
    }

    /// This run's entries within `range`.
    pub fn within<'a>(&'a self, range: &'a KeyRange) -> impl Iterator<Item = &'a [u8]> {
        let (mut start, mut end) = (0, self.offsets.len());
        while start < end {
            let middle = start.midpoint(end);
            if *self.get(middle) < *range.low { start = middle + 1 } else { end = middle }
        }
        let entries = (start..self.offsets.len()).map(|position| self.get(position));
        entries.take_while(|&entry| *entry < *range.high)
    }
}

impl Run for IndexRun {
    type Key = Entry;
    type Builder = Self;

    fn decode(payload: Vec<u8>) -> Result<Self> {
        let bytes = decompress(&payload)?;
        let mut input = Input(&bytes);
        let count = input.count()?;
        let offsets = Offsets::decode(&mut input, count)?;
        if (0..count).any(|position| offsets.range(position).len() < TUPLE_BYTES) {
            return Err(malformed());
        }
        let bytes = input.take(offsets.total())?.to_vec();
        Ok(Self { offsets, bytes })
    }

    fn keys(&self) -> impl Iterator<Item = Entry> {
        (0..self.offsets.len()).map(|position| self.get(position).into())
    }

    fn memory_bytes(&self) -> usize {
        self.offsets.memory_bytes() + self.bytes.len()
    }
}

impl RunBuilder<Self> for IndexRun {
    type Item<'a> = ();

    fn push(&mut self, entry: Entry, (): ()) {
        self.add(&entry);
    }

    fn copy(&mut self, entries: &[Entry], _: &Self, _: usize) -> Result<()> {
        entries.iter().for_each(|entry| self.add(entry));
        Ok(())
    }

    fn fill_percent(&self) -> usize {
        self.bytes.len() / (RUN_BYTES / 100)
    }

    fn finish(self) -> Option<(Entry, Vec<u8>)> {
        let first_key = self.keys().next()?;
        let mut bytes = Vec::new();
        put_count(&mut bytes, self.offsets.len());
        self.offsets.encode(&mut bytes);
        bytes.extend(self.bytes);
        Some((first_key, compress(&bytes)))
    }
}
