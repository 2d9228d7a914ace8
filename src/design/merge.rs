//! The design model's part in a merge. Parameters are merged by name, whatever their tuples.

use std::collections::BTreeSet;

use xquel_storage::{Catalog, Reader, Schema, Transaction, fold_name};

use super::parameters::{self, Parameter};
use super::records::{FACTS, VALUES};
use crate::literal::brief;
use crate::{Action, Report, Result, TupleRef};

/// A workspace's schema, without those relations of the model that `main` has made for itself.
pub(crate) fn schema(mine: &Catalog, theirs: &Catalog) -> Schema {
    let mut schema = mine.schema().clone();
    for name in [parameters::RELATION, VALUES, FACTS] {
        if let (Some(own), Some(other)) = (mine.find(name), theirs.find(name))
            && own.id() != other.id()
        {
            schema.remove_relation(own.id());
        }
    }
    schema
}

/// Takes the parameters out of the tuples that a workspace has `changed`, and makes their changes in
/// `transaction`. `keeps_mine` is told of each conflict, and settles it.
pub(crate) fn parameters(
    [base, mine]: [&mut Reader; 2],
    changed: &mut Vec<TupleRef>,
    transaction: &mut Transaction,
    mut keeps_mine: impl FnMut(String) -> bool,
) -> Result<Report> {
    let mut report = Report::default();
    let Some(table) = parameters::table(mine.catalog()) else { return Ok(report) };
    let mut names = BTreeSet::new();
    for tuple in changed.extract_if(.., |tuple| tuple.relation() == table.relation) {
        for side in [&mut *base, &mut *mine] {
            names.extend(parameters::read(side, &table, tuple)?.map(|it| fold_name(&it.name)));
        }
    }
    let state =
        |it: &Option<Parameter>| it.as_ref().map(|it| (it.definition.clone(), it.setting.clone()));
    for name in names {
        let (was, own) = (parameters::find(base, &name)?, parameters::find(mine, &name)?);
        let other = parameters::find(transaction.reader(), &name)?;
        let is_mine = match [&was, &own, &other].map(state) {
            [was, own, other] if own == was || own == other => false,
            [was, _, other] if other == was => true,
            _ => {
                let name = own.as_ref().or(other.as_ref()).map_or(&name, |it| &it.name);
                keeps_mine(format!(
                    "@{name} is {} here, and {} in main",
                    tell(&own, mine),
                    tell(&other, transaction.reader())
                ))
            }
        };
        let action = match (own, other) {
            (Some(it), other) if is_mine => {
                parameters::put(transaction, &it.name, &it.definition, it.setting)?;
                if other.is_some() { Action::Replaced } else { Action::Appended }
            }
            (None, Some(it)) if is_mine => {
                transaction.delete([it.tuple]).map(|_| Action::Deleted)?
            }
            _ => continue,
        };
        if let Some(merged) = parameters::table(transaction.catalog()) {
            report.add(transaction.catalog(), action, merged.relation, 1);
        }
    }
    Ok(report)
}

fn tell(parameter: &Option<Parameter>, reader: &Reader) -> String {
    match parameter {
        Some(Parameter { setting: Some(value), .. }) => {
            format!("set to {}", brief(reader.catalog(), value))
        }
        Some(it) => format!("`{}`", it.definition.lines().last().unwrap_or_default().trim()),
        None => "destroyed".to_owned(),
    }
}
