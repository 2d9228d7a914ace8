//! Subtracting solids from a piece.
//!
//! An opening is usually exactly as deep as its wall, and rounding would leave a skin across it. So
//! each face of a cutter that is flush with one of the piece is first moved out, into the air. So is
//! one that lies against another cutter, since a skin would stay between the two.

use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::{Vec3, cross, distance, dot, length};
use manifold_rust::types::OpType;

use super::frame::ORIGIN;
use super::instance::{Source, unit};
use crate::Result;
use crate::error::error;
use crate::solid::geometry::{body, require_triangles};
use crate::solid::pieces::{Piece, clip, corners};
use crate::solid::{Mesh, Solid, moments};

/// How near two faces are when they count as flush.
const FLUSH_METRES: f64 = 1e-5;
/// How much the unit normals of flush faces may differ.
const FLUSH_NORMALS: f64 = 1e-4;
/// How often a vertex is moved to each of its planes in turn. At right angles, once is exact.
const ROUNDS: usize = 16;
/// How many of a piece's cutters each is compared with, to find those that it lies against.
const MAX_SEAMED_CUTTERS: usize = 256;
/// The most triangles of a cutter for an open surface, whose convexity takes their square to prove.
const MAX_CONVEX_TRIANGLES: usize = 4096;

#[derive(Clone, Copy)]
struct Plane {
    normal: Vec3,
    distance: f64,
}

/// The planes of a solid's triangles, by their distance from the middle of the piece.
struct Faces {
    planes: Vec<Plane>,
    tolerance: f64,
}

pub(super) fn subtract(piece: &Piece, cutters: &[Solid], source: &Source) -> Result<Piece> {
    let tolerance = FLUSH_METRES / source.units.get().metres;
    let mesh = piece.mesh();
    let Some(bounds) = bounds(&mesh) else { return Ok(piece.clone()) };
    let cutters: Vec<_> =
        cutters.iter().filter(|cutter| meets(cutter, bounds, tolerance)).collect();
    if cutters.is_empty() {
        return Ok(piece.clone());
    }
    let Piece::Closed(solid) = piece else {
        let mut polygons: Vec<_> = corners(&mesh).map(Vec::from).collect();
        for cutter in cutters {
            polygons = outside(polygons, &convex_planes(&cutter.mesh(), tolerance)?, source)?;
        }
        return Ok(Piece::of_polygons(polygons.into_iter()));
    };
    let middle = (bounds[0] + bounds[1]) * 0.5;
    let faces = Faces::of(&mesh, middle, tolerance);
    let seams = cutters.iter().take(MAX_SEAMED_CUTTERS);
    let seams: Vec<_> =
        seams.map(|&other| (other, Faces::of(&other.mesh(), middle, tolerance))).collect();
    let mut operands = vec![solid.clone()];
    for &cutter in &cutters {
        source.interrupt.check()?;
        let reach = cutter.bounds().unwrap_or_default().map(body::vector);
        let near: Vec<_> =
            seams.iter().filter(|(other, _)| meets(other, reach, tolerance)).collect();
        let is_flush = |plane: Plane| {
            faces.has(plane) || near.iter().any(|(_, faces)| faces.has(plane.reversed()))
        };
        operands.push(cleared(cutter, middle, 2.0 * tolerance, is_flush)?);
    }
    Ok(Piece::Closed(body::boolean(OpType::Subtract, &operands, &CancelToken::new())?))
}

pub(super) fn bounds(mesh: &Mesh) -> Option<[Vec3; 2]> {
    Some(moments::bounds(&mesh.vertices)?.map(body::vector))
}

fn meets(cutter: &Solid, [low, high]: [Vec3; 2], tolerance: f64) -> bool {
    cutter.bounds().is_some_and(|[from, to]| {
        (0..3).all(|axis| from[axis] < high[axis] + tolerance && low[axis] - tolerance < to[axis])
    })
}

