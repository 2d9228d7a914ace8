//! The marker file, which makes a directory a database, locks it, and witnesses its commits.
//!
//! sled recovers from a damaged log by dropping all that follows the damage. The marker counts the
//! root swaps that were acknowledged, so that such a loss is noticed. The count is written only
//! after a swap is durable and is never synced itself: it may lag behind the truth, but never leads.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use super::{io_error, retry};
use crate::{Error, Result};

const FILE_NAME: &str = "xquel";
const MAGIC: &str = "xquel database\ncommits ";

pub(super) struct Marker(File);

impl Marker {
    /// Opens and locks the marker of `directory`, and returns it with its count.
    pub fn open(directory: &Path, create: bool) -> Result<(Self, u64)> {
        let failed = |error| io_error(directory, &error);
        let refuse = |why| Err(Error::NotADatabase(directory.to_owned(), why));
        let path = directory.join(FILE_NAME);
        if !path.is_file() {
            match fs::read_dir(directory).map(|mut entries| entries.next().is_none()) {
                Ok(true) if create => {}
                Ok(true) => return refuse("the directory is empty"),
                // Another process may have created it just now.
                Ok(false) if path.is_file() => {}
                Ok(false) => return refuse("the directory holds other files"),
                Err(error) => match error.kind() {
                    io::ErrorKind::NotFound if create => {
                        fs::create_dir_all(directory).map_err(failed)?
                    }
                    io::ErrorKind::NotFound => return refuse("there is no such directory"),
                    io::ErrorKind::NotADirectory => return refuse("it is a file, not a directory"),
                    _ => return Err(failed(error)),
                },
            }
        }
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).open(&path).map_err(failed)?;
        retry(|| match file.try_lock() {
            Ok(()) => Ok(()),
            Err(TryLockError::WouldBlock) => Err(Error::InUse(directory.to_owned())),
            Err(TryLockError::Error(error)) => Err(failed(error)),
        })?;

        let mut bytes = Vec::new();
        (&file).take(128).read_to_end(&mut bytes).map_err(failed)?;
        let mut marker = Self(file);
        // Creation got no further than an empty marker, or has just begun.
        if bytes.is_empty() && fs::read_dir(directory).map_err(failed)?.count() == 1 {
            marker.record(0).and_then(|()| marker.0.sync_all()).map_err(failed)?;
            return Ok((marker, 0));
        }
        let count = str::from_utf8(&bytes).ok().and_then(|text| text.strip_prefix(MAGIC));
        match count.and_then(|count| count.trim_end().parse().ok()) {
            Some(count) => Ok((marker, count)),
            None => refuse("its file `xquel` is damaged, or is something else"),
        }
    }

    pub fn record(&mut self, commits: u64) -> io::Result<()> {
        self.0.rewind()?;
        self.0.write_all(format!("{MAGIC}{commits:020}\n").as_bytes())
    }
}
