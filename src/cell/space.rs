//! Points and flats in a space of any dimension.

use crate::Result;
use crate::error::error;

/// A cell of dimension k has at least 2^k faces, all of which are in the incidence graph.
const MAX_DIMENSION: usize = 20;
/// As for solids. No product of coordinates overflows.
const MAX_COORDINATE: f64 = 1e30;
/// The part of a figure's size within which a point lies on it.
const NEAR: f64 = 1e-9;
/// The error of a coordinate, as a share of the greatest one.
pub(super) const ROUNDING: f64 = 1e-14;

/// Invariant: the dimension and the coordinates are within their limits.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Points {
    dimension: usize,
    coordinates: Vec<f64>,
}

impl Points {
    pub fn new(dimension: usize, coordinates: Vec<f64>) -> Result<Self> {
        if !(1..=MAX_DIMENSION).contains(&dimension) {
            return Err(error!(Limit, "a dimension is 1 to {MAX_DIMENSION}, not {dimension}"));
        }
        require_range(&coordinates)?;
        Ok(Self { dimension, coordinates })
    }

    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self> {
        let first = rows.first().ok_or_else(|| error!(Misuse, "a complex needs a point"))?;
        let dimension = first.as_ref().len();
        Self::new(dimension, flattened(rows, dimension, "point")?)
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn len(&self) -> usize {
        self.coordinates.len() / self.dimension
    }

    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    pub fn at(&self, vertex: u32) -> &[f64] {
        &self.coordinates[vertex as usize * self.dimension..][..self.dimension]
    }

    /// The mean of some vertices, which is inside the cell that they span.
    pub fn centre(&self, vertices: &[u32]) -> Vec<f64> {
        let mut centre = vec![0.0; self.dimension];
        for &vertex in vertices {
            add_scaled(&mut centre, 1.0 / vertices.len() as f64, self.at(vertex));
        }
        centre
    }

    /// The least and the greatest coordinate of some vertices.
    pub fn range(&self, vertices: &[u32], axis: usize) -> [f64; 2] {
        let along = vertices.iter().map(|&vertex| self.at(vertex)[axis]);
        along.fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at), high.max(at)])
    }

    /// The distance within which a point lies on a figure of these vertices.
    pub fn tolerance(&self, vertices: &[u32]) -> f64 {
        let ranges = (0..self.dimension).map(|axis| self.range(vertices, axis));
        ranges
            .map(|[low, high]| NEAR * (high - low) + ROUNDING * high.max(-low))
            .fold(0.0, f64::max)
    }
}

pub(super) fn require_range(numbers: &[f64]) -> Result<()> {
    match numbers.iter().find(|number| number.is_nan() || number.abs() > MAX_COORDINATE) {
        Some(far) => Err(error!(Limit, "the number {far:e} is not within ±{MAX_COORDINATE:e}")),
        None => Ok(()),
    }
}

/// The numbers of rows that must each have `length`.
pub(super) fn flattened(rows: &[impl AsRef<[f64]>], length: usize, what: &str) -> Result<Vec<f64>> {
    let rows = rows.iter().map(AsRef::as_ref);
    match rows.clone().enumerate().find(|(_, row)| row.len() != length) {
        Some((number, row)) => {
            Err(error!(Misuse, "{what} {number} has {} numbers, and needs {length}", row.len()))
        }
        None => Ok(rows.flatten().copied().collect()),
    }
}

/// A point, a line, a plane and so on: an origin, and orthonormal directions.
pub(super) struct Flat<'a> {
    origin: &'a [f64],
    basis: Vec<f64>,
}

impl<'a> Flat<'a> {
    pub fn point(origin: &'a [f64]) -> Self {
        Self { origin, basis: Vec::new() }
    }

    /// The least flat, of at most `limit` dimensions, that some vertices are within `tolerance` of.
    pub fn through(points: &'a Points, vertices: &[u32], limit: usize, tolerance: f64) -> Self {
        let mut flat = Self::point(points.at(vertices[0]));
        while flat.dimension() < limit {
            let offsets = vertices[1..].iter().map(|&vertex| flat.offset(points.at(vertex)));
            match longest(offsets) {
                Some(offset) if length(&offset) > tolerance => flat.extend(offset),
                _ => break,
            }
        }
        flat
    }

    pub fn dimension(&self) -> usize {
        self.basis.len() / self.origin.len()
    }

    pub fn directions(&self) -> impl Iterator<Item = &[f64]> {
        self.basis.chunks_exact(self.origin.len())
    }

    /// Adds a direction that does not lie in the flat.
    pub fn extend(&mut self, direction: Vec<f64>) {
        self.basis.extend(unit(self.reject(direction)));
    }

    /// The shortest way from the flat to a point.
    pub fn offset(&self, point: &[f64]) -> Vec<f64> {
        self.reject(point.iter().zip(self.origin).map(|(to, from)| to - from).collect())
    }

    /// The part of a vector that is at right angles to the flat.
    pub fn reject(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for direction in self.directions() {
            let along = dot(&vector, direction);
            add_scaled(&mut vector, -along, direction);
        }
        vector
    }

    /// A unit vector at right angles to the flat.
    pub fn normal(&self) -> Vec<f64> {
        let axes = 0..self.origin.len();
        let axis = |axis| axes.clone().map(|other| f64::from(other == axis)).collect();
        unit(longest(axes.clone().map(|number| self.reject(axis(number)))).unwrap_or_default())
    }
}

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

pub(super) fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// How far `point` is beyond `origin`, in a direction.
pub(super) fn height(point: &[f64], origin: &[f64], direction: &[f64]) -> f64 {
    point.iter().zip(origin).zip(direction).map(|((to, from), along)| (to - from) * along).sum()
}

/// The vector at length 1. The zero vector stays as it is.
pub(super) fn unit(mut vector: Vec<f64>) -> Vec<f64> {
    let length = length(&vector);
    if length > 0.0 {
        vector.iter_mut().for_each(|part| *part /= length);
    }
    vector
}

pub(super) fn longest(vectors: impl Iterator<Item = Vec<f64>>) -> Option<Vec<f64>> {
    vectors.max_by(|left, right| dot(left, left).total_cmp(&dot(right, right)))
}

pub(super) fn add_scaled(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, part)| *sum += factor * part);
}
