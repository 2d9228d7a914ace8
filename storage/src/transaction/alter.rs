//! Changing the schema, and bringing the data into line with the new catalog.
//!
//! Invariant: a slot without an attribute is null in every tuple. So adding an attribute that is
//! null when omitted, or renaming one, rewrites nothing.

use std::sync::Arc;

use super::Transaction;
use super::entries::Entries;
use super::rules::check_target;
use super::verify::check_unique;
use crate::directory::Run;
use crate::{
    Catalog, Error, IndexId, Links, Relation, RelationId, Result, Schema, Snapshot, TupleRef,
    Value, index,
};

impl Transaction {
    /// Edits the schema, and makes the data follow: attributes are filled or cleared, indexes built
    /// or dropped, and removed relations emptied, which their tuples' rings must allow.
    ///
    /// An attribute that stays may only be made to accept more than it did. That is not checked.
    pub fn alter<T, E: From<Error>>(
        &mut self,
        edit: impl FnOnce(&mut Schema) -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        let old = Arc::clone(self.catalog());
        let mut schema = old.schema().clone();
        if let Some(issued) = &self.snapshot().issued {
            schema.skip_numbers(issued.schema);
        }
        let output = edit(&mut schema)?;
        if !schema.declares_the_same(old.schema()) {
            self.adopt(&old, &Arc::new(Catalog::new(schema)?))?;
        }
        Ok(output)
    }

    fn adopt(&mut self, old: &Catalog, new: &Arc<Catalog>) -> Result<()> {
        let removed: Vec<_> =
            old.relations().map(Relation::id).filter(|&id| new.relation(id).is_err()).collect();
        let kept = old.relations().filter(|relation| self.snapshot().count(relation.id()) > 0);
        let kept: Vec<_> =
            kept.filter_map(|was| Some((was, new.relation(was.id()).ok()?))).collect();

        for &relation in &removed {
            self.release_references(relation, &removed)?;
        }
        for &(was, is) in &kept {
            self.clear_dropped(was, is)?;
        }

        // An index is built anew if it now covers more tuples, or reads them differently.
        let stale = |id: IndexId| {
            let layout =
                |relation: &Relation| relation.indexes.iter().find(|index| index.id == id).cloned();
            kept.iter().any(|(was, is)| layout(was) != layout(is))
        };
        let stale: Vec<_> = new.indexes().map(|(id, _)| id).filter(|&id| stale(id)).collect();
        let snapshot = self.folded()?;
        if snapshot.is_relaxed {
            refuse_leftovers(snapshot, &removed)?;
        }
        snapshot.catalog = Arc::clone(new);
        snapshot.links = Arc::new(Links::new(snapshot.links.all(), new));
        let runs = Arc::make_mut(&mut snapshot.runs);
        runs.indexes
            .retain(|id, _| new.indexes().any(|(kept, _)| kept == *id) && !stale.contains(id));
        for relation in removed {
            runs.remove_table(relation);
            snapshot.counters.remove(&relation);
        }

        for index in stale {
            self.build_index(index)?;
        }
        for (was, is) in kept {
            self.fill_added(was, is)?;
            if was.class() != is.class() {
                self.check_referrers(is.id())?;
            }
        }
        Ok(())
    }

    /// Takes the tuples of a relation that is being removed out of the rings and indexes that stay.
    fn release_references(&mut self, relation: RelationId, removed: &[RelationId]) -> Result<()> {
        let mut before = self.reader.fork();
        let catalog = Arc::clone(before.catalog());
        let definition = catalog.relation(relation)?;
        let has_entries =
            !definition.reference_slots().is_empty() || !definition.indexes.is_empty();
        before.for_each_tuple(relation, |before, tuple| {
            let mut outsider = None;
            before.referrers(tuple, |referrer| {
                if outsider.is_none() && !removed.contains(&referrer.tuple.relation()) {
                    outsider = Some(referrer);
                }
            })?;
            if let Some(referrer) = outsider {
                return Err(Error::Constraint(format!(
                    "{} cannot be destroyed while {} references {}; `cascade` deletes such tuples too",
                    definition.name(),
                    catalog.place(referrer),
                    catalog.label(tuple),
                )));
            }
            if has_entries { self.remove(tuple) } else { Ok(()) }
        })
    }

