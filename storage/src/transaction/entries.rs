//! Ring and index entries on their way into runs, for loads that bypass the overlay.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Transaction;
use crate::fold::grouped;
use crate::index::Entry;
use crate::{IndexId, Link, Referrer, RelationId, Result, Slot, Tid, TupleRef};

#[derive(Default)]
pub(super) struct Entries {
    /// By the relation of the target.
    arcs: FxHashMap<RelationId, Vec<PackedArc>>,
    links: FxHashSet<Link>,
    keys: Vec<(IndexId, Entry)>,
    pub bytes: usize,
}

/// A target's Tid and its referrer, as one number that sorts as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PackedArc(u128);

impl PackedArc {
    fn new(target: Tid, Referrer { tuple, slot }: Referrer) -> Self {
        Self(u128::from(target.0) << 80 | u128::from(tuple.0) << 16 | u128::from(slot.0))
    }

    fn unpack(self) -> (Tid, Referrer) {
        let referrer =
            Referrer { tuple: TupleRef((self.0 >> 16) as u64), slot: Slot(self.0 as u16) };
        (Tid((self.0 >> 80) as u64), referrer)
    }
}

impl Entries {
    pub fn add_arc(&mut self, target: TupleRef, referrer: Referrer) {
        self.bytes += size_of::<PackedArc>();
        self.arcs
            .entry(target.relation())
            .or_default()
            .push(PackedArc::new(target.tid(), referrer));
        self.links.insert(Link::of(target, referrer));
    }

    pub fn add_key(&mut self, index: IndexId, entry: Entry) {
        self.bytes += size_of::<(IndexId, Entry)>() + entry.len();
        self.keys.push((index, entry));
    }

    /// The highest target in each relation.
    pub fn highest_targets(&self) -> impl Iterator<Item = (RelationId, Tid)> {
        self.arcs
            .iter()
            .filter_map(|(&relation, arcs)| Some((relation, arcs.iter().max()?.unpack().0)))
    }

    pub fn absorb(&mut self, other: Self) {
        for (relation, arcs) in other.arcs {
            self.arcs.entry(relation).or_default().extend(arcs);
        }
        self.links.extend(other.links);
        self.keys.extend(other.keys);
        self.bytes += other.bytes;
    }

    /// Half the limit is left for the room that growing and sorting take.
    pub fn merge_if_large(&mut self, transaction: &mut Transaction) -> Result<()> {
        if self.bytes > transaction.engine.settings.spill_bytes / 2 {
            self.merge(transaction)
        } else {
            Ok(())
        }
    }

    pub fn merge(&mut self, transaction: &mut Transaction) -> Result<()> {
        let Self { arcs, links, mut keys, .. } = std::mem::take(self);
        let pager = Arc::clone(&transaction.engine.pager);
        let snapshot = transaction.folded()?;
        links.into_iter().for_each(|link| snapshot.link(link));
        let arcs = arcs.into_iter().map(|(relation, mut arcs)| {
            arcs.sort_unstable();
            arcs.dedup();
            (relation, arcs.into_iter().map(|arc| (arc.unpack(), Some(()))))
        });
        let runs = Arc::make_mut(&mut snapshot.runs);
        runs.merge_rings(arcs.collect(), &pager)?;
        keys.sort_unstable();
        runs.merge_indexes(
            grouped(keys.into_iter().map(|(index, entry)| (index, (entry, Some(()))))),
            &pager,
        )?;
        pager.collect_garbage()
    }
}
