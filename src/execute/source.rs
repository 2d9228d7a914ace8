//! The source of an `export`, as the query that each kind of format needs of it.
//!
//! A tuple α stands for `contents(α)` in a table, a graph or a model, and for its solid in the other formats.

use std::sync::Arc;

use xquel_grammar::{Call, Export, ExportSource, Expression, ExpressionKind, Name};
use xquel_storage::Reader;

use super::Execution;
use super::compile::{self, Compiled, Task};
use crate::error::error;
use crate::exchange::{self, Selection};
use crate::molecule::Operator;
use crate::query::bind::Binder;
use crate::query::{Select, named};
use crate::session::Environment;
use crate::{Molecules, Result};

pub(super) struct Source<'a> {
    pub execution: &'a Execution<'a>,
    pub export: &'a Export,
    pub reader: Reader,
    pub environment: &'a Arc<Environment>,
}

impl exchange::Source for Source<'_> {
    fn model(&self) -> Result<Option<(String, Reader)>> {
        let ExportSource::Model(name) = &self.export.source else { return Ok(None) };
        let select = &self.export.select;
        if select.qualification.is_some() || select.ordering.is_some() || select.limit.is_some() {
            let hint = "to choose from it, export a variable: `from w where ...`".to_owned();
            return Err(error!(Misuse, "a model is exported whole").with_hint(hint).at(name.span));
        }
        Ok(Some((self.execution.text(name, &self.reader, self.environment)?, self.reader.fork())))
    }

    fn rows(self) -> Result<Selection> {
        let compiled = self.compile(rows_or_sets)?;
        self.execution.selection(&compiled, self.reader)
    }

    fn sets(self) -> Result<(Molecules, Reader)> {
        let compiled = self.compile(rows_or_sets)?;
        let Task::Sets(operator) = compiled.task else {
            return Err(error!(Misuse, "a target list gives rows, and this format holds tuples")
                .with_hint("export a tuple or a set operator, without parentheses".to_owned()));
        };
        let mut run = self.execution.start_reading(&compiled, self.reader)?;
        let reader = run.results().fork();
        Ok((Molecules::new(run, operator, self.execution.origin.clone()), reader))
    }

    #[cfg(feature = "solids")]
    fn solids(mut self) -> Result<exchange::Solids> {
        let (mut values, mut row) = (Vec::new(), Vec::new());
        if let Some((name, mut reader)) = self.model()? {
            values
                .extend(exchange::projects(&mut reader, &name)?.into_iter().map(crate::Value::Ref));
        } else {
            let mut run =
                self.execution.start_reading(&self.compile(solids)?, self.reader.fork())?;
            self.reader = run.results().fork();
            while run.next(&mut row)? {
                run.gather(&row)?;
                values.extend(row.pop().filter(|value| !value.view().is_null()));
            }
        }
        let evaluator = crate::solid::Evaluator::new(Arc::clone(&self.execution.database.solids));
        Ok(exchange::Solids { values, reader: self.reader, evaluator })
    }
}

impl Source<'_> {
    /// A prepared statement's plan is not kept: a parameter may name a file of another kind next time.
    fn compile(
        &self,
        bind: fn(&mut Binder<'_>, &Export) -> Result<(Select, Task)>,
    ) -> Result<Compiled> {
        let Self { execution, export, reader, environment } = self;
        execution.compile_afresh(reader, environment, |binder| bind(binder, export))
    }
}

/// The query of a target list, or of the arguments of a set operator.
fn rows_or_sets(binder: &mut Binder<'_>, export: &Export) -> Result<(Select, Task)> {
    let Some(source) = expression(export)? else {
        return Ok((binder.select(&export.select)?, Task::Rows));
    };
    let set = operator(source).cloned().unwrap_or_else(|| Call {
        name: Name { text: "contents".to_owned(), quoted: false, span: source.span },
        arguments: vec![source.clone()],
        by: Vec::new(),
        qualification: None,
        span: source.span,
    });
    let (qualification, limit) = (&export.select.qualification, &export.select.limit);
    let (select, operator) =
        compile::arguments(binder, &set, qualification.as_ref(), limit.as_ref())?;
    Ok((select, Task::Sets(operator)))
}

/// The query of the distinct values of the source.
#[cfg(feature = "solids")]
fn solids(binder: &mut Binder<'_>, export: &Export) -> Result<(Select, Task)> {
    use crate::query::{Duplicates, Kind, Output};

    let Some(source) = expression(export)? else {
        return Err(error!(Misuse, "a target list gives rows, and this format holds solids")
            .with_hint("export a part or a shape, without parentheses".to_owned()));
    };
    let source = match operator(source) {
        Some(Call { name, arguments, .. })
            if arguments.len() == 1 && (name.is("contents") || name.is("objects")) =>
        {
            &arguments[0]
        }
        _ => source,
    };
    if let Some(Call { name, .. }) = operator(source) {
        let name = &name.text;
        let hint = format!(
            "export the part itself, or choose members with `range of p is R in {name}(...)` and export p"
        );
        return Err(error!(Misuse, "{name} gives sets of tuples, and this format holds solids")
            .with_hint(hint)
            .at(source.span));
    }
    let select = binder.query(export.select.qualification.as_ref(), |binder| {
        let value = binder.expression(source)?;
        // The values of `solid`, `below` and `above` are lists.
        let may_be_derived = value.kind.may_be(&Kind::list(Kind::Any));
        let output = Output::of([if may_be_derived { value } else { binder.as_tuple(value)? }]);
        let limit = binder.limit(export.select.limit.as_ref())?;
        Ok(Output { duplicates: Duplicates::Drop, limit, ..output })
    })?;
    Ok((select, Task::Rows))
}

/// The source, unless it is a target list.
fn expression(export: &Export) -> Result<Option<&Expression>> {
    match &export.source {
        ExportSource::Targets => Ok(None),
        ExportSource::Model(name) => {
            let hint =
                "export it to .ifc or .stp, or export a target list, a set operator or a tuple"
                    .to_owned();
            Err(error!(Misuse, "a model is not a table or a graph").with_hint(hint).at(name.span))
        }
        ExportSource::Tuples(source) if export.select.ordering.is_some() => {
            Err(error!(Misuse, "only the export of a target list can be ordered").at(source.span))
        }
        ExportSource::Tuples(source) => Ok(Some(source)),
    }
}

fn operator(source: &Expression) -> Option<&Call> {
    match &source.kind {
        ExpressionKind::Call(call) if named(&Operator::NAMED, &call.name.text).is_some() => {
            Some(call)
        }
        _ => None,
    }
}
