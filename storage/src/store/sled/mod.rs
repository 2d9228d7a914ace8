//! The store on sled: a directory with sled's files, a marker file and a journal.
//!
//! Invariant: the pages are those of sled and those in `recent`. The latter are durable through the
//! journal once a root has followed them, and go to sled before it is given a root.

mod compact;
mod journal;
mod marker;
mod tree;

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::{Mutex, RwLock};

use rustc_hash::FxHashMap;

use self::journal::{Journal, Record};
use self::marker::Marker;
use self::tree::{DATA_FILE, Tree};
use super::{PageId, Store};
use crate::{Error, Result};

const SETTINGS_FILE: &str = "conf";
/// A commit of more than this goes straight to sled.
const SMALL_COMMIT_BYTES: usize = 32 << 10;
/// So do the first few commits after opening: making a journal costs more than it would save them.
const DIRECT_COMMITS: u64 = 4;

/// Pages in a sled database, in a directory that one process at a time can open.
pub struct SledStore {
    directory: PathBuf,
    /// Nothing only if it could not be opened again after a compaction.
    tree: RwLock<Option<Tree>>,
    /// The pages that sled does not have yet.
    recent: RwLock<FxHashMap<PageId, Vec<u8>>>,
    unswapped: Mutex<Unswapped>,
    /// Held while the root is swapped.
    witness: Mutex<Witness>,
}

/// What has been written since the last swap.
#[derive(Default)]
struct Unswapped {
    bytes: usize,
    /// Those pages that went to `recent`, which is all of them while the commit is small.
    pages: Vec<PageId>,
}

struct Witness {
    marker: Marker,
    journal: Option<Journal>,
    root: Option<Vec<u8>>,
    swaps: u64,
    swaps_at_open: u64,
    swaps_in_sled: u64,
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
        // A creation that was killed may have left half of sled's settings, which it writes anew.
        if acknowledged == 0 && directory.join(SETTINGS_FILE).exists() {
            std::fs::remove_file(directory.join(SETTINGS_FILE)).map_err(failed)?;
        }
        let tree = Tree::open(&directory)?;
        replay(&tree, &journal::read(&directory).map_err(failed)?)?;
        let (swaps, root) = tree.root()?.map_or((0, None), |(swaps, root)| (swaps, Some(root)));
        if swaps < acknowledged {
            return Err(lost_commits(swaps, acknowledged));
        }
        journal::remove(&directory).map_err(failed)?;
        if swaps == 0 {
            let settings = File::options().write(true).open(directory.join(SETTINGS_FILE));
            settings.and_then(|file| file.sync_all()).map_err(failed)?;
            directory.ancestors().take(2).try_for_each(sync_directory).map_err(failed)?;
        }
        let witness = Witness {
            marker,
            journal: None,
            root,
            swaps,
            swaps_at_open: swaps,
            swaps_in_sled: swaps,
        };
        Ok(Self {
            directory,
            tree: RwLock::new(Some(tree)),
            recent: RwLock::default(),
            unswapped: Mutex::default(),
            witness: Mutex::new(witness),
        })
    }

    /// Commits to the journal, or says that this commit is not one for it.
    fn commit_to_journal(&self, witness: &mut Witness, swaps: u64, root: &[u8]) -> Result<bool> {
        let Unswapped { bytes, pages } = std::mem::take(&mut *self.unswapped.lock());
        if bytes > SMALL_COMMIT_BYTES || swaps <= witness.swaps_at_open + DIRECT_COMMITS {
            return Ok(false);
        }
        let failed = |error| io_error(&self.directory, &error);
        let journal = match &mut witness.journal {
            Some(journal) => journal,
            none => none.insert(Journal::create(&self.directory).map_err(failed)?),
        };
        let recent = self.recent.read();
        let pages = pages.into_iter().filter_map(|page| Some((page, &recent.get(&page)?[..])));
        journal.append(&Record { swaps, root, pages: pages.collect() }).map_err(failed)
    }

    /// Gives sled the recent pages and then a root, which leaves the journal nothing to keep.
    fn commit_to_sled(&self, witness: &mut Witness, swaps: u64, root: &[u8]) -> Result<()> {
        self.with(|tree| {
            let recent = self.recent.read();
            // sled fills its leaves best in the order of their keys.
            let sorted: BTreeMap<_, _> = recent.iter().collect();
            sorted.into_iter().try_for_each(|(&page, bytes)| tree.write(page, bytes))?;
            tree.commit(swaps, root)
        })?;
        self.recent.write().clear();
        witness.journal.iter_mut().for_each(Journal::rewind);
        witness.swaps_in_sled = swaps;
        Ok(())
    }

    /// Leaves every commit in sled, and no journal.
    fn close_journal(&self) -> Result<()> {
        let mut witness = self.witness.lock();
        if let Some(root) = witness.root.clone().filter(|_| witness.swaps_in_sled < witness.swaps) {
            let swaps = witness.swaps;
            self.commit_to_sled(&mut witness, swaps, &root)?;
        }
        witness.journal = None;
        journal::remove(&self.directory).map_err(|error| io_error(&self.directory, &error))
    }

    fn with<T>(&self, operation: impl FnOnce(&Tree) -> Result<T>) -> Result<T> {
        let closed =
            || Error::Io("reopen the database: it was closed by a failed compaction".into());
        operation(self.tree.read().as_ref().ok_or_else(closed)?)
    }
}

