//! One polygon in space: whether it is a cell, and the triangles that cover it.

use std::array::from_fn;
use std::f64::consts::PI;

use super::lists::around;
use super::space::{ROUNDING, dot, length};
use crate::Result;
use crate::solid::polyhedron::split_face;

/// The part of a polygon's size by which a corner may be off its plane, and the angle by which it
/// may turn the wrong way. Files seldom have more than seven digits.
const FLAT: f64 = 1e-6;

type Point = [f64; 3];

pub(super) struct Polygon<'a> {
    points: &'a [Point],
    ring: &'a [u32],
    /// At right angles to it, and as long as twice its area.
    normal: Point,
    /// The greatest distance from its first corner to another.
    size: f64,
}

impl<'a> Polygon<'a> {
    pub fn new(points: &'a [Point], ring: &'a [u32]) -> Self {
        let mut polygon = Self { points, ring, normal: [0.0; 3], size: 0.0 };
        for edge in around(ring) {
            let [from, to] = edge.map(|corner| polygon.way([ring[0], corner]));
            let swept = cross(from, to);
            polygon.normal = from_fn(|axis| polygon.normal[axis] + swept[axis]);
            polygon.size = polygon.size.max(length(&to));
        }
        polygon
    }

    /// Whether it is wider than the rounding of its coordinates.
    pub fn has_area(&self) -> bool {
        let coordinates = self.ring.iter().flat_map(|&corner| self.points[corner as usize]);
        let reach = coordinates.map(f64::abs).fold(0.0, f64::max);
        length(&self.normal) > ROUNDING * reach * self.size
    }

    /// Whether it is flat and convex. A corner may lie on the line between its neighbours.
    pub fn is_cell(&self) -> bool {
        let limit = FLAT * self.size * length(&self.normal);
        let is_in_plane =
            |&corner: &u32| dot(&self.way([self.ring[0], corner]), &self.normal).abs() <= limit;
        self.ring.len() == 3 || self.ring.iter().all(is_in_plane) && self.turns_once(-FLAT)
    }

    pub fn triangles(&self) -> Result<Vec<[u32; 3]>> {
        if self.ring.len() == 3 || self.turns_once(FLAT) {
            let fan = self.ring[1..].windows(2).map(|pair| [self.ring[0], pair[0], pair[1]]);
            return Ok(fan.collect());
        }
        split_face(self.points, self.ring)
    }

    /// Whether, seen along its normal, it goes round once and turns by at least `angle` at each corner.
    fn turns_once(&self, angle: f64) -> bool {
        let edges = Vec::from_iter(around(self.ring).map(|edge| self.way(edge)));
        let up = self.normal.map(|part| part / length(&self.normal));
        let mut total = 0.0;
        let is_convex = edges.iter().zip(edges.iter().cycle().skip(1)).all(|(&before, &after)| {
            let ahead = dot(&before, &after) - dot(&before, &up) * dot(&after, &up);
            let turn = dot(&cross(before, after), &up).atan2(ahead);
            total += turn;
            (angle..PI - FLAT).contains(&turn)
        });
        is_convex && total < 3.0 * PI
    }

    /// Whether its normal points away from a point.
    pub fn faces_away_from(&self, point: &[f64]) -> bool {
        let corner = self.points[self.ring[0] as usize];
        dot(&self.normal, &[0, 1, 2].map(|axis| corner[axis] - point[axis])) > 0.0
    }

    fn way(&self, ends: [u32; 2]) -> Point {
        let [from, to] = ends.map(|corner| self.points[corner as usize]);
        from_fn(|axis| to[axis] - from[axis])
    }
}

fn cross(u: Point, v: Point) -> Point {
    [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
}
