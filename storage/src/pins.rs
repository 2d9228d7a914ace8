//! The runs that one reader keeps at hand, so that it reads them again without a lock.
//!
//! They lie in a table by relation and stretch of Tids. A reader that ends leaves its table to the
//! next reader of the same runs, so a short call starts warm. Until the cache first runs full, pins
//! hold nothing that it does not hold too. From then on they are kept to a small share of it.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::directory::{Directory, Run};
use crate::page::Page;
use crate::segment::{SEGMENT_TUPLES, Segment};
use crate::snapshot::{Runs, Table};
use crate::{Result, TupleRef};

/// How many tables wait for a reader.
const MAX_SPARE: usize = 8;

pub(crate) struct Pins<T> {
    /// By relation, a power of two of places. A stretch may be shared by two runs.
    relations: Vec<Box<[[Pin<T>; 2]]>>,
    /// The size of all that was put in, some of which may have been replaced since.
    bytes: usize,
}

struct Pin<T> {
    /// The Tids of which the run has all that is stored.
    tids: Range<u64>,
    run: Option<Arc<T>>,
}

impl<T> Default for Pins<T> {
    fn default() -> Self {
        Self { relations: Vec::new(), bytes: 0 }
    }
}

#[inline]
fn place(tuple: TupleRef, places: usize) -> usize {
    (tuple.tid().0.wrapping_sub(1) as usize / SEGMENT_TUPLES) & places.wrapping_sub(1)
}

impl<T> Pins<T> {
    /// The run that has all that is stored of a tuple, if that is pinned.
    #[inline]
    pub fn get(&self, tuple: TupleRef) -> Option<&Arc<T>> {
        let places = self.relations.get(tuple.relation().index())?;
        let pins = places.get(place(tuple, places.len()))?;
        pins.iter().find(|pin| pin.tids.contains(&tuple.tid().0))?.run.as_ref()
    }

    /// The segment in whose range a tuple would lie, in the form that `load` gives with its size.
    #[inline(always)]
    pub fn segment(
        &mut self,
        runs: &Runs,
        tuple: TupleRef,
        load: impl FnOnce(&Arc<Page<Segment>>) -> Result<(usize, Arc<T>)>,
    ) -> Result<Option<&Arc<T>>> {
        if self.get(tuple).is_some() {
            Ok(self.get(tuple))
        } else {
            self.load_segment(runs, tuple, load)
        }
    }

    #[cold]
    fn load_segment(
        &mut self,
        runs: &Runs,
        tuple: TupleRef,
        load: impl FnOnce(&Arc<Page<Segment>>) -> Result<(usize, Arc<T>)>,
    ) -> Result<Option<&Arc<T>>> {
        let Some(Table { segments, .. }) = runs.table(tuple.relation()) else { return Ok(None) };
        let position = segments.position(&tuple.tid());
        let Some(page) = segments.pages().get(position) else { return Ok(None) };
        let first_tid = |position: usize| segments.first_keys().get(position).map(|first| first.0);
        let low = first_tid(position).filter(|_| position > 0).unwrap_or(0);
        let tids = low..first_tid(position + 1).unwrap_or(u64::MAX);
        Ok(Some(self.put(tuple, segments, tids, load(page)?)))
    }

    /// Puts in a run of `directory` that was loaded for `tuple`, and that covers `tids`.
    pub fn put<R: Run>(
        &mut self,
        tuple: TupleRef,
        directory: &Directory<R>,
        tids: Range<u64>,
        (bytes, run): (usize, Arc<T>),
    ) -> &Arc<T> {
        let limit_bytes = directory.pages().first().map_or(0, |page| page.pin_limit_bytes());
        if self.bytes > limit_bytes {
            *self = Self::default();
        }
        self.bytes += bytes;
        let relation = tuple.relation().index();
        if self.relations.len() <= relation {
            self.relations.resize_with(relation + 1, Box::default);
        }
        let places = &mut self.relations[relation];
        if places.is_empty() {
            let count = (R::STRETCHES * directory.pages().len()).min(16 + limit_bytes / 4096);
            let empty = |_| [(); 2].map(|()| Pin { tids: 0..0, run: None });
            *places = (0..count.next_power_of_two()).map(empty).collect();
        }
        let pins = &mut places[place(tuple, places.len())];
        pins.swap(0, 1);
        pins[0].tids = tids;
        pins[0].run.insert(run)
    }
}

/// The tables that readers of some runs have left behind. A copy of the runs starts without any.
pub(crate) struct Spare<T>(Mutex<Vec<T>>);

impl<T> Default for Spare<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Clone for Spare<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T: Default> Spare<T> {
    #[inline]
    pub fn take(&self) -> T {
        self.0.lock().pop().unwrap_or_default()
    }

    #[inline]
    pub fn leave(&self, table: T) {
        let mut spare = self.0.lock();
        if spare.len() < MAX_SPARE {
            spare.push(table);
        }
    }
}