impl Plane {
    /// The plane of a triangle, unless it is too thin to have one.
    fn of([a, b, c]: [Vec3; 3], origin: Vec3) -> Option<Self> {
        let (normal, size) = (cross(b - a, c - a), distance(a, b).max(distance(a, c)));
        let normal = unit(normal).filter(|_| length(normal) > 1e-9 * size * size)?;
        Some(Self { normal, distance: dot(normal, a - origin) })
    }

    fn reversed(self) -> Self {
        Self { normal: -self.normal, distance: -self.distance }
    }

    fn is_parallel(self, normal: Vec3) -> bool {
        distance(self.normal, normal) < FLUSH_NORMALS
    }
}

impl Faces {
    fn of(mesh: &Mesh, middle: Vec3, tolerance: f64) -> Self {
        let mut planes: Vec<_> =
            corners(mesh).filter_map(|corners| Plane::of(corners, middle)).collect();
        planes.sort_by(|left, right| left.distance.total_cmp(&right.distance));
        Self { planes, tolerance }
    }

    fn has(&self, plane: Plane) -> bool {
        let first =
            self.planes.partition_point(|own| own.distance < plane.distance - self.tolerance);
        let near = self.planes[first..].iter();
        near.take_while(|own| own.distance <= plane.distance + self.tolerance)
            .any(|own| own.is_parallel(plane.normal))
    }
}

/// A cutter whose flush faces have moved out, while its others stay in their planes.
fn cleared(
    cutter: &Solid,
    middle: Vec3,
    clearance: f64,
    is_flush: impl Fn(Plane) -> bool,
) -> Result<Solid> {
    let mut mesh = cutter.mesh();
    let mut moves = vec![Vec::<Plane>::new(); mesh.vertices.len()];
    for (triangle, corners) in mesh.triangles.iter().zip(corners(&mesh)) {
        let Some(plane) = Plane::of(corners, middle) else { continue };
        let distance = if is_flush(plane) { clearance } else { 0.0 };
        for &vertex in triangle {
            moves[vertex as usize].push(Plane { distance, ..plane });
        }
    }
    if moves.iter().flatten().all(|plane| plane.distance == 0.0) {
        return Ok(cutter.clone());
    }
    for (vertex, planes) in mesh.vertices.iter_mut().zip(&moves) {
        let rounds = planes.iter().cycle().take(ROUNDS * planes.len());
        let shift = rounds.fold(ORIGIN, |shift, plane| {
            shift + plane.normal * (plane.distance - dot(plane.normal, shift))
        });
        *vertex = body::coordinates(body::vector(*vertex) + shift);
    }
    body::from_mesh(&mesh)
}

/// The planes of a cutter, a little further out. It fails unless the cutter is convex.
fn convex_planes(cutter: &Mesh, tolerance: f64) -> Result<Vec<Plane>> {
    let refusal = || error!(Type, "an open surface can only be cut by a simple convex solid");
    if cutter.triangles.len() > MAX_CONVEX_TRIANGLES {
        return Err(refusal());
    }
    let mut planes: Vec<Plane> = Vec::new();
    for Plane { normal, distance } in
        corners(cutter).filter_map(|corners| Plane::of(corners, ORIGIN))
    {
        let distance = distance + tolerance;
        if cutter.vertices.iter().any(|&vertex| dot(normal, body::vector(vertex)) > distance) {
            return Err(refusal());
        } else if !planes.iter().any(|plane| plane.is_parallel(normal)) {
            planes.push(Plane { normal, distance });
        }
    }
    Ok(planes)
}

/// The parts of convex polygons that lie above any of some planes.
fn outside(polygons: Vec<Vec<Vec3>>, planes: &[Plane], source: &Source) -> Result<Vec<Vec<Vec3>>> {
    let mut kept = Vec::new();
    for polygon in polygons {
        source.interrupt.check()?;
        let (mut inside, mut parts) = (polygon.clone(), Vec::new());
        for &Plane { normal, distance } in planes {
            parts.push(clip(&inside, -normal, -distance));
            inside = clip(&inside, normal, distance);
        }
        if inside.len() < 3 {
            kept.push(polygon);
        } else {
            kept.extend(parts.into_iter().filter(|part| part.len() >= 3));
        }
        require_triangles(kept.len())?;
    }
    Ok(kept)
}
