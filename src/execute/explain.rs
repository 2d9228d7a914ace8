//! `explain`: a statement's plan, and for one that changes data, what it would change.

use std::sync::Arc;
use std::time::Instant;

use xquel_grammar::{Statement, StatementKind, Write};
use xquel_storage::Transaction;

use super::compile::{self, Task};
use super::{Execution, change};
use crate::error::error;
use crate::molecule::Operator;
use crate::query::name_of;
use crate::query::plan::explain;
use crate::session::{Environment, Finish};
use crate::{Outcome, Output, Report, Result, Rows, Value};

impl Execution<'_> {
    pub(super) fn explain(&self, statement: &Statement, analyze: bool) -> Result<Outcome> {
        let started = Instant::now();
        let mut lines = match &statement.kind {
            StatementKind::Read(read) => self.explain_read(read, analyze)?,
            StatementKind::Write(write) => {
                self.database.write(Finish::Undo, |transaction, environment| {
                    self.rehearse(write, analyze, transaction, environment)
                })?
            }
            _ => {
                return Err(
                    error!(Misuse, "this statement has no plan to explain").at(statement.span)
                );
            }
        };
        if analyze {
            lines.push(format!("time: {:.3} ms", started.elapsed().as_secs_f64() * 1e3));
        }
        let rows = lines.into_iter().map(|line| vec![Value::from(line)]).collect();
        Ok(Output::Rows(Rows::listed(self.database.schema()?, &["plan"], rows)).into())
    }

    fn explain_read(&self, read: &xquel_grammar::Read, analyze: bool) -> Result<Vec<String>> {
        let environment = Arc::clone(&self.database.session()?.environment);
        let reader = self.database.reader()?;
        let compiled =
            self.compile_afresh(&reader, &environment, |binder| compile::read(binder, read))?;
        let mut run = self.start(&compiled, reader.fork())?;
        let (mut row, mut set, mut results) = (Vec::new(), Vec::new(), 0_u64);
        while analyze && run.next(&mut row)? {
            results += 1;
            if let Task::Sets(operator) = compiled.task {
                set.clear();
                run.set(operator, &row, &mut set)?;
            }
        }
        let mut lines = explain(&compiled.program, reader.catalog(), analyze.then(|| run.counts()));
        if let Task::Sets(operator) = compiled.task {
            lines.insert(0, format!("{} of each of these:", name_of(&Operator::NAMED, operator)));
        }
        lines.extend(analyze.then(|| format!("results: {results}")));
        Ok(lines)
    }

    /// Makes a change that is about to be undone, and describes it.
    fn rehearse(
        &self,
        write: &Write,
        analyze: bool,
        transaction: &mut Transaction,
        environment: &Arc<Environment>,
    ) -> Result<Vec<String>> {
        let reader = transaction.reader().fork();
        if !compile::has_query(write) {
            return Ok(consequences(&self.write(write, transaction, environment)?.report));
        }
        let compiled =
            self.compile_afresh(&reader, environment, |binder| compile::write(binder, write))?;
        let mut run = self.start(&compiled, reader.fork())?;
        let outcome = change::apply(&compiled, &mut run, transaction)?;
        let mut lines = explain(&compiled.program, reader.catalog(), analyze.then(|| run.counts()));
        lines.extend(consequences(&outcome.report));
        Ok(lines)
    }
}

fn consequences(report: &Report) -> Vec<String> {
    let lines: Vec<_> = report
        .counts()
        .filter(|count| !count.relation.is_empty())
        .map(|count| format!("would be {}: {} {}", count.action, count.tuples, count.relation))
        .collect();
    if lines.is_empty() { vec!["no tuple would change".to_owned()] } else { lines }
}
