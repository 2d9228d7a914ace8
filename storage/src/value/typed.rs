//! Borrowed values that carry the name of their type.

use std::fmt;

use super::{Typed, Value, ValueRef};
use crate::TupleRef;
use crate::column::TypedColumn;
use crate::records::Cells;

/// A borrowed value with the name of its type.
#[derive(Clone, Copy)]
pub struct TypedRef<'a>(Source<'a>);

#[derive(Clone, Copy)]
enum Source<'a> {
    Value(&'a Typed),
    Column(&'a TypedColumn, u32),
    /// The first of its two cells.
    Cells(&'a Cells, u32),
}

impl<'a> TypedRef<'a> {
    pub(crate) fn of_value(typed: &'a Typed) -> Self {
        Self(Source::Value(typed))
    }

    pub(crate) fn of_column(column: &'a TypedColumn, row: usize) -> Self {
        Self(Source::Column(column, row as u32))
    }

    pub(crate) fn of_cells(cells: &'a Cells, start: u32) -> Self {
        Self(Source::Cells(cells, start))
    }

    /// The type's name.
    pub fn name(self) -> &'a str {
        match self.0 {
            Source::Value(typed) => typed.name(),
            Source::Column(column, row) => column.names.get(row as usize),
            Source::Cells(cells, start) => {
                cells.value(&cells.cells(start, start + 2)[0]).as_str().unwrap_or_default()
            }
        }
    }

    /// The value inside.
    pub fn value(self) -> ValueRef<'a> {
        match self.0 {
            Source::Value(typed) => typed.value().view(),
            Source::Column(column, row) => column.values.get(row as usize),
            Source::Cells(cells, start) => cells.value(&cells.cells(start, start + 2)[1]),
        }
    }

    #[cold]
    pub(super) fn innermost(self) -> ValueRef<'a> {
        self.value().plain()
    }

    pub(super) fn to_value(self) -> Value {
        Value::typed(self.name(), self.value().to_value())
    }

    pub(super) fn for_each_reference(self, visit: &mut impl FnMut(TupleRef)) {
        self.value().for_each_reference(visit);
    }
}

impl PartialEq for TypedRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name() && self.value() == other.value()
    }
}

impl fmt::Debug for TypedRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple(self.name()).field(&self.value()).finish()
    }
}
