//! The ways to bind a variable once others are bound, each with a guess at its cost.
//!
//! There are no statistics beyond the size of each relation. The guesses only have to rank the ways:
//! any look-up is linear in its result, so a wrong guess costs a factor and never a power.

use std::ops::Bound;

use xquel_grammar::Comparison;
use xquel_storage::{IndexDefinition, IndexId, same_name};

use super::link::{Link, Test};
use super::order::{Draft, Planner};
use super::{IndexSeek, JoinKey, Keys, Matching, Seek};
use crate::molecule::Operator;
use crate::query::{Access, Domain, Expr, Kind, Op, Variables};
use crate::{RelationId, Value};

/// How many tuples a closure is taken to have.
const CLOSURE_ROWS: f64 = 40.0;
/// How many elements a list or a ring is taken to have.
const LIST_ROWS: f64 = 4.0;
/// How many rows a view is taken to have.
const VIEW_ROWS: f64 = 1000.0;
/// What an index look-up costs, in tuples read.
const INDEX_COST: f64 = 8.0;

/// One way to go on from some bound variables.
pub(super) struct Choice {
    pub variables: Variables,
    pub way: Way,
    /// The conditions that it makes true.
    pub replaces: Vec<usize>,
    /// How many bindings it gives each time it runs, before any filter.
    pub fanout: f64,
    /// The cost each time it runs.
    pub cost: f64,
    /// The cost once.
    pub setup: f64,
}

pub(super) enum Way {
    Domain(usize),
    Seek(usize, Seek),
    Join(Matching),
}

