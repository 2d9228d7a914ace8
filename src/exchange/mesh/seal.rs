//! Rounding meshes to 32-bit floats so that they stay closed in a file without vertex numbers.
//!
//! A reader of STL finds the surface again by welding equal points. That fails where rounding makes
//! two vertices one, and where solids touch along an edge. So the rounded meshes keep two invariants:
//! no two vertices have the same position, and no two edges have the same ends. A vertex that would
//! break the first moves into its solid by the last digit or so. An edge that would break the second
//! is cut in two.

use rustc_hash::FxHashMap;

use super::{Bounds, Point, corners, difference, length, normal};
use crate::solid::Mesh;

/// Readers such as trimesh weld points that agree to eight decimals, though they be different floats.
const WELDING_DISTANCE: f64 = 1e-8;
/// A vertex that moves by more than this part of its mesh's size has changed the shape.
const VISIBLE_SHIFT: f64 = 1e-3;

/// A mesh whose coordinates are all exact as 32-bit floats.
pub(super) struct Sealed {
    pub mesh: Mesh,
    /// Whether the mesh lies so far from the origin that rounding has changed its shape.
    pub is_distorted: bool,
}

impl Sealed {
    /// The same triangles, whether or not they stay closed.
    pub fn rounded(mesh: &Mesh) -> Self {
        let vertices = Vec::from_iter(mesh.vertices.iter().map(|vertex| vertex.map(round)));
        let tolerance = tolerance(mesh);
        let mut shifts =
            vertices.iter().zip(&mesh.vertices).map(|(&to, &from)| difference(to, from));
        let is_distorted = shifts.any(|shift| length(shift) > tolerance);
        Self { mesh: Mesh { vertices, triangles: mesh.triangles.clone() }, is_distorted }
    }
}

/// How far a vertex may move without changing the shape.
fn tolerance(mesh: &Mesh) -> f64 {
    Bounds::around(mesh.vertices.iter().copied()).diagonal() * VISIBLE_SHIFT
}

/// Rounds the meshes of one file, which must keep clear of each other's vertices too.
pub(super) struct Sealer {
    /// The side of the cubes of space that may hold one vertex each.
    cell_size: f64,
    /// Each cell that holds a vertex, and how many places beside it have been tried for others.
    taken: FxHashMap<[u64; 3], u32>,
}

impl Sealer {
    /// `size` is that of the whole file, so that a microscopic model gets cells to match.
    pub fn new(size: f64) -> Self {
        let cell_size = (size * 1e-6).clamp(f32::MIN_POSITIVE.into(), WELDING_DISTANCE);
        Self { cell_size, taken: FxHashMap::default() }
    }

    pub fn seal(&mut self, mesh: &Mesh) -> Sealed {
        let mut mesh = with_distinct_edges(mesh);
        let tolerance = tolerance(&mesh);
        let (outward, mut is_distorted) = (vertex_normals(&mesh), false);
        for (vertex, outward) in mesh.vertices.iter_mut().zip(outward) {
            let placed = self.place(*vertex, outward);
            is_distorted |= length(difference(placed, *vertex)) > tolerance;
            *vertex = placed;
        }
        Sealed { mesh, is_distorted }
    }

    /// Takes the free position nearest to a vertex, more or less, on the side away from `outward`.
    fn place(&mut self, vertex: Point, outward: Point) -> Point {
        let rounded = vertex.map(round);
        let home = self.cell(rounded);
        let Some(mut tried) = self.taken.insert(home, 0) else { return rounded };
        let magnitude = rounded.iter().fold(0.0, |largest, part| part.abs().max(largest));
        let step = (magnitude * f64::from(f32::EPSILON)).max(2.0 * self.cell_size);
        loop {
            let steps = lattice_point(tried);
            tried += 1;
            let moved = [0, 1, 2].map(|axis| {
                round(rounded[axis] - (step * f64::from(1 + steps[axis])).copysign(outward[axis]))
            });
            let cell = self.cell(moved);
            if !self.taken.contains_key(&cell) {
                self.taken.extend([(cell, 0), (home, tried)]);
                return moved;
            }
        }
    }

