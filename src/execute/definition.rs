//! Adding views and integrity rules, and keeping all definitions valid while the schema changes under them.

use std::collections::BTreeSet;
use std::sync::Arc;

use xquel_grammar::{Define, Span, quote_name};
use xquel_storage::{Catalog, Definition, DefinitionKind, Relation, Transaction, same_name};

use super::integrity;
use super::relation::require_free_name;
use crate::design::parameters;
use crate::design::procedure::Query;
use crate::error::error;
use crate::query::bind::{Binder, Bound, Mention, Names, SUBJECT, StoredDefinition};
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
    if matches!(kind, DefinitionKind::Integrity(_)) && bound.derivation.is_some() {
        return Err(error!(Misuse, "a rule cannot read design values")
            .with_hint("use `define diagnosis`".to_owned()));
    }
    let definition = Definition { kind, text: text(&bound, origin)? };
    if matches!(definition.kind, DefinitionKind::Integrity(_)) {
        integrity::enforce(transaction.reader(), environment, &definition, None)?;
    }
    transaction.alter(|schema| {
        schema.definitions.push(definition);
        Ok(())
    })
}

/// The text to store for the statement: the declarations that it uses, and then itself.
pub(super) fn text(bound: &Bound, origin: &Origin) -> Result<String> {
    if let Some((name, _)) = bound.parameters.iter().find(|(name, _)| name != SUBJECT) {
        return Err(error!(Misuse, "a definition is kept, so it cannot use the parameter ${name}"));
    }
    let ranges = bound.declarations.iter().map(|declaration| declaration.statement() + "\n");
    Ok(ranges.collect::<String>() + &origin.source[origin.span.start..origin.span.end])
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
    if !matches!(definition.kind, DefinitionKind::View(_) | DefinitionKind::Integrity(_)) {
        return Ok(Query::stored(catalog, &environment.functions, &definition.text)?.bound);
    }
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

pub(super) fn describe(catalog: &Catalog, kind: &DefinitionKind) -> String {
    match kind {
        DefinitionKind::Attribute(relation, name) => {
            format!("the attribute {}.{name}", catalog.name(*relation))
        }
        DefinitionKind::Instances(relation) => {
            format!("the procedure of {}", catalog.name(*relation))
        }
        DefinitionKind::Diagnosis(name) => format!("the diagnosis {name}"),
        DefinitionKind::View(name) => format!("the view {name}"),
        DefinitionKind::Integrity(relation) => {
            format!("an integrity rule on {}", catalog.name(*relation))
        }
    }
}

/// Fails if going from `old` to `new` breaks a definition.
pub(crate) fn require_intact(
    old: &Catalog,
    new: &Catalog,
    environment: &Environment,
) -> Result<()> {
    let Some((definition, cause)) = first_broken(old, new, environment) else { return Ok(()) };
    Err(would_break(&describe(new, &definition.kind), cause.message()))
}

fn would_break(what: &str, cause: &str) -> Error {
    error!(Schema, "this would break {what} ({cause})").with_hint("destroy that first".to_owned())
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
        report.warn(format!("{} is destroyed too", describe(&catalog, &broken.kind)));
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

/// Writes `new` for each mention of what is renamed: in the parameters, and in the definitions that
/// it returns. A view's columns keep their names.
///
/// It fails if that would change what one of them means.
pub(super) fn renamed(
    transaction: &mut Transaction,
    environment: &Environment,
    rename: &Rename<'_>,
    new: &str,
) -> Result<Vec<Definition>> {
    let catalog = &Arc::clone(transaction.catalog());
    for mut it in parameters::all(transaction.reader())? {
        let Ok(query) = Query::stored(catalog, &environment.functions, &it.definition) else {
            continue;
        };
        let edited = rename.rewrite(&mut it.definition, &query.bound, new);
        if edited.map_err(|cause| would_break(&format!("the parameter @{}", it.name), &cause))? {
            parameters::put(transaction, &it.name, &it.definition, it.setting)?;
        }
    }
    let mut definitions = catalog.schema().definitions.clone();
    for definition in &mut definitions {
        let Ok(bound) = bind_stored(catalog, environment, definition) else { continue };
        let edited = rename.rewrite(&mut definition.text, &bound, new);
        edited.map_err(|cause| would_break(&describe(catalog, &definition.kind), &cause))?;
    }
    Ok(definitions)
}

impl Rename<'_> {
    /// Edits one text, and says whether it had a mention, or else why it cannot be edited.
    fn rewrite(
        &self,
        text: &mut String,
        bound: &Bound,
        new: &str,
    ) -> std::result::Result<bool, String> {
        let mut edits = BTreeSet::new();
        for (span, mention) in bound.mentions.iter().filter(|(_, it)| self.covers(it)) {
            self.conflict(mention, bound, new).map_or(Ok(()), Err)?;
            edits.insert(match mention {
                Mention::Column(lookup) => {
                    (span.start, span.start, format!("{} = ", quote_name(&lookup.name)))
                }
                _ => (span.start, span.end, spelling(text, *span, new)),
            });
        }
        // From the end, so that the places still to come stay where they are.
        for (start, end, edit) in edits.iter().rev() {
            text.replace_range(*start..*end, edit);
        }
        Ok(!edits.is_empty())
    }

    fn covers(&self, mention: &Mention) -> bool {
        match (self, mention) {
            (Self::Relation(relation), Mention::Relation(id)) => relation.id() == *id,
            (Self::Attribute(relation, old), Mention::Attribute(it) | Mention::Column(it)) => {
                same_name(&it.name, old) && readers(it, relation) > 0
            }
            _ => false,
        }
    }

    /// Why a mention that it covers would mean something else under the new name.
    fn conflict(&self, mention: &Mention, bound: &Bound, new: &str) -> Option<String> {
        match (self, mention) {
            (Self::Attribute(relation, old), Mention::Attribute(lookup)) => {
                let is_shared = readers(lookup, relation) < lookup.accesses().count();
                is_shared.then(|| format!("its {old} may be that of another relation too"))
            }
            (Self::Relation(_), _) => {
                let is_taken = bound.declarations.iter().any(|it| same_name(&it.name, new));
                is_taken.then(|| format!("it has a variable {new}"))
            }
            _ => None,
        }
    }
}

/// In how many relations at or under `relation` the look-up finds its attribute.
fn readers(lookup: &Lookup, relation: &Relation) -> usize {
    relation.family().iter().filter(|&&member| *lookup.access(member) != Access::Absent).count()
}

/// How `new` is written at `span`. Within a word `t_C`, a quoted name needs the long form `t__C`.
fn spelling(text: &str, span: Span, new: &str) -> String {
    let (name, before, after) = (quote_name(new), &text[..span.start], &text[span.end..]);
    let joint = |is_short: bool| if is_short && name != new { "_" } else { "" };
    let left = joint(before.ends_with('_') && !before.ends_with("__"));
    let right = joint(after.starts_with('_') && !after.starts_with("__"));
    format!("{left}{name}{right}")
}
