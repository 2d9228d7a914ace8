//! Finding the tuples in which two snapshots differ, without reading the pages that they share.

use std::sync::Arc;

use imbl::ordmap::DiffItem;

use crate::directory::{Directory, Run};
use crate::page::Page;
use crate::segment::Segment;
use crate::{Reader, Result, Tid, TupleRef};

/// The tuples that only one side has, or has with other values, in order.
pub fn differences(old: &mut Reader, new: &mut Reader) -> Result<Vec<TupleRef>> {
    let (before, after) = (Arc::clone(old.snapshot()), Arc::clone(new.snapshot()));
    let mut suspects = Vec::new();
    if Arc::ptr_eq(&before.runs, &after.runs) {
        suspects.extend(before.overlay.tuples.diff(&after.overlay.tuples).map(|item| match item {
            DiffItem::Add(tuple, _)
            | DiffItem::Remove(tuple, _)
            | DiffItem::Update { new: (tuple, _), .. } => *tuple,
        }));
    } else {
        suspects.extend(before.overlay.tuples.keys().chain(after.overlay.tuples.keys()));
        let only_after =
            after.runs.tables().filter(|(relation, _)| before.runs.table(*relation).is_none());
        let none = Directory::default();
        for (relation, _) in before.runs.tables().chain(only_after) {
            let [one, other] = [&before, &after]
                .map(|it| it.runs.table(relation).map_or(&none, |table| &table.segments));
            compare_directories(one, other, new, &mut |tid| {
                suspects.push(TupleRef::new(relation, tid))
            })?;
        }
        suspects.sort_unstable();
        suspects.dedup();
    }
    let mut different = Vec::new();
    for tuple in suspects {
        new.interrupt().check()?;
        let is_same = match (old.find(tuple)?, new.find(tuple)?) {
            (Some(one), Some(other)) => one.equals(other)?,
            (one, other) => one.is_none() && other.is_none(),
        };
        different.extend((!is_same).then_some(tuple));
    }
    Ok(different)
}

/// Pairs the segments by their first Tids. All the tuples of one without a partner are suspect.
fn compare_directories(
    one: &Directory<Segment>,
    other: &Directory<Segment>,
    reader: &Reader,
    suspect: &mut impl FnMut(Tid),
) -> Result<()> {
    type Pages<'a> = (&'a Tid, &'a Arc<Page<Segment>>);
    if std::ptr::eq(one, other) {
        return Ok(());
    }
    let [mut left, mut right] =
        [one, other].map(|it| it.first_keys().iter().zip(it.pages()).peekable());
    while let Some(first) =
        left.peek().into_iter().chain(right.peek()).map(|(first, _)| **first).min()
    {
        reader.interrupt().check()?;
        let starts_here = |(start, _): &Pages<'_>| **start == first;
        match (left.next_if(starts_here), right.next_if(starts_here)) {
            (Some((_, one)), Some((_, other))) if one.handle.id == other.handle.id => {}
            (Some((_, one)), Some((_, other))) => one.load()?.compare(&*other.load()?, suspect)?,
            (one, other) => {
                for (_, page) in one.into_iter().chain(other) {
                    page.load()?.keys().for_each(&mut *suspect);
                }
            }
        }
    }
    Ok(())
}
