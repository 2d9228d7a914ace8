//! The statements that change the schema.

use std::sync::Arc;

use xquel_grammar::{Alter, Create, Define, Name};
use xquel_storage::{Catalog, IndexDefinition, Member, Relation, Transaction, same_name};

use super::definition::{self, Rename};
use super::relation::{self, require_free_name, require_new_names};
use super::{Execution, destroy};
use crate::error::error;
use crate::query::bind::{find_relation, no_attribute, unknown};
use crate::session::Environment;
use crate::{Action, Report, Result};

impl Execution<'_> {
    pub(super) fn define(
        &self,
        define: &Define,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<Report> {
        let catalog = Arc::clone(transaction.catalog());
        let mut report = Report::default();
        match define {
            Define::Create(declared) => create(transaction, declared)?,
            Define::LoadRelations(creates) => relation::create(transaction, creates)?,
            Define::Alter(name, change) => {
                alter(
                    transaction,
                    environment,
                    find_relation(&catalog, name)?,
                    change,
                    &mut report,
                )?;
                definition::require_intact(&catalog, transaction.catalog(), environment)?;
            }
            Define::Destroy { names, cascade } => {
                destroy::destroy(transaction, environment, names, *cascade, &mut report)?
            }
            Define::DestroyIntegrity(name) => destroy::rules(transaction, name)?,
            Define::Index { relation, name, attributes, unique } => {
                require_free_name(&catalog, name)?;
                let index = index(
                    &catalog,
                    find_relation(&catalog, relation)?,
                    &name.text,
                    attributes,
                    *unique,
                )?;
                transaction.alter(|schema| {
                    schema.add_index(index);
                    Ok::<_, crate::Error>(())
                })?;
            }
            Define::Modify { relation, structure, unique, attributes } => {
                return modify(
                    transaction,
                    find_relation(&catalog, relation)?,
                    structure,
                    attributes,
                    *unique,
                );
            }
            Define::Schema(name) => return built_in_schema(transaction, name),
            Define::View(..) | Define::Integrity { .. } => {
                definition::add(transaction, environment, define, &self.origin)?
            }
        }
        Ok(report)
    }
}

#[cfg(feature = "solids")]
fn built_in_schema(transaction: &mut Transaction, name: &Name) -> Result<Report> {
    if name.is("solids") {
        return crate::solid::define_schema(transaction);
    } else if name.is("products") {
        return crate::product::schema::define(transaction);
    }
    let hint = "those that are built in are `solids` and `products`".to_owned();
    Err(error!(Name, "there is no schema {}", name.text).with_hint(hint).at(name.span))
}

#[cfg(not(feature = "solids"))]
fn built_in_schema(_: &mut Transaction, name: &Name) -> Result<Report> {
    Err(error!(Misuse, "this build has no schemas: it lacks the feature `solids`").at(name.span))
}

fn create(transaction: &mut Transaction, create: &Create) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    require_free_name(&catalog, &create.name)?;
    let supertypes = create
        .supertypes
        .iter()
        .map(|name| find_relation(&catalog, name))
        .collect::<Result<Vec<_>>>()?;
    relation::require_agreement(&supertypes)?;
    require_new_names(&supertypes, &create.members, &create.name.text)?;
    relation::create(transaction, std::slice::from_ref(create))?;
    relation::require_inverted(transaction.catalog(), &create.members)
}

fn alter(
    transaction: &mut Transaction,
    environment: &Environment,
    relation: &Relation,
    change: &Alter,
    report: &mut Report,
) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    let family: Vec<_> =
        relation.family().iter().filter_map(|&id| catalog.relation(id).ok()).collect();
    match change {
        Alter::Add(members) => {
            for member in [relation].into_iter().chain(family) {
                require_new_names(&[member], members, member.name())?;
            }
            transaction.alter(|schema| {
                relation::add_members(schema, relation.id(), members, &|name| {
                    Ok(find_relation(&catalog, name)?.id())
                })
            })?;
            relation::require_inverted(transaction.catalog(), members)
        }
        Alter::Drop(name) => {
            require_own(&catalog, relation, name)?;
            transaction.alter(|schema| {
                for index in schema.drop_attribute(relation.id(), relation.family(), &name.text)? {
                    report.warn(format!("the index {index} is destroyed with {}", name.text));
                }
                Ok(())
            })
        }
        Alter::RenameAttribute(old, new) => {
            require_own(&catalog, relation, old)?;
            if !same_name(&old.text, &new.text)
                && family.iter().any(|member| member.member(&new.text).is_some())
            {
                return Err(error!(
                    Schema,
                    "{} already has an attribute {}",
                    relation.name(),
                    new.text
                )
                .at(new.span));
            }
            let rename = Rename::Attribute(relation, &old.text);
            let definitions = definition::renamed(transaction, environment, &rename, &new.text)?;
            transaction.alter(|schema| {
                schema.definitions = definitions;
                schema.rename_attribute(relation.family(), &old.text, &new.text);
                Ok(())
            })
        }
        Alter::Rename(new) => {
            if !same_name(relation.name(), &new.text) {
                require_free_name(&catalog, new)?;
            }
            let definitions = definition::renamed(
                transaction,
                environment,
                &Rename::Relation(relation),
                &new.text,
            )?;
            transaction.alter(|schema| {
                schema.definitions = definitions;
                schema.relation_mut(relation.id())?.name = new.text.clone();
                Ok(())
            })
        }
    }
}

