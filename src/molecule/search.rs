//! The search behind `t_C`: the first tuple of a molecule whose relation passes a test.
//!
//! The first in mol(t) is t, or else the first in the earliest child's molecule that has one. So
//! answers are remembered by tuple, and searching from every tuple of a chain costs the chain once.

use rustc_hash::FxHashMap;
use xquel_storage::Reader;

use super::Arcs;
use crate::{RelationId, Result, TupleRef};

/// Searches of one snapshot, for one test.
#[derive(Default)]
pub(crate) struct Search {
    answers: FxHashMap<TupleRef, Option<TupleRef>>,
    stack: Vec<TupleRef>,
    /// The tuples from the root to here, each with the height that `stack` has once it is exhausted.
    path: Vec<(TupleRef, usize)>,
}

impl Search {
    pub fn first(
        &mut self,
        reader: &mut Reader,
        root: TupleRef,
        test: impl Fn(RelationId) -> bool,
    ) -> Result<Option<TupleRef>> {
        self.stack.clear();
        self.path.clear();
        self.stack.push(root);
        while let Some(tuple) = self.stack.pop() {
            reader.interrupt().check()?;
            let known = if test(tuple.relation()) {
                Some(Some(tuple))
            } else {
                self.answers.get(&tuple).copied()
            };
            match known {
                Some(Some(found)) => {
                    self.answers.extend(self.path.drain(..).map(|(above, _)| (above, Some(found))));
                    return Ok(Some(found));
                }
                Some(None) => {}
                None => {
                    let height = self.stack.len();
                    self.path.push((tuple, height));
                    Arcs::Down.follow(reader, tuple, &mut self.stack)?;
                    self.stack[height..].reverse();
                }
            }
            while let Some((exhausted, _)) =
                self.path.pop_if(|(_, height)| *height == self.stack.len())
            {
                self.answers.insert(exhausted, None);
            }
        }
        Ok(None)
    }
}
