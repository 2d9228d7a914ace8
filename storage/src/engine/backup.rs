//! Copying a database, with all its branches, while it is in use.

use super::Engine;
use crate::page::seal;
use crate::{Error, Interrupt, Result, Store};

impl Engine {
    /// Writes the last committed state into an empty store. It delays no writer: the pages of a state
    /// that is held are not removed. After a failure the store is good only for dropping.
    pub fn back_up(&self, target: &dyn Store, interrupt: &Interrupt) -> Result<()> {
        let is_taken = || Error::Io("the place of the backup holds a database".into());
        if target.root()?.is_some() {
            return Err(is_taken());
        }
        if let Some(shared) = target.shared() {
            shared.take_turn(self.settings.busy_timeout, interrupt)?;
        }
        self.refresh()?;
        let mut state = self.state();
        let mut pages = Vec::from_iter(self.live_pages(&state)?);
        pages.sort_unstable();
        for page in pages {
            interrupt.check()?;
            target.write(page, &seal(&self.pager.read(page)?, page.0))?;
        }
        let is_new = target.swap_root(None, &state.store(&self.pager)?.encode()?)?;
        if is_new { Ok(()) } else { Err(is_taken()) }
    }
}
