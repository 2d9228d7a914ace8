//! The meshes of a page, each kept once, within a limit on their size.
//!
//! A mesh is stored as fractions of its own bounding box, so that copies which are only moved or
//! scaled are equal. `mesh.js` reads the encoding, which is base64 of little-endian 32-bit numbers:
//! the count of vertices, three coordinates for each, and three vertex numbers for each triangle.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::exchange::mesh::Bounds;
use crate::solid::Mesh;

pub(super) const MAX_MEBIBYTES: usize = 32;
/// The coordinate of the far side of the box.
const GRID: f64 = (1 << 24) as f64;

#[derive(Default, Serialize)]
#[serde(transparent)]
pub(super) struct Meshes {
    encoded: Vec<Arc<str>>,
    #[serde(skip)]
    numbers: FxHashMap<Arc<str>, usize>,
    /// The size of all the different meshes that were offered, whether or not they fitted.
    #[serde(skip)]
    bytes: usize,
}

impl Meshes {
    /// Whether a mesh has been refused. Evaluating further steps would then be work for nothing.
    pub fn is_full(&self) -> bool {
        self.bytes > MAX_MEBIBYTES << 20
    }

    /// The number of a mesh, unless it is new and there is no room for it.
    pub fn add(&mut self, mesh: &Mesh) -> Option<usize> {
        let encoded: Arc<str> = encode(mesh).into();
        if let Some(&number) = self.numbers.get(&encoded) {
            return Some(number);
        }
        self.bytes += encoded.len();
        if self.is_full() {
            return None;
        }
        self.numbers.insert(Arc::clone(&encoded), self.encoded.len());
        self.encoded.push(encoded);
        Some(self.encoded.len() - 1)
    }
}

fn encode(mesh: &Mesh) -> String {
    let bounds = Bounds::around(mesh.vertices.iter().copied());
    let (low, size) = (bounds.low, bounds.size());
    let coordinates = mesh.vertices.iter().flat_map(|vertex| {
        [0, 1, 2].map(|axis| ((vertex[axis] - low[axis]) / size[axis] * GRID).round() as u32)
    });
    let numbers = std::iter::once(mesh.vertices.len() as u32)
        .chain(coordinates)
        .chain(mesh.triangles.as_flattened().iter().copied());
    STANDARD.encode(numbers.flat_map(u32::to_le_bytes).collect::<Vec<_>>())
}
