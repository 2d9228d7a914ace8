//! Polygons in space, as files have them: made into a complex, and taken from one.

use std::array::from_fn;

use rustc_hash::FxHashMap;
use xquel_storage::Interrupt;

use super::build::Builder;
use super::complex::{Cell, CellComplex};
use super::faces::Polygon;
use super::lists::{Lists, around, ascending};
use super::pack::Packed;
use super::space::{Points, require_range};
use crate::error::error;
use crate::{Mesh, Result};

/// Invariant: each corner of a face is a place in `points`.
#[derive(Default)]
pub(crate) struct Surface {
    pub points: Vec<[f64; 3]>,
    /// The corners of each face, counter-clockwise as seen from its front.
    pub faces: Lists,
}

impl Surface {
    /// The complex of the faces, and how many were left out for having no area. Equal points
    /// become one vertex, and a face that is not flat or not convex becomes triangles.
    pub fn pack(self, interrupt: &Interrupt) -> Result<(Packed, usize)> {
        let (cells, degenerate) = self.into_cells(interrupt)?;
        if cells.faces.is_empty() {
            return Err(error!(File, "none of its faces has an area"));
        }
        let points = Points::new(3, cells.points.into_flattened())?;
        let mut builder = Builder::new(&points);
        for ring in cells.faces.iter() {
            interrupt.check()?;
            builder.add(ring, 2, around(ring).map(|[from, to]| [from.min(to), from.max(to)]));
        }
        Ok((Packed::of(&builder.finish(interrupt)?, interrupt)?, degenerate))
    }

    /// The vertices are numbered in the order of their first use, and so are only those in use.
    fn into_cells(self, interrupt: &Interrupt) -> Result<(Self, usize)> {
        let (mut cells, mut numbers, mut degenerate) = (Self::default(), FxHashMap::default(), 0);
        let mut add = |ring: &[u32]| {
            cells.faces.push(ring.iter().map(|&corner| {
                // Adding zero makes the two zeros one.
                let point = self.points[corner as usize].map(|part| part + 0.0);
                *numbers.entry(place(point)).or_insert_with(|| {
                    cells.points.push(point);
                    cells.points.len() as u32 - 1
                })
            }));
        };
        let at = |corner: u32| self.points[corner as usize];
        for (face, number) in self.faces.iter().zip(1..) {
            interrupt.check()?;
            let within = |error: crate::Error| error.within(format_args!("face {number}"));
            face.iter().try_for_each(|&corner| require_range(&at(corner))).map_err(within)?;
            let sides = around(face).filter(|&[from, to]| at(from) != at(to));
            let ring = Vec::from_iter(sides.map(|[from, _]| from));
            let polygon = Polygon::new(&self.points, &ring);
            let is_simple = || ascending(ring.iter().map(|&it| place(at(it)))).len() == ring.len();
            if !polygon.has_area() {
                degenerate += 1;
            } else if polygon.is_cell() && is_simple() {
                add(&ring);
            } else {
                let mut triangles = polygon.triangles().map_err(within)?;
                triangles.retain(|triangle| Polygon::new(&self.points, triangle).has_area());
                degenerate += usize::from(triangles.is_empty());
                triangles.iter().for_each(|triangle| add(triangle));
            }
        }
        Ok((cells, degenerate))
    }

    /// The top cells that are polygons, and the outside of those that are polyhedra. A complex of
    /// two dimensions lies in the xy plane.
    pub(super) fn of(complex: &CellComplex, interrupt: &Interrupt) -> Result<Self> {
        let (vectors, dimension) = (complex.vectors(), complex.dimension());
        if dimension > 3 {
            return Err(error!(Type, "it has {dimension} dimensions, and a surface has 3 at most"));
        }
        let padded = |point: &[f64]| from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
        let points = vectors.points.coordinates().chunks(dimension).map(padded).collect();
        let mut surface = Self { points, faces: Lists::default() };
        for (top, &winding) in complex.top_cells().zip(&vectors.windings) {
            interrupt.check()?;
            if top.dimension() == 2 {
                surface.faces.push(ring(top, winding));
            } else if top.dimension() == 3 {
                let centre = vectors.points.centre(top.corners());
                for facet in top.facets().filter(|facet| facet.cofacets().len() == 1) {
                    let one_way = ring(facet, false);
                    let is_outwards =
                        Polygon::new(&surface.points, &one_way).faces_away_from(&centre);
                    surface.faces.push(if is_outwards { one_way } else { ring(facet, true) });
                }
            }
        }
        Ok(surface)
    }

    /// The faces as triangles.
    pub fn mesh(&self) -> Result<Mesh> {
        let mut triangles = Vec::with_capacity(self.faces.len());
        for face in self.faces.iter() {
            triangles.extend(Polygon::new(&self.points, face).triangles()?);
        }
        Ok(Mesh { vertices: self.points.clone(), triangles })
    }
}

/// What equal points share. The bytes are turned because round numbers end in zeros, which hash badly.
fn place(point: [f64; 3]) -> [u64; 3] {
    point.map(|part| (part + 0.0).to_bits().swap_bytes())
}

/// The corners of a polygon in order, from the lowest towards its lower neighbour or else its higher.
pub(super) fn ring(polygon: Cell<'_>, towards_higher: bool) -> Vec<u32> {
    let edges = polygon.facets().map(Cell::corners);
    // Each corner is on two edges, so it has two steps, side by side.
    let steps = ascending(edges.flat_map(|ends| [[ends[0], ends[1]], [ends[1], ends[0]]]));
    let [mut before, mut corner] = steps[usize::from(towards_higher)];
    let mut ring = vec![before];
    while corner != ring[0] {
        ring.push(corner);
        let first = steps.partition_point(|&[from, _]| from < corner);
        let [_, next] = steps[first + usize::from(steps[first][1] == before)];
        (before, corner) = (corner, next);
    }
    ring
}
