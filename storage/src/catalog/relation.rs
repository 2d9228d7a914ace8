//! A relation with all that it inherits, laid out for reading and writing its tuples.

use std::sync::Arc;

use super::{Attribute, Inverse, RelationDefinition, Type, fold_name, same_name};
use crate::{Collation, Error, IndexId, MAX_NESTING, RelationId, Result, Slot, Value};

/// How many attributes a relation may have, counting those it has ever dropped.
const MAX_ATTRIBUTES: usize = 4096;
/// How many relations one may be under, directly or not. Each lists them all.
const MAX_ABOVE: usize = 1024;

/// A relation of the catalog.
#[derive(Debug)]
pub struct Relation {
    id: RelationId,
    definition: Arc<RelationDefinition>,
    fields: Vec<Field>,
    /// For each slot, its place in `fields`.
    field_of_slot: Vec<Option<u16>>,
    inverses: Vec<Inverse>,
    reference_slots: Vec<Slot>,
    owner_slots: Vec<Slot>,
    plain_slots: Vec<Slot>,
    /// This relation and all above it, sorted.
    pub(super) ancestors: Vec<RelationId>,
    pub(super) family: Vec<RelationId>,
    pub(crate) indexes: Vec<IndexColumns>,
}

/// An attribute of a relation, and where that relation stores it.
#[derive(Clone, Debug)]
pub struct Field {
    /// Where it is stored.
    pub slot: Slot,
    /// What it is.
    pub attribute: Arc<Attribute>,
}

/// What a name means within a relation.
#[derive(Clone, Copy, Debug)]
pub enum Member<'a> {
    /// The surrogate.
    Tid,
    /// A stored attribute.
    Field(&'a Field),
    /// One half of a compound reference.
    Half(&'a Field, Half),
    /// An inverse attribute.
    Inverse,
}

/// A half of a compound reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    /// The target's Tid.
    Tid,
    /// The name of the target's relation.
    Relation,
}

/// Where one relation keeps the key of an index that covers it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IndexColumns {
    pub id: IndexId,
    pub unique: bool,
    pub columns: Vec<(Slot, Collation)>,
}

impl Relation {
    /// Works a relation out from its definition, whose slots it brings up to date.
    pub(super) fn derive(
        id: RelationId,
        definition: &mut Arc<RelationDefinition>,
        supertypes: &[&Relation],
    ) -> Result<Self> {
        let attributes = inherit(definition, supertypes)?;
        let slots = assign_slots(definition, &attributes)?;
        let fields: Vec<_> = slots
            .into_iter()
            .zip(attributes)
            .map(|(slot, attribute)| Field { slot, attribute })
            .collect();
        let mut field_of_slot = vec![None; definition.slots.len()];
        for (position, field) in fields.iter().enumerate() {
            field_of_slot[field.slot.index()] = Some(position as u16);
        }
        let slots_where = |test: fn(&Attribute) -> bool| {
            let references = fields.iter().filter(|field| field.attribute.ty.can_reference());
            references.filter(|field| test(&field.attribute)).map(|field| field.slot).collect()
        };

        let mut inverses = Vec::new();
        for inverse in
            supertypes.iter().flat_map(|above| &above.inverses).chain(&definition.inverses)
        {
            if !inverses.contains(inverse) {
                inverses.push(inverse.clone());
            }
        }
        let above = supertypes.iter().flat_map(|above| &above.ancestors);
        let mut ancestors: Vec<_> = above.copied().chain([id]).collect();
        ancestors.sort_unstable();
        ancestors.dedup();
        if ancestors.len() > MAX_ABOVE + 1 {
            let name = &definition.name;
            return Err(Error::Limit(format!(
                "{name} would be under more than {MAX_ABOVE} relations"
            )));
        }

        Ok(Self {
            id,
            definition: Arc::clone(definition),
            reference_slots: slots_where(|_| true),
            owner_slots: slots_where(|attribute| attribute.owner),
            plain_slots: slots_where(|attribute| !attribute.owner),
            fields,
            field_of_slot,
            inverses,
            ancestors,
            family: Vec::new(),
            indexes: Vec::new(),
        })
    }

    /// The relation's number.
    #[inline]
    pub fn id(&self) -> RelationId {
        self.id
    }

    /// The name as first written.
    #[inline]
    pub fn name(&self) -> &str {
        &self.definition.name
    }

    /// The relation as it was declared.
    pub fn definition(&self) -> &RelationDefinition {
        &self.definition
    }

