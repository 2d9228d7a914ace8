//! Whether a tuple that does not exist yet could pass two predicate locks.
//!
//! No method decides that for all predicates. This one looks for a witness: each path from the tuple
//! becomes a variable over the constants of the two tests and their neighbours, which between them
//! reach every outcome of comparing a path with a constant. So a witness is always real, and for
//! such comparisons one is found if there is any.

use std::sync::Arc;

use xquel_grammar::Glob;
use xquel_storage::Reader;

use super::Predicate;
use crate::query::bind::Bound;
use crate::query::run::Run;
use crate::query::{Domain, Era, Expr, Kind, Op, Output, Program, Select, Variable, Variables};
use crate::session::Environment;
use crate::{ErrorKind, Params, Result, Value, ValueRef};

/// The search is not made if it could have to try more combinations of values than this.
const MAX_COMBINATIONS: f64 = 2e6;

#[derive(Default)]
struct Search {
    /// Each path by its names, with its kind and the values to try.
    paths: Vec<(Vec<String>, Kind, Vec<Value>)>,
}

pub(super) fn can_both_hold(
    predicates: [&Predicate; 2],
    reader: &Reader,
    environment: &Environment,
) -> Result<bool> {
    let (mut search, mut conditions, mut families) = (Search::default(), Vec::new(), Vec::new());
    for predicate in predicates {
        let (select, bound) = predicate.bind(reader, environment)?;
        let [Variable { domain: Domain::Relation { members, .. }, .. }] = &select.variables[..]
        else {
            return Ok(false);
        };
        families.push(Arc::clone(members));
        let values =
            bound.parameters.iter().map(|(name, _)| predicate.params.require(name).cloned());
        let values = values.collect::<Result<Vec<_>>>()?;
        for condition in &select.conditions {
            let Some(condition) = search.rewrite(condition, &values) else { return Ok(false) };
            conditions.push(condition);
        }
    }
    let combinations: f64 = search.paths.iter().map(|(.., values)| values.len() as f64).product();
    if !families[0].iter().any(|member| families[1].contains(member))
        || combinations > MAX_COMBINATIONS
    {
        return Ok(false);
    }
    let variables = search.paths.into_iter().map(|(names, kind, values)| Variable {
        name: names.join("."),
        domain: Domain::Set { set: Expr::constant(values.into(), Default::default()), only: None },
        kind,
        era: Era::PRESENT,
        is_numbered: false,
    });
    let select = Select::new(variables.collect(), conditions, Output::default());
    let program = Arc::new(Program::new(select, Bound::default(), reader.snapshot()));
    match Run::new(program, reader.fork(), &Params::new())?.next(&mut Vec::new()) {
        // A value that was made up need not suit the arithmetic that is done on it.
        Err(error) if error.kind() != ErrorKind::Cancelled => Ok(false),
        found => found,
    }
}

impl Search {
    /// The expression with a variable for each path, unless it reads anything else.
    fn rewrite(&mut self, expr: &Expr, parameters: &[Value]) -> Option<Expr> {
        let arguments = match &expr.op {
            Op::Parameter(number) => {
                return Some(Expr::constant(parameters[*number].clone(), expr.span));
            }
            Op::Attribute(_) | Op::Variable(_) => {
                let number = self.variable(expr)?;
                return Some(Expr::new(
                    Op::Variable(number),
                    Vec::new(),
                    expr.kind.clone(),
                    expr.span,
                ));
            }
            Op::Constant(_)
            | Op::List
            | Op::Negate
            | Op::Arithmetic(_)
            | Op::Compare(..)
            | Op::Matches(..)
            | Op::In(_)
            | Op::IsNull
            | Op::Not
            | Op::And
            | Op::Or
            | Op::If
            | Op::Coalesce
            | Op::Builtin(_) => expr
                .arguments
                .iter()
                .map(|it| self.rewrite(it, parameters))
                .collect::<Option<Vec<_>>>()?,
            _ => return None,
        };
        let rewritten = Expr::new(expr.op.clone(), arguments, expr.kind.clone(), expr.span);
        if matches!(expr.op, Op::Compare(..) | Op::Matches(..) | Op::In(_)) {
            self.gather(&rewritten);
        }
        Some(rewritten)
    }

    fn variable(&mut self, path: &Expr) -> Option<usize> {
        let (mut names, mut step) = (Vec::new(), path);
        while let Op::Attribute(lookup) = &step.op {
            names.push(lookup.name.to_lowercase());
            step = &step.arguments[0];
        }
        if !matches!(step.op, Op::Variable(_)) {
            return None;
        }
        if !self.paths.iter().any(|(known, ..)| *known == names)
            && self.paths.len() < Variables::LIMIT
        {
            let plain = [Value::Int(0), Value::Int(1), "".into(), true.into(), false.into()];
            let values =
                plain.into_iter().filter(|value| fits(value, &path.kind)).chain([Value::Null]);
            self.paths.push((names.clone(), path.kind.clone(), values.collect()));
        }
        self.paths.iter().position(|(known, ..)| *known == names)
    }

    /// Gives each path in a test the constants of that test to try.
    fn gather(&mut self, test: &Expr) {
        let mut values = Vec::new();
        test.any(&mut |expr| {
            match (&expr.op, &expr.arguments[..]) {
                (Op::Constant(value), _) => neighbours(value.view(), &mut values),
                (Op::Negate, [Expr { op: Op::Constant(value), .. }]) => {
                    value
                        .view()
                        .as_float()
                        .iter()
                        .for_each(|it| neighbours(ValueRef::Float(-it), &mut values));
                }
                (Op::Matches(globs, _), _) => {
                    values.push(globs.iter().filter_map(example).collect::<String>().into())
                }
                _ => {}
            }
            false
        });
        for variable in test.variables.iter() {
            let (_, kind, known) = &mut self.paths[variable];
            known.extend(values.iter().filter(|value| fits(value, kind)).cloned());
        }
    }
}

fn fits(value: &Value, kind: &Kind) -> bool {
    Kind::of_value(value.view()).may_be(kind)
        && !matches!((value, kind), (Value::Float(_), Kind::Int))
}

/// Appends a constant, with the nearest values on either side of it.
fn neighbours(constant: ValueRef<'_>, values: &mut Vec<Value>) {
    values.push(constant.to_value());
    if let Some(items) = constant.as_list() {
        items.iter().for_each(|item| neighbours(item, values));
    } else if let Some(text) = constant.as_str() {
        values.push(format!("{text}\0").into());
    } else if let Some(number) = constant.as_float() {
        let whole = constant.as_int().unwrap_or(number.floor() as i64);
        values.extend([-1, 0, 1].map(|step| Value::Int(whole.saturating_add(step))));
        values.extend(
            [number.next_down(), number.next_up()]
                .into_iter()
                .filter(|it| it.is_finite())
                .map(Value::Float),
        );
    }
}

fn example(glob: &Glob) -> Option<char> {
    match glob {
        Glob::Char(character) => Some(*character),
        Glob::One => Some('a'),
        Glob::Many => None,
        Glob::Set(ranges) => ranges.first().map(|range| range.0),
    }
}
