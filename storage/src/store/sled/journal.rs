//! The journal: small commits, made durable by one write into a file that is already on the disk.
//!
//! A commit to sled hands its data to another thread, waits for the disk twice and grows a file.
//! So small commits come here, and move on to sled together. Records start again at the front once
//! sled has them all. Those left over from before have lower numbers, which tells them apart.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sync_directory;
use crate::PageId;
use crate::page::{seal, unseal};

const FILE_NAME: &str = "journal";
const FILE_BYTES: usize = 512 << 10;

/// One swap of the root, with the pages that were written since the one before.
#[derive(Serialize, Deserialize)]
pub(super) struct Record<'a> {
    pub swaps: u64,
    pub root: &'a [u8],
    #[serde(borrow)]
    pub pages: Vec<(PageId, &'a [u8])>,
}

pub(super) struct Journal {
    file: File,
    end: usize,
}

impl Journal {
    pub fn create(directory: &Path) -> io::Result<Self> {
        let mut file = File::create(directory.join(FILE_NAME))?;
        // Large writes get large blocks of the system's cache, all of which a later sync would write.
        (0..FILE_BYTES / 4096).try_for_each(|_| file.write_all(&[0; 4096]))?;
        file.sync_all()?;
        sync_directory(directory)?;
        Ok(Self { file, end: 0 })
    }

    /// Makes a record durable, unless there is no room for it.
    pub fn append(&mut self, record: &Record<'_>) -> io::Result<bool> {
        let sealed = seal(&postcard::to_stdvec(record).map_err(io::Error::other)?, 0);
        let bytes = [&(sealed.len() as u32).to_le_bytes()[..], &sealed].concat();
        if self.end + bytes.len() > FILE_BYTES {
            return Ok(false);
        }
        self.file.seek(SeekFrom::Start(self.end as u64))?;
        self.file.write_all(&bytes)?;
        self.file.sync_data()?;
        self.end += bytes.len();
        Ok(true)
    }

    /// Starts again at the front. sled must have every record.
    pub fn rewind(&mut self) {
        self.end = 0;
    }
}

/// The bytes of the journal that a crash left behind, or none.
pub(super) fn read(directory: &Path) -> io::Result<Vec<u8>> {
    match fs::read(directory.join(FILE_NAME)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        result => result,
    }
}

/// The records in those bytes, up to the first that is torn or damaged.
pub(super) fn records(mut bytes: &[u8]) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let (length, rest) = bytes.split_first_chunk()?;
        let (sealed, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        bytes = rest;
        postcard::from_bytes(unseal(sealed, 0)?).ok()
    })
}

/// Removes the file. sled must have every record.
pub(super) fn remove(directory: &Path) -> io::Result<()> {
    match fs::remove_file(directory.join(FILE_NAME)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
