//! A transaction: the one way in which a snapshot becomes the next.
//!
//! Every write keeps rings and indexes current, and checks what one tuple can show by itself. What
//! depends on other tuples (targets exist, no cycle, unique keys) is noted and checked by
//! [`Transaction::verify`], so that a statement may pass through states that are not valid.
//!
//! A write that fails may be half done. The caller goes back to its savepoint, or aborts.

mod alter;
mod batch;
mod branch;
mod cycle;
mod delete;
mod entries;
mod load;
mod rules;
mod savepoint;
mod verify;
mod write;

use std::sync::Arc;

use self::savepoint::Savepoint;
use self::verify::Unverified;
use crate::engine::WriterGuard;
use crate::overlay::Change;
use crate::snapshot::Runs;
use crate::state::Tip;
use crate::{Catalog, Engine, Interrupt, Reader, Result, Snapshot, State, TupleRef};

pub use batch::Batch;
pub(crate) use cycle::find_cycle;
pub use delete::Deletion;
pub use load::Loader;
pub(crate) use rules::check_value;
pub(crate) use verify::{check_unique, dangling};

/// Changes that become durable together at [`commit`](Self::commit). Dropping it aborts.
pub struct Transaction {
    /// Holds the snapshot with the changes so far.
    reader: Reader,
    /// Every branch, of which the one being changed is as it was at `origin`.
    state: State,
    /// The workspace being changed, unless that is `main`.
    workspace: Option<String>,
    origin: Tip,
    /// The changes since then, for as long as a log record could express them.
    journal: Option<Vec<Change>>,
    unverified: Unverified,
    savepoint: Option<Savepoint>,
    /// The tuples inserted or updated, while someone is asking.
    written: Option<Vec<TupleRef>>,
    /// Declared before `engine`, whose drop takes this lock.
    writer: WriterGuard,
    engine: Arc<Engine>,
}

impl Transaction {
    pub(crate) fn new(
        engine: Arc<Engine>,
        writer: WriterGuard,
        state: State,
        interrupt: Interrupt,
    ) -> Self {
        let mut transaction = Self {
            reader: Reader::new(Arc::clone(&state.main.snapshot), interrupt),
            workspace: None,
            origin: state.main.clone(),
            state,
            journal: Some(Vec::new()),
            unverified: Unverified::default(),
            savepoint: None,
            written: None,
            writer,
            engine,
        };
        transaction.share_numbers();
        transaction
    }

    /// The state with the changes so far. A clone of it does not see later ones.
    pub fn snapshot(&self) -> &Arc<Snapshot> {
        self.reader.snapshot()
    }

    /// The catalog with the changes so far.
    pub fn catalog(&self) -> &Arc<Catalog> {
        self.reader.catalog()
    }

    /// A reader that sees each change as it is made.
    pub fn reader(&mut self) -> &mut Reader {
        &mut self.reader
    }

    /// Starts to note the tuples that are inserted or updated.
    pub fn watch_writes(&mut self) {
        self.written = Some(Vec::new());
    }

    /// Stops noting, and returns the tuples if it was noting. Some may since have been deleted.
    pub fn take_writes(&mut self) -> Option<Vec<TupleRef>> {
        self.written.take()
    }

    /// Verifies the changes and makes them durable. When it returns `Ok` they survive a power cut.
    pub fn commit(self) -> Result<()> {
        self.finish(false)
    }

    /// Rewrites every run full, commits, and has the store give back the space that this frees.
    pub fn compact(mut self) -> Result<()> {
        let (pager, interrupt) = (Arc::clone(&self.engine.pager), self.reader.interrupt().clone());
        // Runs that other branches share would be there twice.
        if self.state.saved().next().is_none() {
            let runs = self.runs_mut()?;
            *runs = runs.repack(&pager, &interrupt)?;
        }
        self.finish(true)
    }

    fn finish(mut self, compacts: bool) -> Result<()> {
        self.stage()?;
        let Self { reader, state, origin, writer, engine, .. } = self;
        drop((reader, origin));
        engine.commit(writer, state, compacts)
    }

    fn apply(&mut self, change: Change) {
        if let Some(journal) = &mut self.journal {
            journal.push(change.clone());
        }
        let undo = Arc::make_mut(&mut self.reader.snapshot).apply(change);
        if let Some(savepoint) = &mut self.savepoint {
            savepoint.note(undo);
        }
    }

    /// Ends a write. A large transaction moves its overlay into runs, and so stays small in memory.
    fn end_write(&mut self) -> Result<()> {
        self.reader.interrupt().check()?;
        if self.snapshot().overlay.weight_bytes > self.engine.settings.spill_bytes {
            self.folded()?;
            self.engine.pager.collect_garbage()?;
        }
        Ok(())
    }

    /// The snapshot with an empty overlay, for changes that no log record can express.
    fn folded(&mut self) -> Result<&mut Snapshot> {
        self.leave_journal();
        let snapshot = Arc::make_mut(&mut self.reader.snapshot);
        snapshot.fold(&self.engine.pager)?;
        Ok(snapshot)
    }

    /// Gets ready for the runs to be other ones.
    fn leave_journal(&mut self) {
        if let Some(savepoint) = &mut self.savepoint {
            savepoint.hold(&self.reader.snapshot);
        }
        self.journal = None;
        self.reader.unpin();
    }

    /// The runs, to change directly.
    fn runs_mut(&mut self) -> Result<&mut Runs> {
        Ok(Arc::make_mut(&mut self.folded()?.runs))
    }
}
