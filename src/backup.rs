//! Backups. One is there whole or not at all: a directory is made beside its place and then renamed.

use std::fs::{self, File};
use std::path::Path;

use crate::error::error;
use crate::place::Place;
use crate::{Database, Result};

impl Database {
    /// Copies the last committed state, with its versions, workspaces and locks, to a new database in
    /// a directory or at a `postgres://` URL, while others go on reading and writing.
    ///
    /// It fails if something is there already.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.interrupt.clear();
        self.back_up(path.as_ref())
    }

    pub(crate) fn back_up(&self, path: &Path) -> Result<()> {
        match Place::of(path)? {
            Place::Directory(directory) => self.back_up_to_directory(directory),
            place => Ok(self.engine.back_up(&*place.open(true)?, &self.interrupt)?),
        }
    }

    fn back_up_to_directory(&self, directory: &Path) -> Result<()> {
        let failed = |cause: &dyn std::fmt::Display| {
            error!(File, "cannot back up to {}: {cause}", directory.display())
        };
        if directory.exists() && !fs::read_dir(directory).is_ok_and(|mut it| it.next().is_none()) {
            return Err(failed(&"something is there already"));
        }
        let parent =
            directory.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let staging = tempfile::Builder::new()
            .prefix(".xquel-backup")
            .tempdir_in(parent)
            .map_err(|it| failed(&it))?;
        let copy = staging.path().join("db");
        self.engine.back_up(&*Place::Directory(&copy).open(true)?, &self.interrupt)?;
        fs::rename(copy, directory).map_err(|it| failed(&it))?;
        if cfg!(unix) {
            File::open(parent).and_then(|parent| parent.sync_all()).map_err(|it| failed(&it))?;
        }
        Ok(())
    }
}
