//! Procedures: the four kinds of definition, each bound as a query.

use std::sync::Arc;

use xquel_grammar::{Design, Name, Procedure, StatementKind, Write};
use xquel_storage::{Catalog, Definition, DefinitionKind, Reader, same_name};

use super::decider;
use crate::error::error;
use crate::query::bind::{Binder, Bound, Names, find_relation, parse_stored, unreadable};
use crate::query::{Duplicates, Expr, Functions, Op, Output, Program, Select};
use crate::{Error, RelationId, Result, Value};

/// A procedure, bound.
pub(crate) struct Query {
    /// What it defines, unless that is a parameter.
    pub kind: Option<DefinitionKind>,
    select: Select,
    pub bound: Bound,
}

impl Query {
    pub fn bind(names: Names<'_>, procedure: &Procedure) -> Result<Self> {
        let mut binder = Binder::new(names);
        let (kind, select) = match procedure {
            Procedure::Parameter(_, value) => (None, binder.procedure(value)?),
            Procedure::Attribute { variable, name, value } => {
                let relation = binder.take_as_subject(variable)?;
                require_not_stored(names.catalog, relation, name)?;
                (
                    Some(DefinitionKind::Attribute(relation, name.text.clone())),
                    binder.procedure(value)?,
                )
            }
            Procedure::Instances { relation, targets, qualification } => {
                let select = binder.query(qualification.as_ref(), |binder| {
                    let creation = binder.creation(relation, targets, relation.span)?;
                    require_fixed_shape(&creation)?;
                    Ok(Output::of([creation]))
                })?;
                (
                    Some(DefinitionKind::Instances(find_relation(names.catalog, relation)?.id())),
                    select,
                )
            }
            Procedure::Diagnosis { name, variable, condition, message } => {
                let select = binder.query(Some(condition), |binder| {
                    let tuple = match variable {
                        Some(variable) => binder.variable(variable)?,
                        None => Expr::constant(Value::Null, name.span),
                    };
                    Ok(Output {
                        duplicates: Duplicates::Drop,
                        ..Output::of([tuple, binder.expression(message)?])
                    })
                })?;
                (Some(DefinitionKind::Diagnosis(name.text.clone())), select)
            }
        };
        Ok(Self { kind, select, bound: binder.bound })
    }

    /// Binds the stored text of a definition.
    pub fn stored(catalog: &Catalog, functions: &Functions, source: &str) -> Result<Self> {
        let (ranges, StatementKind::Write(Write::Design(design))) = parse_stored(source)? else {
            return Err(unreadable());
        };
        let Design::Define(procedure) = &*design else { return Err(unreadable()) };
        let names = Names {
            catalog,
            ranges: &ranges,
            functions,
            deriver: decider::start,
            params: None,
            versions: None,
            source,
        };
        Self::bind(names, procedure).map_err(Error::unplaced)
    }
}

/// The program of a definition's stored text.
pub(super) fn compile(reader: &Reader, functions: &Functions, text: &str) -> Result<Arc<Program>> {
    let Query { select, bound, .. } = Query::stored(reader.catalog(), functions, text)?;
    Ok(Arc::new(Program::new(select, bound, reader.snapshot())))
}

/// The definition of an attribute for one relation: its own, or else the nearest above it.
/// Of two that are equally near, it is that of the supertype which is named first.
pub(super) fn of_attribute<'c>(
    catalog: &'c Catalog,
    relation: RelationId,
    name: &str,
) -> Option<&'c Definition> {
    let inherited = catalog.schema().definitions.iter().filter_map(|it| match &it.kind {
        DefinitionKind::Attribute(definer, known)
            if same_name(known, name) && catalog.is_a(relation, *definer) =>
        {
            Some((*definer, it))
        }
        _ => None,
    });
    let inherited: Vec<_> = inherited.collect();
    let is_overridden =
        |definer| inherited.iter().any(|&(it, _)| it != definer && catalog.is_a(it, definer));
    let nearest: Vec<_> =
        inherited.iter().filter(|(definer, _)| !is_overridden(*definer)).collect();
    let mut relation = relation;
    loop {
        if let Some((_, definition)) = nearest.iter().find(|(definer, _)| *definer == relation) {
            return Some(definition);
        }
        let leads_on =
            |above: &&RelationId| nearest.iter().any(|(it, _)| catalog.is_a(**above, *it));
        relation =
            *catalog.relation(relation).ok()?.definition().supertypes.iter().find(leads_on)?;
    }
}

/// Each generated relation, with its definition.
pub(crate) fn generators(catalog: &Catalog) -> impl Iterator<Item = (RelationId, &Definition)> {
    catalog.schema().definitions.iter().filter_map(|definition| match definition.kind {
        DefinitionKind::Instances(relation) => Some((relation, definition)),
        _ => None,
    })
}

pub(crate) fn generator(catalog: &Catalog, relation: RelationId) -> Option<&Definition> {
    generators(catalog).find(|(it, _)| *it == relation).map(|(_, definition)| definition)
}

fn require_not_stored(catalog: &Catalog, relation: RelationId, name: &Name) -> Result<()> {
    let relation = catalog.relation(relation)?;
    if relation.member(&name.text).is_some() || name.is("all") {
        return Err(error!(Schema, "{} already has an attribute {}", relation.name(), name.text)
            .at(name.span));
    }
    Ok(())
}

/// The tuples that `new` made for a generated one are found again by their places in it.
fn require_fixed_shape(expr: &Expr) -> Result<()> {
    match &expr.op {
        Op::New(_, slots) if slots.contains(&None) => {
            Err(error!(Misuse, "a generated tuple cannot be given a Tid").at(expr.span))
        }
        Op::New(..) | Op::List => expr.arguments.iter().try_for_each(require_fixed_shape),
        _ if expr.any(&mut |it| matches!(it.op, Op::New(..))) => Err(error!(
            Misuse,
            "in generated tuples, `new` must be a whole value or an element of a list"
        )
        .at(expr.span)),
        _ => Ok(()),
    }
}
