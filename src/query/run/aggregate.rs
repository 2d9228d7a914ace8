//! Aggregates. The first use runs the subquery for all groups at once, and each use is then a look-up.

use std::cmp::Ordering;
use std::sync::Arc;

use xquel_storage::{Collation, compare, write_key};

use super::arithmetic::finite;
use super::key_table::KeyTable;
use super::pipeline::Loops;
use super::{Binding, Context};
use crate::error::error;
use crate::query::plan::Plan;
use crate::query::{Aggregate, Expr, Kind};
use crate::{Result, Value, ValueRef};

/// An aggregate's value for each group.
pub(super) struct Groups {
    keys: KeyTable,
    values: Vec<Value>,
    /// The value of a group that the qualification left empty.
    of_nothing: Value,
}

impl Context {
    pub(super) fn aggregate(
        &mut self,
        aggregate: Aggregate,
        subquery: usize,
        by: &[Expr],
        bindings: &[Binding],
    ) -> Result<Value> {
        if self.groups[subquery].is_none() {
            let program = Arc::clone(&self.program);
            self.groups[subquery] = Some(self.group(aggregate, &program.subqueries[subquery])?);
        }
        self.with_key(by, bindings, |context, key| {
            let value = context.groups[subquery].as_ref().map(|groups| {
                groups.keys.find(key).map_or(&groups.of_nothing, |group| &groups.values[group])
            });
            Ok(value.cloned().unwrap_or_default())
        })
    }

    fn group(&mut self, aggregate: Aggregate, plan: &Plan) -> Result<Groups> {
        let (value, by) = (&plan.output.columns[0].value, &plan.output.columns[1..]);
        let collation = value.kind.collation();
        let (mut keys, mut seen, mut totals) =
            (KeyTable::default(), KeyTable::default(), Vec::<Total>::new());
        let (mut key, mut bindings) = (Vec::new(), vec![Binding::default(); plan.variables.len()]);
        let mut loops = Loops::new(&plan.pipeline);
        while loops.next(&plan.pipeline, &plan.variables, self, &mut bindings)? {
            key.clear();
            for column in by {
                self.write_key(&column.value, column.value.kind.collation(), &bindings, &mut key)?;
            }
            let group = if by.is_empty() && !totals.is_empty() { 0 } else { keys.intern(&key).0 };
            if group == totals.len() {
                totals.push(Total::default());
            }
            let added = self.inspect(value, &bindings, |value| {
                let is_repeat = aggregate.is_unique() && {
                    write_key(value, collation, &mut key);
                    !seen.intern(&key).1
                };
                if is_repeat {
                    Ok(())
                } else {
                    totals[group].add(aggregate, value.plain(), collation)
                }
            });
            added.flatten().map_err(|error| self.in_row(error, value, &bindings))?;
        }
        let values = totals
            .into_iter()
            .map(|total| total.finish(aggregate, &value.kind))
            .collect::<Result<_>>()?;
        Ok(Groups { keys, values, of_nothing: Total::default().finish(aggregate, &value.kind)? })
    }
}

/// What one group has come to so far.
#[derive(Default)]
struct Total {
    count: i64,
    /// Wide enough that only the final sum can overflow.
    integers: i128,
    floats: Option<FloatSum>,
    extreme: Value,
}

/// A sum that carries what rounding dropped (Neumaier), so the order of tuples hardly matters.
#[derive(Clone, Copy, Default)]
struct FloatSum {
    sum: f64,
    dropped: f64,
}

impl FloatSum {
    fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        self.dropped += if self.sum.abs() >= term.abs() {
            self.sum - sum + term
        } else {
            term - sum + self.sum
        };
        self.sum = sum;
    }
}

impl Total {
    #[inline]
    fn add(
        &mut self,
        aggregate: Aggregate,
        value: ValueRef<'_>,
        collation: Collation,
    ) -> Result<()> {
        match (aggregate, value) {
            (_, ValueRef::Null) => return Ok(()),
            (Aggregate::Count | Aggregate::CountUnique | Aggregate::Any, _) => {}
            (Aggregate::Min | Aggregate::Max, _) => {
                let wanted =
                    if aggregate == Aggregate::Min { Ordering::Less } else { Ordering::Greater };
                if self.count == 0 || compare(value, self.extreme.view(), collation) == wanted {
                    self.extreme = value.to_value();
                }
            }
            (_, ValueRef::Int(integer)) => self.integers += i128::from(integer),
            (_, ValueRef::Float(float)) => self.floats.get_or_insert_default().add(float),
            _ => {
                return Err(error!(
                    Type,
                    "only numbers can be added up, and this is {}",
                    value.kind()
                ));
            }
        }
        self.count += 1;
        Ok(())
    }

    fn finish(self, aggregate: Aggregate, kind: &Kind) -> Result<Value> {
        let FloatSum { sum, dropped } = self.floats.unwrap_or_default();
        let sum = self.integers as f64 + sum + dropped;
        match aggregate {
            Aggregate::Count | Aggregate::CountUnique => Ok(Value::Int(self.count)),
            Aggregate::Any => Ok(Value::Int(self.count.min(1))),
            Aggregate::Min | Aggregate::Max => Ok(self.extreme),
            Aggregate::Average | Aggregate::AverageUnique if self.count == 0 => Ok(Value::Null),
            Aggregate::Average | Aggregate::AverageUnique => {
                finite(sum / self.count as f64, "the sum")
            }
            _ if self.floats.is_some() || *kind == Kind::Float => finite(sum, "the sum"),
            _ => i64::try_from(self.integers)
                .map(Value::Int)
                .map_err(|_| error!(Arithmetic, "integer overflow in the sum")),
        }
    }
}