impl Store for SledStore {
    fn root(&self) -> Result<Option<Vec<u8>>> {
        Ok(self.witness.lock().root.clone())
    }

    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool> {
        let mut witness = self.witness.lock();
        if witness.root.as_deref() != expected {
            return Ok(false);
        }
        let swaps = witness.swaps + 1;
        if !self.commit_to_journal(&mut witness, swaps, root)? {
            self.commit_to_sled(&mut witness, swaps, root)?;
        }
        (witness.swaps, witness.root) = (swaps, Some(root.to_vec()));
        // The commit is durable whether or not this succeeds, and a count that lags is harmless.
        witness.marker.record(swaps).ok();
        Ok(true)
    }

    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        let recent = self.recent.read().get(&page).cloned();
        if recent.is_some() { Ok(recent) } else { self.with(|tree| tree.read(page)) }
    }

    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        let mut unswapped = self.unswapped.lock();
        unswapped.bytes += bytes.len();
        if unswapped.bytes > SMALL_COMMIT_BYTES {
            drop(unswapped);
            return self.with(|tree| tree.write(page, bytes));
        }
        unswapped.pages.push(page);
        self.recent.write().insert(page, bytes.to_vec());
        Ok(())
    }

    fn remove(&self, page: PageId) -> Result<()> {
        let was_recent = self.recent.write().remove(&page).is_some();
        if was_recent { Ok(()) } else { self.with(|tree| tree.remove(page)) }
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        let mut pages = self.with(Tree::pages)?;
        pages.extend(self.recent.read().keys());
        Ok(pages)
    }

    fn compact(&self) -> Result<()> {
        self.close_journal()?;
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
        // If this fails the journal stays, and the next open does the same.
        self.close_journal().ok();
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

/// Gives sled the commits of a journal that follow its own.
fn replay(tree: &Tree, journal: &[u8]) -> Result<()> {
    let (mut swaps, mut root) = (tree.root()?.map_or(0, |(swaps, _)| swaps), None);
    for record in journal::records(journal) {
        if record.swaps > swaps + 1 {
            return Err(lost_commits(swaps, record.swaps - 1));
        }
        if record.swaps > swaps {
            record.pages.into_iter().try_for_each(|(page, bytes)| tree.write(page, bytes))?;
            (swaps, root) = (record.swaps, Some(record.root));
        }
    }
    root.map_or(Ok(()), |root| tree.commit(swaps, root))
}

fn lost_commits(readable: u64, acknowledged: u64) -> Error {
    Error::damaged(format!(
        "only {readable} of its {acknowledged} commits can be read; restore it from a backup"
    ))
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
