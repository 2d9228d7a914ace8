//! The nested loops of a pipeline, as a state that can be left and taken up again.

use super::feed::Feed;
use super::key_table::KeyTable;
use super::{Binding, Context};
use crate::Result;
use crate::query::plan::{Pipeline, Step};
use crate::query::{Expr, Variable};

pub(super) struct Loops {
    levels: Vec<Level>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Fresh,
    /// Every level has a binding, and the last goes on from its own.
    Bound,
    Finished,
}

#[derive(Default)]
struct Level {
    feed: Feed,
    /// The values of the step's `distinct` so far.
    seen: KeyTable,
}

impl Loops {
    pub fn new(pipeline: &Pipeline) -> Self {
        Self {
            levels: pipeline.steps.iter().map(|_| Level::default()).collect(),
            state: State::Fresh,
        }
    }

    /// Moves `bindings` to the next combination that passes every condition, if there is one.
    #[inline]
    pub fn next(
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
                let holds = context.all_hold(&pipeline.preconditions, bindings)?;
                // Without variables there is one combination: the empty one.
                let Some(first) = steps.first().filter(|_| holds) else { return Ok(holds) };
                self.levels[0].feed.open(&first.source, variables, context, bindings)?;
                0
            }
        };
        loop {
            if !self.levels[depth].advance(&steps[depth], variables, context, bindings)? {
                let Some(outer) = depth.checked_sub(1) else { return Ok(false) };
                depth = outer;
            } else if depth + 1 == steps.len() {
                self.state = State::Bound;
                return Ok(true);
            } else {
                depth += 1;
                self.levels[depth].feed.open(&steps[depth].source, variables, context, bindings)?;
            }
        }
    }
}

impl Level {
    #[inline]
    fn advance(
        &mut self,
        step: &Step,
        variables: &[Variable],
        context: &mut Context,
        bindings: &mut [Binding],
    ) -> Result<bool> {
        while self.feed.next(step, variables, context, bindings)? {
            context.reader.interrupt().check()?;
            if context.all_hold(&step.filters, bindings)?
                && (step.distinct.is_empty() || self.is_first(&step.distinct, context, bindings)?)
            {
                context.counts[step.number] += 1;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_first(
        &mut self,
        values: &[Expr],
        context: &mut Context,
        bindings: &[Binding],
    ) -> Result<bool> {
        context.with_key(values, bindings, |_, key| Ok(self.seen.intern(key).1))
    }
}
