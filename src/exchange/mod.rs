//! Files in and out. Each format writes through the bulk loader, inside its statement's transaction,
//! so an import that fails leaves nothing. An export that fails leaves the old file.

#[cfg(feature = "solids")]
mod csg;
mod express;
#[cfg(feature = "solids")]
mod geometry;
mod ifc;
#[cfg(feature = "solids")]
mod mesh;
mod monitor;
mod options;
mod part21;
mod picture;
#[cfg(feature = "solids")]
mod surface;
mod table;
mod text;

use std::path::Path;

use xquel_storage::{Reader, Transaction};

use crate::error::error;
use crate::{Molecules, Progress, Report, Result};

#[cfg(feature = "solids")]
pub(crate) use geometry::Solids;
#[cfg(feature = "solids")]
pub(crate) use ifc::projects;
pub(crate) use ifc::{Editor, PropertyLibrary, assigned};
pub(crate) use options::Options;
pub(crate) use part21::destroy_model;
#[cfg(feature = "solids")]
pub use picture::page::VIEWER_SCRIPT;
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

/// What follows `from` in an `export`. Each kind of format reads it in its own way.
pub(crate) trait Source {
    /// The name after `model`, if it is that, with a reader of the model.
    fn model(&self) -> Result<Option<(String, Reader)>>;

    /// As a table.
    fn rows(self) -> Result<Selection>;

    /// As sets of tuples, with a reader of their values.
    fn sets(self) -> Result<(Molecules, Reader)>;

    /// As things that have solids.
    #[cfg(feature = "solids")]
    fn solids(self) -> Result<Solids>;
}

/// Reads a file in the format that its extension, or the option `format`, names.
pub(crate) fn import(transaction: &mut Transaction, mut request: Import<'_>) -> Result<Report> {
    let (name, path) = (format(request.path, &mut request.options)?, request.path.display());
    if let Some(format) = table::Format::named(&name) {
        return table::import(transaction, request, format);
    }
    #[cfg(feature = "solids")]
    if let Some(format) = surface::Format::named(&name) {
        return surface::import(transaction, request, format);
    }
    match name.as_str() {
        name if part21::EXTENSIONS.contains(&name) => part21::import(transaction, request),
        #[cfg(feature = "solids")]
        "csg" => csg::import(transaction, request),
        #[cfg(feature = "solids")]
        "scad" => Err(csg::source_code(request.path)),
        _ => {
            let hint = "name one, as in `with format = csv`; there are csv, tsv, json, jsonl, ifc, step, \
                        csg, wrl, obj and stl";
            let cause = if name.is_empty() {
                "it has no extension".into()
            } else {
                format!("`{name}` is not a known format")
            };
            Err(error!(File, "cannot import {path}: {cause}").with_hint(hint.to_owned()))
        }
    }
}

/// Writes a file likewise. The source is not run until the format is known to be one that can be written.
pub(crate) fn export(mut request: Export<'_>, source: impl Source) -> Result<Report> {
    let (name, path) = (format(request.path, &mut request.options)?, request.path.display());
    if let Some(format) = table::Format::named(&name) {
        return table::export(request, format, source.rows()?);
    }
    #[cfg(feature = "solids")]
    if let Some(format) = geometry::Format::named(&name, &mut request.options)? {
        return geometry::export(request, format, source.solids()?);
    }
    if part21::EXTENSIONS.contains(&name.as_str()) {
        return part21::export(request, &name, source);
    }
    if matches!(name.as_str(), "dot" | "gv") {
        let (sets, reader) = source.sets()?;
        return picture::dot::export(request, sets, reader);
    }
    let solids = if cfg!(feature = "solids") { "there are" } else { "the feature `solids` adds" };
    let hint = format!(
        "name one, as in `with format = csv`; there are csv, tsv, json, jsonl, ifc, ifczip, step and dot, \
         and for solids {solids} stl, obj, wrl, glb, csg, png and html"
    );
    Err(error!(File, "cannot export {path}: `{name}` is not a format that can be written")
        .with_hint(hint))
}

fn format(path: &Path, options: &mut Options) -> Result<String> {
    let extension = || path.extension().unwrap_or_default().to_string_lossy().into_owned();
    Ok(options.text("format")?.unwrap_or_else(extension).to_lowercase())
}
