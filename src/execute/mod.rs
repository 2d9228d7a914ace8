//! Executing one statement: the place where the syntax tree meets the connection.

mod branching;
mod change;
mod compile;
mod declaration;
mod define;
pub(crate) mod definition;
mod design;
mod destroy;
mod dump;
mod explain;
#[cfg_attr(not(feature = "exchange"), path = "without_exchange.rs")]
mod files;
mod help;
pub(crate) mod integrity;
mod relation;
#[cfg(feature = "exchange")]
mod source;

use std::collections::VecDeque;
use std::sync::Arc;

use xquel_grammar::{Expression, Range, Read, Statement, StatementKind, Write};
use xquel_storage::{Catalog, Reader, Transaction, fold_name};

use self::compile::{Compiled, Task};
use crate::error::error;
use crate::query::bind::{Binder, Declaration, Names, Versions};
use crate::query::run::Run;
use crate::query::{Kind, Output as Columns, Program};
use crate::script::Origin;
use crate::session::{Environment, Finish, Owner};
use crate::{Database, Molecules, Outcome, Output, Params, Result, Rows, Schema, Value};

pub(crate) use compile::PlanCache;
pub(crate) use dump::Dump;

/// One run of one statement.
pub(crate) struct Execution<'a> {
    pub database: &'a Database,
    pub params: &'a Params,
    pub origin: Origin,
    /// Where a prepared statement keeps its plan.
    pub cache: Option<&'a PlanCache>,
}

impl Environment {
    pub fn names<'a>(
        &'a self,
        catalog: &'a Catalog,
        params: Option<&'a Params>,
        source: &'a str,
    ) -> Names<'a> {
        Names {
            catalog,
            ranges: &self.ranges,
            functions: &self.functions,
            deriver: crate::design::decider::start,
            params,
            versions: None,
            source,
        }
    }

    /// Records the variables of a `range` statement, whose spans point into `source`.
    pub fn declare(&mut self, range: &Range, source: &str) {
        self.ranges.extend(
            Declaration::of(range, source).map(|range| (fold_name(&range.name), Arc::new(range))),
        );
    }
}

