//! A segment: a run of one relation's tuples, stored by column.
//!
//! Each column is compressed on its own and decoded at its first use, so a walk decodes references
//! and a filter decodes what it tests. A slot beyond the stored columns is null.

use std::ops::Range;
use std::sync::OnceLock;

use crate::codec::{Input, compress, decompress, put_bytes, put_count, put_varint};
use crate::column::Column;
use crate::directory::{Run, RunBuilder};
use crate::tids::Tids;
use crate::{Result, Slot, Tid, Value, ValueRef};

/// How many tuples a segment should hold.
pub(crate) const SEGMENT_TUPLES: usize = 1024;
/// A segment of large tuples ends early, at about this size in memory.
const SEGMENT_BYTES: usize = 1 << 20;

pub(crate) struct Segment {
    pub tids: Tids,
    columns: Box<[OnceLock<Column>]>,
    /// Where each column's compressed block lies in `payload`.
    blocks: Box<[Range<usize>]>,
    payload: Vec<u8>,
    decoded_bytes: usize,
}

impl Segment {
    #[inline]
    pub fn value(&self, slot: Slot, row: usize) -> Result<ValueRef<'_>> {
        Ok(self.column(slot.index())?.get(row))
    }

    #[inline]
    pub fn column(&self, slot: usize) -> Result<&Column> {
        static ABSENT: Column = Column::Null(usize::MAX);
        match self.columns.get(slot).map(OnceLock::get) {
            Some(Some(column)) => Ok(column),
            Some(None) => self.decode_column(slot),
            None => Ok(&ABSENT),
        }
    }

    /// Calls `differs` with each Tid that only one of the two has, or that they hold differently.
    pub fn compare(&self, other: &Self, differs: &mut impl FnMut(Tid)) -> Result<()> {
        /// How many rows are first compared at once.
        const STRETCH: usize = 64;
        let (is_aligned, rows) = (self.tids.iter().eq(other.tids.iter()), self.tids.len());
        if !is_aligned {
            for (one, other) in [(self, other), (other, self)] {
                one.tids
                    .iter()
                    .filter(|&tid| other.tids.position(tid).is_none())
                    .for_each(&mut *differs);
            }
        }
        for slot in 0..self.slot_count().max(other.slot_count()) {
            let [own, theirs] =
                [self, other].map(|it| it.blocks.get(slot).map(|block| &it.payload[block.clone()]));
            if is_aligned && own == theirs {
                continue;
            }
            let (own, theirs) = (self.column(slot)?, other.column(slot)?);
            let stretches =
                (0..rows).step_by(STRETCH).map(|start| start..rows.min(start + STRETCH));
            for row in
                stretches.filter(|it| !(is_aligned && own.shares(theirs, it.clone()))).flatten()
            {
                let tid = self.tids.get(row);
                if other
                    .tids
                    .position(tid)
                    .is_some_and(|their_row| !own.equals(row, theirs, their_row))
                {
                    differs(tid);
                }
            }
        }
        Ok(())
    }

    pub fn slot_count(&self) -> usize {
        self.columns.len()
    }

    #[cold]
    fn decode_column(&self, slot: usize) -> Result<&Column> {
        let bytes = decompress(&self.payload[self.blocks[slot].clone()])?;
        let column = Column::decode(&mut Input(&bytes), self.tids.len())?;
        Ok(self.columns[slot].get_or_init(|| column))
    }
}

impl Run for Segment {
    type Key = Tid;
    type Builder = SegmentBuilder;

    fn decode(payload: Vec<u8>) -> Result<Self> {
        let mut input = Input(&payload);
        let tids = Tids::decode(&mut input, 2 * SEGMENT_TUPLES)?;
        let decoded_bytes = input.count()?;
        let count = input.count()?;
        let blocks = input.items(count, |input| {
            let length = input.bytes()?.len();
            let end = payload.len() - input.0.len();
            Ok(end - length..end)
        })?;
        let columns = blocks.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { tids, columns, blocks: blocks.into(), payload, decoded_bytes })
    }

    fn keys(&self) -> impl Iterator<Item = Tid> {
        self.tids.iter()
    }

    /// Columns are charged before they are decoded, so that decoding one need not tell the cache.
    fn memory_bytes(&self) -> usize {
        size_of_val(&*self.columns)
            + self.tids.memory_bytes()
            + self.payload.len()
            + self.decoded_bytes
    }
}

#[derive(Default)]
pub(crate) struct SegmentBuilder {
    tids: Tids,
    columns: Vec<Column>,
}

impl SegmentBuilder {
    /// Adds all the tuples of another builder, which follow this one's.
    pub fn absorb(&mut self, other: &Self) {
        self.extend(other.tids.iter(), &Vec::from_iter(&other.columns), 0..other.tids.len());
    }

    fn extend(&mut self, tids: impl Iterator<Item = Tid>, columns: &[&Column], rows: Range<usize>) {
        self.widen(columns.len());
        for (slot, column) in self.columns.iter_mut().enumerate() {
            column.extend(columns.get(slot).unwrap_or(&&Column::Null(rows.end)), rows.clone());
        }
        tids.for_each(|tid| self.tids.push(tid));
    }

    fn widen(&mut self, slots: usize) {
        if self.columns.len() < slots {
            self.columns.resize_with(slots, || Column::Null(self.tids.len()));
        }
    }

    fn memory_bytes(&self) -> usize {
        self.columns.iter().map(Column::memory_bytes).sum()
    }
}

impl RunBuilder<Segment> for SegmentBuilder {
    type Item<'a> = &'a [Value];

    fn push(&mut self, tid: Tid, row: &[Value]) {
        self.widen(row.len());
        for (slot, column) in self.columns.iter_mut().enumerate() {
            column.push(row.get(slot).map_or(ValueRef::Null, Value::view));
        }
        self.tids.push(tid);
    }

    fn copy(&mut self, tids: &[Tid], segment: &Segment, start: usize) -> Result<()> {
        let columns = (0..segment.slot_count()).map(|slot| segment.column(slot));
        self.extend(
            tids.iter().copied(),
            &columns.collect::<Result<Vec<_>>>()?,
            start..start + tids.len(),
        );
        Ok(())
    }

    fn fill_percent(&self) -> usize {
        (self.tids.len() * 100 / SEGMENT_TUPLES).max(self.memory_bytes() / (SEGMENT_BYTES / 100))
    }

    fn finish(self) -> Option<(Tid, Vec<u8>)> {
        if self.tids.len() == 0 {
            return None;
        }
        let mut payload = Vec::new();
        self.tids.encode(&mut payload);
        put_varint(&mut payload, self.memory_bytes() as u64);
        put_count(&mut payload, self.columns.len());
        let mut bytes = Vec::new();
        for column in &self.columns {
            bytes.clear();
            column.encode(&mut bytes);
            put_bytes(&mut payload, &compress(&bytes));
        }
        Some((self.tids.first(), payload))
    }
}
