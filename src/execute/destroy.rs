//! `destroy`: removing relations, views, indexes and rules, and with `cascade` what depends on them.

use std::sync::Arc;

use xquel_grammar::Name;
use xquel_storage::{Catalog, DefinitionKind, Transaction, same_name};

use super::definition;
use crate::error::error;
use crate::query::bind::{find_relation, find_view};
use crate::session::Environment;
use crate::{Action, Error, RelationId, Report, Result, TupleRef};

pub(super) fn destroy(
    transaction: &mut Transaction,
    environment: &Environment,
    names: &[Name],
    cascade: bool,
    report: &mut Report,
) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    let is_named = |other: &str| names.iter().any(|name| same_name(&name.text, other));
    let mut relations = Vec::new();
    for name in names {
        let is_index = catalog.indexes().any(|(_, index)| same_name(&index.name, &name.text));
        if catalog.find(&name.text).is_some()
            || !is_index && find_view(&catalog, &name.text).is_none()
        {
            let relation = find_relation(&catalog, name)?;
            relations.extend(if cascade {
                relation.family().to_vec()
            } else {
                vec![relation.id()]
            });
        }
    }
    relations.sort_unstable();
    relations.dedup();
    if cascade {
        let tuples = all_tuples(transaction, &relations)?;
        report.add_deletion(&catalog, transaction.delete_with_cascade(tuples)?);
    } else {
        require_unneeded(&catalog, &relations)?;
        for &relation in &relations {
            report.add(&catalog, Action::Deleted, relation, transaction.snapshot().count(relation));
        }
    }
    transaction.alter(|schema| {
        relations.iter().for_each(|&relation| schema.remove_relation(relation));
        schema.retain_indexes(|index| !is_named(&index.name));
        schema.definitions.retain(
            |definition| !matches!(&definition.kind, DefinitionKind::View(view) if is_named(view)),
        );
        Ok::<_, Error>(())
    })?;
    if cascade {
        return definition::remove_broken(&catalog, transaction, environment, report);
    }
    definition::require_intact(&catalog, transaction.catalog(), environment)
}

/// Fails if a relation that stays is declared in terms of one of `doomed`. Storage checks the tuples.
fn require_unneeded(catalog: &Catalog, doomed: &[RelationId]) -> Result<()> {
    for relation in catalog.relations().filter(|relation| !doomed.contains(&relation.id())) {
        let definition = relation.definition();
        let above = definition
            .supertypes
            .iter()
            .map(|&above| (above, format!("{} is under it", relation.name())));
        let targets = definition.attributes.iter().flat_map(|attribute| {
            attribute.targets.iter().map(move |&target| {
                (
                    target,
                    format!("{}.{} is declared to reference it", relation.name(), attribute.name),
                )
            })
        });
        if let Some((needed, why)) =
            above.chain(targets).find(|(needed, _)| doomed.contains(needed))
        {
            let hint = "destroy that too, or add `cascade`".to_owned();
            return Err(error!(Constraint, "{} cannot be destroyed: {why}", catalog.name(needed))
                .with_hint(hint));
        }
    }
    Ok(())
}

/// Every tuple of some relations.
pub(super) fn all_tuples(
    transaction: &mut Transaction,
    relations: &[RelationId],
) -> Result<Vec<TupleRef>> {
    let mut tuples = Vec::new();
    for &relation in relations {
        transaction.reader().for_each_tuple(relation, |_, tuple| {
            tuples.push(tuple);
            Ok::<_, Error>(())
        })?;
    }
    Ok(tuples)
}

/// `destroy integrity on R`.
pub(super) fn rules(transaction: &mut Transaction, name: &Name) -> Result<()> {
    let kind = DefinitionKind::Integrity(find_relation(transaction.catalog(), name)?.id());
    transaction.alter(|schema| {
        let before = schema.definitions.len();
        schema.definitions.retain(|definition| definition.kind != kind);
        if schema.definitions.len() < before {
            Ok(())
        } else {
            Err(error!(Name, "{} has no integrity rule", name.text).at(name.span))
        }
    })
}
