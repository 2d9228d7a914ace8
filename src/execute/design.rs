//! The statements about design values, and the start of any query that reads one.

use std::sync::Arc;

use xquel_grammar::{Design, ExpressionKind, Name, Procedure, Values};
use xquel_storage::{Definition, DefinitionKind, Reader, Transaction};

use super::compile::{Compiled, Task};
use super::{Execution, definition};
use crate::design::decider::Decider;
use crate::design::key::Key;
use crate::design::procedure::Query;
use crate::design::records::Records;
use crate::design::{self, Subject, parameters};
use crate::error::error;
use crate::query::bind::{Binder, find_relation};
use crate::query::run::Run;
use crate::query::{Duplicates, Kind, Op, Output};
use crate::session::Environment;
use crate::{Action, Error, Report, Result, Rows, Schema, Value};

/// How many levels of `why` are indented.
const INDENTED_LEVELS: usize = 24;

impl Execution<'_> {
    /// Starts a query that only reads. If it reads design values, a first run decides them.
    pub(super) fn start_reading(&self, compiled: &Compiled, mut reader: Reader) -> Result<Run> {
        if compiled.program.derivation.is_none() {
            return self.start(compiled, reader);
        }
        self.database
            .deciding(&mut reader, |decider, reader| self.rehearsed(compiled, reader, decider))
    }

    /// The same for the query of a change.
    pub(super) fn start_writing(
        &self,
        compiled: &Compiled,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<Run> {
        if compiled.program.derivation.is_none() {
            return self.start(compiled, transaction.reader().fork());
        }
        let decider = Decider::new(&environment.functions);
        let run = self.rehearsed(compiled, transaction.reader(), &decider)?;
        design::decide(transaction, &decider, &[])?;
        Ok(run)
    }

    fn rehearsed(&self, compiled: &Compiled, reader: &Reader, decider: &Decider) -> Result<Run> {
        let start = || {
            Ok::<_, Error>(self.start(compiled, reader.fork())?.deriving(Arc::new(decider.clone())))
        };
        let (mut rehearsal, mut row) = (start()?, Vec::new());
        while rehearsal.next(&mut row)? {
            rehearsal.take_created().for_each(drop);
        }
        start()
    }

    pub(super) fn design(
        &self,
        statement: &Design,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<Report> {
        let catalog = Arc::clone(transaction.catalog());
        let decider = Decider::new(&environment.functions);
        let (kind, name) = match statement {
            Design::Define(procedure) => {
                return self.define_procedure(procedure, transaction, environment);
            }
            Design::Set(name, value) => {
                let value = self.constant(value, &Kind::Any, transaction.reader(), environment)?;
                let erased =
                    design::set(transaction, &name.text, value).map_err(|it| it.at(name.span))?;
                return Ok(Report::of_values(Action::Forgotten, erased));
            }
            Design::Decide(values) => {
                let keys = self.keys(values, transaction.reader(), environment, &decider)?;
                return Ok(Report::of_values(
                    Action::Decided,
                    design::decide(transaction, &decider, &keys)?,
                ));
            }
            Design::Forget(values) => {
                let keys = self.keys(values, transaction.reader(), environment, &decider)?;
                return Ok(Report::of_values(
                    Action::Forgotten,
                    design::forget(transaction, &keys)?,
                ));
            }
            Design::DestroyParameter(name) => {
                let parameter = parameters::require(transaction.reader(), &name.text)
                    .map_err(|it| it.at(name.span))?;
                transaction.delete([parameter.tuple])?;
                return Ok(Report::default());
            }
            Design::DestroyAttribute(variable, name) => {
                let relation = Binder::new(environment.names(&catalog, None, &self.origin.source))
                    .take_as_subject(variable)?;
                (DefinitionKind::Attribute(relation, name.text.clone()), name)
            }
            Design::DestroyInstances(name) => {
                (DefinitionKind::Instances(find_relation(&catalog, name)?.id()), name)
            }
            Design::DestroyDiagnosis(name) => (DefinitionKind::Diagnosis(name.text.clone()), name),
        };
        if !catalog.schema().definitions.iter().any(|it| kind.supersedes(&it.kind)) {
            return Err(error!(Name, "nothing defines {}", definition::describe(&catalog, &kind))
                .at(name.span));
        }
        redefine(transaction, &kind, None)?;
        definition::require_intact(&catalog, transaction.catalog(), environment)?;
        Ok(Report::default())
    }

    fn define_procedure(
        &self,
        procedure: &Procedure,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<Report> {
        Records::require(transaction)?;
        let source = &self.origin.source;
        // An attribute's procedure may read that attribute of other tuples, so it is declared first.
        if let Procedure::Attribute { variable, name, .. } = procedure {
            let relation = Binder::new(environment.names(transaction.catalog(), None, source))
                .take_as_subject(variable)?;
            redefine(
                transaction,
                &DefinitionKind::Attribute(relation, name.text.clone()),
                Some(String::new()),
            )?;
        }
        let query = Query::bind(environment.names(transaction.catalog(), None, source), procedure)?;
        let text = definition::text(&query.bound, &self.origin)?;
        if let Procedure::Parameter(Name { text: name, .. }, _) = procedure {
            parameters::put(transaction, name, &text, None)?;
        } else if let Some(kind) = &query.kind {
            redefine(transaction, kind, Some(text))?;
        }
        Ok(Report::default())
    }

    /// The values that `X [where Q]` names.
    fn keys(
        &self,
        values: &Values,
        reader: &mut Reader,
        environment: &Environment,
        decider: &Decider,
    ) -> Result<Vec<Key>> {
        let Values { expression, qualification } = values;
        let subject = match (&expression.kind, qualification) {
            (ExpressionKind::Derived(name), None) => Some(Subject::Parameter(&name.text)),
            (ExpressionKind::Name(name), None) => Some(Subject::Instances(&name.text)),
            _ => None,
        };
        if let Some(subject) = subject {
            return Ok(vec![subject.key(reader).map_err(|error| error.at(expression.span))?]);
        }
        let mut name = String::new();
        let compiled = self.compile_afresh(reader, environment, |binder| {
            let select = binder.query(qualification.as_ref(), |binder| {
                let mut expr = binder.expression(expression)?;
                let (Op::Derived(derived), Some(tuple)) = (expr.op, expr.arguments.pop()) else {
                    let hint =
                        "write `@NAME`, `α.NAME [where Q]` or a generated relation".to_owned();
                    return Err(error!(Misuse, "this is not a design value")
                        .with_hint(hint)
                        .at(expression.span));
                };
                if tuple.era != crate::query::Era::PRESENT {
                    return Err(error!(Misuse, "a value `at` a version can only be retrieved")
                        .at(expression.span));
                }
                name.clone_from(&derived.name);
                Ok(Output { duplicates: Duplicates::Drop, ..Output::of([tuple]) })
            })?;
            Ok((select, Task::Rows))
        })?;
        let tuples =
            self.start(&compiled, reader.fork())?.deriving(Arc::new(decider.clone())).tuples()?;
        // A variable may also range over relations that store the attribute, or lack it.
        Ok(tuples
            .into_iter()
            .filter_map(|tuple| Subject::Attribute(tuple, &name).key(reader).ok())
            .collect())
    }

    pub(super) fn why(
        &self,
        values: &Values,
        mut reader: Reader,
        environment: &Environment,
    ) -> Result<Rows> {
        let reasons = self.database.deciding(&mut reader, |decider, reader| {
            let keys = self.keys(values, reader, environment, decider)?;
            design::why(decider, reader, &keys)
        })?;
        let rows = reasons.into_iter().map(|reason| {
            let name = "  ".repeat(reason.depth.min(INDENTED_LEVELS)) + &reason.name;
            vec![
                Value::Int(reason.depth as i64),
                name.into(),
                reason.value,
                reason.source.to_string().into(),
            ]
        });
        Ok(Rows::listed(
            Schema::of(reader.catalog()),
            &["depth", "name", "value", "source"],
            rows.collect(),
        ))
    }

    pub(super) fn diagnose(&self, mut reader: Reader, environment: &Environment) -> Result<Rows> {
        let found = self.database.deciding(&mut reader, |decider, reader| {
            design::diagnose(decider, reader, &environment.functions)
        })?;
        let rows =
            found.into_iter().map(|it| vec![it.name.into(), it.tuple.into(), it.message.into()]);
        Ok(Rows::listed(
            Schema::of(reader.catalog()),
            &["diagnosis", "tuple", "message"],
            rows.collect(),
        ))
    }
}

/// Removes the definition of a kind, and with a text makes another, which comes last.
fn redefine(
    transaction: &mut Transaction,
    kind: &DefinitionKind,
    text: Option<String>,
) -> Result<()> {
    transaction.alter(|schema| {
        schema.definitions.retain(|definition| !kind.supersedes(&definition.kind));
        schema.definitions.extend(text.map(|text| Definition { kind: kind.clone(), text }));
        Ok(())
    })
}
