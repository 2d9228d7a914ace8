//! Writing rows to a file, one at a time, in any table format.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xquel_storage::{Catalog, Reader, Slot, fold_name};

use crate::exchange::Export;
use crate::exchange::monitor::Monitor;
use crate::file::{replace_file, write_error};
use crate::literal::{Literal, Plain};
use crate::query::run::Run;
use crate::{Action, Molecules, RelationId, Report, Result, TupleRef, Value, ValueRef};

/// The rows to export.
pub(crate) struct Selection {
    pub(super) columns: Vec<String>,
    expected_rows: u64,
    supply: Supply,
}

enum Supply {
    Query(Box<Run>),
    Tuples(Box<Tuples>),
}

/// Tuples as rows: first the Tid, or the reference if their relations differ, and then the attributes.
struct Tuples {
    reader: Reader,
    remaining: std::vec::IntoIter<TupleRef>,
    /// For each relation, the column that each of its attributes goes to.
    layouts: FxHashMap<RelationId, Vec<(Slot, usize)>>,
}

/// A format's way of writing rows. Each method appends to `output`.
pub(super) trait Encoder {
    /// Writes what comes before the first row.
    fn begin(&self, _columns: &[String], _output: &mut String) {}

    /// Writes the row that has `number` rows before it.
    fn row(&self, catalog: &Catalog, number: u64, row: &[Value], output: &mut String)
    -> Result<()>;

    /// Writes what comes after the last row.
    fn end(&self, _output: &mut String) {}
}

impl Selection {
    /// The rows of a query. `expected_rows` is an estimate, for reports of progress.
    pub fn of_query(run: Run, columns: Vec<String>, expected_rows: u64) -> Self {
        Self { columns, expected_rows, supply: Supply::Query(Box::new(run)) }
    }

    /// A row for each tuple that is in any of the sets, with the union of their attributes.
    pub fn of_sets(sets: Molecules, reader: Reader) -> Result<Self> {
        let tuples = sets.union()?;
        let mut columns = vec![String::new()];
        let (mut positions, mut layouts) = (FxHashMap::default(), FxHashMap::default());
        for relation in tuples.iter().map(|tuple| tuple.relation()) {
            if layouts.contains_key(&relation) {
                continue;
            }
            let layout = reader.catalog().relation(relation)?.fields().iter().map(|field| {
                let column =
                    positions.entry(fold_name(&field.attribute.name)).or_insert_with(|| {
                        columns.push(field.attribute.name.clone());
                        columns.len() - 1
                    });
                (field.slot, *column)
            });
            layouts.insert(relation, layout.collect());
        }
        columns[0].push_str(if layouts.len() > 1 { "tuple" } else { "Tid" });
        while positions.contains_key(&fold_name(&columns[0])) {
            columns[0].push('_');
        }
        let expected_rows = tuples.len() as u64;
        let tuples = Tuples { reader, remaining: tuples.into_iter(), layouts };
        Ok(Self { columns, expected_rows, supply: Supply::Tuples(Box::new(tuples)) })
    }

    fn reader(&mut self) -> &Reader {
        match &mut self.supply {
            Supply::Query(run) => run.reader(),
            Supply::Tuples(tuples) => &tuples.reader,
        }
    }

    fn next(&mut self, row: &mut Vec<Value>) -> Result<bool> {
        let Tuples { reader, remaining, layouts } = match &mut self.supply {
            Supply::Query(run) => return run.next(row),
            Supply::Tuples(tuples) => &mut **tuples,
        };
        let Some(tuple) = remaining.next() else { return Ok(false) };
        row.clear();
        row.push(if layouts.len() > 1 {
            tuple.into()
        } else {
            tuple.tid().get().cast_signed().into()
        });
        row.resize(self.columns.len(), Value::Null);
        let view = reader.get(tuple)?;
        for &(slot, column) in layouts.get(&tuple.relation()).into_iter().flatten() {
            row[column] = view.get(slot)?.to_value();
        }
        Ok(true)
    }
}

/// Writes a selection beside the target, and renames it into place.
pub(super) fn write(
    request: Export<'_>,
    encoder: &impl Encoder,
    mut selection: Selection,
) -> Result<Report> {
    let Export { path, options, progress } = request;
    options.finish()?;
    let reader = selection.reader();
    let (catalog, interrupt) = (Arc::clone(reader.catalog()), reader.interrupt().clone());
    let mut monitor = Monitor::exporting(path, selection.expected_rows, progress, interrupt);
    let count = replace_file(path, |file| {
        let (mut output, mut row, mut count) = (String::new(), Vec::new(), 0);
        encoder.begin(&selection.columns, &mut output);
        while selection.next(&mut row)? {
            monitor.wrote(count)?;
            encoder.row(&catalog, count, &row, &mut output)?;
            file.write_all(output.as_bytes()).map_err(|error| write_error(path, &error))?;
            output.clear();
            count += 1;
        }
        encoder.end(&mut output);
        file.write_all(output.as_bytes()).map_err(|error| write_error(path, &error))?;
        Ok(count)
    })?;
    monitor.finish();
    let mut report = Report::of(Action::Exported);
    if count > 0 {
        report.add_rows(Action::Exported, count);
    }
    Ok(report)
}

/// Appends text as it is, and any other value as the XQUEL literal that `notation` reads back.
pub(super) fn push_literal(catalog: &Catalog, value: ValueRef<'_>, output: &mut String) {
    let is_word = |name: &str| name.chars().all(|next| next.is_alphanumeric() || next == '_');
    // Writing to a string cannot fail.
    let _ = match value.as_tuple() {
        // `Plain` is much the quicker, but leaves out the backquotes that such a name needs.
        Some(tuple) if !is_word(catalog.name(tuple.relation())) => {
            write!(output, "{}", Literal::new(catalog, value.plain()))
        }
        _ => write!(output, "{}", Plain::new(catalog, value)),
    };
}
