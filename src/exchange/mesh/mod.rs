//! Files of faces. Each writer takes a list of named meshes, and knows nothing of tuples.

pub(super) mod glb;
pub(super) mod obj;
mod seal;
pub(super) mod stl;
pub(super) mod vrml;

use crate::Result;
use crate::cell::Lists;
use crate::exchange::Options;
use crate::solid::Mesh;

pub(super) type Point = [f64; 3];

/// A mesh under the name that a file gives it. Its coordinates are finite as 32-bit floats.
pub(super) struct Object {
    pub name: String,
    pub mesh: Mesh,
    /// The faces of a cell complex, which the triangles cover. No writer may move or mend them.
    pub polygons: Option<Lists>,
}

impl Object {
    /// The corners of each face, for a format that has polygons.
    pub fn faces(&self) -> Box<dyn Iterator<Item = &[u32]> + '_> {
        match &self.polygons {
            Some(polygons) => Box::new(polygons.iter()),
            None => Box::new(self.mesh.triangles.iter().map(|corners| &corners[..])),
        }
    }
}

/// The axis of a model that points at the sky.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Up {
    X,
    Y,
    Z,
}

impl Up {
    /// Takes the option `up`. OpenSCAD and IFC agree on z.
    pub fn take(options: &mut Options) -> Result<Self> {
        let up = options.take("up", "x, y or z", |value| {
            match value.view().as_str()?.to_lowercase().as_str() {
                "x" => Some(Self::X),
                "y" => Some(Self::Y),
                "z" => Some(Self::Z),
                _ => None,
            }
        })?;
        Ok(up.unwrap_or(Self::Z))
    }

    /// Turns a point of the model so that x goes right, y up, and z out of the model's front.
    pub fn upright(self, [x, y, z]: Point) -> Point {
        match self {
            Self::X => [-y, x, z],
            Self::Y => [x, y, z],
            Self::Z => [x, z, -y],
        }
    }
}

/// The least box around some points.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// The box around no points is the origin.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let mut points = points.into_iter();
        let first = points.next().unwrap_or_default();
        points.fold(Self { low: first, high: first }, |Self { low, high }, point| Self {
            low: [0, 1, 2].map(|axis| low[axis].min(point[axis])),
            high: [0, 1, 2].map(|axis| high[axis].max(point[axis])),
        })
    }

    pub fn centre(self) -> Point {
        [0, 1, 2].map(|axis| self.low[axis].midpoint(self.high[axis]))
    }

    pub fn size(self) -> Point {
        difference(self.high, self.low)
    }

    pub fn diagonal(self) -> f64 {
        length(self.size())
    }
}

pub(super) fn difference(left: Point, right: Point) -> Point {
    [0, 1, 2].map(|axis| left[axis] - right[axis])
}

pub(super) fn dot(left: Point, right: Point) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}

fn length(vector: Point) -> f64 {
    dot(vector, vector).sqrt()
}

/// The unit normal of a counter-clockwise triangle, or zero if it has no area.
pub(super) fn normal([first, second, third]: [Point; 3]) -> Point {
    let (u, v) = (difference(second, first), difference(third, first));
    let cross = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    let length = length(cross);
    if length > 0.0 { cross.map(|part| part / length) } else { [0.0; 3] }
}

/// The points that a triangle's numbers stand for.
pub(super) fn corners<T: Copy>(vertices: &[T], triangle: [u32; 3]) -> [T; 3] {
    triangle.map(|vertex| vertices[vertex as usize])
}
