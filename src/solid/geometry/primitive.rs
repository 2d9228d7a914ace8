//! The shapes without operands. One whose size is not positive is empty.

use std::collections::VecDeque;

use manifold_rust::linalg::Vec2;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{cosd, sind};

use super::region::Region;
use super::{body, require_triangles};
use crate::Result;
use crate::solid::{Mesh, Solid};

pub fn cuboid(size: [f64; 3]) -> Result<Solid> {
    if size.iter().any(|&side| side <= 0.0) {
        return Ok(Solid::default());
    }
    body::from_kernel(Manifold::cube(body::vector(size), false).into_impl())
}

pub fn cone([bottom, top]: [f64; 2], height: f64, segments: usize) -> Result<Solid> {
    if height <= 0.0 || bottom.min(top) < 0.0 || bottom.max(top) == 0.0 {
        return Ok(Solid::default());
    }
    stack(&[(bottom, 0.0), (top, height)], segments)
}

/// A sphere has no vertex at its poles, but flat caps.
pub fn sphere(radius: f64, segments: usize) -> Result<Solid> {
    if radius <= 0.0 {
        return Ok(Solid::default());
    }
    let rings = sphere_rings(segments)?;
    let latitudes = (0..rings).rev().map(|ring| 180.0 * (ring as f64 + 0.5) / rings as f64);
    let rings: Vec<_> =
        latitudes.map(|angle| (radius * sind(angle), radius * cosd(angle))).collect();
    stack(&rings, segments)
}

pub fn sphere_rings(segments: usize) -> Result<usize> {
    let rings = segments.div_ceil(2);
    require_triangles(rings.saturating_mul(2 * segments)).map(|()| rings)
}

/// The solid around regular polygons, each a radius and a height, from the bottom up.
fn stack(rings: &[(f64, f64)], segments: usize) -> Result<Solid> {
    let (mut mesh, unit) = (Mesh::default(), Vec::from_iter(unit_circle(segments)));
    let mut loops = Vec::new();
    for &(radius, z) in rings {
        let (first, count) = (mesh.vertices.len(), if radius == 0.0 { 1 } else { segments });
        mesh.vertices.extend(unit[..count].iter().map(|at| [radius * at.x, radius * at.y, z]));
        loops.push(Vec::from_iter((0..segments).map(|at| (first + at % count) as u32)));
    }
    for (lower, upper) in loops.iter().zip(&loops[1..]) {
        for at in 0..segments {
            let next = (at + 1) % segments;
            mesh.add_quad([lower[at], lower[next], upper[next], upper[at]]);
        }
    }
    add_cap(&mut mesh, loops[0].iter().rev().copied().collect());
    add_cap(&mut mesh, loops[loops.len() - 1].iter().copied().collect());
    body::from_mesh(&mesh)
}

/// Fills a convex loop with a strip, which unlike a fan has no vertex that all triangles meet at.
fn add_cap(mesh: &mut Mesh, mut rest: VecDeque<u32>) {
    while let (Some(first), Some(last)) = (rest.pop_front(), rest.pop_back())
        && let (Some(&second), Some(&before_last)) = (rest.front(), rest.back())
    {
        mesh.add_quad([first, second, before_last, last]);
    }
}

pub fn rectangle([width, depth]: [f64; 2]) -> Result<Region> {
    if width <= 0.0 || depth <= 0.0 {
        return Ok(Region::default());
    }
    let corners = [(0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth)];
    Region::new(vec![corners.map(|(x, y)| Vec2::new(x, y)).to_vec()])
}

pub fn circle(radius: f64, segments: usize) -> Result<Region> {
    if radius <= 0.0 {
        return Ok(Region::default());
    }
    Region::new(vec![unit_circle(segments).map(|point| point * radius).collect()])
}

pub fn polygon(points: &[[f64; 2]], paths: &[Vec<usize>]) -> Result<Region> {
    let point = |&index: &usize| Vec2::new(points[index][0], points[index][1]);
    Region::even_odd(&Vec::from_iter(paths.iter().map(|path| path.iter().map(point).collect())))
}

/// The vertices of a regular polygon, counter-clockwise from +x.
fn unit_circle(segments: usize) -> impl Iterator<Item = Vec2> {
    let angles = (0..segments).map(move |at| 360.0 * at as f64 / segments as f64);
    angles.map(|angle| Vec2::new(cosd(angle), sind(angle)))
}
