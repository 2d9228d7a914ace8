//! Attribute types, and how a value is made to fit one.

use std::fmt;

use serde::Serialize;

use crate::{Collation, Value, ValueRef};

/// The type of an attribute.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Type {
    /// An integer of 1, 2, 4 or 8 bytes.
    Int(u8),
    /// A float of 4 or 8 bytes.
    Float(u8),
    /// QUEL text of at most this many characters, whose blanks are ignored in comparison.
    Chars(u8),
    /// Exact text.
    Text,
    /// A truth value.
    Bool,
    /// Binary data.
    Bytes,
    /// A compound reference.
    Ref,
    /// An ordered list.
    List(Box<Type>),
    /// Any one of the others.
    Any,
}

impl Type {
    /// The type of the innermost elements of a list, or else this type.
    pub fn innermost(&self) -> &Self {
        match self {
            Self::List(element) => element.innermost(),
            _ => self,
        }
    }

    /// How many lists lie around the innermost type.
    pub(super) fn depth(&self) -> usize {
        if let Self::List(element) = self { 1 + element.depth() } else { 0 }
    }

    /// Whether a value of this type can contain a reference.
    pub fn can_reference(&self) -> bool {
        matches!(self.innermost(), Self::Ref | Self::Any)
    }

    /// How values of this type compare.
    pub fn collation(&self) -> Collation {
        if matches!(self, Self::Chars(_)) { Collation::IgnoreBlanks } else { Collation::Exact }
    }

    /// What an attribute holds when `append` leaves it out.
    pub(super) fn omitted(&self) -> Value {
        match self {
            Self::Int(_) => Value::Int(0),
            Self::Float(_) => Value::Float(0.0),
            Self::Chars(_) => "".into(),
            _ => Value::Null,
        }
    }

    /// Whether `value` can be stored as it is. Null fits every type, and type names are ignored.
    pub fn holds(&self, value: ValueRef<'_>) -> bool {
        match (self, value) {
            (_, ValueRef::Null) => true,
            (_, ValueRef::Typed(typed)) => self.holds(typed.value()),
            (Self::Int(bytes), ValueRef::Int(integer)) => {
                matches!(integer >> (u32::from(*bytes) * 8 - 1), 0 | -1)
            }
            (Self::Float(4), ValueRef::Float(float)) => to_single(float) == Some(float),
            (Self::Float(_) | Self::Any, ValueRef::Float(float)) => float.is_finite(),
            (Self::Chars(limit), ValueRef::Text(text)) => {
                text.chars().nth((*limit).into()).is_none()
            }
            (Self::List(element), ValueRef::List(list)) => {
                list.iter().all(|item| element.holds(item))
            }
            (Self::Any, ValueRef::List(list)) => list.iter().all(|item| self.holds(item)),
            (Self::Any, _)
            | (Self::Text, ValueRef::Text(_))
            | (Self::Bool, ValueRef::Bool(_))
            | (Self::Bytes, ValueRef::Bytes(_))
            | (Self::Ref, ValueRef::Ref(_)) => true,
            _ => false,
        }
    }

    /// `value` as this type stores it, or why it cannot.
    pub fn convert(&self, value: Value) -> Result<Value, String> {
        if self.holds(value.view()) {
            return Ok(value);
        }
        let out_of_range =
            |number: &dyn fmt::Debug| format!("{number:?} is out of the range of {self}");
        match (self, value) {
            (_, Value::Typed(typed)) => {
                Ok(Value::typed(typed.name(), self.convert(typed.value().clone())?))
            }
            (_, Value::Float(float)) if !float.is_finite() => {
                Err(format!("{float} is not a finite number"))
            }
            (Self::Int(_), Value::Int(integer)) => Err(out_of_range(&integer)),
            (Self::Int(_), Value::Float(float)) => match i64::try_from(float as i128) {
                Ok(integer) => self.convert(Value::Int(integer)),
                Err(_) => Err(out_of_range(&float)),
            },
            (Self::Float(_), Value::Int(integer)) => self.convert(Value::Float(integer as f64)),
            (Self::Float(_), Value::Float(float)) => {
                to_single(float).map(Value::Float).ok_or_else(|| out_of_range(&float))
            }
            (Self::Chars(_), Value::Text(text)) => {
                Err(format!("text of {} characters is too long for {self}", text.chars().count()))
            }
            (Self::List(element), Value::List(items)) => {
                items.iter().map(|item| element.convert(item.clone())).collect()
            }
            (Self::Any, Value::List(items)) => {
                items.iter().map(|item| self.convert(item.clone())).collect()
            }
            (_, value) => Err(format!("{} cannot be stored as {self}", value.view().kind())),
        }
    }
}

/// Rounds to single precision, as the shortest decimal: an `f4` of 0.1 prints as 0.1 and equals it.
fn to_single(float: f64) -> Option<f64> {
    let single = float as f32;
    single.is_finite().then(|| format!("{single:e}").parse().ok())?
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(bytes) => write!(f, "i{bytes}"),
            Self::Float(bytes) => write!(f, "f{bytes}"),
            Self::Chars(limit) => write!(f, "c{limit}"),
            Self::Text => f.write_str("text"),
            Self::Bool => f.write_str("bool"),
            Self::Bytes => f.write_str("bytes"),
            Self::Ref => f.write_str("ref"),
            Self::List(element) => write!(f, "list of {element}"),
            Self::Any => f.write_str("any"),
        }
    }
}