/// An attribute is dropped or renamed where it was declared, for all the relations that inherit it.
fn require_own(catalog: &Catalog, relation: &Relation, name: &Name) -> Result<()> {
    let declares = |relation: &Relation| {
        let definition = relation.definition();
        let names = definition.attributes.iter().map(|attribute| &attribute.name);
        names
            .chain(definition.inverses.iter().map(|inverse| &inverse.name))
            .any(|own| same_name(own, &name.text))
    };
    let above = catalog
        .relations()
        .find(|above| above.id() != relation.id() && relation.is_a(above.id()) && declares(above));
    let error = match above {
        Some(above) => error!(
            Schema,
            "{} inherits {} from {}, and it can be altered only there",
            relation.name(),
            name.text,
            above.name()
        ),
        None if declares(relation) => return Ok(()),
        None if relation.member(&name.text).is_some() => {
            error!(Schema, "{} is not an attribute of its own, and cannot be altered", name.text)
        }
        None => no_attribute(catalog, &[relation.id()], &name.text),
    };
    Err(error.at(name.span))
}

fn index(
    catalog: &Catalog,
    relation: &Relation,
    name: &str,
    attributes: &[Name],
    unique: bool,
) -> Result<IndexDefinition> {
    let mut keys: Vec<String> = Vec::new();
    for key in attributes {
        let refuse = |cause| Err(error!(Schema, "{} {cause}", key.text).at(key.span));
        let field = match relation.member(&key.text) {
            Some(Member::Field(field)) => field,
            // A half stands for its reference, which is unique only together with the other half.
            Some(Member::Half(field, _)) => {
                let is_listed = |half: &String| attributes.iter().any(|key| key.is(half));
                if unique && !field.attribute.half_names().iter().flatten().all(is_listed) {
                    return refuse("is half of a reference, and a unique key needs the whole");
                }
                if keys.contains(&field.attribute.name) {
                    continue;
                }
                field
            }
            Some(_) => return refuse("needs no index: it is found directly, or through the rings"),
            None => return Err(no_attribute(catalog, &[relation.id()], &key.text).at(key.span)),
        };
        keys.push(field.attribute.name.clone());
    }
    Ok(IndexDefinition { name: name.to_owned(), relation: relation.id(), attributes: keys, unique })
}

/// Tuples are always stored in Tid order, so a keyed structure is an index, called `R_key`.
fn modify(
    transaction: &mut Transaction,
    relation: &Relation,
    structure: &Name,
    attributes: &[Name],
    unique: bool,
) -> Result<Report> {
    const KEYED: [&str; 6] = ["hash", "isam", "btree", "chash", "cisam", "cbtree"];
    const UNKEYED: [&str; 4] = ["heap", "cheap", "heapsort", "cheapsort"];
    let catalog = Arc::clone(transaction.catalog());
    if structure.is("truncated") {
        let mut report = Report::of(Action::Deleted);
        let tuples = destroy::all_tuples(transaction, relation.family())?;
        report.add_deletion(&catalog, transaction.delete(tuples)?);
        return Ok(report);
    }
    let name = format!("{}_key", relation.name());
    let is_keyed = KEYED.iter().any(|keyed| structure.is(keyed));
    let is_by_tid = attributes.first().is_some_and(|key| key.is("Tid"));
    let key = if is_keyed && !is_by_tid {
        // As in QUEL, the key is the first attribute unless it is stated.
        let first = relation
            .fields()
            .first()
            .map(|field| Name { text: field.attribute.name.clone(), ..structure.clone() });
        let attributes = if attributes.is_empty() { first.as_slice() } else { attributes };
        Some(index(&catalog, relation, &name, attributes, unique)?)
            .filter(|key| !key.attributes.is_empty())
    } else if is_keyed || UNKEYED.iter().any(|unkeyed| structure.is(unkeyed)) {
        None
    } else {
        let hint = "the structures are heap, hash, isam, btree and truncated".to_owned();
        return Err(unknown("structure", &structure.text, []).with_hint(hint).at(structure.span));
    };
    let is_old_key =
        |index: &IndexDefinition| index.relation == relation.id() && same_name(&index.name, &name);
    if key.is_some() && !catalog.indexes().any(|(_, index)| is_old_key(index)) {
        require_free_name(&catalog, &Name { text: name.clone(), ..structure.clone() })?;
    }
    transaction.alter(|schema| {
        schema.retain_indexes(|index| !is_old_key(index));
        key.into_iter().for_each(|key| schema.add_index(key));
        Ok(Report::default())
    })
}
