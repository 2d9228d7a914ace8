//! The geometry of each shape, from that of its operands. The meshes are those that OpenSCAD makes.
//!
//! Invariant: no panic of the kernel gets past [`guarded`], and no mesh is built before its size
//! has been held to the limit.

pub(super) mod body;
mod minkowski;
mod offset;
pub(crate) mod polyhedron;
mod primitive;
pub(super) mod region;
mod sweep;

use std::array::from_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::Vec2;
use manifold_rust::types::OpType;
use xquel_storage::Interrupt;

use super::Solid;
use super::ifc::shell;
use super::pieces::Pieces;
use super::shape::{Affine, Dimension, Shape};
use crate::Result;
use crate::error::error;
use region::Region;

/// The most triangles that one operation takes or builds.
const MAX_TRIANGLES: usize = 2_000_000;
/// What the kernel keeps for a triangle, with its edges, normals and search tree, roughly.
const TRIANGLE_BYTES: usize = 256;

/// The result of a shape. It is cheap to clone.
#[derive(Clone)]
pub(super) enum Geometry {
    Region(Region),
    Solid(Solid),
}

impl Geometry {
    /// The solid, which is empty for a region.
    pub fn into_solid(self) -> Solid {
        match self {
            Self::Region(_) => Solid::default(),
            Self::Solid(solid) => solid,
        }
    }

    /// The triangles of a solid, and none for a region.
    pub fn triangles(&self) -> usize {
        if let Self::Solid(solid) = self { solid.triangles() } else { 0 }
    }

    /// The address and the size of what its clones share.
    pub fn allocation(&self) -> (usize, usize) {
        match self {
            Self::Region(region) => {
                (region.contours().as_ptr().addr(), region.points().count() * size_of::<Vec2>())
            }
            Self::Solid(solid) => {
                (Arc::as_ptr(&solid.placed().p_impl).addr(), solid.triangles() * TRIANGLE_BYTES)
            }
        }
    }
}

/// The geometry of a shape, whose inputs are as many and of the dimension that it takes.
pub(super) fn compute(
    shape: &Shape,
    dimension: Dimension,
    inputs: Vec<Geometry>,
    token: &CancelToken,
) -> Result<Geometry> {
    let (mut regions, mut solids) = (Vec::new(), Vec::new());
    for input in inputs {
        match input {
            Geometry::Region(region) => regions.push(region),
            Geometry::Solid(solid) => solids.push(solid),
        }
    }
    if !solids.iter().all(Solid::is_closed) {
        return Err(error!(Type, "its operand is a cell complex that is not closed, so no solid"));
    }
    guarded(|| match dimension {
        Dimension::Two => region(shape, &regions, &solids).map(Geometry::Region),
        Dimension::Three => solid(shape, &regions, &solids, token).map(Geometry::Solid),
    })
}

fn solid(
    shape: &Shape,
    regions: &[Region],
    solids: &[Solid],
    token: &CancelToken,
) -> Result<Solid> {
    match *shape {
        Shape::Box(size) => primitive::cuboid(size),
        Shape::Cone { radii, height, segments } => primitive::cone(radii, height, segments),
        Shape::Sphere { radius, segments } => primitive::sphere(radius, segments),
        Shape::Polyhedron { ref points, ref faces } => {
            body::from_mesh(&polyhedron::surface(points, faces)?)
        }
        Shape::Complex(ref packed) => {
            // The thread that waits for this one watches the interrupt.
            let mesh = packed.surface(&Interrupt::default())?.mesh()?;
            require_triangles(mesh.triangles.len())?;
            Ok(Pieces::assemble(vec![shell::piece(mesh)?]))
        }
        Shape::Union => body::boolean(OpType::Add, solids, token),
        Shape::Intersection => body::boolean(OpType::Intersect, solids, token),
        Shape::Difference => body::boolean(OpType::Subtract, solids, token),
        Shape::Minkowski => minkowski::of_solids(&solids[0], &solids[1], token),
        Shape::Hull => body::hull(solids),
        Shape::Affine(ref rows) => body::transform(&solids[0], rows),
        Shape::Resize { size, auto } => {
            let [low, high] = solids[0].bounds().unwrap_or_default();
            body::transform(&solids[0], &resizing(from_fn(|at| high[at] - low[at]), size, auto))
        }
        Shape::Extrude(ref extrusion) => sweep::extrude(&regions[0], extrusion),
        Shape::Revolve { degrees, resolution } => sweep::revolve(&regions[0], degrees, resolution),
        _ => Ok(Solid::default()),
    }
}

