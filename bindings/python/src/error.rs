//! Errors as exceptions. The classes, and the choice among them, are in `_errors.py`.

use pyo3::prelude::*;
use xquel::{Error, ErrorKind};

pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let place = error.location().map(|place| (place.line, place.column));
    make(py, "from_engine", (error.to_string(), error.code(), place, error.hint()))
}

/// An exception for what the binding itself refuses.
pub fn refusal(py: Python<'_>, kind: ErrorKind, message: impl Into<String>) -> PyErr {
    exception(py, &Error::new(kind, message))
}

pub fn overflow(py: Python<'_>) -> PyErr {
    make(py, "IntegerOverflow", ("an integer must fit in 64 bits",))
}

fn make<'py>(py: Python<'py>, maker: &str, arguments: impl pyo3::call::PyCallArgs<'py>) -> PyErr {
    py.import("xquel._errors")
        .and_then(|module| module.call_method1(maker, arguments))
        .map_or_else(|failure| failure, PyErr::from_value)
}
