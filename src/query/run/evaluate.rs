//! Evaluating an expression for one binding of its variables.
//!
//! Values keep their type names, such as `IfcLabel`, so that assignment and `typename` find them.
//! Everything else looks through them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use xquel_storage::{Collation, Half, Slot, write_key};

use super::arithmetic::{self, whole_number};
use super::blame::in_column;
use super::budget::{Hold, OPERANDS, heap_bytes};
use super::{Binding, Context, builtin};
use crate::error::error;
use crate::params::check_foreign;
use crate::query::bind::{relation_named, to_tid};
use crate::query::{Access, Derived, Expr, HostFunction, LibraryFunction, Lookup, Op};
use crate::rows::strip_type_name;
use crate::{Error, RelationId, Result, TupleRef, Value, ValueRef};

/// `define instances` keeps all its new tuples, and copies them to compare them with the stored ones.
const COPIES_OF_CREATED: usize = 3;

impl Context {
    #[inline]
    pub(super) fn evaluate(&mut self, expr: &Expr, bindings: &[Binding]) -> Result<Value> {
        match &expr.op {
            Op::Constant(value) => Ok(value.clone()),
            Op::Variable(number) => Ok(bindings[*number].value.clone()),
            Op::Attribute(lookup) => {
                self.attribute(lookup, &expr.arguments[0], bindings, |value| value.to_value())
            }
            _ => self.compute(expr, bindings).map_err(|error| error.at(expr.span)),
        }
    }

