//! Molecules and their tuples. They hold decoded values and no snapshot, so they outlive their connection.

use std::sync::OnceLock;

use pyo3::exceptions::{PyAttributeError, PyIndexError, PyKeyError};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PySlice, PyTuple};
use rustc_hash::{FxHashMap, FxHashSet};
use xquel::TupleRef;

use crate::reference::Ref;
use crate::value::{Object, References, to_python};

/// An ordered set of tuples, with their values as they were when it was read.
#[pyclass(frozen, sequence, module = "xquel")]
pub struct Molecule {
    members: xquel::Molecule,
    positions: OnceLock<FxHashMap<TupleRef, usize>>,
    /// For each member, the members that reference it.
    parents: OnceLock<Vec<Vec<usize>>>,
}

/// A member of a molecule: a `Ref` that has its values.
#[pyclass(frozen, mapping, extends = Ref, module = "xquel")]
pub struct Tuple {
    molecule: Py<Molecule>,
    position: usize,
}

impl Molecule {
    pub fn new(members: xquel::Molecule) -> Self {
        Self { members, positions: OnceLock::new(), parents: OnceLock::new() }
    }

    fn member(&self, position: usize) -> PyResult<xquel::Tuple<'_>> {
        self.members.get(position).ok_or_else(|| PyIndexError::new_err("no such member"))
    }

    fn position(&self, tuple: TupleRef) -> Option<usize> {
        self.positions.get_or_init(|| self.members.ids().zip(0..).collect()).get(&tuple).copied()
    }

    fn find(&self, tuple: &Ref) -> Option<usize> {
        self.position(tuple.resolve(self.members.schema()).ok()?)
    }

    /// The members that one references, each once.
    fn children(&self, member: &xquel::Tuple<'_>) -> Vec<usize> {
        let (mut children, mut seen) = (Vec::new(), FxHashSet::default());
        for value in member.values() {
            value.for_each_reference(&mut |target| {
                children.extend(self.position(target).filter(|&it| seen.insert(it)));
            });
        }
        children
    }

    fn parents(&self) -> &[Vec<usize>] {
        self.parents.get_or_init(|| {
            let mut parents = vec![Vec::new(); self.members.len()];
            for (position, member) in self.members.iter().enumerate() {
                self.children(&member).into_iter().for_each(|child| parents[child].push(position));
            }
            parents
        })
    }
}

/// A reference to a member is that member, so that a path can go on through it.
impl<'py> References<'py> for Bound<'py, Molecule> {
    fn object(&self, py: Python<'py>, tuple: TupleRef) -> PyResult<Bound<'py, PyAny>> {
        match self.get().position(tuple) {
            Some(position) => Tuple::at(self, position).map(Bound::into_any),
            None => self.get().members.schema().object(py, tuple),
        }
    }
}

fn tuples<'py>(
    molecule: &Bound<'py, Molecule>,
    positions: impl IntoIterator<Item = usize>,
) -> PyResult<Vec<Bound<'py, Tuple>>> {
    positions.into_iter().map(|position| Tuple::at(molecule, position)).collect()
}

fn values<'py>(
    molecule: &Bound<'py, Molecule>,
    member: &xquel::Tuple<'_>,
) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(molecule.py(), member.values().map(|value| Object(value, molecule)))
}

#[pymethods]
impl Molecule {
    /// The first tuple, from which `objects` reaches the others.
    #[getter]
    fn root<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, Tuple>> {
        Tuple::at(this, 0)
    }

    /// The `values()` of every member, in one call.
    fn values<'py>(this: &Bound<'py, Self>) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        this.get().members.iter().map(|member| values(this, &member)).collect()
    }

    fn __len__(&self) -> usize {
        self.members.len()
    }

    fn __iter__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(this.py(), tuples(this, 0..this.get().members.len())?)?.try_iter()
    }

    fn __getitem__<'py>(
        this: &Bound<'py, Self>,
        key: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let length = this.get().members.len() as isize;
        if let Ok(slice) = key.cast::<PySlice>() {
            let range = slice.indices(length)?;
            let positions = (0..range.slicelength as isize)
                .map(|steps| (range.start + steps * range.step) as usize);
            return Ok(PyList::new(this.py(), tuples(this, positions)?)?.into_any());
        }
        let position = match key.cast::<Ref>() {
            Ok(tuple) => {
                let missing = || PyKeyError::new_err(key.clone().unbind());
                this.get().find(tuple.get()).ok_or_else(missing)?
            }
            Err(_) => {
                let index: isize = key.extract()?;
                usize::try_from(if index < 0 { index + length } else { index })
                    .unwrap_or(usize::MAX)
            }
        };
        Tuple::at(this, position).map(Bound::into_any)
    }

    fn __contains__(&self, tuple: &Bound<'_, PyAny>) -> bool {
        tuple.cast::<Ref>().is_ok_and(|tuple| self.find(tuple.get()).is_some())
    }

    fn __repr__(&self) -> String {
        match self.members.ids().next() {
            Some(root) => {
                let root = self.members.schema().label(root);
                format!("<Molecule of {}, from {root}>", self.members.len())
            }
            None => "<Molecule of 0>".to_owned(),
        }
    }
}

impl Tuple {
    pub fn at<'py>(molecule: &Bound<'py, Molecule>, position: usize) -> PyResult<Bound<'py, Self>> {
        let reference =
            Ref::of(molecule.get().members.schema(), molecule.get().member(position)?.id());
        let tuple = Self { molecule: molecule.clone().unbind(), position };
        Bound::new(molecule.py(), PyClassInitializer::from(reference).add_subclass(tuple))
    }

    fn member(&self) -> PyResult<xquel::Tuple<'_>> {
        self.molecule.get().member(self.position)
    }

    fn attribute<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        missing: fn(String) -> PyErr,
    ) -> PyResult<Bound<'py, PyAny>> {
        let member = self.member()?;
        let value = member.value(name).map_err(|error| missing(error.to_string()))?;
        to_python(py, value, self.molecule.bind(py))
    }
}

#[pymethods]
impl Tuple {
    /// The names of the attributes, in order.
    fn keys<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.member()?.attributes())
    }

    /// The values of the attributes, in the same order.
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        values(self.molecule.bind(py), &self.member()?)
    }

    /// The members of the molecule that this one references, each once.
    #[getter]
    fn children<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, Self>>> {
        tuples(self.molecule.bind(py), self.molecule.get().children(&self.member()?))
    }

    /// The members of the molecule that reference this one, each once.
    #[getter]
    fn parents<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, Self>>> {
        let parents = &self.molecule.get().parents()[self.position];
        tuples(self.molecule.bind(py), parents.iter().copied())
    }

    fn __getitem__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.attribute(py, name, PyKeyError::new_err)
    }

    fn __getattr__<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.attribute(py, name, PyAttributeError::new_err)
    }

    fn __repr__(this: &Bound<'_, Self>) -> String {
        format!("<Tuple {}>", this.as_super().get().__str__())
    }
}
