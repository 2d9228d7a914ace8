//! Compiling the statements that have a query: each becomes a program, and a task to do with its rows.

use std::sync::Arc;

use parking_lot::Mutex;
use xquel_grammar::{Call, Edit, EditAction, Expression, Name, Read, Target, Write};
use xquel_storage::{Catalog, Reader, Relation, Type};

use super::Execution;
use crate::error::error;
use crate::molecule::{Arcs, Extent, Operator};
use crate::query::bind::{Binder, Names, Versions};
use crate::query::plan::Eras;
use crate::query::{Column, Duplicates, Era, Kind, Lookup, Output, Program, Select};
use crate::session::Environment;
use crate::{Params, Result};

pub(super) struct Compiled {
    pub program: Arc<Program>,
    pub columns: Arc<[String]>,
    pub task: Task,
}

/// What a statement does with its query's rows.
pub(super) enum Task {
    /// They are the result.
    Rows,
    /// Each holds the arguments of this operator.
    Sets(Operator),
    /// They fill a new relation of this name.
    Into(Name),
    /// Computing them makes the new tuples.
    Append,
    /// The same, without a report: a dump has a statement for each tuple.
    Load,
    /// Each is a tuple, and a value for each of these attributes.
    Replace(Vec<Arc<Lookup>>),
    /// Each is a tuple.
    Delete,
    /// Each is the root of a molecule.
    Edit(EditAction, Extent),
}

/// A prepared statement's last plan, with all that it depends on.
#[derive(Default)]
pub(crate) struct PlanCache(Mutex<Option<Cached>>);

struct Cached {
    catalog: Arc<Catalog>,
    environment: Arc<Environment>,
    compiled: Arc<Compiled>,
}

impl Cached {
    fn fits(
        &self,
        catalog: &Arc<Catalog>,
        environment: &Arc<Environment>,
        params: &Params,
    ) -> bool {
        let same_kind = |(name, kind): &(String, Kind)| {
            params.find(name).is_some_and(|value| Kind::of_value(value.view()) == *kind)
        };
        Arc::ptr_eq(&self.catalog, catalog)
            && Arc::ptr_eq(&self.environment, environment)
            && self.compiled.program.parameters.iter().all(same_kind)
    }
}

impl Execution<'_> {
    /// The statement's plan: the one that it had, if that still fits.
    pub(super) fn compile(
        &self,
        reader: &Reader,
        environment: &Arc<Environment>,
        bind: impl FnOnce(&mut Binder<'_>) -> Result<(Select, Task)>,
    ) -> Result<Arc<Compiled>> {
        let Some(PlanCache(cache)) = self.cache else {
            return self.compile_afresh(reader, environment, bind).map(Arc::new);
        };
        let mut cache = cache.lock();
        if let Some(cached) =
            cache.as_ref().filter(|cached| cached.fits(reader.catalog(), environment, self.params))
        {
            return Ok(Arc::clone(&cached.compiled));
        }
        let compiled = Arc::new(self.compile_afresh(reader, environment, bind)?);
        // What a name after `at` stands for may change.
        *cache = compiled.program.eras.0.is_empty().then(|| Cached {
            catalog: Arc::clone(reader.catalog()),
            environment: Arc::clone(environment),
            compiled: Arc::clone(&compiled),
        });
        Ok(compiled)
    }

    pub(super) fn compile_afresh(
        &self,
        reader: &Reader,
        environment: &Environment,
        bind: impl FnOnce(&mut Binder<'_>) -> Result<(Select, Task)>,
    ) -> Result<Compiled> {
        let (names, versions) = (
            environment.names(reader.catalog(), Some(self.params), &self.origin.source),
            Versions::new(&self.database.engine),
        );
        let mut binder = Binder::new(Names { versions: Some(&versions), ..names });
        let (select, task) = bind(&mut binder)?;
        let changed = select
            .output
            .columns
            .first()
            .filter(|_| matches!(task, Task::Replace(_) | Task::Delete | Task::Edit(..)));
        if let Some(Column { value, .. }) =
            changed.filter(|column| column.value.era != Era::PRESENT)
        {
            let hint =
                "join it to a variable without `at`, as in `where new = old`, and change that"
                    .to_owned();
            return Err(error!(ReadOnly, "what is read `at` a version cannot be changed")
                .with_hint(hint)
                .at(value.span));
        }
        let columns = select.output.columns.iter().map(|column| column.name.clone()).collect();
        Ok(Compiled {
            program: Arc::new(Program {
                eras: Eras(versions.all()),
                ..Program::new(select, binder.bound, reader.snapshot())
            }),
            columns,
            task,
        })
    }
}

pub(super) fn read(binder: &mut Binder<'_>, read: &Read) -> Result<(Select, Task)> {
    match read {
        Read::Retrieve(select) => Ok((binder.select(select)?, Task::Rows)),
        Read::RetrieveSet { set, qualification, limit } => {
            let (select, operator) =
                arguments(binder, set, qualification.as_ref(), limit.as_ref())?;
            Ok((select, Task::Sets(operator)))
        }
        Read::Print(names) if names.len() == 1 => print(binder, &names[0]),
        _ => Err(no_plan()),
    }
}

/// `print R` is `retrieve (R.all)`, whatever variable may have R's name. As in the TIME paper, a
/// relation that takes part in the graph shows its Tids too. A flat one prints as in QUEL.
pub(super) fn print(binder: &mut Binder<'_>, name: &Name) -> Result<(Select, Task)> {
    let select = binder.query(None, |binder| {
        let tuple = binder.relation_variable(name)?;
        let mut columns = binder.attributes_of(&tuple, name)?;
        let catalog = binder.catalog();
        if catalog
            .find(&name.text)
            .is_some_and(|relation| columns.is_empty() || is_in_graph(catalog, relation))
        {
            columns.insert(0, binder.column_named(&tuple, "Tid".into(), name)?);
        }
        Ok(Output { columns, ..Output::default() })
    })?;
    Ok((select, Task::Rows))
}

/// Whether a relation has a reference field, or one of some relation may name its tuples.
fn is_in_graph(catalog: &Catalog, relation: &Relation) -> bool {
    catalog.relations().any(|other| {
        let mut references = other
            .fields()
            .iter()
            .map(|field| &field.attribute)
            .filter(|attribute| *attribute.ty.innermost() == Type::Ref);
        references.any(|attribute| other.id() == relation.id() || attribute.admits(relation))
    })
}

/// Whether [`write`] can compile a statement.
pub(super) fn has_query(write: &Write) -> bool {
    use Write::{Append, Delete, Edit, LoadTuple, Replace, RetrieveInto};
    matches!(
        write,
        RetrieveInto(..)
            | Append { .. }
            | LoadTuple { .. }
            | Replace { .. }
            | Delete { .. }
            | Edit(_)
    )
}

pub(super) fn write(binder: &mut Binder<'_>, write: &Write) -> Result<(Select, Task)> {
    match write {
        Write::RetrieveInto(name, select) => {
            let mut select = binder.select(select)?;
            select.output.sort_and_drop_duplicates();
            Ok((select, Task::Into(name.clone())))
        }
        Write::Append { relation, targets, qualification } => {
            let creation = |binder: &mut Binder<'_>| {
                Ok(Output::of([binder.creation(relation, targets, relation.span)?]))
            };
            Ok((binder.query(qualification.as_ref(), creation)?, Task::Append))
        }
        Write::LoadTuple { relation, tid, values } => Ok((
            binder
                .query(None, |binder| Ok(Output::of([binder.loading(relation, *tid, values)?])))?,
            Task::Load,
        )),
        Write::Replace { variable, targets, qualification } => {
            replace(binder, variable, targets, qualification.as_ref())
        }
        Write::Delete { tuple, qualification } => Ok((
            binder
                .query(qualification.as_ref(), |binder| Ok(Output::of([binder.tuple(tuple)?])))?,
            Task::Delete,
        )),
        Write::Edit(edit) => self::edit(binder, edit),
        _ => Err(no_plan()),
    }
}

