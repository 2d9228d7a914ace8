//! Declaring relations and their attributes, and the checks on what users declare.

use std::sync::Arc;

use xquel_grammar::{self as syntax, Create, Members, Name};
use xquel_storage::{
    Attribute, Catalog, Inverse, MAX_NESTING, OnDelete, Relation, RelationDefinition, Schema,
    Transaction, Type, fold_name, same_name,
};

use crate::error::error;
use crate::query::bind::{find_relation, find_view, no_attribute, unknown};
use crate::{RelationId, Result};

/// Relations, views and indexes share one set of names, since `destroy` takes any of them.
pub(super) fn require_free_name(catalog: &Catalog, name: &Name) -> Result<()> {
    let what = match catalog.find(&name.text) {
        Some(_) => "relation",
        None if find_view(catalog, &name.text).is_some() => "view",
        None if catalog.indexes().any(|(_, index)| same_name(&index.name, &name.text)) => "index",
        None => return Ok(()),
    };
    Err(error!(Schema, "the {what} {} already exists", name.text).at(name.span))
}

/// Creates relations, which may name each other in any order.
pub(super) fn create(transaction: &mut Transaction, creates: &[Create]) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    transaction.alter(|schema| {
        let mut new = std::collections::HashMap::new();
        for Create { name, .. } in creates {
            require_free_name(&catalog, name)?;
            new.insert(
                fold_name(&name.text),
                schema.add_relation(RelationDefinition::new(&name.text))?,
            );
        }
        let resolve = |name: &Name| {
            new.get(&fold_name(&name.text))
                .map_or_else(|| Ok(find_relation(&catalog, name)?.id()), |&id| Ok(id))
        };
        for create in creates {
            let id = resolve(&create.name)?;
            add_members(schema, id, &create.members, &resolve)?;
            let definition = schema.relation_mut(id)?;
            definition.class = create.class;
            definition.supertypes = create.supertypes.iter().map(resolve).collect::<Result<_>>()?;
        }
        Ok(())
    })
}

pub(super) fn add_members(
    schema: &mut Schema,
    relation: RelationId,
    members: &Members,
    resolve: &dyn Fn(&Name) -> Result<RelationId>,
) -> Result<()> {
    let definition = schema.relation_mut(relation)?;
    for declared in &members.attributes {
        definition.attributes.push(Arc::new(attribute(declared, resolve)?));
    }
    for syntax::Inverse { name, relation, attribute } in &members.inverses {
        definition.inverses.push(Inverse {
            name: name.text.clone(),
            relation: resolve(relation)?,
            attribute: attribute.text.clone(),
        });
    }
    Ok(())
}

fn attribute(
    declared: &syntax::Attribute,
    resolve: &dyn Fn(&Name) -> Result<RelationId>,
) -> Result<Attribute> {
    let name = &declared.name;
    if declared.list_depth > MAX_NESTING {
        return Err(error!(Limit, "lists nest more than {MAX_NESTING} deep").at(name.span));
    }
    let ty = (0..declared.list_depth)
        .fold(base_type(&declared.base_type)?, |element, _| Type::List(Box::new(element)));
    if declared.halves.is_some() && ty != Type::Ref {
        return Err(error!(Schema, "{} is {ty}, and only a single `ref` has halves", name.text)
            .at(name.span));
    }
    if !ty.can_reference()
        && (declared.owner || declared.on_delete.is_some() || !declared.targets.is_empty())
    {
        return Err(error!(
            Schema,
            "{} is {ty}, and `to`, `on delete` and `owner` are for references", name.text
        )
        .at(name.span));
    }
    Ok(Attribute {
        not_null: declared.not_null,
        default_null: declared.default_null,
        halves: declared.halves.as_ref().map(|halves| halves.clone().map(|half| half.text)),
        targets: declared.targets.iter().map(resolve).collect::<Result<_>>()?,
        on_delete: match declared.on_delete {
            None | Some(syntax::OnDelete::Cascade) => OnDelete::Cascade,
            Some(syntax::OnDelete::Detach) => OnDelete::Detach,
            Some(syntax::OnDelete::Restrict) => OnDelete::Restrict,
        },
        owner: declared.owner,
        ..Attribute::new(&name.text, ty)
    })
}

