//! Items that list their faces: B-reps, surface models and tessellations.

use manifold_rust::linalg::{Vec2, Vec3, cross, dot, length};

use super::frame::{Frame, ORIGIN};
use super::instance::{Instance, picked, unit};
use super::shell;
use crate::Result;
use crate::solid::Mesh;
use crate::solid::geometry::{body, edges, region, require_triangles};
use crate::solid::pieces::{Piece, joined};

/// The piece within an IfcConnectedFaceSet.
pub(super) fn face_set(set: Instance<'_>) -> Result<Piece> {
    let mut mesh = Mesh::default();
    for face in set.children("CfsFaces")? {
        if face.is_a("IfcAdvancedFace") {
            return Err(face.uncovered());
        }
        let (mut outlines, mut corners) = (Vec::new(), 0);
        for bound in face.children("Bounds")? {
            let outline = bound.child("Bound")?;
            if outline.entity() != "IfcPolyLoop" {
                return Err(outline.uncovered());
            }
            let mut points = outline.points("Polygon")?;
            if !bound.flag("Orientation")? {
                points.reverse();
            }
            corners += points.len();
            require_triangles(corners)?;
            outlines.push(points);
        }
        add_face(&mut mesh, outlines)?;
    }
    shell::piece(shell::welded(&mesh))
}

/// The shells of a surface model. Some programs make a shell of each face of one solid.
pub(super) fn surface_model(model: Instance<'_>, shells: &str) -> Result<Vec<Piece>> {
    let (mut pieces, mut open, mut triangles) = (Vec::new(), Vec::new(), 0);
    for set in model.children(shells)? {
        let piece = face_set(set)?;
        triangles += piece.triangles();
        require_triangles(triangles)?;
        if piece.closed().is_some() { pieces.push(piece) } else { open.push(piece) }
    }
    if open.len() > 1 {
        open = vec![shell::piece(shell::welded(&joined(open.iter().map(Piece::mesh))))?];
    }
    pieces.extend(open);
    Ok(pieces)
}

pub(super) fn tessellation(item: Instance<'_>) -> Result<Piece> {
    let mut points = item.child("Coordinates")?.point_list()?;
    if !item.value("PnIndex")?.is_null() {
        points = item.read("PnIndex", |numbers| picked(numbers, &points))?;
    }
    let outlines = |owner: Instance<'_>, name| -> Result<Vec<_>> {
        owner
            .read(name, |lists| lists.as_list()?.iter().map(|list| picked(list, &points)).collect())
    };
    let mut mesh = Mesh::default();
    if item.is_a("IfcTriangulatedFaceSet") {
        for triangle in outlines(item, "CoordIndex")? {
            add_face(&mut mesh, vec![triangle])?;
        }
    }
    for face in item.children("Faces")? {
        let has_voids = face.is_a("IfcIndexedPolygonalFaceWithVoids");
        let mut all = if has_voids { outlines(face, "InnerCoordIndices")? } else { Vec::new() };
        all.push(face.read("CoordIndex", |numbers| picked(numbers, &points))?);
        add_face(&mut mesh, all)?;
    }
    shell::piece(shell::welded(&mesh))
}

/// Adds the triangles of a flat face. Its largest outline is the outer one, whatever the file says,
/// and the others are holes, whichever way they run.
fn add_face(mesh: &mut Mesh, mut outlines: Vec<Vec<Vec3>>) -> Result<()> {
    for outline in &mut outlines {
        *outline = edges(outline).filter(|(from, to)| from != to).map(|(_, to)| to).collect();
    }
    outlines.retain(|outline| outline.len() >= 3);
    require_triangles(mesh.triangles.len() + outlines.iter().map(Vec::len).sum::<usize>())?;
    outlines.sort_by(|left, right| length(area(right)).total_cmp(&length(area(left))));
    let Some((outer, holes)) = outlines.split_first_mut() else { return Ok(()) };
    let (normal, origin) = (area(outer), outer[0]);
    for hole in holes.iter_mut().filter(|hole| dot(area(hole), normal) > 0.0) {
        hole.reverse();
    }
    let triangles = match (unit(normal), &outlines[..]) {
        (Some(normal), [outer, holes @ ..]) if outer.len() > 3 || !holes.is_empty() => {
            let local = Frame::around(origin, normal, None).inverse();
            let flat = |&point: &Vec3| Vec2::new(local.point(point).x, local.point(point).y);
            region::triangles(
                outlines.iter().map(|outline| outline.iter().map(flat).collect()).collect(),
            )
        }
        // A face without area may still be what closes the surface.
        _ => (2..outlines[0].len() as u32).map(|last| [0, last - 1, last]).collect(),
    };
    let first = mesh.vertices.len() as u32;
    mesh.vertices.extend(outlines.into_iter().flatten().map(body::coordinates));
    mesh.triangles.extend(triangles.iter().map(|corners| corners.map(|at| first + at)));
    Ok(())
}

/// The normal of an outline, at twice the length of its area.
fn area(outline: &[Vec3]) -> Vec3 {
    edges(outline).fold(ORIGIN, |sum, (from, to)| sum + cross(from - outline[0], to - outline[0]))
}
