//! Solids of several pieces, which may overlap and need not be closed: real products, and trees.
//!
//! Invariants: no piece is empty, a closed piece is one mesh of the kernel, and each vertex of an
//! open piece belongs to a triangle.

use std::sync::{Arc, OnceLock};

use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::{Vec3, cross, dot};
use manifold_rust::types::OpType;

use super::geometry::{body, edges, guarded, require_range};
use super::moments::Moments;
use super::shape::Affine;
use super::{Mesh, Solid};
use crate::Result;

/// It is cheap to clone.
#[derive(Clone)]
pub(super) enum Piece {
    Closed(Solid),
    /// A surface that has no inside.
    Open(Arc<Mesh>),
}

pub(super) struct Pieces {
    pub all: Vec<Piece>,
    united: OnceLock<Result<Solid>>,
}

impl Piece {
    pub fn triangles(&self) -> usize {
        match self {
            Self::Closed(solid) => solid.triangles(),
            Self::Open(mesh) => mesh.triangles.len(),
        }
    }

    pub fn closed(&self) -> Option<&Solid> {
        match self {
            Self::Closed(solid) => Some(solid),
            Self::Open(_) => None,
        }
    }

    pub fn mesh(&self) -> Mesh {
        match self {
            Self::Closed(solid) => solid.mesh(),
            Self::Open(mesh) => Mesh::clone(mesh),
        }
    }

    /// The surface of some convex polygons.
    pub fn of_polygons(polygons: impl Iterator<Item = Vec<Vec3>>) -> Self {
        let mut mesh = Mesh::default();
        for polygon in polygons.filter(|polygon| polygon.len() >= 3) {
            let first = mesh.vertices.len() as u32;
            mesh.vertices.extend(polygon.into_iter().map(body::coordinates));
            let rest = first + 2..mesh.vertices.len() as u32;
            mesh.triangles.extend(rest.map(|last| [first, last - 1, last]));
        }
        Self::Open(Arc::new(mesh))
    }

    pub fn moved(&self, rows: &Affine) -> Result<Self> {
        require_range(rows.as_flattened().iter().copied(), body::MAX_COORDINATE)?;
        if let Self::Closed(solid) = self {
            return Ok(Self::Closed(body::transform(solid, rows)?));
        }
        let mut mesh = self.mesh();
        for vertex in &mut mesh.vertices {
            let [x, y, z] = *vertex;
            *vertex = rows.map(|[a, b, c, shift]| a * x + b * y + c * z + shift);
        }
        require_range(mesh.vertices.iter().flatten().copied(), body::MAX_COORDINATE)?;
        let [x, y, z] = rows.map(|[a, b, c, _]| body::vector([a, b, c]));
        if dot(x, cross(y, z)) < 0.0 {
            mesh.triangles.iter_mut().for_each(|corners| corners.reverse());
        }
        Ok(Self::Open(Arc::new(mesh)))
    }

    pub fn below(&self, normal: [f64; 3], distance: f64) -> Result<Self> {
        Ok(match self {
            Self::Closed(solid) => Self::Closed(solid.below(normal, distance)?),
            Self::Open(mesh) => Self::of_polygons(
                corners(mesh).map(|corners| clip(&corners, body::vector(normal), distance)),
            ),
        })
    }
}

impl Pieces {
    /// The solid that some pieces make together.
    pub fn assemble(mut all: Vec<Piece>) -> Solid {
        all.retain(|piece| piece.triangles() > 0);
        match &all[..] {
            [] => Solid::default(),
            [Piece::Closed(only)] => only.clone(),
            _ => Solid::of_pieces(Self { all, united: OnceLock::new() }),
        }
    }

    pub fn triangles(&self) -> usize {
        self.all.iter().map(Piece::triangles).sum()
    }

    pub fn is_closed(&self) -> bool {
        self.all.iter().all(|piece| piece.closed().is_some())
    }

    pub fn mesh(&self) -> Mesh {
        joined(self.all.iter().map(Piece::mesh))
    }

    /// Open pieces have area and bounds, but no mass.
    pub fn moments(&self) -> Moments {
        let each = self.all.iter().map(|piece| {
            let own = Moments::of(&piece.mesh());
            match piece {
                Piece::Closed(_) => own,
                Piece::Open(_) => {
                    Moments { area: own.area, bounds: own.bounds, ..Moments::default() }
                }
            }
        });
        Moments::sum(&each.collect::<Vec<_>>())
    }

    /// The union of the closed pieces.
    pub fn united(&self) -> Result<Solid> {
        let unite = || {
            let closed: Vec<_> = self.all.iter().filter_map(Piece::closed).cloned().collect();
            guarded(|| body::boolean(OpType::Add, &closed, &CancelToken::new()))
        };
        self.united.get_or_init(unite).clone()
    }

    pub fn below(&self, normal: [f64; 3], distance: f64) -> Result<Solid> {
        // An open piece would take any plane.
        Solid::default().below(normal, distance)?;
        let cut = self.all.iter().map(|piece| piece.below(normal, distance));
        Ok(Self::assemble(cut.collect::<Result<_>>()?))
    }
}

/// The corners of each triangle.
pub(super) fn corners(mesh: &Mesh) -> impl Iterator<Item = [Vec3; 3]> {
    let point = |vertex: u32| body::vector(mesh.vertices[vertex as usize]);
    mesh.triangles.iter().map(move |triangle| triangle.map(point))
}

/// The part of a convex polygon where `normal` · x ≤ `distance`.
pub(super) fn clip(polygon: &[Vec3], normal: Vec3, distance: f64) -> Vec<Vec3> {
    let mut kept = Vec::new();
    for (from, to) in edges(polygon) {
        let [before, after] = [from, to].map(|point| dot(normal, point) - distance);
        if before * after < 0.0 {
            kept.push(from + (to - from) * (before / (before - after)));
        }
        kept.extend((after <= 0.0).then_some(to));
    }
    kept
}

pub(super) fn joined(meshes: impl Iterator<Item = Mesh>) -> Mesh {
    meshes.fold(Mesh::default(), |mut all, Mesh { vertices, triangles }| {
        let first = all.vertices.len() as u32;
        all.vertices.extend(vertices);
        all.triangles.extend(triangles.iter().map(|corners| corners.map(|at| first + at)));
        all
    })
}
