//! A list of tuples whose values are held in memory, so that reading them cannot fail or wait.

use std::sync::Arc;

use crate::overlay::Row;
use crate::reader::PINS;
use crate::records::{Record, Records};
use crate::{Error, Result, Slot, Snapshot, TupleRef, Value, ValueRef};

/// Tuples in a given order, with the decoded segments and overlay rows that hold their values.
#[derive(Clone)]
pub struct Pinned {
    members: Vec<Member>,
    sources: Vec<Source>,
}

#[derive(Clone, Copy)]
struct Member {
    tuple: TupleRef,
    source: u32,
    /// Its row, if the source is a segment.
    row: u32,
}

#[derive(Clone)]
enum Source {
    Records(Arc<Records>),
    Row(Row),
}

/// Makes a [`Pinned`] list from one snapshot, a tuple at a time.
pub struct Pinner<'s> {
    snapshot: &'s Snapshot,
    pinned: Pinned,
    /// The member that each relation added last, whose source its next most likely shares.
    latest: [u32; PINS],
}

/// The values of one tuple of a [`Pinned`] list.
#[derive(Clone, Copy)]
pub struct PinnedTuple<'a>(Values<'a>);

#[derive(Clone, Copy)]
enum Values<'a> {
    Stored(Record<'a>),
    Row(&'a [Value]),
}

impl<'s> Pinner<'s> {
    /// An empty list, with room for so many tuples.
    #[inline]
    pub fn new(snapshot: &'s Snapshot, capacity: usize) -> Self {
        let pinned = Pinned {
            members: Vec::with_capacity(capacity),
            sources: Vec::with_capacity(capacity.min(16)),
        };
        Self { snapshot, pinned, latest: [u32::MAX; PINS] }
    }

    /// Adds a tuple, or fails with [`Error::Missing`] if it does not exist.
    #[inline]
    pub fn push(&mut self, tuple: TupleRef) -> Result<PinnedTuple<'_>> {
        let member = match self.snapshot.overlay.tuple(tuple) {
            None => self.beside_latest(tuple).map_or_else(|| self.stored(tuple), Ok)?,
            Some(Some(row)) => self.with_source(tuple, Source::Row(Arc::clone(row)), 0),
            Some(None) => return Err(self.missing(tuple)),
        };
        self.pinned.members.push(member);
        Ok(self.pinned.values(member))
    }

    #[inline]
    fn beside_latest(&self, tuple: TupleRef) -> Option<Member> {
        let latest =
            self.pinned.members.get(self.latest[tuple.relation().index() % PINS] as usize)?;
        let Source::Records(records) = &self.pinned.sources[latest.source as usize] else {
            return None;
        };
        let row = records
            .tids
            .position(tuple.tid())
            .filter(|_| latest.tuple.relation() == tuple.relation())?;
        Some(Member { tuple, source: latest.source, row: row as u32 })
    }

    fn stored(&mut self, tuple: TupleRef) -> Result<Member> {
        let records =
            self.snapshot.runs.segment(tuple).map(|page| page.load_records()).transpose()?;
        let found =
            records.and_then(|records| Some((records.tids.position(tuple.tid())?, records)));
        let (row, records) = found.ok_or_else(|| self.missing(tuple))?;
        self.latest[tuple.relation().index() % PINS] = self.pinned.members.len() as u32;
        Ok(self.with_source(tuple, Source::Records(records), row))
    }

    fn with_source(&mut self, tuple: TupleRef, source: Source, row: usize) -> Member {
        self.pinned.sources.push(source);
        Member { tuple, source: self.pinned.sources.len() as u32 - 1, row: row as u32 }
    }

    #[cold]
    fn missing(&self, tuple: TupleRef) -> Error {
        Error::Missing(self.snapshot.catalog.label(tuple).to_string())
    }

    /// The list.
    #[inline]
    pub fn finish(self) -> Pinned {
        self.pinned
    }
}

impl Pinned {
    /// The number of tuples.
    #[inline]
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// Which tuple stands at a position below [`len`](Self::len).
    #[inline]
    pub fn id(&self, position: usize) -> TupleRef {
        self.members[position].tuple
    }

    /// The values of the tuple at such a position.
    #[inline]
    pub fn get(&self, position: usize) -> PinnedTuple<'_> {
        self.values(self.members[position])
    }

    #[inline]
    fn values(&self, member: Member) -> PinnedTuple<'_> {
        PinnedTuple(match &self.sources[member.source as usize] {
            Source::Records(records) => Values::Stored(records.row(member.row as usize)),
            Source::Row(row) => Values::Row(row),
        })
    }
}

impl<'a> PinnedTuple<'a> {
    /// The value in a slot.
    #[inline(always)]
    pub fn get(self, slot: Slot) -> ValueRef<'a> {
        match self.0 {
            Values::Stored(record) => record.get(slot),
            Values::Row(row) => row.get(slot.index()).map_or(ValueRef::Null, Value::view),
        }
    }

    /// Appends the references in a slot, in order, repeats included.
    #[inline]
    pub fn references(self, slot: Slot, targets: &mut Vec<TupleRef>) {
        match self.0 {
            Values::Stored(record) => record.references(slot, targets),
            Values::Row(_) => self.get(slot).for_each_reference(&mut |target| targets.push(target)),
        }
    }
}
