//! Evaluating an expression for a whole batch at once.
//!
//! A kernel never fails. It gives nothing for an operation that it lacks, and for a batch in which
//! any row would be an error. The rows are then evaluated one by one, which finds the first at fault.

use std::borrow::Cow;

use xquel_grammar::Arithmetic;
use xquel_storage::Collation;

use super::batch::Batch;
use super::condition::{Verdict, judge};
use super::key_table::Key;
use super::vector::Vector;
use super::{Binding, Context, arithmetic, pattern};
use crate::query::{Access, Expr, Kind, Lookup, Op};
use crate::{Result, TupleRef, Value, ValueRef};

/// A smaller batch is quicker row by row.
const MIN_ROWS: usize = 8;
/// Longer text is not copied for a whole batch, and nor is any list.
const MAX_TEXT_BYTES: usize = 256;

/// Whether there are kernels for all of an expression.
fn has_kernel(expr: &Expr) -> bool {
    let reads = |lookup: &Lookup| {
        lookup.accesses().take(1).all(|access| matches!(access, Access::Field(..) | Access::Tid))
    };
    match (&expr.op, &expr.arguments[..]) {
        (Op::Constant(_) | Op::Parameter(_) | Op::Variable(_) | Op::Position(_), _) => true,
        (Op::Attribute(lookup), [base]) => {
            reads(lookup) && !matches!(expr.kind, Kind::List(_) | Kind::Bytes) && has_kernel(base)
        }
        (Op::Element, [Expr { op: Op::Attribute(lookup), arguments, .. }, place]) => {
            reads(lookup)
                && matches!(place.op, Op::Constant(Value::Int(1..)))
                && has_kernel(&arguments[0])
        }
        (
            Op::Arithmetic(_)
            | Op::Compare(..)
            | Op::At(_)
            | Op::Matches(..)
            | Op::IsNull
            | Op::Not
            | Op::And
            | Op::Or,
            operands,
        ) => operands.iter().all(has_kernel),
        _ => false,
    }
}

