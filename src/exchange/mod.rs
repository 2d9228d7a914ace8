//! Files in and out. Each format writes through the bulk loader, inside its statement's transaction,
//! so an import that fails leaves nothing. An export that fails leaves the old file.

mod express;
mod monitor;
mod options;
mod part21;
mod table;
mod text;

use std::path::Path;

use xquel_storage::Transaction;

use crate::error::error;
use crate::{Progress, Report, Result};

pub(crate) use options::Options;
pub(crate) use part21::destroy_model;
pub(crate) use table::{CopyFormat, Selection, copy_from, copy_into};

/// An `import` statement, or a `copy` from a file.
pub(crate) struct Import<'a> {
    pub path: &'a Path,
    /// The name after `as`, or else the file's stem.
    pub name: &'a str,
    pub options: Options,
    pub progress: &'a dyn Fn(Progress<'_>),
    /// Makes the checks that end a statement, for a format that can trace a failure to its line.
    pub verify: &'a dyn Fn(&mut Transaction) -> Result<()>,
}

/// An `export` statement, or a `copy` into a file.
pub(crate) struct Export<'a> {
    pub path: &'a Path,
    pub options: Options,
    pub progress: &'a dyn Fn(Progress<'_>),
}

/// Reads a file in the format that its extension, or the option `format`, names.
pub(crate) fn import(transaction: &mut Transaction, mut request: Import<'_>) -> Result<Report> {
    let (name, path) = (format(request.path, &mut request.options)?, request.path.display());
    if let Some(format) = table::Format::named(&name) {
        return table::import(transaction, request, format);
    }
    match name.as_str() {
        "ifc" | "ifczip" | "stp" | "step" | "p21" => part21::import(transaction, request),
        _ => {
            let hint = "name one, as in `with format = csv`; there are csv, tsv, json, jsonl, ifc and step";
            Err(error!(File, "cannot import {path}: `{name}` is not a known format")
                .with_hint(hint.to_owned()))
        }
    }
}

/// Writes a file likewise. `select` runs only once the format is known to be one that can be written.
pub(crate) fn export(
    mut request: Export<'_>,
    select: impl FnOnce() -> Result<Selection>,
) -> Result<Report> {
    let (name, path) = (format(request.path, &mut request.options)?, request.path.display());
    let Some(format) = table::Format::named(&name) else {
        let hint = "name one, as in `with format = csv`; there are csv, tsv, json and jsonl";
        return Err(error!(
            File,
            "cannot export {path}: `{name}` is not a format that can be written"
        )
        .with_hint(hint.to_owned()));
    };
    table::export(request, format, select()?)
}

fn format(path: &Path, options: &mut Options) -> Result<String> {
    let extension = || path.extension().unwrap_or_default().to_string_lossy().into_owned();
    Ok(options.text("format")?.unwrap_or_else(extension).to_lowercase())
}
