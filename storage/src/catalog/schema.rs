//! The schema: everything as it was declared. This is the stored form of the catalog.
//!
//! It is plain data that anyone may edit. [`Catalog::new`](super::Catalog::new) checks it and works
//! out what follows from it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Relation, Type, fold_name, same_name};
use crate::{Error, IndexId, RelationId, Result, Value};

/// The declarations of a database.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Schema {
    pub(super) relations: BTreeMap<RelationId, Arc<RelationDefinition>>,
    pub(super) indexes: BTreeMap<IndexId, IndexDefinition>,
    /// Views, rules and design procedures, in the order in which they were defined.
    pub definitions: Vec<Definition>,
    next_relation: u32,
    next_index: u32,
}

/// A relation as declared, without what it inherits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RelationDefinition {
    /// The name as first written.
    pub name: String,
    /// The relations that it is directly `under`.
    pub supertypes: Vec<RelationId>,
    /// Its own attributes. One with the name of an inherited attribute takes that one's place.
    pub attributes: Vec<Arc<Attribute>>,
    /// Its own inverse attributes.
    pub inverses: Vec<Inverse>,
    /// The declared class.
    pub class: Option<u32>,
    /// For each slot, the folded name of its attribute, or nothing once that has been dropped.
    pub(super) slots: Vec<String>,
}

/// An attribute as declared.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attribute {
    /// The name as first written.
    pub name: String,
    /// What it holds.
    pub ty: Type,
    /// Whether null is refused.
    pub not_null: bool,
    /// Whether it is null when omitted, whatever its type.
    pub default_null: bool,
    /// The names of a reference's Tid and relation halves, unless they are the usual ones.
    pub halves: Option<[String; 2]>,
    /// The relations that it may reference, with those under them. Empty means any.
    pub targets: Vec<RelationId>,
    /// What happens to this tuple when a target is deleted.
    pub on_delete: OnDelete,
    /// Whether this tuple is a component of its targets.
    pub owner: bool,
}

/// What happens to a referrer when its target is deleted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum OnDelete {
    /// The referrer goes too.
    #[default]
    Cascade,
    /// The field becomes null, or the list loses the element.
    Detach,
    /// The delete fails, unless the referrer goes too.
    Restrict,
}

/// A list that is read from the ring: the tuples of `relation` whose `attribute` references this one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inverse {
    /// The name of the list.
    pub name: String,
    /// The relation of the referrers, with those under it.
    pub relation: RelationId,
    /// Their attribute.
    pub attribute: String,
}

/// An index as declared.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IndexDefinition {
    /// The name as first written.
    pub name: String,
    /// The relation that it covers, with those under it.
    pub relation: RelationId,
    /// The attributes of the key.
    pub attributes: Vec<String>,
    /// Whether keys without a null must differ.
    pub unique: bool,
}

/// Something that is defined in XQUEL and means nothing to storage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    /// What it defines.
    pub kind: DefinitionKind,
    /// The statements that define it.
    pub text: String,
}

/// What a [`Definition`] defines.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum DefinitionKind {
    /// The view of this name.
    View(String),
    /// An integrity rule on this relation.
    Integrity(RelationId),
    /// The derived attribute of this relation and this name.
    Attribute(RelationId, String),
    /// How the tuples of this relation are generated.
    Instances(RelationId),
    /// The diagnosis of this name.
    Diagnosis(String),
}

impl DefinitionKind {
    /// The relation that it belongs to, and goes with.
    pub fn relation(&self) -> Option<RelationId> {
        match self {
            Self::Integrity(it) | Self::Attribute(it, _) | Self::Instances(it) => Some(*it),
            Self::View(_) | Self::Diagnosis(_) => None,
        }
    }

    /// Whether a definition of this kind takes the place of one of `other`.
    pub fn supersedes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Attribute(own, name), Self::Attribute(other, it)) => {
                own == other && same_name(name, it)
            }
            (Self::Diagnosis(name), Self::Diagnosis(other)) => same_name(name, other),
            (Self::Instances(_), _) => self == other,
            _ => false,
        }
    }
}

impl RelationDefinition {
    /// A relation without attributes.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The attribute of this name that the relation itself declares.
    pub fn attribute_mut(&mut self, name: &str) -> Option<&mut Attribute> {
        self.attributes
            .iter_mut()
            .find(|attribute| same_name(&attribute.name, name))
            .map(Arc::make_mut)
    }
}

impl Attribute {
    /// An attribute without options.
    pub fn new(name: impl Into<String>, ty: Type) -> Self {
        Self {
            name: name.into(),
            ty,
            not_null: false,
            default_null: false,
            halves: None,
            targets: Vec::new(),
            on_delete: OnDelete::default(),
            owner: false,
        }
    }

    /// The names of the Tid and relation halves, if this is a reference.
    pub fn half_names(&self) -> Option<[String; 2]> {
        let usual = || [format!("{}_id", self.name), format!("{}_rel", self.name)];
        (self.ty == Type::Ref).then(|| self.halves.clone().unwrap_or_else(usual))
    }

    /// Whether its `to` lets it reference tuples of `relation`.
    pub fn admits(&self, relation: &Relation) -> bool {
        self.targets.is_empty() || self.targets.iter().any(|&target| relation.is_a(target))
    }

    /// What it holds when `append` leaves it out.
    pub fn omitted(&self) -> Value {
        if self.default_null { Value::Null } else { self.ty.omitted() }
    }
}

