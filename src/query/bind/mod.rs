//! Binding: from the syntax tree to typed expressions, with every name resolved against the catalog.
//!
//! A range variable joins a query when it is first mentioned. Its declaration and a view's definition
//! are text from elsewhere, so what is wrong with them is reported at the place that mentions them.

mod assign;
mod call;
mod definition;
mod derived;
mod loading;
mod operator;
mod path;
mod range;
mod select;
mod versions;

use std::sync::Arc;

use xquel_grammar::{Expression, ExpressionKind, Literal, Name, Span, nearest};
use xquel_storage::{Catalog, Relation, same_name};

use super::{
    Derivation, Domain, Era, Expr, Functions, Kind, Lookup, Op, Output, Relations, Select,
    StartDeriver, Variable,
};
use crate::error::error;
use crate::{Error, Params, RelationId, Result, Tid, TupleRef, Value};

pub(crate) use call::function_names;
pub(crate) use definition::{
    Mention, StoredDefinition, find_view, parse_stored, unreadable, view_names,
};
pub(crate) use derived::{SUBJECT, derived_attributes};
pub(crate) use loading::RUN_VALUES;
pub(crate) use path::no_attribute;
pub(crate) use range::{Declaration, Ranges};
pub(crate) use versions::Versions;

/// How deep expressions may nest, counting through the ranges and views that they mention.
const MAX_DEPTH: usize = 320;
/// How many expressions ranges, views and `by` lists may add to a statement, beyond its own length.
const MAX_EXPANSION: usize = 200_000;

/// All that the names of a statement can refer to.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a> {
    pub catalog: &'a Catalog,
    pub ranges: &'a Ranges,
    pub functions: &'a Functions,
    pub deriver: StartDeriver,
    /// `None` while a declaration is checked, when any parameter is allowed and has no value yet.
    pub params: Option<&'a Params>,
    /// `None` in what is stored, and so must mean the same for as long as it is.
    pub versions: Option<&'a Versions<'a>>,
    /// The text that the statement's spans point into.
    pub source: &'a str,
}

/// What binding a statement gives beside its main query.
#[derive(Debug, Default)]
pub(crate) struct Bound {
    /// The aggregates and views. One comes after those that it uses.
    pub subqueries: Vec<Select>,
    /// The name of each parameter, and the kind of value that it was bound for.
    pub parameters: Vec<(String, Kind)>,
    /// What the `t_C` searches look for. Those that look for the same share a memo.
    pub searches: Vec<Arc<Lookup>>,
    /// The range declarations that were used, each after those that it depends on.
    pub declarations: Vec<Arc<Declaration>>,
    /// Where the statement's own text names relations and attributes.
    pub mentions: Vec<(Span, Mention)>,
    /// How to get design values, if any are read.
    pub derivation: Option<Derivation>,
}

impl Bound {
    fn memo_for(&mut self, lookup: &Arc<Lookup>) -> usize {
        self.searches.iter().position(|known| known == lookup).unwrap_or_else(|| {
            self.searches.push(lookup.clone());
            self.searches.len() - 1
        })
    }
}

pub(crate) struct Binder<'a> {
    names: Names<'a>,
    pub bound: Bound,
    /// The variables of the query being bound.
    variables: Vec<Variable>,
    /// The variables whose declarations are being bound.
    declaring: Vec<String>,
    /// While text from elsewhere is bound, the place that mentions it.
    mentioned_at: Option<Span>,
    /// The era of the tuples that the text names outright.
    era: Era,
    /// The name of the variable that stands for the tuple being decided, and that tuple.
    subject: Option<(String, Expr)>,
    /// Whether `new` may stand here.
    may_create: bool,
    depth: usize,
    expansion_left: usize,
}

impl<'a> Binder<'a> {
    pub fn new(names: Names<'a>) -> Self {
        Self {
            names,
            bound: Bound::default(),
            variables: Vec::new(),
            declaring: Vec::new(),
            mentioned_at: None,
            era: Era::PRESENT,
            subject: None,
            may_create: false,
            depth: 0,
            expansion_left: MAX_EXPANSION + 2 * names.source.len(),
        }
    }

