//! The geometry of each shape, from that of its operands. The meshes are those that OpenSCAD makes.

pub(super) mod body;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use manifold_rust::cancel::CancelToken;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::OpType;

use super::Solid;
use super::shape::{Dimension, Shape};
use crate::Result;
use crate::error::error;

/// The most triangles that one operation takes or builds.
const MAX_TRIANGLES: usize = 2_000_000;
/// What the kernel keeps for a triangle, with its edges, normals and search tree, roughly.
const TRIANGLE_BYTES: usize = 256;

#[derive(Clone)]
pub(super) struct Geometry(Solid);

impl Geometry {
    pub fn into_solid(self) -> Solid {
        self.0
    }

    /// The address and the size of the mesh.
    pub fn allocation(&self) -> (usize, usize) {
        let mesh = &self.0.placed().p_impl;
        (Arc::as_ptr(mesh).addr(), mesh.num_tri() * TRIANGLE_BYTES)
    }
}

pub(super) fn compute(
    shape: &Shape,
    _: Dimension,
    inputs: Vec<Geometry>,
    token: &CancelToken,
) -> Result<Geometry> {
    let solids: Vec<_> = inputs.into_iter().map(Geometry::into_solid).collect();
    guarded(|| match *shape {
        Shape::Box(size) => {
            body::from_kernel(Manifold::cube(body::vector(size), false).into_impl())
        }
        Shape::Cone { radii, height, segments } => body::from_kernel(
            Manifold::cylinder(height, radii[0], radii[1], segments as i32).into_impl(),
        ),
        Shape::Union => body::boolean(OpType::Add, &solids, token),
        Shape::Intersection => body::boolean(OpType::Intersect, &solids, token),
        Shape::Difference => body::boolean(OpType::Subtract, &solids, token),
        Shape::Affine(ref rows) => body::transform(&solids[0], rows),
        _ => Err(error!(Misuse, "this shape cannot be evaluated")),
    })
    .map(Geometry)
}

/// Runs the kernel, whose panic must not reach the host.
pub(super) fn guarded<T>(compute: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(compute))
        .unwrap_or_else(|_| Err(error!(Arithmetic, "the geometry kernel failed on it")))
}

fn require_triangles(triangles: usize) -> Result<()> {
    if triangles <= MAX_TRIANGLES {
        return Ok(());
    }
    Err(error!(Limit, "it needs {triangles} triangles, and the limit is {MAX_TRIANGLES}"))
}
