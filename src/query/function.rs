//! The functions and aggregates that a query can call: their names and signatures.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::{Kind, Library, LibraryFunction};
use crate::{Result, Value};

/// A built-in function of values. Each gives null if an argument is null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Abs,
    Mod,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Atan,
    Round,
    Floor,
    Ceil,
    /// Conversion to an integer of this many bytes.
    Int(u8),
    /// Conversion to a float of this many bytes.
    Float(u8),
    Ascii,
    Concat,
    Lower,
    Upper,
    Trim,
    Length,
    Substr,
    Relation,
    Typename,
    Typed,
    Series,
}

/// The parameters of a function: the kind of each, and how many are required.
pub(crate) struct Signature {
    pub parameters: Vec<Kind>,
    pub required: usize,
    /// Whether the last may be repeated.
    pub variadic: bool,
}

impl Signature {
    pub fn new(parameters: impl Into<Vec<Kind>>, required: usize) -> Self {
        Self { parameters: parameters.into(), required, variadic: false }
    }

    /// One or more arguments of any kind.
    pub fn variadic() -> Self {
        Self { variadic: true, ..Self::new([Kind::Any], 1) }
    }
}

impl Builtin {
    pub const NAMED: [(&str, Self); 29] = [
        ("abs", Self::Abs),
        ("mod", Self::Mod),
        ("sqrt", Self::Sqrt),
        ("exp", Self::Exp),
        ("log", Self::Log),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("atan", Self::Atan),
        ("round", Self::Round),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("int1", Self::Int(1)),
        ("int2", Self::Int(2)),
        ("int4", Self::Int(4)),
        ("int8", Self::Int(8)),
        ("float4", Self::Float(4)),
        ("float8", Self::Float(8)),
        ("ascii", Self::Ascii),
        ("concat", Self::Concat),
        ("lower", Self::Lower),
        ("upper", Self::Upper),
        ("trim", Self::Trim),
        ("length", Self::Length),
        ("substr", Self::Substr),
        ("relation", Self::Relation),
        ("typename", Self::Typename),
        ("typed", Self::Typed),
        ("series", Self::Series),
    ];

    pub fn signature(self) -> Signature {
        use Kind::{Any, Number};
        match self {
            Self::Abs | Self::Sqrt | Self::Exp | Self::Log | Self::Floor | Self::Ceil => {
                Signature::new([Number], 1)
            }
            Self::Sin | Self::Cos | Self::Tan => Signature::new([Number], 1),
            Self::Mod => Signature::new([Number, Number], 2),
            Self::Atan | Self::Round => Signature::new([Number, Number], 1),
            Self::Int(_) | Self::Float(_) | Self::Ascii | Self::Length | Self::Typename => {
                Signature::new([Any], 1)
            }
            Self::Concat => Signature::variadic(),
            Self::Lower | Self::Upper | Self::Trim => Signature::new([Kind::TEXT], 1),
            Self::Substr => Signature::new([Kind::TEXT, Number, Number], 2),
            Self::Series => Signature::new([Number, Number, Number], 2),
            Self::Relation => Signature::new([Kind::TUPLE], 1),
            Self::Typed => Signature::new([Kind::TEXT, Any], 2),
        }
    }

    /// The kind of the result for arguments of these kinds, which fit the signature.
    pub fn result(self, arguments: &[&Kind]) -> Kind {
        match self {
            Self::Abs | Self::Round | Self::Floor | Self::Ceil => {
                arguments[0].arithmetic(&Kind::Int)
            }
            Self::Mod => arguments[0].arithmetic(arguments[1]),
            Self::Sqrt | Self::Exp | Self::Log | Self::Float(_) => Kind::Float,
            Self::Sin | Self::Cos | Self::Tan | Self::Atan => Kind::Float,
            Self::Int(_) | Self::Length => Kind::Int,
            Self::Lower | Self::Upper | Self::Trim | Self::Substr => {
                Kind::Text(arguments[0].collation())
            }
            Self::Ascii | Self::Concat | Self::Relation | Self::Typename => Kind::TEXT,
            Self::Typed => arguments[1].clone(),
            Self::Series => Kind::list(Kind::Int),
        }
    }
}

/// An aggregate function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Count,
    CountUnique,
    Sum,
    SumUnique,
    Average,
    AverageUnique,
    Min,
    Max,
    Any,
}

impl Aggregate {
    pub const NAMED: [(&str, Self); 9] = [
        ("count", Self::Count),
        ("countu", Self::CountUnique),
        ("sum", Self::Sum),
        ("sumu", Self::SumUnique),
        ("avg", Self::Average),
        ("avgu", Self::AverageUnique),
        ("min", Self::Min),
        ("max", Self::Max),
        ("any", Self::Any),
    ];

    /// Whether equal values count once.
    pub fn is_unique(self) -> bool {
        matches!(self, Self::CountUnique | Self::SumUnique | Self::AverageUnique)
    }

    /// The kind of value that it takes, and that it gives for values of kind `value`.
    pub fn kinds(self, value: &Kind) -> (Kind, Kind) {
        match self {
            Self::Count | Self::CountUnique | Self::Any => (Kind::Any, Kind::Int),
            Self::Sum | Self::SumUnique => (Kind::Number, value.arithmetic(&Kind::Int)),
            Self::Average | Self::AverageUnique => (Kind::Number, Kind::Float),
            Self::Min | Self::Max => (Kind::Any, value.clone()),
        }
    }
}

/// The entry of a table of names that has this name, in any case.
pub(crate) fn named<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, entry)| entry)
}

/// The name that an entry has in a table of names.
pub(crate) fn name_of<T: PartialEq>(table: &[(&'static str, T)], entry: T) -> &'static str {
    table.iter().find(|(_, known)| *known == entry).map_or("?", |(name, _)| name)
}

type Body = dyn Fn(&[Value]) -> Result<Value> + Send + Sync;

/// A function that the host program registered.
#[derive(Clone)]
pub(crate) struct HostFunction {
    pub name: Arc<str>,
    pub arity: usize,
    pub body: Arc<Body>,
}

/// The functions that a connection has beside those that are built in.
#[derive(Clone, Default)]
pub(crate) struct Functions {
    /// By folded name.
    pub hosts: BTreeMap<String, HostFunction>,
    pub libraries: Vec<Arc<dyn Library>>,
}

impl Functions {
    pub fn in_library(&self, name: &str) -> Option<LibraryFunction> {
        self.libraries.iter().find_map(|library| {
            let name = library.names().iter().find(|known| known.eq_ignore_ascii_case(name))?;
            Some(LibraryFunction { library: Arc::clone(library), name })
        })
    }
}

impl PartialEq for HostFunction {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.body, &other.body)
    }
}

impl fmt::Debug for HostFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
