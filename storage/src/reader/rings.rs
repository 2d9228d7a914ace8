//! Reading a tuple's ring: its stored runs, with the overlay's changes merged in.

use std::ops::ControlFlow;

use super::Reader;
use super::merge::Merge;
use crate::directory::Run;
use crate::pins::Pins;
use crate::ring::RingRun;
use crate::snapshot::Table;
use crate::{Catalog, Fact, Referrer, RelationId, Result, Snapshot, TupleRef};

impl Reader {
    /// Calls `visit` with each entry of a tuple's ring, by relation, Tid and slot.
    #[inline]
    pub fn referrers(&mut self, target: TupleRef, visit: impl FnMut(Referrer)) -> Result<()> {
        self.note(|| [Fact::Ring(target, None)]);
        self.referrers_among(target, [], visit)
    }

    /// The same for a caller that heeds only the referrers in some relations, as a trace is told.
    #[inline]
    pub fn referrers_among(
        &mut self,
        target: TupleRef,
        heeded: impl IntoIterator<Item = RelationId>,
        mut visit: impl FnMut(Referrer),
    ) -> Result<()> {
        self.note(|| heeded.into_iter().map(|relation| Fact::Ring(target, Some(relation))));
        let visit = |referrer| {
            visit(referrer);
            ControlFlow::Continue(())
        };
        visit_ring(&self.snapshot, &mut self.rings, target, Referrer::MIN, visit).map(drop)
    }

    /// Whether any entry of a tuple's ring passes `test`. It reads no further than the first that does.
    #[inline]
    pub fn any_referrer(
        &mut self,
        target: TupleRef,
        mut test: impl FnMut(&Catalog, Referrer) -> bool,
    ) -> Result<bool> {
        self.note(|| [Fact::Ring(target, None)]);
        let Self { snapshot, rings, .. } = self;
        let visit = |referrer| {
            if test(&snapshot.catalog, referrer) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        Ok(visit_ring(snapshot, rings, target, Referrer::MIN, visit)?.is_break())
    }

    /// Whether a tuple's ring has this entry.
    pub fn has_referrer(&mut self, target: TupleRef, referrer: Referrer) -> Result<bool> {
        self.note(|| [Fact::Ring(target, Some(referrer.tuple.relation()))]);
        let mut found = false;
        let _ = visit_ring(&self.snapshot, &mut self.rings, target, referrer, |first| {
            found = first == referrer;
            ControlFlow::Break(())
        })?;
        Ok(found)
    }
}

/// Visits the entries of a ring from `start` on, until `visit` breaks.
#[inline(always)]
fn visit_ring(
    snapshot: &Snapshot,
    pins: &mut Pins<RingRun>,
    target: TupleRef,
    start: Referrer,
    mut visit: impl FnMut(Referrer) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    if !snapshot.overlay.may_have_ring(target) {
        return match pins.get(target) {
            Some(run) => Ok(run.visit(target.tid(), start, visit)),
            None => visit_stored_ring(snapshot, pins, target, start, visit),
        };
    }
    let mut merge = Merge::new(snapshot.overlay.ring(target, start));
    let flow = visit_stored_ring(snapshot, pins, target, start, |referrer| {
        merge.stored(referrer, &mut visit)
    })?;
    Ok(if flow.is_break() { flow } else { merge.finish(&mut visit) })
}

fn visit_stored_ring(
    snapshot: &Snapshot,
    pins: &mut Pins<RingRun>,
    target: TupleRef,
    start: Referrer,
    mut visit: impl FnMut(Referrer) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let (relation, tid) = (target.relation(), target.tid());
    if let Some(run) = pins.get(target) {
        return Ok(run.visit(tid, start, visit));
    }
    let Some(Table { rings, .. }) = snapshot.runs.table(relation) else {
        return Ok(ControlFlow::Continue(()));
    };
    let first_tid = |position: usize| rings.first_keys().get(position).map(|(first, _)| first.0);
    for position in rings.position(&(tid, start))..rings.pages().len() {
        // The first and the last ring of a run may go on in its neighbours.
        let low = first_tid(position).filter(|_| position > 0).unwrap_or(0);
        if low > tid.0 {
            break;
        }
        let (run, tids) =
            (rings.pages()[position].load()?, low + 1..first_tid(position + 1).unwrap_or(u64::MAX));
        let flow = run.visit(tid, start, &mut visit);
        if tids.contains(&tid.0) {
            pins.put(target, rings, tids, (run.memory_bytes(), run));
        }
        if flow.is_break() {
            return Ok(flow);
        }
    }
    Ok(ControlFlow::Continue(()))
}
