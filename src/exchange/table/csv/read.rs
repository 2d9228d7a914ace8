//! Reading a delimited file: its header, the first pass over its rows, and the value of a cell.

use rustc_hash::FxHashSet;
use xquel_storage::{Catalog, Half, Member, Type, fold_name};

use super::profile::Profile;
use super::quoting::{NULL, needs_quotes, without_apostrophe};
use super::records::{Cell, Records};
use super::{Dialect, Header, layout};
use crate::error::error;
use crate::exchange::table::notation::Notation;
use crate::exchange::table::number::Decimal;
use crate::exchange::table::source::excerpt;
use crate::exchange::table::{Cells, Column, MAX_COLUMNS, Outline, Survey, Surveyed};
use crate::{Error, Result, Value};

/// The words that start a spreadsheet's row of sums.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "合計"];

struct Reader<'a> {
    catalog: &'a Catalog,
    records: Records<'a>,
    /// The present record.
    cells: Vec<Cell<'a>>,
    /// Whether the file quotes every cell, so that its quotes say nothing.
    quotes_everything: bool,
    /// For each column, its place in a record. Those without a name have been left out.
    places: Vec<usize>,
    decimals: Vec<Decimal>,
}

/// Makes the first pass.
pub(in crate::exchange::table) fn survey<'a>(
    survey: &mut Survey<'a, '_, '_>,
    dialect: Dialect,
) -> Result<Surveyed<'a>> {
    let records = layout::find(survey, dialect)?;
    let mut reader = Reader {
        catalog: survey.catalog,
        records,
        cells: Vec::new(),
        quotes_everything: quotes_everything(survey, records, dialect)?,
        places: Vec::new(),
        decimals: Vec::new(),
    };
    let mut columns = reader.read_header(survey, dialect)?;
    let mut profiles: Vec<_> =
        columns.iter().map(|column| Profile::new(declared_type(survey, &column.name))).collect();
    let rows = reader.scan(survey, &columns, &mut profiles)?;

    let mut evidence = profiles.iter().filter_map(Profile::evidence);
    let agreed = evidence.next().filter(|&first| evidence.all(|other| other == first));
    for (column, profile) in columns.iter_mut().zip(&profiles) {
        let decimal =
            dialect.decimal.map_or_else(|| profile.decimal(agreed, records.delimiter), Ok);
        let decimal = decimal
            .map_err(|(offset, error)| survey.source.blame_cell(offset, &column.name, error))?;
        if let Some((offset, word)) = profile.spoiler(decimal) {
            let (place, word) = (survey.source.place(*offset), excerpt(word));
            survey.report.warn(format!("{place}: {word} makes the column {} text", column.name));
        }
        column.inferred = profile.to_type(decimal);
        reader.decimals.push(decimal);
    }
    if let [_, .., last] = rows[..] {
        reader.warn_of_totals(survey, last)?;
    }
    Ok((Outline { columns, rows }, Box::new(reader)))
}

