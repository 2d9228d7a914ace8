//! Integrity rules, which every write must leave true or unknown for every tuple.
//!
//! A rule that reads only its own tuple is checked on the tuples written, and one that follows paths
//! down from it on those that reach them. Any other could be broken by any write, and is checked in full.

use std::sync::Arc;

use xquel_grammar::{Define, Expression, Name};
use xquel_storage::{Catalog, Collation, Definition, DefinitionKind, Reader, Transaction};

use crate::error::error;
use crate::literal::Literal;
use crate::molecule::{Arcs, Walk};
use crate::query::bind::{Binder, Names, StoredDefinition};
use crate::query::run::Run;
use crate::query::{Access, Column, Domain, Expr, Kind, Op, Output, Program, Select};
use crate::session::Environment;
use crate::{Error, Params, RelationId, Result, TupleRef};

pub(crate) fn rules(catalog: &Catalog) -> impl Iterator<Item = &Definition> {
    catalog
        .schema()
        .definitions
        .iter()
        .filter(|definition| matches!(definition.kind, DefinitionKind::Integrity(_)))
}

pub(crate) fn has_rules(catalog: &Catalog) -> bool {
    rules(catalog).next().is_some()
}

/// Ends a write: makes storage's deferred checks, and holds the tuples being watched to the rules.
pub(crate) fn verify(transaction: &mut Transaction, environment: &Environment) -> Result<()> {
    transaction.verify()?;
    let Some(written) = transaction.take_writes() else { return Ok(()) };
    let catalog = Arc::clone(transaction.catalog());
    rules(&catalog)
        .try_for_each(|rule| enforce(transaction.reader(), environment, rule, Some(&written)))
}

/// The rule's relation, and the query of the tuples that break it with the attributes that it reads.
pub(super) fn violations(
    binder: &mut Binder<'_>,
    variable: &Name,
    rule: &Expression,
) -> Result<(RelationId, Select)> {
    let mut select = binder.query(None, |binder| {
        let tuple = binder.variable(variable)?;
        Ok(Output::of([binder.as_tuple(tuple)?, binder.expecting(rule, &Kind::Bool)?]))
    })?;
    let (Domain::Relation { relation, .. }, 1) =
        (&select.variables[0].domain, select.variables.len())
    else {
        let hint = "reach other tuples by a path or an aggregate".to_owned();
        return Err(
            error!(Misuse, "a rule has one variable, which ranges over a relation").with_hint(hint)
        );
    };
    let (relation, columns) = (*relation, &mut select.output.columns);
    let rule = columns.swap_remove(1).value;
    rule.any(&mut |expr| {
        if let Some(lookup) =
            expr.attribute_of(0).filter(|_| columns.iter().all(|column| column.value != *expr))
        {
            columns.push(Column { name: lookup.name.clone(), value: expr.clone() });
        }
        false
    });
    select.conditions.push(rule.wrap(Op::Not, Kind::Bool));
    Ok((relation, select))
}

/// Fails if a tuple breaks the rule. With `written`, the rule held before those tuples were written.
pub(crate) fn enforce(
    reader: &Reader,
    environment: &Environment,
    definition: &Definition,
    written: Option<&[TupleRef]>,
) -> Result<()> {
    let (catalog, source) = (reader.catalog(), &definition.text);
    let StoredDefinition { ranges, define: Define::Integrity { variable, rule } } =
        StoredDefinition::parse(source)?
    else {
        return Ok(());
    };
    let text = &source[rule.span.start..rule.span.end];
    let failed =
        |error: Error| error.unplaced().within(format_args!("in the integrity rule `{text}`"));
    let mut binder =
        Binder::new(Names { ranges: &ranges, ..environment.names(catalog, None, source) });
    let (relation, mut select) = violations(&mut binder, &variable, &rule).map_err(failed)?;
    let suspects =
        written.map(|written| suspects(reader, &select.conditions[0], relation, written));
    if let Some(mut suspects) = suspects.transpose()?.flatten() {
        suspects.retain(|tuple| catalog.is_a(tuple.relation(), relation));
        let suspects = suspects.into_iter().collect();
        let arguments =
            vec![select.output.columns[0].value.clone(), Expr::constant(suspects, rule.span)];
        select
            .conditions
            .insert(0, Expr::new(Op::In(Collation::Exact), arguments, Kind::Bool, rule.span));
    }
    let program = Arc::new(Program::new(select, binder.bound, reader.snapshot()));
    let mut row = Vec::new();
    Run::new(Arc::clone(&program), reader.fork(), &Params::new())?
        .next(&mut row)
        .map_err(failed)?;
    let Some(tuple) = row.first().and_then(|tuple| tuple.view().as_tuple()) else { return Ok(()) };
    let values = program.main.output.columns.iter().zip(&row).skip(1);
    let values: Vec<_> = values
        .map(|(column, value)| format!("{} = {}", column.name, Literal::new(catalog, value.view())))
        .collect();
    let with =
        if values.is_empty() { String::new() } else { format!(", with {},", values.join(", ")) };
    Err(error!(Constraint, "{}{with} breaks the integrity rule `{text}`", catalog.label(tuple))
        .about(tuple))
}

/// The tuples for which a write can have changed a rule's value, unless that may be any.
fn suspects(
    reader: &Reader,
    rule: &Expr,
    relation: RelationId,
    written: &[TupleRef],
) -> Result<Option<Vec<TupleRef>>> {
    if rule.any(&mut looks_around) {
        return Ok(None);
    }
    if !rule.any(&mut follows_path) {
        return Ok(Some(written.to_vec()));
    }
    // A path that starts from a tuple named in the rule does not start from the rule's own.
    if rule.any(&mut names_tuple) {
        return Ok(None);
    }
    // Beyond this many, it is quicker to check the whole relation.
    let family = reader.catalog().relation(relation)?.family();
    let size: u64 = family.iter().map(|&member| reader.snapshot().count(member)).sum();
    let (mut reader, mut walk, mut above) = (reader.fork(), Walk::default(), Vec::new());
    walk.start(Arcs::Up, written);
    while let Some(tuple) = walk.next(&mut reader)? {
        above.push(tuple);
        if above.len() > written.len() + size as usize {
            return Ok(None);
        }
    }
    Ok(Some(above))
}

fn looks_around(expr: &Expr) -> bool {
    match &expr.op {
        Op::Attribute(lookup) | Op::Search(lookup, _) => {
            lookup.accesses().any(|access| matches!(access, Access::Inverse(_)))
        }
        Op::Aggregate(..) | Op::Set(_) | Op::Related(_) | Op::Pure | Op::Paths | Op::Library(_) => {
            true
        }
        _ => false,
    }
}

fn follows_path(expr: &Expr) -> bool {
    match expr.op {
        Op::Attribute(_) => expr.attribute_of(0).is_none(),
        Op::Search(..) => true,
        _ => false,
    }
}

fn names_tuple(expr: &Expr) -> bool {
    let mut found = matches!(expr.op, Op::Compound { .. } | Op::Host(_));
    if let Op::Constant(value) = &expr.op {
        value.view().for_each_reference(&mut |_| found = true);
    }
    found
}
