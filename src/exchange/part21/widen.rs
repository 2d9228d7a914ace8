//! Making room for values that break their schema, since none may be refused or cut.
//!
//! A change to the catalog takes milliseconds. So the first value that does not fit starts a survey
//! of the rest of the file, and all that is needed is then changed at once.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use xquel_storage::{
    Attribute, Catalog, Field, Interrupt, OnDelete, RelationId, Schema, Slot, Type, Value, ValueRef,
};

use super::attributes;
use super::cursor::{Cursor, Instance};
use super::instances::{File, Instances, Parsed};
use super::mapping::Slots;
use super::warnings::{Departure, Departures};
use crate::{ErrorKind, Result};

/// How many attributes that the schema does not name a file may add to one relation.
const MAX_UNNAMED: usize = 256;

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
pub(super) struct Widening<'a> {
    file: &'a File<'a>,
    catalog: &'a Catalog,
    /// By form, and within it by part and position, which is the order in which new ones are added.
    forms: Vec<BTreeMap<(usize, usize), Attribute>>,
    /// By form, how many of them are new.
    added: Vec<usize>,
}

impl<'a> Widening<'a> {
    pub fn new(file: &'a File<'a>, catalog: &'a Catalog) -> Self {
        let count = file.mappings.len();
        Self { file, catalog, forms: vec![BTreeMap::new(); count], added: vec![0; count] }
    }

    /// Surveys the instances from `start` on, and counts those that break the schema.
    pub fn survey(
        &mut self,
        start: Cursor<'a>,
        slots: &[Slots],
        departures: &mut Departures,
        interrupt: &Interrupt,
    ) -> Result<()> {
        let mut instances = Instances::new(self.file, start);
        while let Some(parsed) = instances.next()? {
            interrupt.check()?;
            self.admit(&parsed, &slots[parsed.form], departures)?;
        }
        Ok(())
    }

    fn admit(
        &mut self,
        parsed: &Parsed<'_>,
        slots: &Slots,
        departures: &mut Departures,
    ) -> Result<()> {
        let Parsed { instance, form, tuple, .. } = *parsed;
        let relation = self.catalog.relation(tuple.relation())?;
        for (part, (values, slots)) in parsed.parts.iter().zip(&slots.parts).enumerate() {
            for position in 0..values.len().max(slots.len()) {
                let value = values.get(position).map_or(ValueRef::Null, Value::view);
                match slots.get(position).and_then(|&slot| relation.field_at(slot)) {
                    Some(field) if accepts(self.catalog, &field.attribute, value) => {}
                    Some(Field { attribute, .. }) => {
                        let wider = self.forms[form].entry((part, position));
                        stretch(
                            self.catalog,
                            wider.or_insert_with(|| Attribute::clone(attribute)),
                            value,
                        );
                        departures.count(form, Departure::Misfit(attribute.name.clone()), instance);
                    }
                    None => self.add_unnamed(parsed, part, position)?,
                }
            }
        }
        Ok(())
    }

    fn add_unnamed(&mut self, parsed: &Parsed<'_>, part: usize, position: usize) -> Result<()> {
        let Parsed { instance: Instance { number, offset }, form, .. } = *parsed;
        if let Entry::Vacant(entry) = self.forms[form].entry((part, position)) {
            entry.insert(attributes::unknown(
                self.file.mappings[form].attribute_name(part, position),
            ));
            self.added[form] += 1;
        }
        if self.added[form] > MAX_UNNAMED {
            let cause =
                format_args!("#{number} has over {MAX_UNNAMED} attributes that the schema lacks");
            return Err(self.file.start.source().error(ErrorKind::Limit, offset, cause));
        }
        Ok(())
    }

    /// Declares each attribute in the one relation that needs it, in place of an inherited one.
    pub fn apply(self, schema: &mut Schema) -> xquel_storage::Result<()> {
        for (mapping, attributes) in self.file.mappings.iter().zip(self.forms) {
            let definition = schema.relation_mut(mapping.relation)?;
            for attribute in attributes.into_values() {
                match definition.attribute_mut(&attribute.name) {
                    Some(own) => *own = attribute,
                    None => definition.attributes.push(Arc::new(attribute)),
                }
            }
        }
        Ok(())
    }
}
