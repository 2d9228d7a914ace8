//! What is known of an expression's values before it runs.

use std::fmt;
use std::sync::Arc;

use xquel_storage::{Attribute, Catalog, Collation, Type};

use crate::{RelationId, ValueRef};

/// The static type of an expression. Any expression may also be null.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    /// Always null.
    Null,
    Bool,
    Int,
    Float,
    /// An integer or a float.
    Number,
    Text(Collation),
    Bytes,
    Tuple(Relations),
    List(Arc<Kind>),
    /// Known only when it runs.
    Any,
}

/// The relations that a tuple may belong to, in order of creation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Relations {
    All,
    Of(Arc<[RelationId]>),
}

impl Relations {
    /// These relations and those under them. None at all means any, as in `to`.
    pub fn under(catalog: &Catalog, relations: &[RelationId]) -> Self {
        if relations.is_empty() {
            return Self::All;
        }
        let families = relations.iter().filter_map(|&id| catalog.relation(id).ok());
        Self::from_iter(families.flat_map(|relation| relation.family()).copied())
    }

    #[inline]
    pub fn contains(&self, relation: RelationId) -> bool {
        match self {
            Self::All => true,
            Self::Of(relations) => relations.binary_search(&relation).is_ok(),
        }
    }

    pub fn to_vec(&self, catalog: &Catalog) -> Vec<RelationId> {
        match self {
            Self::All => catalog.relations().map(|relation| relation.id()).collect(),
            Self::Of(relations) => relations.to_vec(),
        }
    }
}

impl FromIterator<RelationId> for Relations {
    fn from_iter<I: IntoIterator<Item = RelationId>>(relations: I) -> Self {
        let mut relations: Vec<_> = relations.into_iter().collect();
        relations.sort_unstable();
        relations.dedup();
        Self::Of(relations.into())
    }
}

impl Kind {
    pub const TEXT: Self = Self::Text(Collation::Exact);
    pub const TUPLE: Self = Self::Tuple(Relations::All);

    pub fn list(element: Self) -> Self {
        Self::List(Arc::new(element))
    }

    pub fn of_attribute(catalog: &Catalog, attribute: &Attribute) -> Self {
        Self::of_type(&attribute.ty, &|| Relations::under(catalog, &attribute.targets))
    }

    fn of_type(ty: &Type, targets: &dyn Fn() -> Relations) -> Self {
        match ty {
            Type::Int(_) => Self::Int,
            Type::Float(_) => Self::Float,
            Type::Chars(_) | Type::Text => Self::Text(ty.collation()),
            Type::Bool => Self::Bool,
            Type::Bytes => Self::Bytes,
            Type::Ref => Self::Tuple(targets()),
            Type::List(element) => Self::list(Self::of_type(element, targets)),
            Type::Any => Self::Any,
        }
    }

    /// The kind of a value, without looking into lists or at a tuple's relation.
    pub fn of_value(value: ValueRef<'_>) -> Self {
        match value.plain() {
            ValueRef::Null => Self::Null,
            ValueRef::Bool(_) => Self::Bool,
            ValueRef::Int(_) => Self::Int,
            ValueRef::Float(_) => Self::Float,
            ValueRef::Text(_) => Self::TEXT,
            ValueRef::Bytes(_) => Self::Bytes,
            ValueRef::Ref(_) => Self::TUPLE,
            ValueRef::List(_) => Self::list(Self::Any),
            _ => Self::Any,
        }
    }

    /// The type of an attribute that can hold every value of this kind.
    pub fn to_type(&self) -> Type {
        match self {
            Self::Bool => Type::Bool,
            Self::Int => Type::Int(8),
            Self::Float => Type::Float(8),
            Self::Text(_) => Type::Text,
            Self::Bytes => Type::Bytes,
            Self::Tuple(_) => Type::Ref,
            Self::List(element) => Type::List(Box::new(element.to_type())),
            Self::Null | Self::Number | Self::Any => Type::Any,
        }
    }

    /// The narrowest kind that covers both.
    pub fn join(self, other: &Self) -> Self {
        match (self, other) {
            (same, other) if same == *other => same,
            (Self::Null, other) => other.clone(),
            (kind, Self::Null) => kind,
            (left, right) if left.is_number() && right.is_number() => Self::Number,
            (Self::Text(_), Self::Text(_)) => Self::TEXT,
            (Self::Tuple(Relations::Of(left)), Self::Tuple(Relations::Of(right))) => {
                Self::Tuple(left.iter().chain(right.iter()).copied().collect())
            }
            (Self::Tuple(_), Self::Tuple(_)) => Self::TUPLE,
            (Self::List(left), Self::List(right)) => {
                Self::list(Arc::unwrap_or_clone(left).join(right))
            }
            _ => Self::Any,
        }
    }

    /// The kind of a sum or a product of the two.
    pub fn arithmetic(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Int, Self::Int) => Self::Int,
            (Self::Float, _) | (_, Self::Float) => Self::Float,
            _ => Self::Number,
        }
    }

    pub fn may_hold_tuples(&self) -> bool {
        match self {
            Self::List(element) => element.may_hold_tuples(),
            kind => matches!(kind, Self::Tuple(_) | Self::Any),
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Number)
    }

    /// Whether a value of this kind could be of the same sort as one of `other`.
    pub fn may_be(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Null | Self::Any, _) | (_, Self::Null | Self::Any) => true,
            (left, right) if left.is_number() => right.is_number(),
            (left, right) => std::mem::discriminant(left) == std::mem::discriminant(right),
        }
    }

    /// The relations that it may belong to, if this may be a tuple.
    pub fn relations(&self) -> Relations {
        if let Self::Tuple(relations) = self { relations.clone() } else { Relations::All }
    }

    /// The kind of the elements, if this may be a list.
    pub fn element(&self) -> Self {
        if let Self::List(element) = self { Self::clone(element) } else { Self::Any }
    }

    pub fn collation(&self) -> Collation {
        if let Self::Text(collation) = self { *collation } else { Collation::Exact }
    }

    /// How values of two kinds compare with each other: blanks are ignored if either is `cN`.
    pub fn collation_with(&self, other: &Self) -> Collation {
        if self.collation() == Collation::Exact { other.collation() } else { self.collation() }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "null",
            Self::Bool => "a truth value",
            Self::Int => "an integer",
            Self::Float => "a float",
            Self::Number => "a number",
            Self::Text(_) => "text",
            Self::Bytes => "bytes",
            Self::Tuple(_) => "a tuple",
            Self::List(_) => "a list",
            Self::Any => "any value",
        })
    }
}
