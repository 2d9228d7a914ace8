//! References. One holds its relation's name and not its number, so it means the same in any process.

use std::hash::{Hash, Hasher};

use pyo3::basic::CompareOp;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString, PyType};
use rustc_hash::FxHasher;
use xquel::{RelationId, Result, Schema, Text, Tid, TupleRef};

/// A reference to a tuple, which need not exist. The relation's name is compared without case.
#[pyclass(frozen, subclass, module = "xquel")]
#[derive(Clone)]
pub struct Ref {
    relation: Name,
    tid: Tid,
}

#[derive(Clone)]
enum Name {
    Given(Text),
    /// Most references are never asked for their name, so it is left where it is.
    In(Schema, RelationId),
}

impl Ref {
    pub fn of(schema: &Schema, tuple: TupleRef) -> Self {
        Self { relation: Name::In(schema.clone(), tuple.relation()), tid: tuple.tid() }
    }

    pub fn resolve(&self, schema: &Schema) -> Result<TupleRef> {
        schema.tuple(self.relation(), self.tid.get())
    }

    fn folded(&self) -> impl Iterator<Item = char> {
        self.relation().chars().flat_map(char::to_lowercase)
    }
}

#[pymethods]
impl Ref {
    #[new]
    fn new(relation: &str, tid: &Bound<'_, PyAny>) -> PyResult<Self> {
        let number = match tid.extract::<u64>() {
            Err(_) if tid.is_instance_of::<PyInt>() => 0,
            number => number?,
        };
        let outside = || PyValueError::new_err(format!("a Tid lies between 1 and {}", Tid::MAX));
        Ok(Self {
            relation: Name::Given(relation.into()),
            tid: Tid::new(number).ok_or_else(outside)?,
        })
    }

    /// The name of the tuple's relation.
    #[getter]
    fn relation(&self) -> &str {
        match &self.relation {
            Name::Given(name) => name,
            Name::In(schema, relation) => schema.relation_name(*relation),
        }
    }

    /// The tuple's number within its relation.
    #[getter]
    fn tid(&self) -> u64 {
        self.tid.get()
    }

    fn __richcmp__(&self, other: &Self, operator: CompareOp) -> bool {
        operator.matches(self.folded().cmp(other.folded()).then(self.tid.cmp(&other.tid)))
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = FxHasher::default();
        self.folded().for_each(|character| character.hash(&mut hasher));
        self.tid.hash(&mut hasher);
        hasher.finish()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (&str, u64)) {
        (py.get_type::<Self>(), (self.relation(), self.tid()))
    }

    pub fn __str__(&self) -> String {
        format!("{}#{}", xquel::syntax::quote_name(self.relation()), self.tid)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Ref({}, {})", PyString::new(py, self.relation()).repr()?, self.tid))
    }
}
