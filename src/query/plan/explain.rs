//! A plan in words, for `explain`: a step a line, with what runs inside a step indented below it.

use std::ops::Bound;

use xquel_grammar::{Glob, quote_name};
use xquel_storage::Catalog;

use super::{IndexSeek, Keys, Matching, Pipeline, Plan, Program, Seek, Sieve, Source, Step};
use crate::literal::Literal;
use crate::molecule::Operator;
use crate::query::{Aggregate, Builtin, Domain, Duplicates, Expr, Op, name_of};

/// The lines of a plan. `counts` has the rows that each step gave, if the program was run.
pub(crate) fn explain(program: &Program, catalog: &Catalog, counts: Option<&[u64]>) -> Vec<String> {
    let mut lines = Vec::new();
    let writer = |plan| Writer { program, plan, catalog, counts };
    writer(&program.main).plan(0, &mut lines);
    for (number, plan) in program.subqueries.iter().enumerate() {
        lines.push(format!("subquery {}, run once", number + 1));
        writer(plan).plan(1, &mut lines);
    }
    lines
}

struct Writer<'a> {
    program: &'a Program,
    plan: &'a Plan,
    catalog: &'a Catalog,
    counts: Option<&'a [u64]>,
}

fn indented(depth: usize, text: impl std::fmt::Display) -> String {
    format!("{}{text}", "  ".repeat(depth))
}

