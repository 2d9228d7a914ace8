//! Changing whole molecules: `copy`, `split` and `delete` of `objects(α)` or `contents(α)`.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Field, Reader, Transaction, TupleSet};

use super::{Arcs, Walk};
use crate::{Action, RelationId, Report, Result, TupleRef, Value, ValueRef};

/// Which tuples an edit covers: what its arcs reach without entering the `sharing` relations.
pub(crate) struct Extent {
    pub arcs: Arcs,
    pub sharing: Vec<RelationId>,
}

/// Each original's copy.
pub(crate) type Copies = FxHashMap<TupleRef, TupleRef>;

impl Extent {
    /// The members, in order of relation and Tid. The roots are members whatever their relation.
    fn members(
        &self,
        reader: &mut Reader,
        roots: &[TupleRef],
        also_shared: impl Fn(TupleRef) -> bool,
    ) -> Result<Vec<TupleRef>> {
        let (catalog, is_root) =
            (Arc::clone(reader.catalog()), TupleSet::from_iter(roots.iter().copied()));
        let is_shared = |tuple: TupleRef| {
            also_shared(tuple)
                || self.sharing.iter().any(|&shared| catalog.is_a(tuple.relation(), shared))
        };
        self.spread(reader, roots, |tuple| is_root.contains(tuple) || !is_shared(tuple))
    }

    /// What `starts` reach through tuples that pass `admits`, in order of relation and Tid.
    fn spread(
        &self,
        reader: &mut Reader,
        starts: &[TupleRef],
        admits: impl Fn(TupleRef) -> bool,
    ) -> Result<Vec<TupleRef>> {
        let mut reached = Vec::new();
        let mut walk = Walk::default();
        walk.start(self.arcs, starts);
        while let Some(tuple) = walk.next(reader)? {
            if admits(tuple) { reached.push(tuple) } else { walk.prune() }
        }
        reached.sort_unstable();
        Ok(reached)
    }

    /// The members that a tuple outside reaches, by a way on which no tuple is `barred`.
    fn reached_from_outside(
        &self,
        reader: &mut Reader,
        members: &[TupleRef],
        barred: &TupleSet,
    ) -> Result<Vec<TupleRef>> {
        let inside: TupleSet = members.iter().copied().collect();
        let mut entrances = Vec::new();
        for &member in members.iter().filter(|&&member| !barred.contains(member)) {
            reader.interrupt().check()?;
            if self
                .arcs
                .reversed()
                .any(reader, member, |other| !inside.contains(other) && !barred.contains(other))?
            {
                entrances.push(member);
            }
        }
        self.spread(reader, &entrances, |tuple| inside.contains(tuple) && !barred.contains(tuple))
    }

    /// Duplicates the molecule that `source` has at `root`, without the members that are `also_shared`.
    pub fn copy(
        &self,
        transaction: &mut Transaction,
        source: &mut Reader,
        root: TupleRef,
        also_shared: impl Fn(TupleRef) -> bool,
        report: &mut Report,
    ) -> Result<Copies> {
        let members = self.members(source, &[root], also_shared)?;
        let copies = number_copies(transaction, &members)?;
        for member in members {
            let row =
                rewrite(source, member, |_, target| Some(*copies.get(&target).unwrap_or(&target)))?;
            transaction.insert(copies[&member], row)?;
            report.add(source.catalog(), Action::Appended, member.relation(), 1);
        }
        Ok(copies)
    }

    /// Gives `root` copies of the members that it shares with tuples outside.
    pub fn split(
        &self,
        transaction: &mut Transaction,
        root: TupleRef,
        report: &mut Report,
    ) -> Result<Copies> {
        let source = &mut transaction.reader().fork();
        let members = self.members(source, &[root], |_| false)?;
        let shared = self.reached_from_outside(source, &members, &TupleSet::from_iter([root]))?;
        let copies = number_copies(transaction, &shared)?;
        let is_member = |tuple| members.binary_search(&tuple).is_ok();
        let private = |target| *copies.get(&target).unwrap_or(&target);
        // A turned arc is stored at its far end: it is the component that lets go of an owner.
        let is_turned = |field: &Field| self.arcs == Arcs::Contents && field.attribute.owner;

        for &original in &shared {
            let row = rewrite(source, original, |field, target| {
                (!is_turned(field) || is_member(target)).then(|| private(target))
            })?;
            transaction.insert(copies[&original], row)?;
            report.add(source.catalog(), Action::Appended, original.relation(), 1);
        }
        for &member in &members {
            let row =
                rewrite(source, member, |field, target| match copies.contains_key(&member) {
                    true => {
                        (!is_turned(field) || !is_member(target) || copies.contains_key(&target))
                            .then_some(target)
                    }
                    false => Some(private(target)),
                })?;
            let view = source.get(member)?;
            if row != view.to_row()? {
                let slots = view.relation()?.reference_slots();
                transaction
                    .update(member, slots.iter().map(|&slot| (slot, row[slot.index()].clone())))?;
                report.add(source.catalog(), Action::Replaced, member.relation(), 1);
            }
        }
        Ok(copies)
    }

    /// Deletes the roots, and the other members that no surviving tuple outside reaches.
    pub fn delete(
        &self,
        transaction: &mut Transaction,
        roots: &[TupleRef],
        report: &mut Report,
    ) -> Result<()> {
        let members = self.members(transaction.reader(), roots, |_| false)?;
        let mut doomed = transaction.cascade(roots.iter().copied())?;
        // Deleting a member can cascade to a tuple that was keeping another member alive.
        loop {
            let kept = self.reached_from_outside(transaction.reader(), &members, &doomed)?;
            let mut unkept = members.clone();
            unkept.retain(|member| kept.binary_search(member).is_err());
            if unkept.iter().all(|&member| doomed.contains(member)) {
                let deletion = transaction.delete(unkept)?;
                report.add_deletion(transaction.catalog(), deletion);
                return Ok(());
            }
            doomed = transaction.cascade(unkept)?;
        }
    }
}

/// Chooses the copies' Tids in the order of `originals`, which is sorted, so that rings keep their order.
fn number_copies(transaction: &Transaction, originals: &[TupleRef]) -> Result<Copies> {
    let mut copies = Copies::default();
    for group in originals.chunk_by(|left, right| left.relation() == right.relation()) {
        let relation = group[0].relation();
        for (last, &original) in (transaction.snapshot().last_tid(relation)..).zip(group) {
            copies.insert(original, transaction.catalog().tuple_after(relation, last)?);
        }
    }
    Ok(copies)
}

/// A tuple's row with each reference replaced by `map`, or left out where that gives nothing.
fn rewrite(
    reader: &mut Reader,
    tuple: TupleRef,
    map: impl Fn(&Field, TupleRef) -> Option<TupleRef>,
) -> Result<Vec<Value>> {
    let view = reader.get(tuple)?;
    let mut row = view.to_row()?;
    for field in view.relation()?.fields().iter().filter(|field| field.attribute.ty.can_reference())
    {
        let value: ValueRef<'_> = view.get(field.slot)?;
        row[field.slot.index()] =
            value.map_references(&|target| map(field, target)).unwrap_or_default();
    }
    Ok(row)
}
