//! The result of a statement. Its rows are computed without the GIL, in batches that start small, so
//! that the first comes soon, and grow, so that the GIL seldom changes hands.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use xquel::{Error, Output, Result, Schema, Value};

use crate::columns::Column;
use crate::connection::{Connection, Executed};
use crate::molecule::Molecule;
use crate::session::Shared;
use crate::value::{Object, to_python};

/// Two, so that a result of one row is known to have ended.
const FIRST_BATCH: usize = 2;
const MAX_BATCH: usize = 1024;

enum Item {
    Row(Vec<Value>),
    Molecule(xquel::Molecule),
}

/// The rows that are yet to be computed.
pub struct Stream(Output);

impl Stream {
    pub fn new(output: Output) -> Self {
        Self(output)
    }

    pub fn close(&mut self) {
        self.0 = Output::None;
    }

    /// Reads to the end, for the errors and the warnings that may be waiting there.
    pub fn drain(mut self) -> Result<Vec<String>> {
        while self.next()?.is_some() {}
        Ok(self.warnings())
    }

    fn warnings(&self) -> Vec<String> {
        match &self.0 {
            Output::Rows(rows) => rows.warnings().to_vec(),
            _ => Vec::new(),
        }
    }

    fn next(&mut self) -> Result<Option<Item>> {
        Ok(match &mut self.0 {
            Output::Rows(rows) => rows.next_row()?.map(|row| Item::Row(row.values().to_vec())),
            Output::Molecules(sets) => sets.next().transpose()?.map(Item::Molecule),
            Output::Lines(lines) => lines.next().transpose()?.map(|it| Item::Row(vec![it.into()])),
            _ => None,
        })
    }
}

#[pyclass(module = "xquel._native")]
pub struct ResultSet {
    /// The names of the columns, unless the statement gives no rows.
    #[pyo3(get)]
    columns: Option<Vec<String>>,
    #[pyo3(get)]
    changed: Option<u64>,
    warnings: Vec<String>,
    rows: Option<Rows>,
}

struct Rows {
    schema: Schema,
    ready: VecDeque<Item>,
    /// What comes after `ready`.
    rest: Rest,
    batch: usize,
    /// What came up on the way, once the last row is computed.
    warnings: Vec<String>,
    /// After `rest`, whose snapshot must not outlive the connection.
    shared: Arc<Shared>,
}

enum Rest {
    More(Arc<Mutex<Stream>>),
    Failure(Error),
    Nothing,
}

impl ResultSet {
    /// Reads the first rows, so that a statement that can give none fails at once.
    pub fn start(
        executed: Executed,
        shared: &Arc<Shared>,
        connection: &mut Connection,
    ) -> Result<Self> {
        let Executed { output, changed, warnings } = executed;
        let (columns, schema) = match &output {
            Output::Rows(rows) => (rows.columns().to_vec(), rows.schema().clone()),
            Output::Molecules(sets) => (vec!["molecule".to_owned()], sets.schema().clone()),
            Output::Lines(_) => (vec!["line".to_owned()], connection.database().schema()?),
            _ => return Ok(Self { columns: None, changed, warnings, rows: None }),
        };
        let mut rows = Rows {
            schema,
            ready: VecDeque::new(),
            rest: Rest::More(Arc::new(Mutex::new(Stream(output)))),
            batch: FIRST_BATCH,
            warnings: Vec::new(),
            shared: Arc::clone(shared),
        };
        rows.read_batch();
        match &rows.rest {
            Rest::More(stream) => connection.watch(stream),
            Rest::Failure(error) if rows.ready.is_empty() => return Err(error.clone()),
            _ => {}
        }
        Ok(Self { columns: Some(columns), changed, warnings, rows: Some(rows) })
    }
}

impl Rows {
    fn read_batch(&mut self) {
        let Rest::More(stream) = &self.rest else { return };
        self.shared.calls.resume(&self.schema);
        let mut stream = stream.lock();
        let end = (0..self.batch).find_map(|_| match stream.next() {
            Ok(Some(item)) => {
                self.ready.push_back(item);
                None
            }
            Ok(None) => {
                self.warnings = stream.warnings();
                Some(Rest::Nothing)
            }
            Err(error) => Some(Rest::Failure(error)),
        });
        drop(stream);
        self.batch = (self.batch * 2).min(MAX_BATCH);
        if let Some(end) = end {
            self.rest = end;
        }
    }

