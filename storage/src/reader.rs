//! Reading a snapshot: tuples, scans, rings and index look-ups, each as the runs plus the overlay.
//!
//! A reader pins the runs that it has used, up to a bound, and reads them again without a lock.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::index::{Entry, split_entry};
use crate::pins::Pins;
use crate::ring::RingRun;
use crate::segment::{SEGMENT_TUPLES, Segment};
use crate::{
    Catalog, Error, IndexId, Interrupt, KeyRange, Referrer, Relation, RelationId, Result, Slot,
    Snapshot, Tid, TupleRef, Value, ValueRef,
};

/// Reads one snapshot, on one thread.
pub struct Reader {
    pub(crate) snapshot: Arc<Snapshot>,
    interrupt: Interrupt,
    segments: Pins<Segment>,
    rings: Pins<RingRun>,
}

/// The values of one tuple, borrowed from a [`Reader`].
#[derive(Clone, Copy)]
pub struct TupleView<'a> {
    pub(crate) catalog: &'a Catalog,
    tuple: TupleRef,
    place: Place<'a>,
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
        match self.place {
            Place::Segment(segment, row) => segment.value(slot, row),
            Place::Overlay(row) => Ok(row.get(slot.index()).map_or(ValueRef::Null, Value::view)),
        }
    }

    /// The tuple's relation.
    #[inline]
    pub fn relation(self) -> Result<&'a Relation> {
        self.catalog.relation(self.tuple.relation())
    }

    /// A copy of all the values, by slot.
    pub fn to_row(self) -> Result<Vec<Value>> {
        let slots = 0..self.relation()?.slot_count() as u16;
        match self.place {
            // Cloning shares the lists that a view would copy.
            Place::Overlay(row) => Ok(slots
                .map(|slot| row.get(usize::from(slot)).cloned().unwrap_or_default())
                .collect()),
            Place::Segment(..) => slots.map(|slot| Ok(self.get(Slot(slot))?.to_value())).collect(),
        }
    }
}

impl Reader {
    /// A reader whose loops end with an error once `interrupt` is raised.
    pub fn new(snapshot: Arc<Snapshot>, interrupt: Interrupt) -> Self {
        Self { snapshot, interrupt, segments: Pins::default(), rings: Pins::default() }
    }

    /// Another reader of the same snapshot.
    pub fn fork(&self) -> Self {
        Self::new(Arc::clone(&self.snapshot), self.interrupt.clone())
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

    /// Forgets the pins, which must be done whenever the snapshot's runs change.
    pub(crate) fn unpin(&mut self) {
        (self.segments, self.rings) = Default::default();
    }

    /// A tuple's values, or `None` if it does not exist.
    #[inline]
    pub fn find(&mut self, tuple: TupleRef) -> Result<Option<TupleView<'_>>> {
        let snapshot = &*self.snapshot;
        let view = |place| TupleView { catalog: &snapshot.catalog, tuple, place };
        if let Some(row) = snapshot.overlay.tuple(tuple) {
            return Ok(row.as_ref().map(|row| view(Place::Overlay(row))));
        }
        let segment = pinned_segment(snapshot, &mut self.segments, tuple)?;
        Ok(segment.and_then(|segment| {
            Some(view(Place::Segment(segment, segment.tids.position(tuple.tid())?)))
        }))
    }

    /// Keeps those of some tuples of one relation whose value in `slot` passes `test`.
    /// Neighbours are tested in one pass over their column.
    #[inline]
    pub fn retain(
        &mut self,
        tuples: &mut Vec<TupleRef>,
        slot: Slot,
        test: impl Fn(ValueRef<'_>) -> bool,
    ) -> Result<()> {
        let (mut next, mut kept) = (0, 0);
        while let Some(&first) = tuples.get(next) {
            let (snapshot, start) = (&*self.snapshot, next);
            let segment = pinned_segment(snapshot, &mut self.segments, first)?;
            if let Some(segment) = segment.filter(|segment| slot.index() < segment.slot_count()) {
                let column = segment.column(slot.index())?;
                while let Some(&tuple) =
                    tuples.get(next).filter(|&&tuple| snapshot.overlay.tuple(tuple).is_none())
                    && let Some(row) = segment.tids.position(tuple.tid())
                {
                    tuples[kept] = tuple;
                    kept += usize::from(column.test(row, &test));
                    next += 1;
                }
            }
            if next == start {
                tuples[kept] = first;
                kept += usize::from(test(self.get(first)?.get(slot)?));
                next += 1;
            }
        }
        tuples.truncate(kept);
        Ok(())
    }

    /// A tuple's values, or [`Error::Missing`].
    pub fn get(&mut self, tuple: TupleRef) -> Result<TupleView<'_>> {
        if !self.exists(tuple)? {
            return Err(Error::Missing(self.catalog().label(tuple).to_string()));
        }
        self.find(tuple)?.ok_or_else(|| Error::damaged("a tuple vanished from a snapshot"))
    }

    /// Whether a tuple exists.
    pub fn exists(&mut self, tuple: TupleRef) -> Result<bool> {
        Ok(self.find(tuple)?.is_some())
    }

