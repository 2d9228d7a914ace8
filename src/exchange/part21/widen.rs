//! Making room for values that break their schema, since none may be refused or cut.
//!
//! A change to the catalog takes milliseconds. So the first value that does not fit starts a survey
//! of the rest of the file, and all that is needed is then changed at once.

use std::collections::BTreeMap;
use std::sync::Arc;

use xquel_storage::{
    Attribute, Catalog, Field, Interrupt, OnDelete, RelationId, Schema, Slot, Type, Value, ValueRef,
};

use super::attributes;
use super::cursor::Cursor;
use super::instances::{File, Instances, Parsed};
use super::mapping::Slots;
use super::warnings::{Departure, Departures};
use crate::Result;

/// Whether the relation takes an instance as it is.
#[inline]
pub(super) fn fits(catalog: &Catalog, slots: &Slots, parsed: &Parsed<'_>) -> Result<bool> {
    let relation = catalog.relation(parsed.tuple.relation())?;
    Ok(slots.parts.iter().zip(parsed.parts.iter()).all(|(slots, values)| {
        let holds = |(position, &slot): (usize, &Slot)| {
            let value = values.get(position).map_or(ValueRef::Null, Value::view);
            relation.field_at(slot).is_some_and(|field| accepts(catalog, &field.attribute, value))
        };
        values.len() <= slots.len() && slots.iter().enumerate().all(holds)
    }))
}

#[inline]
fn accepts(catalog: &Catalog, attribute: &Attribute, value: ValueRef<'_>) -> bool {
    if value.is_null() {
        return !attribute.not_null;
    }
    let mut accepted = attribute.ty.holds(value);
    if !attribute.targets.is_empty() {
        // The verdict depends only on the target's relation, which long lists repeat.
        let mut judged = None;
        value.for_each_reference(&mut |target| {
            if judged.replace(target.relation()) != Some(target.relation()) {
                accepted &= allows(catalog, attribute, target.relation());
            }
        });
    }
    accepted
}

fn allows(catalog: &Catalog, attribute: &Attribute, relation: RelationId) -> bool {
    attribute.targets.is_empty()
        || attribute.targets.iter().any(|&target| catalog.is_a(relation, target))
}

/// Changes an attribute so that it accepts `value` too.
fn stretch(catalog: &Catalog, attribute: &mut Attribute, value: ValueRef<'_>) {
    attribute.not_null &= !value.is_null();
    if !attribute.ty.holds(value) {
        if !attribute.ty.can_reference() {
            attribute.on_delete = OnDelete::Detach;
        }
        let stays_list = matches!(attribute.ty, Type::List(_)) && value.as_list().is_some();
        attribute.ty = if stays_list { Type::List(Box::new(Type::Any)) } else { Type::Any };
    }
    value.for_each_reference(&mut |target| {
        if !allows(catalog, attribute, target.relation()) {
            attribute.targets.push(target.relation());
        }
    });
}

/// The attributes that relations must declare for the rest of a file to fit.
#[derive(Default)]
pub(super) struct Widening {
    /// By form, part and position, which is the order in which new ones are added.
    attributes: BTreeMap<(usize, usize, usize), Attribute>,
}

impl Widening {
    /// Surveys the instances from `start` on, and counts those that break the schema.
    pub fn survey<'a>(
        file: &'a File<'a>,
        start: Cursor<'a>,
        (catalog, slots): (&Catalog, &[Slots]),
        departures: &mut Departures,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let mut widening = Self::default();
        let mut instances = Instances::new(file, start);
        while let Some(Parsed { instance, form, tuple, parts }) = instances.next()? {
            interrupt.check()?;
            let relation = catalog.relation(tuple.relation())?;
            for (part, (values, slots)) in parts.iter().zip(&slots[form].parts).enumerate() {
                for position in 0..values.len().max(slots.len()) {
                    let value = values.get(position).map_or(ValueRef::Null, Value::view);
                    let key = (form, part, position);
                    match slots.get(position).and_then(|&slot| relation.field_at(slot)) {
                        Some(field) if accepts(catalog, &field.attribute, value) => {}
                        Some(Field { attribute, .. }) => {
                            let wider = widening.attributes.entry(key);
                            stretch(
                                catalog,
                                wider.or_insert_with(|| Attribute::clone(attribute)),
                                value,
                            );
                            departures.count(
                                form,
                                Departure::Misfit(attribute.name.clone()),
                                instance,
                            );
                        }
                        None => {
                            let name = || file.mappings[form].attribute_name(part, position);
                            widening
                                .attributes
                                .entry(key)
                                .or_insert_with(|| attributes::unknown(name()));
                        }
                    }
                }
            }
        }
        Ok(widening)
    }

    /// Declares each attribute in the one relation that needs it, in place of an inherited one.
    pub fn apply(self, file: &File<'_>, schema: &mut Schema) -> xquel_storage::Result<()> {
        for ((form, ..), attribute) in self.attributes {
            let definition = schema.relation_mut(file.mappings[form].relation)?;
            match definition.attribute_mut(&attribute.name) {
                Some(own) => *own = attribute,
                None => definition.attributes.push(Arc::new(attribute)),
            }
        }
        Ok(())
    }
}