    fn cell(&self, point: Point) -> [u64; 3] {
        // Adding zero turns -0 into 0.
        point.map(|part| ((part / self.cell_size).round_ties_even() + 0.0).to_bits())
    }
}

fn round(coordinate: f64) -> f64 {
    f64::from(coordinate as f32)
}

/// The points of a cubic lattice in Morton order, so that the first n lie within about ∛n steps.
fn lattice_point(number: u32) -> [u32; 3] {
    [0, 1, 2].map(|axis| (0..10).map(|bit| ((number >> (3 * bit + axis)) & 1) << bit).sum())
}

/// For each vertex, the sum of its triangles' normals.
fn vertex_normals(mesh: &Mesh) -> Vec<Point> {
    let mut sums = vec![[0.0; 3]; mesh.vertices.len()];
    for &triangle in &mesh.triangles {
        let normal = normal(corners(&mesh.vertices, triangle));
        for vertex in triangle {
            let sum = &mut sums[vertex as usize];
            *sum = [0, 1, 2].map(|axis| sum[axis] + normal[axis]);
        }
    }
    sums
}

/// The same surface, in which each further pair of triangles on an edge has a midpoint of its own.
fn with_distinct_edges(mesh: &Mesh) -> Mesh {
    let mut cut = Mesh { vertices: mesh.vertices.clone(), triangles: Vec::new() };
    let (mut uses, mut midpoints) = (FxHashMap::default(), FxHashMap::default());
    let mut outline = Vec::new();
    for &[a, b, c] in mesh.triangles.iter().filter(|[a, b, c]| a != b && b != c && c != a) {
        outline.clear();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            outline.push(from);
            let earlier = *uses.entry((from, to)).and_modify(|uses| *uses += 1).or_insert(0_u32);
            if earlier > 0 {
                let midpoint = midpoints.entry((from.min(to), from.max(to), earlier));
                outline.push(*midpoint.or_insert_with(|| add_mean(&mut cut, &[from, to])));
            }
        }
        if outline.len() == 3 {
            cut.triangles.push([a, b, c]);
        } else {
            // Spokes from a new vertex cannot repeat an edge, as those from a corner might.
            let hub = add_mean(&mut cut, &[a, b, c]);
            let sides = outline.iter().zip(outline.iter().cycle().skip(1));
            cut.triangles.extend(sides.map(|(&from, &to)| [from, to, hub]));
        }
    }
    cut
}

/// Adds a vertex in the middle of some others, and gives its number.
fn add_mean(mesh: &mut Mesh, vertices: &[u32]) -> u32 {
    let mean = [0, 1, 2].map(|axis| {
        let sum: f64 = vertices.iter().map(|&vertex| mesh.vertices[vertex as usize][axis]).sum();
        sum / vertices.len() as f64
    });
    mesh.vertices.push(mean);
    mesh.vertices.len() as u32 - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_of_four_triangles_becomes_edges_of_two() {
        // Two tetrahedra on the edge from vertex 0 to vertex 1.
        let vertices = [[0, 0, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]
            .map(|point| point.map(f64::from));
        let tetrahedron = |c, d| [[0, c, 1], [0, 1, d], [0, d, c], [1, c, d]];
        let triangles = [tetrahedron(2, 3), tetrahedron(4, 5)].concat();
        let Sealed { mesh, is_distorted } =
            Sealer::new(1.0).seal(&Mesh { vertices: vertices.to_vec(), triangles });
        let mut edges = rustc_hash::FxHashSet::default();
        for &triangle in &mesh.triangles {
            let [a, b, c] = corners(&mesh.vertices, triangle).map(|point| point.map(f64::to_bits));
            assert!([(a, b), (b, c), (c, a)].into_iter().all(|edge| edges.insert(edge)));
        }
        assert!(edges.iter().all(|&(from, to)| edges.contains(&(to, from))));
        assert!(!is_distorted);
    }
}
