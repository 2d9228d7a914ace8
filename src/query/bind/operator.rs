//! Operators: arithmetic, comparisons and tests.

use xquel_grammar::{Arithmetic, Comparison, Expression, ExpressionKind, Literal, Name, Span};
use xquel_storage::{Collation, Half};

use super::Binder;
use crate::error::error;
use crate::query::{Access, Builtin, Expr, Kind, Op};
use crate::{Result, Value};

impl Binder<'_> {
    pub(super) fn negate(&mut self, operand: &Expression, span: Span) -> Result<Expr> {
        let operand = self.expecting(operand, &Kind::Number)?;
        let kind = operand.kind.arithmetic(&Kind::Int);
        Ok(Expr::new(Op::Negate, vec![operand], kind, span))
    }

    pub(super) fn arithmetic(
        &mut self,
        first: &Expression,
        rest: &[(Arithmetic, Expression)],
        span: Span,
    ) -> Result<Expr> {
        let mut operands = vec![self.expecting(first, &Kind::Number)?];
        let mut kind = operands[0].kind.clone();
        for (operator, operand) in rest {
            let operand = self.expecting(operand, &Kind::Number)?;
            kind = if *operator == Arithmetic::Power {
                Kind::Float
            } else {
                kind.arithmetic(&operand.kind)
            };
            operands.push(operand);
        }
        Ok(Expr::new(
            Op::Arithmetic(rest.iter().map(|(operator, _)| *operator).collect()),
            operands,
            kind,
            span,
        ))
    }

    /// An operation that gives a truth value, on operands of one kind.
    pub(super) fn test(
        &mut self,
        op: Op,
        operands: &[Expression],
        kind: &Kind,
        span: Span,
    ) -> Result<Expr> {
        let operands =
            operands.iter().map(|operand| self.expecting(operand, kind)).collect::<Result<_>>()?;
        Ok(Expr::new(op, operands, Kind::Bool, span))
    }

    pub(super) fn isa(
        &mut self,
        operand: &Expression,
        relation: &Name,
        span: Span,
    ) -> Result<Expr> {
        let operand = self.expecting(operand, &Kind::TUPLE)?;
        let relation = self.in_era(operand.era, |binder| binder.relation(relation))?;
        Ok(Expr::new(Op::Isa(relation.id()), vec![operand], Kind::Bool, span))
    }

    pub(super) fn membership(
        &mut self,
        [value, list]: &[Expression; 2],
        span: Span,
    ) -> Result<Expr> {
        let (value, list) =
            (self.expression(value)?, self.expecting(list, &Kind::list(Kind::Any))?);
        check_comparable(&value.kind, &list.kind.element())?;
        let collation = value.kind.collation_with(&list.kind.element());
        self.collated(vec![value, list], collation, span, Op::In)
    }

    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        pair: &[Expression; 2],
        span: Span,
    ) -> Result<Expr> {
        let (mut left, mut right) = (self.expression(&pair[0])?, self.expression(&pair[1])?);
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let is_sharing = matches!(comparison, Comparison::ShareBelow | Comparison::ShareAbove);
        check_comparable(&left.kind, &right.kind)?;
        if is_sharing
            || !is_equality
                && [&left, &right].iter().any(|side| matches!(side.kind, Kind::Tuple(_)))
        {
            let tuples = vec![self.as_tuple(left)?, self.as_tuple(right)?];
            return Ok(Expr::new(Op::Related(comparison), tuples, Kind::Bool, span));
        }
        let collation = left.kind.collation_with(&right.kind);
        if is_equality {
            let pattern = |side: &Expression| match &side.kind {
                ExpressionKind::Literal(Literal::Text(_, pattern)) => pattern.clone(),
                _ => None,
            };
            let matched = pattern(&pair[1])
                .map(|globs| (globs, &left))
                .or_else(|| Some((pattern(&pair[0])?, &right)));
            if let Some((globs, text)) = matched {
                let test = self.collated(vec![text.clone()], collation, span, |collation| {
                    Op::Matches(globs[..].into(), collation)
                })?;
                return Ok(if comparison == Comparison::Equal {
                    test
                } else {
                    test.wrap(Op::Not, Kind::Bool)
                });
            }
            self.respell(&left, &mut right);
            self.respell(&right, &mut left);
        }
        self.collated(vec![left, right], collation, span, |collation| {
            Op::Compare(comparison, collation)
        })
    }

    /// A test of `operands` under a collation. Where an attribute is `cN` in only some of its relations,
    /// the collation is chosen tuple by tuple.
    fn collated(
        &mut self,
        operands: Vec<Expr>,
        collation: Collation,
        span: Span,
        op: impl Fn(Collation) -> Op,
    ) -> Result<Expr> {
        let mixed: Vec<_> = (operands.iter())
            .filter_map(|operand| match &operand.op {
                Op::Attribute(lookup)
                    if collation == Collation::Exact && lookup.has_mixed_collation() =>
                {
                    Some(Expr::new(
                        Op::IgnoresBlanks(lookup.clone()),
                        operand.arguments.clone(),
                        Kind::Bool,
                        span,
                    ))
                }
                _ => None,
            })
            .collect();
        if mixed.is_empty() {
            return Ok(Expr::new(op(collation), operands, Kind::Bool, span));
        }
        self.expand(2 * operands.iter().map(Expr::size).sum::<usize>())?;
        let test = |collation| Expr::new(op(collation), operands.clone(), Kind::Bool, span);
        let choice = Expr::new(Op::Or, mixed, Kind::Bool, span);
        Ok(Expr::new(
            Op::If,
            vec![choice, test(Collation::IgnoreBlanks), test(Collation::Exact)],
            Kind::Bool,
            span,
        ))
    }

    /// Names are compared without case, so text beside a relation's name is spelt as that was declared.
    fn respell(&self, name: &Expr, text: &mut Expr) {
        let is_name = match &name.op {
            Op::Attribute(lookup) => {
                lookup.accesses().all(|access| matches!(access, Access::Half(_, Half::Relation)))
            }
            op => *op == Op::Builtin(Builtin::Relation),
        };
        if is_name
            && let Op::Constant(Value::Text(written)) = &mut text.op
            && let Some(relation) = self.catalog().find(written)
        {
            *written = relation.name().into();
        }
    }
}

fn check_comparable(left: &Kind, right: &Kind) -> Result<()> {
    if left.may_be(right) {
        Ok(())
    } else {
        Err(error!(Type, "cannot compare {left} with {right}"))
    }
}
