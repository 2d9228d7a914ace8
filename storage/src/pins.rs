//! The runs that one reader keeps at hand, so that it reads them again without a lock.
//!
//! It is a direct-mapped table by relation and stretch of Tids. It starts small, since most readers
//! are short-lived, and grows while it keeps missing. What it holds is bounded by a share of the cache.

use std::sync::Arc;

use crate::directory::Run;
use crate::segment::SEGMENT_TUPLES;
use crate::{RelationId, TupleRef};

const FIRST_PLACES: usize = 16;
const MAX_PLACES: usize = 4096;

pub(crate) struct Pins<R> {
    /// None, or a power of two.
    places: Vec<Option<(RelationId, Arc<R>)>>,
    /// How many runs have been put in since it last grew.
    misses: usize,
    bytes: usize,
}

impl<R> Default for Pins<R> {
    fn default() -> Self {
        Self { places: Vec::new(), misses: 0, bytes: 0 }
    }
}

impl<R: Run> Pins<R> {
    #[inline]
    fn place(&self, tuple: TupleRef) -> usize {
        let stretch = tuple.tid().0.wrapping_sub(1) as usize / SEGMENT_TUPLES;
        tuple.relation().index().wrapping_mul(0x9E37_79B9).wrapping_add(stretch)
            & self.places.len().wrapping_sub(1)
    }

    /// The run of the tuple's relation that was last put in near it. It may not be the tuple's own.
    #[inline]
    pub fn near(&self, tuple: TupleRef) -> Option<&R> {
        let (relation, run) = self.places.get(self.place(tuple))?.as_ref()?;
        (*relation == tuple.relation()).then_some(run)
    }

    /// Puts in the run that was loaded for `tuple`. All others go if they would pass `limit_bytes`.
    pub fn put(&mut self, tuple: TupleRef, run: Arc<R>, limit_bytes: usize) -> &R {
        self.misses += 1;
        if self.misses > self.places.len() && self.places.len() < MAX_PLACES {
            *self = Self {
                places: vec![None; FIRST_PLACES.max(self.places.len() * 4)],
                ..Self::default()
            };
        } else if self.bytes > limit_bytes {
            *self = Self { places: vec![None; self.places.len()], ..Self::default() };
        }
        let place = self.place(tuple);
        self.bytes += run.memory_bytes();
        self.bytes -=
            self.places[place].as_ref().map_or(0, |(_, replaced)| replaced.memory_bytes());
        &self.places[place].insert((tuple.relation(), run)).1
    }
}
