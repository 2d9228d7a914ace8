//! The syntax tree of expressions.
//!
//! Chains of one precedence are lists rather than nested pairs, so `a or b or ...` of any length is
//! one level deep.

use std::ops::Range;

use crate::Target;

/// A range of bytes in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// The byte after the last.
    pub end: usize,
}

impl Span {
    /// The span from `start` to `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self::new(self.start, last.end)
    }
}

impl From<Span> for Range<usize> {
    fn from(span: Span) -> Self {
        span.start..span.end
    }
}

/// A name of a relation, an attribute, a variable or a function.
#[derive(Clone, Debug)]
pub struct Name {
    /// The name, without backquotes.
    pub text: String,
    /// Whether it was in backquotes, and so is never a keyword and never split.
    pub quoted: bool,
    /// Where it stands.
    pub span: Span,
}

impl Name {
    /// Whether this is the given keyword.
    pub fn is(&self, keyword: &str) -> bool {
        !self.quoted && self.text.eq_ignore_ascii_case(keyword)
    }
}

/// An expression and its place.
#[derive(Clone, Debug)]
pub struct Expression {
    /// What it is.
    pub kind: ExpressionKind,
    /// Where it stands.
    pub span: Span,
    /// The number of levels in its tree.
    pub(crate) height: usize,
}

/// The forms of expression.
#[derive(Clone, Debug)]
pub enum ExpressionKind {
    /// A constant.
    Literal(Literal),
    /// `$name` or `$1`, without the dollar.
    Parameter(String),
    /// `@name`: a design parameter.
    Derived(Name),
    /// A bare word: a variable, a relation, or `t_C`.
    Name(Name),
    /// `Relation#tid`.
    Tuple(Name, u64),
    /// `[a, b]`.
    List(Vec<Expression>),
    /// A function, an aggregate or a molecule operator.
    Call(Box<Call>),
    /// `new R (targets)`.
    New(Name, Vec<Target>),
    /// One step of a path.
    Step(Box<Expression>, Step),
    /// `-x`.
    Negate(Box<Expression>),
    /// Operators of one precedence, grouped leftwards.
    Arithmetic(Box<Expression>, Vec<(Arithmetic, Expression)>),
    /// A comparison of values or of molecules.
    Compare(Comparison, Box<[Expression; 2]>),
    /// `x in list`, or `x in SET`.
    In(Box<[Expression; 2]>),
    /// `x is null`.
    IsNull(Box<Expression>),
    /// `x isa R`.
    Isa(Box<Expression>, Name),
    /// `not q`.
    Not(Box<Expression>),
    /// `p and q and ...`.
    And(Vec<Expression>),
    /// `p or q or ...`.
    Or(Vec<Expression>),
}

/// A constant.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number without a point or an exponent.
    Int(i64),
    /// Any other number.
    Float(f64),
    /// Text, and how it reads beside `=` if it has wildcards.
    Text(String, Option<Vec<Glob>>),
    /// `x'00ff'`.
    Bytes(Vec<u8>),
}

/// One element of a pattern.
#[derive(Clone, Debug, PartialEq)]
pub enum Glob {
    /// That character.
    Char(char),
    /// `?`: any one character.
    One,
    /// `*`: any characters, or none.
    Many,
    /// `[a-f]`: one character from these ranges.
    Set(Vec<(char, char)>),
}

/// `name(arguments by ... where ...)`.
#[derive(Clone, Debug)]
pub struct Call {
    /// What is called.
    pub name: Name,
    /// The arguments.
    pub arguments: Vec<Expression>,
    /// An aggregate's `by` list.
    pub by: Vec<Expression>,
    /// An aggregate's qualification.
    pub qualification: Option<Expression>,
    /// Where the whole call stands.
    pub span: Span,
}

/// A step of a path.
#[derive(Clone, Debug)]
pub enum Step {
    /// `.C`, and also `._C`, which only the catalog can tell from an attribute named `_C`.
    Field(Name),
    /// `_<A, B>`.
    Halves(Box<[Name; 2]>),
    /// `__C`.
    Search(Name),
    /// `[i]`.
    Element(Box<Expression>),
}

/// An arithmetic operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// A comparison operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// `&`: the molecules share a tuple.
    ShareBelow,
    /// `!`: the reference structures share a tuple.
    ShareAbove,
}

impl Arithmetic {
    /// The operator as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "**",
        }
    }
}

impl Comparison {
    /// The operator as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::ShareBelow => "&",
            Self::ShareAbove => "!",
        }
    }

    /// The operator that says the same with its operands swapped.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }
}
