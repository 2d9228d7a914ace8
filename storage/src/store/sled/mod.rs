//! The store on sled, used as a durable map of small values and no more.
//!
//! | key | value |
//! |---|---|
//! | `r` | the number of root swaps so far (8 bytes), then the root |
//! | `l`, page | the page's length |
//! | `p`, page, n | the page's nth chunk |
//!
//! sled recovers a prefix of what was written, so a root that survives a crash has all its pages.

mod marker;

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use parking_lot::Mutex;

use self::marker::Marker;
use super::{PageId, Store};
use crate::{Error, Result};

/// Small enough that a leaf of sled never moves to a blob file, which sled does not sync.
const CHUNK_BYTES: usize = 4000;
/// Decoded pages have a cache of their own, which is the one that counts.
const SLED_CACHE_BYTES: u64 = 4 << 20;
const ROOT_KEY: &[u8] = b"r";

/// Pages in a sled database, in a directory that one process at a time can open.
pub struct SledStore {
    tree: sled::Db,
    /// sled's data file. Its `flush` hands data to the kernel but does not wait for the disk.
    data: File,
    /// Declared after `tree`, so that it is dropped once sled has closed.
    session: Session,
}

/// What outlives sled's handle: the directory's lock.
struct Session {
    directory: PathBuf,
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
        let data_path = directory.join("db");
        if acknowledged > 0 && !data_path.is_file() {
            return Err(Error::damaged("its file `db` is missing"));
        }
        let tree = open_tree(directory)?;
        let data = File::options().write(true).open(data_path).map_err(failed)?;
        let swaps = read_root(&tree, directory)?.map_or(0, |(swaps, _)| swaps);
        if swaps < acknowledged {
            return Err(Error::damaged(format!(
                "only {swaps} of its {acknowledged} commits can be read; restore it from a backup"
            )));
        }
        if swaps == 0 {
            sync_creation(directory).map_err(failed)?;
        }
        let witness = Mutex::new(Witness { marker, swaps, swaps_at_open: swaps });
        Ok(Self { tree, data, session: Session { directory: directory.to_owned(), witness } })
    }

    fn call<T>(&self, operation: impl FnOnce(&sled::Db) -> sled::Result<T>) -> Result<T> {
        guarded(&self.session.directory, || operation(&self.tree))
    }

    fn length(&self, page: PageId) -> Result<Option<usize>> {
        let value = self.call(|tree| tree.get(length_key(page)))?;
        value.map(|value| Ok(number(&value)? as usize)).transpose()
    }
}

impl Store for SledStore {
    fn root(&self) -> Result<Option<Vec<u8>>> {
        Ok(read_root(&self.tree, &self.session.directory)?.map(|(_, root)| root))
    }

    fn swap_root(&self, expected: Option<&[u8]>, root: &[u8]) -> Result<bool> {
        let mut witness = self.session.witness.lock();
        if self.root()?.as_deref() != expected {
            return Ok(false);
        }
        let swaps = witness.swaps + 1;
        self.call(|tree| {
            tree.insert(ROOT_KEY, [&swaps.to_be_bytes(), root].concat())?;
            tree.flush()?;
            Ok(self.data.sync_data()?)
        })?;
        witness.swaps = swaps;
        // The commit is durable whether or not this succeeds, and a count that lags is harmless.
        witness.marker.record(swaps).ok();
        Ok(true)
    }

    fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        let Some(length) = self.length(page)? else { return Ok(None) };
        let mut bytes = Vec::new();
        for key in chunk_keys(page, length) {
            let Some(chunk) = self.call(|tree| tree.get(key))? else { return Ok(None) };
            bytes.extend_from_slice(&chunk);
        }
        Ok(Some(bytes))
    }

    fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        self.call(|tree| {
            // The length goes first, and in `remove` last, so that `pages` lists half a page too.
            tree.insert(length_key(page), &(bytes.len() as u64).to_be_bytes())?;
            for (key, chunk) in chunk_keys(page, bytes.len()).zip(bytes.chunks(CHUNK_BYTES)) {
                tree.insert(key, chunk)?;
            }
            Ok(())
        })
    }

    fn remove(&self, page: PageId) -> Result<()> {
        let Some(length) = self.length(page)? else { return Ok(()) };
        self.call(|tree| {
            for key in chunk_keys(page, length) {
                tree.remove(key)?;
            }
            tree.remove(length_key(page)).map(drop)
        })
    }

    fn pages(&self) -> Result<Vec<PageId>> {
        let keys: Vec<_> = self.call(|tree| tree.scan_prefix(b"l").keys().collect())?;
        keys.iter().map(|key| Ok(PageId(number(&key[1..])?))).collect()
    }
}

impl Drop for Session {
    /// sled indexes its log only when it opens. Opening it once more after writing makes the next
    /// open quick, and confines later damage to the pages it hits instead of all that follow it.
    fn drop(&mut self) {
        let witness = self.witness.get_mut();
        if witness.swaps > witness.swaps_at_open && self.directory.join("db").is_file() {
            open_tree(&self.directory).ok();
        }
    }
}

fn length_key(page: PageId) -> Vec<u8> {
    [b"l", &page.0.to_be_bytes()[..]].concat()
}

fn chunk_keys(page: PageId, length: usize) -> impl Iterator<Item = Vec<u8>> {
    (0..length.div_ceil(CHUNK_BYTES) as u32)
        .map(move |chunk| [b"p", &page.0.to_be_bytes()[..], &chunk.to_be_bytes()].concat())
}

/// The number in the first eight bytes.
fn number(bytes: &[u8]) -> Result<u64> {
    let first = bytes.first_chunk().ok_or_else(|| Error::damaged("a record is too short"))?;
    Ok(u64::from_be_bytes(*first))
}

fn read_root(tree: &sled::Db, directory: &Path) -> Result<Option<(u64, Vec<u8>)>> {
    let value = guarded(directory, || tree.get(ROOT_KEY))?;
    value.map(|value| Ok((number(&value)?, value[8..].to_vec()))).transpose()
}

fn open_tree(directory: &Path) -> Result<sled::Db> {
    let config =
        sled::Config::new().path(directory).cache_capacity(SLED_CACHE_BYTES).flush_every_ms(None);
    retry(|| guarded(directory, || config.open()))
}

/// Makes a new database's files, and their names, durable.
fn sync_creation(directory: &Path) -> io::Result<()> {
    File::options().write(true).open(directory.join("conf"))?.sync_all()?;
    // Windows cannot open a directory, and journals its entries without being asked.
    if cfg!(unix) {
        for folder in directory.canonicalize()?.ancestors().take(2) {
            File::open(folder)?.sync_all()?;
        }
    }
    Ok(())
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

/// Runs a call of sled. Some damage trips its assertions, which must not take the host down.
fn guarded<T>(directory: &Path, call: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        // sled gives this error no kind of its own.
        Ok(Err(sled::Error::Io(error))) if error.to_string().contains("could not acquire lock") => {
            Err(Error::InUse(directory.to_owned()))
        }
        Ok(Err(sled::Error::Io(error))) if error.kind() != io::ErrorKind::UnexpectedEof => {
            Err(io_error(directory, &error))
        }
        Ok(Err(_)) | Err(_) => Err(Error::damaged(format!(
            "the files in {} do not hold what was written to them",
            directory.display()
        ))),
    }
}

fn io_error(directory: &Path, error: &io::Error) -> Error {
    Error::Io(format!("cannot use the database {}: {error}", directory.display()))
}