    pub fn catalog(&self) -> &'a Catalog {
        self.catalog_of(self.era)
    }

    pub fn expression(&mut self, expression: &Expression) -> Result<Expr> {
        self.nested(expression.span, |binder| binder.dispatch(expression))
    }

    /// Runs `bind` one level deeper, within the limits that keep binding and running finite.
    fn nested<T>(&mut self, span: Span, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(error!(
                Limit,
                "expressions, ranges and views nest more than {MAX_DEPTH} deep"
            )
            .at(span));
        }
        self.expand(1).map_err(|error| error.at(span))?;
        self.depth += 1;
        let result = bind(self).map_err(|error| error.at(span));
        self.depth -= 1;
        result
    }

    /// Counts expressions that binding makes.
    fn expand(&mut self, expressions: usize) -> Result<()> {
        let exceeded = || {
            error!(
                Limit,
                "the statement expands to more than {MAX_EXPANSION} expressions beyond its own"
            )
        };
        self.expansion_left = self.expansion_left.checked_sub(expressions).ok_or_else(exceeded)?;
        Ok(())
    }

    fn dispatch(&mut self, expression: &Expression) -> Result<Expr> {
        use ExpressionKind as Syntax;
        let span = self.place(expression.span);
        match &expression.kind {
            Syntax::Literal(literal) => Ok(Expr::constant(literal_value(literal), span)),
            Syntax::Parameter(name) => self.parameter(name, span),
            Syntax::Derived(name) => Ok(self.design_parameter(name, span)),
            Syntax::Name(name) => self.word(name),
            Syntax::Tuple(relation, tid) => self.tuple_literal(relation, *tid, span),
            Syntax::List(items) => self.list(items, span),
            Syntax::Call(call) => self.call(call),
            Syntax::New(relation, targets) => self.new_expression(relation, targets, span),
            Syntax::Step(base, step) => self.step(base, step, span),
            Syntax::Negate(operand) => self.negate(operand, span),
            Syntax::Arithmetic(first, rest) => self.arithmetic(first, rest, span),
            Syntax::Compare(comparison, pair) => self.comparison(*comparison, pair, span),
            Syntax::In(pair) => self.membership(pair, span),
            Syntax::IsNull(operand) => {
                self.test(Op::IsNull, std::slice::from_ref(operand), &Kind::Any, span)
            }
            Syntax::Isa(operand, relation) => self.isa(operand, relation, span),
            Syntax::Not(operand) => {
                self.test(Op::Not, std::slice::from_ref(operand), &Kind::Bool, span)
            }
            Syntax::And(operands) => self.test(Op::And, operands, &Kind::Bool, span),
            Syntax::Or(operands) => self.test(Op::Or, operands, &Kind::Bool, span),
        }
    }

    /// Binds an expression whose values must be able to be of the kind `expected`.
    pub fn expecting(&mut self, expression: &Expression, expected: &Kind) -> Result<Expr> {
        let expr = self.expression(expression)?;
        if !expr.kind.may_be(expected) {
            return Err(
                error!(Type, "expected {expected}, but this is {}", expr.kind).at(expression.span)
            );
        }
        Ok(expr)
    }

    /// Binds an expression that mentions no variable.
    pub fn closed(&mut self, expression: &Expression, expected: &Kind) -> Result<Expr> {
        let (expr, variables) = self.scoped(|binder| binder.expecting(expression, expected))?;
        match variables.last() {
            Some(variable) => {
                Err(error!(Misuse, "the variable {} cannot be used here", variable.name)
                    .at(expression.span))
            }
            None => Ok(expr),
        }
    }

    /// Binds with variables of its own, and returns them too.
    fn scoped<T>(
        &mut self,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Vec<Variable>)> {
        let outer = (std::mem::take(&mut self.variables), std::mem::take(&mut self.may_create));
        let result = bind(self);
        let inner = std::mem::replace(&mut self.variables, outer.0);
        self.may_create = outer.1;
        Ok((result?, inner))
    }

    /// Binds a query: its output, and then its qualification.
    pub fn query(
        &mut self,
        qualification: Option<&Expression>,
        output: impl FnOnce(&mut Self) -> Result<Output>,
    ) -> Result<Select> {
        let ((mut output, mut conditions), mut variables) = self.scoped(|binder| {
            let output = output(binder)?;
            let mut conditions = Vec::new();
            if let Some(qualification) = qualification {
                binder.expecting(qualification, &Kind::Bool)?.into_conditions(&mut conditions);
            }
            Ok((output, conditions))
        })?;
        if self.names.versions.is_some_and(Versions::are_used) {
            let sets = variables.iter_mut().filter_map(|variable| match &mut variable.domain {
                Domain::Set { set, .. } => Some(set),
                _ => None,
            });
            let columns = output.columns.iter_mut().map(|column| &mut column.value);
            let keys = output.order.iter_mut().map(|key| &mut key.value);
            sets.chain(columns)
                .chain(keys)
                .chain(&mut conditions)
                .for_each(|expr| expr.mark_eras(Era::PRESENT));
        }
        Ok(Select::new(variables, conditions, output))
    }

    /// Where an error about this part of the text is to be shown.
    fn place(&self, span: Span) -> Span {
        self.mentioned_at.unwrap_or(span)
    }

    pub fn relation(&mut self, name: &Name) -> Result<&'a Relation> {
        let relation = find_relation(self.catalog(), name)?;
        self.bound.mentions.push((name.span, Mention::Relation(relation.id())));
        Ok(relation)
    }

    fn parameter(&mut self, name: &str, span: Span) -> Result<Expr> {
        let kind = match self.names.params {
            None => Kind::Any,
            Some(params) => Kind::of_value(params.require(name)?.view()),
        };
        let parameters = &mut self.bound.parameters;
        let number =
            parameters.iter().position(|(known, _)| same_name(known, name)).unwrap_or_else(|| {
                parameters.push((name.to_owned(), kind.clone()));
                parameters.len() - 1
            });
        Ok(Expr { era: self.era, ..Expr::new(Op::Parameter(number), Vec::new(), kind, span) })
    }

    fn tuple_literal(&mut self, relation: &Name, tid: u64, span: Span) -> Result<Expr> {
        let relation = self.relation(relation)?.id();
        let tuple = TupleRef::new(relation, to_tid(tid)?);
        Ok(Expr {
            era: self.era,
            ..Expr::new(Op::Constant(Value::Ref(tuple)), Vec::new(), only(relation), span)
        })
    }

    fn list(&mut self, items: &[Expression], span: Span) -> Result<Expr> {
        let items = items.iter().map(|item| self.expression(item)).collect::<Result<Vec<_>>>()?;
        let kind = Kind::list(items.iter().fold(Kind::Null, |kind, item| kind.join(&item.kind)));
        let constants = items.iter().map(|item| {
            if let Op::Constant(value) = &item.op { Some(value.clone()) } else { None }
        });
        Ok(match constants.collect::<Option<Value>>() {
            Some(list) => Expr::new(Op::Constant(list), Vec::new(), kind, span),
            None => Expr::new(Op::List, items, kind, span),
        })
    }
}

