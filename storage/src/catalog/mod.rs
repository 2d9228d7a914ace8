//! The catalog: a checked [`Schema`], with inheritance worked out.
//!
//! A catalog is immutable. A change edits a copy of the schema and derives a whole new catalog, so
//! what is derived can never disagree with what is declared.

mod merge;
mod relation;
mod schema;
mod stored_type;
mod types;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::codec::malformed;
use crate::{Error, IndexId, Referrer, RelationId, Result, Tid, TupleRef};

pub(crate) use relation::IndexColumns;
pub use relation::{Field, Half, Member, Relation};
pub use schema::{
    Attribute, Definition, DefinitionKind, IndexDefinition, Inverse, OnDelete, RelationDefinition,
    Schema,
};
pub use types::Type;

/// The form of a name under which it is looked up: names are compared without case.
pub fn fold_name(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { folded(name).collect() }
}

/// Whether two names are the same but for case.
#[inline]
pub fn same_name(left: &str, right: &str) -> bool {
    left.eq_ignore_ascii_case(right)
        || !(left.is_ascii() && right.is_ascii()) && folded(left).eq(folded(right))
}

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().flat_map(char::to_lowercase)
}

/// The relations, indexes and definitions of a snapshot.
#[derive(Debug, Default)]
pub struct Catalog {
    schema: Schema,
    /// By relation number.
    relations: Vec<Option<Box<Relation>>>,
    by_name: FxHashMap<String, RelationId>,
}

impl Catalog {
    /// Checks a schema, and derives its catalog.
    pub fn new(schema: Schema) -> Result<Self> {
        let mut catalog = Self { schema, ..Self::default() };
        let ids: Vec<_> = catalog.schema.relations.keys().copied().collect();
        // Tables are indexed by these numbers.
        if ids.last().is_some_and(|last| last.0 >= RelationId::LIMIT) {
            return Err(malformed());
        }
        catalog.relations.resize_with(ids.last().map_or(0, |last| last.index() + 1), || None);
        for &id in &ids {
            catalog.derive_with_supertypes(id)?;
        }
        for &id in &ids {
            let relation = catalog.relation(id)?;
            let (name, ancestors) = (relation.name().to_owned(), relation.ancestors.clone());
            if catalog.by_name.insert(fold_name(&name), id).is_some() {
                return Err(Error::Schema(format!("the relation {name} already exists")));
            }
            for ancestor in ancestors {
                catalog.relation_mut(ancestor)?.family.push(id);
            }
        }
        for (id, index) in catalog.schema.indexes.clone() {
            catalog.derive_index(id, &index)?;
        }
        Ok(catalog)
    }

    /// Derives a relation after those above it, which may have been created later.
    fn derive_with_supertypes(&mut self, id: RelationId) -> Result<()> {
        let mut waiting = vec![id];
        while let Some(&id) = waiting.last() {
            let definition = self.schema.relations.get_mut(&id).ok_or_else(destroyed)?;
            let derived = |id: &RelationId| self.relations.get(id.index())?.as_deref();
            if let Some(above) = definition.supertypes.iter().find(|above| derived(above).is_none())
            {
                if waiting.contains(above) {
                    return Err(Error::Schema(format!(
                        "{} would be under itself",
                        definition.name
                    )));
                }
                waiting.push(*above);
                continue;
            }
            if derived(&id).is_none() {
                let supertypes: Vec<_> = definition.supertypes.iter().filter_map(derived).collect();
                let relation = Relation::derive(id, definition, &supertypes)?;
                self.relations[id.index()] = Some(Box::new(relation));
            }
            waiting.pop();
        }
        Ok(())
    }