fn replace(
    binder: &mut Binder<'_>,
    variable: &Name,
    targets: &[Target],
    qualification: Option<&Expression>,
) -> Result<(Select, Task)> {
    let mut attributes = Vec::new();
    let select = binder.query(qualification, |binder| {
        let tuple = binder.variable(variable)?;
        let tuple = binder.as_tuple(tuple)?;
        let assignments = binder.assignments(
            &tuple.kind.relations().to_vec(binder.catalog()),
            Some(&tuple),
            targets,
        )?;
        let mut output = Output::of([tuple]);
        for assignment in assignments {
            output
                .columns
                .push(Column { name: assignment.attribute.name.clone(), value: assignment.value });
            attributes.push(assignment.attribute);
        }
        Ok(output)
    })?;
    Ok((select, Task::Replace(attributes)))
}

fn edit(binder: &mut Binder<'_>, edit: &Edit) -> Result<(Select, Task)> {
    let (select, operator) = arguments(binder, &edit.set, edit.qualification.as_ref(), None)?;
    let (Operator::Closure(arcs @ (Arcs::Down | Arcs::Contents)), 1) =
        (operator, edit.set.arguments.len())
    else {
        return Err(error!(
            Misuse,
            "only `objects(α)` and `contents(α)` can be copied, split or deleted whole"
        )
        .at(edit.set.span));
    };
    let sharing =
        edit.sharing.iter().map(|name| Ok(binder.relation(name)?.id())).collect::<Result<_>>()?;
    Ok((select, Task::Edit(edit.action, Extent { arcs, sharing })))
}

/// The query of the distinct bindings of an operator's arguments.
pub(super) fn arguments(
    binder: &mut Binder<'_>,
    set: &Call,
    qualification: Option<&Expression>,
    limit: Option<&Expression>,
) -> Result<(Select, Operator)> {
    let mut operator = Operator::Closure(Arcs::Down);
    let select = binder.query(qualification, |binder| {
        let arguments;
        (operator, arguments) = binder.set(set)?;
        Ok(Output {
            duplicates: Duplicates::Drop,
            limit: binder.limit(limit)?,
            ..Output::of(arguments)
        })
    })?;
    Ok((select, operator))
}

fn no_plan() -> crate::Error {
    error!(Misuse, "this statement has no plan to explain")
}
