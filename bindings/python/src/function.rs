//! Python functions that statements call.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use xquel::{Database, Error, ErrorKind, Result, Schema, Value};

use crate::error::exception;
use crate::parameters::Given;
use crate::value::to_python;

/// What a connection's functions share with it. They cannot ask it, since it is busy calling them.
#[derive(Default)]
pub struct Calls {
    has_functions: AtomicBool,
    /// That of the running statement, which names the references among arguments and results.
    schema: Mutex<Option<Schema>>,
    /// What a function raised last.
    raised: Mutex<Option<PyErr>>,
}

impl Calls {
    pub fn register(
        self: &Arc<Self>,
        database: &Database,
        name: &str,
        arity: usize,
        body: Py<PyAny>,
    ) -> Result<()> {
        self.has_functions.store(true, Relaxed);
        let calls = Arc::clone(self);
        database.register_function(name, arity, move |arguments| calls.call(&body, arguments))
    }

    /// Takes note of the schema that the next statement will see.
    pub fn follow(&self, database: &Database) {
        if self.has_functions.load(Relaxed)
            && let Ok(schema) = database.schema()
        {
            *self.schema.lock() = Some(schema);
        }
    }

    /// Goes back to the schema of a result that is still being read.
    pub fn resume(&self, schema: &Schema) {
        if self.has_functions.load(Relaxed) {
            *self.schema.lock() = Some(schema.clone());
        }
    }

    fn call(&self, body: &Py<PyAny>, arguments: &[Value]) -> Result<Value> {
        let failure = |message: String| Error::new(ErrorKind::Function, message);
        let schema = self.schema.lock().clone();
        let schema = schema.ok_or_else(|| failure("it was called outside a statement".into()))?;
        let given = Python::attach(|py| {
            let call = || {
                let arguments = arguments.iter().map(|it| to_python(py, it.view(), &schema));
                let arguments = PyTuple::new(py, arguments.collect::<PyResult<Vec<_>>>()?)?;
                Given::read(&body.bind(py).call1(arguments)?)
            };
            call().map_err(|raised| {
                let error = failure(raised.to_string());
                // Dropping an exception can run any Python, so that comes after the lock is let go.
                let _earlier = self.raised.lock().replace(raised);
                error
            })
        })?;
        given.resolve(&mut |tuple| tuple.resolve(&schema))
    }

    /// The exception for an error, whose cause is what a function raised. `KeyboardInterrupt` and its
    /// like pass as they are.
    pub fn exception(&self, py: Python<'_>, error: &Error) -> PyErr {
        let raised = (error.kind() == ErrorKind::Function).then(|| self.raised.lock().take());
        match raised.flatten() {
            Some(raised) if !raised.is_instance_of::<PyException>(py) => raised,
            cause => {
                let exception = exception(py, error);
                exception.set_cause(py, cause);
                exception
            }
        }
    }
}