fn region(shape: &Shape, regions: &[Region], solids: &[Solid]) -> Result<Region> {
    match *shape {
        Shape::Rectangle(size) => primitive::rectangle(size),
        Shape::Circle { radius, segments } => primitive::circle(radius, segments),
        Shape::Polygon { ref points, ref paths } => primitive::polygon(points, paths),
        Shape::Union => Region::union(regions),
        Shape::Intersection => Region::intersection(&regions[0], &regions[1..]),
        Shape::Difference => Region::difference(&regions[0], &regions[1..]),
        Shape::Minkowski => minkowski::of_regions(&regions[0], &regions[1]),
        Shape::Hull => Region::hull(regions),
        Shape::Affine(ref rows) => regions[0].transform(rows),
        Shape::Resize { size: [width, depth, _], auto } => {
            let Vec2 { x, y } = regions[0].extent();
            regions[0].transform(&resizing([x, y, 0.0], [width, depth, 0.0], auto))
        }
        Shape::Offset { distance, join } => offset::offset(&regions[0], distance, join),
        Shape::Projection { cut: true } => Region::section(&solids[0]),
        Shape::Projection { cut: false } => Region::shadow(&solids[0]),
        _ => Ok(Region::default()),
    }
}

/// The scaling that takes `extent` to `size`. An axis of size 0 stays, or if `auto` follows the longest.
fn resizing(extent: [f64; 3], size: [f64; 3], auto: [bool; 3]) -> Affine {
    let asked =
        |axis: usize| (size[axis] > 0.0 && extent[axis] > 0.0).then(|| size[axis] / extent[axis]);
    let longest = (1..3).fold(0, |best, axis| if size[axis] > size[best] { axis } else { best });
    scaling(from_fn(|axis| asked(axis).or(asked(longest).filter(|_| auto[axis])).unwrap_or(1.0)))
}

fn scaling([x, y, z]: [f64; 3]) -> Affine {
    [[x, 0.0, 0.0, 0.0], [0.0, y, 0.0, 0.0], [0.0, 0.0, z, 0.0]]
}

/// Fails if a shape's own values rule its geometry out, which an import can then trace to a line.
pub(crate) fn verify(shape: &Shape) -> Result<()> {
    match shape {
        Shape::Sphere { segments, .. } => primitive::sphere_rings(*segments).map(drop),
        Shape::Polyhedron { points, faces } => polyhedron::surface(points, faces).map(drop),
        _ => Ok(()),
    }
}

/// How many triangles a round primitive will have at least. For any other shape it gives none.
pub(super) fn foreseen_triangles(shape: &Shape) -> usize {
    match *shape {
        Shape::Sphere { radius, segments } if radius > 0.0 => segments * segments.saturating_sub(2),
        Shape::Cone { radii, height, segments } if height > 0.0 && radii != [0.0; 2] => segments,
        // A region counts for the triangles that would fill it.
        Shape::Circle { radius, segments } if radius > 0.0 => segments.saturating_sub(2),
        _ => 0,
    }
}

/// Runs the kernel, whose panic must not reach the host.
pub(super) fn guarded<T>(compute: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(compute))
        .unwrap_or_else(|_| Err(error!(Arithmetic, "the geometry kernel failed on it")))
}

pub(super) fn require_triangles(triangles: usize) -> Result<()> {
    if triangles <= MAX_TRIANGLES {
        return Ok(());
    }
    Err(error!(Limit, "it needs {triangles} triangles, and the limit is {MAX_TRIANGLES}"))
}

pub(super) fn require_range(mut coordinates: impl Iterator<Item = f64>, limit: f64) -> Result<()> {
    if coordinates.all(|coordinate| coordinate.abs() <= limit) {
        return Ok(());
    }
    Err(error!(Limit, "it reaches beyond the limit of {limit:e} from the origin"))
}

/// Each item of a loop, after the one before it.
pub(super) fn edges<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    items.last().into_iter().chain(items).copied().zip(items.iter().copied())
}
