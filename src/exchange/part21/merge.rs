//! Merges the relations that one file wants into a catalog that may hold those of other versions.
//!
//! Invariants: a relation goes on accepting every tuple that it accepted, and comes to accept the
//! file's; no relation ends up under itself; and merging the same relations again changes nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Attribute, Catalog, Inverse, OnDelete, RelationId, Schema, Type, same_name};

use crate::Result;

/// A relation as one file's schema has it.
#[derive(Default)]
pub(super) struct Wanted {
    pub supertypes: Vec<RelationId>,
    /// All its attributes in order, the inherited ones too.
    pub attributes: Vec<Attribute>,
    pub inverses: Vec<Inverse>,
}

type Attributes = Vec<Arc<Attribute>>;

/// Makes `schema`, which is that of `catalog` plus empty new relations, the union with `wanted`.
pub(super) fn merge(
    catalog: &Catalog,
    schema: &mut Schema,
    wanted: &BTreeMap<RelationId, Wanted>,
) -> Result<()> {
    let old = catalog.relations().map(|old| (old.id(), old.definition().supertypes.clone()));
    let mut hierarchy = Hierarchy(old.collect());
    for (&id, relation) in wanted {
        let definition = schema.relation_mut(id)?;
        definition.supertypes = hierarchy.put_under(id, &relation.supertypes).to_vec();
        for inverse in &relation.inverses {
            if !definition.inverses.contains(inverse) {
                definition.inverses.push(inverse.clone());
            }
        }
    }
    // A change to a relation reaches those under it, whether or not this file's schema has them.
    let mut settled: FxHashMap<RelationId, Attributes> = FxHashMap::default();
    for id in hierarchy.top_down() {
        let mut inherited = Attributes::new();
        for attribute in hierarchy.above(id).iter().filter_map(|above| settled.get(above)).flatten()
        {
            if position(&inherited, &attribute.name).is_none() {
                inherited.push(Arc::clone(attribute));
            }
        }
        let old = catalog.relation(id).ok();
        let old = old.map(|old| old.fields().iter().map(|field| Arc::clone(&field.attribute)));
        let required = required_attributes(old.map(Iterator::collect), wanted.get(&id));
        let own = &mut schema.relation_mut(id)?.attributes;
        settled.insert(id, settle(own, inherited, required));
    }
    Ok(())
}

/// The attributes that hold both the tuples that a relation had and those that the file brings.
fn required_attributes(old: Option<Attributes>, wanted: Option<&Wanted>) -> Attributes {
    let Some(Wanted { attributes: wanted, .. }) = wanted else { return old.unwrap_or_default() };
    let Some(mut required) = old else { return wanted.iter().cloned().map(Arc::new).collect() };
    for attribute in &mut required {
        *attribute = match wanted.iter().find(|new| same_name(&new.name, &attribute.name)) {
            Some(new) => Arc::new(join(attribute, new)),
            None => nullable(attribute),
        };
    }
    // A new attribute follows the one that it follows in the file, which keeps references in order.
    let mut next = 0;
    for new in wanted {
        next = 1 + position(&required, &new.name).unwrap_or_else(|| {
            required.insert(next, nullable(&Arc::new(new.clone())));
            next
        });
    }
    required
}

/// Declares in `own` what a relation requires and does not inherit. Returns all that it then has.
fn settle(own: &mut Attributes, mut all: Attributes, mut required: Attributes) -> Attributes {
    let strangers = all.iter().filter(|inherited| position(&required, &inherited.name).is_none());
    required.extend(strangers.map(nullable).collect::<Vec<_>>());
    let declared = std::mem::take(own);
    for attribute in required {
        let index = position(&all, &attribute.name);
        let is_inherited = index.is_some_and(|index| all[index] == attribute);
        if is_inherited && position(&declared, &attribute.name).is_none() {
            continue;
        }
        own.push(Arc::clone(&attribute));
        match index {
            Some(index) => all[index] = attribute,
            None => all.push(attribute),
        }
    }
    // The order of overrides means nothing, and must not make a change where there is none.
    if own.len() == declared.len() && own.iter().all(|attribute| declared.contains(attribute)) {
        *own = declared;
    }
    all
}

fn position(attributes: &[Arc<Attribute>], name: &str) -> Option<usize> {
    attributes.iter().position(|attribute| same_name(&attribute.name, name))
}

/// An attribute as it must be in a relation some of whose tuples lack it.
fn nullable(attribute: &Arc<Attribute>) -> Arc<Attribute> {
    let mut attribute = Arc::clone(attribute);
    if attribute.not_null {
        Arc::make_mut(&mut attribute).not_null = false;
    }
    attribute
}

/// The attribute that accepts all that either of two does.
fn join(old: &Attribute, new: &Attribute) -> Attribute {
    let mut joined = Attribute {
        ty: join_types(&old.ty, &new.ty),
        not_null: old.not_null && new.not_null,
        owner: old.owner || new.owner,
        ..old.clone()
    };
    if !old.ty.can_reference() {
        (joined.targets, joined.on_delete) = (new.targets.clone(), new.on_delete);
    } else if new.ty.can_reference() {
        if old.targets.is_empty() || new.targets.is_empty() {
            joined.targets.clear();
        } else {
            joined
                .targets
                .extend(new.targets.iter().filter(|target| !old.targets.contains(target)));
        }
        // Where the versions disagree, the rule that deletes less holds.
        if old.on_delete == OnDelete::Cascade {
            joined.on_delete = new.on_delete;
        }
    }
    joined
}

fn join_types(old: &Type, new: &Type) -> Type {
    match (old, new) {
        (Type::List(old), Type::List(new)) => Type::List(Box::new(join_types(old, new))),
        _ if old == new => old.clone(),
        _ => Type::Any,
    }
}

/// The direct supertypes of every relation.
struct Hierarchy(BTreeMap<RelationId, Vec<RelationId>>);

impl Hierarchy {
    fn above(&self, id: RelationId) -> &[RelationId] {
        self.0.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Adds those of `supertypes` that close no cycle, and returns all that `id` then has.
    fn put_under(&mut self, id: RelationId, supertypes: &[RelationId]) -> &[RelationId] {
        for &supertype in supertypes {
            if !self.above(id).contains(&supertype) && !self.is_a(supertype, id) {
                self.0.entry(id).or_default().push(supertype);
            }
        }
        self.0.entry(id).or_default()
    }

    fn is_a(&self, id: RelationId, other: RelationId) -> bool {
        let (mut waiting, mut seen) = (vec![id], FxHashSet::default());
        while let Some(id) = waiting.pop() {
            if id == other {
                return true;
            }
            waiting.extend(self.above(id).iter().filter(|&&above| seen.insert(above)));
        }
        false
    }

    /// Every relation, each after all that are above it.
    fn top_down(&self) -> Vec<RelationId> {
        let (mut order, mut placed) = (Vec::new(), FxHashSet::default());
        let mut waiting: Vec<_> = self.0.keys().copied().collect();
        while let Some(&id) = waiting.last() {
            match self.above(id).iter().find(|above| !placed.contains(*above)) {
                Some(&above) => waiting.push(above),
                None => order.extend(waiting.pop().filter(|&id| placed.insert(id))),
            }
        }
        order
    }
}
