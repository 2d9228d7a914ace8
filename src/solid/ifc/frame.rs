//! Coordinate systems: those of axis placements, transformation operators and object placements.

use manifold_rust::linalg::{Vec3, cross, dot, length};
use rustc_hash::{FxHashMap, FxHashSet};

use super::instance::{Instance, unit};
use crate::error::error;
use crate::solid::shape::Affine;
use crate::{Result, TupleRef};

pub(super) const ORIGIN: Vec3 = Vec3 { x: 0.0, y: 0.0, z: 0.0 };
const X: Vec3 = Vec3 { x: 1.0, ..ORIGIN };
const Y: Vec3 = Vec3 { y: 1.0, ..ORIGIN };
pub(crate) const Z: Vec3 = Vec3 { z: 1.0, ..ORIGIN };
/// The sine below which two directions count as parallel.
const PARALLEL: f64 = 1e-9;

/// An affine map, as the images of the axes and the origin.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub x: Vec3,
    pub y: Vec3,
    pub z: Vec3,
    pub origin: Vec3,
}

/// The object placements that have been followed to the world.
#[derive(Default)]
pub(super) struct Placements(FxHashMap<TupleRef, Frame>);

impl Frame {
    pub const IDENTITY: Self = Self { x: X, y: Y, z: Z, origin: ORIGIN };

    /// The right-handed frame around the unit vector `z`, with x as near to `toward` as can be.
    pub fn around(origin: Vec3, z: Vec3, toward: Option<Vec3>) -> Self {
        let across = toward.into_iter().chain([X, Y]).map(|axis| axis - z * dot(axis, z));
        let x = across.filter(|&axis| length(axis) > PARALLEL).find_map(unit).unwrap_or(X);
        Self { x, y: cross(z, x), z, origin }
    }

    /// The frame of an attribute that is an axis placement, or null.
    pub fn at(owner: Instance<'_>, name: &str) -> Result<Self> {
        let Some(axes) = owner.optional(name)? else { return Ok(Self::IDENTITY) };
        let (origin, z) = (axes.child("Location")?.point()?, axes.direction("Axis")?);
        Ok(Self::around(origin, z.unwrap_or(Z), axes.direction("RefDirection")?))
    }

    /// The frame of an IfcCartesianTransformationOperator, which may scale and mirror.
    pub fn of_operator(operator: Instance<'_>) -> Result<Self> {
        let (first, second) = (operator.direction("Axis1")?, operator.direction("Axis2")?);
        let is_flat = operator.is_a("IfcCartesianTransformationOperator2D");
        let first = first.or(second.filter(|_| is_flat).map(|second| cross(second, Z)));
        let origin = operator.child("LocalOrigin")?.point()?;
        let z = operator.direction("Axis3")?.unwrap_or(Z);
        let frame = Self::around(origin, z, first).with_y_toward(second);
        let scale = operator.number_or("Scale", 1.0)?;
        let [y, z] = ["Scale2", "Scale3"].map(|name| operator.number_or(name, scale));
        Ok(frame.after(Self::scaling([scale, y?, z?])))
    }

    /// The frame, mirrored if its y axis points away from `toward`.
    pub fn with_y_toward(self, toward: Option<Vec3>) -> Self {
        let is_away = toward.is_some_and(|toward| dot(toward, self.y) < 0.0);
        Self { y: if is_away { -self.y } else { self.y }, ..self }
    }

    pub fn scaling([x, y, z]: [f64; 3]) -> Self {
        Self { x: X * x, y: Y * y, z: Z * z, origin: ORIGIN }
    }

    pub fn shift(origin: Vec3) -> Self {
        Self { origin, ..Self::IDENTITY }
    }

    /// A turn about the z axis.
    pub fn turn(radians: f64) -> Self {
        let (sine, cosine) = radians.sin_cos();
        Self { x: X * cosine + Y * sine, y: Y * cosine - X * sine, ..Self::IDENTITY }
    }

    fn vector(self, vector: Vec3) -> Vec3 {
        self.x * vector.x + self.y * vector.y + self.z * vector.z
    }

    pub fn point(self, point: Vec3) -> Vec3 {
        self.vector(point) + self.origin
    }

    /// The map that applies `inner`, and then this one.
    pub fn after(self, inner: Self) -> Self {
        let [x, y, z] = [inner.x, inner.y, inner.z].map(|axis| self.vector(axis));
        Self { x, y, z, origin: self.point(inner.origin) }
    }

    /// The inverse of a frame that does not scale.
    pub fn inverse(self) -> Self {
        let back = |of: Vec3| Vec3::new(dot(self.x, of), dot(self.y, of), dot(self.z, of));
        Self { x: back(X), y: back(Y), z: back(Z), origin: -back(self.origin) }
    }

    pub fn rows(self) -> Affine {
        [0, 1, 2].map(|row| [self.x[row], self.y[row], self.z[row], self.origin[row]])
    }
}

impl Placements {
    /// Where a product's own coordinates lie in the world.
    pub fn of(&mut self, product: Instance<'_>) -> Result<Frame> {
        let (mut chain, mut seen) = (Vec::new(), FxHashSet::default());
        let (mut next, mut frame) = (product.optional("ObjectPlacement")?, Frame::IDENTITY);
        while let Some(placement) = next {
            if let Some(&known) = self.0.get(&placement.tuple) {
                frame = known;
                break;
            } else if !seen.insert(placement.tuple) {
                return Err(error!(Cycle, "its placement is relative to itself"));
            } else if placement.is_a("IfcLocalPlacement") {
                chain.push((placement.tuple, Frame::at(placement, "RelativePlacement")?));
            } else if placement.optional("CartesianPosition")?.is_some() {
                // A linear placement may state its outcome, for readers that follow no alignment.
                chain.push((placement.tuple, Frame::at(placement, "CartesianPosition")?));
            } else {
                return Err(placement.uncovered());
            }
            next = placement.optional("PlacementRelTo")?;
        }
        for (placement, relative) in chain.into_iter().rev() {
            frame = frame.after(relative);
            self.0.insert(placement, frame);
        }
        Ok(frame)
    }
}
