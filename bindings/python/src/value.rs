//! Values as Python objects. The library bounds their nesting, and so this recursion.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyList, PyType};
use xquel::{ErrorKind, Schema, TupleRef, ValueRef};

use crate::error::refusal;
use crate::reference::Ref;

/// What makes an object of a reference.
pub trait References<'py> {
    fn object(&self, py: Python<'py>, tuple: TupleRef) -> PyResult<Bound<'py, PyAny>>;
}

impl<'py> References<'py> for Schema {
    fn object(&self, py: Python<'py>, tuple: TupleRef) -> PyResult<Bound<'py, PyAny>> {
        Ref::of(self, tuple).into_bound_py_any(py)
    }
}

pub fn typed_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static TYPED: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    TYPED.import(py, "xquel._values", "Typed")
}

pub fn to_python<'py>(
    py: Python<'py>,
    value: ValueRef<'_>,
    references: &impl References<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    match value {
        ValueRef::Null => Ok(py.None().into_bound(py)),
        ValueRef::Bool(truth) => truth.into_bound_py_any(py),
        ValueRef::Int(integer) => integer.into_bound_py_any(py),
        ValueRef::Float(float) => float.into_bound_py_any(py),
        ValueRef::Text(text) => text.into_bound_py_any(py),
        ValueRef::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        ValueRef::Ref(tuple) => references.object(py, tuple),
        ValueRef::List(items) => {
            Ok(PyList::new(py, items.iter().map(|item| Object(item, references)))?.into_any())
        }
        ValueRef::Typed(typed) => {
            typed_class(py)?.call1((typed.name(), Object(typed.value(), references)))
        }
        _ => Err(refusal(py, ErrorKind::Type, "this kind of value has no Python type")),
    }
}

/// A value that is converted as its list or tuple is filled, with no vector in between.
pub struct Object<'a, R>(pub ValueRef<'a>, pub &'a R);

impl<'py, R: References<'py>> IntoPyObject<'py> for Object<'_, R> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        to_python(py, self.0, self.1)
    }
}