impl Schema {
    /// The numbers that the next relation and the next index get.
    pub(crate) fn next_numbers(&self) -> [u32; 2] {
        [self.next_relation, self.next_index]
    }

    pub(crate) fn skip_numbers(&mut self, [relation, index]: [u32; 2]) {
        (self.next_relation, self.next_index) =
            (self.next_relation.max(relation), self.next_index.max(index));
    }

    /// Whether the two differ at most in the numbers that they would give next.
    pub fn declares_the_same(&self, other: &Self) -> bool {
        self.relations == other.relations
            && self.indexes == other.indexes
            && self.definitions == other.definitions
    }

    /// Adds a relation, and gives it the next number.
    pub fn add_relation(&mut self, definition: RelationDefinition) -> Result<RelationId> {
        if self.next_relation >= RelationId::LIMIT {
            let limit = RelationId::LIMIT;
            return Err(Error::Limit(format!(
                "a database can create {limit} relations in its life"
            )));
        }
        let id = RelationId(self.next_relation);
        self.next_relation += 1;
        self.relations.insert(id, Arc::new(definition));
        Ok(id)
    }

    /// A relation's declaration, to change.
    pub fn relation_mut(&mut self, relation: RelationId) -> Result<&mut RelationDefinition> {
        self.relations.get_mut(&relation).map(Arc::make_mut).ok_or_else(super::destroyed)
    }

    /// Removes a relation, with its indexes and rules and every mention in a `to` or an inverse.
    pub fn remove_relation(&mut self, relation: RelationId) {
        self.relations.remove(&relation);
        self.indexes.retain(|_, index| index.relation != relation);
        self.definitions.retain(|definition| definition.kind.relation() != Some(relation));
        for definition in self.relations.values_mut() {
            let targeted = |attribute: &Arc<Attribute>| attribute.targets.contains(&relation);
            let inverted = |inverse: &Inverse| inverse.relation == relation;
            if definition.attributes.iter().any(targeted)
                || definition.inverses.iter().any(inverted)
            {
                let definition = Arc::make_mut(definition);
                definition.inverses.retain(|inverse| !inverted(inverse));
                for attribute in &mut definition.attributes {
                    Arc::make_mut(attribute).targets.retain(|&target| target != relation);
                }
            }
        }
    }

    /// Drops an attribute or an inverse that `relation` declares, with the inverses of it and the
    /// indexes on it throughout `family`. It returns the names of those indexes.
    pub fn drop_attribute(
        &mut self,
        relation: RelationId,
        family: &[RelationId],
        name: &str,
    ) -> Result<Vec<String>> {
        let definition = self.relation_mut(relation)?;
        definition.attributes.retain(|attribute| !same_name(&attribute.name, name));
        definition.inverses.retain(|inverse| !same_name(&inverse.name, name));
        let inverts = |inverse: &Inverse| {
            family.contains(&inverse.relation) && same_name(&inverse.attribute, name)
        };
        for definition in
            self.relations.values_mut().filter(|definition| definition.inverses.iter().any(inverts))
        {
            Arc::make_mut(definition).inverses.retain(|inverse| !inverts(inverse));
        }
        let uses = |index: &IndexDefinition| {
            family.contains(&index.relation)
                && index.attributes.iter().any(|key| same_name(key, name))
        };
        let dropped = self
            .indexes
            .values()
            .filter(|index| uses(index))
            .map(|index| index.name.clone())
            .collect();
        self.retain_indexes(|index| !uses(index));
        Ok(dropped)
    }

    /// Renames an attribute throughout `family`, a relation and those under it, keeping its data.
    pub fn rename_attribute(&mut self, family: &[RelationId], old: &str, new: &str) {
        let rename = |name: &mut String| {
            if same_name(name, old) {
                *name = new.to_owned();
            }
        };
        for (id, definition) in &mut self.relations {
            let definition = Arc::make_mut(definition);
            let inverses = definition.inverses.iter_mut();
            inverses
                .filter(|inverse| family.contains(&inverse.relation))
                .for_each(|inverse| rename(&mut inverse.attribute));
            if family.contains(id) {
                if let Some(attribute) = definition.attribute_mut(old) {
                    rename(&mut attribute.name);
                }
                definition.inverses.iter_mut().for_each(|inverse| rename(&mut inverse.name));
                let slots = definition.slots.iter_mut();
                slots.filter(|slot| same_name(slot, old)).for_each(|slot| *slot = fold_name(new));
            }
        }
        let indexes = self.indexes.values_mut().filter(|index| family.contains(&index.relation));
        indexes.flat_map(|index| &mut index.attributes).for_each(rename);
    }

    /// Adds an index.
    pub fn add_index(&mut self, definition: IndexDefinition) {
        self.indexes.insert(IndexId(self.next_index), definition);
        self.next_index = self.next_index.saturating_add(1);
    }

    /// Removes the indexes that fail `keep`.
    pub fn retain_indexes(&mut self, mut keep: impl FnMut(&IndexDefinition) -> bool) {
        self.indexes.retain(|_, index| keep(index));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Catalog;

    #[test]
    fn no_relation_has_a_number_beyond_the_limit() {
        let mut schema = Schema { next_relation: RelationId::LIMIT - 1, ..Schema::default() };
        assert!(schema.add_relation(RelationDefinition::new("A")).is_ok());
        assert!(matches!(schema.add_relation(RelationDefinition::new("B")), Err(Error::Limit(_))));
        schema.relations.insert(RelationId(u32::MAX), Arc::default());
        assert!(matches!(Catalog::new(schema), Err(Error::Damaged(_))));
    }
}
