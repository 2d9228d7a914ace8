//! A connection as Python holds it. `Shared::work` is the one door: it releases the GIL, takes the
//! connection, and turns what fails into an exception.

use std::cell::RefCell;
use std::path::PathBuf;
use std::process;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::ReentrantMutex;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use xquel::{Error, ErrorKind, OpenOptions, Result};

use crate::cancel::{self, Cancel};
use crate::connection::{Connection, Context, Opening, POLL};
use crate::directory;
use crate::error::exception;
use crate::function::Calls;
use crate::molecule::{Molecule, Tuple};
use crate::parameters::Parameters;
use crate::reference::Ref;
use crate::result::ResultSet;

#[pyclass(frozen, module = "xquel._native")]
pub struct Session(Arc<Shared>);

pub struct Shared {
    /// Reentrant, so that a registered function that calls its own connection meets the borrow and
    /// not a deadlock. It is empty once closed.
    connection: ReentrantMutex<RefCell<Option<Connection>>>,
    cancel: Cancel,
    pub calls: Arc<Calls>,
    process: u32,
}

fn misuse(message: &str) -> Error {
    Error::new(ErrorKind::Misuse, message)
}

impl Shared {
    pub fn work<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Connection) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.enter(py, |slot| {
            work(slot.as_mut().ok_or_else(|| misuse("the connection is closed"))?)
        })
    }

    fn enter<T: Send>(
        &self,
        py: Python<'_>,
        mut work: impl FnOnce(&mut Option<Connection>) -> Result<T> + Send,
    ) -> PyResult<T> {
        if self.process != process::id() {
            return Err(exception(py, &misuse("a connection cannot be used after a fork")));
        }
        let is_main_thread = cancel::is_main_thread(py)?;
        let result = loop {
            let attempt = py.detach(|| {
                let lock = &self.connection;
                let Some(guard) = lock.try_lock().or_else(|| lock.try_lock_for(POLL)) else {
                    return Err(work);
                };
                Ok(match guard.try_borrow_mut() {
                    Ok(mut slot) => self.cancel.during(is_main_thread, || work(&mut slot)),
                    Err(_) => Err(misuse("a registered function cannot use its own connection")),
                })
            });
            match attempt {
                Ok(result) => break result,
                Err(undone) => work = undone,
            }
            py.check_signals()?;
        };
        result.map_err(|error| self.exception(py, &error))
    }

    /// The exception for a statement's error, which Ctrl-C or a registered function may have caused.
    pub fn exception(&self, py: Python<'_>, error: &Error) -> PyErr {
        py.check_signals().err().unwrap_or_else(|| self.calls.exception(py, error))
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // Closing writes to the directory, which is still the parent's.
        if self.process != process::id() {
            std::mem::forget(self.connection.get_mut().take());
        }
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(
        py: Python<'_>,
        location: Option<PathBuf>,
        read_only: bool,
        cache: Option<usize>,
        timeout: f64,
    ) -> PyResult<Self> {
        let timeout = Duration::try_from_secs_f64(timeout).unwrap_or(Duration::MAX);
        let mut options = OpenOptions::new().busy_timeout(timeout);
        if let Some(bytes) = cache {
            options = options.cache_bytes(bytes);
        }
        let opened = py
            .detach(|| directory::open(location.as_deref(), options, read_only))
            .map_err(|error| exception(py, &error))?;
        Ok(Self(Arc::new(Shared {
            cancel: Cancel::new(opened.database.interrupter()),
            connection: RefCell::new(Some(Connection::new(opened, timeout, read_only))).into(),
            calls: Arc::default(),
            process: process::id(),
        })))
    }

    fn execute(
        &self,
        py: Python<'_>,
        text: &str,
        parameters: &Bound<'_, PyAny>,
        changes_open: bool,
        definitions_open: bool,
    ) -> PyResult<ResultSet> {
        let (shared, parameters) = (&self.0, Parameters::read(parameters)?);
        let opening = Opening { changes: changes_open, definitions: definitions_open };
        let context = Context { opening, cancel: &shared.cancel, calls: &shared.calls };
        shared.work(py, |connection| {
            let params = parameters.resolve(connection.database())?;
            let executed = connection.execute(text, params, context)?;
            ResultSet::start(executed, shared, connection)
        })
    }

    fn end(&self, py: Python<'_>, commit: bool) -> PyResult<()> {
        self.0.work(py, |connection| connection.end(commit))
    }

    fn in_transaction(&self, py: Python<'_>) -> PyResult<bool> {
        self.0.work(py, |connection| Ok(connection.database().in_transaction()))
    }

    fn molecule(&self, py: Python<'_>, root: &Ref) -> PyResult<Molecule> {
        self.0.work(py, |connection| {
            let database = connection.database();
            database.molecule(root.resolve(&database.schema()?)?).map(Molecule::new)
        })
    }

    fn get<'py>(&self, py: Python<'py>, tuple: &Ref) -> PyResult<Option<Bound<'py, Tuple>>> {
        let found = self.0.work(py, |connection| {
            let database = connection.database();
            match database.get_many(&[tuple.resolve(&database.schema()?)?]) {
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
                found => found.map(Some),
            }
        })?;
        found.map(|alone| Tuple::at(&Bound::new(py, Molecule::new(alone))?, 0)).transpose()
    }

    /// The vertices and the triangles, as native `f64` and `u32`.
    fn mesh<'py>(
        &self,
        py: Python<'py>,
        tuple: &Ref,
    ) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
        let (vertices, triangles): (Vec<_>, Vec<_>) = self.0.work(py, |connection| {
            let database = connection.database();
            let mesh = database.solid(tuple.resolve(&database.schema()?)?)?.mesh();
            Ok((
                mesh.vertices.as_flattened().iter().flat_map(|it| it.to_ne_bytes()).collect(),
                mesh.triangles.as_flattened().iter().flat_map(|it| it.to_ne_bytes()).collect(),
            ))
        })?;
        Ok((PyBytes::new(py, &vertices), PyBytes::new(py, &triangles)))
    }

    fn register(&self, py: Python<'_>, name: &str, arity: usize, body: Py<PyAny>) -> PyResult<()> {
        self.0.work(py, |it| self.0.calls.register(it.database(), name, arity, body))
    }

    fn interrupt(&self) {
        self.0.cancel.request();
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        if self.0.process != process::id() {
            return Ok(());
        }
        self.0.enter(py, |slot| {
            *slot = None;
            Ok(())
        })
    }
}