/// The kind of the tuples of exactly one relation.
fn only(relation: RelationId) -> Kind {
    Kind::Tuple(Relations::from_iter([relation]))
}

fn literal_value(literal: &Literal) -> Value {
    match literal {
        Literal::Null => Value::Null,
        Literal::Bool(truth) => Value::Bool(*truth),
        Literal::Int(integer) => Value::Int(*integer),
        Literal::Float(float) => Value::Float(*float),
        Literal::Text(text, _) => text.as_str().into(),
        Literal::Bytes(bytes) => bytes[..].into(),
    }
}

pub(crate) fn to_tid(number: impl TryInto<u64> + std::fmt::Display + Copy) -> Result<Tid> {
    let tid = number.try_into().ok().and_then(Tid::new);
    tid.ok_or_else(|| error!(Limit, "{number} is not a Tid: they run from 1 to {}", Tid::MAX))
}

/// The relation of this name, or an error that suggests the nearest.
pub(crate) fn relation_named<'c>(catalog: &'c Catalog, name: &str) -> Result<&'c Relation> {
    catalog.find(name).ok_or_else(|| match find_view(catalog, name) {
        Some(_) => error!(Misuse, "{name} is a view, and only a relation will do here"),
        None if name.is_empty() => error!(Name, "a relation's name is empty"),
        None => unknown("relation", name, catalog.relations().map(Relation::name)),
    })
}

pub(crate) fn find_relation<'c>(catalog: &'c Catalog, name: &Name) -> Result<&'c Relation> {
    relation_named(catalog, &name.text).map_err(|error| error.at(name.span))
}

/// The error for a name that is not among `known`.
pub(crate) fn unknown<'n>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'n str>,
) -> Error {
    error!(Name, "there is no {what} {name}").with_hint(suggestion(name, known))
}

pub(crate) fn suggestion<'n>(
    name: &str,
    known: impl IntoIterator<Item = &'n str>,
) -> Option<String> {
    nearest(name, known).map(|near| format!("did you mean {near}?"))
}
