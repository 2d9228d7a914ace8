//! Python objects as values. They are read with the GIL, and their references are resolved without
//! it, once the connection and its schema are at hand.

use pyo3::exceptions::PyOverflowError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyFloat, PyInt, PyList, PyMapping, PyString, PyTuple,
};
use xquel::{Database, ErrorKind, Params, Result, Text, TupleRef, Value};

use crate::error::{overflow, refusal};
use crate::reference::Ref;
use crate::value::typed_class;

/// The library's limits on a value. They are applied while reading, since a list may contain itself,
/// or contain another so often that it would never be read to its end.
const MAX_NESTING: usize = 64;
const MAX_BYTES: usize = 256 << 20;
const VALUE_BYTES: usize = 24;

/// A value whose references still name their relations.
pub enum Given {
    Plain(Value),
    Ref(Ref),
    List(Vec<Given>),
    Typed(Text, Box<Given>),
}

/// The values for `$1`, `$2` and so on, or for names.
pub struct Parameters(Vec<(Option<String>, Given)>);

impl Parameters {
    pub fn read(parameters: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = parameters.py();
        let numbered = || {
            let values = parameters.try_iter()?.map(|value| Ok((None, Given::read(&value?)?)));
            values.collect::<PyResult<_>>().map(Self)
        };
        if parameters.is_instance_of::<PyTuple>() || parameters.is_instance_of::<PyList>() {
            return numbered();
        }
        if let Ok(mapping) = parameters.cast::<PyMapping>() {
            let named = mapping.items()?.into_iter().map(|item| {
                let (name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>) = item.extract()?;
                let name = name.cast::<PyString>().map_err(|_| {
                    refusal(py, ErrorKind::Misuse, "the name of a parameter must be a string")
                })?;
                Ok((Some(name.to_str()?.to_owned()), Given::read(&value)?))
            });
            return named.collect::<PyResult<_>>().map(Self);
        }
        // Text is a sequence too, but `("abc")` is nearly always a tuple that lacks its comma.
        let is_text = parameters.is_instance_of::<PyString>()
            || parameters.is_instance_of::<PyBytes>()
            || parameters.is_instance_of::<PyByteArray>();
        if !is_text && parameters.hasattr("__getitem__")? && parameters.len().is_ok() {
            return numbered();
        }
        let kind = parameters.get_type().name()?;
        let message = format!("parameters must be a sequence or a mapping, not {kind}");
        Err(refusal(py, ErrorKind::Misuse, message))
    }

    pub fn resolve(self, database: &Database) -> Result<Params> {
        self.0.into_iter().try_fold(Params::new(), |params, (name, given)| {
            let value = given.resolve(&mut |tuple| tuple.resolve(&database.schema()?))?;
            Ok(match name {
                Some(name) => params.set(name, value),
                None => params.push(value),
            })
        })
    }
}

impl Given {
    pub fn read(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Reader { bytes: 0 }.read(object, 0)
    }

    pub fn resolve(self, find: &mut impl FnMut(&Ref) -> Result<TupleRef>) -> Result<Value> {
        Ok(match self {
            Self::Plain(value) => value,
            Self::Ref(tuple) => find(&tuple)?.into(),
            Self::List(items) => {
                items.into_iter().map(|item| item.resolve(find)).collect::<Result<_>>()?
            }
            Self::Typed(name, value) => Value::typed(name, value.resolve(find)?),
        })
    }
}

struct Reader {
    bytes: usize,
}

impl Reader {
    fn read(&mut self, object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Given> {
        if let Some(given) = self.read_builtin(object, depth)? {
            return Ok(given);
        }
        let py = object.py();
        let adapted = py.import(intern!(py, "xquel._values"))?.call_method1("adapt", (object,))?;
        self.read_builtin(&adapted, depth)?.ok_or_else(|| match object.get_type().name() {
            Ok(kind) => refusal(py, ErrorKind::Misuse, format!("{kind} is not a type of value")),
            Err(failure) => failure,
        })
    }

    fn read_builtin(&mut self, object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Option<Given>> {
        let py = object.py();
        self.charge(py, VALUE_BYTES)?;
        let inner = || match depth < MAX_NESTING {
            true => Ok(depth + 1),
            false => {
                let message = format!("lists nest more than {MAX_NESTING} deep");
                Err(refusal(py, ErrorKind::Limit, message))
            }
        };
        let plain = if object.is_none() {
            Value::Null
        } else if let Ok(truth) = object.cast::<PyBool>() {
            truth.is_true().into()
        } else if object.is_instance_of::<PyInt>() {
            Value::Int(object.extract().map_err(|error: PyErr| {
                if error.is_instance_of::<PyOverflowError>(py) { overflow(py) } else { error }
            })?)
        } else if let Ok(text) = object.cast::<PyString>() {
            let text = text.to_str()?;
            self.charge(py, text.len())?;
            text.into()
        } else if let Ok(float) = object.cast::<PyFloat>() {
            float.value().into()
        } else if let Ok(bytes) = object.cast::<PyBytes>() {
            self.charge(py, bytes.as_bytes().len())?;
            bytes.as_bytes().into()
        } else if let Ok(tuple) = object.cast::<Ref>() {
            return Ok(Some(Given::Ref(tuple.get().clone())));
        } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
            let depth = inner()?;
            let items = object.try_iter()?.map(|item| self.read(&item?, depth));
            return Ok(Some(Given::List(items.collect::<PyResult<_>>()?)));
        } else if object.is_instance(typed_class(py)?)? {
            let name: String = object.getattr(intern!(py, "name"))?.extract()?;
            self.charge(py, name.len())?;
            let value = self.read(&object.getattr(intern!(py, "value"))?, inner()?)?;
            return Ok(Some(Given::Typed(name.into(), Box::new(value))));
        } else {
            return Ok(None);
        };
        Ok(Some(Given::Plain(plain)))
    }

    fn charge(&mut self, py: Python<'_>, bytes: usize) -> PyResult<()> {
        self.bytes += bytes;
        match self.bytes <= MAX_BYTES {
            true => Ok(()),
            false => Err(refusal(py, ErrorKind::Limit, "a value is larger than 256 MiB")),
        }
    }
}
