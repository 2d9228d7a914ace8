//! Folding: merging changes into the runs that they touch, under new page numbers.
//!
//! Nothing refers to the new pages until a commit swaps the root, so a fold that fails or is
//! abandoned leaves only garbage.

use std::sync::Arc;

use rayon::prelude::*;

use crate::directory::{Directory, Edit, Run};
use crate::index::IndexRun;
use crate::overlay::Overlay;
use crate::page::Pager;
use crate::ring::RingRun;
use crate::snapshot::{Runs, Table};
use crate::{IndexId, Interrupt, RelationId, Result, Snapshot};

/// From so many edits on, collections are merged on all cores.
const PARALLEL_EDITS: usize = 4096;

impl Snapshot {
    /// Moves the overlay into the runs. The contents stay the same, also if it fails.
    pub(crate) fn fold(&mut self, pager: &Arc<Pager>) -> Result<()> {
        let Overlay { tuples, rings, indexes, weight_bytes, .. } = &self.overlay;
        if *weight_bytes == 0 {
            return Ok(());
        }
        let mut runs = Runs::clone(&self.runs);
        let tuples =
            tuples.iter().map(|(tuple, row)| (tuple.relation(), (tuple.tid(), row.as_deref())));
        let segments = |relation| Some(&self.runs.table(relation)?.segments);
        for (relation, merged) in merge_each(grouped(tuples), segments, pager)? {
            runs.table_mut(relation).segments = merged;
        }
        let rings = rings.iter().map(|(&(target, referrer), &present)| {
            (target.relation(), ((target.tid(), referrer), present.then_some(())))
        });
        runs.merge_rings(grouped(rings), pager)?;
        let indexes = indexes
            .iter()
            .map(|((index, entry), &present)| (*index, (entry.clone(), present.then_some(()))));
        runs.merge_indexes(grouped(indexes), pager)?;
        self.runs = Arc::new(runs);
        self.overlay = Overlay::default();
        Ok(())
    }
}

impl Runs {
    /// The same contents in runs that are full.
    pub fn repack(&self, pager: &Arc<Pager>, interrupt: &Interrupt) -> Result<Self> {
        let mut runs = Self::default();
        for (relation, table) in self.tables() {
            *runs.table_mut(relation) = Table {
                segments: table.segments.repack(pager, interrupt)?,
                rings: table.rings.repack(pager, interrupt)?,
            };
        }
        for (&index, directory) in &self.indexes {
            runs.indexes.insert(index, Arc::new(directory.repack(pager, interrupt)?));
        }
        Ok(runs)
    }

    /// Adds and removes ring entries, which come in order for each relation.
    pub fn merge_rings(
        &mut self,
        edits: Vec<(RelationId, impl ExactSizeIterator<Item = Edit<'static, RingRun>> + Send)>,
        pager: &Arc<Pager>,
    ) -> Result<()> {
        for (relation, merged) in merge_each(edits, |id| Some(&self.table(id)?.rings), pager)? {
            self.table_mut(relation).rings = merged;
        }
        Ok(())
    }

    /// Adds and removes index entries, which come in order for each index.
    pub fn merge_indexes(
        &mut self,
        edits: Vec<(IndexId, impl ExactSizeIterator<Item = Edit<'static, IndexRun>> + Send)>,
        pager: &Arc<Pager>,
    ) -> Result<()> {
        for (index, merged) in merge_each(edits, |id| Some(&**self.indexes.get(&id)?), pager)? {
            self.indexes.insert(index, Arc::new(merged));
        }
        Ok(())
    }
}

/// The new contents of several collections, of which `old` gives those that exist already.
fn merge_each<'a, 'r, Id: Copy + Send, R: Run, I: ExactSizeIterator<Item = Edit<'a, R>> + Send>(
    edits: Vec<(Id, I)>,
    old: impl Fn(Id) -> Option<&'r Directory<R>> + Sync,
    pager: &Arc<Pager>,
) -> Result<Vec<(Id, Directory<R>)>> {
    let merge = |(id, edits): (Id, I)| {
        Ok((id, old(id).unwrap_or(&Directory::default()).merge(edits, pager)?))
    };
    if edits.iter().map(|(_, edits)| edits.len()).sum::<usize>() < PARALLEL_EDITS {
        edits.into_iter().map(merge).collect()
    } else {
        edits.into_par_iter().with_max_len(1).map(merge).collect()
    }
}

/// Gathers the items that follow each other under one id.
pub(crate) fn grouped<Id: PartialEq, T>(
    items: impl Iterator<Item = (Id, T)>,
) -> Vec<(Id, std::vec::IntoIter<T>)> {
    let mut groups: Vec<(Id, Vec<T>)> = Vec::new();
    for (id, item) in items {
        match groups.last_mut() {
            Some((last, group)) if *last == id => group.push(item),
            _ => groups.push((id, vec![item])),
        }
    }
    groups.into_iter().map(|(id, group)| (id, group.into_iter())).collect()
}
