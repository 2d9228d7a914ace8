//! The rows of a join by their bounding boxes, in an R-tree.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::ValueRef;

type Corner = [f64; 3];

/// The tree multiplies extents, so they are kept far from overflow. A box can only meet more for it.
const REACH: f64 = 1e90;

#[derive(Default)]
pub(super) struct Boxes {
    waiting: Vec<GeomWithData<Rectangle<Corner>, usize>>,
    tree: RTree<GeomWithData<Rectangle<Corner>, usize>>,
}

impl Boxes {
    /// Adds a row with the box `[[x, y, z], [x, y, z]]`. One without a box meets nothing.
    pub fn add(&mut self, row: usize, value: ValueRef<'_>) {
        self.waiting.extend(
            corners(value)
                .map(|[low, high]| GeomWithData::new(Rectangle::from_corners(low, high), row)),
        );
    }

    /// The size of the tree that the boxes so far will make, which is about twice their own.
    pub fn memory_bytes(&self) -> usize {
        2 * size_of_val(&self.waiting[..])
    }

    /// Ends the adding.
    pub fn finish(&mut self) {
        self.tree = RTree::bulk_load(std::mem::take(&mut self.waiting));
    }

    /// Appends the rows whose boxes meet this one.
    pub fn meeting(&self, value: ValueRef<'_>, rows: &mut Vec<usize>) {
        if let Some([low, high]) = corners(value) {
            rows.extend(
                self.tree
                    .locate_in_envelope_intersecting(AABB::from_corners(low, high))
                    .map(|entry| entry.data),
            );
        }
    }
}

fn corners(value: ValueRef<'_>) -> Option<[Corner; 2]> {
    let corner = |place| {
        let coordinate = |axis| {
            Some(
                value.as_list()?.get(place)?.as_list()?.get(axis)?.as_float()?.clamp(-REACH, REACH),
            )
        };
        Some([coordinate(0)?, coordinate(1)?, coordinate(2)?])
    };
    Some([corner(0)?, corner(1)?])
}