fn base_type(name: &Name) -> Result<Type> {
    use Type::{Any, Bool, Bytes, Float, Int, Ref, Text};
    let fixed = [Int(1), Int(2), Int(4), Int(8), Float(4), Float(8), Text, Bool, Bytes, Ref, Any];
    let width = name
        .text
        .strip_prefix(['c', 'C'])
        .and_then(|width| width.parse().ok())
        .filter(|&width| width > 0);
    let ty =
        width.map(Type::Chars).or_else(|| fixed.into_iter().find(|ty| name.is(&ty.to_string())));
    ty.ok_or_else(|| {
        let hint = "the types are i1, i2, i4, i8, f4, f8, c1 to c255, text, bool, bytes, ref, any and `list of` one".to_owned();
        unknown("type", &name.text, []).with_hint(hint).at(name.span)
    })
}

/// Checks that new members of `relation` take no name that it or one under it has already.
///
/// The catalog itself lets a relation declare an inherited attribute anew, which imports need.
pub(super) fn require_new_names(
    taken: &[&Relation],
    members: &Members,
    relation: &str,
) -> Result<()> {
    let mut names = std::collections::HashSet::from([fold_name("Tid")]);
    names.extend(
        taken.iter().flat_map(|relation| relation.member_names()).map(|name| fold_name(&name)),
    );
    let mut claim = |name: &str, place: &Name| match names.insert(fold_name(name)) {
        true => Ok(()),
        false => Err(error!(Schema, "{relation} already has an attribute {name}").at(place.span)),
    };
    for attribute in &members.attributes {
        claim(&attribute.name.text, &attribute.name)?;
        match &attribute.halves {
            Some(halves) => halves.iter().try_for_each(|half| claim(&half.text, half))?,
            None if attribute.list_depth == 0 && attribute.base_type.is("ref") => {
                let halves = Attribute::new(&attribute.name.text, Type::Ref).half_names();
                halves.iter().flatten().try_for_each(|half| claim(half, &attribute.name))?;
            }
            None => {}
        }
    }
    members.inverses.iter().try_for_each(|inverse| claim(&inverse.name.text, &inverse.name))
}

/// Checks that supertypes which share an attribute's name agree on what it is.
pub(super) fn require_agreement(supertypes: &[&Relation]) -> Result<()> {
    for (number, later) in supertypes.iter().enumerate() {
        for (earlier, field) in supertypes[..number]
            .iter()
            .flat_map(|earlier| later.fields().iter().map(move |field| (earlier, field)))
        {
            let (name, attribute) = (&field.attribute.name, &*field.attribute);
            if earlier.field(name).is_some_and(|other| {
                Attribute { name: name.clone(), ..Attribute::clone(&other.attribute) } != *attribute
            }) {
                return Err(error!(
                    Schema,
                    "{} and {} each declare {name}, in different ways",
                    earlier.name(),
                    later.name()
                ));
            }
        }
    }
    Ok(())
}

/// Checks that each inverse among `members` names an attribute that can hold references.
pub(super) fn require_inverted(catalog: &Catalog, members: &Members) -> Result<()> {
    for syntax::Inverse { relation, attribute, .. } in &members.inverses {
        let relation = find_relation(catalog, relation)?;
        match relation.field(&attribute.text) {
            Some(field) if field.attribute.ty.can_reference() => {}
            Some(_) => {
                return Err(error!(
                    Schema,
                    "{} holds no references, so it has no inverse", attribute.text
                )
                .at(attribute.span));
            }
            None => {
                return Err(
                    no_attribute(catalog, &[relation.id()], &attribute.text).at(attribute.span)
                );
            }
        }
    }
    Ok(())
}