    /// Shows `inspect` the value of an expression, without copying one that is stored.
    #[inline]
    pub(super) fn inspect<T>(
        &mut self,
        expr: &Expr,
        bindings: &[Binding],
        inspect: impl FnOnce(ValueRef<'_>) -> T,
    ) -> Result<T> {
        match &expr.op {
            Op::Constant(value) => Ok(inspect(value.view())),
            Op::Variable(number) => Ok(inspect(bindings[*number].value.view())),
            Op::Attribute(lookup) => self.attribute(lookup, &expr.arguments[0], bindings, inspect),
            _ => Ok(inspect(self.evaluate(expr, bindings)?.view())),
        }
    }

    /// The value of an expression if it is a tuple. Anything else is as null: a path ends there.
    #[inline]
    pub(super) fn tuple(&mut self, expr: &Expr, bindings: &[Binding]) -> Result<Option<TupleRef>> {
        let tuple = match &expr.op {
            Op::Variable(number) => bindings[*number].value.view().as_tuple(),
            _ => self.computed_tuple(expr, bindings)?,
        };
        self.unless_dangling(tuple)
    }

    /// A tuple that does not exist is as null too. Only in a workspace can a reference name one.
    #[inline]
    pub(super) fn unless_dangling(&mut self, tuple: Option<TupleRef>) -> Result<Option<TupleRef>> {
        Ok(match tuple {
            Some(tuple) if self.may_dangle && !self.reader.exists(tuple)? => None,
            tuple => tuple,
        })
    }

    fn computed_tuple(&mut self, expr: &Expr, bindings: &[Binding]) -> Result<Option<TupleRef>> {
        Ok(self.evaluate(expr, bindings)?.view().as_tuple())
    }

    /// Appends the key of an expression's value, and says whether that is other than null.
    #[inline]
    pub(super) fn write_key(
        &mut self,
        expr: &Expr,
        collation: Collation,
        bindings: &[Binding],
        key: &mut Vec<u8>,
    ) -> Result<bool> {
        self.inspect(expr, bindings, |value| {
            write_key(value, collation, key);
            !value.is_null()
        })
    }

    /// Calls `then` with the key of some values taken together, in which null equals null.
    pub(super) fn with_key<T>(
        &mut self,
        values: &[Expr],
        bindings: &[Binding],
        then: impl FnOnce(&mut Self, &[u8]) -> Result<T>,
    ) -> Result<T> {
        let mut key = self.spare_keys.pop().unwrap_or_default();
        key.clear();
        for value in values {
            self.write_key(value, value.kind.collation(), bindings, &mut key)?;
            self.shared.budget.admit_values(key.len())?;
        }
        let result = then(self, &key);
        self.spare_keys.push(key);
        result
    }

    #[inline]
    fn attribute<T>(
        &mut self,
        lookup: &Lookup,
        base: &Expr,
        bindings: &[Binding],
        inspect: impl FnOnce(ValueRef<'_>) -> T,
    ) -> Result<T> {
        let Some(tuple) = self.tuple(base, bindings)? else { return Ok(inspect(ValueRef::Null)) };
        Ok(match lookup.access(tuple.relation()) {
            Access::Field(slot, _) => inspect(self.stored(tuple, *slot)?),
            Access::Tid => inspect(ValueRef::Int(tuple.tid().get() as i64)),
            access => inspect(self.derived(access, tuple)?.view()),
        })
    }

    #[inline(always)]
    fn stored(&mut self, tuple: TupleRef, slot: Slot) -> Result<ValueRef<'_>> {
        Ok(self.reader.find(tuple)?.map_or(Ok(ValueRef::Null), |view| view.get(slot))?)
    }

    /// The value of a half or of an inverse.
    fn derived(&mut self, access: &Access, tuple: TupleRef) -> Result<Value> {
        Ok(match access {
            Access::Half(slot, half) => match (self.stored(tuple, *slot)?.as_tuple(), half) {
                (Some(target), Half::Tid) => Value::Int(target.tid().get() as i64),
                (Some(target), Half::Relation) => {
                    self.reader.catalog().name(target.relation()).into()
                }
                (None, _) => Value::Null,
            },
            Access::Inverse(sources) => {
                let mut referrers = Vec::new();
                self.reader.referrers_among(tuple, sources.iter().map(|it| it.0), |referrer| {
                    let is_source =
                        sources.binary_search(&(referrer.tuple.relation(), referrer.slot)).is_ok();
                    referrers.extend(is_source.then_some(referrer.tuple));
                })?;
                referrers.dedup();
                referrers.into()
            }
            _ => Value::Null,
        })
    }

    fn compute(&mut self, expr: &Expr, bindings: &[Binding]) -> Result<Value> {
        let arguments = &expr.arguments[..];
        match &expr.op {
            Op::Constant(_) | Op::Variable(_) | Op::Attribute(_) => self.evaluate(expr, bindings),
            Op::Parameter(number) => Ok(self.parameters[*number].clone()),
            Op::Position(number) => Ok(Value::Int(bindings[*number].position as i64)),
            Op::At(era) => self.at(*era).evaluate(&arguments[0], bindings),
            Op::Existing => self.existing(&arguments[0], bindings),
            Op::Search(lookup, memo) => self.search(lookup, *memo, &arguments[0], bindings),
            Op::Column(number, _) => {
                self.inspect(&arguments[0], bindings, |row| element(row, Some(*number)))
            }
            Op::Element => self.element(&arguments[0], &arguments[1], bindings),
            Op::List => self.values(arguments, bindings).map(Value::from),
            Op::Negate => self.inspect(&arguments[0], bindings, arithmetic::negate)?,
            Op::Arithmetic(operators) => {
                let first = self.evaluate(&arguments[0], bindings)?;
                operators.iter().zip(&arguments[1..]).try_fold(first, |left, (&operator, right)| {
                    self.inspect(right, bindings, |right| {
                        arithmetic::apply(left.view(), operator, right)
                    })?
                })
            }
            Op::If => {
                let branch = if self.truth(&arguments[0], bindings)? == Some(true) { 1 } else { 2 };
                self.evaluate(&arguments[branch], bindings)
            }
            Op::Coalesce => {
                let mut values = arguments.iter().map(|argument| self.evaluate(argument, bindings));
                values
                    .find(|value| !value.as_ref().is_ok_and(Value::is_null))
                    .unwrap_or(Ok(Value::Null))
            }
            Op::Builtin(function) => {
                let values = self.values(arguments, bindings)?;
                builtin::apply(*function, &values, self.reader.catalog())
            }
            Op::Host(function) => call_host(function, self.values(arguments, bindings)?),
            Op::Library(function) => self.call_library(function, arguments, bindings),
            Op::Derived(derived) => self.design_value(derived, arguments.first(), bindings),
            Op::Size => self.size(&arguments[0], bindings),
            Op::Paths => {
                match (self.tuple(&arguments[0], bindings)?, self.tuple(&arguments[1], bindings)?) {
                    (Some(from), Some(to)) => self
                        .paths
                        .get_or_insert_default()
                        .count(&mut self.reader, from, to)
                        .map(Value::Int),
                    _ => Ok(Value::Null),
                }
            }
            Op::Set(_) | Op::Relatives(_) => {
                self.with_set(expr, true, bindings, |_, set| Ok(set.iter().copied().collect()))
            }
            Op::Aggregate(aggregate, subquery) => {
                self.aggregate(*aggregate, *subquery, arguments, bindings)
            }
            Op::New(relation, slots) => self.create(*relation, slots, arguments, bindings),
            Op::Compound { strict } => self.compound(arguments, *strict, bindings),
            Op::Compare(..)
            | Op::Related(_)
            | Op::Matches(..)
            | Op::In(_)
            | Op::IsNull
            | Op::Isa(_)
            | Op::IgnoresBlanks(_)
            | Op::Pure
            | Op::Not
            | Op::And
            | Op::Or => self.truth(expr, bindings).map(Value::from),
        }
    }

    pub(super) fn values(&mut self, exprs: &[Expr], bindings: &[Binding]) -> Result<Vec<Value>> {
        let (mut values, mut bytes, mut hold) =
            (Vec::with_capacity(exprs.len()), 0, Hold::default());
        for expr in exprs {
            let value = self.evaluate(expr, bindings)?;
            bytes += heap_bytes(&value);
            self.shared.budget.admit_values(bytes)?;
            hold.cover(bytes, &self.shared.budget, OPERANDS)?;
            values.push(value);
        }
        Ok(values)
    }

    fn call_library(
        &mut self,
        function: &LibraryFunction,
        arguments: &[Expr],
        bindings: &[Binding],
    ) -> Result<Value> {
        let values = self.values(arguments, bindings)?;
        if values.iter().any(Value::is_null) {
            return Ok(Value::Null);
        }
        let started =
            self.libraries.iter().position(|(library, _)| Arc::ptr_eq(library, &function.library));
        let number = started.unwrap_or_else(|| {
            self.libraries.push((Arc::clone(&function.library), function.library.start()));
            self.libraries.len() - 1
        });
        self.libraries[number].1.call(function.name, &mut self.reader, &values)
    }

    fn design_value(
        &mut self,
        derived: &Derived,
        base: Option<&Expr>,
        bindings: &[Binding],
    ) -> Result<Value> {
        let mut subject = None;
        if let Some(base) = base {
            let Some(tuple) = self.tuple(base, bindings)? else { return Ok(Value::Null) };
            if let Some(stored) =
                derived.stored.as_ref().filter(|it| *it.access(tuple.relation()) != Access::Absent)
            {
                return self.attribute(stored, base, bindings, |value| value.to_value());
            }
            subject = Some(tuple);
        }
        let Some(derivation) = &self.program.derivation else { return Ok(Value::Null) };
        let deriver = self.deriver.get_or_insert_with(|| (derivation.start)(&derivation.functions));
        deriver.value(&mut self.reader, subject, &derived.name)
    }

    fn existing(&mut self, tuple: &Expr, bindings: &[Binding]) -> Result<Value> {
        let tuple = self.tuple(tuple, bindings)?;
        tuple.map(|tuple| self.reader.get(tuple)).transpose()?;
        Ok(tuple.into())
    }

    fn search(
        &mut self,
        lookup: &Lookup,
        memo: usize,
        root: &Expr,
        bindings: &[Binding],
    ) -> Result<Value> {
        let Some(root) = self.tuple(root, bindings)? else { return Ok(Value::Null) };
        let has = |relation| *lookup.access(relation) != Access::Absent;
        self.searches[memo].first(&mut self.reader, root, has).map(Value::from)
    }

    fn element(&mut self, list: &Expr, place: &Expr, bindings: &[Binding]) -> Result<Value> {
        let place = self.evaluate(place, bindings)?;
        let index = match whole_number(place.view()) {
            Some(place) => usize::try_from(place).ok().and_then(|place| place.checked_sub(1)),
            None if place.is_null() => None,
            None => {
                return Err(error!(
                    Type,
                    "a place in a list is a whole number, not {}",
                    place.view().kind()
                ));
            }
        };
        self.inspect(list, bindings, |list| element(list, index))
    }

    fn size(&mut self, list: &Expr, bindings: &[Binding]) -> Result<Value> {
        if matches!(list.op, Op::Set(_)) {
            return self.with_set(list, false, bindings, |_, set| Ok(Value::Int(set.len() as i64)));
        }
        self.inspect(list, bindings, |value| match value.as_list() {
            Some(items) => Ok(Value::Int(items.len() as i64)),
            None if value.is_null() => Ok(Value::Null),
            None => Err(error!(Type, "size takes a list or a set, not {}", value.kind())),
        })?
    }

    /// Makes a tuple. It is inserted by the statement, which also converts and checks its values.
    fn create(
        &mut self,
        relation: RelationId,
        slots: &[Option<Slot>],
        values: &[Expr],
        bindings: &[Binding],
    ) -> Result<Value> {
        let mut row = self.reader.catalog().relation(relation)?.blank_row();
        let mut stated = Value::Null;
        self.created_bytes +=
            COPIES_OF_CREATED * (size_of::<(TupleRef, Vec<Value>)>() + size_of_val(&row[..]));
        self.widest_created.cover(self.created_bytes, &self.shared.budget, "its new tuples")?;
        for (slot, value) in slots.iter().zip(values) {
            let value = self.evaluate(value, bindings).map_err(|error| {
                let field = self
                    .reader
                    .catalog()
                    .relation(relation)
                    .ok()
                    .zip(*slot)
                    .and_then(|(relation, slot)| relation.field_at(slot));
                in_column(error, field.map_or("Tid", |field| &field.attribute.name))
            })?;
            self.created_bytes += heap_bytes(&value);
            self.widest_created.cover(self.created_bytes, &self.shared.budget, "its new tuples")?;
            *slot.map_or(&mut stated, |slot| &mut row[slot.index()]) = value;
        }
        let snapshot = self.reader.snapshot();
        let last = self.last_tids.entry(relation).or_insert_with(|| snapshot.last_tid(relation));
        let tuple = match whole_number(stated.view()) {
            Some(tid) => TupleRef::new(relation, to_tid(tid)?),
            None if stated.is_null() => snapshot.catalog().tuple_after(relation, *last)?,
            None => {
                return Err(error!(Type, "a Tid is a whole number, not {}", stated.view().kind()));
            }
        };
        *last = tuple.tid().get().max(*last);
        self.created.push((tuple, row));
        Ok(tuple.into())
    }

    fn compound(&mut self, halves: &[Expr], strict: bool, bindings: &[Binding]) -> Result<Value> {
        let (tid, name) =
            (self.evaluate(&halves[0], bindings)?, self.evaluate(&halves[1], bindings)?);
        let tuple = match (whole_number(tid.view()), name.view().as_str()) {
            (Some(tid), Some(name)) => {
                relation_named(self.reader.catalog(), name).and_then(|relation| {
                    let missing = |_| error!(Dangling, "{}#{tid} does not exist", relation.name());
                    Ok(TupleRef::new(relation.id(), to_tid(tid).map_err(missing)?))
                })
            }
            // Assigning null to either half clears the reference.
            _ if tid.is_null() || name.is_null() && !matches!(halves[1].op, Op::Attribute(_)) => {
                return Ok(Value::Null);
            }
            _ => Err(error!(
                Type,
                "the halves of a reference are a Tid and a relation's name, not {} and {}",
                tid.view().kind(),
                name.view().kind()
            )),
        };
        if strict { tuple.map(Value::Ref) } else { Ok(tuple.ok().into()) }
    }
}

/// An element of a list, or null if there is no such element or no list.
fn element(list: ValueRef<'_>, index: Option<usize>) -> Value {
    list.as_list()
        .zip(index)
        .and_then(|(items, index)| items.get(index))
        .map_or(Value::Null, ValueRef::to_value)
}

fn call_host(function: &HostFunction, mut arguments: Vec<Value>) -> Result<Value> {
    arguments.iter_mut().for_each(strip_type_name);
    // A panic must not unwind through a statement that is half done.
    let result = catch_unwind(AssertUnwindSafe(|| (function.body)(&arguments)));
    let value = result
        .unwrap_or_else(|_| Err(error!(Function, "it panicked")))
        .and_then(|value| check_foreign(&value).map(|()| value));
    value.map_err(|error: Error| error.unplaced().within(&function.name))
}
