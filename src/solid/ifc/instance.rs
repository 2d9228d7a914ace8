//! Reading IFC and STEP instances by the names of their attributes.
//!
//! Invariants: every read polls the interrupt and counts against a limit, so no walk over shared
//! instances is endless. A message names entities and never instances, so equal faults add up.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use manifold_rust::linalg::{Vec3, length};
use xquel_storage::{Catalog, Interrupt, Reader};

use super::units::Units;
use crate::error::error;
use crate::{Error, Result, TupleRef, Value, ValueRef};

/// The most attributes read and triangles built for one product, which bounds its time and memory.
const MAX_STEPS: usize = 1 << 25;
/// How deep maps, booleans, profiles, curves and units may lie within others of their kind.
const MAX_DEPTH: usize = 48;

/// The model of one product or assembly.
pub(crate) struct Source {
    reader: RefCell<Reader>,
    pub catalog: Arc<Catalog>,
    pub interrupt: Interrupt,
    pub(super) units: Cell<Units>,
    steps: Cell<usize>,
    depth: Cell<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub source: &'a Source,
    pub tuple: TupleRef,
}

impl Source {
    pub fn new(reader: &Reader) -> Self {
        Self {
            reader: RefCell::new(reader.fork()),
            catalog: Arc::clone(reader.catalog()),
            interrupt: reader.interrupt().clone(),
            units: Cell::default(),
            steps: Cell::default(),
            depth: Cell::default(),
        }
    }

    pub fn instance(&self, tuple: TupleRef) -> Instance<'_> {
        Instance { source: self, tuple }
    }

    /// The instances of exactly this entity, in all models.
    pub fn all(&self, entity: &str) -> Result<Vec<Instance<'_>>> {
        let mut all = Vec::new();
        if let Some(relation) = self.catalog.find(entity) {
            self.reader.borrow_mut().for_each_tuple(relation.id(), |_, tuple| -> Result<()> {
                all.push(self.instance(tuple));
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// Counts work against the limit, and polls the interrupt.
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.steps.set(self.steps.get().saturating_add(steps));
        if self.steps.get() > MAX_STEPS {
            return Err(error!(Limit, "it takes more than {MAX_STEPS} steps"));
        }
        Ok(self.interrupt.check()?)
    }

    /// Runs one level of a recursion.
    pub fn nested<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let depth = self.depth.get();
        if depth == MAX_DEPTH {
            return Err(error!(Limit, "it is nested more than {MAX_DEPTH} deep"));
        }
        self.depth.set(depth + 1);
        let result = read();
        self.depth.set(depth);
        result
    }
}

