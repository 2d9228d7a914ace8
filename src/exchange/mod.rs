//! Files in and out. Each format writes through the bulk loader, inside its statement's transaction,
//! so an import that fails leaves nothing.

mod express;
mod options;
mod part21;

use std::path::Path;

use xquel_storage::Transaction;

use crate::error::error;
use crate::{Progress, Report, Result};

pub(crate) use options::Options;
pub(crate) use part21::destroy_model;

/// An `import` statement.
pub(crate) struct Import<'a> {
    pub path: &'a Path,
    /// The name after `as`, or else the file's stem.
    pub name: &'a str,
    pub options: Options,
    pub progress: &'a dyn Fn(Progress<'_>),
}

/// Reads a file in the format that its extension, or the option `format`, names.
pub(crate) fn import(transaction: &mut Transaction, mut request: Import<'_>) -> Result<Report> {
    match format(request.path, &mut request.options)?.as_str() {
        "ifc" | "ifczip" | "stp" | "step" | "p21" => part21::import(transaction, request),
        other => Err(error!(
            File,
            "cannot import {}: `{other}` is not a known format",
            request.path.display()
        )
        .with_hint("name one, as in `with format = ifc`; there are ifc and step".to_owned())),
    }
}

fn format(path: &Path, options: &mut Options) -> Result<String> {
    let extension = || path.extension().unwrap_or_default().to_string_lossy().into_owned();
    Ok(options.text("format")?.unwrap_or_else(extension).to_lowercase())
}
