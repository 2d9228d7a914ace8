//! Back-reference rings: for each tuple, the tuples that reference it.
//!
//! A relation's rings are one sorted collection of (target, referrer) entries, cut into runs without
//! regard to where a ring ends. So changing one referrer rewrites one run, however long the ring is.
//!
//! Invariant: there is one entry for each attribute that holds a reference to the target, however
//! often a list repeats it.

use std::ops::{ControlFlow, Range};

use serde::{Deserialize, Serialize};

use crate::codec::{Input, Offsets, compress, decompress, malformed, put_deltas};
use crate::directory::{Run, RunBuilder};
use crate::records::narrow_reference;
use crate::segment::SEGMENT_TUPLES;
use crate::tids::Tids;
use crate::{RelationId, Result, Slot, Tid, TupleRef};

/// How many entries a run should hold.
const RUN_ENTRIES: usize = 4096;

/// One entry of a ring: a tuple, and the attribute through which it references the ring's owner.
///
/// Knowing the attribute, on-delete rules, `owner` arcs and inverses need not read the tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Referrer {
    /// The referring tuple.
    pub tuple: TupleRef,
    /// The attribute that holds the reference.
    pub slot: Slot,
}

impl Referrer {
    pub(crate) const MIN: Self = Self { tuple: TupleRef::MIN, slot: Slot::MIN };
    pub(crate) const MAX: Self = Self { tuple: TupleRef::MAX, slot: Slot::MAX };
}

/// A run of ring entries, grouped by target.
pub(crate) struct RingRun {
    targets: Tids,
    referrers: Referrers,
    /// Nothing if every ring has one entry, as in a tree.
    offsets: Option<Box<Offsets>>,
}

enum Referrers {
    /// The Tids of referrers that all have this relation and this attribute.
    Alike(RelationId, Slot, Box<[[u8; 4]]>),
    Mixed(Box<[Referrer]>),
}

impl RingRun {
    /// Visits this run's part of the ring of `target` from `start` on, until `visit` breaks.
    #[inline(always)]
    pub fn visit(
        &self,
        target: Tid,
        start: Referrer,
        mut visit: impl FnMut(Referrer) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let ring = self.targets.position(target).map_or(0..0, |position| self.ring_at(position));
        let skipped =
            if start == Referrer::MIN { 0 } else { self.count_below(ring.clone(), start) };
        for entry in ring.start + skipped..ring.end {
            visit(self.referrer(entry))?;
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn ring_at(&self, position: usize) -> Range<usize> {
        self.offsets.as_ref().map_or(position..position + 1, |offsets| offsets.range(position))
    }

    #[inline(always)]
    fn referrer(&self, entry: usize) -> Referrer {
        match &self.referrers {
            Referrers::Alike(relation, slot, tids) => {
                Referrer { tuple: narrow_reference(*relation, tids[entry]), slot: *slot }
            }
            Referrers::Mixed(referrers) => referrers[entry],
        }
    }

    fn count_below(&self, ring: Range<usize>, limit: Referrer) -> usize {
        match &self.referrers {
            Referrers::Alike(relation, slot, tids) => tids[ring].partition_point(|&tid| {
                Referrer { tuple: narrow_reference(*relation, tid), slot: *slot } < limit
            }),
            Referrers::Mixed(referrers) => referrers[ring].partition_point(|&entry| entry < limit),
        }
    }
}

impl Referrers {
    fn new(tuples: Vec<TupleRef>, slots: Vec<Slot>) -> Option<Self> {
        let (relation, slot) = (tuples.first()?.relation(), *slots.first()?);
        let narrow = |(tuple, own): (&TupleRef, &Slot)| {
            let tid = u32::try_from(tuple.tid().0).ok()?;
            (tuple.relation() == relation && *own == slot).then(|| tid.to_ne_bytes())
        };
        Some(match tuples.iter().zip(&slots).map(narrow).collect() {
            Some(tids) => Self::Alike(relation, slot, tids),
            None => Self::Mixed(
                tuples
                    .into_iter()
                    .zip(slots)
                    .map(|(tuple, slot)| Referrer { tuple, slot })
                    .collect(),
            ),
        })
    }
}

impl Run for RingRun {
    type Key = (Tid, Referrer);
    type Builder = RingRunBuilder;
    const STRETCHES: usize = RUN_ENTRIES / SEGMENT_TUPLES;

    fn decode(payload: Vec<u8>) -> Result<Self> {
        let bytes = decompress(&payload)?;
        let mut input = Input(&bytes);
        let targets = Tids::decode(&mut input, 2 * RUN_ENTRIES)?;
        let offsets = Offsets::decode(&mut input, targets.len())?;
        let tuples = input.deltas(offsets.total(), |bits| TupleRef(bits as u64))?;
        let slots = input.deltas(offsets.total(), |slot| Slot(slot as u16))?;
        let is_tree = (0..targets.len()).all(|position| offsets.range(position).len() == 1);
        let referrers = Referrers::new(tuples, slots).ok_or_else(malformed)?;
        Ok(Self { targets, referrers, offsets: (!is_tree).then(|| Box::new(offsets)) })
    }

    fn keys(&self) -> impl Iterator<Item = Self::Key> {
        self.targets.iter().enumerate().flat_map(move |(position, target)| {
            self.ring_at(position).map(move |entry| (target, self.referrer(entry)))
        })
    }

    fn memory_bytes(&self) -> usize {
        let referrers = match &self.referrers {
            Referrers::Alike(.., tids) => size_of_val(&**tids),
            Referrers::Mixed(referrers) => size_of_val(&**referrers),
        };
        self.targets.memory_bytes()
            + referrers
            + self.offsets.as_ref().map_or(0, |it| it.memory_bytes())
    }
}

#[derive(Default)]
pub(crate) struct RingRunBuilder {
    targets: Tids,
    /// It lacks the end of the last ring, which is still open.
    offsets: Offsets,
    referrers: Vec<Referrer>,
}

impl RunBuilder<RingRun> for RingRunBuilder {
    type Item<'a> = ();

    #[inline]
    fn push(&mut self, (target, referrer): (Tid, Referrer), (): ()) {
        if self.referrers.is_empty() {
            self.targets.push(target);
        } else if self.targets.last() != target {
            self.offsets.push(self.referrers.len());
            self.targets.push(target);
        }
        self.referrers.push(referrer);
    }

    fn copy(&mut self, keys: &[(Tid, Referrer)], _: &RingRun, _: usize) -> Result<()> {
        keys.iter().for_each(|&key| self.push(key, ()));
        Ok(())
    }

    fn fill_percent(&self) -> usize {
        self.referrers.len() * 100 / RUN_ENTRIES
    }

    fn finish(self) -> Option<((Tid, Referrer), Vec<u8>)> {
        let Self { targets, mut offsets, referrers } = self;
        let first_key = (targets.first(), *referrers.first()?);
        offsets.push(referrers.len());
        let mut bytes = Vec::new();
        targets.encode(&mut bytes);
        offsets.encode(&mut bytes);
        put_deltas(&mut bytes, referrers.iter().map(|referrer| referrer.tuple.0 as i64));
        put_deltas(&mut bytes, referrers.iter().map(|referrer| i64::from(referrer.slot.0)));
        Some((first_key, compress(&bytes)))
    }
}
