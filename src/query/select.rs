//! A bound query: variables, the conditions on them, and what to put out for each binding.

use std::sync::Arc;

use super::{Era, Expr, Kind, Op, Relations, Variables};
use crate::RelationId;

#[derive(Debug)]
pub(crate) struct Select {
    /// A variable comes after those that it depends on.
    pub variables: Vec<Variable>,
    pub conditions: Vec<Expr>,
    pub grouping: Grouping,
    pub output: Output,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub domain: Domain,
    pub kind: Kind,
    pub era: Era,
    /// Whether the query asks for its `position`.
    pub is_numbered: bool,
}

/// What a variable ranges over.
#[derive(Clone, Debug)]
pub(crate) enum Domain {
    /// The tuples of a relation, and perhaps of those under it: all of `members`.
    Relation { relation: RelationId, members: Arc<[RelationId]> },
    /// The elements of a list or set, or only the tuples of some relations among them.
    Set { set: Expr, only: Option<(RelationId, Relations)> },
    /// The rows of the subquery with this number, each as a list.
    View { subquery: usize, name: String, columns: Vec<(String, Kind)> },
}

/// What a query gives for its bindings.
#[derive(Debug, Default)]
pub(crate) struct Output {
    pub columns: Vec<Column>,
    pub duplicates: Duplicates,
    pub order: Vec<SortKey>,
    pub limit: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Column {
    pub name: String,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Duplicates {
    #[default]
    Keep,
    Drop,
}

#[derive(Debug)]
pub(crate) struct SortKey {
    pub value: Expr,
    pub descending: bool,
}

/// The variables that a query uses only through the `by` expressions of its aggregates.
/// Bindings that differ only in them, and not in those expressions, count as one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grouping {
    pub variables: Variables,
    /// The `by` expressions in which they occur.
    pub keys: Vec<Expr>,
}

impl Variable {
    /// The variables that must be bound before this one.
    pub fn needs(&self) -> Variables {
        if let Domain::Set { set, .. } = &self.domain { set.variables } else { Variables::NONE }
    }
}

impl Output {
    /// The rows of these values, as they come.
    pub fn of(values: impl IntoIterator<Item = Expr>) -> Self {
        let columns = values.into_iter().map(|value| Column { name: String::new(), value });
        Self { columns: columns.collect(), ..Self::default() }
    }

    /// Makes the rows a set, sorted on every column after any keys that it has already.
    pub fn sort_and_drop_duplicates(&mut self) {
        self.duplicates = Duplicates::Drop;
        for Column { value, .. } in &self.columns {
            if !self.order.iter().any(|key| key.value == *value) {
                self.order.push(SortKey { value: value.clone(), descending: false });
            }
        }
    }
}

impl Select {
    pub fn new(variables: Vec<Variable>, conditions: Vec<Expr>, output: Output) -> Self {
        let columns = output.columns.iter().map(|column| &column.value);
        let roots: Vec<_> =
            columns.chain(output.order.iter().map(|key| &key.value)).chain(&conditions).collect();
        let grouping = Grouping::of(&variables, &roots);
        Self { variables, conditions, grouping, output }
    }

    /// Whether any of its expressions, or one inside them, passes `test`.
    pub fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        let sets = self.variables.iter().filter_map(|variable| match &variable.domain {
            Domain::Set { set, .. } => Some(set),
            _ => None,
        });
        let columns = self.output.columns.iter().map(|column| &column.value);
        let keys = self.output.order.iter().map(|key| &key.value);

        sets.chain(columns).chain(keys).chain(&self.conditions).any(|expr| expr.any(test))
    }
}

impl Grouping {
    fn of(variables: &[Variable], roots: &[&Expr]) -> Self {
        let mut links = Vec::new();
        roots.iter().for_each(|root| collect_links(root, &mut links));
        if links.is_empty() {
            return Self::default();
        }
        let mut used =
            roots.iter().fold(Variables::NONE, |used, root| used | used_outside(root, &links));
        // A row for each element of a set is a row for each binding that the set depends on.
        for (number, variable) in variables.iter().enumerate().rev() {
            if used.contains(number) {
                used = used | variable.needs();
            }
        }
        let variables = Variables::first(variables.len()) - used;
        let keys = links.into_iter().filter(|link| link.variables.intersects(variables));
        Self { variables, keys: keys.cloned().collect() }
    }
}

/// The distinct `by` expressions of the aggregates in `expr`.
fn collect_links<'e>(expr: &'e Expr, links: &mut Vec<&'e Expr>) {
    for argument in &expr.arguments {
        if !matches!(expr.op, Op::Aggregate(..)) {
            collect_links(argument, links);
        } else if !links.contains(&argument) {
            links.push(argument);
        }
    }
}

/// The variables that occur in `expr` other than within one of `links`.
fn used_outside(expr: &Expr, links: &[&Expr]) -> Variables {
    if expr.variables.is_empty() || links.contains(&expr) {
        Variables::NONE
    } else if expr.arguments.is_empty() {
        expr.variables
    } else {
        expr.arguments
            .iter()
            .fold(Variables::NONE, |used, argument| used | used_outside(argument, links))
    }
}
