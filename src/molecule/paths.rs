//! Counting the ways down from one tuple to another, in time that follows the arcs and not the ways.

use rustc_hash::FxHashMap;
use xquel_storage::Reader;

use super::Arcs;
use crate::error::error;
use crate::{Result, TupleRef};

/// The number of distinct ways from `from` down to `to`. A repeated reference counts each time.
pub(crate) fn count_paths(reader: &mut Reader, from: TupleRef, to: TupleRef) -> Result<i64> {
    // Counts saturate, so one that is too large for the result stays too large.
    let mut ways = FxHashMap::from_iter([(to, 1_u64)]);
    // A tuple stands here twice: first to push its children, and under them to add them up.
    let mut stack = vec![(from, false)];
    let mut children = Vec::new();
    while let Some((tuple, children_done)) = stack.pop() {
        if ways.contains_key(&tuple) {
            continue;
        }
        reader.interrupt().check()?;
        Arcs::Down.follow(reader, tuple, &mut children)?;
        if children_done {
            let counts = children.drain(..).filter_map(|child| ways.get(&child).copied());
            ways.insert(tuple, counts.fold(0, u64::saturating_add));
        } else {
            stack.push((tuple, true));
            stack.extend(children.drain(..).map(|child| (child, false)));
        }
    }
    i64::try_from(ways.get(&from).copied().unwrap_or(0)).map_err(|_| {
        let (from, to) = (reader.catalog().label(from), reader.catalog().label(to));
        error!(Arithmetic, "overflow: there are more than {} paths from {from} to {to}", i64::MAX)
    })
}
