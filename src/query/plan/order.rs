//! Choosing the order of the steps: greedily from each likely first step, keeping the cheapest.

use xquel_storage::Snapshot;

use super::link::{Link, links};
use super::source::{Choice, Way, selectivity};
use super::{Join, Pipeline, Sieve, Source, Step};
use crate::query::{Domain, Expr, Kind, Op, Select, Variable, Variables};

/// How many first steps are tried.
const STARTS: usize = 8;

pub(super) struct Planner<'a> {
    pub select: &'a Select,
    pub snapshot: &'a Snapshot,
    pub links: Vec<Link>,
    /// For each variable over a relation, how many tuples that has.
    pub sizes: Vec<f64>,
    /// How many steps the program has so far.
    steps: &'a mut usize,
}

/// The first steps of a pipeline, each with the conditions that it tests.
pub(super) struct Draft {
    steps: Vec<(Choice, Vec<usize>)>,
    pub bound: Variables,
    /// For each condition, whether it is still to be placed.
    pub open: Vec<bool>,
    pub rows: f64,
    cost: f64,
}

impl<'a> Planner<'a> {
    pub fn new(select: &'a Select, snapshot: &'a Snapshot, steps: &'a mut usize) -> Self {
        let sizes = select.variables.iter().map(|variable| match &variable.domain {
            // Plans outlive the sizes that they were made for, so no relation counts as tiny.
            Domain::Relation { members, .. } => {
                members.iter().map(|&member| snapshot.count(member)).sum::<u64>() as f64 + 100.0
            }
            _ => 0.0,
        });
        Self { select, snapshot, links: links(&select.conditions), sizes: sizes.collect(), steps }
    }

    pub fn plan(mut self) -> Pipeline {
        let conditions = &self.select.conditions;
        let open: Vec<_> =
            conditions.iter().map(|condition| !condition.variables.is_empty()).collect();
        let preconditions =
            conditions.iter().filter(|condition| condition.variables.is_empty()).cloned().collect();
        Pipeline {
            preconditions,
            steps: self.steps(Variables::first(self.select.variables.len()), open, true),
        }
    }

    /// The steps that bind `scope` and test the `open` conditions, giving a row a group if `grouped`.
    fn steps(&mut self, scope: Variables, open: Vec<bool>, grouped: bool) -> Vec<Step> {
        let empty = || Draft {
            steps: Vec::new(),
            bound: Variables::NONE,
            open: open.clone(),
            rows: 1.0,
            cost: 0.0,
        };
        let drafts = self.ranked(&empty(), scope).into_iter().take(STARTS).map(|start| {
            let mut draft = empty();
            let mut next = Some(start);
            while let Some(choice) = next {
                self.extend(&mut draft, choice);
                next = self.ranked(&draft, scope).into_iter().next();
            }
            draft
        });
        let Some(best) = drafts.min_by(|left, right| left.cost.total_cmp(&right.cost)) else {
            return Vec::new();
        };

        let mut steps = Vec::new();
        let mut ungrouped =
            if grouped { self.select.grouping.variables & scope } else { Variables::NONE };
        for (choice, filters) in best.steps {
            // Groups are formed as early as can be: by a step that runs only once.
            let early = grouped
                && self.is_separable(choice.variables)
                && (steps.is_empty() || matches!(choice.way, Way::Join(_)));
            if early {
                ungrouped = ungrouped - choice.variables;
            }
            steps.push(self.step(choice, &filters, early));
        }
        if let Some(last) = steps.last_mut().filter(|_| !ungrouped.is_empty()) {
            last.distinct = self.group_key(scope);
        }
        steps
    }

