//! Keeps a product in its place when the one that it is placed in is left out, or deleted.
//!
//! A door is placed in its opening, and that in its wall. IFC2X3 allows no placement without a
//! product, so an extract of the door alone gives it one placement that does the work of the three.

use std::array;

use xquel_storage::{Reader, Transaction};

use super::{Instances, slotted};
use crate::query::bind::relation_named;
use crate::{Result, TupleRef, Value, ValueRef};

/// The attribute of a local placement that references the one it is relative to.
pub(super) const PARENT: &str = "PlacementRelTo";

type Vector = [f64; 3];

/// A local placement, relative to a farther ancestor or to the world.
pub(in crate::exchange) struct Rebased {
    pub parent: Option<TupleRef>,
    pub frame: Frame,
}

/// An origin and two perpendicular axes of length 1.
pub(in crate::exchange) struct Frame {
    pub origin: Vector,
    pub x: Vector,
    pub z: Vector,
}

impl Rebased {
    /// How many instances it takes to write a frame.
    pub const NEW_INSTANCES: usize = 4;

    /// A placement relative to its nearest ancestor that is present, unless one on the way has no plain axes.
    pub(super) fn of(
        reader: &mut Reader,
        mut placement: TupleRef,
        is_present: impl Fn(TupleRef) -> bool,
    ) -> Result<Option<Self>> {
        let mut frame = Frame { origin: [0.0; 3], x: [1.0, 0.0, 0.0], z: [0.0, 0.0, 1.0] };
        loop {
            let Some(outer) = Frame::read(reader, placement)? else { return Ok(None) };
            frame = outer.place(&frame);
            match reader.attribute(placement, PARENT)?.as_tuple() {
                Some(parent) if !is_present(parent) => placement = parent,
                parent => return Ok(Some(Self { parent, frame })),
            }
        }
    }

    /// Makes `placement` this one. Returns the new tuples.
    pub(super) fn store(
        self,
        transaction: &mut Transaction,
        placement: TupleRef,
    ) -> Result<[TupleRef; Self::NEW_INSTANCES]> {
        let catalog = transaction.catalog().clone();
        let mut append = |entity, values: &[(&str, Value)]| -> Result<TupleRef> {
            let relation = relation_named(&catalog, entity)?;
            let (tuple, mut row) = (transaction.next_tuple(relation.id())?, relation.blank_row());
            slotted(relation, values).for_each(|(slot, value)| row[slot.index()] = value);
            transaction.insert(tuple, row)?;
            Ok(tuple)
        };
        let origin = append("IfcCartesianPoint", &[("Coordinates", self.frame.origin.into())])?;
        let z = append("IfcDirection", &[("DirectionRatios", self.frame.z.into())])?;
        let x = append("IfcDirection", &[("DirectionRatios", self.frame.x.into())])?;
        let axes = [("Location", origin.into()), ("Axis", z.into()), ("RefDirection", x.into())];
        let axes = append("IfcAxis2Placement3D", &axes)?;
        let values = [(PARENT, self.parent.into()), ("RelativePlacement", axes.into())];
        transaction.update(placement, slotted(catalog.relation(placement.relation())?, &values))?;
        Ok([origin, z, x, axes])
    }
}

impl Frame {
    fn read(reader: &mut Reader, placement: TupleRef) -> Result<Option<Self>> {
        let Some(axes) = reader.attribute(placement, "RelativePlacement")?.as_tuple() else {
            return Ok(None);
        };
        let mut vector = |attribute, numbers| -> Result<Option<Vector>> {
            let Some(holder) = reader.attribute(axes, attribute)?.as_tuple() else {
                return Ok(None);
            };
            let ValueRef::List(numbers) = reader.attribute(holder, numbers)? else {
                return Ok(None);
            };
            Ok(Some(array::from_fn(|i| numbers.get(i).and_then(ValueRef::as_float).unwrap_or(0.0))))
        };
        let origin = vector("Location", "Coordinates")?;
        let z = unit(vector("Axis", "DirectionRatios")?.unwrap_or([0.0, 0.0, 1.0]));
        let towards = vector("RefDirection", "DirectionRatios")?;
        let flatten = |z: Vector, towards: Vector| unit(cross(cross(z, towards), z));
        let x = z.and_then(|z| match towards {
            Some(towards) => flatten(z, towards),
            None => flatten(z, [1.0, 0.0, 0.0]).or(Some([0.0, 1.0, 0.0])),
        });
        Ok(origin.zip(x.zip(z)).map(|(origin, (x, z))| Self { origin, x, z }))
    }

    /// A frame that is given in this one, as seen from outside.
    fn place(&self, inner: &Self) -> Self {
        let y = cross(self.z, self.x);
        let turn = |[a, b, c]: Vector| array::from_fn(|i| a * self.x[i] + b * y[i] + c * self.z[i]);
        let offset: Vector = turn(inner.origin);
        let origin = array::from_fn(|i| self.origin[i] + offset[i]);
        Self { origin, x: turn(inner.x), z: turn(inner.z) }
    }
}

fn cross(a: Vector, b: Vector) -> Vector {
    array::from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

fn unit(vector: Vector) -> Option<Vector> {
    let length = vector.iter().map(|part| part * part).sum::<f64>().sqrt();
    length.is_normal().then(|| vector.map(|part| part / length))
}
