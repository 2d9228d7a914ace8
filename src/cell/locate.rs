//! Finds the top cells at a point: by their boxes in the first three axes, and then by their facets.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::complex::{Cell, CellComplex};
use super::lists::ascending;
use super::space::{Flat, Points, height, length, require_range, unit};

pub(super) struct Locator {
    boxes: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
    tolerance: f64,
}

impl Locator {
    pub fn new(complex: &CellComplex) -> Self {
        let points = &complex.vectors().points;
        let tolerance = points.tolerance(&Vec::from_iter(0..points.len() as u32));
        let boxes = complex.top_cells().enumerate().map(|(top, cell)| {
            let ranges = axes(points).map(|axis| points.range(cell.corners(), axis));
            let low = ranges.map(|[low, _]| low - tolerance);
            let high = ranges.map(|[_, high]| high + tolerance);
            GeomWithData::new(Rectangle::from_corners(low, high), top)
        });
        Self { boxes: RTree::bulk_load(boxes.collect()), tolerance }
    }

    pub fn locate(&self, complex: &CellComplex, point: &[f64]) -> Vec<usize> {
        if require_range(point).is_err() {
            return Vec::new();
        }
        let points = &complex.vectors().points;
        let near = self.boxes.locate_all_at_point(axes(points).map(|axis| point[axis]));
        let holds = |&top: &usize| {
            complex.top_cell(top).is_some_and(|cell| self.contains(points, cell, point))
        };
        ascending(near.map(|found| found.data).filter(holds))
    }

    fn contains(&self, points: &Points, cell: Cell<'_>, point: &[f64]) -> bool {
        let flat = |cell: Cell<'_>| Flat::through(points, cell.corners(), cell.dimension(), 0.0);
        let (whole, centre) = (flat(cell), points.centre(cell.corners()));
        let distance = |point| length(&whole.offset(point));
        // A polygon of a file is only as flat as its digits.
        let warp = cell.corners().iter().map(|&vertex| distance(points.at(vertex)));
        let tolerance = self.tolerance + 2.0 * warp.fold(0.0, f64::max);
        let is_inside = |facet: Cell<'_>| {
            let inwards = unit(flat(facet).offset(&centre));
            height(point, points.at(facet.corners()[0]), &inwards) >= -tolerance
        };
        distance(point) <= tolerance && cell.facets().all(is_inside)
    }
}

/// A space of fewer than three dimensions repeats its axes.
fn axes(points: &Points) -> [usize; 3] {
    [0, 1, 2].map(|axis| axis % points.dimension())
}
