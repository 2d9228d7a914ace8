//! OpenSCAD's `.csg` files: a design's tree of operations, with every variable and module resolved.
//!
//! An import has three stages. `parser` reads the nodes, `translate` makes each into shapes of a
//! `design`, in which equal ones are one, and `store` appends those that the root needs.

mod arguments;
mod design;
mod parser;
mod store;
mod translate;
mod write;

use std::path::Path;

use encoding_rs::UTF_8;
use xquel_storage::Transaction;

use super::monitor::Monitor;
use super::{Import, text};
use crate::error::error;
use crate::{Error, Report, Result};

pub(crate) use write::write;

/// How deep nodes may nest. Real designs reach about 50.
const MAX_DEPTH: usize = 1000;

pub(super) fn import(transaction: &mut Transaction, request: Import<'_>) -> Result<Report> {
    let Import { path, name, mut options, progress, .. } = request;
    let skip = options.flag("skip")?.unwrap_or(false);
    options.finish()?;
    let bytes = text::read_file(path)?;
    // Only strings and comments can be other than ASCII, and neither has any bearing on geometry.
    let (encoding, mark) = text::evident_encoding(&bytes).unwrap_or((UTF_8, 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let interrupt = transaction.reader().interrupt().clone();
    let mut monitor = Monitor::importing(path, text.len(), progress, interrupt);
    let stored = translate::translate(&text, skip, &mut monitor).and_then(|translation| {
        let mut report = store::store(transaction, &translation.design, translation.root, name)?;
        for warning in translation.warnings {
            report.warn(format!("{}: {warning}", path.display()));
        }
        Ok(report)
    });
    let report = stored.map_err(|error| error.within(path.display()))?;
    monitor.finish();
    Ok(report)
}

/// The refusal of a `.scad` file, which is a program that only OpenSCAD can run.
pub(super) fn source_code(path: &Path) -> Error {
    let (source, converted) = (path.display(), path.with_extension("csg"));
    let hint = format!(r#"convert it with `openscad -o "{}" "{source}"`"#, converted.display());
    error!(File, "cannot import {source}: it is OpenSCAD source code, not its .csg export")
        .with_hint(hint)
}
