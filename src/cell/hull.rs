//! The facets of a convex cell of any dimension, from its vertices, by gift wrapping.

use rustc_hash::FxHashSet;

use super::space::{Flat, Points, add_scaled, height, longest, unit};

pub(super) struct Hull<'a> {
    pub points: &'a Points,
    pub tolerance: f64,
}

/// The vertices in a hyperplane that has all others on the side of its normal.
struct Support {
    vertices: Vec<u32>,
    inwards: Vec<f64>,
}

impl Hull<'_> {
    /// The vertices of each facet, ascending as those of the cell do.
    pub fn facets(&self, cell: &[u32], dimension: usize) -> Vec<Vec<u32>> {
        if dimension == 0 {
            return Vec::new();
        } else if cell.len() == dimension + 1 {
            let without = |omitted| cell.iter().copied().filter(|&it| it != omitted).collect();
            return cell.iter().copied().map(without).collect();
        }
        let Some(first) = self.first_facet(cell, dimension) else { return Vec::new() };
        let mut seen = FxHashSet::from_iter([first.vertices.clone()]);
        let (mut pending, mut facets) = (vec![first], Vec::new());
        while let Some(facet) = pending.pop() {
            let centre = self.points.centre(&facet.vertices);
            for ridge in self.facets(&facet.vertices, dimension - 1) {
                let hinge = self.flat(&ridge, dimension - 2);
                let away = unit(hinge.offset(&centre).iter().map(|part| -part).collect());
                let next = self.turn(cell, ridge[0], &facet.inwards, &away);
                pending.extend(next.filter(|next| seen.insert(next.vertices.clone())));
            }
            facets.push(facet.vertices);
        }
        facets
    }

    /// Lays a hyperplane against the cell, and turns it until it holds a whole facet.
    fn first_facet(&self, cell: &[u32], dimension: usize) -> Option<Support> {
        let whole = self.flat(cell, dimension);
        let inwards = whole.directions().next()?.to_vec();
        let along = |vertex| height(self.points.at(vertex), self.points.at(cell[0]), &inwards);
        let lowest = cell.iter().copied().min_by(|&a, &b| along(a).total_cmp(&along(b)))?;
        let mut support = self.support(cell, lowest, inwards);
        for _ in 1..dimension {
            let mut hinge = self.flat(&support.vertices, dimension - 1);
            if hinge.dimension() == dimension - 1 {
                break;
            }
            hinge.extend(support.inwards.clone());
            let free = whole.directions().map(|direction| hinge.reject(direction.to_vec()));
            support =
                self.turn(cell, support.vertices[0], &support.inwards, &unit(longest(free)?))?;
        }
        Some(support)
    }

    /// Lifts the side `away` of a supporting hyperplane, about `pivot`, until it meets a vertex.
    fn turn(&self, cell: &[u32], pivot: u32, inwards: &[f64], away: &[f64]) -> Option<Support> {
        let origin = self.points.at(pivot);
        let place =
            |&vertex: &u32| [inwards, away].map(|to| height(self.points.at(vertex), origin, to));
        let angle = |&[up, out]: &[f64; 2]| up.atan2(out);
        let above = cell.iter().map(place).filter(|&[up, _]| up > self.tolerance);
        let [up, out] = above.min_by(|a, b| angle(a).total_cmp(&angle(b)))?;
        let mut turned = Vec::from_iter(inwards.iter().map(|part| part * out));
        add_scaled(&mut turned, -up, away);
        Some(self.support(cell, pivot, unit(turned)))
    }

    fn support(&self, cell: &[u32], pivot: u32, inwards: Vec<f64>) -> Support {
        let is_in = |&vertex: &u32| {
            height(self.points.at(vertex), self.points.at(pivot), &inwards).abs() <= self.tolerance
        };
        Support { vertices: cell.iter().copied().filter(is_in).collect(), inwards }
    }

    pub fn flat(&self, vertices: &[u32], limit: usize) -> Flat<'_> {
        Flat::through(self.points, vertices, limit, self.tolerance)
    }
}
