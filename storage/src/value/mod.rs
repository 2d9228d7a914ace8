//! Values: what an attribute holds. [`Value`] owns its data, and [`ValueRef`] borrows it.

pub(crate) mod key;
mod list;
mod typed;
mod view;

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use smol_str::SmolStr;

use crate::TupleRef;

pub use list::ListRef;
pub use typed::TypedRef;
pub use view::ValueRef;

/// How deep lists and typed values may nest in a stored value.
pub const MAX_NESTING: usize = 64;

/// How large one tuple may be, counting 24 bytes for each value plus its text.
pub const MAX_TUPLE_BYTES: usize = 256 << 20;

/// How many values fit in one tuple. A reader of files stops there, before it has built them all.
pub const MAX_TUPLE_VALUES: usize = MAX_TUPLE_BYTES / size_of::<Value>();

/// A value. Cloning one never copies more than 24 bytes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Null,
    /// A truth value.
    Bool(bool),
    /// An integer of any width.
    Int(i64),
    /// A finite float of any width.
    Float(f64),
    /// UTF-8 text.
    Text(Text),
    /// Binary data.
    Bytes(Arc<[u8]>),
    /// A reference to a tuple.
    Ref(TupleRef),
    /// An ordered list.
    List(Arc<[Value]>),
    /// A value that carries a type's name, such as `IFCLABEL('x')`. It compares and prints as the value inside.
    Typed(Arc<Typed>),
}

/// Shared, immutable text. It dereferences to `str`.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Text(SmolStr);

/// A value with the name of its type.
#[derive(Clone, Debug, PartialEq)]
pub struct Typed {
    name: Text,
    value: Value,
}

impl Typed {
    /// The type's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value inside.
    pub fn value(&self) -> &Value {
        &self.value
    }
}

impl Value {
    /// `value` under the type name `name`.
    pub fn typed(name: impl Into<Text>, value: Value) -> Self {
        Self::Typed(Arc::new(Typed { name: name.into(), value }))
    }

    /// A borrowed view, which has the accessors.
    #[inline(always)]
    pub fn view(&self) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Bool(value) => ValueRef::Bool(*value),
            Self::Int(value) => ValueRef::Int(*value),
            Self::Float(value) => ValueRef::Float(*value),
            Self::Text(value) => ValueRef::Text(value),
            Self::Bytes(value) => ValueRef::Bytes(value),
            Self::Ref(value) => ValueRef::Ref(*value),
            Self::List(items) => ValueRef::List(ListRef::of_values(items)),
            Self::Typed(typed) => ValueRef::Typed(TypedRef::of_value(typed)),
        }
    }

    /// Whether this is null, under any type names.
    #[inline]
    pub fn is_null(&self) -> bool {
        self.view().is_null()
    }

    /// Roughly the memory that the value takes, or `None` if it nests more than `depth` deep.
    #[doc(hidden)]
    pub fn weight(&self, depth: usize) -> Option<usize> {
        let inner = match self {
            Self::Text(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
            Self::List(items) => {
                let depth = depth.checked_sub(1)?;
                items.iter().map(|item| item.weight(depth)).sum::<Option<usize>>()?
            }
            Self::Typed(typed) => typed.name.len() + typed.value.weight(depth.checked_sub(1)?)?,
            _ => 0,
        };
        Some(size_of::<Self>() + inner)
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.0.as_str()
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl From<&str> for Text {
    #[inline]
    fn from(text: &str) -> Self {
        Self(SmolStr::new(text))
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),* $(,)?) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

value_from! {
    bool => Bool, i8 => Int, i16 => Int, i32 => Int, i64 => Int, u16 => Int, u32 => Int,
    f32 => Float, f64 => Float, &str => Text, String => Text, Text => Text, &[u8] => Bytes,
    TupleRef => Ref,
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
