//! Evaluating conditions, in SQL's three-valued logic: `None` is unknown.

use std::cmp::Ordering;

use xquel_grammar::Comparison;
use xquel_storage::{Collation, TupleSet, compare, write_key};

use super::budget::{Hold, heap_bytes};
use super::key_table::{Key, KeyTable};
use super::{Binding, Context, pattern};
use crate::error::error;
use crate::molecule::Operator;
use crate::query::plan::Sieve;
use crate::query::{Access, Expr, Op};
use crate::{Result, TupleRef, ValueRef};

/// The elements of a list, hashed.
#[derive(Default)]
pub(super) struct Members {
    keys: KeyTable,
    has_null: bool,
    is_empty: bool,
}

/// What is known of a comparison with one fixed molecule.
#[derive(Default)]
pub(super) struct Relatives {
    tests: usize,
    found: Option<TupleSet>,
}

/// How two values compare, as far as can be said without walking.
pub(super) enum Verdict {
    Known(Option<bool>),
    Molecules(TupleRef, TupleRef),
}

impl Context {
    #[inline]
    pub(super) fn holds(&mut self, condition: &Expr, bindings: &[Binding]) -> Result<bool> {
        let truth = self.truth(condition, bindings);
        Ok(truth.map_err(|error| self.in_row(error, condition, bindings))? == Some(true))
    }

    /// Keeps those of some tuples that pass a sieve.
    pub(super) fn sift(&mut self, sieve: &Sieve, tuples: &mut Vec<TupleRef>) -> Result<()> {
        let Sieve { attribute, comparison, value, collation } = sieve;
        let value = self.evaluate(value, &[])?;
        let right = value.view();
        let slot_of = |relation| match attribute.access(relation) {
            Access::Field(slot, _) => Some(*slot),
            _ => None,
        };
        // For less, equal and greater. Looking the order up spares a branch that cannot be foreseen.
        let passes = [Ordering::Less, Ordering::Equal, Ordering::Greater]
            .map(|order| matches!(verdict(*comparison, order, true), Verdict::Known(Some(true))));
        let number = right.as_float().filter(|number| number.abs() < 9e15);
        let mut verdicts = Vec::with_capacity(tuples.len());
        self.reader.for_each_value(
            tuples,
            slot_of,
            #[inline(always)]
            |left| {
                let in_order = |left: f64, right: f64| {
                    passes[usize::from(left >= right) + usize::from(left > right)]
                };
                verdicts.push(match (left, number) {
                    (ValueRef::Float(left), Some(right)) => in_order(left, right),
                    // Where an integer rounds, it lies beyond any such number either way.
                    (ValueRef::Int(left), Some(right)) => in_order(left as f64, right),
                    _ => matches!(
                        judge(left, *comparison, right, *collation),
                        Verdict::Known(Some(true))
                    ),
                });
            },
        )?;
        let mut kept = 0;
        for (row, passes) in verdicts.into_iter().enumerate() {
            tuples[kept] = tuples[row];
            kept += usize::from(passes);
        }
        tuples.truncate(kept);
        Ok(())
    }

    pub(super) fn truth(&mut self, expr: &Expr, bindings: &[Binding]) -> Result<Option<bool>> {
        let arguments = &expr.arguments[..];
        match &expr.op {
            Op::Compare(comparison, collation) => {
                self.compare(*comparison, *collation, arguments, bindings)
            }
            Op::And => self.connect(false, arguments, bindings),
            Op::Or => self.connect(true, arguments, bindings),
            Op::Not => Ok(self.truth(&arguments[0], bindings)?.map(|truth| !truth)),
            Op::IsNull => self.inspect(&arguments[0], bindings, |value| Some(value.is_null())),
            Op::In(collation) => self.contains(&arguments[1], &arguments[0], *collation, bindings),
            Op::Matches(globs, collation) => {
                let interrupt = self.reader.interrupt().clone();
                self.inspect(&arguments[0], bindings, |value| {
                    pattern::test(globs, value, *collation, &interrupt)
                })?
            }
            Op::Related(comparison) => {
                match (self.tuple(&arguments[0], bindings)?, self.tuple(&arguments[1], bindings)?) {
                    (Some(left), Some(right)) if arguments[1].variables.is_empty() => {
                        self.related_to_constant(expr, left, *comparison, right)
                    }
                    (Some(left), Some(right)) if arguments[0].variables.is_empty() => {
                        self.related_to_constant(expr, right, comparison.flipped(), left)
                    }
                    (Some(left), Some(right)) => self.related(left, *comparison, right),
                    _ => Ok(None),
                }
            }
            Op::Isa(_) | Op::Pure | Op::IgnoresBlanks(_) => {
                match self.tuple(&arguments[0], bindings)? {
                    Some(tuple) => self.test_tuple(&expr.op, tuple).map(Some),
                    None => Ok(None),
                }
            }
            _ => self.inspect(expr, bindings, |value| match value.as_bool() {
                None if !value.is_null() => {
                    Err(error!(Type, "expected a truth value, but this is {}", value.kind())
                        .at(expr.span))
                }
                truth => Ok(truth),
            })?,
        }
    }

