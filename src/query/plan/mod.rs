//! Planning: giving a query's variables an order, and each a way to be found from those before it.
//!
//! A plan is a pipeline of steps. Whenever a condition ties a variable to earlier ones, the variable
//! is looked up (by identity, Tid, ring, index or hash table) and never tested against every pair.

mod explain;
mod link;
mod order;
mod source;

use std::ops::Bound;
use std::sync::Arc;

use xquel_grammar::Comparison;
use xquel_storage::{Collation, IndexId, Snapshot};

use super::{Era, Expr, Kind, Lookup, Op, Output, Select, Variable, Variables, bind};

pub(crate) use explain::explain;

/// A statement's query with its subqueries, ready to run any number of times.
#[derive(Debug)]
pub(crate) struct Program {
    pub main: Plan,
    pub subqueries: Vec<Plan>,
    /// The name of each parameter, and the kind of value that the program is for.
    pub parameters: Vec<(String, Kind)>,
    /// How many memos the `t_C` searches need.
    pub searches: usize,
    /// How many steps there are in all.
    pub steps: usize,
    /// Whether it calls a host or a library. Those may be slow or keep count, so it does not work ahead.
    pub calls_out: bool,
    /// How to get design values, if it reads any.
    pub derivation: Option<super::Derivation>,
    /// The snapshots of the eras from 1 on.
    pub eras: Eras,
}

/// Snapshots with their names.
#[derive(Default)]
pub(crate) struct Eras(pub Vec<(String, Arc<Snapshot>)>);

impl std::fmt::Debug for Eras {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(name, _)| name)).finish()
    }
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub variables: Vec<Variable>,
    pub pipeline: Pipeline,
    pub output: Output,
}

/// Nested loops: each step runs once for each binding of the steps before it.
#[derive(Debug)]
pub(crate) struct Pipeline {
    /// The conditions without a variable, tested once.
    pub preconditions: Vec<Expr>,
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub(crate) struct Step {
    /// Its number in the program, under which its rows are counted.
    pub number: usize,
    pub source: Source,
    /// The conditions that a scan tests a segment at a time, before the filters.
    pub sieves: Vec<Sieve>,
    /// The other conditions that can be tested once this step has bound its variables.
    pub filters: Vec<Expr>,
    /// If there are any, only the first binding with each combination of these values goes on.
    pub distinct: Vec<Expr>,
}

/// A comparison of a stored attribute with a literal or a parameter, which cannot fail.
#[derive(Debug)]
pub(crate) struct Sieve {
    pub attribute: Arc<Lookup>,
    pub comparison: Comparison,
    pub value: Expr,
    pub collation: Collation,
}

/// Where a step's bindings come from.
#[derive(Debug)]
pub(crate) enum Source {
    /// All that this variable ranges over.
    Domain(usize),
    /// The tuples of this variable that a look-up finds, in order of relation and Tid.
    Seek(usize, Seek),
    Join(Box<Join>),
}

/// A look-up of tuples. It may find too many, if its condition stays among the filters.
#[derive(Clone, Debug)]
pub(crate) enum Seek {
    /// The tuples that are the keys.
    Identity(Keys),
    /// The tuples whose Tids are the keys.
    Tid(Keys),
    /// The tuples in the keys' rings that reference them through this attribute.
    Ring(Arc<Lookup>, Keys),
    Index(Box<IndexSeek>),
}

/// The values to look for.
#[derive(Clone, Debug)]
pub(crate) enum Keys {
    One(Expr),
    /// Each element of a list or set.
    Each(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct IndexSeek {
    pub index: IndexId,
    /// The values of the leading attributes. Only the last may be several.
    pub prefix: Vec<(Keys, Collation)>,
    /// Bounds on the attribute after them.
    pub range: Option<(Bound<Expr>, Bound<Expr>, Collation)>,
}

/// A join: some variables are bound once, on their own, and then looked up.
#[derive(Debug)]
pub(crate) struct Join {
    pub build: Pipeline,
    pub matching: Matching,
}

#[derive(Debug)]
pub(crate) enum Matching {
    /// By a hash table. Without keys, every binding matches: a product.
    Keys(Vec<JoinKey>),
    /// By an R-tree: those whose `inner` box meets the `outer` one.
    Boxes { inner: Box<Expr>, outer: Box<Expr> },
}

#[derive(Clone, Debug)]
pub(crate) struct JoinKey {
    /// A value of the join's own variables.
    pub inner: Expr,
    /// What it must equal. Only the last key of a join may be several values.
    pub outer: Keys,
    pub collation: Collation,
}

impl Program {
    /// Plans for the sizes that relations have in `snapshot`. The plan is right for any sizes.
    pub fn new(main: Select, bound: bind::Bound, snapshot: &Snapshot) -> Self {
        let is_call =
            &mut |expr: &Expr| matches!(expr.op, Op::Host(_) | Op::Library(_) | Op::Derived(_));
        let calls_out = bound.subqueries.iter().chain([&main]).any(|select| select.any(is_call));
        let mut steps = 0;
        let mut plan = |select: Select| {
            let pipeline = order::Planner::new(&select, snapshot, &mut steps).plan();
            Plan { variables: select.variables, pipeline, output: select.output }
        };
        let subqueries = bound.subqueries.into_iter().map(&mut plan).collect();
        let main = plan(main);
        Self {
            main,
            subqueries,
            parameters: bound.parameters,
            searches: bound.searches.len(),
            steps,
            calls_out,
            derivation: bound.derivation,
            eras: Eras::default(),
        }
    }
}

impl Plan {
    /// The era of its first column.
    pub fn era(&self) -> Era {
        self.output.columns.first().map_or(Era::PRESENT, |column| column.value.era)
    }
}

impl Keys {
    pub fn expr(&self) -> &Expr {
        let (Self::One(expr) | Self::Each(expr)) = self;
        expr
    }
}

impl Seek {
    /// The variables that its keys and bounds are computed from.
    pub fn variables(&self) -> Variables {
        let seek = match self {
            Self::Identity(keys) | Self::Tid(keys) | Self::Ring(_, keys) => {
                return keys.expr().variables;
            }
            Self::Index(seek) => seek,
        };
        let bounds =
            seek.range.iter().flat_map(|(low, high, _)| [low, high]).filter_map(
                |bound| match bound {
                    Bound::Included(value) | Bound::Excluded(value) => Some(value),
                    Bound::Unbounded => None,
                },
            );
        let values = seek.prefix.iter().map(|(keys, _)| keys.expr()).chain(bounds);
        values.fold(Variables::NONE, |all, value| all | value.variables)
    }
}

impl Sieve {
    /// The condition as a sieve for `variable`, if it is one.
    fn of(condition: &Expr, variable: usize) -> Option<Self> {
        let (&Op::Compare(comparison, collation), [left, right]) =
            (&condition.op, &condition.arguments[..])
        else {
            return None;
        };
        [(left, comparison, right), (right, comparison.flipped(), left)].into_iter().find_map(
            |(own, comparison, value)| {
                let attribute =
                    own.attribute_of(variable).filter(|attribute| attribute.is_stored())?;
                let is_fixed = matches!(value.op, Op::Constant(_) | Op::Parameter(_))
                    && value.kind != Kind::Any;
                is_fixed.then(|| Self {
                    attribute: Arc::clone(attribute),
                    comparison,
                    value: value.clone(),
                    collation,
                })
            },
        )
    }
}
