//! The measures of a closed mesh, as sums over the tetrahedra between its triangles and one point.

use std::array::from_fn;

use manifold_rust::linalg::{Vec3, cross, dot, length};

use super::Mesh;

#[derive(Default)]
pub(super) struct Moments {
    /// Negative for a mesh that is inside out.
    pub volume: f64,
    pub area: f64,
    pub bounds: Option<[[f64; 3]; 2]>,
    pub centroid: Option<[f64; 3]>,
    pub inertia: [[f64; 3]; 3],
}

impl Moments {
    pub fn of(mesh: &Mesh) -> Self {
        let Some(bounds @ [low, high]) = bounds(&mesh.vertices) else { return Self::default() };
        // About the origin, the sums of a solid far from it would cancel to noise.
        let middle: [f64; 3] = from_fn(|axis| low[axis].midpoint(high[axis]));
        let (mut volume, mut area, mut first, mut second) = (0.0, 0.0, [0.0; 3], [[0.0; 3]; 3]);
        for triangle in &mesh.triangles {
            let corners: [[f64; 3]; 3] =
                triangle.map(|at| from_fn(|axis| mesh.vertices[at as usize][axis] - middle[axis]));
            let [a, b, c] = corners.map(|[x, y, z]| Vec3::new(x, y, z));
            let (weight, sum) = (dot(a, cross(b, c)), a + b + c);
            volume += weight;
            area += length(cross(b - a, c - a));
            for row in 0..3 {
                first[row] += weight * sum[row];
                for column in 0..3 {
                    let own: f64 = corners.iter().map(|corner| corner[row] * corner[column]).sum();
                    second[row][column] += weight * (own + sum[row] * sum[column]);
                }
            }
        }
        let (volume, area, bounds) = (volume / 6.0, area / 2.0, Some(bounds));
        if volume == 0.0 {
            return Self { area, bounds, ..Self::default() };
        }
        let offset = first.map(|moment| moment / 24.0 / volume);
        let central = |i: usize, j: usize| second[i][j] / 120.0 - volume * (offset[i] * offset[j]);
        let trace = central(0, 0) + central(1, 1) + central(2, 2);
        let inertia = from_fn(|i| from_fn(|j| if i == j { trace } else { 0.0 } - central(i, j)));
        let centroid = Some(from_fn(|axis| middle[axis] + offset[axis]));
        Self { volume, area, bounds, centroid, inertia }
    }

    /// The measures of several bodies together. Their inertia is moved to the common centroid by
    /// the theorem of parallel axes, so small bodies that lie far apart keep their digits.
    pub fn sum(bodies: &[Self]) -> Self {
        let corners: Vec<_> = bodies.iter().filter_map(|body| body.bounds).flatten().collect();
        let Some(bounds @ [low, high]) = bounds(&corners) else { return Self::default() };
        let middle: [f64; 3] = from_fn(|axis| low[axis].midpoint(high[axis]));
        let (area, bounds) = (bodies.iter().map(|body| body.area).sum(), Some(bounds));
        let volume: f64 = bodies.iter().map(|body| body.volume).sum();
        if volume == 0.0 {
            return Self { area, bounds, ..Self::default() };
        }
        let masses = || bodies.iter().filter_map(|body| Some((body, body.centroid?)));
        let centroid: [f64; 3] = from_fn(|axis| {
            let moments = masses().map(|(body, at)| body.volume * (at[axis] - middle[axis]));
            middle[axis] + moments.sum::<f64>() / volume
        });
        let mut inertia = [[0.0; 3]; 3];
        for (body, at) in masses() {
            let arm: [f64; 3] = from_fn(|axis| at[axis] - centroid[axis]);
            let square: f64 = arm.iter().map(|part| part * part).sum();
            let shift = |i: usize, j: usize| if i == j { square } else { 0.0 } - arm[i] * arm[j];
            inertia = from_fn(|i| {
                from_fn(|j| inertia[i][j] + body.inertia[i][j] + body.volume * shift(i, j))
            });
        }
        Self { volume, area, bounds, centroid: Some(centroid), inertia }
    }
}

pub(super) fn bounds(points: &[[f64; 3]]) -> Option<[[f64; 3]; 2]> {
    Some(points.iter().fold([*points.first()?; 2], |[low, high], point| {
        [from_fn(|axis| low[axis].min(point[axis])), from_fn(|axis| high[axis].max(point[axis]))]
    }))
}
