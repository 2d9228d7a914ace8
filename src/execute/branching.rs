//! The statements about workspaces, versions and locks, which `history` implements.

use std::sync::Arc;

use xquel_grammar::{Branching, Call, Expression, Name, Side};
use xquel_storage::{Reader, Transaction};

use super::Execution;
use super::compile::{self, Task};
use crate::error::error;
use crate::history::{self, Keeping, locks};
use crate::molecule::{Arcs, Operator};
use crate::query::bind::Binder;
use crate::query::{Duplicates, Era, Kind, Output};
use crate::session::{Environment, Finish};
use crate::{Report, Result, Rows, Schema, Value};

impl Execution<'_> {
    pub(super) fn branching(&self, statement: &Branching) -> Result<Report> {
        let database = self.database;
        let keeping = |side: &Option<Side>| match side {
            None => Keeping::Neither,
            Some(Side::Mine) => Keeping::Mine,
            Some(Side::Theirs) => Keeping::Theirs,
        };
        let named = |name: &Expression, act: &dyn Fn(&str) -> Result<()>| {
            act(&self.label(name)?).map_err(|error| error.at(name.span))
        };
        match statement {
            Branching::CreateWorkspace(name) => {
                named(name, &|name| database.create_workspace(name))?
            }
            Branching::DestroyWorkspace(name) => {
                named(name, &|name| database.destroy_workspace(name))?
            }
            Branching::SaveVersion(name, note) => {
                let note = note.as_ref().map(|note| self.label(note)).transpose()?;
                named(name, &|name| database.save_version(name, note.as_deref()))?;
            }
            Branching::DestroyVersion(name) => named(name, &|name| database.destroy_version(name))?,
            Branching::Use(name) => named(name, &|name| database.use_branch(name))?,
            Branching::Restore(name) => named(name, &|name| database.restore(name))?,
            Branching::LockSet(set, qualification) => {
                database.write(Finish::Keep, |transaction, environment| {
                    self.lock_set(set, qualification.as_ref(), transaction, environment)
                })?
            }
            Branching::LockWhere(variable, qualification) => {
                database.write(Finish::Keep, |transaction, environment| {
                    self.lock_where(variable, qualification.as_ref(), transaction, environment)
                })?
            }
            Branching::Unlock => database.unlock()?,
            Branching::Checkin(side) => return database.checkin(keeping(side)),
            Branching::Refresh(side) => return database.refresh(keeping(side)),
        }
        Ok(Report::default())
    }

    /// A name or a note. It reads nothing, so it does for a connection whose branch is gone.
    fn label(&self, label: &Expression) -> Result<String> {
        let reader = Reader::new(self.database.engine.snapshot(), self.database.interrupt.clone());
        self.text(label, &reader, &Environment::default())
    }

    fn statement_text(&self) -> &str {
        &self.origin.source[self.origin.span.start..self.origin.span.end]
    }

    fn lock_set(
        &self,
        set: &Call,
        qualification: Option<&Expression>,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<()> {
        let reader = transaction.reader().fork();
        let compiled = self.compile_afresh(&reader, environment, |binder| {
            let (select, operator) = compile::arguments(binder, set, qualification, None)?;
            Ok((select, Task::Sets(operator)))
        })?;
        let (Task::Sets(Operator::Closure(arcs @ (Arcs::Down | Arcs::Contents))), 1, Era::PRESENT) =
            (&compiled.task, set.arguments.len(), compiled.program.main.era())
        else {
            return Err(error!(Misuse, "only `objects(α)` and `contents(α)` can be locked whole")
                .at(set.span));
        };
        let roots = self.start(&compiled, reader)?.tuples()?;
        locks::lock_molecules(transaction, environment, *arcs, &roots, self.statement_text())
    }

    fn lock_where(
        &self,
        variable: &Name,
        qualification: Option<&Expression>,
        transaction: &mut Transaction,
        environment: &Environment,
    ) -> Result<()> {
        let catalog = Arc::clone(transaction.catalog());
        let names = environment.names(&catalog, Some(self.params), &self.origin.source);
        let predicate =
            locks::Predicate::declared(names, variable, qualification, self.statement_text())?;
        locks::lock_predicate(transaction, environment, &predicate, self.statement_text())
    }

    pub(super) fn diff(&self, names: &[Expression; 2]) -> Result<Rows> {
        let [old, new] = names.each_ref().map(|name| {
            self.database.reader_at(&self.label(name)?).map_err(|error| error.at(name.span))
        });
        let diff = history::Diff::new(old?, new?)?;
        let schema = diff.schema().clone();
        let rows = diff.map(|difference| {
            let it = difference?;
            Ok(vec![
                it.change.to_string().into(),
                it.tuple.into(),
                it.attribute.into(),
                it.old,
                it.new,
            ])
        });
        Ok(Rows::made(schema, &["change", "tuple", "attribute", "old", "new"], rows))
    }

    pub(super) fn history(
        &self,
        tuple: &Expression,
        qualification: Option<&Expression>,
        reader: Reader,
        environment: &Environment,
    ) -> Result<Rows> {
        let compiled = self.compile_afresh(&reader, environment, |binder| {
            // The tuple need not exist any more.
            let tuple = |binder: &mut Binder<'_>| {
                Ok(Output {
                    duplicates: Duplicates::Drop,
                    ..Output::of([binder.expecting(tuple, &Kind::TUPLE)?])
                })
            };
            Ok((binder.query(qualification, tuple)?, Task::Rows))
        })?;
        let mut run = self.start(&compiled, reader)?;
        let (tuples, schema) = (run.tuples()?, Schema::of(&run.catalog()));
        let rows = self.database.events(&tuples)?.into_iter().map(|(version, differences)| {
            let attributes: Value =
                differences.iter().filter_map(|it| it.attribute.clone()).collect();
            let (change, tuple) = (differences[0].change.to_string(), differences[0].tuple);
            vec![version.name.into(), change.into(), tuple.into(), attributes, version.note.into()]
        });
        Ok(Rows::listed(
            schema,
            &["version", "change", "tuple", "attributes", "note"],
            rows.collect(),
        ))
    }
}
