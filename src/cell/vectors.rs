//! All that is stored of a complex: coordinates and CCPVs.
//!
//! Invariants: the positions of a vertex, and those of one sign of a top cell, ascend and are
//! within 1 to `hyperplanes`. There is a winding for each top cell, and an equation for each
//! hyperplane or for none.

use super::ccpv::{Ccpv, Sign};
use super::lists::Lists;
use super::space::{Flat, Points, dot, flattened, length, require_range, unit};
use crate::Result;
use crate::error::error;

/// The sine of the least angle between two hyperplanes that are not parallel.
pub(super) const PARALLEL: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Vectors {
    pub points: Points,
    pub hyperplanes: usize,
    /// For each vertex, the positions of its zeros.
    pub vertices: Lists,
    /// For each top cell, the numbers of its CCPV.
    pub tops: Lists,
    /// For each top cell, whether it runs from its lowest vertex to the higher of the two beside it.
    pub windings: Vec<bool>,
    /// Each hyperplane's coefficients and constant, if they were given. A vertex may then lie on
    /// a cell's hyperplanes and yet be outside it, which only they can tell.
    pub equations: Vec<f64>,
}

impl Vectors {
    /// Finds the zeros of each point among given hyperplanes.
    pub fn against(
        hyperplanes: &[impl AsRef<[f64]>],
        points: Points,
        tops: &[Ccpv],
    ) -> Result<Self> {
        let (dimension, count) = (points.dimension(), hyperplanes.len());
        let equations = flattened(hyperplanes, dimension + 1, "hyperplane")?;
        require_range(&equations)?;
        let scales = equations.chunks(dimension + 1).map(|row| length(&row[..dimension]));
        let scales = Vec::from_iter(scales);
        if let Some(number) = scales.iter().position(|&scale| scale == 0.0) {
            return Err(error!(Arithmetic, "the coefficients of hyperplane {number} are all 0"));
        }
        let (vertices, windings) = (Lists::default(), vec![false; tops.len()]);
        let mut vectors = Self {
            points,
            hyperplanes: count,
            vertices,
            tops: Lists::default(),
            windings,
            equations,
        };
        for (number, top) in tops.iter().enumerate() {
            if let Some(beyond) = top.0[3..].iter().find(|&&position| position as usize > count) {
                return Err(error!(
                    Misuse,
                    "top cell {number} has a sign at {beyond}, and there are {count} hyperplanes"
                ));
            }
            vectors.tops.push(top.0.iter().copied());
        }
        let all = Vec::from_iter(0..vectors.points.len() as u32);
        let tolerance = vectors.points.tolerance(&all);
        for vertex in all {
            let zeros = (1..).zip(&scales).filter(|&(position, scale)| {
                vectors.value(position, vertex).abs() <= tolerance * scale
            });
            let zeros = Vec::from_iter(zeros.map(|(position, _)| position));
            vectors.vertices.push(zeros);
        }
        Ok(vectors)
    }

    /// Whether a vertex is on one side of a hyperplane or in it, as far as the equations tell.
    pub fn allows(&self, position: u32, side: Sign, vertex: u32) -> bool {
        self.equations.is_empty()
            || self.vertices[vertex as usize].binary_search(&position).is_ok()
            || (self.value(position, vertex) > 0.0) == (side == Sign::Plus)
    }

    /// The dimension of what some hyperplanes share. Those without equations are independent.
    pub fn dimension_within(&self, positions: &[u32]) -> usize {
        let dimension = self.points.dimension();
        if self.equations.is_empty() {
            return dimension.saturating_sub(positions.len());
        }
        let origin = vec![0.0; dimension];
        let mut normals = Flat::point(&origin);
        for &position in positions {
            let new = normals.reject(unit(self.equation(position)[..dimension].to_vec()));
            if length(&new) > PARALLEL {
                normals.extend(new);
            }
        }
        dimension.saturating_sub(normals.dimension())
    }

    fn equation(&self, position: u32) -> &[f64] {
        let width = self.points.dimension() + 1;
        &self.equations[(position as usize - 1) * width..][..width]
    }

    fn value(&self, position: u32, vertex: u32) -> f64 {
        let equation = self.equation(position);
        dot(equation, self.points.at(vertex)) + equation[self.points.dimension()]
    }
}
