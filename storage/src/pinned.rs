//! A list of tuples whose values are held in memory, so that reading them cannot fail or wait.

use std::sync::Arc;

use crate::overlay::{Row, in_row};
use crate::page::Page;
use crate::pins::Pins;
use crate::records::{Record, Records};
use crate::segment::Segment;
use crate::{Error, RelationId, Result, Slot, Snapshot, TupleRef, Value, ValueRef};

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
    Records(RelationId, Arc<Records>),
    Row(Row),
}

/// Makes a [`Pinned`] list from one snapshot, a tuple at a time.
pub struct Pinner<'s> {
    snapshot: &'s Snapshot,
    pinned: Pinned,
    pins: Pins<Records>,
    /// The source that each relation added last, which its next tuple most likely shares.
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
        Self {
            snapshot,
            pinned,
            pins: snapshot.runs.spare_records.take(),
            latest: [u32::MAX; RELATIONS],
        }
    }

    /// Adds a tuple, or fails with [`Error::Missing`] if it does not exist.
    #[inline(always)]
    pub fn push(&mut self, tuple: TupleRef) -> Result<PinnedTuple<'_>> {
        let member = match self.beside_latest(tuple) {
            Some(member) => member,
            None => self.add_source(tuple)?,
        };
        self.pinned.members.push(member);
        let values = self.pinned.values(member);
        if let Values::Stored(record) = values.0 {
            record.touch();
        }
        Ok(values)
    }

    #[inline(always)]
    fn beside_latest(&self, tuple: TupleRef) -> Option<Member> {
        let source = self.latest[tuple.relation().index() % RELATIONS];
        let Source::Records(relation, records) = self.pinned.sources.get(source as usize)? else {
            return None;
        };
        let row = records.tids.position(tuple.tid())? as u32;
        let is_stored =
            *relation == tuple.relation() && self.snapshot.overlay.tuple(tuple).is_none();
        is_stored.then_some(Member { tuple, source, row })
    }

    fn add_source(&mut self, tuple: TupleRef) -> Result<Member> {
        let (snapshot, sources) = (self.snapshot, &mut self.pinned.sources);
        let missing = || Error::Missing(snapshot.catalog.label(tuple).to_string());
        let source = sources.len() as u32;
        if let Some(row) = snapshot.overlay.tuple(tuple) {
            sources.push(Source::Row(row.clone().ok_or_else(missing)?));
            return Ok(Member { tuple, source, row: 0 });
        }
        let load =
            |page: &Arc<Page<Segment>>| page.load_records().map(|run| (run.memory_bytes(), run));
        let records = self.pins.segment(&snapshot.runs, tuple, load)?.ok_or_else(missing)?;
        let row = records.tids.position(tuple.tid()).ok_or_else(missing)? as u32;
        sources.push(Source::Records(tuple.relation(), Arc::clone(records)));
        self.latest[tuple.relation().index() % RELATIONS] = source;
        Ok(Member { tuple, source, row })
    }

    /// The list.
    #[inline]
    pub fn finish(self) -> Pinned {
        self.snapshot.runs.spare_records.leave(self.pins);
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

    #[inline(always)]
    fn values(&self, member: Member) -> PinnedTuple<'_> {
        PinnedTuple(match &self.sources[member.source as usize] {
            Source::Records(_, records) => {
                Values::Stored(records.row(member.row as usize, member.tuple.tid()))
            }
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
            Values::Row(row) => in_row(row, slot),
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