    fn step(&mut self, choice: Choice, filters: &[usize], grouped: bool) -> Step {
        let (variables, conditions) = (choice.variables, &self.select.conditions);
        let mut distinct = if grouped { self.group_key(variables) } else { Vec::new() };
        let source = match choice.way {
            Way::Domain(variable) => Source::Domain(variable),
            Way::Seek(variable, seek) => Source::Seek(variable, seek),
            Way::Join(matching) => {
                let is_local = |number| {
                    choice.replaces.contains(&number)
                        && conditions[number].variables.is_within(variables)
                };
                let steps =
                    self.steps(variables, (0..conditions.len()).map(is_local).collect(), grouped);
                distinct.clear();
                Source::Join(Box::new(Join {
                    build: Pipeline { preconditions: Vec::new(), steps },
                    matching,
                }))
            }
        };
        *self.steps += 1;
        let mut step = Step {
            number: *self.steps - 1,
            source,
            sieves: Vec::new(),
            filters: Vec::new(),
            distinct,
        };
        let scanned = match step.source {
            Source::Domain(variable)
                if matches!(self.select.variables[variable].domain, Domain::Relation { .. }) =>
            {
                Some(variable)
            }
            _ => None,
        };
        for condition in filters.iter().map(|&number| &conditions[number]) {
            match scanned.and_then(|variable| Sieve::of(condition, variable)) {
                Some(sieve) => step.sieves.push(sieve),
                None => step.filters.push(condition.clone()),
            }
        }
        step
    }

    /// Every way to go on from a draft, the most promising first.
    fn ranked(&self, draft: &Draft, scope: Variables) -> Vec<Choice> {
        let choices =
            (scope - draft.bound).iter().flat_map(|variable| self.choices(variable, draft));
        let mut scored: Vec<_> = choices
            .map(|choice| {
                let (cost, rows) = self.estimate(draft, &choice, &self.filters(draft, &choice));
                (cost + 2.0 * rows, choice)
            })
            .collect();
        scored.sort_by(|left, right| left.0.total_cmp(&right.0));
        scored.into_iter().map(|(_, choice)| choice).collect()
    }

    /// What a step costs in all, and how many rows it leaves.
    fn estimate(&self, draft: &Draft, choice: &Choice, filters: &[usize]) -> (f64, f64) {
        let kept: f64 =
            filters.iter().map(|&number| selectivity(&self.select.conditions[number])).product();
        (choice.setup + draft.rows * choice.cost, (draft.rows * choice.fanout * kept).max(1.0))
    }

    fn filters(&self, draft: &Draft, choice: &Choice) -> Vec<usize> {
        let mut filters = self.testable(draft.bound | choice.variables, &draft.open);
        filters.retain(|number| !choice.replaces.contains(number));
        filters
    }

    fn extend(&self, draft: &mut Draft, choice: Choice) {
        let filters = self.filters(draft, &choice);
        let (cost, rows) = self.estimate(draft, &choice, &filters);
        (draft.cost, draft.rows, draft.bound) =
            (draft.cost + cost, rows, draft.bound | choice.variables);
        filters.iter().chain(&choice.replaces).for_each(|&number| draft.open[number] = false);
        draft.steps.push((choice, filters));
    }

    /// The open conditions that need no more than `variables`.
    pub fn testable(&self, variables: Variables, open: &[bool]) -> Vec<usize> {
        let conditions = self.select.conditions.iter().enumerate();
        conditions
            .filter(|&(number, condition)| open[number] && condition.variables.is_within(variables))
            .map(|(number, _)| number)
            .collect()
    }

    /// Whether the bindings of `variables` can be reduced to one a group without knowing any others.
    pub fn is_separable(&self, variables: Variables) -> bool {
        let grouping = &self.select.grouping;
        let needed_outside = |(number, other): (usize, &Variable)| {
            !variables.contains(number) && other.needs().intersects(variables)
        };
        variables.is_within(grouping.variables)
            && grouping.keys.iter().all(|key| {
                key.variables.is_within(variables) || !key.variables.intersects(variables)
            })
            && !self.select.variables.iter().enumerate().any(needed_outside)
    }

    /// The values that tell the rows of `scope` apart: its `by` values, and its other variables.
    fn group_key(&self, scope: Variables) -> Vec<Expr> {
        let grouping = &self.select.grouping;
        let identity = |number: usize| match self.select.variables[number].domain {
            Domain::Relation { .. } => Op::Variable(number),
            Domain::Set { .. } | Domain::View { .. } => Op::Position(number),
        };
        let others = (scope - grouping.variables)
            .iter()
            .map(|number| Expr::new(identity(number), Vec::new(), Kind::Any, Default::default()));
        grouping
            .keys
            .iter()
            .filter(|key| key.variables.is_within(scope))
            .cloned()
            .chain(others)
            .collect()
    }
}
