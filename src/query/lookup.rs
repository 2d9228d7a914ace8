//! An attribute's name, resolved once for every relation in which it may have to be read.

use xquel_storage::{Attribute, Catalog, Collation, Half, Member, Relation, Slot, Type, same_name};

use super::{Kind, Relations};
use crate::RelationId;

/// How one relation supplies an attribute.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Access {
    /// It has no such attribute.
    Absent,
    Tid,
    Field(Slot, Collation),
    Half(Slot, Half),
    /// The referrers that are in one of these relations and reference it through that slot. Sorted.
    Inverse(Box<[(RelationId, Slot)]>),
}

/// A table from relation to [`Access`].
#[derive(Debug, PartialEq)]
pub(crate) struct Lookup {
    /// The name as it was declared.
    pub name: String,
    /// The declared type, if all the relations agree on one.
    pub ty: Option<Type>,
    pub kind: Kind,
    /// The number of the first relation in `accesses`.
    first: usize,
    accesses: Vec<Access>,
}

impl Lookup {
    /// Resolves with `find` in each of `relations`. It is `None` if none of them has the attribute.
    pub fn new<'c>(
        catalog: &'c Catalog,
        relations: &[RelationId],
        name: &str,
        find: impl Fn(&'c Relation) -> Option<Member<'c>>,
    ) -> Option<Self> {
        let mut lookup: Option<Self> = None;
        // Relations that inherit an attribute share its declaration, whose kind is worked out once.
        let mut declarations: Vec<&Attribute> = Vec::new();
        for relation in relations.iter().filter_map(|&id| catalog.relation(id).ok()) {
            let Some(member) = find(relation) else { continue };
            let (access, declared, ty, kind) = match member {
                Member::Tid => (Access::Tid, "Tid".to_owned(), None, Kind::Int),
                Member::Field(field) => {
                    let attribute = &*field.attribute;
                    let is_new = !declarations.iter().any(|&known| std::ptr::eq(known, attribute));
                    declarations.extend(is_new.then_some(attribute));
                    let kind =
                        if is_new { Kind::of_attribute(catalog, attribute) } else { Kind::Null };
                    (
                        Access::Field(field.slot, attribute.ty.collation()),
                        attribute.name.clone(),
                        Some(&attribute.ty),
                        kind,
                    )
                }
                Member::Half(field, half) => {
                    let [tid, relation] = field.attribute.half_names().unwrap_or_default();
                    let (declared, kind) =
                        if half == Half::Tid { (tid, Kind::Int) } else { (relation, Kind::TEXT) };
                    (Access::Half(field.slot, half), declared, None, kind)
                }
                Member::Inverse => {
                    let (declared, sources) = inverse_sources(catalog, relation, name);
                    let referrers: Relations =
                        sources.iter().map(|&(relation, _)| relation).collect();
                    (Access::Inverse(sources), declared, None, Kind::list(Kind::Tuple(referrers)))
                }
            };
            let lookup = lookup.get_or_insert_with(|| Self {
                name: declared,
                ty: ty.cloned(),
                kind: Kind::Null,
                first: relation.id().index(),
                accesses: Vec::new(),
            });
            lookup.ty.take_if(|common| Some(&*common) != ty);
            lookup.kind = std::mem::replace(&mut lookup.kind, Kind::Null).join(&kind);
            lookup.accesses.resize(relation.id().index() - lookup.first, Access::Absent);
            lookup.accesses.push(access);
        }
        lookup
    }

    #[inline]
    pub fn access(&self, relation: RelationId) -> &Access {
        self.accesses.get(relation.index().wrapping_sub(self.first)).unwrap_or(&Access::Absent)
    }

    /// How each relation that has the attribute supplies it.
    pub fn accesses(&self) -> impl Iterator<Item = &Access> {
        self.accesses.iter().filter(|access| **access != Access::Absent)
    }

    /// Whether it is a stored attribute wherever it exists.
    pub fn is_stored(&self) -> bool {
        self.accesses().all(|access| matches!(access, Access::Field(..)))
    }

    /// Whether it is `cN` in some relations and something else in others.
    pub fn has_mixed_collation(&self) -> bool {
        let ignores_blanks =
            |access: &Access| matches!(access, Access::Field(_, Collation::IgnoreBlanks));
        self.accesses().any(ignores_blanks) && !self.accesses().all(ignores_blanks)
    }
}

/// An inverse attribute's declared name, and the slots through which its members reference.
fn inverse_sources(
    catalog: &Catalog,
    relation: &Relation,
    name: &str,
) -> (String, Box<[(RelationId, Slot)]>) {
    let inverses: Vec<_> =
        relation.inverses().iter().filter(|inverse| same_name(&inverse.name, name)).collect();
    let mut sources = Vec::new();
    for inverse in &inverses {
        for &member in catalog.relation(inverse.relation).map_or(&[][..], Relation::family) {
            let field =
                catalog.relation(member).ok().and_then(|member| member.field(&inverse.attribute));
            sources.extend(field.map(|field| (member, field.slot)));
        }
    }
    sources.sort_unstable();
    (inverses.first().map_or(name, |inverse| &inverse.name).to_owned(), sources.into())
}
