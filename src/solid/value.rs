//! A solid as a value: its measures, its mesh, and the cuts that need no tuple.

use std::fmt;
use std::sync::{Arc, OnceLock};

use manifold_rust::cancel::CancelToken;
use manifold_rust::csg_tree::CsgLeafNode;
use manifold_rust::types::OpType;

use super::Mesh;
use super::geometry::{body, guarded};
use super::moments::Moments;
use super::pieces::{Piece, Pieces};
use super::shape::Affine;
use crate::Result;

/// The error of a computed coordinate, as a share of the greatest one.
const ROUNDING: f64 = 1e-14;

/// A region of space, bounded by flat faces. It is cheap to clone, and no edit changes it.
///
/// That of an IFC product has a piece for each item, and that of a product tree for each part. Its measures are sums over the pieces, even where
/// they overlap, and a piece may be an open surface: see [`is_closed`](Self::is_closed).
///
/// The default is the empty solid.
#[derive(Clone)]
pub struct Solid(Arc<Inner>);

struct Inner {
    /// A mesh, which moved copies share, and where this copy lies.
    placed: CsgLeafNode,
    /// What it consists of instead, if it is not one closed mesh.
    pieces: Option<Pieces>,
    moments: OnceLock<Moments>,
}

impl Solid {
    pub(super) fn new(placed: CsgLeafNode) -> Self {
        Self(Arc::new(Inner { placed, pieces: None, moments: OnceLock::new() }))
    }

    pub(super) fn of_pieces(pieces: Pieces) -> Self {
        let placed = CsgLeafNode::empty();
        Self(Arc::new(Inner { placed, pieces: Some(pieces), moments: OnceLock::new() }))
    }

    /// The space that it fills, as one mesh of the kernel.
    pub(super) fn united(&self) -> Result<Self> {
        self.0.pieces.as_ref().map_or_else(|| Ok(self.clone()), Pieces::united)
    }

    pub(super) fn placed(&self) -> &CsgLeafNode {
        &self.0.placed
    }

    pub(super) fn triangles(&self) -> usize {
        self.0.pieces.as_ref().map_or_else(|| self.placed().p_impl.num_tri(), Pieces::triangles)
    }

    /// Its pieces, or itself as one, in another place.
    pub(super) fn moved_pieces(&self, rows: &Affine) -> Result<Vec<Piece>> {
        match &self.0.pieces {
            Some(pieces) => pieces.all.iter().map(|piece| piece.moved(rows)).collect(),
            None => Ok(vec![Piece::Closed(self.clone()).moved(rows)?]),
        }
    }

    fn moments(&self) -> &Moments {
        let whole = || Moments::of(&self.mesh());
        self.0.moments.get_or_init(|| self.0.pieces.as_ref().map_or_else(whole, Pieces::moments))
    }

    /// Whether there is nothing of it.
    pub fn is_empty(&self) -> bool {
        self.triangles() == 0
    }

    /// Whether all of its surface has an inside. An open surface counts in the area, the bounds and
    /// the mesh, but not in the volume, the centroid, the inertia or an overlap.
    pub fn is_closed(&self) -> bool {
        self.0.pieces.as_ref().is_none_or(Pieces::is_closed)
    }

    /// The volume.
    pub fn volume(&self) -> f64 {
        self.moments().volume.max(0.0)
    }

    /// The area of the surface.
    pub fn area(&self) -> f64 {
        self.moments().area
    }

    /// The centre of mass, unless there is no volume.
    pub fn centroid(&self) -> Option<[f64; 3]> {
        self.moments().centroid
    }

    /// The least and the greatest coordinates, unless it is empty.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        self.moments().bounds
    }

    /// The tensor of inertia about the centroid, at density 1.
    pub fn inertia(&self) -> [[f64; 3]; 3] {
        self.moments().inertia
    }

    /// A copy of the surface.
    pub fn mesh(&self) -> Mesh {
        self.0.pieces.as_ref().map_or_else(|| body::mesh(self), Pieces::mesh)
    }

    /// The volume that two solids share, which is 0 if they only touch. It costs nothing if their
    /// bounds share none.
    ///
    /// It fails if together they have more triangles than the limit.
    pub fn overlap(&self, other: &Self) -> Result<f64> {
        let (Some([low, high]), Some([other_low, other_high])) = (self.bounds(), other.bounds())
        else {
            return Ok(0.0);
        };
        if (0..3).any(|axis| high[axis] <= other_low[axis] || other_high[axis] <= low[axis]) {
            return Ok(0.0);
        }
        let pair = [self.united()?, other.united()?];
        let shared = guarded(|| body::boolean(OpType::Intersect, &pair, &CancelToken::new()))?;
        // Solids that only touch may leave a film as thin as the rounding of their coordinates.
        let reach = low.iter().chain(&high).fold(0.0, |reach: f64, at| reach.max(at.abs()));
        let is_film = shared.volume() <= ROUNDING * reach * shared.area();
        Ok(if is_film { 0.0 } else { shared.volume() })
    }

    /// The part where `normal` · x ≤ `distance`. The normal may have any length.
    ///
    /// It fails if the normal is zero, or a number is not finite.
    pub fn below(&self, normal: [f64; 3], distance: f64) -> Result<Self> {
        match &self.0.pieces {
            Some(pieces) => pieces.below(normal, distance),
            None => guarded(|| body::below(self, normal, distance)),
        }
    }

    /// The part where `normal` · x ≥ `distance`. It fails as [`below`](Self::below) does.
    pub fn above(&self, normal: [f64; 3], distance: f64) -> Result<Self> {
        self.below(normal.map(|component| -component), -distance)
    }
}

impl Default for Solid {
    fn default() -> Self {
        Self::new(CsgLeafNode::empty())
    }
}

impl fmt::Debug for Solid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solid").field("triangles", &self.triangles()).finish_non_exhaustive()
    }
}