    fn test_tuple(&mut self, test: &Op, tuple: TupleRef) -> Result<bool> {
        Ok(match test {
            Op::Isa(relation) => self.reader.catalog().is_a(tuple.relation(), *relation),
            Op::IgnoresBlanks(lookup) => {
                matches!(lookup.access(tuple.relation()), Access::Field(_, Collation::IgnoreBlanks))
            }
            _ => !self.reader.any_referrer(tuple, |_, _| true)?,
        })
    }

    /// `or` if one `decisive` operand is true, `and` if it is false.
    fn connect(
        &mut self,
        decisive: bool,
        operands: &[Expr],
        bindings: &[Binding],
    ) -> Result<Option<bool>> {
        let mut result = Some(!decisive);
        for operand in operands {
            match self.truth(operand, bindings)? {
                Some(truth) if truth == decisive => return Ok(Some(decisive)),
                Some(_) => {}
                None => result = None,
            }
        }
        Ok(result)
    }

    #[inline]
    fn compare(
        &mut self,
        comparison: Comparison,
        collation: Collation,
        pair: &[Expr],
        bindings: &[Binding],
    ) -> Result<Option<bool>> {
        let (computed, _hold);
        let right = match &pair[1].op {
            Op::Constant(value) => value.view(),
            _ => {
                computed = self.evaluate(&pair[1], bindings)?;
                _hold = Hold::of_operands(heap_bytes(&computed), &self.shared.budget)?;
                computed.view()
            }
        };
        match self.inspect(&pair[0], bindings, |left| judge(left, comparison, right, collation))? {
            Verdict::Known(truth) => Ok(truth),
            Verdict::Molecules(left, right) => self.related(left, comparison, right),
        }
    }

    fn related(
        &mut self,
        left: TupleRef,
        comparison: Comparison,
        right: TupleRef,
    ) -> Result<Option<bool>> {
        self.navigator
            .get_or_insert_default()
            .compare(&mut self.reader, left, comparison, right)
            .map(Some)
    }

    /// A few tests walk for themselves. After that, one walk from the constant finds all that would pass.
    fn related_to_constant(
        &mut self,
        test: &Expr,
        tuple: TupleRef,
        comparison: Comparison,
        constant: TupleRef,
    ) -> Result<Option<bool>> {
        const WALKED_TESTS: usize = 16;
        let Relatives { tests, found } =
            self.relatives.entry(std::ptr::from_ref(test).addr()).or_default();
        *tests += 1;
        if *tests <= WALKED_TESTS {
            return self.related(tuple, comparison, constant);
        }
        if found.is_none() {
            let mut all = Vec::new();
            self.navigator.get_or_insert_default().relatives(
                &mut self.reader,
                comparison,
                constant,
                &mut all,
            )?;
            *found = Some(all.into_iter().collect());
        }
        Ok(found.as_ref().map(|found| found.contains(tuple)))
    }

