//! Regions of the xy plane, and their booleans.
//!
//! Invariant: contours do not cross, and the region lies to their left, so a hole runs clockwise.

use std::sync::Arc;

use clipper2_rust::{ClipType, FillRule, PathsD, Point, boolean_op_d};
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;
use manifold_rust::polygon::triangulate;
use manifold_rust::types::Rect;

use super::{body, require_range, require_triangles, scaling};
use crate::Result;
use crate::solid::Solid;
use crate::solid::shape::Affine;

/// The decimal places of the grid of integers on which booleans are exact.
const PLACES: i32 = 8;
/// How far from a line a point of that grid may be, and yet be meant to lie on it.
pub const GRID: f64 = 1e-8;
/// The greatest coordinate that those integers hold with room to spare.
const MAX_COORDINATE: f64 = 1e9;

pub type Contour = Vec<Vec2>;

#[derive(Clone, Default)]
pub struct Region(Arc<[Contour]>);

impl Region {
    /// The region of contours that keep the invariant.
    pub fn new(contours: Vec<Contour>) -> Result<Self> {
        require_limits(contours.iter())?;
        Ok(Self(contours.into_iter().filter(|contour| contour.len() >= 3).collect()))
    }

    /// What any contours wind around counter-clockwise.
    pub fn filled(contours: &[Contour]) -> Result<Self> {
        clip(ClipType::Union, FillRule::Positive, contours, &[])
    }

    /// What lies within an odd number of any contours.
    pub fn even_odd(contours: &[Contour]) -> Result<Self> {
        clip(ClipType::Union, FillRule::EvenOdd, contours, &[])
    }

    pub fn contours(&self) -> &[Contour] {
        &self.0
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> {
        self.0.iter().flatten().copied()
    }

    /// The width and the depth of its bounds.
    pub fn extent(&self) -> Vec2 {
        let mut bounds = Rect::new();
        self.points().for_each(|point| bounds.union_point(point));
        bounds.size()
    }

    pub fn triangles(&self) -> Vec<[u32; 3]> {
        triangles(self.0.to_vec())
    }

    pub fn union(operands: &[Self]) -> Result<Self> {
        clip(ClipType::Union, FillRule::Positive, &[], operands)
    }

    pub fn intersection(first: &Self, others: &[Self]) -> Result<Self> {
        others.chunks(1).try_fold(first.clone(), |shared, other| {
            clip(ClipType::Intersection, FillRule::Positive, &shared.0, other)
        })
    }

    pub fn difference(first: &Self, others: &[Self]) -> Result<Self> {
        clip(ClipType::Difference, FillRule::Positive, &first.0, others)
    }

    pub fn hull(operands: &[Self]) -> Result<Self> {
        require_limits(operands.iter().flat_map(Self::contours))?;
        Self::new(hull(&Vec::from_iter(operands.iter().flat_map(Self::points))))
    }

    /// Applies what a transform does within the plane.
    pub fn transform(&self, [x, y, _]: &Affine) -> Result<Self> {
        let determinant = x[0] * y[1] - x[1] * y[0];
        if determinant == 0.0 {
            return Ok(Self::default());
        }
        let along = |row: &[f64; 4], point: &Vec2| row[0] * point.x + row[1] * point.y + row[3];
        let moved = self.0.iter().map(|contour| {
            let points = contour.iter().map(|point| Vec2::new(along(x, point), along(y, point)));
            if determinant < 0.0 { points.rev().collect() } else { points.collect() }
        });
        Self::new(moved.collect())
    }

    /// Where a solid meets the plane z = 0.
    pub fn section(solid: &Solid) -> Result<Self> {
        // The kernel cuts just above the plane, and would miss a top face that lies in it.
        let mirrored = body::transform(solid, &scaling([1.0, 1.0, -1.0]))?;
        Self::filled(&[solid, &mirrored].map(|side| side.placed().get_impl().slice(0.0)).concat())
    }

    /// What a solid covers, seen along z.
    pub fn shadow(solid: &Solid) -> Result<Self> {
        Self::filled(&solid.placed().get_impl().project())
    }
}

/// The convex hull, as at most one contour.
pub fn hull(points: &[Vec2]) -> Vec<Contour> {
    CrossSection::hull_points(points).to_polygons()
}

/// Counter-clockwise triangles that cover contours, as places among all their points.
pub fn triangles(contours: Vec<Contour>) -> Vec<[u32; 3]> {
    // A negative tolerance asks the kernel to choose one.
    let triangles = triangulate(&contours, -1.0, true);
    triangles.iter().map(|corners| [corners.x, corners.y, corners.z].map(|at| at as u32)).collect()
}

/// Twice the area of the triangle, which is positive if the way through the points turns left.
pub fn turn(from: Vec2, over: Vec2, to: Vec2) -> f64 {
    (over.x - from.x) * (to.y - from.y) - (over.y - from.y) * (to.x - from.x)
}

pub fn distance(from: Vec2, to: Vec2) -> f64 {
    (to.x - from.x).hypot(to.y - from.y)
}

fn require_limits<'a>(contours: impl Iterator<Item = &'a Contour> + Clone) -> Result<()> {
    require_triangles(contours.clone().map(Vec::len).sum())?;
    require_range(contours.flatten().flat_map(|point| [point.x, point.y]), MAX_COORDINATE)
}

fn clip(kind: ClipType, rule: FillRule, subject: &[Contour], others: &[Region]) -> Result<Region> {
    let others = others.iter().flat_map(Region::contours);
    require_limits(subject.iter().chain(others.clone()))?;
    let path = |contour: &Contour| contour.iter().map(|at| Point::new(at.x, at.y)).collect();
    let (subject, others): (PathsD, PathsD) =
        (subject.iter().map(path).collect(), others.map(path).collect());
    let paths = boolean_op_d(kind, rule, &subject, &others, PLACES);
    let contours = paths.iter().map(|path| path.iter().map(|at| Vec2::new(at.x, at.y)).collect());
    Region::new(contours.map(corners).collect())
}

/// A contour without the points along its edges, which a twist would make into more faces.
fn corners(contour: Contour) -> Contour {
    let mut corners = Contour::with_capacity(contour.len());
    for (at, &point) in contour.iter().enumerate() {
        let before = corners.last().copied().unwrap_or(contour[contour.len() - 1]);
        let after = contour.get(at + 1).or(corners.first()).copied().unwrap_or(point);
        if turn(before, point, after).abs() > GRID * distance(before, after) {
            corners.push(point);
        }
    }
    corners
}
