//! Borrowed values, which read straight from a decoded column or from a [`Value`].

use std::fmt;

use super::{Typed, Value};
use crate::TupleRef;
use crate::column::{Column, TypedColumn};

/// A borrowed [`Value`]. The `as_` accessors see through type names.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ValueRef<'a> {
    /// No value.
    Null,
    /// A truth value.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// UTF-8 text.
    Text(&'a str),
    /// Binary data.
    Bytes(&'a [u8]),
    /// A reference to a tuple.
    Ref(TupleRef),
    /// An ordered list.
    List(ListRef<'a>),
    /// A value that carries a type's name.
    Typed(TypedRef<'a>),
}

macro_rules! accessors {
    ($($(#[$doc:meta])* $name:ident: $variant:ident => $output:ty;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(self) -> Option<$output> {
            match self.plain() {
                Self::$variant(value) => Some(value),
                _ => None,
            }
        }
    )*};
}

impl<'a> ValueRef<'a> {
    /// The value without the type names around it.
    #[inline]
    pub fn plain(mut self) -> Self {
        while let Self::Typed(typed) = self {
            self = typed.value();
        }
        self
    }

    /// Whether this is null.
    #[inline]
    pub fn is_null(self) -> bool {
        matches!(self.plain(), Self::Null)
    }

    accessors! {
        /// The truth value, if this is one.
        as_bool: Bool => bool;
        /// The integer, if this is one.
        as_int: Int => i64;
        /// The text, if this is text.
        as_str: Text => &'a str;
        /// The bytes, if this is binary data.
        as_bytes: Bytes => &'a [u8];
        /// The referenced tuple, if this is a reference.
        as_tuple: Ref => TupleRef;
        /// The list, if this is one.
        as_list: List => ListRef<'a>;
    }

    /// The number, if this is a float or an integer.
    #[inline]
    pub fn as_float(self) -> Option<f64> {
        match self.plain() {
            Self::Float(value) => Some(value),
            Self::Int(value) => Some(value as f64),
            _ => None,
        }
    }

    /// An owned copy.
    #[inline]
    pub fn to_value(self) -> Value {
        match self {
            Self::Null => Value::Null,
            Self::Bool(value) => Value::Bool(value),
            Self::Int(value) => Value::Int(value),
            Self::Float(value) => Value::Float(value),
            Self::Text(value) => value.into(),
            Self::Bytes(value) => value.into(),
            Self::Ref(value) => Value::Ref(value),
            Self::List(list) => list.to_value(),
            Self::Typed(typed) => typed.to_value(),
        }
    }

    /// Calls `visit` with every reference in the value, in order, repeats included.
    #[inline]
    pub fn for_each_reference(self, visit: &mut impl FnMut(TupleRef)) {
        match self {
            Self::Ref(target) => visit(target),
            Self::List(list) => list.for_each_reference(visit),
            Self::Typed(typed) => typed.for_each_reference(visit),
            _ => {}
        }
    }

    /// A copy with each reference replaced by `map`. Where that gives nothing a list loses the
    /// element, and a bare reference becomes `None`.
    #[doc(hidden)]
    pub fn map_references(self, map: &impl Fn(TupleRef) -> Option<TupleRef>) -> Option<Value> {
        match self {
            Self::Ref(target) => map(target).map(Value::Ref),
            Self::List(items) => {
                Some(items.iter().filter_map(|item| item.map_references(map)).collect())
            }
            Self::Typed(typed) => {
                Some(Value::typed(typed.name(), typed.value().map_references(map)?))
            }
            _ => Some(self.to_value()),
        }
    }

    /// The kind of value with its article, for messages: "an integer", "text".
    #[doc(hidden)]
    pub fn kind(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a truth value",
            Self::Int(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Text(_) => "text",
            Self::Bytes(_) => "bytes",
            Self::Ref(_) => "a tuple",
            Self::List(_) => "a list",
            Self::Typed(typed) => typed.value().kind(),
        }
    }
}

/// A borrowed list.
#[derive(Clone, Copy)]
pub struct ListRef<'a>(Items<'a>);

#[derive(Clone, Copy)]
enum Items<'a> {
    Values(&'a [Value]),
    Column { column: &'a Column, start: u32, end: u32 },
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

    /// The number of elements.
    #[inline]
    pub fn len(self) -> usize {
        match self.0 {
            Items::Values(values) => values.len(),
            Items::Column { start, end, .. } => (end - start) as usize,
        }
    }

    /// Whether there are no elements.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The element at `index`, from 0.
    #[inline]
    pub fn get(self, index: usize) -> Option<ValueRef<'a>> {
        (index < self.len()).then(|| self.element(index))
    }

    /// The elements in order.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = ValueRef<'a>> + DoubleEndedIterator + Clone {
        (0..self.len()).map(move |index| self.element(index))
    }

    #[inline]
    fn element(self, index: usize) -> ValueRef<'a> {
        match self.0 {
            Items::Values(values) => values[index].view(),
            Items::Column { column, start, .. } => column.get(start as usize + index),
        }
    }

    fn to_value(self) -> Value {
        Value::List(self.iter().map(ValueRef::to_value).collect())
    }

    fn for_each_reference(self, visit: &mut impl FnMut(TupleRef)) {
        if let Items::Column { column: Column::Ref(targets), start, end } = self.0 {
            targets[start as usize..end as usize].iter().copied().for_each(visit);
        } else {
            self.iter().for_each(|item| item.for_each_reference(visit));
        }
    }
}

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

/// A borrowed value with the name of its type.
#[derive(Clone, Copy)]
pub struct TypedRef<'a>(Source<'a>);

#[derive(Clone, Copy)]
enum Source<'a> {
    Value(&'a Typed),
    Column(&'a TypedColumn, u32),
}

impl<'a> TypedRef<'a> {
    pub(crate) fn of_value(typed: &'a Typed) -> Self {
        Self(Source::Value(typed))
    }

    pub(crate) fn of_column(column: &'a TypedColumn, row: usize) -> Self {
        Self(Source::Column(column, row as u32))
    }

    /// The type's name.
    pub fn name(self) -> &'a str {
        match self.0 {
            Source::Value(typed) => typed.name(),
            Source::Column(column, row) => column.names.get(row as usize),
        }
    }

    /// The value inside.
    pub fn value(self) -> ValueRef<'a> {
        match self.0 {
            Source::Value(typed) => typed.value().view(),
            Source::Column(column, row) => column.values.get(row as usize),
        }
    }

    fn to_value(self) -> Value {
        Value::typed(self.name(), self.value().to_value())
    }

    fn for_each_reference(self, visit: &mut impl FnMut(TupleRef)) {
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
