//! Reading a snapshot: tuples, scans, rings and index look-ups, each as the runs plus the overlay.
//!
//! A reader pins the runs that it has used, up to a bound, and reads them again without a lock.

mod merge;
mod rings;

use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock};

use self::merge::Merge;
use crate::directory::Run;
use crate::index::{Entry, split_entry};
use crate::overlay::in_row;
use crate::page::Page;
use crate::pins::Pins;
use crate::ring::RingRun;
use crate::segment::{SEGMENT_TUPLES, Segment};
use crate::{
    Catalog, Error, Fact, IndexId, Interrupt, KeyRange, Relation, RelationId, Result, Slot,
    Snapshot, Tid, Trace, TupleRef, Value, ValueRef,
};

/// Reads one snapshot, on one thread.
pub struct Reader {
    pub(crate) snapshot: Arc<Snapshot>,
    interrupt: Interrupt,
    segments: Pins<Segment>,
    rings: Pins<RingRun>,
    trace: Option<Arc<Trace>>,
}

/// The values of one tuple, borrowed from a [`Reader`].
#[derive(Clone, Copy)]
pub struct TupleView<'a> {
    pub(crate) catalog: &'a Catalog,
    tuple: TupleRef,
    place: Place<'a>,
    trace: Option<&'a Trace>,
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Segment(&'a Segment, usize),
    Overlay(&'a [Value]),
}

impl<'a> TupleView<'a> {
    /// The value in a slot.
    #[inline]
    pub fn get(self, slot: Slot) -> Result<ValueRef<'a>> {
        if let Some(trace) = self.trace {
            trace.note(Fact::Field(self.tuple, slot));
        }
        match self.place {
            Place::Segment(segment, row) => segment.value(slot, row),
            Place::Overlay(row) => Ok(in_row(row, slot)),
        }
    }

    /// The tuple's relation.
    #[inline]
    pub fn relation(self) -> Result<&'a Relation> {
        self.catalog.relation(self.tuple.relation())
    }

    /// Whether the same tuple has the same values in another snapshot.
    pub(crate) fn equals(self, other: TupleView<'_>) -> Result<bool> {
        for slot in
            (0..self.relation()?.slot_count().max(other.relation()?.slot_count()) as u16).map(Slot)
        {
            if self.get(slot)? != other.get(slot)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A copy of all the values, by slot.
    pub fn to_row(self) -> Result<Vec<Value>> {
        let slots = 0..self.relation()?.slot_count() as u16;
        match self.place {
            // Cloning shares the lists that a view would copy.
            Place::Overlay(row) if self.trace.is_none() => Ok(slots
                .map(|slot| row.get(usize::from(slot)).cloned().unwrap_or_default())
                .collect()),
            _ => slots.map(|slot| Ok(self.get(Slot(slot))?.to_value())).collect(),
        }
    }
}

impl Reader {
    /// A reader whose loops end with an error once `interrupt` is raised.
    #[inline]
    pub fn new(snapshot: Arc<Snapshot>, interrupt: Interrupt) -> Self {
        let (segments, rings) = snapshot.runs.spare_pins.take();
        Self { snapshot, interrupt, segments, rings, trace: None }
    }

    /// Another reader of the same snapshot, with the same trace.
    pub fn fork(&self) -> Self {
        self.tracing(self.trace.clone())
    }

    /// Another reader of the same snapshot, which notes in `trace` all that it reads.
    pub fn tracing(&self, trace: Option<Arc<Trace>>) -> Self {
        let mut reader = Self::new(Arc::clone(&self.snapshot), self.interrupt.clone());
        reader.trace = trace;
        reader
    }

    /// Whether it has a trace. A caller must then skip no read by what it knows from elsewhere.
    #[inline]
    pub fn is_traced(&self) -> bool {
        self.trace.is_some()
    }

    /// Makes some reads that the trace does not see.
    pub fn untraced<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let trace = self.trace.take();
        let output = read(self);
        self.trace = trace;
        output
    }

    #[inline]
    fn note<I: IntoIterator<Item = Fact>>(&self, facts: impl FnOnce() -> I) {
        if let Some(trace) = &self.trace {
            facts().into_iter().for_each(|fact| trace.note(fact));
        }
    }

    /// The snapshot being read.
    #[inline]
    pub fn snapshot(&self) -> &Arc<Snapshot> {
        &self.snapshot
    }

    /// The snapshot's catalog.
    #[inline]
    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.snapshot.catalog
    }

    /// The flag that cancels this reader's work.
    #[inline]
    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    /// Lets go of the snapshot, so that its writer need not copy what it changes. All reads then find nothing.
    pub fn close(&mut self) {
        static EMPTY: LazyLock<Arc<Snapshot>> = LazyLock::new(Arc::default);
        *self = Self::new(Arc::clone(&EMPTY), self.interrupt.clone());
    }

    /// Forgets the pins, which must be done whenever the snapshot's runs change.
    pub(crate) fn unpin(&mut self) {
        (self.segments, self.rings) = Default::default();
    }

    /// A tuple's values, or `None` if it does not exist.
    #[inline]
    pub fn find(&mut self, tuple: TupleRef) -> Result<Option<TupleView<'_>>> {
        self.note(|| [Fact::Exists(tuple)]);
        let place = locate(&self.snapshot, &mut self.segments, tuple)?;
        let (catalog, trace) = (&self.snapshot.catalog, self.trace.as_deref());
        Ok(place.map(|place| TupleView { catalog, tuple, place, trace }))
    }

    /// Calls `visit` with a value of each tuple, from the slot that `slot_of` gives for its relation.
    /// Without a slot or a tuple it is null. Neighbours are read in one pass over their column.
    #[inline]
    pub fn for_each_value(
        &mut self,
        mut tuples: &[TupleRef],
        slot_of: impl Fn(RelationId) -> Option<Slot>,
        mut visit: impl FnMut(ValueRef<'_>),
    ) -> Result<()> {
        self.note(|| {
            tuples.iter().filter_map(|&it| Some(Fact::Field(it, slot_of(it.relation())?)))
        });
        let (snapshot, mut rows) = (&*self.snapshot, Vec::with_capacity(tuples.len()));
        while let [first, rest @ ..] = tuples {
            tuples = rest;
            let relation = first.relation();
            match slot_of(relation).zip(locate(snapshot, &mut self.segments, *first)?) {
                Some((slot, Place::Segment(segment, row))) => {
                    rows.clear();
                    rows.push(row as u16);
                    for &tuple in rest {
                        let is_stored =
                            tuple.relation() == relation && snapshot.overlay.tuple(tuple).is_none();
                        let Some(row) = segment.tids.position(tuple.tid()).filter(|_| is_stored)
                        else {
                            break;
                        };
                        rows.push(row as u16);
                    }
                    tuples = &rest[rows.len() - 1..];
                    segment.column(slot.index())?.for_each(&rows, &mut visit);
                }
                Some((slot, Place::Overlay(row))) => visit(in_row(row, slot)),
                None => visit(ValueRef::Null),
            }
        }
        Ok(())
    }

    /// A tuple's values, or [`Error::Missing`].
    #[inline]
    pub fn get(&mut self, tuple: TupleRef) -> Result<TupleView<'_>> {
        self.note(|| [Fact::Exists(tuple)]);
        let (place, catalog) =
            (locate(&self.snapshot, &mut self.segments, tuple)?, &self.snapshot.catalog);
        let place = place.ok_or_else(|| Error::Missing(catalog.label(tuple).to_string()))?;
        Ok(TupleView { catalog, tuple, place, trace: self.trace.as_deref() })
    }

    /// Whether a tuple exists.
    pub fn exists(&mut self, tuple: TupleRef) -> Result<bool> {
        Ok(self.find(tuple)?.is_some())
    }

    /// Appends the references of a tuple, in molecule order, repeats included and dangling ones not.
    ///
    /// `slots` picks the attributes to follow from those of the tuple's relation.
    #[inline]
    pub fn references(
        &mut self,
        tuple: TupleRef,
        slots: impl Fn(&Relation) -> &[Slot],
        targets: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let slots = slots(self.snapshot.catalog.relation(tuple.relation())?);
        // A leaf's segment need not even be loaded.
        if slots.is_empty() {
            return Ok(());
        }
        self.note(|| slots.iter().map(|&slot| Fact::Field(tuple, slot)));
        let start = targets.len();
        match locate(&self.snapshot, &mut self.segments, tuple)? {
            Some(Place::Segment(segment, row)) => {
                for slot in slots {
                    segment.column(slot.index())?.references(row, targets);
                }
            }
            Some(Place::Overlay(row)) => {
                for &slot in slots {
                    in_row(row, slot).for_each_reference(&mut |target| targets.push(target));
                }
            }
            None => {}
        }
        if self.snapshot.is_relaxed { self.drop_missing(targets, start) } else { Ok(()) }
    }

    #[cold]
    fn drop_missing(&mut self, targets: &mut Vec<TupleRef>, start: usize) -> Result<()> {
        for target in targets.split_off(start) {
            targets.extend(self.exists(target)?.then_some(target));
        }
        Ok(())
    }

    /// Appends the next few tuples of `relation` from `start` on, in Tid order, and returns where
    /// to go on. A call may append nothing and yet not be the last.
    pub fn scan(
        &mut self,
        relation: RelationId,
        start: Tid,
        tuples: &mut Vec<TupleRef>,
    ) -> Result<Option<Tid>> {
        self.interrupt.check()?;
        self.note(|| [Fact::Members(relation)]);
        let snapshot = &*self.snapshot;
        let mut resume = None;
        let mut segment = None;
        if let Some(segments) = snapshot.runs.table(relation).map(|table| &table.segments) {
            let position = segments.position(&start);
            segment = segments.pages().get(position).map(|page| page.load()).transpose()?;
            resume = segments.first_keys().get(position + 1).copied();
        }
        let at = |tid| TupleRef::new(relation, tid);
        let last = resume.map_or(Tid::MAX, |resume| Tid(resume.0 - 1));
        let mut changes = snapshot.overlay.tuples.range(at(start)..=at(last));
        let batch: Vec<_> = changes.by_ref().take(SEGMENT_TUPLES).collect();
        resume = changes.next().map(|(tuple, _)| tuple.tid()).or(resume);

        if let (Some(segment), []) = (&segment, &batch[..]) {
            tuples.extend(segment.tids.iter_from(start).map(at));
            return Ok(resume);
        }
        let in_batch = |tid: &Tid| resume.is_none_or(|resume| *tid < resume);
        let stored =
            segment.iter().flat_map(|segment| segment.tids.iter_from(start)).take_while(in_batch);
        let mut merge = Merge::new(batch.into_iter().map(|(&tuple, row)| (tuple, row.is_some())));
        let mut push = |tuple| {
            tuples.push(tuple);
            ControlFlow::Continue(())
        };
        let _ = stored.map(at).try_for_each(|tuple| merge.stored(tuple, &mut push));
        let _ = merge.finish(&mut push);
        Ok(resume)
    }

    /// Calls `visit` with every tuple of `relation`, without those under it, in Tid order.
    pub fn for_each_tuple<E: From<Error>>(
        &mut self,
        relation: RelationId,
        mut visit: impl FnMut(&mut Self, TupleRef) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let mut batch = Vec::new();
        let mut next = Some(Tid::FIRST);
        while let Some(start) = next {
            next = self.scan(relation, start, &mut batch)?;
            batch.drain(..).try_for_each(|tuple| visit(self, tuple))?;
        }
        Ok(())
    }

    /// Appends the tuples whose entries in an index lie within `range`, in no particular order.
    pub fn lookup(
        &self,
        index: IndexId,
        range: &KeyRange,
        tuples: &mut Vec<TupleRef>,
    ) -> Result<()> {
        self.note(|| {
            self.catalog().relations().flat_map(|relation| {
                let keys = relation.indexes.iter().filter(|it| it.id == index);
                keys.flat_map(|it| &it.columns).map(|&(slot, _)| Fact::Column(relation.id(), slot))
            })
        });
        if range.low > range.high {
            return Ok(());
        }
        let overlay = &self.snapshot.overlay.indexes;
        let mut changed: Vec<&Entry> = Vec::new();
        if !overlay.is_empty() {
            let changes = overlay.range((index, range.low.clone())..(index, range.high.clone()));
            for ((_, entry), &present) in changes {
                changed.push(entry);
                tuples.extend(present.then(|| split_entry(entry).1));
            }
        }
        let Some(directory) = self.snapshot.runs.indexes.get(&index) else { return Ok(()) };
        for page in directory.between(&range.low, &range.high) {
            self.interrupt.check()?;
            let run = page.load()?;
            let unchanged =
                |entry: &&[u8]| changed.binary_search_by(|other| other[..].cmp(entry)).is_err();
            tuples.extend(run.within(range).filter(unchanged).map(|entry| split_entry(entry).1));
        }
        Ok(())
    }

    /// Whether `range` covers so much of a large index that a scan of its relations is quicker.
    pub fn is_unselective(&self, index: IndexId, range: &KeyRange) -> bool {
        self.snapshot.runs.indexes.get(&index).is_some_and(|directory| {
            directory.between(&range.low, &range.high).len() > (directory.pages().len() / 4).max(8)
        })
    }
}

impl Drop for Reader {
    #[inline]
    fn drop(&mut self) {
        let pins = (std::mem::take(&mut self.segments), std::mem::take(&mut self.rings));
        self.snapshot.runs.spare_pins.leave(pins);
    }
}

/// Where a tuple's values are, if it exists.
#[inline(always)]
fn locate<'a>(
    snapshot: &'a Snapshot,
    pins: &'a mut Pins<Segment>,
    tuple: TupleRef,
) -> Result<Option<Place<'a>>> {
    if let Some(row) = snapshot.overlay.tuple(tuple) {
        return Ok(row.as_deref().map(Place::Overlay));
    }
    let load = |page: &Arc<Page<Segment>>| page.load().map(|run| (run.memory_bytes(), run));
    let Some(segment) = pins.segment(&snapshot.runs, tuple, load)? else { return Ok(None) };
    Ok(segment.tids.position(tuple.tid()).map(|row| Place::Segment(segment, row)))
}
