//! A list of tuples whose values are held in memory, so that reading them cannot fail or wait.

use std::sync::Arc;

use crate::overlay::Row;
use crate::records::{Record, Records};
use crate::{Error, Result, Slot, Snapshot, TupleRef, Value, ValueRef};

/// How many relations a [`Pinner`] tells apart when it looks for a source to share.
const RELATIONS: usize = 64;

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
    latest: [u32; RELATIONS],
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
        Self { snapshot, pinned, latest: [u32::MAX; RELATIONS] }
    }

    /// Adds a tuple, or fails with [`Error::Missing`] if it does not exist.
    #[inline]
    pub fn push(&mut self, tuple: TupleRef) -> Result<PinnedTuple<'_>> {
        match self.beside_latest(tuple).filter(|_| self.snapshot.overlay.tuple(tuple).is_none()) {
            Some(member) => self.pinned.members.push(member),
            None => self.push_with_source(tuple)?,
        }
        Ok(self.pinned.get(self.pinned.len() - 1))
    }

    #[inline]
    fn beside_latest(&self, tuple: TupleRef) -> Option<Member> {
        let latest =
            self.pinned.members.get(self.latest[tuple.relation().index() % RELATIONS] as usize)?;
        let Source::Records(records) = &self.pinned.sources[latest.source as usize] else {
            return None;
        };
        let row = records
            .tids
            .position(tuple.tid())
            .filter(|_| latest.tuple.relation() == tuple.relation())?;
        Some(Member { tuple, source: latest.source, row: row as u32 })
    }

    fn push_with_source(&mut self, tuple: TupleRef) -> Result<()> {
        let found = match self.snapshot.overlay.tuple(tuple) {
            Some(row) => row.clone().map(|row| (0, Source::Row(row))),
            None => {
                self.latest[tuple.relation().index() % RELATIONS] = self.pinned.len() as u32;
                let records = self
                    .snapshot
                    .runs
                    .segment(tuple)
                    .map(|page| page.load_records())
                    .transpose()?;
                records.and_then(|records| {
                    Some((records.tids.position(tuple.tid())?, Source::Records(records)))
                })
            }
        };
        let (row, source) = found.ok_or_else(|| self.missing(tuple))?;
        self.pinned.members.push(Member {
            tuple,
            source: self.pinned.sources.len() as u32,
            row: row as u32,
        });
        self.pinned.sources.push(source);
        Ok(())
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
        let member = &self.members[position];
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
