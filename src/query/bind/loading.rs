//! The values of `load`, which `dump` writes.
//!
//! Parsing takes many times the memory of the values that it gives. So a long list comes as
//! `joined(...)`, in which a text holds a run of elements. Each run is parsed, and dropped, by itself.

use xquel_grammar::{
    Expression, ExpressionKind as Syntax, Literal, Name, Parser, Piece, StatementKind, Write,
};
use xquel_storage::MAX_TUPLE_VALUES;

use super::{Binder, literal_value, only, to_tid};
use crate::error::error;
use crate::query::{Expr, Kind, Op};
use crate::{Error, Result, TupleRef, Value};

/// The most values that a dump has in one run, or in a tuple without runs.
pub(crate) const RUN_VALUES: usize = 20_000;
/// No value is written as more words and signs than this.
const VALUE_TOKENS: usize = 16;

impl Binder<'_> {
    /// The expression that appends the tuple of a `load`, whose values are in the order of the attributes.
    pub fn loading(&mut self, name: &Name, tid: u64, values: &[Expression]) -> Result<Expr> {
        let relation = self.relation(name)?;
        if values.len() != relation.fields().len() {
            let (given, known) = (values.len(), relation.fields().len());
            return Err(error!(
                Type,
                "{} has {known} attributes, but {given} values are given",
                relation.name()
            ));
        }
        let mut arguments = vec![Expr::constant(Value::Int(to_tid(tid)?.get() as i64), name.span)];
        let mut room = MAX_TUPLE_VALUES;
        for value in values {
            arguments.push(match self.constant(value, &mut room, true)? {
                Some(constant) => Expr::constant(constant, value.span),
                None => self.closed(value, &Kind::Any)?,
            });
        }
        let slots =
            [None].into_iter().chain(relation.fields().iter().map(|field| Some(field.slot)));
        Ok(Expr::new(
            Op::New(relation.id(), slots.collect()),
            arguments,
            only(relation.id()),
            name.span,
        ))
    }

    /// The value of a constant as `dump` writes it, or `None` for any other expression.
    fn constant(
        &mut self,
        expression: &Expression,
        room: &mut usize,
        may_join: bool,
    ) -> Result<Option<Value>> {
        let too_many = || error!(Limit, "a tuple has at most {MAX_TUPLE_VALUES} values");
        *room = room.checked_sub(1).ok_or_else(too_many)?;
        Ok(match &expression.kind {
            Syntax::Literal(literal) => Some(literal_value(literal)),
            Syntax::Tuple(relation, tid) => {
                let tid = to_tid(*tid).map_err(|error| error.at(expression.span))?;
                Some(TupleRef::new(self.relation(relation)?.id(), tid).into())
            }
            Syntax::List(items) => items
                .iter()
                .map(|item| self.constant(item, room, may_join))
                .collect::<Result<_>>()?,
            Syntax::Call(call) if call.by.is_empty() && call.qualification.is_none() => {
                match &call.arguments[..] {
                    parts if may_join && call.name.is("joined") => Some(self.joined(parts, room)?),
                    [name, value] if call.name.is("typed") => match text_of(name) {
                        Some(name) => {
                            self.constant(value, room, may_join)?.map(|it| Value::typed(name, it))
                        }
                        None => None,
                    },
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// A list, whose parts are runs and single elements.
    fn joined(&mut self, parts: &[Expression], room: &mut usize) -> Result<Value> {
        let mut items = Vec::new();
        for part in parts {
            let mut add = |item: &Expression, may_join| {
                items.push(self.constant(item, room, may_join)?.ok_or_else(not_constant)?);
                Ok::<_, Error>(())
            };
            match text_of(part) {
                // An error's place in a run is no place in the script.
                Some(run) => parse_run(run)
                    .and_then(|run| run.iter().try_for_each(|item| add(item, false)))
                    .map_err(|error| Error::new(error.kind(), error.message())),
                None => add(part, true),
            }
            .map_err(|error| error.at(part.span))?;
        }
        Ok(items.into_iter().collect())
    }
}

fn text_of(expression: &Expression) -> Option<&str> {
    match &expression.kind {
        Syntax::Literal(Literal::Text(text, _)) => Some(text),
        _ => None,
    }
}

fn parse_run(run: &str) -> Result<Vec<Expression>> {
    let source = format!("load R#1 ({run})");
    let piece = Piece::at(&source, 0);
    let mut parser = Parser::new(&source, &piece).limited(RUN_VALUES * VALUE_TOKENS);
    let statement = parser.next().transpose();
    let statement = statement.map_err(|error| error!(Syntax, "in this run of values: {error}"))?;
    match statement.map(|statement| statement.kind) {
        Some(StatementKind::Write(Write::LoadTuple { values, .. }))
            if parser.position() == source.len() =>
        {
            Ok(values)
        }
        _ => Err(not_constant()),
    }
}

fn not_constant() -> Error {
    error!(Syntax, "`joined` takes only constants")
}
