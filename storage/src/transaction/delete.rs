//! Deleting tuples, with all that the on-delete rules of their referrers entail.
//!
//! The whole effect is worked out before anything is written, so each referrer is rewritten once
//! however many of its targets go, and `restrict` is judged on the final outcome.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Transaction;
use crate::{
    Catalog, Error, OnDelete, Reader, Referrer, RelationId, Result, TupleRef, TupleSet, ValueRef,
};

/// What a delete did.
#[derive(Debug, Default)]
pub struct Deletion {
    /// How many tuples went from each relation.
    pub deleted: BTreeMap<RelationId, u64>,
    /// How many tuples of each relation stayed, and lost a reference.
    pub detached: BTreeMap<RelationId, u64>,
}

/// What deleting some tuples would do.
#[derive(Default)]
struct Plan {
    doomed: Vec<TupleRef>,
    is_doomed: TupleSet,
    /// The fields that lose references. For a `not null` one, how many things it would have left.
    detached: BTreeMap<Referrer, usize>,
    restricted: Vec<(TupleRef, Referrer)>,
}

impl Transaction {
    /// All the tuples that deleting these would delete, if no `restrict` forbade it.
    pub fn cascade(&mut self, tuples: impl IntoIterator<Item = TupleRef>) -> Result<TupleSet> {
        let follows_rings = !self.snapshot().is_relaxed();
        Ok(Plan::new(&mut self.reader, tuples, follows_rings)?.is_doomed)
    }

    /// Deletes tuples: in a workspace only those, and elsewhere as [`delete_with_cascade`](Self::delete_with_cascade) does.
    pub fn delete(&mut self, tuples: impl IntoIterator<Item = TupleRef>) -> Result<Deletion> {
        let follows_rings = !self.snapshot().is_relaxed();
        let plan = Plan::new(&mut self.reader, tuples, follows_rings)?;
        self.carry_out(plan)
    }

    /// Deletes tuples, and follows their rings upwards as each referring field says.
    pub fn delete_with_cascade(
        &mut self,
        tuples: impl IntoIterator<Item = TupleRef>,
    ) -> Result<Deletion> {
        let plan = Plan::new(&mut self.reader, tuples, true)?;
        self.carry_out(plan)
    }

    fn carry_out(&mut self, mut plan: Plan) -> Result<Deletion> {
        plan.check_restrictions(self.catalog())?;
        let mut deletion = Deletion::default();
        let survivor = |target| (!plan.is_doomed.contains(target)).then_some(target);
        let survivors = plan.detached.keys().filter(|field| !plan.is_doomed.contains(field.tuple));
        for fields in
            survivors.collect::<Vec<_>>().chunk_by(|left, right| left.tuple == right.tuple)
        {
            let tuple = fields[0].tuple;
            let view = self.reader.get(tuple)?;
            let values = fields.iter().map(|field| {
                Ok((
                    field.slot,
                    view.get(field.slot)?.map_references(&survivor).unwrap_or_default(),
                ))
            });
            let values = values.collect::<Result<Vec<_>>>()?;
            self.update(tuple, values)?;
            *deletion.detached.entry(tuple.relation()).or_default() += 1;
        }
        // In order, each segment is read once.
        plan.doomed.sort_unstable();
        for tuple in plan.doomed {
            self.remove(tuple)?;
            *deletion.deleted.entry(tuple.relation()).or_default() += 1;
        }
        Ok(deletion)
    }
}

impl Plan {
    fn new(
        reader: &mut Reader,
        tuples: impl IntoIterator<Item = TupleRef>,
        follows_rings: bool,
    ) -> Result<Self> {
        let catalog = Arc::clone(reader.catalog());
        let mut plan = Self::default();
        tuples.into_iter().for_each(|tuple| plan.doom(tuple));
        let mut ring = Vec::new();
        let mut next = 0;
        while let Some(&target) = plan.doomed.get(next).filter(|_| follows_rings) {
            next += 1;
            reader.interrupt().check()?;
            reader.referrers(target, |referrer| ring.push(referrer))?;
            for referrer in ring.drain(..) {
                let attribute = catalog.attribute(referrer)?;
                match attribute.on_delete {
                    _ if plan.is_doomed.contains(referrer.tuple) => {}
                    OnDelete::Cascade => plan.doom(referrer.tuple),
                    OnDelete::Restrict => plan.restricted.push((target, referrer)),
                    OnDelete::Detach if attribute.not_null => {
                        plan.detach_required(reader, referrer)?
                    }
                    OnDelete::Detach => drop(plan.detached.insert(referrer, 0)),
                }
            }
        }
        Ok(plan)
    }

    fn check_restrictions(&self, catalog: &Catalog) -> Result<()> {
        let blocking =
            self.restricted.iter().find(|(_, field)| !self.is_doomed.contains(field.tuple));
        if let Some(&(target, referrer)) = blocking {
            return Err(Error::Constraint(format!(
                "{} cannot be deleted: {} references it, and is declared `on delete restrict`",
                catalog.label(target),
                catalog.place(referrer),
            )));
        }
        Ok(())
    }

    fn doom(&mut self, tuple: TupleRef) {
        if self.is_doomed.insert(tuple) {
            self.doomed.push(tuple);
        }
    }

    /// Takes one target from a field that may not become empty, and cascades if it was the last.
    fn detach_required(&mut self, reader: &mut Reader, referrer: Referrer) -> Result<()> {
        let held = match self.detached.get(&referrer) {
            Some(&held) => held,
            None => count_things(
                reader.get(referrer.tuple)?.get(referrer.slot)?,
                &mut TupleSet::default(),
            ),
        };
        self.detached.insert(referrer, held.saturating_sub(1));
        if held <= 1 {
            self.doom(referrer.tuple);
        }
        Ok(())
    }
}

/// How many distinct targets and other non-null values there are in a value, at any depth.
fn count_things(value: ValueRef<'_>, seen: &mut TupleSet) -> usize {
    match value.plain() {
        ValueRef::Null => 0,
        ValueRef::Ref(target) => seen.insert(target).into(),
        ValueRef::List(items) => items.iter().map(|item| count_things(item, seen)).sum(),
        _ => 1,
    }
}
