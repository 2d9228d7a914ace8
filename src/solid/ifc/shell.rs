//! From triangles as a file has them to a piece, which is closed if they can be made to close.
//!
//! No repair moves the surface or fills a hole: each only changes how the triangles join.

use std::sync::Arc;

use manifold_rust::linalg::{cross, dot, length};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::error::error;
use crate::solid::geometry::{body, edges, require_range};
use crate::solid::pieces::Piece;
use crate::solid::{Mesh, moments};

/// The part of a mesh's size within which two points are one.
const WELD: f64 = 1e-8;
/// The part of an edge's length within which a vertex lies on it.
const ON_EDGE: f64 = 1e-6;
/// The most loose edges that are searched for vertices, which takes their square in time.
const MAX_LOOSE_EDGES: usize = 4096;

pub(in crate::solid) fn piece(mesh: Mesh) -> Result<Piece> {
    require_range(mesh.vertices.iter().flatten().copied(), body::MAX_COORDINATE)?;
    if mesh.triangles.is_empty() {
        return Err(error!(Arithmetic, "it has no faces"));
    }
    let mut repaired = mesh.clone();
    let closes = |repair: fn(&mut Mesh)| {
        repair(&mut repaired);
        loose_edges(&repaired).is_empty()
    };
    if (loose_edges(&mesh).is_empty() || [orient, split_edges, orient].into_iter().any(closes))
        && let Ok(solid) = body::from_mesh(&repaired.facing_outwards())
        && !solid.is_empty()
    {
        return Ok(Piece::Closed(solid));
    }
    Ok(Piece::Open(Arc::new(mesh)))
}

/// The same surface with one vertex at each place, and none that no triangle has.
pub(super) fn welded(mesh: &Mesh) -> Mesh {
    let [low, high] = moments::bounds(&mesh.vertices).unwrap_or_default().map(body::vector);
    let cell_size = length(high - low) * WELD;
    let (mut welded, mut numbers) = (Mesh::default(), FxHashMap::default());
    for triangle in &mesh.triangles {
        let corners = triangle.map(|vertex| {
            let point = mesh.vertices[vertex as usize];
            (point, [0, 1, 2].map(|axis| ((point[axis] - low[axis]) / cell_size).round() as i64))
        });
        if edges(&corners).all(|(from, to)| from.1 != to.1) {
            let triangle = corners.map(|(point, cell)| {
                *numbers.entry(cell).or_insert_with(|| {
                    welded.vertices.push(point);
                    welded.vertices.len() as u32 - 1
                })
            });
            welded.triangles.push(triangle);
        }
    }
    welded
}

/// The edges that more triangles run along than back, each from its lower vertex, in order.
fn loose_edges(mesh: &Mesh) -> Vec<(u32, u32)> {
    let mut balance = FxHashMap::<_, isize>::default();
    for (from, to) in mesh.triangles.iter().flat_map(|triangle| edges(triangle)) {
        *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as isize;
    }
    let mut loose: Vec<_> =
        balance.into_iter().filter(|entry| entry.1 != 0).map(|entry| entry.0).collect();
    loose.sort_unstable();
    loose
}

/// Turns triangles to agree with their neighbours, across the edges that have exactly two.
fn orient(mesh: &mut Mesh) {
    let mut users = FxHashMap::<_, Vec<(usize, bool)>>::default();
    for (number, triangle) in mesh.triangles.iter().enumerate() {
        for (from, to) in edges(triangle) {
            users.entry((from.min(to), from.max(to))).or_default().push((number, from < to));
        }
    }
    let mut is_settled = vec![false; mesh.triangles.len()];
    for seed in 0..mesh.triangles.len() {
        let mut pending = vec![(seed, false)];
        while let Some((number, must_turn)) = pending.pop() {
            if std::mem::replace(&mut is_settled[number], true) {
                continue;
            } else if must_turn {
                mesh.triangles[number].reverse();
            }
            for (from, to) in edges(&mesh.triangles[number]) {
                if let pair @ [_, _] = &users[&(from.min(to), from.max(to))][..] {
                    pending
                        .extend(pair.iter().map(|&(other, rises)| (other, rises == (from < to))));
                }
            }
        }
    }
}

/// Cuts loose edges at the vertices that lie on them, where one face meets two along a line.
fn split_edges(mesh: &mut Mesh) {
    let loose = loose_edges(mesh);
    if loose.len() > MAX_LOOSE_EDGES {
        return;
    }
    let mut ends: Vec<_> = loose.iter().flat_map(|&(from, to)| [from, to]).collect();
    ends.sort_unstable();
    ends.dedup();
    let stops: FxHashMap<_, _> =
        loose.iter().map(|&edge| (edge, stops(mesh, edge, &ends))).collect();
    for triangle in std::mem::take(&mut mesh.triangles) {
        let mut outline = Vec::new();
        for (from, to) in edges(&triangle) {
            let between = stops.get(&(from.min(to), from.max(to))).map_or(&[][..], Vec::as_slice);
            outline.push(from);
            if from < to { outline.extend(between) } else { outline.extend(between.iter().rev()) }
        }
        if outline.len() == 3 {
            mesh.triangles.push(triangle);
        } else {
            let [a, b, c] = triangle.map(|vertex| body::vector(mesh.vertices[vertex as usize]));
            let hub = mesh.vertices.len() as u32;
            mesh.vertices.push(body::coordinates((a + b + c) / 3.0));
            mesh.triangles.extend(edges(&outline).map(|(from, to)| [from, to, hub]));
        }
    }
}

/// Those of some vertices that lie within an edge, in its order.
fn stops(mesh: &Mesh, (from, to): (u32, u32), vertices: &[u32]) -> Vec<u32> {
    let offset = |vertex: u32| {
        body::vector(mesh.vertices[vertex as usize]) - body::vector(mesh.vertices[from as usize])
    };
    let (edge, square) = (offset(to), dot(offset(to), offset(to)));
    let progress = |vertex: u32| dot(offset(vertex), edge);
    let lies_within = |&vertex: &u32| {
        let is_between = 0.0 < progress(vertex) && progress(vertex) < square;
        is_between && length(cross(offset(vertex), edge)) <= ON_EDGE * square
    };
    let mut stops: Vec<_> = vertices.iter().copied().filter(lies_within).collect();
    stops.sort_by(|&left, &right| progress(left).total_cmp(&progress(right)));
    stops
}