impl Execution<'_> {
    /// Runs the statement. If it has several outcomes, those after the first go to `more`.
    pub fn run(&self, statement: &Statement, more: &mut VecDeque<Outcome>) -> Result<Outcome> {
        let database = self.database;
        database.interrupt.check()?;
        database.require_allowed(&statement.kind)?;
        match &statement.kind {
            StatementKind::Read(read) => return self.read(read, more),
            StatementKind::Write(write) => {
                let is_load = matches!(write, Write::LoadTuple { .. } | Write::LoadLastTid { .. });
                let finish = if is_load { Finish::Defer } else { Finish::Keep };
                let (mut outcome, report) = database
                    .write_reporting(finish, |transaction, environment| {
                        self.write(write, transaction, environment)
                    })?;
                outcome.report.absorb(report);
                return Ok(outcome);
            }
            StatementKind::Explain { analyze, statement } => {
                return self.explain(statement, *analyze);
            }
            StatementKind::Branching(branching) => {
                return self.branching(branching).map(Outcome::from);
            }
            StatementKind::Range(range) => self.range(range)?,
            StatementKind::Begin => database.begin()?,
            StatementKind::Commit => database.end(Owner::Statement, true)?,
            StatementKind::Abort => database.end(Owner::Statement, false)?,
            StatementKind::Compact => {
                database.require_no_transaction("compact cannot run")?;
                database.begin_on_main(database.engine.settings().busy_timeout)?.compact()?;
            }
        }
        Ok(Outcome::default())
    }

    fn range(&self, range: &Range) -> Result<()> {
        /// Each is bound by itself, and keeps a copy of the range.
        const MAX_VARIABLES: usize = 256;
        if let Some(name) = range.variables.get(MAX_VARIABLES) {
            return Err(
                error!(Limit, "one `range` can declare {MAX_VARIABLES} variables").at(name.span)
            );
        }
        let source = &*self.origin.source;
        let (mut session, text) =
            (self.database.session()?, &source[range.source_span.start..range.source_span.end]);
        // A prepared text declares its variables on every run, which must not cost it its plans.
        let is_declared = |name: &xquel_grammar::Name| {
            session
                .environment
                .ranges
                .get(&fold_name(&name.text))
                .is_some_and(|known| known.text == text && known.name == name.text)
        };
        if self.cache.is_some() && range.variables.iter().all(is_declared) {
            return Ok(());
        }
        let (snapshot, versions) =
            (session.snapshot(&self.database.engine)?, Versions::new(&self.database.engine));
        for declaration in Declaration::of(range, source) {
            Binder::new(Names {
                versions: Some(&versions),
                ..session.environment.names(snapshot.catalog(), None, source)
            })
            .declare(&declaration)?;
        }
        Arc::make_mut(&mut session.environment).declare(range, source);
        Ok(())
    }

    fn read(&self, read: &Read, more: &mut VecDeque<Outcome>) -> Result<Outcome> {
        let environment = &Arc::clone(&self.database.session()?.environment);
        let mut reader = self.database.reader()?;
        let output = match read {
            Read::Retrieve(_) | Read::RetrieveSet { .. } => {
                let compiled =
                    self.compile(&reader, environment, |binder| compile::read(binder, read))?;
                self.open(&compiled, reader)?
            }
            Read::Print(names) => {
                let tables = names.iter().map(|name| {
                    let compiled = self.compile_afresh(&reader, environment, |binder| {
                        compile::print(binder, name)
                    })?;
                    self.open(&compiled, reader.fork()).map(Outcome::from)
                });
                more.extend(tables.collect::<Result<Vec<_>>>()?);
                return Ok(more.pop_front().unwrap_or_default());
            }
            Read::Help(topic) => Output::Rows(help::help(
                reader.snapshot(),
                &self.database.branches()?,
                topic.as_ref(),
            )?),
            Read::Diff(names) => Output::Rows(self.diff(names)?),
            Read::History { tuple, qualification } => {
                Output::Rows(self.history(tuple, qualification.as_ref(), reader, environment)?)
            }
            Read::Why(values) => Output::Rows(self.why(values, reader, environment)?),
            Read::Diagnose => Output::Rows(self.diagnose(reader, environment)?),
            Read::Backup(directory) => {
                let place = self.text(directory, &reader, environment)?;
                environment.denials.write(&place, |path| self.database.back_up(path))?;
                Output::None
            }
            Read::Check => Output::Rows(self.check(&mut reader)?),
            Read::Dump(file) => self.dump(file.as_ref(), reader, environment)?,
            Read::CopyInto(_) | Read::Export(_) => {
                return self.write_file(read, reader, environment).map(Outcome::from);
            }
        };
        Ok(output.into())
    }

    /// Starts a query, which goes on as its output is read.
    fn open(&self, compiled: &Compiled, reader: Reader) -> Result<Output> {
        let (run, origin) = (self.start_reading(compiled, reader)?, self.origin.clone());
        Ok(match compiled.task {
            Task::Sets(operator) => Output::Molecules(Molecules::new(run, operator, origin)),
            _ => Output::Rows(Rows::of_query(run, Arc::clone(&compiled.columns), origin)),
        })
    }

    fn start(&self, compiled: &Compiled, reader: Reader) -> Result<Run> {
        Run::new(Arc::clone(&compiled.program), reader, self.params)
    }

    fn check(&self, reader: &mut Reader) -> Result<Rows> {
        let problems = xquel_storage::check(&self.database.engine, reader)?;
        let failure = problems.first().map(|first| {
            let count = if problems.len() == 1 {
                "a problem".to_owned()
            } else {
                format!("{} problems", problems.len())
            };
            let found = format!("check found {count}, starting with {}", first.description);
            let only_dangles = problems.iter().all(|problem| problem.kind == "reference");
            self.origin.blame(match only_dangles && reader.snapshot().is_relaxed() {
                true => error!(Dangling, "the workspace cannot be checked in as it is: {found}"),
                false => error!(Damaged, "the database is damaged: {found}"),
            })
        });
        let rows = problems
            .into_iter()
            .map(|problem| vec![problem.kind.into(), problem.description.into()]);
        Ok(Rows::listed(Schema::of(reader.catalog()), &["kind", "problem"], rows.collect())
            .ending_with(failure))
    }

    fn write(
        &self,
        write: &Write,
        transaction: &mut Transaction,
        environment: &Arc<Environment>,
    ) -> Result<Outcome> {
        match write {
            Write::Define(define) => {
                self.define(define, transaction, environment).map(Outcome::from)
            }
            Write::Design(design) => {
                self.design(design, transaction, environment).map(Outcome::from)
            }
            Write::Import { .. } | Write::CopyFrom(_) | Write::DestroyModel(_) => {
                self.read_file(write, transaction, environment).map(Outcome::from)
            }
            Write::LoadLastTid { relation, tid } => {
                change::load_last_tid(transaction, relation, *tid)
            }
            _ => {
                let compiled = self.compile(transaction.reader(), environment, |binder| {
                    compile::write(binder, write)
                })?;
                let mut run = self.start_writing(&compiled, transaction, environment)?;
                change::apply(&compiled, &mut run, transaction)
            }
        }
    }

    /// The value of an expression without variables.
    fn constant(
        &self,
        expression: &Expression,
        kind: &Kind,
        reader: &Reader,
        environment: &Environment,
    ) -> Result<Value> {
        let mut binder = Binder::new(environment.names(
            reader.catalog(),
            Some(self.params),
            &self.origin.source,
        ));
        let select =
            binder.query(None, |binder| Ok(Columns::of([binder.closed(expression, kind)?])))?;
        let program = Program::new(select, binder.bound, reader.snapshot());
        let mut row = Vec::new();
        Run::new(Arc::new(program), reader.fork(), self.params)?.next(&mut row)?;
        Ok(row.pop().unwrap_or_default())
    }

    /// The same for one that must give text, such as a file's name.
    fn text(
        &self,
        expression: &Expression,
        reader: &Reader,
        environment: &Environment,
    ) -> Result<String> {
        let value = self.constant(expression, &Kind::TEXT, reader, environment)?;
        let text = value.view().as_str().map(str::to_owned);
        text.ok_or_else(|| {
            error!(Type, "expected text, but this is {}", value.view().kind()).at(expression.span)
        })
    }
}
