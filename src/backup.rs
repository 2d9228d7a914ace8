//! Backups. One is made beside its place and then renamed, so it is there whole or not at all.

use std::fs::{self, File};
use std::path::Path;

use xquel_storage::SledStore;

use crate::error::error;
use crate::{Database, Result};

impl Database {
    /// Copies the last committed state, with its versions, workspaces and locks, to a new database in
    /// `directory`, while others go on reading and writing. It fails if that exists and is not empty.
    pub fn backup(&self, directory: impl AsRef<Path>) -> Result<()> {
        self.interrupt.clear();
        self.back_up(directory.as_ref())
    }

    pub(crate) fn back_up(&self, directory: &Path) -> Result<()> {
        let failed = |cause: &dyn std::fmt::Display| {
            error!(File, "cannot back up to {}: {cause}", directory.display())
        };
        if directory.to_string_lossy().contains("://") {
            return Err(error!(File, "a backup goes to a directory, not a URL"));
        }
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
        self.engine.back_up(&SledStore::open(&copy, true)?, &self.interrupt)?;
        fs::rename(copy, directory).map_err(|it| failed(&it))?;
        if cfg!(unix) {
            File::open(parent).and_then(|parent| parent.sync_all()).map_err(|it| failed(&it))?;
        }
        Ok(())
    }
}
