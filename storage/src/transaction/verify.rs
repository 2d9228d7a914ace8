//! The checks that wait for the end of a statement: targets exist, no cycle, unique keys.

use std::sync::Arc;

use imbl::Vector;

use super::Transaction;
use super::cycle::refuse_cycle;
use crate::index::{self, split_entry};
use crate::{Catalog, Error, IndexId, KeyRange, Reader, Referrer, Result, TupleRef};

/// What has been written but not yet checked. The lists are persistent, so a savepoint is cheap.
#[derive(Clone, Default)]
pub(super) struct Unverified {
    /// New references, by target, that may dangle or close a cycle.
    pub arcs: Vector<(TupleRef, Referrer)>,
    /// Tuples with a new key in a unique index.
    pub keys: Vector<(IndexId, TupleRef)>,
}

impl Transaction {
    /// Checks all that was written since the last call that succeeded.
    pub fn verify(&mut self) -> Result<()> {
        if self.unverified.arcs.is_empty() && self.unverified.keys.is_empty() {
            return Ok(());
        }
        let reader = &mut self.reader;
        let mut arcs = Vec::new();
        for &(target, referrer) in &self.unverified.arcs {
            reader.interrupt().check()?;
            // A later write may have taken the reference away again.
            if reader.has_referrer(target, referrer)? {
                if reader.exists(target)? {
                    arcs.push((referrer.tuple, target));
                } else if !reader.snapshot().is_relaxed() {
                    return Err(dangling(reader.catalog(), target, referrer));
                }
            }
        }
        refuse_cycle(reader, &arcs)?;
        for &(index, tuple) in &self.unverified.keys {
            check_unique(reader, index, tuple)?;
        }
        self.unverified = Unverified::default();
        Ok(())
    }
}

pub(crate) fn dangling(catalog: &Catalog, target: TupleRef, referrer: Referrer) -> Error {
    let (place, target) = (catalog.place(referrer), catalog.label(target));
    let message = format!("{place} references {target}, which does not exist");
    Error::Dangling { message, tuple: referrer.tuple }
}

/// Fails if another tuple has the same key as `tuple`, and no part of the key is null.
pub(crate) fn check_unique(reader: &mut Reader, index: IndexId, tuple: TupleRef) -> Result<()> {
    reader.interrupt().check()?;
    let catalog = Arc::clone(reader.catalog());
    let Some(view) = reader.find(tuple)? else { return Ok(()) };
    let Some(layout) = view.relation()?.indexes.iter().find(|layout| layout.id == index) else {
        return Ok(());
    };
    for &(slot, _) in &layout.columns {
        if view.get(slot)?.is_null() {
            return Ok(());
        }
    }
    let entry = index::entry(layout, tuple, |slot| view.get(slot))?;
    let mut holders = Vec::new();
    reader.lookup(index, &KeyRange::prefix(split_entry(&entry).0), &mut holders)?;
    let other = holders.into_iter().filter(|&holder| holder != tuple).min();
    let (Some(other), Some((_, index))) = (other, catalog.indexes().find(|(id, _)| *id == index))
    else {
        return Ok(());
    };
    let message = format!(
        "{} and {} have the same {}, which the unique index {} forbids",
        catalog.label(other.min(tuple)),
        catalog.label(other.max(tuple)),
        index.attributes.join(", "),
        index.name,
    );
    let tuple = if other.relation() == tuple.relation() { other.max(tuple) } else { tuple };
    Err(Error::Duplicate { message, tuple })
}
