//! Counting the ways down from one tuple to another, in time that follows the arcs and not the ways.
//!
//! A bill of materials asks about one assembly and many parts, and a where-used list about many
//! assemblies and one part. Either costs one walk, since the counts for the last of each are kept.

use rustc_hash::FxHashMap;
use xquel_storage::{Reader, TupleSet};

use super::Arcs;
use crate::error::error;
use crate::{Result, TupleRef};

/// Counts saturate, so one that is too large for the result stays too large.
type Ways = FxHashMap<TupleRef, u64>;

/// The counts of one snapshot.
#[derive(Default)]
pub(crate) struct Paths {
    last: Option<(TupleRef, TupleRef)>,
    /// The ways from the last source to each tuple, once it has been asked about twice.
    from_source: Ways,
    /// The ways to the last target from each tuple that has been seen.
    to_target: Ways,
    seen: TupleSet,
}

impl Paths {
    /// The number of distinct ways from `from` down to `to`. A repeated reference counts each time.
    pub fn count(&mut self, reader: &mut Reader, from: TupleRef, to: TupleRef) -> Result<i64> {
        let (source, target) = self.last.take().unzip();
        if source != Some(from) {
            self.from_source = Ways::default();
        }
        if target != Some(to) {
            (self.to_target, self.seen) = Default::default();
        }
        let ways = if source == Some(from) {
            self.spread(reader, from)?;
            self.from_source.get(&to)
        } else {
            self.gather(reader, from, to)?;
            self.to_target.get(&from)
        };
        let ways = i64::try_from(ways.copied().unwrap_or(0));
        self.last = Some((from, to));
        ways.map_err(|_| {
            let (from, to) = (reader.catalog().label(from), reader.catalog().label(to));
            error!(
                Arithmetic,
                "overflow: there are more than {} paths from {from} to {to}",
                i64::MAX
            )
        })
    }

    /// Hands each tuple's count down to its children.
    fn spread(&mut self, reader: &mut Reader, from: TupleRef) -> Result<()> {
        if !self.from_source.is_empty() {
            return Ok(());
        }
        let (ways, mut children) = (&mut self.from_source, Vec::new());
        ways.insert(from, 1);
        for tuple in postorder(reader, from, &mut TupleSet::default())?.into_iter().rev() {
            let own = ways.get(&tuple).copied().unwrap_or(0);
            Arcs::Down.follow(reader, tuple, &mut children)?;
            for child in children.drain(..) {
                let count = ways.entry(child).or_default();
                *count = count.saturating_add(own);
            }
        }
        Ok(())
    }

    /// Adds up the counts of each tuple's children.
    fn gather(&mut self, reader: &mut Reader, from: TupleRef, to: TupleRef) -> Result<()> {
        let (ways, mut children) = (&mut self.to_target, Vec::new());
        ways.insert(to, 1);
        self.seen.insert(to);
        for tuple in postorder(reader, from, &mut self.seen)? {
            Arcs::Down.follow(reader, tuple, &mut children)?;
            let counts = children.drain(..).filter_map(|child| ways.get(&child).copied());
            ways.insert(tuple, counts.fold(0, u64::saturating_add));
        }
        Ok(())
    }
}

/// The tuples that `root` reaches through none that was `seen`, each after its children.
fn postorder(reader: &mut Reader, root: TupleRef, seen: &mut TupleSet) -> Result<Vec<TupleRef>> {
    // A tuple stands here twice: first to push its children, and under them to take its turn.
    let mut stack = vec![(root, false)];
    let (mut order, mut children) = (Vec::new(), Vec::new());
    while let Some((tuple, children_done)) = stack.pop() {
        if children_done {
            order.push(tuple);
        } else if seen.insert(tuple) {
            reader.interrupt().check()?;
            Arcs::Down.follow(reader, tuple, &mut children)?;
            stack.push((tuple, true));
            stack.extend(children.drain(..).map(|child| (child, false)));
        }
    }
    Ok(order)
}