impl<'a> Instance<'a> {
    pub fn entity(self) -> &'a str {
        self.source.catalog.name(self.tuple.relation())
    }

    /// Whether it is of an entity, or of a subtype.
    pub fn is_a(self, entity: &str) -> bool {
        is_a(&self.source.catalog, self.tuple, entity)
    }

    /// An attribute's value, which is null if the entity has none of that name.
    pub fn value(self, name: &str) -> Result<Value> {
        let Source { reader, catalog, .. } = self.source;
        self.source.spend(1)?;
        let Some(field) = catalog.relation(self.tuple.relation())?.field(name) else {
            return Ok(Value::Null);
        };
        Ok(reader.borrow_mut().get(self.tuple)?.get(field.slot)?.to_value())
    }

    /// An attribute that `convert` must accept.
    pub fn read<T>(self, name: &str, convert: impl FnOnce(ValueRef<'_>) -> Option<T>) -> Result<T> {
        convert(self.value(name)?.view()).ok_or_else(|| self.invalid(name))
    }

    pub fn optional(self, name: &str) -> Result<Option<Self>> {
        Ok(self.value(name)?.view().as_tuple().map(|tuple| self.source.instance(tuple)))
    }

    pub fn child(self, name: &str) -> Result<Self> {
        self.optional(name)?.ok_or_else(|| self.invalid(name))
    }

    /// The instances that an attribute lists.
    pub fn children(self, name: &str) -> Result<Vec<Self>> {
        let (value, mut children) = (self.value(name)?, Vec::new());
        value.view().for_each_reference(&mut |tuple| children.push(self.source.instance(tuple)));
        Ok(children)
    }

    /// The instances of `entity` whose attribute `name` refers to this one.
    pub fn referrers(self, entity: &str, name: &str) -> Result<Vec<Self>> {
        let (catalog, mut found) = (&self.source.catalog, Vec::new());
        self.source.reader.borrow_mut().referrers(self.tuple, |referrer| {
            if catalog.attribute(referrer).is_ok_and(|attribute| attribute.name == name)
                && is_a(catalog, referrer.tuple, entity)
            {
                found.push(self.source.instance(referrer.tuple));
            }
        })?;
        Ok(found)
    }

    pub fn number(self, name: &str) -> Result<f64> {
        self.read(name, |value| value.as_float())
    }

    pub fn number_or(self, name: &str, default: f64) -> Result<f64> {
        Ok(self.value(name)?.view().as_float().unwrap_or(default))
    }

    /// A number that must be above zero.
    pub fn size(self, name: &str) -> Result<f64> {
        self.read(name, |value| value.as_float().filter(|&size| size > 0.0))
    }

    /// A flag, which holds unless it is false.
    pub fn flag(self, name: &str) -> Result<bool> {
        Ok(self.value(name)?.view().as_bool() != Some(false))
    }

    /// A text or an enumeration in lower case, which is empty for null.
    pub fn word(self, name: &str) -> Result<String> {
        Ok(self.value(name)?.view().as_str().unwrap_or_default().to_lowercase())
    }

    /// Where an IfcCartesianPoint is.
    pub fn point(self) -> Result<Vec3> {
        self.read("Coordinates", vector)
    }

    /// The points of an IfcCartesianPointList.
    pub fn point_list(self) -> Result<Vec<Vec3>> {
        self.read("CoordList", |list| list.as_list()?.iter().map(vector).collect())
    }

    /// The points that an attribute lists.
    pub fn points(self, name: &str) -> Result<Vec<Vec3>> {
        self.children(name)?.into_iter().map(Self::point).collect()
    }

    /// The unit vector of an attribute that is an IfcDirection.
    pub fn direction(self, name: &str) -> Result<Option<Vec3>> {
        self.direction_by(name, "DirectionRatios")
    }

    /// The unit vector of an attribute that is a direction, whose own attribute is `ratios`.
    pub fn direction_by(self, name: &str, ratios: &str) -> Result<Option<Vec3>> {
        let read = |direction: Self| direction.read(ratios, |list| unit(vector(list)?));
        self.optional(name)?.map(read).transpose()
    }

    pub fn invalid(self, name: &str) -> Error {
        error!(Type, "{}.{name} is not valid", self.entity())
    }

    pub fn uncovered(self) -> Error {
        error!(Type, "{} is not covered", self.entity())
    }
}

pub(crate) fn is_a(catalog: &Catalog, tuple: TupleRef, entity: &str) -> bool {
    catalog.find(entity).is_some_and(|entity| catalog.is_a(tuple.relation(), entity.id()))
}

/// The elements that a list of numbers picks, counting from 1.
pub(super) fn picked<T: Copy>(numbers: ValueRef<'_>, from: &[T]) -> Option<Vec<T>> {
    let pick = |number: ValueRef<'_>| {
        from.get(usize::try_from(number.as_int()?).ok()?.checked_sub(1)?).copied()
    };
    numbers.as_list()?.iter().map(pick).collect()
}

/// A vector scaled to length 1, unless it has none.
pub(super) fn unit(vector: Vec3) -> Option<Vec3> {
    length(vector).is_normal().then(|| vector / length(vector))
}

fn vector(list: ValueRef<'_>) -> Option<Vec3> {
    let list = list.as_list()?;
    let z = list.get(2).map_or(Some(0.0), ValueRef::as_float)?;
    Some(Vec3::new(list.get(0)?.as_float()?, list.get(1)?.as_float()?, z))
}
