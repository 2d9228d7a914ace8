//! Tables in and out: CSV, TSV, JSON, JSON Lines and the files of QUEL's `copy`.
//!
//! An import makes two passes over the text, which [`source`] has decoded:
//!
//! 1. A format ([`csv`], [`json`] or [`copy`]) surveys it for an [`Outline`]: the columns, and where
//!    each row starts. For a new relation, [`infer`] gives the columns their types.
//! 2. [`load`] asks that format's [`Cells`] for each value, by the type of its attribute.
//!
//! An [`export`](mod@export) streams the rows of a [`Selection`] through a format's encoder.
//! [`notation`] and [`number`] read the values that are written as text, in all the formats.

mod copy;
mod csv;
mod encoding;
mod export;
mod infer;
mod json;
mod load;
mod notation;
mod number;
mod source;

use std::sync::Arc;

use xquel_storage::{Catalog, Relation, Transaction, Type};

use self::load::Load;
use self::source::Source;
use super::monitor::Monitor;
use super::{Export, Import, text};
use crate::{Action, Report, Result, Value};

pub(crate) use copy::{CopyFormat, copy_from, copy_into};
pub(crate) use export::Selection;

/// How many columns a table may have: as many as a relation has attributes.
const MAX_COLUMNS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) enum Format {
    /// CSV or TSV, with the delimiter that is usual for it.
    Delimited(u8),
    Json(json::Framing),
}

/// What the first pass over a file works with.
struct Survey<'a, 's, 'p> {
    source: &'a Source,
    catalog: &'a Catalog,
    /// The relation to append to, unless the import creates it.
    existing: Option<&'a Relation>,
    monitor: &'s mut Monitor<'p>,
    report: &'s mut Report,
}

/// What the first pass finds, and the means to make the second.
type Surveyed<'a> = (Outline, Box<dyn Cells + 'a>);

struct Outline {
    columns: Vec<Column>,
    /// Where each row starts.
    rows: Vec<usize>,
}

struct Column {
    name: String,
    /// Where the file names it.
    offset: usize,
    /// The type that it would have in a new relation.
    inferred: Type,
}

/// The cells of one row at a time, in any order of rows.
trait Cells {
    /// Moves to a row of the outline.
    fn seek(&mut self, row: usize) -> Result<()>;

    /// Where the row's cell in `column` starts, if it has one.
    fn offset(&self, column: usize) -> Option<usize>;

    /// That cell as a value for an attribute of type `ty`. An error need not name the place.
    fn value(&self, column: usize, ty: &Type) -> Result<Option<Value>>;
}

impl Format {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "csv" => Self::Delimited(b','),
            "tsv" | "tab" => Self::Delimited(b'\t'),
            "json" => Self::Json(json::Framing::Array),
            "jsonl" | "ndjson" => Self::Json(json::Framing::Lines),
            _ => return None,
        })
    }
}

/// Appends a file's rows to a relation, which it creates if there is none of that name.
pub(super) fn import(
    transaction: &mut Transaction,
    mut request: Import<'_>,
    format: Format,
) -> Result<Report> {
    match format {
        Format::Delimited(usual) => {
            let dialect = csv::Dialect::take(&mut request.options, usual)?;
            import_with(transaction, request, |survey| csv::survey(survey, dialect))
        }
        Format::Json(framing) => {
            import_with(transaction, request, |survey| json::survey(survey, framing))
        }
    }
}

/// Makes both passes, of which `survey` is the first. If it fails, the transaction must be rolled back.
fn import_with(
    transaction: &mut Transaction,
    request: Import<'_>,
    survey: impl for<'a> FnOnce(&mut Survey<'a, '_, '_>) -> Result<Surveyed<'a>>,
) -> Result<Report> {
    let Import { path, name, mut options, progress, verify } = request;
    let encoding = text::encoding_option(&mut options)?;
    options.finish()?;
    let mut report = Report::of(Action::Appended);
    let source = &Source::open(path, encoding, &mut report)?;
    let interrupt = transaction.reader().interrupt().clone();
    let mut monitor = Monitor::importing(path, source.text().len(), progress, interrupt);

    let found = transaction.catalog().find(name).map(Relation::id);
    // A new relation has its name before its attributes, since its rows may reference each other.
    let relation = found.map_or_else(|| infer::declare(transaction, name), Ok)?;
    let catalog = &Arc::clone(transaction.catalog());
    let existing = found.map(|found| catalog.relation(found)).transpose()?;
    let (outline, mut cells) = survey(&mut Survey {
        source,
        catalog,
        existing,
        monitor: &mut monitor,
        report: &mut report,
    })?;

    let mut load = Load { source, outline: &outline, cells: &mut *cells, monitor: &mut monitor };
    let blank_row = match existing {
        Some(existing) => existing.blank_row(),
        None => infer::add_attributes(transaction, relation, &mut load)?,
    };
    load.run(transaction, relation, &blank_row, verify)?;
    report.add(catalog, Action::Appended, relation, outline.rows.len() as u64);
    monitor.finish();
    Ok(report)
}

/// Writes the rows of a selection.
pub(super) fn export(mut request: Export<'_>, format: Format, rows: Selection) -> Result<Report> {
    match format {
        Format::Delimited(usual) => {
            let encoder = csv::Writer::take(&mut request.options, usual)?;
            export::write(request, &encoder, rows)
        }
        Format::Json(framing) => {
            export::write(request, &json::Writer::new(framing, &rows.columns)?, rows)
        }
    }
}
