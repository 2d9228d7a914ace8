//! Telling which of a generated relation's tuples each new row is, so that references to it stay right.
//!
//! Nothing declares a key. So rows are known by the attribute that names most of them on both sides,
//! then by their whole content, and last by their order.

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Collation, write_key};

use crate::{Value, ValueRef};

/// For each present row, the place of the fresh row that it is, if any.
///
/// With `has_twins`, several may be the same one, as when two branches have each generated it.
pub(super) fn pair(present: &[Value], fresh: &[Value], has_twins: bool) -> Vec<Option<usize>> {
    let width = fresh.first().and_then(|row| row.view().as_list()).map_or(0, |row| row.len());
    let by_key = (0..width).rev().filter_map(|slot| by_attribute(present, fresh, slot, has_twins));
    let best = by_key
        .max_by_key(|(pairs, named)| (*named, std::cmp::Reverse(pairs.iter().flatten().count())));
    let has_key = best.is_some();
    let mut pairs = best.map_or_else(|| vec![None; present.len()], |(pairs, _)| pairs);
    by_content(present, fresh, &mut pairs, has_twins);
    let taken: FxHashSet<_> = pairs.iter().flatten().copied().collect();
    let mut left = (0..fresh.len()).filter(|place| !taken.contains(place));
    for (place, pair) in pairs.iter_mut().enumerate().filter(|(_, pair)| pair.is_none()) {
        // Where rows have names, a new name is the old row only if it stands in that row's place.
        let is_renamed = !has_twins && place < fresh.len() && !taken.contains(&place);
        *pair = if has_key { is_renamed.then_some(place) } else { left.next() };
    }
    pairs
}

/// The pairs that one attribute makes, and how many fresh rows they name, if it can serve as a key.
fn by_attribute(
    present: &[Value],
    fresh: &[Value],
    slot: usize,
    has_twins: bool,
) -> Option<(Vec<Option<usize>>, usize)> {
    // Two measures are equal only by chance.
    let name = |row: &Value| {
        let value = row.view().as_list()?.get(slot)?.plain();
        matches!(value, ValueRef::Int(_) | ValueRef::Text(_) | ValueRef::Ref(_)).then(|| key(value))
    };
    let places: FxHashMap<_, _> = fresh
        .iter()
        .zip(0..)
        .map(|(row, place)| Some((name(row)?, place)))
        .collect::<Option<_>>()?;
    let pairs: Vec<_> = present.iter().map(|row| places.get(&name(row)?).copied()).collect();
    let named = pairs.iter().flatten().collect::<FxHashSet<_>>().len();
    let is_unique =
        places.len() == fresh.len() && (has_twins || named == pairs.iter().flatten().count());
    // After a merge, the order of the present rows says nothing, and so any name counts.
    let needed = if has_twins { 0 } else { fresh.len().min(present.len()) / 2 };
    (is_unique && named > needed).then_some((pairs, named))
}

/// Pairs the rows that are left with fresh ones that equal them.
pub(super) fn by_content(
    present: &[Value],
    fresh: &[Value],
    pairs: &mut [Option<usize>],
    has_twins: bool,
) {
    let taken: FxHashSet<_> = pairs.iter().flatten().copied().collect();
    // For each content, its first row and those that are free, the first of them last.
    let mut places = FxHashMap::<_, (usize, Vec<usize>)>::default();
    for (place, row) in fresh.iter().enumerate().rev() {
        let (first, free) = places.entry(key(row.view())).or_default();
        *first = place;
        free.extend((!taken.contains(&place)).then_some(place));
    }
    for (row, pair) in present.iter().zip(pairs).filter(|(_, pair)| pair.is_none()) {
        if let Some((first, free)) = places.get_mut(&key(row.view())) {
            *pair = free.pop().or(has_twins.then_some(*first));
        }
    }
}

fn key(value: ValueRef<'_>) -> Vec<u8> {
    let mut key = Vec::new();
    write_key(value, Collation::Exact, &mut key);
    key
}