impl Writer<'_> {
    fn plan(&self, depth: usize, lines: &mut Vec<String>) {
        self.pipeline(&self.plan.pipeline, depth, lines);
        let output = &self.plan.output;
        let values = self.list(output.columns.iter().map(|column| &column.value));
        let distinct = if output.duplicates == Duplicates::Drop { "distinct " } else { "" };
        lines.push(indented(depth, format!("give {distinct}{values}")));
        if !output.order.is_empty() {
            let keys = output
                .order
                .iter()
                .map(|key| self.expr(&key.value) + if key.descending { ":d" } else { "" });
            lines.push(indented(depth, format!("sort by {}", keys.collect::<Vec<_>>().join(", "))));
        }
        lines.extend(
            output
                .limit
                .iter()
                .map(|limit| indented(depth, format!("stop after {}", self.expr(limit)))),
        );
    }

    fn pipeline(&self, pipeline: &Pipeline, depth: usize, lines: &mut Vec<String>) {
        lines.extend(
            pipeline
                .preconditions
                .iter()
                .map(|condition| indented(depth, format!("if {}", self.expr(condition)))),
        );
        for step in &pipeline.steps {
            let rows = self.counts.map(|counts| format!(" (rows: {})", counts[step.number]));
            lines.push(indented(depth, self.source(step) + &rows.unwrap_or_default()));
            for Sieve { attribute, comparison, value, .. } in &step.sieves {
                lines.push(indented(
                    depth + 1,
                    format!(
                        "sieve {} {} {}",
                        quote_name(&attribute.name),
                        comparison.symbol(),
                        self.expr(value)
                    ),
                ));
            }
            if let Source::Join(join) = &step.source {
                self.pipeline(&join.build, depth + 1, lines);
            }
            lines.extend(
                step.filters
                    .iter()
                    .map(|filter| indented(depth + 1, format!("filter {}", self.expr(filter)))),
            );
            if !step.distinct.is_empty() {
                lines.push(indented(
                    depth + 1,
                    format!("once for each {}", self.list(&step.distinct)),
                ));
            }
        }
    }

    fn source(&self, step: &Step) -> String {
        match &step.source {
            Source::Domain(variable) => format!("scan {}", self.variable(*variable)),
            Source::Seek(variable, seek) => {
                let how = match seek {
                    Seek::Identity(keys) => format!("by reference {}", self.keys(keys)),
                    Seek::Tid(keys) => format!("by Tid {}", self.keys(keys)),
                    Seek::Ring(lookup, keys) => {
                        format!("through the ring: {} {}", lookup.name, self.keys(keys))
                    }
                    Seek::Index(seek) => self.index(seek),
                };
                format!("find {} {how}", self.variable(*variable))
            }
            Source::Join(join) => match &join.matching {
                Matching::Keys(keys) if keys.is_empty() => "pair with each of".to_owned(),
                Matching::Keys(keys) => {
                    let keys = keys
                        .iter()
                        .map(|key| format!("{} {}", self.expr(&key.inner), self.keys(&key.outer)));
                    format!("hash join on {}", keys.collect::<Vec<_>>().join(" and "))
                }
                Matching::Boxes { inner, .. } => format!("spatial join on {}", self.expr(inner)),
            },
        }
    }

    fn variable(&self, number: usize) -> String {
        let variable = &self.plan.variables[number];
        let domain = match &variable.domain {
            Domain::Relation { relation, .. } => self.catalog.name(*relation).to_owned(),
            Domain::Set { set, only: None } => self.expr(set),
            Domain::Set { set, only: Some((relation, _)) } => {
                format!("{} in {}", self.catalog.name(*relation), self.expr(set))
            }
            Domain::View { subquery, name, .. } => format!("{name} (subquery {})", subquery + 1),
        };
        let era = variable.era.0.checked_sub(1).and_then(|place| self.program.eras.0.get(place));
        format!(
            "{} in {domain}{}",
            variable.name,
            era.map_or(String::new(), |(name, _)| format!(" at {name}"))
        )
    }

    fn keys(&self, keys: &Keys) -> String {
        format!(
            "{} {}",
            if matches!(keys, Keys::One(_)) { "=" } else { "in" },
            self.operand(keys.expr())
        )
    }

    fn index(&self, seek: &IndexSeek) -> String {
        let Some((_, index)) = self.catalog.indexes().find(|(id, _)| *id == seek.index) else {
            return String::new();
        };
        let mut names = index.attributes.iter();
        let mut tests: Vec<_> = seek
            .prefix
            .iter()
            .zip(&mut names)
            .map(|((keys, _), name)| format!("{name} {}", self.keys(keys)))
            .collect();
        if let (Some((low, high, _)), Some(name)) = (&seek.range, names.next()) {
            for (bound, sign) in [(low, ">"), (high, "<")] {
                match bound {
                    Bound::Included(value) => {
                        tests.push(format!("{name} {sign}= {}", self.operand(value)))
                    }
                    Bound::Excluded(value) => {
                        tests.push(format!("{name} {sign} {}", self.operand(value)))
                    }
                    Bound::Unbounded => {}
                }
            }
        }
        format!("by the index {}: {}", index.name, tests.join(" and "))
    }

    fn list<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> String {
        exprs.into_iter().map(|expr| self.expr(expr)).collect::<Vec<_>>().join(", ")
    }

    /// An expression, in parentheses if it has an operator at its top.
    fn operand(&self, expr: &Expr) -> String {
        use Op::{And, Arithmetic, Compare, In, IsNull, Isa, Matches, Not, Or, Related};
        let is_open = matches!(
            expr.op,
            Arithmetic(_)
                | Compare(..)
                | Related(_)
                | Matches(..)
                | In(_)
                | IsNull
                | Isa(_)
                | Not
                | And
                | Or
        );
        if is_open { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn expr(&self, expr: &Expr) -> String {
        let operand = |number: usize| self.operand(&expr.arguments[number]);
        let call = |name: &str| format!("{name}({})", self.list(&expr.arguments));
        let chain = |word: &str| {
            (0..expr.arguments.len()).map(operand).collect::<Vec<_>>().join(&format!(" {word} "))
        };
        match &expr.op {
            Op::Constant(value) => Literal::new(self.catalog, value.view()).to_string(),
            Op::Parameter(number) => format!("${}", self.program.parameters[*number].0),
            Op::Variable(number) => self.plan.variables[*number].name.clone(),
            Op::Position(number) => format!("position({})", self.plan.variables[*number].name),
            Op::Existing => operand(0),
            Op::At(_) => self.expr(&expr.arguments[0]),
            Op::Search(..) => format!("{}_", operand(0)),
            Op::Attribute(lookup) if matches!(expr.arguments[0].op, Op::Search(..)) => {
                format!("{}_{}", operand(0), lookup.name)
            }
            Op::Attribute(lookup) => format!("{}.{}", operand(0), quote_name(&lookup.name)),
            Op::IgnoresBlanks(lookup) => format!("{}.{} is cN", operand(0), lookup.name),
            Op::Column(_, name) => format!("{}.{}", operand(0), quote_name(name)),
            Op::Element => format!("{}[{}]", operand(0), self.expr(&expr.arguments[1])),
            Op::List => format!("[{}]", self.list(&expr.arguments)),
            Op::Negate => format!("-{}", operand(0)),
            Op::Arithmetic(operators) => {
                (operators.iter().zip(1..)).fold(operand(0), |text, (operator, number)| {
                    text + &format!(" {} {}", operator.symbol(), operand(number))
                })
            }
            Op::Compare(comparison, _) | Op::Related(comparison) => chain(comparison.symbol()),
            Op::Matches(globs, _) => {
                format!("{} = \"{}\"", operand(0), globs.iter().map(glob).collect::<String>())
            }
            Op::In(_) => chain("in"),
            Op::IsNull => format!("{} is null", operand(0)),
            Op::Isa(relation) => format!("{} isa {}", operand(0), self.catalog.name(*relation)),
            Op::Not => format!("not {}", operand(0)),
            Op::And => chain("and"),
            Op::Or => chain("or"),
            Op::If => call("if"),
            Op::Coalesce => call("coalesce"),
            Op::Builtin(builtin) => call(name_of(&Builtin::NAMED, *builtin)),
            Op::Host(function) => call(&function.name),
            Op::Library(function) => call(function.name),
            Op::Derived(it) if expr.arguments.is_empty() => format!("@{}", quote_name(&it.name)),
            Op::Derived(it) => format!("{}.{}", operand(0), quote_name(&it.name)),
            Op::Size => call("size"),
            Op::Pure => call("pure"),
            Op::Paths => call("paths"),
            Op::Set(operator) => call(name_of(&Operator::NAMED, *operator)),
            Op::Relatives(comparison) => {
                format!("(walk for all {} {})", comparison.symbol(), operand(0))
            }
            Op::Aggregate(aggregate, subquery) => {
                let by = if expr.arguments.is_empty() {
                    String::new()
                } else {
                    format!(" by {}", self.list(&expr.arguments))
                };
                format!("{}(subquery {}{by})", name_of(&Aggregate::NAMED, *aggregate), subquery + 1)
            }
            Op::New(relation, _) => call(&format!("new {} ", self.catalog.name(*relation))),
            Op::Compound { .. } => format!("<{}>", self.list(&expr.arguments)),
        }
    }
}

fn glob(glob: &Glob) -> String {
    match glob {
        Glob::Char(character @ ('*' | '?' | '[' | '"' | '\\')) => format!("\\{character}"),
        Glob::Char(character) => character.to_string(),
        Glob::One => "?".into(),
        Glob::Many => "*".into(),
        Glob::Set(ranges) => {
            let range = |&(low, high): &(char, char)| {
                if low == high { low.to_string() } else { format!("{low}-{high}") }
            };
            format!("[{}]", ranges.iter().map(range).collect::<String>())
        }
    }
}
