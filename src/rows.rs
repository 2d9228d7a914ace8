//! The rows of a result, computed as they are asked for.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
use xquel_storage::same_name;

use crate::deserialize::{Record, ValueDeserializer};
use crate::error::error;
use crate::query::bind::unknown;
use crate::query::run::Run;
use crate::script::Origin;
use crate::{Error, Molecules, Result, Schema, Value};

/// An iterator over the rows of a result. It ends after its first error.
///
/// It reads the database as it was when the statement started, and holds no lock, so it may be kept
/// across later changes or sent to another thread.
pub struct Rows {
    row: Row,
    supply: Supply,
    warnings: Vec<String>,
}

enum Supply {
    Query(Box<Run>, Origin),
    /// Each set as a list in one column.
    Sets(Molecules),
    /// Rows that are made as they are asked for.
    Made(Box<dyn Iterator<Item = Result<Vec<Value>>> + Send + Sync>),
    /// Rows made in advance, and the error to end with.
    Listed(std::vec::IntoIter<Vec<Value>>, Option<Error>),
}

/// One row of a result.
#[derive(Clone)]
pub struct Row {
    columns: Arc<[String]>,
    schema: Schema,
    values: Vec<Value>,
}

impl Rows {
    pub(crate) fn of_query(run: Run, columns: Arc<[String]>, origin: Origin) -> Self {
        let schema = Schema::of(&run.catalog());
        Self {
            row: Row { columns, schema, values: Vec::new() },
            supply: Supply::Query(Box::new(run), origin),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn of_sets(sets: Molecules) -> Self {
        let empty = Self::listed(sets.schema().clone(), &["molecule"], Vec::new());
        Self { supply: Supply::Sets(sets), ..empty }
    }

    pub(crate) fn listed(schema: Schema, columns: &[&str], rows: Vec<Vec<Value>>) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self {
            row: Row { columns, schema, values: Vec::new() },
            supply: Supply::Listed(rows.into_iter(), None),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn made(
        schema: Schema,
        columns: &[&str],
        rows: impl Iterator<Item = Result<Vec<Value>>> + Send + Sync + 'static,
    ) -> Self {
        Self { supply: Supply::Made(Box::new(rows)), ..Self::listed(schema, columns, Vec::new()) }
    }

    /// Makes rows that were listed end with an error.
    pub(crate) fn ending_with(mut self, error: Option<Error>) -> Self {
        if let Supply::Listed(_, ending) = &mut self.supply {
            *ending = error;
        }
        self
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.row.columns
    }

    /// The schema that the rows were read under, which names their references.
    pub fn schema(&self) -> &Schema {
        &self.row.schema
    }

    /// Once the last row has been read, what came up on the way, such as geometry that cannot be built.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The next row, lent rather than copied. It fails as the statement does: on overflow, say.
    pub fn next_row(&mut self) -> Result<Option<&Row>> {
        let values = &mut self.row.values;
        let advanced = match &mut self.supply {
            Supply::Query(run, origin) => run.next(values).map_err(|error| origin.blame(error)),
            Supply::Sets(sets) => sets
                .next_ids()
                .map(|set| set.map(|set| *values = vec![set.iter().copied().collect()]).is_some()),
            Supply::Made(rows) => {
                rows.next().transpose().map(|row| row.map(|row| *values = row).is_some())
            }
            Supply::Listed(rows, ending) => match rows.next() {
                Some(row) => {
                    *values = row;
                    Ok(true)
                }
                None => ending.take().map_or(Ok(false), Err),
            },
        };
        if !matches!(advanced, Ok(true)) {
            if let Supply::Query(run, _) = &self.supply {
                self.warnings = run.warnings();
            }
            // This also lets go of the snapshot.
            self.supply = Supply::Listed(Vec::new().into_iter(), None);
        }
        values.iter_mut().for_each(strip_type_name);
        Ok(advanced?.then_some(&self.row))
    }
}

impl Iterator for Rows {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_row().map(Option::<&Row>::cloned).transpose()
    }
}

/// Results and host functions get `'x'` for `IFCLABEL('x')`.
#[inline]
pub(crate) fn strip_type_name(value: &mut Value) {
    while let Value::Typed(typed) = value {
        *value = typed.value().clone();
    }
}

impl Row {
    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The values, one for each column.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The schema that the row was read under, which names its references.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The value of a column, by name or by number from 0. It fails if there is no such column.
    pub fn value(&self, column: impl ColumnIndex) -> Result<&Value> {
        Ok(&self.values[column.position(&self.columns)?])
    }

    /// A column as a Rust type: a number, `bool`, `&str`, `String`, [`TupleRef`](crate::TupleRef), a
    /// `Vec` or an array for a list, an `Option` for what may be null, or a unit enum for text.
    ///
    /// It fails if there is no such column, or if the value does not fit the type.
    #[inline]
    pub fn get<'r, T: Deserialize<'r>>(&'r self, column: impl ColumnIndex) -> Result<T> {
        let position = column.position(&self.columns)?;
        ValueDeserializer::new(&self.schema, self.values[position].view())
            .read(&self.columns[position])
    }

    /// The row as a struct or a map, by the columns' names in any case, or as a Rust tuple, by their order.
    ///
    /// It fails if a field has no column, or if a value does not fit its field.
    pub fn deserialize<'r, T: Deserialize<'r>>(&'r self) -> Result<T> {
        let names = self.columns.iter().map(String::as_str);
        Record::new(&self.schema, names.zip(self.values.iter().map(Value::view))).read()
    }
}

/// What picks a column of a [`Row`]: its name, or its number from 0.
pub trait ColumnIndex: sealed::Position {}

impl ColumnIndex for usize {}
impl ColumnIndex for &str {}

mod sealed {
    pub trait Position {
        fn position(&self, columns: &[String]) -> crate::Result<usize>;
    }
}

impl sealed::Position for usize {
    #[inline]
    fn position(&self, columns: &[String]) -> Result<usize> {
        if *self < columns.len() {
            Ok(*self)
        } else {
            Err(error!(Name, "there is no column {self}: the row has {}", columns.len()))
        }
    }
}

impl sealed::Position for &str {
    fn position(&self, columns: &[String]) -> Result<usize> {
        let position = columns.iter().position(|column| same_name(column, self));
        position.ok_or_else(|| unknown("column", self, columns.iter().map(String::as_str)))
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("columns", &self.columns()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.columns.iter().zip(&self.values)).finish()
    }
}
