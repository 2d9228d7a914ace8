//! Borrowed lists, whose elements lie in a [`Value`], a column or a row.

use std::fmt;

use super::{Value, ValueRef};
use crate::column::Column;
use crate::records::{Cells, narrow_reference};
use crate::{RelationId, TupleRef, decimal};

/// A borrowed list.
#[derive(Clone, Copy)]
pub struct ListRef<'a>(Items<'a>);

#[derive(Clone, Copy)]
enum Items<'a> {
    Values(&'a [Value]),
    Column {
        column: &'a Column,
        start: u32,
        end: u32,
    },
    Cells {
        cells: &'a Cells,
        start: u32,
        end: u32,
    },
    Floats(&'a [[u8; 8]]),
    /// The digits of floats with so many decimal places.
    Decimals(u8, &'a [[u8; 4]]),
    /// References to so many tuples, from this one on.
    Consecutive(u8, TupleRef),
    /// The Tids of references to one relation.
    Tids(RelationId, &'a [[u8; 4]]),
}

impl<'a> ListRef<'a> {
    #[inline]
    pub(crate) fn of_values(values: &'a [Value]) -> Self {
        Self(Items::Values(values))
    }

    #[inline]
    pub(crate) fn of_column(column: &'a Column, start: u32, end: u32) -> Self {
        Self(Items::Column { column, start, end })
    }

    #[inline]
    pub(crate) fn of_cells(cells: &'a Cells, (start, end): (u32, u32)) -> Self {
        Self(Items::Cells { cells, start, end })
    }

    #[inline]
    pub(crate) fn of_floats(floats: &'a [[u8; 8]]) -> Self {
        Self(Items::Floats(floats))
    }

    #[inline]
    pub(crate) fn of_decimals(exponent: u8, digits: &'a [[u8; 4]]) -> Self {
        Self(Items::Decimals(exponent, digits))
    }

    #[inline]
    pub(crate) fn of_consecutive(first: TupleRef, count: u8) -> Self {
        Self(Items::Consecutive(count, first))
    }

    #[inline]
    pub(crate) fn of_tids(relation: RelationId, tids: &'a [[u8; 4]]) -> Self {
        Self(Items::Tids(relation, tids))
    }

    /// The number of elements.
    #[inline]
    pub fn len(self) -> usize {
        match self.0 {
            Items::Values(values) => values.len(),
            Items::Floats(floats) => floats.len(),
            Items::Consecutive(count, _) => count.into(),
            Items::Tids(_, words) | Items::Decimals(_, words) => words.len(),
            Items::Column { start, end, .. } | Items::Cells { start, end, .. } => {
                (end - start) as usize
            }
        }
    }

    /// Whether there are no elements.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The element at `index`, from 0.
    #[inline(always)]
    pub fn get(self, index: usize) -> Option<ValueRef<'a>> {
        if index < self.len() { Some(self.element(index)) } else { None }
    }

    /// The elements in order.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = ValueRef<'a>> + DoubleEndedIterator + Clone {
        Elements { list: self, rest: 0..self.len() }
    }

    #[inline(always)]
    fn element(self, index: usize) -> ValueRef<'a> {
        match self.0 {
            Items::Values(values) => values[index].view(),
            Items::Floats(floats) => ValueRef::Float(f64::from_ne_bytes(floats[index])),
            Items::Decimals(exponent, digits) => narrow_float(digits[index], exponent),
            Items::Consecutive(_, first) => ValueRef::Ref(TupleRef(first.0 + index as u64)),
            Items::Tids(relation, tids) => ValueRef::Ref(narrow_reference(relation, tids[index])),
            Items::Column { column: Column::Float(values), start, .. } => {
                ValueRef::Float(values[start as usize + index])
            }
            Items::Column { column, start, .. } => column.get(start as usize + index),
            Items::Cells { cells, start, end } => cells.value(&cells.cells(start, end)[index]),
        }
    }

    pub(super) fn to_value(self) -> Value {
        Value::List(self.iter().map(ValueRef::to_value).collect())
    }

    pub(super) fn for_each_reference(self, visit: &mut impl FnMut(TupleRef)) {
        if let Items::Column { column: Column::Ref(targets), start, end } = self.0 {
            targets[start as usize..end as usize].iter().copied().for_each(visit);
        } else {
            self.iter().for_each(|item| item.for_each_reference(visit));
        }
    }
}

#[inline]
fn narrow_float(digits: [u8; 4], exponent: u8) -> ValueRef<'static> {
    ValueRef::Float(decimal::value(i32::from_ne_bytes(digits).into(), exponent))
}

#[derive(Clone)]
struct Elements<'a> {
    list: ListRef<'a>,
    rest: std::ops::Range<usize>,
}

impl<'a> Iterator for Elements<'a> {
    type Item = ValueRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<ValueRef<'a>> {
        self.rest.next().map(|index| self.list.element(index))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.size_hint()
    }

    /// Asks where the elements lie once, instead of for each.
    #[inline]
    fn fold<B, F: FnMut(B, ValueRef<'a>) -> B>(self, initial: B, mut fold: F) -> B {
        match self.list.0 {
            Items::Cells { cells, start, end } => cells.cells(start, end)[self.rest]
                .iter()
                .fold(initial, |sum, cell| fold(sum, cells.value(cell))),
            Items::Floats(floats) => floats[self.rest]
                .iter()
                .fold(initial, |sum, &float| fold(sum, ValueRef::Float(f64::from_ne_bytes(float)))),
            Items::Decimals(exponent, digits) => digits[self.rest]
                .iter()
                .fold(initial, |sum, &digits| fold(sum, narrow_float(digits, exponent))),
            Items::Consecutive(_, first) => self.rest.fold(initial, |sum, index| {
                fold(sum, ValueRef::Ref(TupleRef(first.0 + index as u64)))
            }),
            Items::Tids(relation, tids) => tids[self.rest].iter().fold(initial, |sum, &tid| {
                fold(sum, ValueRef::Ref(narrow_reference(relation, tid)))
            }),
            _ => self.rest.fold(initial, |sum, index| fold(sum, self.list.element(index))),
        }
    }
}

impl DoubleEndedIterator for Elements<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.rest.next_back().map(|index| self.list.element(index))
    }
}

impl ExactSizeIterator for Elements<'_> {}

impl PartialEq for ListRef<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl fmt::Debug for ListRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
