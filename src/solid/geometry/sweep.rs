//! Solids that a region sweeps out: along the z axis, or about it.
//!
//! Both are layers of the region's points, joined by quadrilaterals. The kernel has sweeps of its
//! own, but their faces, and so their volumes, are not OpenSCAD's.

use manifold_rust::linalg::Vec2;
use manifold_rust::types::{cosd, sind};

use super::region::{self, GRID, Region};
use super::{body, edges, require_triangles};
use crate::Result;
use crate::solid::shape::{Extrusion, Resolution, bounded_count};
use crate::solid::{Mesh, Solid};

/// The most that one slice of an extrusion turns, unless their number is given.
const MAX_SLICE_DEGREES: f64 = 120.0;
/// The share by which two diagonals may differ and yet count as equally long.
const TIE: f64 = 1e-5;

/// An edge of a region, as places among all its points.
struct Side {
    from: usize,
    to: usize,
    is_outer: bool,
}

fn sides(region: &Region) -> Vec<Side> {
    let mut sides = Vec::new();
    for contour in region.contours() {
        let area: f64 = edges(contour).map(|(from, to)| region::turn(contour[0], from, to)).sum();
        let places = Vec::from_iter(sides.len()..sides.len() + contour.len());
        sides.extend(edges(&places).map(|(from, to)| Side { from, to, is_outer: area > 0.0 }));
    }
    sides
}

/// Closes a sweep with the region at its first and its last layer.
fn add_caps(mesh: &mut Mesh, region: &Region, last: usize, vertex: impl Fn(usize, usize) -> u32) {
    for [a, b, c] in region.triangles() {
        mesh.add_triangle([c, b, a].map(|point| vertex(0, point as usize)));
        mesh.add_triangle([a, b, c].map(|point| vertex(last, point as usize)));
    }
}

pub fn extrude(region: &Region, extrusion: &Extrusion) -> Result<Solid> {
    let (sides, &Extrusion { height, twist_degrees, scale, .. }) = (sides(region), extrusion);
    if sides.is_empty() || height <= 0.0 {
        return Ok(Solid::default());
    }
    let slices = slices(region, extrusion)?;
    require_triangles((2 * sides.len()).saturating_mul(slices + 1))?;
    let mut mesh = Mesh::default();
    for share in (0..=slices).map(|layer| layer as f64 / slices as f64) {
        let (sine, cosine) = (sind(-twist_degrees * share), cosd(-twist_degrees * share));
        let [wider, deeper] = scale.map(|scale| 1.0 + (scale - 1.0) * share);
        mesh.vertices.extend(region.points().map(|Vec2 { x, y }| {
            [wider * (cosine * x - sine * y), deeper * (sine * x + cosine * y), height * share]
        }));
    }
    let vertex = |layer: usize, point: usize| (layer * sides.len() + point) as u32;
    for layer in 0..slices {
        let collapses = layer + 1 == slices && scale.contains(&0.0);
        for &Side { from, to, is_outer } in &sides {
            let [a, b] = [from, to].map(|point| vertex(layer, point));
            let [c, d] = [to, from].map(|point| vertex(layer + 1, point));
            let (rising, falling) = (span(&mesh, a, c), span(&mesh, b, d));
            let is_tie = (rising - falling).abs() <= TIE * rising.midpoint(falling);
            let rises = if is_tie { is_outer == (twist_degrees > 0.0) } else { rising < falling };
            mesh.add_quad(if rises != collapses { [a, b, c, d] } else { [b, c, d, a] });
        }
    }
    add_caps(&mut mesh, region, slices, vertex);
    body::from_mesh(&mesh)
}

/// The distance between two vertices, seen along z.
fn span(mesh: &Mesh, from: u32, to: u32) -> f64 {
    let [from, to] = [from, to].map(|vertex| mesh.vertices[vertex as usize]);
    (to[0] - from[0]).hypot(to[1] - from[1])
}

fn slices(region: &Region, extrusion: &Extrusion) -> Result<usize> {
    let &Extrusion { height, scale: [wider, deeper], slices, resolution, .. } = extrusion;
    if slices > 0 {
        return Ok(slices);
    }
    let twist = extrusion.twist_degrees.abs();
    let farthest = |x: f64, y: f64| {
        region.points().map(|point| (point.x * x).hypot(point.y * y)).fold(0.0, f64::max)
    };
    let for_twist = match resolution {
        _ if twist == 0.0 => 1.0,
        Resolution::Fixed(segments) => twist * segments as f64 / 360.0,
        Resolution::Adaptive { degrees, length } => {
            let growth = if wider == deeper { wider } else { 1.0 };
            let path = spiral_length(farthest(1.0, 1.0), growth, twist.to_radians()).hypot(height);
            (twist / degrees).min(path / length)
        }
    };
    let for_scale = match resolution {
        _ if wider == deeper => 1.0,
        Resolution::Fixed(segments) => segments as f64,
        Resolution::Adaptive { length, .. } => {
            farthest(wider - 1.0, deeper - 1.0).hypot(height) / length
        }
    };
    bounded_count(for_twist.max(for_scale).max(twist / MAX_SLICE_DEGREES).ceil())
}

/// The length of the Archimedean spiral from `radius` to `radius * growth`.
fn spiral_length(radius: f64, growth: f64, radians: f64) -> f64 {
    let pitch = (radius * (growth - 1.0) / radians).abs();
    if pitch < GRID {
        return radius * radians;
    }
    let from_centre = |to: f64| (to * to.hypot(pitch) / pitch + pitch * (to / pitch).asinh()) / 2.0;
    (from_centre(radius * growth) - from_centre(radius)).abs()
}

/// The region's x is the radius, and its y becomes z. One that crosses the axis sweeps nothing.
pub fn revolve(region: &Region, degrees: f64, resolution: Resolution) -> Result<Solid> {
    let (sides, points) = (sides(region), Vec::from_iter(region.points()));
    let reach = |sign: f64| points.iter().map(|point| point.x * sign).fold(0.0, f64::max);
    if degrees == 0.0 || (reach(1.0) > GRID) == (reach(-1.0) > GRID) {
        return Ok(Solid::default());
    }
    let is_full = degrees.abs() >= 360.0;
    let (start, degrees) = if is_full { (180.0, 360.0) } else { (0.0, degrees) };
    let segments = resolution.segments(reach(1.0).max(reach(-1.0)))?;
    let steps = ((segments as f64 * degrees.abs() / 360.0) as usize).max(1);
    require_triangles((2 * sides.len()).saturating_mul(steps + 1))?;
    let (mut mesh, layers) = (Mesh::default(), steps + usize::from(!is_full));
    for angle in (0..layers).map(|layer| start + degrees * layer as f64 / steps as f64) {
        let (sine, cosine) = (sind(angle), cosd(angle));
        mesh.vertices.extend(points.iter().map(|at| [at.x * cosine, at.x * sine, at.y]));
    }
    // A point on the axis is one vertex in all layers.
    let vertex = |layer: usize, point: usize| {
        let layer = if points[point].x.abs() <= GRID { 0 } else { layer % layers };
        (layer * points.len() + point) as u32
    };
    for layer in 0..steps {
        for &Side { from, to, .. } in &sides {
            let corners = [(layer, from), (layer, to), (layer + 1, to), (layer + 1, from)];
            mesh.add_quad(corners.map(|(layer, point)| vertex(layer, point)));
        }
    }
    if !is_full {
        add_caps(&mut mesh, region, steps, vertex);
    }
    body::from_mesh(&mesh.facing_outwards())
}
