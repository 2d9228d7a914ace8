//! Folding: merging changes into the runs that they touch, under new page numbers.
//!
//! Nothing refers to the new pages until a commit swaps the root, so a fold that fails or is
//! abandoned leaves only garbage.

use std::iter::Peekable;
use std::sync::Arc;

use crate::index::Entry;
use crate::overlay::Overlay;
use crate::page::Pager;
use crate::snapshot::{Runs, Table};
use crate::{IndexId, Interrupt, Referrer, Result, Snapshot, TupleRef};

impl Snapshot {
    /// Moves the overlay into the runs. The contents stay the same, also if it fails.
    pub(crate) fn fold(&mut self, pager: &Arc<Pager>) -> Result<()> {
        let Overlay { tuples, rings, indexes, weight_bytes, .. } = &self.overlay;
        if *weight_bytes == 0 {
            return Ok(());
        }
        let mut runs = Runs::clone(&self.runs);
        let mut tuples = tuples.iter().peekable();
        while let Some(relation) = tuples.peek().map(|(tuple, _)| tuple.relation()) {
            let group = leading(&mut tuples, |(tuple, _)| tuple.relation() == relation);
            let edits = group.map(|(tuple, row)| (tuple.tid(), row.as_deref()));
            let table = runs.table_mut(relation);
            table.segments = table.segments.merge(edits, pager)?;
        }
        runs.merge_rings(rings.iter().map(|(&key, &present)| (key, present)), pager)?;
        runs.merge_indexes(indexes.iter().map(|(key, &present)| (key.clone(), present)), pager)?;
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

    /// Adds and removes ring entries, which come in order.
    pub fn merge_rings(
        &mut self,
        entries: impl Iterator<Item = ((TupleRef, Referrer), bool)>,
        pager: &Arc<Pager>,
    ) -> Result<()> {
        let mut entries = entries.peekable();
        while let Some(relation) = entries.peek().map(|((target, _), _)| target.relation()) {
            let group = leading(&mut entries, |((target, _), _)| target.relation() == relation);
            let edits = group.map(|((target, referrer), present)| {
                ((target.tid(), referrer), present.then_some(()))
            });
            let table = self.table_mut(relation);
            table.rings = table.rings.merge(edits, pager)?;
        }
        Ok(())
    }

    /// Adds and removes index entries, which come in order.
    pub fn merge_indexes(
        &mut self,
        entries: impl Iterator<Item = ((IndexId, Entry), bool)>,
        pager: &Arc<Pager>,
    ) -> Result<()> {
        let mut entries = entries.peekable();
        while let Some(index) = entries.peek().map(|((index, _), _)| *index) {
            let group = leading(&mut entries, |((other, _), _)| *other == index);
            let edits = group.map(|((_, entry), present)| (entry, present.then_some(())));
            let directory = self.indexes.entry(index).or_default();
            *directory = Arc::new(directory.merge(edits, pager)?);
        }
        Ok(())
    }
}

/// Takes items for as long as they pass `test`, and leaves the first that does not.
fn leading<I: Iterator>(
    items: &mut Peekable<I>,
    test: impl Fn(&I::Item) -> bool,
) -> impl Iterator<Item = I::Item> {
    std::iter::from_fn(move || items.next_if(&test))
}
