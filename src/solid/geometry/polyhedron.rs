//! The surface of a polyhedron, from faces that all run one way, whichever that is.

use manifold_rust::linalg::{Vec2, Vec3, cross};
use manifold_rust::quickhull::convex_hull;
use rustc_hash::FxHashMap;

use super::{body, edges, guarded, region, require_range, require_triangles};
use crate::Result;
use crate::error::error;
use crate::solid::Mesh;

/// The most corners of a face that is cut up by itself. That may take their square in time, and
/// cannot be interrupted.
const MAX_SPLIT_CORNERS: usize = 20_000;

/// The triangles that cover one face, and run as it does.
pub fn split_face(points: &[[f64; 3]], face: &[u32]) -> Result<Vec<[u32; 3]>> {
    if face.len() > MAX_SPLIT_CORNERS {
        return Err(error!(
            Limit,
            "a face that must be split has {} corners, and the limit is {MAX_SPLIT_CORNERS}",
            face.len()
        ));
    }
    guarded(|| Ok(triangulate(points, &Vec::from_iter(face.iter().map(|&at| at as usize)))))
}

/// The faces as triangles that face outwards. It fails unless they close a solid.
pub fn surface(points: &[[f64; 3]], faces: &[Vec<usize>]) -> Result<Mesh> {
    require_triangles(faces.iter().map(|face| face.len().saturating_sub(2)).sum())?;
    // Welding could join solids that only touch, so it is for faces that do not close without it.
    let welded = open_edge(faces).map(|_| weld(points, faces));
    let faces = welded.as_deref().unwrap_or(faces);
    if let Some((from, to)) = open_edge(faces) {
        let hint = "every edge needs two faces, which run along it in opposite directions";
        return Err(error!(
            Arithmetic,
            "the polyhedron is open between its points {from} and {to}"
        )
        .with_hint(hint.to_owned()));
    }
    guarded(|| {
        let mut mesh = Mesh { vertices: points.to_vec(), triangles: Vec::new() };
        for face in faces {
            triangulate(points, face).into_iter().for_each(|corners| mesh.add_triangle(corners));
        }
        Ok(mesh.facing_outwards())
    })
}

/// The convex hull of the points that the faces use, which is empty if they lie in one plane.
pub fn hull(points: &[[f64; 3]], faces: &[Vec<usize>]) -> Result<Mesh> {
    let corners: Vec<_> = faces.iter().flatten().map(|&index| points[index]).collect();
    require_range(corners.as_flattened().iter().copied(), body::MAX_COORDINATE)?;
    let corners: Vec<_> = corners.into_iter().map(body::vector).collect();
    let solid = guarded(|| body::from_kernel(convex_hull(&corners)))?;
    Ok(if solid.volume() > 0.0 { solid.mesh() } else { Mesh::default() })
}

/// The first edge that more faces run along than back.
fn open_edge(faces: &[Vec<usize>]) -> Option<(usize, usize)> {
    let mut balance = FxHashMap::<_, isize>::default();
    for (from, to) in faces.iter().flat_map(|face| edges(face)) {
        *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as isize;
    }
    balance.into_iter().filter(|&(_, balance)| balance != 0).map(|(edge, _)| edge).min()
}

/// The faces, with each point replaced by the first that is used at the same place.
fn weld(points: &[[f64; 3]], faces: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut firsts = FxHashMap::default();
    let mut first = |&index: &usize| {
        *firsts.entry(points[index].map(|coordinate| (coordinate + 0.0).to_bits())).or_insert(index)
    };
    faces.iter().map(|face| face.iter().map(&mut first).collect()).collect()
}

/// A face may be concave, so it is cut up in the coordinate plane that it is most nearly in.
fn triangulate(points: &[[f64; 3]], face: &[usize]) -> Vec<[u32; 3]> {
    let face: Vec<_> = edges(face).filter(|(from, to)| from != to).map(|(_, to)| to).collect();
    match face[..] {
        [] | [_] | [_, _] => return Vec::new(),
        [a, b, c] => return vec![[a, b, c].map(|index| index as u32)],
        _ => {}
    }
    let at = |index: usize| body::vector(points[index]) - body::vector(points[face[0]]);
    let normal = edges(&face).fold(Vec3::splat(0.0), |sum, (a, b)| sum + cross(at(a), at(b)));
    let steepest =
        |best: usize, axis| if normal[axis].abs() > normal[best].abs() { axis } else { best };
    let axis = (1..3).fold(0, steepest);
    let (across, along) = ((axis + 1) % 3, (axis + 2) % 3);
    let flat =
        |&index: &usize| Vec2::new(at(index)[across], at(index)[along] * normal[axis].signum());
    let triangles = region::triangles(vec![face.iter().map(flat).collect()]);
    triangles.iter().map(|corners| corners.map(|place| face[place as usize] as u32)).collect()
}
