//! A list of tuples whose values are held in memory, so that reading them cannot fail or wait.

use std::sync::Arc;

use crate::overlay::Row;
use crate::reader::{PINS, Place};
use crate::segment::Segment;
use crate::{Error, Reader, Result, Slot, TupleRef, Value, ValueRef};

/// Tuples in a given order, with the segments and overlay rows that hold their values.
#[derive(Clone, Default)]
pub struct Pinned {
    members: Vec<Member>,
    sources: Vec<Source>,
}

#[derive(Clone, Copy)]
struct Member {
    tuple: TupleRef,
    source: u32,
    row: u32,
}

#[derive(Clone)]
enum Source {
    Segment(Arc<Segment>),
    Row(Row),
}

/// One tuple of a [`Pinned`] list.
#[derive(Clone, Copy)]
pub struct PinnedTuple<'a> {
    tuple: TupleRef,
    source: &'a Source,
    row: u32,
}

impl Pinned {
    /// Pins `tuples`, or fails with [`Error::Missing`] for one that does not exist.
    pub fn new(reader: &mut Reader, tuples: &[TupleRef]) -> Result<Self> {
        let mut members = Vec::with_capacity(tuples.len());
        let mut sources = Vec::with_capacity(tuples.len().min(16));
        // The source that each relation used last, which its next tuple most likely shares.
        let mut latest = [u32::MAX; PINS];
        for &tuple in tuples {
            let Some(view) = reader.find(tuple)? else {
                return Err(Error::Missing(reader.catalog().label(tuple).to_string()));
            };
            let (source, row) = match view.place {
                Place::Segment(segment, row) => {
                    let source = &mut latest[tuple.relation().index() % PINS];
                    let known = sources.get(*source as usize);
                    if !matches!(known, Some(Source::Segment(known)) if Arc::ptr_eq(known, segment))
                    {
                        segment.decode_all()?;
                        *source = sources.len() as u32;
                        sources.push(Source::Segment(Arc::clone(segment)));
                    }
                    (*source, row as u32)
                }
                Place::Overlay(row) => {
                    sources.push(Source::Row(Arc::clone(row)));
                    (sources.len() as u32 - 1, 0)
                }
            };
            members.push(Member { tuple, source, row });
        }
        Ok(Self { members, sources })
    }

    /// The number of tuples.
    #[inline]
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The tuple at a position below [`len`](Self::len).
    #[inline]
    pub fn get(&self, position: usize) -> PinnedTuple<'_> {
        let Member { tuple, source, row } = self.members[position];
        PinnedTuple { tuple, source: &self.sources[source as usize], row }
    }
}

impl<'a> PinnedTuple<'a> {
    /// Which tuple this is.
    #[inline]
    pub fn id(self) -> TupleRef {
        self.tuple
    }

    /// The value in a slot.
    #[inline]
    pub fn get(self, slot: Slot) -> ValueRef<'a> {
        match self.source {
            Source::Segment(segment) => segment.decoded_value(slot, self.row as usize),
            Source::Row(row) => row.get(slot.index()).map_or(ValueRef::Null, Value::view),
        }
    }
}
