//! The statements that change tuples. Their queries read the state from before the statement, while
//! the changes go to the transaction.

use std::sync::Arc;

use xquel_grammar::{EditAction, Name};
use xquel_storage::{
    Attribute, Catalog, Collation, RelationDefinition, Slot, Transaction, compare,
};

use super::compile::{Compiled, Task};
use super::files::{Editor, assigned};
use super::relation::require_free_name;
use crate::error::error;
use crate::literal::Literal;
use crate::molecule::{Arcs, Extent};
use crate::query::bind::{find_relation, to_tid};
use crate::query::run::Run;
use crate::query::{Access, Column, Lookup, Op};
use crate::{Action, Outcome, Output, Report, Result, Rows, Schema, TupleRef, Value};

pub(super) fn apply(
    compiled: &Compiled,
    run: &mut Run,
    transaction: &mut Transaction,
) -> Result<Outcome> {
    let mut outcome = perform(compiled, run, transaction)?;
    run.warnings().into_iter().for_each(|warning| outcome.report.warn(warning));
    Ok(outcome)
}

fn perform(compiled: &Compiled, run: &mut Run, transaction: &mut Transaction) -> Result<Outcome> {
    match &compiled.task {
        Task::Into(name) => {
            retrieve_into(name, &compiled.program.main.output.columns, run, transaction)
                .map(Outcome::from)
        }
        Task::Replace(attributes) => replace(attributes, run, transaction).map(Outcome::from),
        Task::Edit(action, extent) => edit(*action, extent, run, transaction),
        Task::Delete => {
            let doomed = run.tuples()?;
            run.reader().close();
            let (deletion, mut report) = (transaction.delete(doomed)?, Report::of(Action::Deleted));
            report.add_deletion(transaction.catalog(), deletion);
            Ok(report.into())
        }
        Task::Append | Task::Load | Task::Rows | Task::Sets(_) => {
            let (mut row, mut report) = (Vec::new(), Report::of(Action::Appended));
            // A dump is loaded as it is.
            let (mut editor, is_load) =
                (Editor::new(transaction.catalog()), matches!(compiled.task, Task::Load));
            while run.next(&mut row)? {
                let created = insert_created(run, transaction, &mut report)?;
                editor.appended(transaction, if is_load { &[] } else { &created }, None)?;
            }
            editor.finish(transaction, &mut report)?;
            Ok(if is_load { Outcome::default() } else { report.into() })
        }
    }
}

pub(super) fn load_last_tid(
    transaction: &mut Transaction,
    relation: &Name,
    tid: u64,
) -> Result<Outcome> {
    let relation = find_relation(transaction.catalog(), relation)?.id();
    transaction.skip_tids(relation, to_tid(tid)?);
    Ok(Outcome::default())
}

fn insert_created(
    run: &mut Run,
    transaction: &mut Transaction,
    report: &mut Report,
) -> Result<Vec<TupleRef>> {
    let insert = |(tuple, row): (TupleRef, _)| {
        transaction.insert(tuple, row)?;
        report.add(transaction.catalog(), Action::Appended, tuple.relation(), 1);
        Ok(tuple)
    };
    run.take_created().map(insert).collect()
}

