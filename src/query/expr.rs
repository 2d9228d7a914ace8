//! Bound expressions: an operation and its arguments, with every name resolved.
//!
//! All operations have this one shape, so that a pass over the tree needs no case for each.

use std::ops::{BitAnd, BitOr, Sub};
use std::sync::Arc;

use xquel_grammar::{Arithmetic, Comparison, Glob, Span};
use xquel_storage::{Collation, Slot};

use super::{Aggregate, Builtin, Derived, Era, HostFunction, Kind, LibraryFunction, Lookup};
use crate::molecule::Operator;
use crate::{RelationId, Value};

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub op: Op,
    pub arguments: Vec<Expr>,
    pub kind: Kind,
    pub span: Span,
    /// The variables of the enclosing query that occur in it.
    pub variables: Variables,
    /// Where the tuples that it gives, or walks from, are read.
    pub era: Era,
}

/// An operation. The comment of each gives its arguments.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    Constant(Value),
    Parameter(usize),
    Variable(usize),
    /// The place of a variable in its set.
    Position(usize),
    /// An expression that is evaluated in the snapshot of this era.
    At(Era),
    /// A tuple that was named outright, and so may not exist. It is an error if it does not.
    Existing,
    /// A tuple.
    Attribute(Arc<Lookup>),
    /// A tuple: whether its attribute is `cN`.
    IgnoresBlanks(Arc<Lookup>),
    /// A tuple: the first of its molecule that has the attribute. The number is that of its memo.
    Search(Arc<Lookup>, usize),
    /// A row of a view: the column with this number and name.
    Column(usize, String),
    /// A list and a place in it.
    Element,
    /// The elements.
    List,
    Negate,
    /// One operand more than there are operators.
    Arithmetic(Vec<Arithmetic>),
    /// Two values.
    Compare(Comparison, Collation),
    /// Two tuples, compared as molecules.
    Related(Comparison),
    /// Text.
    Matches(Arc<[Glob]>, Collation),
    /// A value and a list or set.
    In(Collation),
    IsNull,
    /// A tuple.
    Isa(RelationId),
    Not,
    And,
    Or,
    /// A condition and two values.
    If,
    Coalesce,
    Builtin(Builtin),
    Host(HostFunction),
    Library(LibraryFunction),
    /// A tuple, or for a design parameter nothing.
    Derived(Arc<Derived>),
    /// A list or set.
    Size,
    /// A tuple.
    Pure,
    /// Two tuples.
    Paths,
    /// The operator's tuples, and for a closure perhaps a depth.
    Set(Operator),
    /// A tuple: all that stand to its left in this comparison of molecules.
    Relatives(Comparison),
    /// The `by` values, which pick a group of the subquery with this number.
    Aggregate(Aggregate, usize),
    /// The values of these slots of a new tuple. `None` stands for its Tid.
    New(RelationId, Vec<Option<Slot>>),
    /// A Tid and a relation's name. Halves that name no tuple are an error if `strict`, and else null.
    Compound {
        strict: bool,
    },
}

impl Expr {
    pub fn new(op: Op, arguments: Vec<Self>, kind: Kind, span: Span) -> Self {
        let own = match op {
            Op::Variable(variable) | Op::Position(variable) => Variables::one(variable),
            _ => Variables::NONE,
        };
        let variables = arguments.iter().fold(own, |all, argument| all | argument.variables);
        let bearers = arguments.iter().filter(|argument| argument.kind.may_hold_tuples());
        let era = bearers
            .map(|argument| argument.era)
            .find(|&era| era != Era::PRESENT)
            .unwrap_or_default();
        Self { op, arguments, kind, span, variables, era }
    }

    pub fn constant(value: Value, span: Span) -> Self {
        let kind = Kind::of_value(value.view());
        Self::new(Op::Constant(value), Vec::new(), kind, span)
    }

    /// An operation on this expression alone.
    pub fn wrap(self, op: Op, kind: Kind) -> Self {
        let span = self.span;
        Self::new(op, vec![self], kind, span)
    }

    /// The number of expressions in this one, itself included.
    pub fn size(&self) -> usize {
        1 + self.arguments.iter().map(Self::size).sum::<usize>()
    }

    /// Whether this expression, or one inside it, passes `test`.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.arguments.iter().any(|argument| argument.any(test))
    }

    /// The attribute, if this reads one straight from `variable`.
    pub fn attribute_of(&self, variable: usize) -> Option<&Arc<Lookup>> {
        match (&self.op, &self.arguments[..]) {
            (Op::Attribute(lookup), [base]) if base.op == Op::Variable(variable) => Some(lookup),
            _ => None,
        }
    }

    /// Splits a qualification at its outermost `and`s.
    pub fn into_conditions(self, conditions: &mut Vec<Self>) {
        if self.op == Op::And {
            self.arguments.into_iter().for_each(|argument| argument.into_conditions(conditions));
        } else {
            conditions.push(self);
        }
    }
}

/// Expressions are equal if they compute the same, wherever they were written.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.op == other.op && self.arguments == other.arguments
    }
}

/// A set of the variables of one query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Variables(u64);

impl Variables {
    /// How many variables a query can have.
    pub const LIMIT: usize = u64::BITS as usize;
    pub const NONE: Self = Self(0);

    pub fn one(variable: usize) -> Self {
        Self(1 << variable)
    }

    /// The variables numbered below `count`.
    pub fn first(count: usize) -> Self {
        (0..count).map(Self::one).fold(Self::NONE, BitOr::bitor)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, variable: usize) -> bool {
        self.intersects(Self::one(variable))
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        let rest = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }
}

impl BitOr for Variables {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Variables {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Variables {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
