//! Finding a cycle of references, by a depth-first search with its stack on the heap.

use crate::{Error, Reader, Relation, Result, TupleRef, TupleSet};

/// How many tuples of a cycle its error names.
const NAMED_TUPLES: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Down,
    Up,
}

enum Outcome {
    Acyclic,
    /// The tuples of a cycle, in the direction searched.
    Cycle(Vec<TupleRef>),
    OutOfBudget,
}

/// Fails if a cycle runs through one of `arcs`, each a referrer and its target.
///
/// Such a cycle lies both above the referrer and below the target. Either side may be huge, so both
/// are tried with a growing budget, and the cost follows the smaller.
pub(super) fn refuse_cycle(reader: &mut Reader, arcs: &[(TupleRef, TupleRef)]) -> Result<()> {
    let mut budget = 64 + 4 * arcs.len();
    loop {
        let referrers = arcs.iter().map(|&(referrer, _)| referrer);
        let outcome = match search(reader, Direction::Up, referrers, budget)? {
            Outcome::OutOfBudget => {
                search(reader, Direction::Down, arcs.iter().map(|&(_, target)| target), budget)?
            }
            Outcome::Cycle(tuples) => Outcome::Cycle(tuples.into_iter().rev().collect()),
            Outcome::Acyclic => Outcome::Acyclic,
        };
        match outcome {
            Outcome::Acyclic => return Ok(()),
            Outcome::Cycle(tuples) => return Err(cycle_error(reader, tuples)),
            Outcome::OutOfBudget => budget = budget.saturating_mul(4),
        }
    }
}

/// Fails if a cycle is reachable from one of `starts`.
pub(crate) fn find_cycle(
    reader: &mut Reader,
    starts: impl Iterator<Item = TupleRef>,
) -> Result<()> {
    match search(reader, Direction::Down, starts, usize::MAX)? {
        Outcome::Cycle(tuples) => Err(cycle_error(reader, tuples)),
        _ => Ok(()),
    }
}

/// Searches from `starts`, following at most about `budget` arcs.
fn search(
    reader: &mut Reader,
    direction: Direction,
    starts: impl Iterator<Item = TupleRef>,
    mut budget: usize,
) -> Result<Outcome> {
    let (mut entered, mut finished) = (TupleSet::default(), TupleSet::default());
    let mut waiting = Vec::new();
    // The tuples from a start to here, each with the height that `waiting` has once it is finished.
    let mut path: Vec<(TupleRef, usize)> = Vec::new();
    for start in starts {
        waiting.push(start);
        while let Some(tuple) = waiting.pop() {
            reader.interrupt().check()?;
            if entered.insert(tuple) {
                let height = waiting.len();
                path.push((tuple, height));
                match direction {
                    Direction::Down => {
                        reader.references(tuple, Relation::reference_slots, &mut waiting)?;
                    }
                    Direction::Up => {
                        reader.any_referrer(tuple, |_, next| {
                            waiting.push(next.tuple);
                            waiting.len() - height > budget
                        })?;
                    }
                }
                let Some(rest) = budget.checked_sub(waiting.len() - height) else {
                    return Ok(Outcome::OutOfBudget);
                };
                budget = rest;
            } else if !finished.contains(tuple) {
                let cycle = path
                    .into_iter()
                    .map(|(member, _)| member)
                    .skip_while(|&member| member != tuple);
                return Ok(Outcome::Cycle(cycle.collect()));
            }
            while let Some((done, _)) = path.pop_if(|(_, height)| *height == waiting.len()) {
                finished.insert(done);
            }
        }
    }
    Ok(Outcome::Acyclic)
}

fn cycle_error(reader: &Reader, mut tuples: Vec<TupleRef>) -> Error {
    // Start at the lowest, so that the message does not depend on how the cycle was found.
    let lowest = (0..tuples.len()).min_by_key(|&position| tuples[position]).unwrap_or(0);
    tuples.rotate_left(lowest);
    let label = |tuple: &TupleRef| reader.catalog().label(*tuple).to_string();
    let mut names: Vec<_> = tuples.iter().take(NAMED_TUPLES).map(label).collect();
    if tuples.len() > NAMED_TUPLES {
        names.push(format!("({} more)", tuples.len() - NAMED_TUPLES));
    }
    names.extend(tuples.first().map(label));
    Error::Cycle { path: names.join(" -> "), tuples }
}
