//! Aggregates. The first use runs the subquery for all groups at once, and each use is then a look-up.

use std::sync::Arc;

use rayon::prelude::*;
use xquel_storage::write_key;

use super::budget::{Budget, Hold};
use super::feed::Share;
use super::key_table::{Key, KeyTable};
use super::pipeline::Loops;
use super::total::Total;
use super::{Binding, Context};
use crate::query::plan::{Plan, Source};
use crate::query::{Aggregate, Domain, Expr};
use crate::{Result, Value, ValueRef};

/// An aggregate's value for each group.
pub(super) struct Groups {
    keys: KeyTable,
    values: Vec<Value>,
    /// The value of a group that the qualification left empty.
    of_nothing: Value,
    _hold: Hold,
}

/// From so many tuples on, the scan that an aggregate starts with is shared out among all cores.
const PARALLEL_TUPLES: u64 = 8192;
const WHAT: &str = "the groups of an aggregate";

/// What each group has come to so far.
#[derive(Default)]
struct Totals {
    keys: KeyTable,
    totals: Vec<Total>,
    /// What the least or greatest values take beside their totals.
    extreme_bytes: usize,
    hold: Hold,
}

impl Context {
    pub(super) fn aggregate(
        &mut self,
        aggregate: Aggregate,
        subquery: usize,
        by: &[Expr],
        bindings: &[Binding],
    ) -> Result<Value> {
        if self.shared.groups[subquery].get().is_none() {
            let (program, shared) = (Arc::clone(&self.program), Arc::clone(&self.shared));
            shared.groups[subquery]
                .get_or_init(|| self.group(aggregate, &program.subqueries[subquery]));
        }
        self.with_key(by, bindings, |context, key| match context.shared.groups[subquery].get() {
            Some(Ok(Groups { keys, values, of_nothing, .. })) => {
                Ok(keys.find(Key::new(key)).map_or(of_nothing, |group| &values[group]).clone())
            }
            Some(Err(error)) => Err(error.clone()),
            None => Ok(Value::Null),
        })
    }

    fn group(&mut self, aggregate: Aggregate, plan: &Plan) -> Result<Groups> {
        let kind = &plan.output.columns[0].value.kind;
        let Totals { keys, totals, extreme_bytes, .. } = match self.shares(aggregate, plan) {
            1 => self.total(aggregate, plan, Share::default())?,
            shares => self.total_in_shares(aggregate, plan, shares)?,
        };
        let mut values: Vec<_> =
            totals.into_iter().map(|total| total.finish(aggregate, kind)).collect::<Result<_>>()?;
        // They were made in the larger array of the totals.
        values.shrink_to_fit();
        let mut hold = Hold::default();
        hold.cover(size_of_val(&values[..]) + extreme_bytes, &self.shared.budget, WHAT)?;
        let of_nothing = Total::default().finish(aggregate, kind)?;
        Ok(Groups { keys, values, of_nothing, _hold: hold })
    }

    /// Among how many threads the work can be shared. None may need to know what another has seen.
    fn shares(&self, aggregate: Aggregate, plan: &Plan) -> u64 {
        let steps = &plan.pipeline.steps;
        let Some(Source::Domain(first)) = steps.first().map(|step| &step.source) else { return 1 };
        let Domain::Relation { members, .. } = &plan.variables[*first].domain else { return 1 };
        let tuples: u64 = members.iter().map(|&member| self.reader.snapshot().count(member)).sum();
        let is_separable =
            !aggregate.is_unique() && steps.iter().all(|step| step.distinct.is_empty());
        // A thread of the pool that waited for others could take up work that waits for it.
        let may_wait = !self.program.calls_out && rayon::current_thread_index().is_none();
        if tuples >= PARALLEL_TUPLES && is_separable && may_wait {
            rayon::current_num_threads() as u64
        } else {
            1
        }
    }

    fn total_in_shares(&mut self, aggregate: Aggregate, plan: &Plan, of: u64) -> Result<Totals> {
        let mut workers: Vec<_> =
            (0..of).map(|number| (self.fork(), Share { number, of })).collect();
        let shares: Vec<_> = workers
            .par_iter_mut()
            .map(|(context, share)| context.total(aggregate, plan, *share))
            .collect();
        for (worker, _) in workers {
            self.counts.iter_mut().zip(worker.counts).for_each(|(own, theirs)| *own += theirs);
        }
        let (mut shares, collation) =
            (shares.into_iter(), plan.output.columns[0].value.kind.collation());
        let mut all = shares.next().transpose()?.unwrap_or_default();
        for share in shares {
            let Totals { keys, mut totals, .. } = share?;
            for (key, number) in keys.iter() {
                let group = all.group(key, &self.shared.budget)?;
                let total = std::mem::take(&mut totals[number]);
                all.totals[group].absorb(aggregate, total, collation, &mut all.extreme_bytes);
            }
        }
        Ok(all)
    }

    fn total(&mut self, aggregate: Aggregate, plan: &Plan, share: Share) -> Result<Totals> {
        let (value, by) = (&plan.output.columns[0].value, &plan.output.columns[1..]);
        let by: Vec<_> =
            by.iter().map(|column| (&column.value, column.value.kind.collation())).collect();
        let (collation, is_unique) = (value.kind.collation(), aggregate.is_unique());
        let (mut all, mut groups) = (Totals::default(), Vec::new());
        let (mut seen, mut key) = (KeyTable::default(), Vec::new());
        let bindings = &mut vec![Binding::default(); plan.variables.len()];
        let budget = &self.shared.budget.clone();
        let has_extremes = matches!(aggregate, Aggregate::Min | Aggregate::Max);
        let mut loops = Loops::sharing(&plan.pipeline, share);
        while loops.advance(&plan.pipeline, &plan.variables, self, bindings)? {
            let batch = loops.batch();
            groups.clear();
            if by.is_empty() {
                groups.resize(batch.len, all.group(Key::new(&[]), budget)?);
            } else {
                self.for_each_key_of(
                    &by,
                    batch,
                    bindings,
                    #[inline(always)]
                    |_, key, _| all.group(key, budget).map(|group| groups.push(group)),
                )?;
            }
            self.for_each_value(
                value,
                batch,
                bindings,
                #[inline(always)]
                |row, value| {
                    let is_repeat = is_unique && {
                        key.clear();
                        write_key(ValueRef::Int(groups[row] as i64), collation, &mut key);
                        write_key(value, collation, &mut key);
                        !seen
                            .intern(Key::new(&key), budget, "the distinct values of an aggregate")?
                            .1
                    };
                    if !is_repeat {
                        let total = &mut all.totals[groups[row]];
                        total.add(aggregate, value.plain(), collation, &mut all.extreme_bytes)?;
                    }
                    if has_extremes { all.cover(budget) } else { Ok(()) }
                },
            )?;
        }
        Ok(all)
    }
}

impl Totals {
    #[inline(always)]
    fn group(&mut self, key: Key<'_>, budget: &Budget) -> Result<usize> {
        let (number, is_new) = self.keys.intern(key, budget, WHAT)?;
        if is_new {
            self.totals.push(Total::default());
            self.cover(budget)?;
        }
        Ok(number)
    }

    #[inline(always)]
    fn cover(&mut self, budget: &Budget) -> Result<()> {
        self.hold.cover(size_of_val(&self.totals[..]) + self.extreme_bytes, budget, WHAT)
    }
}
