//! The [`SharedStore`] trait: what more the engine asks of a store that several processes have open.
//!
//! Processes write in *turns*. None knows by itself which pages are garbage, so they go in two steps:
//! a numbered *sweep* retires those that the root no longer names, and they are deleted once no
//! process *holds* an earlier sweep.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::{Interrupt, PageId, Result};

/// A number of sweeps made so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sweep(pub u32);

/// A root, and what was so when it was read.
pub struct Latest {
    /// `None` in a new store.
    pub root: Option<Vec<u8>>,
    /// None of these sweeps has retired a page that the root names.
    pub sweep: Sweep,
    /// Whether enough has been written to make another worth while.
    pub is_sweep_due: bool,
    /// No page has had this number or a higher one, not even in a commit that a failover lost.
    pub unused_page: PageId,
}

/// Of such a [`Store`](super::Store), `write`, `swap_root`, `pages` and `remove` need the turn.
///
/// `swap_root` ends it, and fails as [`InDoubt`](crate::Error::InDoubt) unless the old root is known
/// to stand. `remove` only marks a page for [`retire`](Self::retire), and `pages` leaves out the retired.
pub trait SharedStore {
    /// The last root that any process has committed.
    fn latest(&self) -> Result<Latest>;

    /// Says that the small pages among these will soon be read.
    fn prefetch(&self, pages: RangeInclusive<PageId>) -> Result<()>;

    /// Whether any other process may have the store open.
    fn has_company(&self) -> bool;

    /// Waits until no other process writes, and keeps them waiting until the turn ends.
    fn take_turn(&self, patience: Duration, interrupt: &Interrupt) -> Result<Latest>;

    /// Ends the turn, if there is one, and forgets what was written in it.
    fn end_turn(&self);

    /// Ends the turn as the next sweep, which retires the pages that were removed in it.
    fn retire(&self) -> Result<()>;

    /// Lets go of the pages that `sweep` or an earlier one retired. A store starts by holding all.
    fn hold(&self, sweep: Sweep) -> Result<()>;

    /// Deletes the retired pages that no process holds. It must not be called during a turn.
    fn purge(&self) -> Result<()>;
}
