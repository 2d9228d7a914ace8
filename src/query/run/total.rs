//! The running total of one group of an aggregate.

use std::cmp::Ordering;

use xquel_storage::{Collation, compare};

use super::arithmetic::finite;
use super::budget::heap_bytes;
use crate::error::error;
use crate::query::{Aggregate, Kind};
use crate::{Result, Value, ValueRef};

/// What one group has come to so far.
#[derive(Default)]
pub(super) struct Total {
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
    /// Adds a value, and keeps `extreme_bytes`, the size of all groups' extremes, current.
    #[inline(always)]
    pub fn add(
        &mut self,
        aggregate: Aggregate,
        value: ValueRef<'_>,
        collation: Collation,
        extreme_bytes: &mut usize,
    ) -> Result<()> {
        match (aggregate, value) {
            (_, ValueRef::Null) => return Ok(()),
            (Aggregate::Count | Aggregate::CountUnique | Aggregate::Any, _) => {}
            (Aggregate::Min | Aggregate::Max, _) => {
                self.offer(aggregate, value, collation, extreme_bytes)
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

    /// Takes in the total of some later values.
    pub fn absorb(
        &mut self,
        aggregate: Aggregate,
        other: Self,
        collation: Collation,
        extreme_bytes: &mut usize,
    ) {
        if !other.extreme.is_null() {
            self.offer(aggregate, other.extreme.view(), collation, extreme_bytes);
        }
        if let Some(FloatSum { sum, dropped }) = other.floats {
            let floats = self.floats.get_or_insert_default();
            floats.add(sum);
            floats.dropped += dropped;
        }
        self.integers += other.integers;
        self.count += other.count;
    }

    #[inline(always)]
    fn offer(
        &mut self,
        aggregate: Aggregate,
        value: ValueRef<'_>,
        collation: Collation,
        bytes: &mut usize,
    ) {
        let wanted = if aggregate == Aggregate::Min { Ordering::Less } else { Ordering::Greater };
        if self.count == 0 || compare(value, self.extreme.view(), collation) == wanted {
            *bytes -= heap_bytes(&self.extreme);
            self.extreme = value.to_value();
            *bytes += heap_bytes(&self.extreme);
        }
    }

    pub fn finish(self, aggregate: Aggregate, kind: &Kind) -> Result<Value> {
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