impl Context {
    /// The values of an expression, if a kernel can give them.
    pub(super) fn vector<'b>(&mut self, expr: &Expr, batch: &'b Batch) -> Option<Cow<'b, Vector>> {
        if batch.len >= MIN_ROWS && has_kernel(expr) { self.kernel(expr, batch) } else { None }
    }

    /// Calls `visit` with each row and its value, by a kernel or else one by one.
    #[inline(always)]
    pub(super) fn for_each_value(
        &mut self,
        expr: &Expr,
        batch: &Batch,
        bindings: &mut [Binding],
        mut visit: impl FnMut(usize, ValueRef<'_>) -> Result<()>,
    ) -> Result<()> {
        let result = match self.vector(expr, batch) {
            Some(vector) => vector.try_for_each(
                #[inline(always)]
                |row, value| visit(row, value).map_err(|error| (row, error)),
            ),
            None => (0..batch.len).try_for_each(|row| {
                self.enter(batch, row, expr.variables, bindings)
                    .and_then(|()| self.inspect(expr, bindings, |value| visit(row, value))?)
                    .map_err(|error| (row, error))
            }),
        };
        result.map_err(|(row, error)| {
            batch.load(row, expr.variables, bindings);
            self.in_row(error, expr, bindings)
        })
    }

    /// Calls `visit` with each row, the key of some values taken together, and whether none of them is null.
    #[inline(always)]
    pub(super) fn for_each_key_of(
        &mut self,
        values: &[(&Expr, Collation)],
        batch: &Batch,
        bindings: &mut [Binding],
        mut visit: impl FnMut(usize, Key<'_>, bool) -> Result<()>,
    ) -> Result<()> {
        let vectors: Vec<_> = values.iter().map(|(expr, _)| self.vector(expr, batch)).collect();
        if let [Some(vector)] = &vectors[..]
            && !matches!(**vector, Vector::Values(_))
        {
            return vector.try_for_each(
                #[inline(always)]
                |row, value| visit(row, Key::of_scalar(value), true),
            );
        }
        let mut key = Vec::new();
        for row in 0..batch.len {
            let mut is_known = true;
            key.clear();
            for (&(expr, collation), vector) in values.iter().zip(&vectors) {
                is_known &= match vector {
                    Some(vector) => {
                        xquel_storage::write_key(vector.get(row), collation, &mut key);
                        !vector.get(row).is_null()
                    }
                    None => {
                        self.enter(batch, row, expr.variables, bindings)?;
                        self.write_key(expr, collation, bindings, &mut key)?
                    }
                };
                self.shared.budget.admit_values(key.len())?;
            }
            visit(row, Key::new(&key), is_known)?;
        }
        Ok(())
    }

    /// Appends the rows for which a condition holds. If it fails, they are those before the fault.
    pub(super) fn passing(
        &mut self,
        condition: &Expr,
        batch: &Batch,
        bindings: &mut [Binding],
        rows: &mut Vec<u32>,
    ) -> Result<()> {
        if batch.len >= MIN_ROWS
            && has_kernel(condition)
            && let Some(truths) = self.truths(condition, batch)
        {
            rows.extend(
                (0..).zip(truths).filter(|(_, truth)| *truth == Some(true)).map(|(row, _)| row),
            );
            return Ok(());
        }
        for row in 0..batch.len {
            self.enter(batch, row, condition.variables, bindings)?;
            if self.holds(condition, bindings)? {
                rows.push(row as u32);
            }
        }
        Ok(())
    }

    fn kernel<'b>(&mut self, expr: &Expr, batch: &'b Batch) -> Option<Cow<'b, Vector>> {
        Some(Cow::Owned(match (&expr.op, &expr.arguments[..]) {
            (Op::Variable(number), _) => return Some(Cow::Borrowed(&batch.column(*number).values)),
            (Op::At(era), [inner]) => return self.at(*era).kernel(inner, batch),
            (Op::Constant(value), _) => Vector::repeated(value, batch.len),
            (Op::Parameter(number), _) => Vector::repeated(&self.parameters[*number], batch.len),
            (Op::Position(number), _) => Vector::Ints(
                batch.column(*number).positions.iter().map(|&place| place as i64).collect(),
            ),
            (Op::Attribute(lookup), [base]) => self.read(lookup, base, batch, |value| value)?,
            (Op::Element, [Expr { op: Op::Attribute(lookup), arguments, .. }, place]) => {
                let Op::Constant(Value::Int(place)) = place.op else { return None };
                let index = usize::try_from(place - 1).ok()?;
                self.read(
                    lookup,
                    &arguments[0],
                    batch,
                    #[inline(always)]
                    |list| {
                        let Some(items) = list.as_list() else { return ValueRef::Null };
                        items.get(index).unwrap_or(ValueRef::Null)
                    },
                )?
            }
            (Op::Arithmetic(operators), [first, rest @ ..]) => {
                let mut left = self.kernel(first, batch)?;
                for (&operator, right) in operators.iter().zip(rest) {
                    left = Cow::Owned(calculate(&left, operator, &*self.kernel(right, batch)?)?);
                }
                return Some(left);
            }
            _ => Vector::Values(self.truths(expr, batch)?.into_iter().map(Value::from).collect()),
        }))
    }

    /// What `pick` takes from an attribute of each tuple of `base`.
    #[inline(always)]
    fn read(
        &mut self,
        lookup: &Lookup,
        base: &Expr,
        batch: &Batch,
        pick: impl Fn(ValueRef<'_>) -> ValueRef<'_>,
    ) -> Option<Vector> {
        let Vector::Tuples(tuples) = &*self.kernel(base, batch)? else { return None };
        let access = |tuple: &TupleRef| lookup.access(tuple.relation());
        if !self.may_dangle && tuples.iter().all(|tuple| *access(tuple) == Access::Tid) {
            let tid = |tuple: &TupleRef| pick(ValueRef::Int(tuple.tid().get() as i64)).as_int();
            return tuples.iter().map(tid).collect::<Option<_>>().map(Vector::Ints);
        }
        let is_plain = std::cell::Cell::new(true);
        let slot_of = |relation| match lookup.access(relation) {
            Access::Field(slot, _) => Some(*slot),
            access => {
                is_plain.set(is_plain.get() && *access == Access::Absent);
                None
            }
        };
        let mut vector = Vector::Ints(Vec::with_capacity(tuples.len()));
        let result = self.reader.for_each_value(
            tuples,
            slot_of,
            #[inline(always)]
            |value| match pick(value) {
                scalar @ (ValueRef::Int(_) | ValueRef::Float(_) | ValueRef::Ref(_)) => {
                    vector.push_view(scalar)
                }
                other if is_small(other) => vector.push_view(other),
                _ => is_plain.set(false),
            },
        );
        (result.is_ok() && is_plain.get()).then_some(vector)
    }

    fn truths(&mut self, expr: &Expr, batch: &Batch) -> Option<Vec<Option<bool>>> {
        let rows = 0..batch.len;
        match (&expr.op, &expr.arguments[..]) {
            (&Op::Compare(comparison, collation), [left, right]) => {
                let (left, right) = (self.kernel(left, batch)?, self.kernel(right, batch)?);
                rows.map(|row| match judge(left.get(row), comparison, right.get(row), collation) {
                    Verdict::Known(truth) => Some(truth),
                    Verdict::Molecules(..) => None,
                })
                .collect()
            }
            (Op::Matches(globs, collation), [text]) => {
                let texts = self.kernel(text, batch)?;
                let interrupt = self.reader.interrupt();
                rows.map(|row| pattern::test(globs, texts.get(row), *collation, interrupt).ok())
                    .collect()
            }
            (Op::IsNull, [operand]) => {
                let values = self.kernel(operand, batch)?;
                Some(rows.map(|row| Some(values.get(row).is_null())).collect())
            }
            (Op::Not, [operand]) => Some(
                self.truths(operand, batch)?.into_iter().map(|truth| truth.map(|it| !it)).collect(),
            ),
            (Op::And | Op::Or, operands) => {
                let decisive = Some(expr.op == Op::Or);
                let mut results = vec![decisive.map(|it| !it); batch.len];
                for operand in operands {
                    for (result, truth) in results.iter_mut().zip(self.truths(operand, batch)?) {
                        if *result != decisive && (truth == decisive || truth.is_none()) {
                            *result = truth;
                        }
                    }
                }
                Some(results)
            }
            _ => {
                let values = self.kernel(expr, batch)?;
                let truth = |value: ValueRef<'_>| {
                    if value.is_null() { Some(None) } else { value.as_bool().map(Some) }
                };
                rows.map(|row| truth(values.get(row))).collect()
            }
        }
    }
}

