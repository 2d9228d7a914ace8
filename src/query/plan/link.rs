//! Links: each way of reading a condition as "given those variables, here is how to find these".

use xquel_grammar::Comparison;
use xquel_storage::{Collation, Half};

use super::Keys;
use crate::Value;
use crate::query::{Access, Expr, Kind, LibraryFunction, Op};

/// A condition, solved for one side.
#[derive(Debug)]
pub(super) struct Link {
    /// The side that is to be found.
    pub inner: Expr,
    pub test: Test,
    pub collation: Collation,
    /// The number of the condition, if the link says exactly what that does and not just less.
    pub replaces: Option<usize>,
}

/// What is known of the inner side.
#[derive(Debug)]
pub(super) enum Test {
    /// It equals a key.
    Equals(Keys),
    /// It stands in this order to a value.
    Ordered(Comparison, Expr),
    /// It reads an attribute that holds a reference to this tuple.
    References(Expr),
    /// It is a box that meets this one.
    Meets(Expr),
}

impl Link {
    /// The side that must be known.
    pub fn outer(&self) -> &Expr {
        match &self.test {
            Test::Equals(keys) => keys.expr(),
            Test::Ordered(_, outer) | Test::References(outer) | Test::Meets(outer) => outer,
        }
    }
}

pub(super) fn links(conditions: &[Expr]) -> Vec<Link> {
    let mut links = Vec::new();
    for (number, condition) in conditions.iter().enumerate() {
        solve(condition, number, &mut links);
    }
    let compounds = compounds(&links);
    links.extend(compounds);
    links.retain(|link| {
        !link.inner.variables.is_empty() && !link.inner.variables.intersects(link.outer().variables)
    });
    links
}

fn solve(condition: &Expr, number: usize, links: &mut Vec<Link>) {
    let mut add = |inner: &Expr, test, collation, exact: bool| {
        links.push(Link {
            inner: inner.clone(),
            test,
            collation,
            replaces: exact.then_some(number),
        });
    };
    let tuples = || Kind::list(Kind::TUPLE);
    match (&condition.op, &condition.arguments[..]) {
        (&Op::Compare(comparison, collation), [left, right]) => {
            for (inner, comparison, outer) in
                [(left, comparison, right), (right, comparison.flipped(), left)]
            {
                for (own, other) in meeting_boxes(inner, comparison, outer).into_iter().flatten() {
                    add(&own, Test::Meets(other), collation, false);
                }
                match comparison {
                    Comparison::Equal => {
                        add(inner, Test::Equals(Keys::One(outer.clone())), collation, true)
                    }
                    // Two values of unknown kind may be tuples, whose order is that of molecules.
                    _ if comparison == Comparison::NotEqual || outer.kind == Kind::Any => {}
                    _ => add(inner, Test::Ordered(comparison, outer.clone()), collation, false),
                }
            }
        }
        (&Op::Related(comparison), [left, right]) => {
            for (inner, comparison, outer) in
                [(left, comparison, right), (right, comparison.flipped(), left)]
            {
                let relatives = outer.clone().wrap(Op::Relatives(comparison), tuples());
                add(inner, Test::Equals(Keys::Each(relatives)), Collation::Exact, true);
            }
        }
        (&Op::In(collation), [value, list]) => {
            add(value, Test::Equals(Keys::Each(list.clone())), collation, true);
            if !matches!(value.kind, Kind::Tuple(_)) {
                return;
            }
            add(list, Test::References(value.clone()), collation, false);
            if let (Op::Set(operator), [root, rest @ ..]) = (&list.op, &list.arguments[..])
                && let Some(converse) = operator.converse()
            {
                let arguments = [value].into_iter().chain(rest).cloned().collect();
                let set = Expr::new(Op::Set(converse), arguments, tuples(), list.span);
                add(root, Test::Equals(Keys::Each(set)), collation, true);
            }
        }
        (Op::Or, [first, ..]) => {
            let (Op::Compare(Comparison::Equal, collation), [inner, _]) =
                (&first.op, &first.arguments[..])
            else {
                return;
            };
            let alike = |other: &Expr| {
                (other.op == first.op && other.arguments[0] == *inner)
                    .then(|| other.arguments[1].clone())
            };
            if let Some(values) = condition.arguments.iter().map(alike).collect() {
                let list = Expr::new(Op::List, values, Kind::list(Kind::Any), condition.span);
                add(inner, Test::Equals(Keys::Each(list)), *collation, true);
            }
        }
        _ => {}
    }
}

/// `overlap(a, b) > x` says that the boxes of a and b meet, unless 0 would pass too. This gives
/// each one's box beside the box that it must meet.
fn meeting_boxes(
    call: &Expr,
    comparison: Comparison,
    threshold: &Expr,
) -> Option<[(Expr, Expr); 2]> {
    let (Op::Library(function), [one, other]) = (&call.op, &call.arguments[..]) else {
        return None;
    };
    let name = function.declaration().bounded_by.filter(|_| threshold.variables.is_empty())?;
    let (bounds, span) = (LibraryFunction { name, ..function.clone() }, call.span);
    let zero = vec![Expr::constant(Value::Int(0), span), threshold.clone()];
    let zero_passes = Expr::new(Op::Compare(comparison, Collation::Exact), zero, Kind::Bool, span);
    let box_of = |thing: &Expr| thing.clone().wrap(Op::Library(bounds.clone()), Kind::Any);
    let everywhere = || Expr::constant([[f64::MIN; 3], [f64::MAX; 3]].into(), span);
    let reach = |thing: &Expr| {
        Expr::new(Op::If, vec![zero_passes.clone(), everywhere(), box_of(thing)], Kind::Any, span)
    };
    let is_lower_bound = matches!(
        comparison,
        Comparison::Greater | Comparison::GreaterOrEqual | Comparison::NotEqual
    );
    is_lower_bound.then(|| [(box_of(one), reach(other)), (box_of(other), reach(one))])
}

/// `t.P_t = a and t.P_R = b` says that `t.P` references the tuple (a, b).
fn compounds(links: &[Link]) -> Vec<Link> {
    let halves = |half: Half| {
        links.iter().filter_map(move |link| {
            let (Op::Attribute(lookup), Test::Equals(Keys::One(value))) =
                (&link.inner.op, &link.test)
            else {
                return None;
            };
            let slots = lookup.accesses().map(|access| match access {
                Access::Half(slot, which) if *which == half => Some(*slot),
                _ => None,
            });
            Some((link, value, slots.collect::<Option<Vec<_>>>()?))
        })
    };
    let mut compounds = Vec::new();
    for (link, tid, slots) in halves(Half::Tid) {
        let same_field = |(other, _, theirs): &(&Link, _, Vec<_>)| {
            other.inner.arguments == link.inner.arguments && *theirs == slots
        };
        if let Some((_, relation, _)) = halves(Half::Relation).find(same_field) {
            let halves = vec![tid.clone(), relation.clone()];
            let target = Expr::new(Op::Compound { strict: false }, halves, Kind::TUPLE, tid.span);
            compounds.push(Link {
                inner: link.inner.clone(),
                test: Test::References(target),
                collation: Collation::Exact,
                replaces: None,
            });
        }
    }
    compounds
}
