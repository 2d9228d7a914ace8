//! Evaluating the molecule operators.

use super::arithmetic::whole_number;
use super::{Binding, Context};
use crate::error::error;
use crate::molecule::{Navigator, Operator};
use crate::query::{Expr, Op};
use crate::{Result, TupleRef, Value};

impl Context {
    /// Calls `then` with the set that `expr` gives. Unless `ordered`, it may be in any order.
    pub(super) fn with_set<T>(
        &mut self,
        expr: &Expr,
        ordered: bool,
        bindings: &[Binding],
        then: impl FnOnce(&mut Self, &[TupleRef]) -> Result<T>,
    ) -> Result<T> {
        let mut set = self.spare_sets.pop().unwrap_or_default();
        set.clear();
        self.set(expr, ordered, bindings, &mut set)?;
        let result = then(self, &set);
        self.spare_sets.push(set);
        result
    }

    /// Appends the set that `expr` gives.
    pub(super) fn set(
        &mut self,
        expr: &Expr,
        ordered: bool,
        bindings: &[Binding],
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let mut arguments = [Value::Null, Value::Null];
        for (value, argument) in arguments.iter_mut().zip(&expr.arguments) {
            *value = self.evaluate(argument, bindings)?;
        }
        match (&expr.op, self.unless_dangling(arguments[0].view().as_tuple())?) {
            (Op::Set(operator), _) => self
                .apply(*operator, &arguments[..expr.arguments.len()], ordered, set)
                .map_err(|error| error.at(expr.span)),
            (Op::Relatives(comparison), Some(tuple)) => self
                .navigator
                .get_or_insert_default()
                .relatives(&mut self.reader, *comparison, tuple, set),
            _ => Ok(()),
        }
    }

    /// Appends an operator's set. That of null is empty.
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        arguments: &[Value],
        ordered: bool,
        set: &mut Vec<TupleRef>,
    ) -> Result<()> {
        let Some(root) = self.unless_dangling(arguments[0].view().as_tuple())? else {
            return Ok(());
        };
        let other =
            self.unless_dangling(arguments.get(1).and_then(|other| other.view().as_tuple()))?;
        let (navigator, reader) = (self.navigator.get_or_insert_default(), &mut self.reader);
        match (operator, arguments.get(1).map(Value::view)) {
            (Operator::Neighbours(arcs), _) => Navigator::neighbours(reader, arcs, root, set),
            (Operator::Bounds(arcs), _) => match other {
                Some(other) => navigator.bounds(reader, arcs, [root, other], set),
                None => Ok(()),
            },
            (Operator::Closure(arcs), None) => navigator.closure(reader, arcs, root, set),
            (Operator::Closure(arcs), Some(depth)) => {
                let depth = whole_number(depth).and_then(|depth| u64::try_from(depth).ok());
                let depth =
                    depth.ok_or_else(|| error!(Type, "a depth is a whole number, 0 or more"))?;
                let start = set.len();
                Navigator::within(reader, arcs, root, depth, set)?;
                if ordered { navigator.reorder(reader, arcs, &mut set[start..]) } else { Ok(()) }
            }
        }
    }
}
