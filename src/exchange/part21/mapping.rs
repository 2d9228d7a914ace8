//! How the instances of one form become rows of its relation.
//!
//! An instance is first parsed into its values in file order, which needs nothing of the catalog.
//! The values then move to their slots, which can change while a file loads.

use xquel_storage::{Catalog, RelationId, Slot, Value, same_name};

use super::names::{self, MODEL, NUMBER};
use super::parser::Expected;
use crate::Result;
use crate::error::error;

pub(super) struct Mapping {
    pub relation: RelationId,
    /// The relation's name.
    pub name: String,
    /// One for a simple instance, and one for each entity of a complex one.
    pub parts: Vec<Part>,
}

/// The attributes that follow one entity's name.
pub(super) struct Part {
    /// That name in capitals.
    pub keyword: String,
    /// Whether the schema has the entity.
    pub is_known: bool,
    /// What the schema says of each attribute that it names.
    pub expected: Vec<Expected>,
    names: Vec<String>,
    qualifier: String,
}

/// Where one relation stores the values of one form, under the catalog as it is.
pub(super) struct Slots {
    pub blank_row: Vec<Value>,
    pub model: Slot,
    pub number: Slot,
    /// By part and position. It goes on into the unnamed attributes as far as the relation has them.
    pub parts: Vec<Vec<Slot>>,
}

impl Mapping {
    pub fn new(relation: RelationId, name: String, parts: Vec<Part>) -> Self {
        Self { relation, name, parts }
    }

    /// The name of the attribute that takes the value at a position of a part.
    pub fn attribute_name(&self, part: usize, position: usize) -> String {
        let Part { names, qualifier, .. } = &self.parts[part];
        names.get(position).cloned().unwrap_or_else(|| {
            let mut name = names::unnamed_attribute(qualifier, position - names.len());
            // A schema is free to call an attribute of its own `a1`.
            while self.parts.iter().flat_map(|part| &part.names).any(|own| same_name(own, &name)) {
                name.push_str("_surplus");
            }
            name
        })
    }

    pub fn slots(&self, catalog: &Catalog) -> Result<Slots> {
        let relation = catalog.relation(self.relation)?;
        let slot = |name: &str| relation.field(name).map(|field| field.slot);
        let own = |name| slot(name).ok_or_else(|| error!(Schema, "{} lacks {name}", self.name));
        let parts = (0..self.parts.len()).map(|part| {
            (0..).map_while(|position| slot(&self.attribute_name(part, position))).collect()
        });
        Ok(Slots {
            blank_row: relation.blank_row(),
            model: own(MODEL)?,
            number: own(NUMBER)?,
            parts: parts.collect(),
        })
    }
}

impl Part {
    pub fn new(
        keyword: &str,
        is_known: bool,
        qualifier: &str,
        attributes: Vec<(String, Expected)>,
    ) -> Self {
        let (names, expected) = attributes.into_iter().unzip();
        Self {
            keyword: keyword.to_owned(),
            is_known,
            expected,
            names,
            qualifier: qualifier.to_owned(),
        }
    }
}
