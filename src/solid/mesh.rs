//! Triangle meshes: what a solid hands out, and what shapes are built as.

use super::moments::Moments;

/// The surface of a [`Solid`](super::Solid). It is watertight if the solid is closed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The points, as `[x, y, z]`.
    pub vertices: Vec<[f64; 3]>,
    /// Places in `vertices`, counter-clockwise as seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Adds a triangle, unless two of its corners are one, as at the tip of a cone.
    pub(super) fn add_triangle(&mut self, corners @ [a, b, c]: [u32; 3]) {
        if a != b && b != c && c != a {
            self.triangles.push(corners);
        }
    }

    /// Adds a quadrilateral, cut from its first corner to its third.
    pub(super) fn add_quad(&mut self, [a, b, c, d]: [u32; 4]) {
        self.add_triangle([a, b, c]);
        self.add_triangle([a, c, d]);
    }

    /// The kernel takes a mesh that is inside out without complaint, and gets its booleans wrong.
    pub(super) fn facing_outwards(mut self) -> Self {
        if Moments::of(&self).volume < 0.0 {
            self.triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        self
    }
}