impl Planner<'_> {
    /// The ways to bind `variable` next.
    pub fn choices(&self, variable: usize, draft: &Draft) -> Vec<Choice> {
        let (bound, open) = (draft.bound, &draft.open[..]);
        let (one, declared) = (Variables::one(variable), &self.select.variables[variable]);
        let mut choices = Vec::new();
        // Running through a whole domain for each earlier binding would test every pair.
        let is_tied = bound.is_empty() || !declared.needs().is_empty();
        if is_tied && declared.needs().is_within(bound) {
            let rows = self.rows(variable);
            let way = Way::Domain(variable);
            choices.push(Choice {
                variables: one,
                way,
                replaces: Vec::new(),
                fanout: rows,
                cost: rows,
                setup: 0.0,
            });
        }
        if let Domain::Relation { relation, .. } = declared.domain {
            let links: Vec<_> = self.links_into(one, bound, open).collect();
            let seeks = links.iter().filter_map(|link| self.seek(variable, link));
            let indexes = self.snapshot.catalog().indexes();
            let lookups =
                seeks.chain(indexes.filter_map(|(id, index)| {
                    self.index_seek(variable, relation, id, index, &links)
                }));
            // A variable that stands for its groups must not be run through tuple by tuple each time.
            let by_group = !bound.is_empty() && self.is_separable(one);
            choices.extend(lookups.filter(|choice| !by_group || choice.fanout <= 1.0));
        }
        let closure = self.closure(variable);
        if !bound.is_empty() && !closure.intersects(bound) {
            choices.push(self.join(closure, draft));
        }
        choices
    }

    /// The links by which `variables` can be found from `bound`.
    fn links_into(
        &self,
        variables: Variables,
        bound: Variables,
        open: &[bool],
    ) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| {
            link.inner.variables.is_within(variables)
                && link.outer().variables.is_within(bound)
                && link.replaces.is_none_or(|condition| open[condition])
        })
    }

    /// How many values a variable takes, for one binding of those that it depends on.
    fn rows(&self, variable: usize) -> f64 {
        match &self.select.variables[variable].domain {
            Domain::Relation { .. } => self.sizes[variable],
            Domain::Set { set, .. } => elements(set),
            Domain::View { .. } => VIEW_ROWS,
        }
    }

    /// A variable with all that it depends on.
    fn closure(&self, variable: usize) -> Variables {
        let earlier = self.select.variables[..=variable].iter().enumerate().rev();
        earlier.fold(Variables::one(variable), |all, (number, other)| {
            if all.contains(number) { all | other.needs() } else { all }
        })
    }

    fn seek(&self, variable: usize, link: &Link) -> Option<Choice> {
        // A Tid is the same in every era.
        let attribute = link.inner.attribute_of(variable).or_else(|| {
            let inner =
                link.inner.arguments.first().filter(|_| matches!(link.inner.op, Op::At(_)))?;
            inner
                .attribute_of(variable)
                .filter(|it| it.accesses().all(|access| *access == Access::Tid))
        });
        let (seek, exact, per_key) = match (&link.test, attribute) {
            (Test::Equals(keys), None) if link.inner.op == Op::Variable(variable) => {
                (Seek::Identity(keys.clone()), true, 1.0)
            }
            (Test::Equals(keys), Some(lookup))
                if lookup.accesses().all(|access| *access == Access::Tid) =>
            {
                (Seek::Tid(keys.clone()), true, 1.0)
            }
            (Test::Equals(keys), Some(lookup)) if lookup.is_stored() && are_tuples(keys) => {
                (Seek::Ring(lookup.clone(), keys.clone()), false, LIST_ROWS)
            }
            (Test::References(target), Some(lookup))
                if !lookup.accesses().any(|access| matches!(access, Access::Inverse(_))) =>
            {
                (Seek::Ring(lookup.clone(), Keys::One(target.clone())), false, LIST_ROWS)
            }
            _ => return None,
        };
        let cost = per_key * if let Test::Equals(keys) = &link.test { count(keys) } else { 1.0 };
        Some(Choice {
            variables: Variables::one(variable),
            way: Way::Seek(variable, seek),
            replaces: link.replaces.filter(|_| exact).into_iter().collect(),
            fanout: cost.min(self.rows(variable)),
            cost,
            setup: 0.0,
        })
    }

    fn index_seek(
        &self,
        variable: usize,
        relation: RelationId,
        id: IndexId,
        index: &IndexDefinition,
        links: &[&Link],
    ) -> Option<Choice> {
        let catalog = self.snapshot.catalog();
        let indexed = catalog
            .relation(index.relation)
            .ok()
            .filter(|_| catalog.is_a(relation, index.relation))?;
        let mut seek = IndexSeek { index: id, prefix: Vec::new(), range: None };
        let (mut rows, mut keys_count) = (self.rows(variable), 1.0);
        for name in &index.attributes {
            let collation = indexed.field(name)?.attribute.ty.collation();
            let on_attribute = |link: &&&Link| {
                link.collation == collation
                    && link
                        .inner
                        .attribute_of(variable)
                        .is_some_and(|lookup| same_name(&lookup.name, name))
            };
            let tests = links.iter().filter(on_attribute).map(|link| &link.test);
            let equalities = tests
                .clone()
                .filter_map(|test| if let Test::Equals(keys) = test { Some(keys) } else { None });
            let Some(keys) = equalities.min_by_key(|keys| matches!(keys, Keys::Each(_))) else {
                let (low, high) = bounds(tests);
                let sides =
                    [&low, &high].iter().filter(|side| !matches!(side, Bound::Unbounded)).count();
                rows /= 3_f64.powi(sides as i32);
                seek.range = (sides > 0).then_some((low, high, collation));
                break;
            };
            seek.prefix.push((keys.clone(), collation));
            (rows, keys_count) = (rows.sqrt() / 2.0, count(keys));
            if matches!(keys, Keys::Each(_)) {
                break;
            }
        }
        if seek.prefix.is_empty() && seek.range.is_none() {
            return None;
        }
        let is_single = index.unique && seek.prefix.len() == index.attributes.len();
        let fanout = keys_count * if is_single { 1.0 } else { rows.max(1.1) };
        Some(Choice {
            variables: Variables::one(variable),
            way: Way::Seek(variable, Seek::Index(Box::new(seek))),
            replaces: Vec::new(),
            fanout,
            cost: fanout + keys_count * INDEX_COST,
            setup: 0.0,
        })
    }

    fn join(&self, variables: Variables, draft: &Draft) -> Choice {
        let (bound, open) = (draft.bound, &draft.open[..]);
        let all: f64 = variables.iter().map(|variable| self.rows(variable)).product();
        let mut replaces = self.testable(variables, open);
        let built = replaces
            .iter()
            .fold(all, |rows, &condition| rows * selectivity(&self.select.conditions[condition]));
        let links = self
            .links_into(variables, bound, open)
            .filter(|link| !link.outer().variables.is_empty());
        let (mut single, mut several, mut boxes) = (Vec::new(), None, None);
        for link in links {
            match &link.test {
                Test::Equals(keys @ Keys::One(_)) => single.push((link, keys)),
                Test::Equals(keys) => several = several.or(Some((link, keys))),
                Test::Meets(outer) => {
                    boxes = Some(Matching::Boxes {
                        inner: link.inner.clone().into(),
                        outer: outer.clone().into(),
                    })
                }
                Test::Ordered(..) | Test::References(_) => {}
            }
        }
        let (matching, probes, fanout) = match boxes {
            Some(boxes) => (boxes, INDEX_COST, LIST_ROWS.min(built)),
            None => {
                let keys = single.iter().chain(&several).map(|&(link, outer)| {
                    replaces.extend(link.replaces);
                    JoinKey {
                        inner: link.inner.clone(),
                        outer: outer.clone(),
                        collation: link.collation,
                    }
                });
                // The same whichever side is built, so that the smaller is. It errs high, since a key
                // may have few values, and so a reference or a walk is preferred where there is one.
                let equal = single.iter().fold(built, |rows, _| rows / rows.max(draft.rows).sqrt());
                let probes = several.map(|(_, keys)| count(keys));
                (
                    Matching::Keys(keys.collect()),
                    probes.unwrap_or(1.0),
                    probes.map_or(equal, |probes| probes.min(built)),
                )
            }
        };
        Choice {
            variables,
            way: Way::Join(matching),
            replaces,
            fanout,
            cost: probes + fanout,
            setup: all + 2.0 * built,
        }
    }
}