    /// Calls `visit` with each reference of a tuple, in molecule order, repeats included.
    ///
    /// `slots` picks the attributes to follow from those of the tuple's relation.
    #[inline]
    pub fn references(
        &mut self,
        tuple: TupleRef,
        slots: impl Fn(&Relation) -> &[Slot],
        mut visit: impl FnMut(TupleRef),
    ) -> Result<()> {
        // A leaf's segment need not even be loaded.
        if slots(self.catalog().relation(tuple.relation())?).is_empty() {
            return Ok(());
        }
        let Some(view) = self.find(tuple)? else { return Ok(()) };
        for &slot in slots(view.relation()?) {
            view.get(slot)?.for_each_reference(&mut visit);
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

        let in_batch = |tid: &Tid| start <= *tid && resume.is_none_or(|resume| *tid < resume);
        let stored = segment.iter().flat_map(|segment| segment.tids.iter()).filter(in_batch);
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

    /// Calls `visit` with each entry of a tuple's ring, by relation, Tid and slot.
    #[inline]
    pub fn referrers(&mut self, target: TupleRef, mut visit: impl FnMut(Referrer)) -> Result<()> {
        let visit = |referrer| {
            visit(referrer);
            ControlFlow::Continue(())
        };
        self.visit_ring(target, Referrer::MIN, visit).map(drop)
    }

    /// Whether any entry of a tuple's ring passes `test`. It reads no further than the first that does.
    pub fn any_referrer(
        &mut self,
        target: TupleRef,
        mut test: impl FnMut(Referrer) -> bool,
    ) -> Result<bool> {
        let visit = |referrer| {
            if test(referrer) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        Ok(self.visit_ring(target, Referrer::MIN, visit)?.is_break())
    }

    /// Whether a tuple's ring has this entry.
    pub fn has_referrer(&mut self, target: TupleRef, referrer: Referrer) -> Result<bool> {
        let mut found = false;
        let _ = self.visit_ring(target, referrer, |first| {
            found = first == referrer;
            ControlFlow::Break(())
        })?;
        Ok(found)
    }

    /// Visits the entries of a ring from `start` on, until `visit` breaks.
    #[inline]
    fn visit_ring(
        &mut self,
        target: TupleRef,
        start: Referrer,
        mut visit: impl FnMut(Referrer) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let (snapshot, pins) = (&*self.snapshot, &mut self.rings);
        if !snapshot.overlay.may_have_ring(target) {
            return visit_stored_ring(snapshot, pins, target, start, visit);
        }
        let mut merge = Merge::new(snapshot.overlay.ring(target, start));
        let flow = visit_stored_ring(snapshot, pins, target, start, |referrer| {
            merge.stored(referrer, &mut visit)
        })?;
        Ok(if flow.is_break() { flow } else { merge.finish(&mut visit) })
    }

    /// Appends the tuples whose entries in an index lie within `range`, in no particular order.
    pub fn lookup(
        &self,
        index: IndexId,
        range: &KeyRange,
        tuples: &mut Vec<TupleRef>,
    ) -> Result<()> {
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

/// The segment in whose range a tuple would lie.
#[inline]
fn pinned_segment<'p>(
    snapshot: &Snapshot,
    pins: &'p mut Pins<Segment>,
    tuple: TupleRef,
) -> Result<Option<&'p Segment>> {
    if pins.near(tuple).is_some_and(|segment| segment.tids.spans(tuple.tid())) {
        return Ok(pins.near(tuple));
    }
    pin_segment(snapshot, pins, tuple)
}

#[inline(never)]
fn pin_segment<'p>(
    snapshot: &Snapshot,
    pins: &'p mut Pins<Segment>,
    tuple: TupleRef,
) -> Result<Option<&'p Segment>> {
    let Some(page) = snapshot.runs.segment(tuple) else { return Ok(None) };
    Ok(Some(pins.put(tuple, page.load()?, page.pin_limit_bytes())))
}

#[inline]
fn visit_stored_ring(
    snapshot: &Snapshot,
    pins: &mut Pins<RingRun>,
    target: TupleRef,
    start: Referrer,
    mut visit: impl FnMut(Referrer) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let (relation, tid) = (target.relation(), target.tid());
    let mut visit_run = |run: &RingRun| {
        let ring = run.ring(tid);
        let skipped =
            if start == Referrer::MIN { 0 } else { ring.partition_point(|&entry| entry < start) };
        ring[skipped..].iter().copied().try_for_each(&mut visit)
    };
    // The first and the last ring of a run may go on in its neighbours.
    if let Some(run) = pins.near(target)
        && run.targets.first() < tid
        && tid < run.targets.last()
    {
        return Ok(visit_run(run));
    }
    if let Some(table) = snapshot.runs.table(relation) {
        for page in table.rings.between(&(tid, start), &(tid, Referrer::MAX)) {
            let run = pins.put(target, page.load()?, page.pin_limit_bytes());
            if visit_run(run).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// Merges sorted changes, each of which adds or removes a key, into a sorted stream of stored keys.
struct Merge<I: Iterator>(std::iter::Peekable<I>);

impl<K: Ord + Copy, I: Iterator<Item = (K, bool)>> Merge<I> {
    fn new(changes: I) -> Self {
        Self(changes.peekable())
    }

    /// Visits the additions up to the next stored key, and that key unless it was changed.
    #[inline]
    fn stored(&mut self, key: K, visit: &mut impl FnMut(K) -> ControlFlow<()>) -> ControlFlow<()> {
        while let Some((changed, present)) = self.0.next_if(|(changed, _)| *changed <= key) {
            if present {
                visit(changed)?;
            }
            if changed == key {
                return ControlFlow::Continue(());
            }
        }
        visit(key)
    }

    /// Visits the additions after the last stored key.
    fn finish(self, visit: &mut impl FnMut(K) -> ControlFlow<()>) -> ControlFlow<()> {
        self.0.filter(|&(_, present)| present).try_for_each(|(key, _)| visit(key))
    }
}
