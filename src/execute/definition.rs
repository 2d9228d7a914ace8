//! Adding views and integrity rules, and keeping them valid while the schema changes under them.

use std::sync::Arc;

use xquel_grammar::{Define, quote_name};
use xquel_storage::{Catalog, Definition, DefinitionKind, Relation, Transaction, same_name};

use super::integrity;
use super::relation::require_free_name;
use crate::error::error;
use crate::query::bind::{Binder, Bound, Mention, Names, StoredDefinition};
use crate::query::{Access, Lookup};
use crate::script::Origin;
use crate::session::Environment;
use crate::{Error, Report, Result};

/// Stores a definition as text, after the declarations of the variables that it uses.
pub(super) fn add(
    transaction: &mut Transaction,
    environment: &Environment,
    define: &Define,
    origin: &Origin,
) -> Result<()> {
    let catalog = Arc::clone(transaction.catalog());
    if let Define::View(name, _) = define {
        require_free_name(&catalog, name)?;
    }
    let (kind, bound) = bind(environment.names(&catalog, None, &origin.source), define)?;
    if let Some((name, _)) = bound.parameters.first() {
        return Err(error!(Misuse, "a definition is kept, so it cannot use the parameter ${name}"));
    }
    let ranges = bound.declarations.iter().map(|declaration| declaration.statement() + "\n");
    let text = ranges.collect::<String>() + &origin.source[origin.span.start..origin.span.end];
    let definition = Definition { kind, text };
    if matches!(definition.kind, DefinitionKind::Integrity(_)) {
        integrity::enforce(transaction.reader(), environment, &definition, None)?;
    }
    transaction.alter(|schema| {
        schema.definitions.push(definition);
        Ok(())
    })
}

fn bind(names: Names<'_>, define: &Define) -> Result<(DefinitionKind, Bound)> {
    let mut binder = Binder::new(names);
    let kind = match define {
        Define::View(name, select) => {
            let columns = binder.select(select)?.output.columns;
            let repeated = columns.iter().enumerate().find(|(number, column)| {
                columns[..*number].iter().any(|earlier| same_name(&earlier.name, &column.name))
            });
            if let Some((_, column)) = repeated {
                return Err(error!(Schema, "the view has two columns called {}", column.name)
                    .at(column.value.span));
            }
            DefinitionKind::View(name.text.clone())
        }
        Define::Integrity { variable, rule } => {
            DefinitionKind::Integrity(integrity::violations(&mut binder, variable, rule)?.0)
        }
        _ => {
            return Err(error!(
                Damaged,
                "the database is damaged: a stored definition defines nothing"
            ));
        }
    };
    Ok((kind, binder.bound))
}

fn bind_stored(
    catalog: &Catalog,
    environment: &Environment,
    definition: &Definition,
) -> Result<Bound> {
    let stored = StoredDefinition::parse(&definition.text)?;
    let names =
        Names { ranges: &stored.ranges, ..environment.names(catalog, None, &definition.text) };
    Ok(bind(names, &stored.define).map_err(Error::unplaced)?.1)
}

/// A definition of `new` that is not valid there, though its counterpart was in `old`, and why not.
fn first_broken<'c>(
    old: &Catalog,
    new: &'c Catalog,
    environment: &Environment,
) -> Option<(&'c Definition, Error)> {
    new.schema().definitions.iter().find_map(|definition| {
        let error = bind_stored(new, environment, definition).err()?;
        // One that needs a function which this host has not registered is no worse off than before.
        let mut counterparts =
            old.schema().definitions.iter().filter(|earlier| earlier.kind == definition.kind);
        counterparts
            .all(|earlier| bind_stored(old, environment, earlier).is_ok())
            .then_some((definition, error))
    })
}

fn describe(catalog: &Catalog, definition: &Definition) -> String {
    match &definition.kind {
        DefinitionKind::View(name) => format!("the view {name}"),
        DefinitionKind::Integrity(relation) => {
            format!("an integrity rule on {}", catalog.name(*relation))
        }
    }
}

/// Fails if going from `old` to `new` breaks a definition.
pub(super) fn require_intact(
    old: &Catalog,
    new: &Catalog,
    environment: &Environment,
) -> Result<()> {
    let Some((definition, cause)) = first_broken(old, new, environment) else { return Ok(()) };
    let error =
        error!(Schema, "this would break {} ({})", describe(new, definition), cause.message());
    Err(error.with_hint("destroy that first".to_owned()))
}

/// Removes the definitions that have been broken since `old`.
pub(super) fn remove_broken(
    old: &Catalog,
    transaction: &mut Transaction,
    environment: &Environment,
    report: &mut Report,
) -> Result<()> {
    loop {
        let catalog = Arc::clone(transaction.catalog());
        let Some((broken, _)) = first_broken(old, &catalog, environment) else { return Ok(()) };
        report.warn(format!("{} is destroyed too", describe(&catalog, broken)));
        transaction.alter(|schema| {
            schema.definitions.retain(|definition| definition != broken);
            Ok::<_, Error>(())
        })?;
    }
}

/// What is getting a new name.
pub(super) enum Rename<'a> {
    Relation(&'a Relation),
    Attribute(&'a Relation, &'a str),
}

/// The definitions with `new` written for each mention of what is renamed. A view's columns keep their names.
pub(super) fn renamed(
    catalog: &Catalog,
    environment: &Environment,
    rename: &Rename<'_>,
    new: &str,
) -> Vec<Definition> {
    let is_renamed = |lookup: &Lookup| {
        matches!(rename, Rename::Attribute(relation, old) if same_name(&lookup.name, old)
            && relation.family().iter().any(|&member| *lookup.access(member) != Access::Absent))
    };
    let mut definitions = catalog.schema().definitions.clone();
    for definition in &mut definitions {
        let Ok(bound) = bind_stored(catalog, environment, definition) else { continue };
        let edits = bound.mentions.into_iter().filter_map(|(span, mention)| match mention {
            Mention::Relation(id) if matches!(rename, Rename::Relation(relation) if relation.id() == id) => Some((span.start, span.end, quote_name(new))),
            Mention::Attribute(lookup) if is_renamed(&lookup) => Some((span.start, span.end, quote_name(new))),
            Mention::Column(lookup) if is_renamed(&lookup) => Some((span.start, span.start, format!("{} = ", quote_name(&lookup.name)))),
            _ => None,
        });
        // From the end, so that the places still to come stay where they are.
        for (start, end, text) in edits.collect::<std::collections::BTreeSet<_>>().into_iter().rev()
        {
            definition.text.replace_range(start..end, &text);
        }
    }
    definitions
}
