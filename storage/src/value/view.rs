//! Borrowed values, which read straight from a decoded segment or from a [`Value`].

use super::{ListRef, TypedRef, Value};
use crate::TupleRef;

/// A borrowed [`Value`]. The `as_` accessors see through type names.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
// A tag of its own lets the compiler join the match that makes a value with the one that takes it apart.
#[repr(u64)]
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

// These match on `self`, not on `self.plain()`: copying a value that has just been written field by
// field stalls the processor for longer than all the rest takes.
macro_rules! accessors {
    ($($(#[$doc:meta])* $name:ident: $variant:ident => $output:ty;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self) -> Option<$output> {
            match self {
                Self::$variant(value) => Some(value),
                Self::Typed(typed) => match typed.innermost() {
                    Self::$variant(value) => Some(value),
                    _ => None,
                },
                _ => None,
            }
        }
    )*};
}

impl<'a> ValueRef<'a> {
    /// The value without the type names around it.
    #[inline(always)]
    pub fn plain(self) -> Self {
        match self {
            Self::Typed(typed) => typed.innermost(),
            plain => plain,
        }
    }

    /// Whether this is null.
    #[inline]
    pub fn is_null(self) -> bool {
        match self {
            Self::Null => true,
            Self::Typed(typed) => typed.innermost().is_null(),
            _ => false,
        }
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
        match self {
            Self::Typed(typed) => typed.innermost().as_float(),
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
    #[doc(hidden)]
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
