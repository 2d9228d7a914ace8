//! Copying a database, with all its branches, while it is in use.

use rustc_hash::FxHashSet;

use crate::page::seal;
use crate::{Engine, Error, Interrupt, Result, Store};

impl Engine {
    /// Writes the last committed state into an empty store. It delays no writer: the pages of a state
    /// that is held are not removed.
    pub fn back_up(&self, target: &dyn Store, interrupt: &Interrupt) -> Result<()> {
        let (mut state, mut pages) = (self.state(), FxHashSet::default());
        state.main.stored.for_each_page(|page| pages.insert(page.id));
        for saved in state.saved() {
            self.stored(saved)?.for_each_page(|page| pages.insert(page.id));
        }
        pages.extend(state.own_pages().map(|page| page.id));
        let mut pages = Vec::from_iter(pages);
        pages.sort_unstable();
        for page in pages {
            interrupt.check()?;
            target.write(page, &seal(&self.pager.read(page)?, page.0))?;
        }
        let is_new = target.swap_root(None, &state.store(&self.pager)?.encode()?)?;
        if is_new {
            Ok(())
        } else {
            Err(Error::Io("the place of the backup holds a database".into()))
        }
    }
}
