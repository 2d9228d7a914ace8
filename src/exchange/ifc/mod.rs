//! What IFC's entities mean, as far as queries, edits and exports must know it.

mod edit;
mod extract;
mod placement;
mod property;
mod select;

use xquel_storage::{Catalog, Reader, Relation, Slot};

use super::part21::{MODEL, find_model};
use crate::{RelationId, Result, TupleRef, Value, ValueRef};

pub(crate) use edit::Editor;
pub(super) use extract::Extract;
pub(super) use placement::Rebased;
pub(crate) use property::PropertyLibrary;
pub(crate) use select::assigned;

/// The relationships between a whole, which is their `owner`, and its parts.
const COMPOSITIONS: [&str; 7] = [
    "IfcRelAggregates",
    "IfcRelNests",
    "IfcRelContainedInSpatialStructure",
    "IfcRelVoidsElement",
    "IfcRelProjectsElement",
    "IfcRelAdheresToElement",
    "IfcRelConnectsPortToElement",
];

/// Reads instances by the names of their attributes, which differ from one version to the next.
pub(super) trait Instances {
    /// An attribute's value, which is null if the instance's entity lacks it.
    fn attribute(&mut self, tuple: TupleRef, name: &str) -> Result<ValueRef<'_>>;

    /// All that an attribute references.
    fn targets(&mut self, tuple: TupleRef, name: &str) -> Result<Vec<TupleRef>> {
        let mut targets = Vec::new();
        self.attribute(tuple, name)?.for_each_reference(&mut |target| targets.push(target));
        Ok(targets)
    }
}

impl Instances for Reader {
    fn attribute(&mut self, tuple: TupleRef, name: &str) -> Result<ValueRef<'_>> {
        let view = self.get(tuple)?;
        Ok(view.relation()?.field(name).map_or(Ok(ValueRef::Null), |field| view.get(field.slot))?)
    }
}

/// What stands for the geometry of a whole model: its project, or the products of its assembly.
#[cfg(feature = "solids")]
pub(crate) fn projects(reader: &mut Reader, model: &str) -> Result<Vec<TupleRef>> {
    of_model(reader, model, &["IfcProject", crate::product::Kind::Product.relation()])
}

/// The tuples of some relations that belong to a model.
fn of_model(reader: &mut Reader, model: &str, relations: &[&str]) -> Result<Vec<TupleRef>> {
    let ((model, _), mut found) = (find_model(reader, model)?, Vec::new());
    for relation in Entities::named(reader.catalog(), relations).0 {
        reader.for_each_tuple(relation, |reader, tuple| -> Result<()> {
            let is_ours = reader.attribute(tuple, MODEL)?.as_str() == Some(&model);
            found.extend(is_ours.then_some(tuple));
            Ok(())
        })?;
    }
    Ok(found)
}

/// Named values with their slots, without those that the relation lacks.
fn slotted(relation: &Relation, values: &[(&str, Value)]) -> impl Iterator<Item = (Slot, Value)> {
    values.iter().filter_map(|(name, value)| Some((relation.field(name)?.slot, value.clone())))
}

/// The instances that reference `tuple` in the attribute of this name.
fn attached(reader: &mut Reader, tuple: TupleRef, name: &str) -> Result<Vec<TupleRef>> {
    let (catalog, mut found) = (reader.catalog().clone(), Vec::new());
    reader.referrers(tuple, |referrer| {
        let is_it = catalog.attribute(referrer).is_ok_and(|attribute| attribute.name == name);
        found.extend(is_it.then_some(referrer.tuple));
    })?;
    Ok(found)
}

/// Some entities with all their subtypes. Those that the database lacks are left out.
struct Entities(Vec<RelationId>);

impl Entities {
    fn named(catalog: &Catalog, names: &[&str]) -> Self {
        let found = names.iter().filter_map(|name| catalog.find(name));
        let mut relations: Vec<_> = found.flat_map(|relation| relation.family()).copied().collect();
        relations.sort_unstable();
        Self(relations)
    }

    fn has(&self, tuple: TupleRef) -> bool {
        self.0.binary_search(&tuple.relation()).is_ok()
    }
}