/// Whether no cell is bare, and the header has quotes that it does not need, as no export's has.
fn quotes_everything(
    survey: &Survey<'_, '_, '_>,
    mut records: Records<'_>,
    dialect: Dialect,
) -> Result<bool> {
    let (mut cells, mut is_first) = (Vec::new(), true);
    while records.next(&mut cells)?.is_some() {
        survey.monitor.interrupt.check()?;
        let is_needless =
            |cell: &Cell<'_>| cell.is_quoted && !needs_quotes(&cell.text, records.delimiter);
        let is_header = std::mem::take(&mut is_first) && dialect.header != Some(Header::Absent);
        if is_header && !cells.iter().any(is_needless)
            || cells.iter().any(|cell| !cell.is_quoted && !cell.text.is_empty())
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The type in which a column is read, if the relation exists. The load reports an unknown name.
fn declared_type(survey: &Survey<'_, '_, '_>, name: &str) -> Option<Type> {
    Some(match survey.existing?.member(name) {
        Some(Member::Field(field)) => field.attribute.ty.clone(),
        Some(Member::Tid | Member::Half(_, Half::Tid)) => Type::Int(8),
        _ => Type::Text,
    })
}

impl Reader<'_> {
    /// Moves to the next record that is not empty, and returns where it starts.
    fn next_row(&mut self, survey: &mut Survey<'_, '_, '_>) -> Result<Option<usize>> {
        while let Some(start) = self.records.next(&mut self.cells)? {
            survey.monitor.scanned(start)?;
            if self.cells.iter().any(|cell| !cell.text.is_empty() || self.is_marked(cell)) {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }

    fn read_header(
        &mut self,
        survey: &mut Survey<'_, '_, '_>,
        dialect: Dialect,
    ) -> Result<Vec<Column>> {
        let (source, first) = (survey.source, self.next_row(survey)?);
        let offset = first.unwrap_or(self.records.position);
        let mut names: Vec<String> = match (dialect.header, survey.existing) {
            (Some(Header::Absent), Some(relation)) => {
                relation.fields().iter().map(|field| field.attribute.name.clone()).collect()
            }
            (Some(Header::Absent), None) => {
                (1..=self.cells.len()).map(|place| format!("a{place}")).collect()
            }
            _ if first.is_none() => {
                return Err(error!(File, "{} is empty: it has no header", source.name()));
            }
            _ => self.cells.iter().map(|cell| self.text(cell).trim().to_owned()).collect(),
        };
        if dialect.header == Some(Header::Absent) {
            self.records.position = offset;
        } else if names.first().is_some_and(String::is_empty)
            && self.starts_with_row_name(survey, names.len())?
        {
            survey.report.warn(format!(
                "{}: the first column has no name, and is called a1",
                source.place(offset)
            ));
            "a1".clone_into(&mut names[0]);
        }
        let (mut columns, mut seen) = (Vec::new(), FxHashSet::default());
        for (place, name) in names.into_iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            if !seen.insert(fold_name(&name)) {
                let error = error!(File, "an earlier column is called {} too", excerpt(&name));
                return Err(source.blame_cell(offset, place + 1, error));
            }
            self.places.push(place);
            columns.push(Column { name, offset, inferred: Type::Text });
        }
        if columns.len() > MAX_COLUMNS {
            return Err(
                source.blame(offset, error!(Limit, "there are more than {MAX_COLUMNS} columns"))
            );
        }
        Ok(columns)
    }

    /// Whether the next row has so many cells and fills the first, as the tables of pandas and R do under no name.
    fn starts_with_row_name(
        &mut self,
        survey: &mut Survey<'_, '_, '_>,
        cells: usize,
    ) -> Result<bool> {
        let (position, row) = (self.records.position, self.next_row(survey)?);
        self.records.position = position;
        Ok(row.is_some() && self.cells.len() == cells && !self.cells[0].text.is_empty())
    }

    /// Checks the shape of every row and shows its cells to the profiles. Returns where each starts.
    fn scan(
        &mut self,
        survey: &mut Survey<'_, '_, '_>,
        columns: &[Column],
        profiles: &mut [Profile],
    ) -> Result<Vec<usize>> {
        let mut rows = Vec::new();
        while let Some(start) = self.next_row(survey)? {
            self.check_shape(start, columns)?;
            for (profile, &place) in profiles.iter_mut().zip(&self.places) {
                let cell = &self.cells[place];
                if !cell.text.trim().is_empty() && !self.is_null(cell) {
                    profile.observe(
                        self.catalog,
                        cell.text.trim(),
                        cell.offset,
                        self.is_marked(cell),
                    );
                }
            }
            rows.push(start);
        }
        Ok(rows)
    }

    /// Checks that the present row has a cell under each name, and nothing under no name.
    fn check_shape(&self, start: usize, columns: &[Column]) -> Result<()> {
        let (source, count) = (self.records.source, self.cells.len());
        if let Some(missing) = columns.get(self.places.partition_point(|&place| place < count)) {
            return Err(source.blame_cell(
                start,
                &missing.name,
                ragged("the row ends before this column"),
            ));
        }
        let is_stray = |&(place, cell): &(usize, &Cell<'_>)| {
            count > columns.len()
                && !cell.text.is_empty()
                && self.places.binary_search(&place).is_err()
        };
        let Some((place, cell)) = self.cells.iter().enumerate().find(is_stray) else {
            return Ok(());
        };
        let cause = format!("the header has no name for {}", excerpt(&cell.text));
        Err(source.blame_cell(cell.offset, place + 1, ragged(&cause)))
    }

    /// A row of sums cannot be told from data for certain, so it is kept.
    fn warn_of_totals(&mut self, survey: &mut Survey<'_, '_, '_>, last: usize) -> Result<()> {
        self.seek(last)?;
        let first = self.cells.iter().map(|cell| &cell.text).find(|text| !text.is_empty());
        if first
            .is_some_and(|word| TOTALS.contains(&fold_name(word.trim_end_matches(':')).as_str()))
        {
            let place = survey.source.place(last);
            survey.report.warn(format!(
                "{place} looks like a row of totals, and is imported like any other"
            ));
        }
        Ok(())
    }

    /// Whether a cell's quotes say that it is text.
    fn is_marked(&self, cell: &Cell<'_>) -> bool {
        cell.is_quoted
            && !self.quotes_everything
            && !needs_quotes(&cell.text, self.records.delimiter)
    }

    fn is_null(&self, cell: &Cell<'_>) -> bool {
        (cell.text.is_empty() || cell.text == NULL) && !self.is_marked(cell)
    }

    fn text<'c>(&self, cell: &'c Cell<'_>) -> &'c str {
        without_apostrophe(&cell.text, self.records.delimiter)
    }
}

impl Cells for Reader<'_> {
    fn seek(&mut self, row: usize) -> Result<()> {
        self.records.position = row;
        self.records.next(&mut self.cells).map(drop)
    }

    fn offset(&self, column: usize) -> Option<usize> {
        Some(self.cells[self.places[column]].offset)
    }

    fn value(&self, column: usize, ty: &Type) -> Result<Option<Value>> {
        let cell = &self.cells[self.places[column]];
        let text = self.text(cell);
        Ok(Some(match ty {
            _ if self.is_null(cell) => Value::Null,
            Type::Text | Type::Chars(_) => text.into(),
            Type::Any if self.is_marked(cell) || text.len() < cell.text.len() => text.into(),
            _ if text.trim().is_empty() && !matches!(ty, Type::Bytes | Type::Any) => Value::Null,
            _ => Notation::new(self.catalog, self.decimals[column]).read(text, ty)?,
        }))
    }
}

fn ragged(cause: &str) -> Error {
    let hint = "if the row is right, name the header's line or the delimiter, as in `with header = 3, delimiter = \";\"`";
    error!(File, "{cause}").with_hint(hint.to_owned())
}
