//! From cells with known facets to hyperplanes and CCPVs.
//!
//! A cell lies in hyperplanes of its own, as many as it lacks dimensions. A facet is bounded by the
//! hyperplane that a neighbour lies in, where that is at an angle, and otherwise by one across the
//! cell, which the neighbours share. A hyperplane's positive side is that of the first cell it bounds.
//!
//! Invariant: the zeros of a hyperplane are the vertices of the one cell or facet that it was made
//! for, and a cell shares just one facet with each that bounds it. So recovery needs no arithmetic,
//! and gives the same cells whatever the rounding of their coordinates.

use xquel_storage::Interrupt;

use super::ccpv::{Ccpv, Sign};
use super::lists::{Distinct, Lists, ascending, shared};
use super::space::{Flat, Points, dot, unit};
use super::vectors::{PARALLEL, Vectors};
use crate::Result;

/// How many of the cells at a facet are asked for their hyperplane. Thousands may meet there.
const LENDERS: usize = 3;

pub(super) struct Builder<'a> {
    points: &'a Points,
    /// The vertices of each cell, ascending.
    cells: Lists,
    dimensions: Vec<usize>,
    windings: Vec<bool>,
    /// The facets of each cell, as numbers in `facets`.
    bounds: Lists,
    facets: Distinct,
    /// For each cell, the normal of its hyperplane if it lies in just one, and otherwise zeros.
    normals: Vec<f64>,
}

/// The hyperplanes, in the order of their first use, which keeps a cell's positions close together.
struct Hyperplanes {
    zeros: Lists,
    normals: Vec<f64>,
    /// Whether its normal points to its positive side, once it has bounded a cell.
    is_upright: Vec<Option<bool>>,
    of_cell: Vec<Option<u32>>,
    across_facet: Vec<Option<u32>>,
}

impl<'a> Builder<'a> {
    pub fn new(points: &'a Points) -> Self {
        let (cells, dimensions, windings, bounds, facets, normals) = Default::default();
        Self { points, cells, dimensions, windings, bounds, facets, normals }
    }

    /// Adds a top cell, whose corners are in the order of its winding. A facet's vertices ascend.
    pub fn add(
        &mut self,
        corners: &[u32],
        dimension: usize,
        facets: impl IntoIterator<Item = impl AsRef<[u32]>>,
    ) {
        let (space, count) = (self.points.dimension(), corners.len());
        let lowest = (0..count).min_by_key(|&place| corners[place]).unwrap_or(0);
        self.windings.push(corners[(lowest + 1) % count] > corners[(lowest + count - 1) % count]);
        self.cells.push(ascending(corners.iter().copied()));
        self.dimensions.push(dimension);
        self.bounds.push(facets.into_iter().map(|facet| {
            self.facets.find(facet.as_ref()).unwrap_or_else(|| self.facets.add(facet.as_ref()))
        }));
        if dimension + 1 == space {
            self.normals.extend(Flat::through(self.points, corners, dimension, 0.0).normal());
        }
        self.normals.resize(self.cells.len() * space, 0.0);
    }

    pub fn finish(self, interrupt: &Interrupt) -> Result<Vectors> {
        let users = self.bounds.transposed(self.facets.lists.len());
        let mut hyperplanes = Hyperplanes {
            zeros: Lists::default(),
            normals: Vec::new(),
            is_upright: Vec::new(),
            of_cell: vec![None; self.cells.len()],
            across_facet: vec![None; users.len()],
        };
        // Positions are from 1.
        hyperplanes.add(&[], &vec![0.0; self.points.dimension()]);
        let (mut tops, mut signs) = (Lists::default(), Vec::new());
        for (cell, vertices) in self.cells.iter().enumerate() {
            signs.clear();
            for lacking in 0..self.points.dimension() - self.dimensions[cell] {
                let position = match lacking {
                    0 => self.hyperplane_of(cell, &mut hyperplanes),
                    _ => hyperplanes.add(vertices, self.normal(cell)),
                };
                signs.push((Sign::Zero, position));
            }
            let centre = self.points.centre(vertices);
            for facet in self.bounds[cell].iter().map(|&facet| facet as usize) {
                interrupt.check()?;
                signs.push(self.bound(cell, &centre, facet, &users[facet], &mut hyperplanes));
            }
            signs.sort_unstable_by_key(|&(_, position)| position);
            tops.push(Ccpv::of(signs.iter().copied()).0);
        }
        Ok(Vectors {
            points: self.points.clone(),
            hyperplanes: hyperplanes.zeros.len() - 1,
            vertices: hyperplanes.zeros.transposed(self.points.len()),
            tops,
            windings: self.windings,
            equations: Vec::new(),
        })
    }

    /// The hyperplane that bounds a cell at a facet, and the cell's side of it.
    fn bound(
        &self,
        cell: usize,
        centre: &[f64],
        facet: usize,
        users: &[u32],
        hyperplanes: &mut Hyperplanes,
    ) -> (Sign, u32) {
        let vertices = &self.facets.lists[facet];
        let flat = Flat::through(self.points, vertices, self.dimensions[cell] - 1, 0.0);
        let inwards = unit(flat.offset(centre));
        let crosses = |normal: &[f64]| dot(normal, &inwards).abs() > PARALLEL;
        let lender = users.iter().take(LENDERS).map(|&user| user as usize).find(|&user| {
            let mut common = shared(&self.cells[user], &self.cells[cell]);
            user != cell && crosses(self.normal(user)) && common.nth(vertices.len()).is_none()
        });
        let position = match (lender, hyperplanes.across_facet[facet]) {
            (Some(lender), _) => self.hyperplane_of(lender, hyperplanes),
            (None, Some(across)) if crosses(hyperplanes.normal(across)) => across,
            _ => hyperplanes.add(vertices, &inwards),
        };
        if lender.is_none() {
            hyperplanes.across_facet[facet] = Some(position);
        }
        let is_above = dot(hyperplanes.normal(position), &inwards) > 0.0;
        let is_upright = *hyperplanes.is_upright[position as usize].get_or_insert(is_above);
        (if is_above == is_upright { Sign::Plus } else { Sign::Minus }, position)
    }

    fn hyperplane_of(&self, cell: usize, hyperplanes: &mut Hyperplanes) -> u32 {
        let known = hyperplanes.of_cell[cell];
        let position =
            known.unwrap_or_else(|| hyperplanes.add(&self.cells[cell], self.normal(cell)));
        *hyperplanes.of_cell[cell].insert(position)
    }

    fn normal(&self, cell: usize) -> &[f64] {
        &self.normals[cell * self.points.dimension()..][..self.points.dimension()]
    }
}

impl Hyperplanes {
    fn add(&mut self, zeros: &[u32], normal: &[f64]) -> u32 {
        self.normals.extend(normal);
        self.is_upright.push(None);
        self.zeros.push(zeros.iter().copied())
    }

    fn normal(&self, position: u32) -> &[f64] {
        let dimension = self.normals.len() / self.zeros.len();
        &self.normals[position as usize * dimension..][..dimension]
    }
}
