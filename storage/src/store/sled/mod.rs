//! The store on sled: a directory with sled's files and a marker file.

mod compact;
mod marker;
mod tree;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::{Mutex, RwLock};

use self::marker::Marker;
use self::tree::{DATA_FILE, Tree};
use super::{PageId, Store};
use crate::{Error, Result};

/// Pages in a sled database, in a directory that one process at a time can open.
pub struct SledStore {
    directory: PathBuf,
    /// Nothing only if it could not be opened again after a compaction.
    tree: RwLock<Option<Tree>>,
    /// Held while the root is swapped.
    witness: Mutex<Witness>,
}

struct Witness {
    marker: Marker,
    swaps: u64,
    swaps_at_open: u64,
}

impl SledStore {
    /// Opens the database in `directory`. With `create`, a missing or empty directory becomes one.
    pub fn open(directory: &Path, create: bool) -> Result<Self> {
        let failed = |error| io_error(directory, &error);
        let (marker, acknowledged) = Marker::open(directory, create)?;
        // The host may change its working directory while the database is open.
        let directory = directory.canonicalize().map_err(failed)?;
        compact::settle(&directory).map_err(failed)?;
        if acknowledged > 0 && !directory.join(DATA_FILE).is_file() {
            return Err(Error::damaged(format!("its file `{DATA_FILE}` is missing")));
        }
        let tree = Tree::open(&directory)?;
        let swaps = tree.root()?.map_or(0, |(swaps, _)| swaps);
        if swaps < acknowledged {
            return Err(Error::damaged(format!(
                "only {swaps} of its {acknowledged} commits can be read; restore it from a backup"
            )));
        }
        if swaps == 0 {
            let settings = File::options().write(true).open(directory.join("conf"));
            settings.and_then(|file| file.sync_all()).map_err(failed)?;
            directory.ancestors().take(2).try_for_each(sync_directory).map_err(failed)?;
        }
        let witness = Mutex::new(Witness { marker, swaps, swaps_at_open: swaps });
        Ok(Self { directory, tree: RwLock::new(Some(tree)), witness })
    }

    fn with<T>(&self, operation: impl FnOnce(&Tree) -> Result<T>) -> Result<T> {
        let closed =
            || Error::Io("reopen the database: it was closed by a failed compaction".into());
        operation(self.tree.read().as_ref().ok_or_else(closed)?)
    }
}

impl Store for SledStore {
    fn root(&self) -> Result<Option<Vec<u8>>> {
        Ok(self.with(Tree::root)?.map(|(_, root)| root))
    }

    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool> {
        let mut witness = self.witness.lock();
        if self.root()?.as_deref() != expected {
            return Ok(false);
        }
        let swaps = witness.swaps + 1;
        self.with(|tree| tree.commit(swaps, root))?;
        witness.swaps = swaps;
        // The commit is durable whether or not this succeeds, and a count that lags is harmless.
        witness.marker.record(swaps).ok();
        Ok(true)
    }

    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        self.with(|tree| tree.read(page))
    }

    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        self.with(|tree| tree.write(page, bytes))
    }

    fn remove(&self, page: PageId) -> Result<()> {
        self.with(|tree| tree.remove(page))
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        self.with(Tree::pages)
    }

    fn compact(&self) -> Result<()> {
        let settle =
            || compact::settle(&self.directory).map_err(|error| io_error(&self.directory, &error));
        self.with(|tree| compact::copy(tree, &self.directory))
            .or_else(|error| settle().and(Err(error)))?;
        let mut tree = self.tree.write();
        *tree = None;
        let finished = compact::finish(&self.directory);
        settle()?;
        *tree = Some(Tree::open(&self.directory)?);
        finished
    }
}

impl Drop for SledStore {
    /// sled indexes its log only when it opens. Opening it once more after writing makes the next
    /// open quick, and confines later damage to the pages it hits instead of all that follow it.
    fn drop(&mut self) {
        let was_open = self.tree.get_mut().take().is_some();
        let witness = self.witness.get_mut();
        if was_open
            && witness.swaps > witness.swaps_at_open
            && self.directory.join(DATA_FILE).is_file()
        {
            Tree::open(&self.directory).ok();
        }
    }
}

/// Makes the names in a directory durable. Windows journals them without being asked.
fn sync_directory(directory: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(directory)?.sync_all() } else { Ok(()) }
}

/// Waits briefly for a lock, which a handle that has just been dropped may still hold.
fn retry<T>(mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    let mut pauses = (0..9).map(|step| Duration::from_millis(1 << step));
    loop {
        match (attempt(), pauses.next()) {
            (Err(Error::InUse(_)), Some(pause)) => std::thread::sleep(pause),
            (result, _) => return result,
        }
    }
}

fn io_error(directory: &Path, error: &io::Error) -> Error {
    Error::Io(format!("cannot use the database {}: {error}", directory.display()))
}
