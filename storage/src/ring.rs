//! Back-reference rings: for each tuple, the tuples that reference it.
//!
//! A relation's rings are one sorted collection of (target, referrer) entries, cut into runs without
//! regard to where a ring ends. So changing one referrer rewrites one run, however long the ring is.
//!
//! Invariant: there is one entry for each attribute that holds a reference to the target, however
//! often a list repeats it.

use serde::{Deserialize, Serialize};

use crate::codec::{Input, Offsets, compress, decompress, malformed, put_deltas};
use crate::directory::{Run, RunBuilder};
use crate::segment::SEGMENT_TUPLES;
use crate::tids::Tids;
use crate::{Result, Slot, Tid, TupleRef};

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
#[derive(Default)]
pub(crate) struct RingRun {
    targets: Tids,
    offsets: Offsets,
    referrers: Vec<Referrer>,
}

impl RingRun {
    /// This run's part of the ring of `target`.
    #[inline]
    pub fn ring(&self, target: Tid) -> &[Referrer] {
        self.targets.position(target).map_or(&[], |position| self.ring_at(position))
    }

    #[inline]
    fn ring_at(&self, position: usize) -> &[Referrer] {
        // In a tree every ring has one entry, and the offsets need not be read.
        let is_tree = self.referrers.len() == self.targets.len();
        &self.referrers[if is_tree { position..position + 1 } else { self.offsets.range(position) }]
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
        if (0..targets.len()).any(|position| offsets.range(position).is_empty()) {
            return Err(malformed());
        }
        let tuples = input.deltas(offsets.total(), |bits| TupleRef(bits as u64))?;
        let slots = input.deltas(offsets.total(), |slot| Slot(slot as u16))?;
        let referrers = tuples.into_iter().zip(slots).map(|(tuple, slot)| Referrer { tuple, slot });
        Ok(Self { targets, offsets, referrers: referrers.collect() })
    }

    fn keys(&self) -> impl Iterator<Item = Self::Key> {
        self.targets.iter().enumerate().flat_map(|(position, target)| {
            self.ring_at(position).iter().map(move |&referrer| (target, referrer))
        })
    }

    fn memory_bytes(&self) -> usize {
        self.targets.memory_bytes() + self.offsets.memory_bytes() + size_of_val(&self.referrers[..])
    }
}

/// A run whose last ring is still open: `offsets` lacks its end.
#[derive(Default)]
pub(crate) struct RingRunBuilder(RingRun);

impl RunBuilder<RingRun> for RingRunBuilder {
    type Item<'a> = ();

    fn push(&mut self, (target, referrer): (Tid, Referrer), (): ()) {
        let run = &mut self.0;
        if run.referrers.is_empty() {
            run.targets.push(target);
        } else if run.targets.last() != target {
            run.offsets.push(run.referrers.len());
            run.targets.push(target);
        }
        run.referrers.push(referrer);
    }

    fn copy(&mut self, keys: &[(Tid, Referrer)], _: &RingRun, _: usize) -> Result<()> {
        keys.iter().for_each(|&key| self.push(key, ()));
        Ok(())
    }

    fn fill_percent(&self) -> usize {
        self.0.referrers.len() * 100 / RUN_ENTRIES
    }

    fn finish(self) -> Option<((Tid, Referrer), Vec<u8>)> {
        let RingRun { targets, mut offsets, referrers } = self.0;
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
