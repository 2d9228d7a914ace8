//! Writing a file so that a failure leaves the old one in place.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::error;
use crate::{Error, Result};

/// Has `write` fill a new file beside `path`, and then renames it into place.
pub(crate) fn replace_file<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let failed = |error| write_error(path, &error);
    let fill = |file: &File| {
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        let output = write(&mut writer)?;
        writer.flush().map_err(failed)?;
        Ok(output)
    };
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced, only written to.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fill(&File::options().write(true).open(path).map_err(failed)?);
    }
    // A link stays a link, to the new contents.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(failed)?;
    let temporary = tempfile::Builder::new()
        .prefix(".xquel-")
        .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))
        .map_err(failed)?;
    if let Some(existing) = existing {
        temporary.as_file().set_permissions(existing.permissions()).map_err(failed)?;
    }
    let output = fill(temporary.as_file())?;
    temporary.as_file().sync_all().map_err(failed)?;
    temporary.persist(target).map_err(|refusal| failed(refusal.error))?;
    Ok(output)
}

pub(crate) fn write_error(path: &Path, error: &io::Error) -> Error {
    error!(Io, "cannot write {}: {error}", path.display())
}