    /// `value in list`.
    fn contains(
        &mut self,
        list: &Expr,
        value: &Expr,
        collation: Collation,
        bindings: &[Binding],
    ) -> Result<Option<bool>> {
        if list.variables.is_empty() {
            return self.constant_contains(list, value, collation, bindings);
        }
        let value = self.evaluate(value, bindings)?;
        if let (Op::Set(Operator::Closure(arcs)), [root], Some(member)) =
            (&list.op, &list.arguments[..], value.view().as_tuple())
        {
            let Some(root) = self.tuple(root, bindings)? else { return Ok(Some(false)) };
            return self
                .navigator
                .get_or_insert_default()
                .reaches(&mut self.reader, *arcs, root, member)
                .map(Some);
        }
        let _hold = Hold::of_operands(heap_bytes(&value), &self.shared.budget)?;
        let Some(items) = self.list(list, bindings)? else { return Ok(None) };
        let is_equal = |item: ValueRef<'_>| compare(item, value.view(), collation).is_eq();
        let found = !value.is_null() && items.iter().any(|item| is_equal(item.view()));
        Ok(membership(
            found,
            items.is_empty(),
            value.is_null() || items.iter().any(|item| item.is_null()),
        ))
    }

    /// The same for a list that is the same for every binding, and so is hashed once.
    fn constant_contains(
        &mut self,
        list: &Expr,
        value: &Expr,
        collation: Collation,
        bindings: &[Binding],
    ) -> Result<Option<bool>> {
        let (address, mut key) =
            (std::ptr::from_ref(list).addr(), self.spare_keys.pop().unwrap_or_default());
        if !self.constant_lists.contains_key(&address) {
            let Some(items) = self.list(list, bindings)? else { return Ok(None) };
            let mut members = Members { is_empty: items.is_empty(), ..Members::default() };
            for item in items.iter() {
                key.clear();
                write_key(item.view(), collation, &mut key);
                members.keys.intern(Key::new(&key), &self.shared.budget, "a list after `in`")?;
                members.has_null |= item.is_null();
            }
            self.constant_lists.insert(address, members);
        }
        key.clear();
        let is_known = self.write_key(value, collation, bindings, &mut key)?;
        let Members { keys, has_null, is_empty } = &self.constant_lists[&address];
        let truth = membership(
            is_known && keys.find(Key::new(&key)).is_some(),
            *is_empty,
            !is_known || *has_null,
        );
        self.spare_keys.push(key);
        Ok(truth)
    }
}

/// A value that is not found may yet be there, if it or an element is null.
fn membership(found: bool, is_empty: bool, involves_null: bool) -> Option<bool> {
    (found || is_empty || !involves_null).then_some(found)
}

#[inline(always)]
pub(super) fn judge(
    left: ValueRef<'_>,
    comparison: Comparison,
    right: ValueRef<'_>,
    collation: Collation,
) -> Verdict {
    use ValueRef::{Float, Int};
    match (left, right) {
        (Int(_) | Float(_), Int(_) | Float(_)) => {
            verdict(comparison, compare(left, right, collation), true)
        }
        _ => judge_others(left.plain(), comparison, right.plain(), collation),
    }
}

fn judge_others(
    left: ValueRef<'_>,
    comparison: Comparison,
    right: ValueRef<'_>,
    collation: Collation,
) -> Verdict {
    use ValueRef::{Null, Ref};
    let is_ordered = match (left, right) {
        (Null, _) | (_, Null) => return Verdict::Known(None),
        (Ref(left), Ref(right))
            if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) =>
        {
            return Verdict::Molecules(left, right);
        }
        // An `any` attribute may hold text in one tuple and a number in the next. They are unequal, in no order.
        _ => {
            std::mem::discriminant(&left) == std::mem::discriminant(&right)
                || left.as_float().and(right.as_float()).is_some()
        }
    };
    verdict(comparison, compare(left, right, collation), is_ordered)
}

#[inline(always)]
fn verdict(comparison: Comparison, order: Ordering, is_ordered: bool) -> Verdict {
    Verdict::Known(match comparison {
        Comparison::Equal => Some(order.is_eq()),
        Comparison::NotEqual => Some(order.is_ne()),
        Comparison::Less => is_ordered.then_some(order.is_lt()),
        Comparison::LessOrEqual => is_ordered.then_some(order.is_le()),
        Comparison::Greater => is_ordered.then_some(order.is_gt()),
        Comparison::GreaterOrEqual => is_ordered.then_some(order.is_ge()),
        Comparison::ShareBelow | Comparison::ShareAbove => None,
    })
}
