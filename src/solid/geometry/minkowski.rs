//! Minkowski sums: every point of one operand plus every point of the other.
//!
//! An empty operand is left out, as in OpenSCAD.

use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::{Vec2, Vec3};
use manifold_rust::manifold::Manifold;
use manifold_rust::minkowski::minkowski_sum_with_progress;
use manifold_rust::quickhull::convex_hull;
use manifold_rust::types::OpType;

use super::region::{self, Contour, Region};
use super::{body, edges, require_triangles};
use crate::Result;
use crate::solid::Solid;
use crate::solid::shape::translation;

pub fn of_solids(left: &Solid, right: &Solid, token: &CancelToken) -> Result<Solid> {
    if left.is_empty() || right.is_empty() {
        return Ok(if left.is_empty() { right } else { left }.clone());
    }
    require_triangles(left.placed().num_vert().saturating_mul(right.placed().num_vert()))?;
    match [left, right].map(|solid| solid.placed().p_impl.is_convex()) {
        [true, true] => {
            let sums = body::vertices(left).flat_map(|a| body::vertices(right).map(move |b| a + b));
            body::from_kernel(convex_hull(&Vec::from_iter(sums)))
        }
        [false, true] => sweep(left, right, mean(right), token),
        [true, false] => sweep(right, left, mean(left), token),
        [false, false] => {
            // The sum of two surfaces misses the places where one lies wholly within the other.
            let anchors = [left, right].map(vertex_of_each_shell);
            let mut pieces = vec![sweep(left, right, anchors[1][0], token)?];
            for (solid, anchors) in [(left, &anchors[1][1..]), (right, &anchors[0])] {
                for &anchor in anchors {
                    pieces.push(moved(solid, anchor)?);
                }
            }
            body::boolean(OpType::Add, &pieces, token)
        }
    }
}

/// The kernel's sum, which includes `solid` as it lies, and so needs the origin within the tool.
fn sweep(solid: &Solid, tool: &Solid, within_tool: Vec3, token: &CancelToken) -> Result<Solid> {
    let (solid, tool) = (solid.placed().get_impl(), moved(tool, -within_tool)?.placed().get_impl());
    let sum = minkowski_sum_with_progress(&solid, &tool, Some(token), None);
    moved(&body::from_kernel(sum)?, within_tool)
}

fn moved(solid: &Solid, by: Vec3) -> Result<Solid> {
    body::transform(solid, &translation(body::coordinates(by)))
}

fn mean(solid: &Solid) -> Vec3 {
    let sum = body::vertices(solid).fold(Vec3::splat(0.0), |sum, vertex| sum + vertex);
    sum / solid.placed().num_vert() as f64
}

fn vertex_of_each_shell(solid: &Solid) -> Vec<Vec3> {
    let shells = Manifold::from_impl(solid.placed().get_impl()).decompose();
    shells.iter().filter_map(|shell| shell.as_impl().vert_pos.first().copied()).collect()
}

/// Each convex piece of the tool is drawn along every edge, and the region moved into it.
pub fn of_regions(left: &Region, right: &Region) -> Result<Region> {
    let (region, tool) = if is_convex(left) { (right, left) } else { (left, right) };
    if region.contours().is_empty() || tool.contours().is_empty() {
        return Region::union(&[left.clone(), right.clone()]);
    }
    let points: Contour = tool.points().collect();
    require_triangles(region.points().count().saturating_mul(points.len()))?;
    let pieces = if is_convex(tool) {
        vec![points]
    } else {
        tool.triangles()
            .iter()
            .map(|corners| corners.map(|at| points[at as usize]).into())
            .collect()
    };
    let mut sums = Vec::new();
    for piece in &pieces {
        let mut contours = Vec::new();
        for contour in region.contours() {
            contours.push(contour.iter().map(|&point| point + piece[0]).collect());
            for (from, to) in edges(contour) {
                let ends: Vec<Vec2> = piece.iter().flat_map(|&at| [from + at, to + at]).collect();
                contours.extend(region::hull(&ends));
            }
        }
        sums.push(Region::filled(&contours)?);
    }
    Region::union(&sums)
}

fn is_convex(region: &Region) -> bool {
    let [contour] = region.contours() else { return false };
    let sides: Vec<_> = edges(contour).collect();
    edges(&sides).all(|((from, over), (_, to))| region::turn(from, over, to) >= 0.0)
}
