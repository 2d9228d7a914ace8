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
    arc_bytes: usize,
    key_bytes: usize,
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
        self.arc_bytes += size_of::<PackedArc>();
        self.arcs
            .entry(target.relation())
            .or_default()
            .push(PackedArc::new(target.tid(), referrer));
        self.links.insert(Link::of(target, referrer));
    }

    pub fn add_key(&mut self, index: IndexId, entry: Entry) {
        self.key_bytes += size_of::<(IndexId, Entry)>() + entry.len();
        self.keys.push((index, entry));
    }

    pub fn bytes(&self) -> usize {
        self.arc_bytes + self.key_bytes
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
        self.arc_bytes += other.arc_bytes;
        self.key_bytes += other.key_bytes;
    }

    /// Each kind has an eighth of the limit. The rest is for the room that growing and sorting take.
    pub fn merge_if_large(&mut self, transaction: &mut Transaction) -> Result<()> {
        let limit_bytes = transaction.engine.settings.spill_bytes / 8;
        if self.arc_bytes > limit_bytes {
            self.merge_arcs(transaction)?;
        }
        if self.key_bytes > limit_bytes { self.merge_keys(transaction) } else { Ok(()) }
    }

    pub fn merge(&mut self, transaction: &mut Transaction) -> Result<()> {
        self.merge_arcs(transaction)?;
        self.merge_keys(transaction)
    }

    fn merge_arcs(&mut self, transaction: &mut Transaction) -> Result<()> {
        let pager = Arc::clone(&transaction.engine.pager);
        let snapshot = transaction.folded()?;
        self.links.drain().for_each(|link| snapshot.link(link));
        self.arc_bytes = 0;
        let arcs = self.arcs.iter_mut().map(|(&relation, arcs)| {
            arcs.sort_unstable();
            arcs.dedup();
            (relation, arcs.drain(..).map(|arc| (arc.unpack(), Some(()))))
        });
        Arc::make_mut(&mut snapshot.runs).merge_rings(arcs.collect(), &pager)?;
        self.arcs.clear();
        pager.collect_garbage()
    }

    fn merge_keys(&mut self, transaction: &mut Transaction) -> Result<()> {
        let pager = Arc::clone(&transaction.engine.pager);
        self.key_bytes = 0;
        self.keys.sort_unstable();
        let keys = self.keys.drain(..).map(|(index, entry)| (index, (entry, Some(()))));
        transaction.runs_mut()?.merge_indexes(grouped(keys), &pager)?;
        pager.collect_garbage()
    }
}