/// The share of bindings that a condition is taken to let through.
pub(super) fn selectivity(condition: &Expr) -> f64 {
    match condition.op {
        Op::Compare(Comparison::Equal, _) | Op::Related(_) | Op::In(_) => 0.05,
        _ => 0.4,
    }
}

fn elements(list: &Expr) -> f64 {
    match &list.op {
        Op::Constant(Value::List(items)) => items.len() as f64,
        Op::List => list.arguments.len() as f64,
        Op::Set(Operator::Closure(_)) | Op::Relatives(_) => CLOSURE_ROWS,
        _ => LIST_ROWS,
    }
}

fn count(keys: &Keys) -> f64 {
    match keys {
        Keys::One(_) => 1.0,
        Keys::Each(list) => elements(list),
    }
}

fn are_tuples(keys: &Keys) -> bool {
    match keys {
        Keys::One(key) => matches!(key.kind, Kind::Tuple(_)),
        Keys::Each(list) => matches!(list.kind.element(), Kind::Tuple(_)),
    }
}

/// A lower and an upper bound, from the tests on one attribute.
fn bounds<'t>(tests: impl Iterator<Item = &'t Test>) -> (Bound<Expr>, Bound<Expr>) {
    let (mut low, mut high) = (Bound::Unbounded, Bound::Unbounded);
    for test in tests {
        match test {
            Test::Ordered(Comparison::Greater, value) => low = Bound::Excluded(value.clone()),
            Test::Ordered(Comparison::GreaterOrEqual, value) => {
                low = Bound::Included(value.clone())
            }
            Test::Ordered(Comparison::Less, value) => high = Bound::Excluded(value.clone()),
            Test::Ordered(Comparison::LessOrEqual, value) => high = Bound::Included(value.clone()),
            _ => {}
        }
    }
    (low, high)
}
