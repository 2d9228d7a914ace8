//! Columns of numbers as packed arrays.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};
use xquel::{Schema, Value, ValueRef};

use crate::value::Object;

/// The greatest integer up to which a float holds every one.
const MAX_EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

pub enum Column {
    /// The format is that of Python's `struct`.
    Array {
        bytes: Vec<u8>,
        format: char,
        shape: Vec<usize>,
    },
    Values(Vec<Value>),
}

/// Appends a value to an array, unless it does not belong there.
type Packer = fn(ValueRef<'_>, &mut Vec<u8>) -> Option<()>;

const PACKERS: [(char, Packer); 3] = [
    ('q', |value, bytes| value.as_int().map(|integer| bytes.extend(integer.to_ne_bytes()))),
    ('?', |value, bytes| value.as_bool().map(|truth| bytes.push(truth.into()))),
    ('d', |value, bytes| as_float(value).map(|float| bytes.extend(float.to_ne_bytes()))),
];

/// No stored float is NaN, so that can stand for null.
fn as_float(value: ValueRef<'_>) -> Option<f64> {
    match value.plain() {
        ValueRef::Null => Some(f64::NAN),
        ValueRef::Int(integer) if integer.unsigned_abs() > MAX_EXACT => None,
        number => number.as_float(),
    }
}

impl Column {
    /// An array of the first format that holds every value exactly, if they all have one shape.
    pub fn pack(values: Vec<Value>) -> Self {
        let Some(first) = values.first() else { return Self::Values(values) };
        let (mut shape, mut inner) = (vec![values.len()], first.view());
        while let Some(list) = inner.as_list() {
            shape.push(list.len());
            inner = list.get(0).unwrap_or(ValueRef::Null);
        }
        let packed = PACKERS.into_iter().find_map(|(format, packer)| {
            let mut bytes = Vec::new();
            values.iter().try_for_each(|it| pack(it.view(), &shape[1..], packer, &mut bytes))?;
            Some((bytes, format))
        });
        match packed {
            // A `memoryview` has at most 64 dimensions, and none of them 0.
            Some((bytes, format)) if !bytes.is_empty() && shape.len() <= 64 => {
                Self::Array { bytes, format, shape }
            }
            _ => Self::Values(values),
        }
    }

    pub fn into_python<'py>(self, py: Python<'py>, schema: &Schema) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Array { bytes, format, shape } => {
                (PyBytes::new(py, &bytes), format, shape).into_bound_py_any(py)
            }
            Self::Values(values) => {
                Ok(PyList::new(py, values.iter().map(|it| Object(it.view(), schema)))?.into_any())
            }
        }
    }
}

fn pack(value: ValueRef<'_>, shape: &[usize], packer: Packer, bytes: &mut Vec<u8>) -> Option<()> {
    let Some((&length, inner)) = shape.split_first() else { return packer(value, bytes) };
    let list = value.as_list().filter(|list| list.len() == length)?;
    list.iter().try_for_each(|item| pack(item, inner, packer, bytes))
}