fn replace(
    attributes: &[Arc<Lookup>],
    run: &mut Run,
    transaction: &mut Transaction,
) -> Result<Report> {
    let catalog = Arc::clone(transaction.catalog());
    let (mut editor, mut report) = (Editor::new(&catalog), Report::of(Action::Replaced));
    // A join can name a tuple more than once, so all are gathered before any is changed.
    let (mut changed, mut values, mut row) = (Vec::new(), Vec::new(), Vec::new());
    while run.next(&mut row)? {
        if let Some(tuple) = row[0].view().as_tuple() {
            let created = insert_created(run, transaction, &mut report)?;
            editor.appended(transaction, &created, Some(tuple))?;
            run.gather(&row)?;
            changed.push((tuple, values.len()));
            values.extend(row.drain(1..));
        }
    }
    run.reader().close();
    editor.finish(transaction, &mut report)?;
    changed.sort_unstable();
    for same in changed.chunk_by(|left, right| left.0 == right.0) {
        let (tuple, first) = same[0];
        let mut assignments = Vec::with_capacity(attributes.len());
        for (number, attribute) in attributes.iter().enumerate() {
            let value = &values[first + number];
            let differs =
                |other: &&Value| compare(other.view(), value.view(), Collation::Exact).is_ne();
            if let Some(other) =
                same[1..].iter().map(|(_, start)| &values[start + number]).find(differs)
            {
                let [one, other] = [value, other].map(|value| Literal::new(&catalog, value.view()));
                return Err(error!(
                    Constraint,
                    "{}.{} is given two different values, {one} and {other}",
                    catalog.label(tuple),
                    attribute.name
                ));
            }
            let slot = slot_of(&catalog, attribute, tuple)?;
            assignments.push((slot, assigned(transaction.reader(), tuple, slot, value.clone())?));
        }
        transaction.update(tuple, assignments)?;
        report.add(&catalog, Action::Replaced, tuple.relation(), 1);
    }
    Ok(report)
}

fn slot_of(catalog: &Catalog, attribute: &Lookup, tuple: TupleRef) -> Result<Slot> {
    match attribute.access(tuple.relation()) {
        Access::Field(slot, _) => Ok(*slot),
        _ => Err(error!(
            Name,
            "{} has no attribute {} to replace",
            catalog.label(tuple),
            attribute.name
        )),
    }
}

fn retrieve_into(
    name: &Name,
    columns: &[Column],
    run: &mut Run,
    transaction: &mut Transaction,
) -> Result<Report> {
    require_free_name(transaction.catalog(), name)?;
    let mut definition = RelationDefinition::new(&name.text);
    for Column { name, value } in columns {
        let declared = if let Op::Attribute(lookup) = &value.op { lookup.ty.clone() } else { None };
        definition
            .attributes
            .push(Arc::new(Attribute::new(name, declared.unwrap_or_else(|| value.kind.to_type()))));
    }
    let relation =
        transaction.alter(|schema| schema.add_relation(definition)).map_err(|error| {
            crate::Error::from(error)
                .with_hint("give that column a name of its own, as in `(n = t.Tid)`".to_owned())
        })?;
    let (mut loader, mut row, mut count) = (transaction.loader()?, Vec::new(), 0);
    while run.next(&mut row)? {
        let tuple = loader.next_tuple(relation)?;
        loader.push(tuple, &mut row)?;
        count += 1;
    }
    loader.finish()?;
    let mut report = Report::of(Action::Appended);
    report.add(transaction.catalog(), Action::Appended, relation, count);
    Ok(report)
}

fn edit(
    action: EditAction,
    extent: &Extent,
    run: &mut Run,
    transaction: &mut Transaction,
) -> Result<Outcome> {
    let mut roots = run.tuples()?;
    let mut report =
        Report::of(if action == EditAction::Delete { Action::Deleted } else { Action::Appended });
    let (mut editor, mut output) = (Editor::new(transaction.catalog()), Output::None);
    match action {
        EditAction::Delete => {
            if extent.arcs == Arcs::Contents && extent.sharing.is_empty() {
                editor.doom_parts(transaction, &mut roots, &mut report)?;
            }
            extent.delete(transaction, &roots, &mut report)?;
        }
        EditAction::Split => {
            for root in roots {
                let copies = extent.split(transaction, root, &mut report)?;
                editor.renew(transaction, &copies)?;
            }
        }
        EditAction::Copy => {
            let copy = |root| {
                let shared = editor.shared(run.reader(), root)?;
                let copies = extent.copy(transaction, run.reader(), root, shared, &mut report)?;
                editor.copied(transaction, run.reader(), root, &copies, &mut report)?;
                Ok(vec![Value::Ref(root), copies[&root].into()])
            };
            let rows = roots.into_iter().map(copy).collect::<Result<_>>()?;
            output = Output::Rows(Rows::listed(
                Schema::of(transaction.catalog()),
                &["original", "copy"],
                rows,
            ));
        }
    }
    editor.finish(transaction, &mut report)?;
    Ok(Outcome { output, report })
}
