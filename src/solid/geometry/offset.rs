//! Grows or shrinks a region.
//!
//! Every edge is moved along its normal and the gaps are joined. Where the edges then cross they
//! enclose loops that wind the wrong way, which filling removes.

use manifold_rust::linalg::Vec2;

use super::region::{Contour, Region, distance};
use super::{edges, require_triangles};
use crate::Result;
use crate::solid::shape::Join;

/// A gap narrower than this gets no join. It is the grid on which OpenSCAD works.
const MIN_GAP: f64 = 1.0 / (1 << 16) as f64;
/// The most by which a round join falls short of its circle, as a share of the radius.
const MAX_SHORTFALL: f64 = 0.25;
/// The longest mitre, as a multiple of the distance.
const MITRE_LIMIT: f64 = 1e6;

pub fn offset(region: &Region, reach: f64, join: Join) -> Result<Region> {
    if reach == 0.0 {
        return Ok(region.clone());
    }
    let (mut contours, mut points) = (Vec::new(), 0);
    for contour in region.contours() {
        let normals: Vec<_> = edges(contour)
            .filter(|&(from, to)| distance(from, to) > 0.0)
            .map(|(from, to)| (to, Vec2::new(to.y - from.y, from.x - to.x) / distance(from, to)))
            .collect();
        let mut moved = Contour::new();
        for ((corner, before), (_, after)) in edges(&normals) {
            moved.extend(
                directions(before, after, reach, join).iter().map(|&to| corner + to * reach),
            );
            require_triangles(points + moved.len())?;
        }
        points += moved.len();
        contours.push(moved);
    }
    Region::filled(&contours)
}

/// The angle of a segment. OpenSCAD finds it from the cosine of its half, and the last bit of that
/// decides whether a corner of so many and a half segments gets one more.
fn step_radians(segments: usize) -> f64 {
    let cosine = match segments {
        6 => 3.0_f64.sqrt() / 2.0,
        _ => (180.0 / segments as f64).to_radians().cos(),
    };
    2.0 * cosine.max(1.0 - MAX_SHORTFALL).acos()
}

/// Where a corner between edges of these normals goes, for each unit of `reach`.
fn directions(before: Vec2, after: Vec2, reach: f64, join: Join) -> Vec<Vec2> {
    let sine = before.x * after.y - before.y * after.x;
    let cosine = before.x * after.x + before.y * after.y;
    let angle = sine.atan2(cosine);
    let tangent = |normal: Vec2| Vec2::new(-normal.y, normal.x);
    match join {
        _ if (sine * reach).abs() < MIN_GAP && cosine > 0.0 => {
            vec![(before + after) / (1.0 + cosine)]
        }
        _ if sine * reach < 0.0 => vec![before, Vec2::new(0.0, 0.0), after],
        Join::Round { segments } => {
            let step = step_radians(segments);
            let steps = (angle.abs() / step).round().max(1.0) as usize;
            let angles = (0..steps).map(|at| (at as f64 * step).copysign(reach));
            angles.map(|at| before * at.cos() + tangent(before) * at.sin()).chain([after]).collect()
        }
        Join::Mitre if 1.0 + cosine >= 2.0 / MITRE_LIMIT.powi(2) => {
            vec![(before + after) / (1.0 + cosine)]
        }
        Join::Mitre | Join::Chamfer => {
            let run = (angle / 4.0).tan();
            vec![before + tangent(before) * run, after - tangent(after) * run]
        }
    }
}