    /// The attributes in order: inherited ones first.
    #[inline]
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The attribute of this name.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| same_name(&field.attribute.name, name))
    }

    /// The attribute in this slot.
    #[inline]
    pub fn field_at(&self, slot: Slot) -> Option<&Field> {
        Some(&self.fields[usize::from((*self.field_of_slot.get(slot.index())?)?)])
    }

    /// The inverse attributes, inherited ones included. Several may share a name, and then add up.
    pub fn inverses(&self) -> &[Inverse] {
        &self.inverses
    }

    /// What `name` means here. An attribute hides a half, and a half an inverse.
    pub fn member(&self, name: &str) -> Option<Member<'_>> {
        if same_name(name, "Tid") {
            return Some(Member::Tid);
        }
        let half = || {
            self.fields
                .iter()
                .find_map(|field| Some(Member::Half(field, half_named(&field.attribute, name)?)))
        };
        let inverse = || self.inverses.iter().any(|inverse| same_name(&inverse.name, name));
        self.field(name)
            .map(Member::Field)
            .or_else(half)
            .or_else(|| inverse().then_some(Member::Inverse))
    }

    /// Every name that [`member`](Self::member) knows.
    pub fn member_names(&self) -> impl Iterator<Item = String> {
        let attributes = self.fields.iter().map(|field| &field.attribute);
        let halves = attributes.clone().filter_map(|attribute| attribute.half_names()).flatten();
        let inverses = self.inverses.iter().map(|inverse| inverse.name.clone());
        attributes
            .map(|attribute| attribute.name.clone())
            .chain(halves)
            .chain(inverses)
            .chain(["Tid".into()])
    }

    /// The attributes that can hold references, in order.
    #[inline]
    pub fn reference_slots(&self) -> &[Slot] {
        &self.reference_slots
    }

    /// Those of them that are `owner`.
    #[inline]
    pub fn owner_slots(&self) -> &[Slot] {
        &self.owner_slots
    }

    /// Those of them that are not.
    #[inline]
    pub fn plain_slots(&self) -> &[Slot] {
        &self.plain_slots
    }

    /// The length of a row.
    pub fn slot_count(&self) -> usize {
        self.field_of_slot.len()
    }

    /// A row, by slot, in which every attribute was omitted.
    pub fn blank_row(&self) -> Vec<Value> {
        let field =
            |position: &Option<u16>| position.map(|position| &self.fields[usize::from(position)]);
        let fields = self.field_of_slot.iter().map(field);
        fields.map(|field| field.map_or(Value::Null, |field| field.attribute.omitted())).collect()
    }

    /// The declared class, or 0 without reference fields, or else none.
    pub fn class(&self) -> Option<u32> {
        let references = |field: &Field| *field.attribute.ty.innermost() == Type::Ref;
        self.definition.class.or_else(|| (!self.fields.iter().any(references)).then_some(0))
    }

    /// Whether this is `other`, or under it.
    #[inline]
    pub fn is_a(&self, other: RelationId) -> bool {
        self.ancestors.binary_search(&other).is_ok()
    }

    /// This relation and all under it, in order of creation.
    pub fn family(&self) -> &[RelationId] {
        &self.family
    }
}

/// Which half of `attribute` has this name.
fn half_named(attribute: &Attribute, name: &str) -> Option<Half> {
    if attribute.ty != Type::Ref {
        return None;
    }
    let (name, names) = match &attribute.halves {
        Some([tid, relation]) => (name, [tid.as_str(), relation.as_str()]),
        None => {
            let (field, suffix) = name.rsplit_once('_')?;
            (same_name(field, &attribute.name).then_some(suffix)?, ["id", "rel"])
        }
    };
    let mut halves = names.into_iter().zip([Half::Tid, Half::Relation]);
    halves.find(|(half, _)| same_name(half, name)).map(|(_, half)| half)
}

/// The attributes of the supertypes, each name once, then the relation's own.
fn inherit(
    definition: &RelationDefinition,
    supertypes: &[&Relation],
) -> Result<Vec<Arc<Attribute>>> {
    let place = |attributes: &[Arc<Attribute>], name: &str| {
        attributes.iter().position(|attribute| same_name(&attribute.name, name))
    };
    if definition.attributes.len() > MAX_ATTRIBUTES {
        return Err(too_wide(definition));
    }
    let mut attributes: Vec<Arc<Attribute>> = Vec::new();
    for (order, supertype) in supertypes.iter().enumerate() {
        for field in &supertype.fields {
            if order == 0 || place(&attributes, &field.attribute.name).is_none() {
                attributes.push(Arc::clone(&field.attribute));
            }
        }
    }
    for (order, attribute) in definition.attributes.iter().enumerate() {
        let name = &attribute.name;
        if same_name(name, "Tid") || place(&definition.attributes[..order], name).is_some() {
            return Err(Error::Schema(format!(
                "{} already has an attribute {name}",
                definition.name
            )));
        }
        if attribute.ty.depth() > MAX_NESTING {
            return Err(Error::Limit(format!("{name}: lists nest more than {MAX_NESTING} deep")));
        }
        match place(&attributes, name) {
            Some(inherited) => attributes[inherited] = Arc::clone(attribute),
            None => attributes.push(Arc::clone(attribute)),
        }
    }
    Ok(attributes)
}

/// The slot of each attribute: the one that it had, or else a new one.
fn assign_slots(
    definition: &mut Arc<RelationDefinition>,
    attributes: &[Arc<Attribute>],
) -> Result<Vec<Slot>> {
    let mut slots = Vec::with_capacity(attributes.len());
    for (order, attribute) in attributes.iter().enumerate() {
        let named = |slot: &String| same_name(slot, &attribute.name);
        let known = &definition.slots;
        let slot = if known.get(order).is_some_and(named) {
            Some(order)
        } else {
            known.iter().position(named)
        };
        slots.push(slot.unwrap_or_else(|| {
            Arc::make_mut(definition).slots.push(fold_name(&attribute.name));
            definition.slots.len() - 1
        }));
    }
    if definition.slots.len() > MAX_ATTRIBUTES {
        return Err(too_wide(definition));
    }
    if definition.slots.iter().filter(|name| !name.is_empty()).count() > slots.len() {
        let names = Arc::make_mut(definition).slots.iter_mut().enumerate();
        names.filter(|(slot, _)| !slots.contains(slot)).for_each(|(_, name)| name.clear());
    }
    Ok(slots.into_iter().map(|slot| Slot(slot as u16)).collect())
}

fn too_wide(definition: &RelationDefinition) -> Error {
    Error::Limit(format!("{} would have more than {MAX_ATTRIBUTES} attributes", definition.name))
}
