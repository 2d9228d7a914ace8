//! Which instances make a selection a valid model of its own.
//!
//! The extract is the least set that has the selection and the project, and with each instance
//!
//! - all that it references, except in the lists that the file will cut;
//! - all that it owns, except its parts: its properties, type, materials, styles and layers;
//! - the relationship that makes it a part, and so its whole, without the other parts;
//! - each other relationship, once all its ends are present.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, Field, Reader, TupleSet};

use super::placement::{PARENT, Rebased};
use super::{COMPOSITIONS, Entities, Instances, of_model};
use crate::exchange::part21::ROOT;
use crate::{Result, TupleRef, ValueRef};

/// What hangs on a context without being owned by it. The second places the model on the map.
const CONTEXT_PARTS: [&str; 2] = ["IfcGeometricRepresentationSubContext", "IfcCoordinateOperation"];

pub(in crate::exchange) struct Extract {
    pub members: Vec<TupleRef>,
    /// The members that are placements, and must be written relative to another parent.
    pub rebased: FxHashMap<TupleRef, Rebased>,
}

struct Closure<'a> {
    reader: &'a mut Reader,
    catalog: Arc<Catalog>,
    instances: Entities,
    rooted: Entities,
    relationships: Entities,
    compositions: Entities,
    context_parts: Entities,
    /// The local placements, if the schema allows none that places no product.
    strict_placements: Entities,
    members: Vec<TupleRef>,
    present: TupleSet,
    /// How many of the members have been expanded.
    expanded: usize,
    /// The relationships that have an end among the members.
    candidates: TupleSet,
}

impl Extract {
    /// Completes a selection from one model. Outside IFC, that adds only what it references.
    pub fn of(
        reader: &mut Reader,
        selection: &[TupleRef],
        model: &str,
        schema: Option<&str>,
    ) -> Result<Self> {
        let catalog = Arc::clone(reader.catalog());
        let named = |names: &[&str]| Entities::named(&catalog, names);
        let is_strict = schema.is_some_and(|name| name.to_ascii_uppercase().starts_with("IFC2"));
        let strict_placements = named(if is_strict { &["IfcLocalPlacement"] } else { &[] });

        // Such a placement comes back with the product that it places.
        let mut roots = selection.to_vec();
        roots.retain(|&tuple| !strict_placements.has(tuple));
        roots.extend(of_model(reader, model, &["IfcProject"])?);
        let mut closure = Closure {
            reader,
            instances: named(&[ROOT]),
            rooted: named(&["IfcRoot"]),
            relationships: named(&["IfcRelationship"]),
            compositions: named(&COMPOSITIONS),
            context_parts: named(&CONTEXT_PARTS),
            strict_placements,
            catalog: Arc::clone(&catalog),
            members: Vec::new(),
            present: TupleSet::default(),
            expanded: 0,
            candidates: TupleSet::default(),
        };
        closure.complete(roots)
    }
}

impl Closure<'_> {
    fn complete(&mut self, mut wanted: Vec<TupleRef>) -> Result<Extract> {
        loop {
            self.take(&mut wanted)?;
            for relationship in self.candidates.sorted() {
                if self.instances.has(relationship)
                    && !self.present.contains(relationship)
                    && self.has_its_ends(relationship)?
                {
                    wanted.push(relationship);
                }
            }
            if wanted.is_empty() {
                self.fill_empty_lists(&mut wanted)?;
            }
            if wanted.is_empty() {
                let rebased = self.rebase(&mut wanted)?;
                if wanted.is_empty() {
                    return Ok(Extract { members: std::mem::take(&mut self.members), rebased });
                }
            }
        }
    }

    /// Adds `wanted` with all that they need, and leaves it empty.
    fn take(&mut self, wanted: &mut Vec<TupleRef>) -> Result<()> {
        loop {
            // A user's own relations may hang on instances, and have no place in the file.
            wanted.retain(|&tuple| self.instances.has(tuple) && self.present.insert(tuple));
            self.members.append(wanted);
            let Some(&member) = self.members.get(self.expanded) else { return Ok(()) };
            self.expanded += 1;
            self.reader.interrupt().check()?;
            self.needs(member, wanted)?;
        }
    }

    fn needs(&mut self, tuple: TupleRef, wanted: &mut Vec<TupleRef>) -> Result<()> {
        let is_relationship = self.relationships.has(tuple);
        let view = self.reader.get(tuple)?;
        for field in view.relation()?.fields().iter().filter(|it| it.attribute.ty.can_reference()) {
            let value = view.get(field.slot)?;
            let may_move = self.strict_placements.has(tuple) && field.attribute.name == PARENT;
            if !may_move && !is_cut(field, value, is_relationship) {
                value.for_each_reference(&mut |target| wanted.push(target));
            }
        }
        let is_end = self.rooted.has(tuple);
        self.reader.referrers(tuple, |referrer| {
            let other = referrer.tuple;
            let is_owned = self.catalog.attribute(referrer).is_ok_and(|attribute| attribute.owner);
            if self.compositions.has(other) {
                wanted.extend((is_end && !is_owned).then_some(other));
            } else if is_owned || self.context_parts.has(other) {
                wanted.push(other);
            } else if is_end && self.relationships.has(other) {
                self.candidates.insert(other);
            }
        })?;
        Ok(())
    }

    /// Whether each attribute that references objects has one that is present.
    fn has_its_ends(&mut self, relationship: TupleRef) -> Result<bool> {
        let view = self.reader.get(relationship)?;
        for &slot in view.relation()?.reference_slots() {
            let (mut is_end, mut is_present) = (false, false);
            view.get(slot)?.for_each_reference(&mut |target| {
                is_end |= self.rooted.has(target);
                is_present |= self.present.contains(target);
            });
            if is_end && !is_present {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Wants the whole of each list that would be cut to nothing, as when a relationship is selected.
    fn fill_empty_lists(&mut self, wanted: &mut Vec<TupleRef>) -> Result<()> {
        for &member in &self.members {
            let view = self.reader.get(member)?;
            for field in view.relation()?.fields() {
                let value = view.get(field.slot)?;
                if is_cut(field, value, self.relationships.has(member)) {
                    let start = wanted.len();
                    value.for_each_reference(&mut |target| wanted.push(target));
                    let settles = |&target: &TupleRef| {
                        self.present.contains(target) || !self.instances.has(target)
                    };
                    if wanted[start..].iter().any(settles) {
                        wanted.truncate(start);
                    }
                }
            }
        }
        Ok(())
    }

    /// Finds a new parent for each placement whose own is absent, or else wants that one.
    fn rebase(&mut self, wanted: &mut Vec<TupleRef>) -> Result<FxHashMap<TupleRef, Rebased>> {
        let mut rebased = FxHashMap::default();
        for &placement in self.members.iter().filter(|&&tuple| self.strict_placements.has(tuple)) {
            let parent = self.reader.attribute(placement, PARENT)?.as_tuple();
            if let Some(parent) = parent
                .filter(|&parent| !self.present.contains(parent) && self.instances.has(parent))
            {
                match Rebased::of(self.reader, placement, |it| self.present.contains(it))? {
                    Some(moved) => drop(rebased.insert(placement, moved)),
                    None => wanted.push(parent),
                }
            }
        }
        Ok(rebased)
    }
}

/// Whether a value is a list of which the file keeps only the instances that it has anyway.
fn is_cut(field: &Field, value: ValueRef<'_>, in_relationship: bool) -> bool {
    let is_related = || in_relationship && !field.attribute.name.starts_with("Relating");
    matches!(value, ValueRef::List(_)) && (field.attribute.owner || is_related())
}
