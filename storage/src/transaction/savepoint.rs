//! Going back to an earlier state of a transaction, as a failed statement must.
//!
//! Holding on to the earlier snapshot would make every change copy its path through the overlay.
//! So the entries that changes replace are noted instead, until a fold makes that impossible.

use std::sync::Arc;

use super::Transaction;
use super::verify::Unverified;
use crate::overlay::Undo;
use crate::state::Paged;
use crate::{Lock, Snapshot};

pub(super) struct Savepoint {
    /// What leads back from `held`, or without that from the present snapshot.
    undo: Vec<Undo>,
    /// The snapshot before the first fold.
    held: Option<Arc<Snapshot>>,
    journal_len: usize,
    locks: Paged<Vec<Arc<Lock>>>,
    unverified: Unverified,
}

impl Savepoint {
    pub fn note(&mut self, undo: Undo) {
        if self.held.is_none() {
            self.undo.push(undo);
        }
    }

    pub fn hold(&mut self, snapshot: &Arc<Snapshot>) {
        self.held.get_or_insert_with(|| Arc::clone(snapshot));
    }
}

impl Transaction {
    /// Marks the present state for [`rollback`](Self::rollback), in place of any earlier mark.
    pub fn savepoint(&mut self) {
        let mut undo = self.savepoint.take().map(|earlier| earlier.undo).unwrap_or_default();
        undo.clear();
        self.savepoint = Some(Savepoint {
            undo,
            held: None,
            locks: self.state.locks.clone(),
            journal_len: self.journal.as_ref().map_or(0, Vec::len),
            unverified: self.unverified.clone(),
        });
    }

    /// Undoes all that was done since the savepoint.
    pub fn rollback(&mut self) {
        let Some(Savepoint { undo, held, journal_len, locks, unverified }) = self.savepoint.take()
        else {
            return;
        };
        if let Some(snapshot) = held {
            self.reader.unpin();
            self.reader.snapshot = snapshot;
        }
        let snapshot = Arc::make_mut(&mut self.reader.snapshot);
        undo.into_iter().rev().for_each(|undo| snapshot.undo(undo));
        (self.state.locks, self.unverified, self.written) = (locks, unverified, None);
        if let Some(journal) = &mut self.journal {
            journal.truncate(journal_len);
        }
    }
}
