//! Solids in and out of the kernel, and the operations that it has for them.
//!
//! Invariant: a solid's mesh is closed, faces outwards, and is within the limits.

use manifold_rust::cancel::CancelToken;
use manifold_rust::csg_tree::{CsgLeafNode, CsgNode};
use manifold_rust::impl_mesh::ManifoldImpl;
use manifold_rust::linalg::{Mat3x4, Vec3, cross, dot, length};
use manifold_rust::manifold::Manifold;
use manifold_rust::quickhull::convex_hull;
use manifold_rust::types::{Error as Status, MeshGL64, OpType};

use super::{require_range, require_triangles};
use crate::Result;
use crate::error::error;
use crate::solid::shape::Affine;
use crate::solid::{Mesh, Solid};

/// The greatest coordinate, whose fifth power, in the inertia, is still far from overflow.
pub const MAX_COORDINATE: f64 = 1e30;

pub fn from_kernel(mesh: ManifoldImpl) -> Result<Solid> {
    match mesh.status {
        Status::NoError => within_range(CsgLeafNode::new(mesh)),
        Status::NotManifold => Err(error!(Arithmetic, "its faces do not close a solid")),
        status => Err(error!(Arithmetic, "the geometry kernel refused it: {status:?}")),
    }
}

pub fn from_mesh(mesh: &Mesh) -> Result<Solid> {
    if mesh.triangles.is_empty() {
        return Ok(Solid::default());
    }
    require_range(mesh.vertices.iter().flatten().copied(), MAX_COORDINATE)?;
    let mesh = MeshGL64 {
        num_prop: 3,
        vert_properties: mesh.vertices.as_flattened().to_vec(),
        tri_verts: mesh.triangles.as_flattened().iter().map(|&vertex| vertex.into()).collect(),
        ..MeshGL64::default()
    };
    from_kernel(Manifold::from_mesh_gl64(&mesh).into_impl())
}

fn within_range(placed: CsgLeafNode) -> Result<Solid> {
    if placed.p_impl.is_empty() {
        return Ok(Solid::default());
    }
    let bounds = placed.get_bounding_box();
    require_range([bounds.min, bounds.max].into_iter().flat_map(coordinates), MAX_COORDINATE)?;
    Ok(Solid::new(placed))
}

pub fn coordinates(point: Vec3) -> [f64; 3] {
    [point.x, point.y, point.z]
}

pub fn vector([x, y, z]: [f64; 3]) -> Vec3 {
    Vec3::new(x, y, z)
}

pub fn vertices(solid: &Solid) -> impl Iterator<Item = Vec3> {
    let CsgLeafNode { p_impl: mesh, transform: by } = solid.placed();
    mesh.vert_pos.iter().map(|point| by.x * point.x + by.y * point.y + by.z * point.z + by.w)
}

pub fn mesh(solid: &Solid) -> Mesh {
    let placed = solid.placed();
    let order = if determinant(&placed.transform) < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
    let (triangles, _) = placed.p_impl.halfedge.as_chunks::<3>();
    let triangles = triangles.iter().map(|edges| order.map(|edge| edges[edge].start_vert as u32));
    Mesh { vertices: vertices(solid).map(coordinates).collect(), triangles: triangles.collect() }
}

fn determinant(matrix: &Mat3x4) -> f64 {
    dot(matrix.x, cross(matrix.y, matrix.z))
}

/// It takes constant time: the mesh is moved only when a boolean needs it.
pub fn transform(solid: &Solid, rows: &Affine) -> Result<Solid> {
    let [x, y, z, w] = std::array::from_fn(|column| vector(rows.map(|row| row[column])));
    let placed = solid.placed().apply_transform(Mat3x4::from_cols(x, y, z, w));
    let is_flattened = determinant(&Mat3x4::from_cols(x, y, z, w)) == 0.0;
    if is_flattened { Ok(Solid::default()) } else { within_range(placed) }
}

/// The union or intersection of all the operands, or the first less the others.
pub fn boolean(operation: OpType, operands: &[Solid], token: &CancelToken) -> Result<Solid> {
    let is_empty = match operation {
        OpType::Add => operands.iter().all(Solid::is_empty),
        OpType::Subtract => operands.first().is_none_or(Solid::is_empty),
        OpType::Intersect => operands.iter().any(Solid::is_empty),
    };
    let operands: Vec<_> = operands.iter().filter(|operand| !operand.is_empty()).collect();
    match operands[..] {
        _ if is_empty => return Ok(Solid::default()),
        [only] => return Ok(only.clone()),
        _ => require_triangles(operands.iter().map(|solid| solid.triangles()).sum())?,
    }
    let leaves = operands.iter().map(|solid| CsgNode::leaf_node(solid.placed().clone()));
    let result = CsgNode::op_n(operation, leaves.collect()).evaluate_with_token(Some(token));
    // The kernel remembers every use of every operand, and keeps their faces apart even within one
    // plane. With shared shapes both would grow as the number of paths, unless it is made to forget.
    // That takes another pass over the mesh, and only two such records together can multiply.
    let remembers = |solid: &Solid| solid.placed().p_impl.mesh_relation.mesh_id_transform.len() > 1;
    if operands.iter().filter(|operand| remembers(operand)).count() < 2 {
        return from_kernel(result);
    }
    from_kernel(Manifold::from_impl(result).as_original().simplify(0.0).into_impl())
}

pub fn hull(operands: &[Solid]) -> Result<Solid> {
    require_triangles(operands.iter().map(Solid::triangles).sum())?;
    if operands.iter().all(Solid::is_empty) {
        return Ok(Solid::default());
    }
    from_kernel(convex_hull(&Vec::from_iter(operands.iter().flat_map(vertices))))
}

/// The part of a solid where `normal` · x ≤ `distance`: what it shares with a large enough cube.
pub fn below(solid: &Solid, normal: [f64; 3], distance: f64) -> Result<Solid> {
    let scale = normal[0].hypot(normal[1]).hypot(normal[2]);
    if !(scale.is_normal() && distance.is_finite()) {
        return Err(error!(
            Arithmetic,
            "a plane needs finite numbers and a normal that is not zero"
        ));
    }
    let (normal, distance) = (vector(normal) / scale, distance / scale);
    let Some([low, high]) = solid.bounds().map(|bounds| bounds.map(vector)) else {
        return Ok(Solid::default());
    };
    if vertices(solid).all(|vertex| dot(normal, vertex) <= distance) {
        return Ok(solid.clone());
    } else if vertices(solid).all(|vertex| dot(normal, vertex) >= distance) {
        return Ok(Solid::default());
    }
    let (middle, side) = ((low + high) * 0.5, 2.0 * length(high - low));
    let axis = vector(if normal.x.abs() < 0.5 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] });
    let across = cross(normal, axis) / length(cross(normal, axis)) * side;
    let along = cross(across, normal);
    let on_plane = middle - normal * dot(normal, middle) + normal * distance;
    let cube = Mat3x4::from_cols(across, along, normal * -side, on_plane - (across + along) * 0.5);
    let cube = CsgLeafNode::with_transform(ManifoldImpl::cube(&Mat3x4::identity()), cube);
    boolean(OpType::Intersect, &[solid.clone(), Solid::new(cube)], &CancelToken::new())
}
