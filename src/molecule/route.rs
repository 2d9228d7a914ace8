//! Walks that seek the tuples of some relations, and leave out the branches that cannot hold any.
//!
//! Leaving such a branch out does not change the order in which the others are found.

use xquel_storage::{Link, Reader, Snapshot};

use super::{Arcs, Walk};
use crate::{RelationId, Result, TupleRef};

/// Working a route out costs about as much as walking so many tuples, so it waits until they have been.
const UNGUIDED_TUPLES: usize = 256;

/// Walks of one snapshot, along one kind of arc and for the same relations.
#[derive(Default)]
pub(crate) struct Route {
    walk: Walk,
    walked: usize,
    /// By relation, whether arcs lead from it to one that is sought.
    leads_on: Option<Vec<bool>>,
}

impl Route {
    /// Appends those tuples of the closure of `root` that are `sought`, in order.
    pub fn seek(
        &mut self,
        reader: &mut Reader,
        arcs: Arcs,
        root: TupleRef,
        sought: impl Fn(RelationId) -> bool,
        found: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let Self { walk, walked, leads_on } = self;
        walk.start(arcs, &[root]).finish_along(|tuple, next| {
            reader.interrupt().check()?;
            if sought(tuple.relation()) {
                found.push(tuple);
            }
            *walked += 1;
            if *walked == UNGUIDED_TUPLES && !reader.is_traced() {
                *leads_on = Some(leading_relations(reader.snapshot(), arcs, &sought));
            }
            match leads_on {
                Some(leads_on)
                    if !leads_on.get(tuple.relation().index()).is_some_and(|&leads| leads) =>
                {
                    Ok(())
                }
                _ => arcs.follow(reader, tuple, next),
            }
        })
    }
}

fn leading_relations(
    snapshot: &Snapshot,
    arcs: Arcs,
    sought: impl Fn(RelationId) -> bool,
) -> Vec<bool> {
    let backwards = |link: &Link| {
        let climbs = arcs.climbs(link.is_owner(snapshot.catalog())?);
        Some(if climbs { (link.from, link.to) } else { (link.to, link.from) })
    };
    // Each step as its end and its start.
    let mut steps: Vec<_> = snapshot.links().all().iter().filter_map(backwards).collect();
    steps.sort_unstable();
    let mut leads_on =
        vec![false; steps.iter().map(|(_, start)| start.index() + 1).max().unwrap_or(0)];
    let mut waiting: Vec<_> =
        steps.iter().filter(|(end, _)| sought(*end)).map(|step| step.1).collect();
    while let Some(relation) = waiting.pop() {
        if !std::mem::replace(&mut leads_on[relation.index()], true) {
            let into = steps[steps.partition_point(|(end, _)| *end < relation)..].iter();
            waiting.extend(into.take_while(|(end, _)| *end == relation).map(|step| step.1));
        }
    }
    leads_on
}