    fn clear_dropped(&mut self, was: &Relation, is: &Relation) -> Result<()> {
        let slots = was.fields().iter().map(|field| field.slot);
        let dropped: Vec<_> = slots.filter(|&slot| is.field_at(slot).is_none()).collect();
        if dropped.is_empty() {
            return Ok(());
        }
        self.reader.fork().for_each_tuple(was.id(), |before, tuple| {
            let old = before.get(tuple)?.to_row()?;
            let mut new = old.clone();
            dropped.iter().for_each(|slot| new[slot.index()] = Value::Null);
            self.write(tuple, Some(&old), Some(new))?;
            self.end_write()
        })
    }

    fn fill_added(&mut self, was: &Relation, is: &Relation) -> Result<()> {
        let added = is.fields().iter().filter(|field| was.field_at(field.slot).is_none());
        // A `not null` attribute that would be null is written too, so that it is refused.
        let values: Vec<_> = added
            .filter(|field| field.attribute.not_null || !field.attribute.omitted().is_null())
            .map(|field| (field.slot, field.attribute.omitted()))
            .collect();
        if values.is_empty() {
            return Ok(());
        }
        self.reader.fork().for_each_tuple(is.id(), |_, tuple| self.update(tuple, values.clone()))
    }

    /// Checks the references to a relation whose class has changed.
    fn check_referrers(&mut self, relation: RelationId) -> Result<()> {
        let catalog = Arc::clone(self.catalog());
        let mut ring = Vec::new();
        self.reader.for_each_tuple(relation, |reader, target| {
            reader.referrers(target, |referrer| ring.push(referrer))?;
            ring.drain(..).try_for_each(|referrer| {
                let (from, attribute) =
                    (catalog.relation(referrer.tuple.relation())?, catalog.attribute(referrer)?);
                check_target(&catalog, from, referrer.tuple, attribute, target)
            })
        })
    }

    fn build_index(&mut self, id: IndexId) -> Result<()> {
        let mut reader = self.reader.fork();
        let catalog = Arc::clone(reader.catalog());
        let covered = catalog.relations().filter_map(|relation| {
            Some((relation.id(), relation.indexes.iter().find(|index| index.id == id)?))
        });
        let covered: Vec<_> = covered.collect();
        let mut entries = Entries::default();
        for &(relation, layout) in &covered {
            reader.for_each_tuple(relation, |reader, tuple: TupleRef| {
                let view = reader.get(tuple)?;
                entries.add_key(id, index::entry(layout, tuple, |slot| view.get(slot))?);
                entries.merge_if_large(self)
            })?;
        }
        entries.merge(self)?;
        for (relation, _) in covered.into_iter().filter(|(_, layout)| layout.unique) {
            self.reader
                .for_each_tuple(relation, |reader, tuple| check_unique(reader, id, tuple))?;
        }
        Ok(())
    }
}

/// Fails if a dangling reference names a relation that is being removed. The overlay must be empty.
fn refuse_leftovers(snapshot: &Snapshot, removed: &[RelationId]) -> Result<()> {
    for (relation, table) in snapshot.runs.tables().filter(|(id, _)| removed.contains(id)) {
        for page in table.rings.pages() {
            let run = page.peek()?;
            if let Some((tid, referrer)) =
                run.keys().find(|(_, it)| !removed.contains(&it.tuple.relation()))
            {
                let catalog = &snapshot.catalog;
                return Err(Error::Constraint(format!(
                    "{} cannot be destroyed while {} references {}",
                    catalog.name(relation),
                    catalog.place(referrer),
                    catalog.label(TupleRef::new(relation, tid)),
                )));
            }
        }
    }
    Ok(())
}