    fn derive_index(&mut self, id: IndexId, index: &IndexDefinition) -> Result<()> {
        const MAX_ATTRIBUTES: usize = 64;
        if index.attributes.len() > MAX_ATTRIBUTES {
            let name = &index.name;
            return Err(Error::Limit(format!(
                "the index {name} has more than {MAX_ATTRIBUTES} attributes"
            )));
        }
        let indexed = self.relation(index.relation)?;
        let mut layouts = Vec::new();
        for &member in indexed.family() {
            let relation = self.relation(member)?;
            let columns = index.attributes.iter().map(|name| {
                match (relation.field(name), indexed.field(name)) {
                    (Some(own), Some(declared)) => {
                        Ok((own.slot, declared.attribute.ty.collation()))
                    }
                    _ => Err(Error::Schema(format!(
                        "the index {} needs the attribute {name} of {}",
                        index.name,
                        indexed.name()
                    ))),
                }
            });
            let columns = columns.collect::<Result<_>>()?;
            layouts.push((member, IndexColumns { id, unique: index.unique, columns }));
        }
        for (member, layout) in layouts {
            self.relation_mut(member)?.indexes.push(layout);
        }
        Ok(())
    }

    fn relation_mut(&mut self, id: RelationId) -> Result<&mut Relation> {
        self.relations.get_mut(id.index()).and_then(Option::as_deref_mut).ok_or_else(destroyed)
    }

    /// This catalog with the relations that only `other` has, to name the tuples of both. If their
    /// definitions do not go together, it is as this one.
    pub fn with_names_of(self: &Arc<Self>, other: &Self) -> Arc<Self> {
        if other.relations().all(|relation| self.relation(relation.id()).is_ok()) {
            return Arc::clone(self);
        }
        Self::new(self.schema.on_the_way_from(&other.schema))
            .map_or_else(|_| Arc::clone(self), Arc::new)
    }

    /// What was declared.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The relation with this number, unless it has been destroyed.
    #[inline]
    pub fn relation(&self, id: RelationId) -> Result<&Relation> {
        self.relations.get(id.index()).and_then(Option::as_deref).ok_or_else(destroyed)
    }

    /// The relation of this name.
    pub fn find(&self, name: &str) -> Option<&Relation> {
        self.relation(*self.by_name.get(&fold_name(name))?).ok()
    }

    /// Every relation, in order of creation.
    pub fn relations(&self) -> impl Iterator<Item = &Relation> {
        self.relations.iter().filter_map(Option::as_deref)
    }

    /// Every index, in order of creation.
    pub fn indexes(&self) -> impl Iterator<Item = (IndexId, &IndexDefinition)> {
        self.schema.indexes.iter().map(|(&id, index)| (id, index))
    }

    /// Whether `relation` is `other`, or under it.
    #[inline]
    pub fn is_a(&self, relation: RelationId, other: RelationId) -> bool {
        self.relation(relation).is_ok_and(|relation| relation.is_a(other))
    }

    /// A relation's name, or `?` for one that has been destroyed.
    #[inline]
    pub fn name(&self, relation: RelationId) -> &str {
        self.relation(relation).map_or("?", Relation::name)
    }

    /// The tuple of `relation` that follows the Tid `last`, unless the Tids have run out.
    pub fn tuple_after(&self, relation: RelationId, last: u64) -> Result<TupleRef> {
        let exhausted = || Error::Limit(format!("{} has used every Tid", self.name(relation)));
        Ok(TupleRef::new(relation, Tid::new(last.saturating_add(1)).ok_or_else(exhausted)?))
    }

    /// The attribute through which a ring entry references its target.
    pub fn attribute(&self, referrer: Referrer) -> Result<&Attribute> {
        let field = self.relation(referrer.tuple.relation())?.field_at(referrer.slot);
        Ok(&field
            .ok_or_else(|| Error::damaged("a ring names an attribute that is gone"))?
            .attribute)
    }

    /// A ring entry, for messages: `Tran#3.P`.
    pub(crate) fn place(&self, referrer: Referrer) -> String {
        let name = self.attribute(referrer).map_or("?", |attribute| &attribute.name);
        format!("{}.{name}", self.label(referrer.tuple))
    }

    /// A tuple as users write it: `Car_body#1`.
    pub fn label(&self, tuple: TupleRef) -> Label<'_> {
        Label { relation: self.name(tuple.relation()), tuple }
    }
}

/// A tuple's name, `Relation#tid`, to display.
#[derive(Clone, Copy, Debug)]
pub struct Label<'a> {
    relation: &'a str,
    tuple: TupleRef,
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.relation, self.tuple.tid())
    }
}

#[cold]
fn destroyed() -> Error {
    Error::Missing("the relation".into())
}
