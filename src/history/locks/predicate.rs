//! The test of a predicate lock. As a view is, it is stored as text and bound anew where it is needed.

use std::sync::Arc;

use xquel_grammar::{Branching, Expression, Name, StatementKind};
use xquel_storage::{Collation, Lock, Reader, Scope};

use crate::error::error;
use crate::query::bind::{Binder, Bound, Names, parse_stored};
use crate::query::run::Run;
use crate::query::{Duplicates, Expr, Kind, Op, Output, Program, Select};
use crate::session::Environment;
use crate::{Params, Result, TupleRef};

pub(crate) struct Predicate {
    /// The declarations of its variables, and then the `lock` statement.
    source: String,
    pub(super) params: Params,
}

impl Predicate {
    /// The predicate of a statement, whose text is `text`, with the present values of its parameters.
    pub fn declared(
        names: Names<'_>,
        variable: &Name,
        qualification: Option<&Expression>,
        text: &str,
    ) -> Result<Self> {
        let (select, bound) = bind(names, variable, qualification)?;
        let is_hosts = &mut |expr: &Expr| matches!(expr.op, Op::Host(_));
        if bound.subqueries.iter().chain([&select]).any(|select| select.any(is_hosts)) {
            return Err(error!(
                Misuse,
                "every connection must test a lock, so it cannot call a function of this one"
            ));
        }
        let mut params = Params::new();
        for (name, given) in
            bound.parameters.iter().filter_map(|(name, _)| Some((name, names.params?)))
        {
            params = params.set(name.clone(), given.require(name)?.clone());
        }
        let ranges = bound.declarations.iter().map(|declaration| declaration.statement() + "\n");
        Ok(Self { source: ranges.collect::<String>() + text, params })
    }

    pub(super) fn of(lock: &Lock) -> Option<Self> {
        let Scope::Predicate { source, names, values } = &lock.scope else { return None };
        let given = names.iter().zip(values.iter().flat_map(|values| values.iter()));
        let params = given
            .fold(Params::new(), |params, (name, value)| params.set(name.clone(), value.clone()));
        Some(Self { source: source.clone(), params })
    }

    pub(super) fn scope(&self) -> Scope {
        let named = self.params.named.iter().map(|(name, value)| (name.to_string(), value.clone()));
        let (names, values): (Vec<_>, Vec<_>) = named.unzip();
        Scope::Predicate {
            source: self.source.clone(),
            values: (!names.is_empty()).then(|| values.into()),
            names,
        }
    }

    /// The query of the tuples that pass.
    pub(super) fn bind(
        &self,
        reader: &Reader,
        environment: &Environment,
    ) -> Result<(Select, Bound)> {
        let (ranges, StatementKind::Branching(Branching::LockWhere(variable, qualification))) =
            parse_stored(&self.source)?
        else {
            return Err(error!(Damaged, "the database is damaged: a lock locks nothing"));
        };
        let names = environment.names(reader.catalog(), Some(&self.params), &self.source);
        bind(Names { ranges: &ranges, ..names }, &variable, qualification.as_ref())
    }

    /// The tuples that pass, sorted: of all, or of those `among`.
    pub(super) fn passing(
        &self,
        reader: &Reader,
        environment: &Environment,
        among: Option<&[TupleRef]>,
    ) -> Result<Vec<TupleRef>> {
        let (mut select, bound) = self.bind(reader, environment)?;
        if let Some(among) = among {
            let tuple = select.output.columns[0].value.clone();
            let (span, among) =
                (tuple.span, Expr::constant(among.iter().copied().collect(), tuple.span));
            select.conditions.insert(
                0,
                Expr::new(Op::In(Collation::Exact), vec![tuple, among], Kind::Bool, span),
            );
        }
        let program = Arc::new(Program::new(select, bound, reader.snapshot()));
        let mut tuples = Run::new(program, reader.fork(), &self.params)?.tuples()?;
        tuples.sort_unstable();
        Ok(tuples)
    }
}

fn bind(
    names: Names<'_>,
    variable: &Name,
    qualification: Option<&Expression>,
) -> Result<(Select, Bound)> {
    let mut binder = Binder::new(names);
    let select = binder.query(qualification, |binder| {
        let tuple = binder.variable(variable)?;
        Ok(Output { duplicates: Duplicates::Drop, ..Output::of([binder.as_tuple(tuple)?]) })
    })?;
    Ok((select, binder.bound))
}