fn is_small(value: ValueRef<'_>) -> bool {
    match value.plain() {
        ValueRef::Text(text) => text.len() <= MAX_TEXT_BYTES,
        ValueRef::List(_) | ValueRef::Bytes(_) => false,
        _ => true,
    }
}

fn calculate(left: &Vector, operator: Arithmetic, right: &Vector) -> Option<Vector> {
    if let (Vector::Ints(left), Vector::Ints(right), false) =
        (left, right, operator == Arithmetic::Power)
    {
        let mut results = Vec::with_capacity(left.len());
        for (&left, &right) in left.iter().zip(right) {
            results.push(arithmetic::on_integers(left, operator, right)?);
        }
        return Some(Vector::Ints(results));
    }
    if let (Some(left), Some(right)) = (floats(left), floats(right)) {
        let pairs = left.iter().zip(right.iter());
        let results: Vec<_> = pairs.map(|(&x, &y)| arithmetic::on_floats(x, operator, y)).collect();
        return results.iter().all(|result| result.is_finite()).then_some(Vector::Floats(results));
    }
    let results =
        (0..left.len()).map(|row| arithmetic::apply(left.get(row), operator, right.get(row)).ok());
    results.collect::<Option<_>>().map(Vector::Values)
}

fn floats(vector: &Vector) -> Option<Cow<'_, [f64]>> {
    match vector {
        Vector::Floats(floats) => Some(floats.into()),
        Vector::Ints(integers) => Some(integers.iter().map(|&integer| integer as f64).collect()),
        _ => None,
    }
}
