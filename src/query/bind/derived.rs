//! Design values: reading one, and the expressions that decide them.
//!
//! In the procedure of an attribute, its variable stands for the one tuple being decided: the *subject*.
//! An aggregate's variables stay its own, so there the subject is reached through `by`, as anywhere.

use std::sync::Arc;

use xquel_grammar::{Call, Comparison, Expression, ExpressionKind, Name, Span};
use xquel_storage::{Catalog, DefinitionKind, same_name};

use super::Binder;
use crate::error::error;
use crate::query::{
    Derivation, Derived, Domain, Duplicates, Expr, Kind, Lookup, Op, Output, Select,
};
use crate::{RelationId, Result};

/// The parameter that gives a procedure its subject. No statement can name it.
pub(crate) const SUBJECT: &str = "@";

/// Each derived attribute, with the relation that defines it.
pub(crate) fn derived_attributes(catalog: &Catalog) -> impl Iterator<Item = (RelationId, &str)> {
    catalog.schema().definitions.iter().filter_map(|definition| match &definition.kind {
        DefinitionKind::Attribute(relation, name) => Some((*relation, name.as_str())),
        _ => None,
    })
}

impl Binder<'_> {
    /// `@name`. Whether there is such a parameter is found when it is read.
    pub(super) fn design_parameter(&mut self, name: &Name, span: Span) -> Expr {
        let derived = Derived { name: name.text.clone(), stored: None };
        Expr { era: self.era, ..self.derived(derived, Vec::new(), span) }
    }

    /// `base.name`, if a relation that can stand there derives it.
    pub(super) fn derived_attribute(
        &mut self,
        base: &Expr,
        name: &Name,
        span: Span,
    ) -> Option<Expr> {
        let catalog = self.catalog_of(base.era);
        let can_stand = |relation| {
            let family = catalog.relation(relation).map_or(&[][..], |it| it.family());
            family.iter().any(|&member| base.kind.relations().contains(member))
        };
        let (_, declared) = derived_attributes(catalog)
            .find(|&(relation, known)| same_name(known, &name.text) && can_stand(relation))?;
        let stored: Option<Arc<Lookup>> = self.lookup(base.era, &base.kind.relations(), name).ok();
        Some(self.derived(Derived { name: declared.to_owned(), stored }, vec![base.clone()], span))
    }

    fn derived(&mut self, derived: Derived, tuple: Vec<Expr>, span: Span) -> Expr {
        let (start, functions) = (self.names.deriver, self.names.functions);
        self.bound
            .derivation
            .get_or_insert_with(|| Derivation { start, functions: functions.clone() });
        Expr::new(Op::Derived(Arc::new(derived)), tuple, Kind::Any, span)
    }

    /// Makes a variable the subject of what is bound from now on, and gives its relation.
    pub fn take_as_subject(&mut self, variable: &Name) -> Result<RelationId> {
        let (tuple, variables) = self.scoped(|binder| binder.variable(variable))?;
        let Some(&Domain::Relation { relation, .. }) = variables.last().map(|it| &it.domain) else {
            let hint = format!("declare it as in `range of {} is R`", variable.text);
            return Err(error!(
                Misuse,
                "a derived attribute belongs to a relation, and {} ranges over something else",
                variable.text
            )
            .with_hint(hint)
            .at(variable.span));
        };
        let number = self.bound.parameters.len();
        self.bound.parameters.push((SUBJECT.to_owned(), tuple.kind.clone()));
        let subject = Expr::new(Op::Parameter(number), Vec::new(), tuple.kind, tuple.span);
        self.subject = Some((variable.text.clone(), subject));
        Ok(relation)
    }

    /// The query of the distinct values of an expression.
    pub fn procedure(&mut self, value: &Expression) -> Result<Select> {
        self.query(None, |binder| {
            Ok(Output { duplicates: Duplicates::Drop, ..Output::of([binder.expression(value)?]) })
        })
    }

    /// The subject, if this is its name.
    pub(super) fn subject_named(&self, name: &Name) -> Option<Expr> {
        let (_, subject) = self.subject.as_ref().filter(|(it, _)| same_name(it, &name.text))?;
        Some(Expr { span: self.place(name.span), ..subject.clone() })
    }

    /// Binds the inside of an aggregate. Only one that is `by` the subject itself can leave it a
    /// constant, since only its group is asked for.
    pub(super) fn inside<T>(&mut self, call: &Call, bind: impl FnOnce(&mut Self) -> T) -> T {
        let is_subject = |by: &Expression| matches!(&by.kind, ExpressionKind::Name(name) if self.subject_named(name).is_some());
        let outer =
            if call.by.iter().any(is_subject) { self.subject.clone() } else { self.subject.take() };
        let output = bind(self);
        self.subject = outer;
        output
    }

    /// Keeps an aggregate to the groups that a procedure can ask for, so that it reads no others' values.
    pub(super) fn narrow(&mut self, subquery: usize, by: &[Expr]) {
        let select = &mut self.bound.subqueries[subquery];
        let is_known = |it: &Expr| {
            it.variables.is_empty() && !it.any(&mut |it| matches!(it.op, Op::Aggregate(..)))
        };
        for (inner, outer) in select.output.columns[1..].iter().map(|it| &it.value).zip(by) {
            if self.subject.is_some() && is_known(outer) && !inner.variables.is_empty() {
                let test = |op, arguments| Expr::new(op, arguments, Kind::Bool, outer.span);
                let sides = vec![inner.clone(), outer.clone()];
                let nulls = sides.iter().map(|side| test(Op::IsNull, vec![side.clone()])).collect();
                let equal = test(Op::Compare(Comparison::Equal, inner.kind.collation()), sides);
                select.conditions.insert(0, test(Op::Or, vec![equal, test(Op::And, nulls)]));
            }
        }
    }
}
