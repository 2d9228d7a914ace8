//! The nested loops of a pipeline, a batch at a time, as a state that can be left and taken up again.
//!
//! A step's batches start at one row and double, so it never works further ahead than it has come.
//! An error waits until the rows before it have been taken, and so is the one that working row by
//! row would have met, or none if `limit` ends the query first.

use super::batch::Batch;
use super::feed::{Feed, Share};
use super::key_table::KeyTable;
use super::{Binding, Context};
use crate::query::Variable;
use crate::query::plan::{Pipeline, Step};
use crate::{Error, Result};

const MAX_BATCH_ROWS: usize = 1024;

pub(super) struct Loops {
    levels: Vec<Level>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Fresh,
    /// Every level has a batch, and the last goes on from its own.
    Bound,
    Finished,
}

#[derive(Default)]
struct Level {
    feed: Feed,
    batch: Batch,
    rows: Vec<u32>,
    /// How many rows the last batch could have had.
    room: usize,
    /// The values of the step's `distinct` so far.
    seen: KeyTable,
    /// The error that follows the present batch.
    failure: Option<Error>,
}

impl Loops {
    pub fn new(pipeline: &Pipeline) -> Self {
        Self {
            levels: pipeline.steps.iter().map(|_| Level::default()).collect(),
            state: State::Fresh,
        }
    }

    /// Loops whose first step, if it is a scan, takes only a share of the tuples.
    pub fn sharing(pipeline: &Pipeline, share: Share) -> Self {
        let mut loops = Self::new(pipeline);
        loops.levels.iter_mut().take(1).for_each(|first| first.feed.share = share);
        loops
    }

    /// The combinations that [`advance`](Self::advance) came to.
    pub fn batch(&self) -> &Batch {
        self.levels.last().map_or(Batch::UNIT, |level| &level.batch)
    }

    /// Moves on to the next combinations that pass every condition, if there are any.
    pub fn advance(
        &mut self,
        pipeline: &Pipeline,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<bool> {
        let steps = &pipeline.steps;
        let mut depth = match std::mem::replace(&mut self.state, State::Finished) {
            State::Finished => return Ok(false),
            State::Bound => steps.len() - 1,
            State::Fresh => {
                for condition in &pipeline.preconditions {
                    if !context.holds(condition, bindings)? {
                        return Ok(false);
                    }
                }
                // Without variables there is one combination: the empty one.
                if steps.is_empty() {
                    return Ok(true);
                }
                0
            }
        };
        loop {
            let (before, rest) = self.levels.split_at_mut(depth);
            let input = before.last().map_or(Batch::UNIT, |level| &level.batch);
            if !rest[0].advance(&steps[depth], input, variables, context, bindings)? {
                let Some(outer) = depth.checked_sub(1) else { return Ok(false) };
                depth = outer;
            } else if depth + 1 == steps.len() {
                self.state = State::Bound;
                return Ok(true);
            } else {
                depth += 1;
                self.levels[depth].feed.restart();
            }
        }
    }
}

impl Level {
    /// Makes the next batch that comes of `input`, if any does.
    fn advance(
        &mut self,
        step: &Step,
        input: &Batch,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<bool> {
        loop {
            self.failure.take().map_or(Ok(()), Err)?;
            context.reader.interrupt().check()?;
            self.room = if context.program.calls_out {
                1
            } else {
                (2 * self.room).clamp(1, MAX_BATCH_ROWS)
            };
            self.batch.clear();
            self.rows.clear();
            let mut draw =
                Draw { input, room: self.room, origins: &mut self.rows, output: &mut self.batch };
            self.failure = self.feed.draw(step, &mut draw, variables, context, bindings).err();
            if self.rows.is_empty() {
                return self.failure.take().map_or(Ok(false), Err);
            }
            self.batch.gather(input, &self.rows);
            self.batch.len = self.rows.len();
            self.filter(step, context, bindings);
            context.counts[step.number] += self.batch.len as u64;
            if self.batch.len > 0 {
                return Ok(true);
            }
        }
    }

    fn filter(&mut self, step: &Step, context: &mut Context, bindings: &mut [Binding]) {
        let Self { batch, rows, seen, failure, .. } = self;
        for condition in &step.filters {
            rows.clear();
            *failure = context.passing(condition, batch, bindings, rows).err().or(failure.take());
            batch.keep(rows);
        }
        if !step.distinct.is_empty() {
            let values: Vec<_> = step.distinct.iter().map(|it| (it, it.kind.collation())).collect();
            let budget = context.shared.budget.clone();
            rows.clear();
            let result = context.for_each_key_of(
                &values,
                batch,
                bindings,
                #[inline(always)]
                |row, key, _| {
                    if seen.intern(key, &budget, "its distinct rows")?.1 {
                        rows.push(row as u32);
                    }
                    Ok(())
                },
            );
            *failure = result.err().or(failure.take());
            batch.keep(rows);
        }
    }
}

/// A request for a step's next bindings.
pub(super) struct Draw<'a> {
    /// The bindings of the steps before.
    pub input: &'a Batch,
    /// How many rows are wanted at most.
    pub room: usize,
    /// For each row so far, the row of `input` that it extends.
    pub origins: &'a mut Vec<u32>,
    /// The step's own variables in those rows.
    pub output: &'a mut Batch,
}
