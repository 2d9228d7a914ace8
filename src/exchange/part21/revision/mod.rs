//! Importing a file as a revision of a model.
//!
//! The file is loaded as any other is, and the transaction then goes back to before that, keeping a
//! reader of what was loaded. The two revisions are [matched](matching), and only what differs is written.

mod graph;
mod matching;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Field, Reader, Relation, Slot, Snapshot, Transaction};

use self::graph::Graph;
use super::mapping::Mapping;
use super::model;
use super::names::{MODEL, NUMBER};
use crate::error::error;
use crate::exchange::ifc::Instances;
use crate::{Action, Error, RelationId, Report, Result, TupleRef, Value};

/// The attributes that a file gives values to. Any others are the user's, and stay as they are.
struct FileSlots(FxHashMap<RelationId, Vec<Slot>>);

impl FileSlots {
    fn fields<'r>(&'r self, relation: &'r Relation) -> impl Iterator<Item = &'r Field> {
        let slots = self.0.get(&relation.id());
        let is_content = |field: &&Field| ![MODEL, NUMBER].contains(&field.attribute.name.as_str());
        relation
            .fields()
            .iter()
            .filter(is_content)
            .filter(move |field| slots.is_none_or(|slots| slots.contains(&field.slot)))
    }
}

/// A model that a file has just been loaded beside.
pub(super) struct Revision<'a> {
    pub name: &'a str,
    /// The transaction's state before the load.
    pub before: Arc<Snapshot>,
    /// The file's mappings, unless it has another schema than the model had, and so replaces every value.
    pub mappings: &'a [Mapping],
    /// The highest number that the model has had, or that the file has.
    pub last_number: u64,
}

impl Revision<'_> {
    /// Leaves the model as the file has it, and returns its highest number.
    pub fn apply(mut self, transaction: &mut Transaction, report: &mut Report) -> Result<u64> {
        let mut loaded = transaction.reader().fork();
        let slots = self
            .mappings
            .iter()
            .map(|it| Ok((it.relation, it.slots(loaded.catalog())?.parts.concat())));
        let slots = FileSlots(slots.collect::<Result<_>>()?);
        let is_old = |tuple: &TupleRef| tuple.tid().get() <= self.before.last_tid(tuple.relation());
        let (old, new): (Vec<_>, Vec<_>) =
            model::instances(&mut loaded, self.name)?.into_iter().partition(is_old);
        let (old, new) =
            (Graph::read(&mut loaded, &old, &slots)?, Graph::read(&mut loaded, &new, &slots)?);
        let [survivors, originals] = matching::partners([&old, &new], loaded.interrupt())?;

        let mut identified = old
            .nodes
            .iter()
            .zip(&survivors)
            .filter(|(node, _)| node.global_id.is_some())
            .peekable();
        if identified.peek().is_some() && identified.all(|(_, partner)| partner.is_none()) {
            report.warn(format!(
                "the file has no GlobalId in common with the model {}, all of which it replaces; `as NAME` imports beside it",
                self.name
            ));
        }
        transaction.rewind(Arc::clone(&self.before));
        transaction.alter(|schema| {
            schema.become_like(loaded.catalog().schema().clone());
            Ok::<_, Error>(())
        })?;
        let mut last_tids = FxHashMap::default();
        let place = |(node, original): (&graph::Node, &Option<usize>)| {
            if let Some(original) = *original {
                return Ok(old.nodes[original].tuple);
            }
            let relation = node.tuple.relation();
            let last = last_tids.entry(relation).or_insert_with(|| self.before.last_tid(relation));
            *last += 1;
            Ok(loaded.catalog().tuple_after(relation, *last - 1)?)
        };
        let places = new.nodes.iter().zip(&originals).map(place).collect::<Result<Vec<_>>>()?;

        let mut taken = FxHashSet::default();
        for (node, _) in old.nodes.iter().zip(&survivors).filter(|(_, partner)| partner.is_some()) {
            taken.extend(loaded.attribute(node.tuple, NUMBER)?.as_int());
        }
        let renamed = |target| new.numbers.get(&target).map(|&node| places[node]);
        for ((node, original), &tuple) in new.nodes.iter().zip(&originals).zip(&places) {
            let mut row = match original {
                Some(_) => loaded.get(tuple)?.to_row()?,
                None => self.numbered_row(&mut loaded, node.tuple, &taken)?,
            };
            let (view, mut is_changed) = (loaded.get(node.tuple)?, original.is_none());
            for field in slots.fields(view.relation()?) {
                let value = view.get(field.slot)?.map_references(&renamed).unwrap_or_default();
                is_changed |= std::mem::replace(&mut row[field.slot.index()], value)
                    != row[field.slot.index()];
            }
            if is_changed {
                transaction.put(tuple, Some(row))?;
                let action = if original.is_some() { Action::Replaced } else { Action::Appended };
                report.add(transaction.catalog(), action, tuple.relation(), 1);
            }
        }
        let gone = old.nodes.iter().zip(&survivors).filter(|(_, partner)| partner.is_none());
        report
            .add_deletion(loaded.catalog(), transaction.delete(gone.map(|(node, _)| node.tuple))?);
        Ok(self.last_number)
    }

    /// The row of a new instance. It keeps the number that it has in the file, unless that is `taken`.
    fn numbered_row(
        &mut self,
        loaded: &mut Reader,
        tuple: TupleRef,
        taken: &FxHashSet<i64>,
    ) -> Result<Vec<Value>> {
        let view = loaded.get(tuple)?;
        let mut row = view.to_row()?;
        let number = view.relation()?.field(NUMBER).map(|field| &mut row[field.slot.index()]);
        if let Some(number) =
            number.filter(|number| number.view().as_int().is_some_and(|it| taken.contains(&it)))
        {
            self.last_number += 1;
            let exhausted = |_| error!(Limit, "the model {} has no number left", self.name);
            *number = Value::Int(self.last_number.try_into().map_err(exhausted)?);
        }
        Ok(row)
    }
}
