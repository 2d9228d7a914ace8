//! One open sled database, used as a durable map of small values and no more.
//!
//! | key | value |
//! |---|---|
//! | `r` | the number of root swaps so far (8 bytes), then the root |
//! | `l`, page | the page's length |
//! | `p`, page, n | the page's nth chunk |
//!
//! sled recovers a prefix of what was written, so a root that survives a crash has all its pages.

use std::fs::{self, File};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::{io_error, retry};
use crate::{Error, PageId, Result};

/// sled's data file.
pub(super) const DATA_FILE: &str = "db";
/// Small enough that a leaf of sled never moves to a blob file, which sled does not sync. Whatever its
/// cache's capacity, sled also keeps some thousand leaves of up to 16 chunks in memory.
const CHUNK_BYTES: usize = 2000;
/// Decoded pages have a cache of their own, which is the one that counts.
const SLED_CACHE_BYTES: u64 = 4 << 20;
const ROOT_KEY: &[u8] = b"r";

pub(super) struct Tree {
    sled: sled::Db,
    /// sled's `flush` hands this file's data to the kernel, but does not wait for the disk.
    data: File,
    directory: PathBuf,
}

impl Tree {
    pub fn open(directory: &Path) -> Result<Self> {
        // sled takes an index that it was killed while writing for its newest, and then refuses to open.
        if directory.exists() {
            remove_indexes(directory, ".generating")
                .map_err(|error| io_error(directory, &error))?;
        }
        let config = sled::Config::new()
            .path(directory)
            .cache_capacity(SLED_CACHE_BYTES)
            .flush_every_ms(None);
        let sled = retry(|| guarded(directory, || config.open()))?;
        let data = File::options().write(true).open(directory.join(DATA_FILE));
        Ok(Self {
            sled,
            data: data.map_err(|error| io_error(directory, &error))?,
            directory: directory.into(),
        })
    }

    fn call<T>(&self, operation: impl FnOnce(&sled::Db) -> sled::Result<T>) -> Result<T> {
        guarded(&self.directory, || operation(&self.sled))
    }

    /// The number of swaps, and the root.
    pub fn root(&self) -> Result<Option<(u64, Vec<u8>)>> {
        let value = self.call(|sled| sled.get(ROOT_KEY))?;
        value.map(|value| Ok((number(&value)?, value[8..].to_vec()))).transpose()
    }

    /// Writes the root, and waits until it and all before it are on the disk.
    pub fn commit(&self, swaps: u64, root: &[u8]) -> Result<()> {
        self.call(|sled| {
            sled.insert(ROOT_KEY, [&swaps.to_be_bytes(), root].concat())?;
            sled.flush()?;
            Ok(self.data.sync_data()?)
        })
    }

    fn length(&self, page: PageId) -> Result<Option<usize>> {
        let value = self.call(|sled| sled.get(length_key(page)))?;
        value.map(|value| Ok(number(&value)? as usize)).transpose()
    }

    pub fn read(&self, page: PageId) -> Result<Option<Vec<u8>>> {
        let Some(length) = self.length(page)? else { return Ok(None) };
        let mut bytes = Vec::new();
        for key in chunk_keys(page, length) {
            let Some(chunk) = self.call(|sled| sled.get(key))? else { return Ok(None) };
            bytes.extend_from_slice(&chunk);
        }
        Ok(Some(bytes))
    }

    pub fn write(&self, page: PageId, bytes: &[u8]) -> Result<()> {
        self.call(|sled| {
            // The length goes first, and in `remove` last, so that `pages` lists half a page too.
            sled.insert(length_key(page), &(bytes.len() as u64).to_be_bytes())?;
            for (key, chunk) in chunk_keys(page, bytes.len()).zip(bytes.chunks(CHUNK_BYTES)) {
                sled.insert(key, chunk)?;
            }
            Ok(())
        })
    }

    pub fn remove(&self, page: PageId) -> Result<()> {
        let Some(length) = self.length(page)? else { return Ok(()) };
        self.call(|sled| {
            for key in chunk_keys(page, length) {
                sled.remove(key)?;
            }
            sled.remove(length_key(page)).map(drop)
        })
    }

    pub fn pages(&self) -> Result<Vec<PageId>> {
        let keys: Vec<_> = self.call(|sled| sled.scan_prefix(b"l").keys().collect())?;
        keys.iter().map(|key| Ok(PageId(number(&key[1..])?))).collect()
    }
}

/// Removes those of sled's `snap` files, which index its data file, whose names end in `suffix`.
pub(super) fn remove_indexes(directory: &Path, suffix: &str) -> io::Result<()> {
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        if entry
            .file_name()
            .to_str()
            .is_some_and(|it| it.starts_with("snap.") && it.ends_with(suffix))
        {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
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