    /// Makes sure that a row is ready, unless they have ended.
    fn fill(&mut self, py: Python<'_>) -> PyResult<bool> {
        if self.ready.is_empty() && matches!(self.rest, Rest::More(_)) {
            py.check_signals()?;
            Arc::clone(&self.shared).work(py, |_| {
                self.read_batch();
                Ok(())
            })?;
        }
        if !self.ready.is_empty() {
            return Ok(true);
        }
        match std::mem::replace(&mut self.rest, Rest::Nothing) {
            Rest::Failure(error) => Err(self.shared.exception(py, &error)),
            _ => Ok(false),
        }
    }

    fn next<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        self.fill(py)?;
        let row = self.ready.pop_front().map(|item| match item {
            Item::Row(values) => {
                PyTuple::new(py, values.iter().map(|value| Object(value.view(), &self.schema)))
            }
            Item::Molecule(members) => PyTuple::new(py, [Molecule::new(members)]),
        });
        row.transpose()
    }
}

#[pymethods]
impl ResultSet {
    /// The warnings that have come up since this was last called.
    fn take_warnings(&mut self) -> Vec<String> {
        if let Some(rows) = &mut self.rows {
            self.warnings.append(&mut rows.warnings);
        }
        std::mem::take(&mut self.warnings)
    }

    /// The type of each column's first value that is ready and not null.
    fn types<'py>(&self, py: Python<'py>) -> PyResult<Vec<Option<Bound<'py, PyAny>>>> {
        let (Some(columns), Some(rows)) = (&self.columns, &self.rows) else { return Ok(vec![]) };
        let of_column = |column: usize| {
            let found = rows.ready.iter().find_map(|item| match item {
                Item::Molecule(_) => Some(Ok(py.get_type::<Molecule>())),
                Item::Row(values) => match values.get(column)? {
                    Value::Null => None,
                    Value::List(_) => Some(Ok(py.get_type::<PyList>())),
                    value => {
                        Some(to_python(py, value.view(), &rows.schema).map(|it| it.get_type()))
                    }
                },
            });
            Ok(found.transpose()?.map(Bound::into_any))
        };
        (0..columns.len()).map(of_column).collect()
    }

    /// Reads to the end, for the errors that may be waiting there.
    fn drain(&mut self, py: Python<'_>) -> PyResult<()> {
        while let Some(rows) = &mut self.rows
            && rows.fill(py)?
        {
            rows.ready.clear();
        }
        Ok(())
    }

    fn fetch_one<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyTuple>>> {
        self.rows.as_mut().map_or(Ok(None), |rows| rows.next(py))
    }

    fn fetch<'py>(&mut self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyList>> {
        let list = PyList::empty(py);
        while list.len() < most
            && let Some(row) = self.fetch_one(py)?
        {
            list.append(row)?;
        }
        Ok(list)
    }

    /// The remaining rows by column: each a list, or the bytes, format and shape of an array.
    fn fetch_columns<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (Some(names), Some(rows)) = (&self.columns, &mut self.rows) else { return Ok(vec![]) };
        let (mut columns, molecules) = (vec![Vec::new(); names.len()], PyList::empty(py));
        while rows.fill(py)? {
            for item in rows.ready.drain(..) {
                match item {
                    Item::Row(values) => {
                        columns.iter_mut().zip(values).for_each(|(all, value)| all.push(value));
                    }
                    Item::Molecule(members) => molecules.append(Molecule::new(members))?,
                }
            }
        }
        if !molecules.is_empty() {
            return Ok(vec![molecules.into_any()]);
        }
        let columns: Vec<_> = py.detach(|| columns.into_iter().map(Column::pack).collect());
        columns.into_iter().map(|column| column.into_python(py, &rows.schema)).collect()
    }
}
