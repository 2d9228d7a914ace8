//! The values of one expression or variable for many rows. Numbers and tuples lie in plain arrays.

use super::budget::heap_bytes;
use crate::{TupleRef, Value, ValueRef};

#[derive(Clone, Debug)]
pub(super) enum Vector {
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Tuples(Vec<TupleRef>),
    /// Values of any kinds.
    Values(Vec<Value>),
}

/// Evaluates `$body` with the array of any kind of vector.
macro_rules! with_array {
    ($vector:expr, $array:ident => $body:expr) => {
        match $vector {
            Vector::Ints($array) => $body,
            Vector::Floats($array) => $body,
            Vector::Tuples($array) => $body,
            Vector::Values($array) => $body,
        }
    };
}

impl Default for Vector {
    fn default() -> Self {
        Self::Tuples(Vec::new())
    }
}

impl Vector {
    pub fn repeated(value: &Value, rows: usize) -> Self {
        match value {
            Value::Int(integer) => Self::Ints(vec![*integer; rows]),
            Value::Float(float) => Self::Floats(vec![*float; rows]),
            Value::Ref(tuple) => Self::Tuples(vec![*tuple; rows]),
            _ => Self::Values(vec![value.clone(); rows]),
        }
    }

    pub fn len(&self) -> usize {
        with_array!(self, array => array.len())
    }

    /// The size of the array.
    #[inline]
    pub fn array_bytes(&self) -> usize {
        with_array!(self, array => size_of_val(&array[..]))
    }

    /// What the values from a row on take beside the array.
    pub fn heap_bytes(&self, start: usize) -> usize {
        match self {
            Self::Values(array) => array.iter().skip(start).map(heap_bytes).sum(),
            _ => 0,
        }
    }

    pub fn truncate(&mut self, rows: usize) {
        with_array!(self, array => array.truncate(rows));
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> ValueRef<'_> {
        match self {
            Self::Ints(array) => ValueRef::Int(array[row]),
            Self::Floats(array) => ValueRef::Float(array[row]),
            Self::Tuples(array) => ValueRef::Ref(array[row]),
            Self::Values(array) => array[row].view(),
        }
    }

    #[inline(always)]
    pub fn value(&self, row: usize) -> Value {
        match self {
            Self::Ints(array) => Value::Int(array[row]),
            Self::Floats(array) => Value::Float(array[row]),
            Self::Tuples(array) => Value::Ref(array[row]),
            Self::Values(array) => array[row].clone(),
        }
    }

    /// The same in place. Making a value and then moving it stalls the processor.
    #[inline(always)]
    pub fn copy_to(&self, row: usize, value: &mut Value) {
        match (self, value) {
            (Self::Ints(array), Value::Int(integer)) => *integer = array[row],
            (Self::Floats(array), Value::Float(float)) => *float = array[row],
            (Self::Tuples(array), Value::Ref(tuple)) => *tuple = array[row],
            (_, value) => *value = self.value(row),
        }
    }

    /// Calls `visit` with each row and its value. For plain arrays it is compiled knowing their kind.
    #[inline(always)]
    pub fn try_for_each<E>(
        &self,
        mut visit: impl FnMut(usize, ValueRef<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        match self {
            Self::Ints(array) => {
                (0..).zip(array).try_for_each(|(row, &it)| visit(row, ValueRef::Int(it)))
            }
            Self::Floats(array) => {
                (0..).zip(array).try_for_each(|(row, &it)| visit(row, ValueRef::Float(it)))
            }
            Self::Tuples(array) => {
                (0..).zip(array).try_for_each(|(row, &it)| visit(row, ValueRef::Ref(it)))
            }
            Self::Values(array) => (0..).zip(array).try_for_each(|(row, it)| visit(row, it.view())),
        }
    }

    #[inline(always)]
    pub fn push_view(&mut self, value: ValueRef<'_>) {
        match (&mut *self, value) {
            (Self::Ints(array), ValueRef::Int(integer)) => array.push(integer),
            (Self::Floats(array), ValueRef::Float(float)) => array.push(float),
            (Self::Tuples(array), ValueRef::Ref(tuple)) => array.push(tuple),
            _ => self.push(value.to_value()),
        }
    }

    #[inline(always)]
    pub fn push_copy(&mut self, value: &Value) {
        match value {
            Value::Int(_) | Value::Float(_) | Value::Ref(_) => self.push_view(value.view()),
            _ => self.push(value.clone()),
        }
    }

    pub fn push(&mut self, value: Value) {
        match (&mut *self, value) {
            (Self::Ints(array), Value::Int(integer)) => array.push(integer),
            (Self::Floats(array), Value::Float(float)) => array.push(float),
            (Self::Tuples(array), Value::Ref(tuple)) => array.push(tuple),
            (Self::Values(array), value) if !array.is_empty() => array.push(value),
            (vector, value) if vector.len() == 0 => {
                let capacity = with_array!(vector, array => array.capacity());
                *self = Self::repeated(&value, 1);
                with_array!(self, array => array.reserve(capacity));
            }
            (vector, value) => {
                *self = Self::Values(
                    (0..vector.len()).map(|row| vector.value(row)).chain([value]).collect(),
                );
            }
        }
    }

    #[inline]
    pub fn extend_tuples(&mut self, tuples: &[TupleRef]) {
        match self {
            Self::Tuples(array) => array.extend_from_slice(tuples),
            _ => tuples.iter().for_each(|&tuple| self.push(Value::Ref(tuple))),
        }
    }

    /// Appends some rows of another vector.
    pub fn gather(&mut self, other: &Self, rows: &[u32]) {
        let rows = rows.iter().map(|&row| row as usize);
        match (&mut *self, other) {
            (Self::Tuples(array), Self::Tuples(more)) => array.extend(rows.map(|row| more[row])),
            _ => rows.for_each(|row| self.push(other.value(row))),
        }
    }

    /// Keeps only these rows, which rise.
    pub fn keep(&mut self, rows: &[u32]) {
        with_array!(self, array => keep(array, rows));
    }
}

/// Keeps only these elements, whose places rise.
pub(super) fn keep<T>(array: &mut Vec<T>, rows: &[u32]) {
    rows.iter().enumerate().for_each(|(place, &row)| array.swap(place, row as usize));
    array.truncate(rows.len());
}
