//! A complex as a value, and its cells as nodes of the incidence graph.

use std::fmt;
use std::sync::{Arc, OnceLock};

use xquel_storage::Interrupt;

use super::build::Builder;
use super::ccpv::Ccpv;
use super::hull::Hull;
use super::incidence::{Incidence, Level, not_a_cell};
use super::lists::ascending;
use super::locate::Locator;
use super::space::Points;
use super::vectors::Vectors;
use crate::Result;
use crate::error::error;

/// A set of bounded convex cells: the *top cells* that it is given, and all their faces.
///
/// It is cheap to clone, and no edit of a database changes it. Cells meet where they share
/// vertices. Nothing checks that they do not also cross.
#[derive(Clone)]
pub struct CellComplex(Arc<Inner>);

struct Inner {
    vectors: Vectors,
    incidence: Incidence,
    locator: OnceLock<Locator>,
}

/// A cell of any dimension: a node of the incidence graph.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    levels: &'a [Level],
    dimension: usize,
    number: usize,
}

impl CellComplex {
    /// The complex of some top cells, each given as the numbers of its corners among `points`.
    /// They may differ in dimension. A polygon whose corners are in order keeps its orientation.
    ///
    /// It fails if the points differ in dimension or lie beyond a limit, if a number is not that
    /// of a point, or if a cell lists a point that is not a corner of it.
    pub fn from_cells(points: &[impl AsRef<[f64]>], cells: &[impl AsRef<[usize]>]) -> Result<Self> {
        let points = Points::from_rows(points)?;
        let (mut builder, count) = (Builder::new(&points), points.len());
        for (number, cell) in cells.iter().map(AsRef::as_ref).enumerate() {
            if let Some(beyond) = cell.iter().find(|&&vertex| vertex >= count) {
                return Err(error!(Misuse, "top cell {number} has point {beyond}, of {count}"));
            }
            let corners = Vec::from_iter(cell.iter().map(|&vertex| vertex as u32));
            let vertices = ascending(corners.iter().copied());
            if vertices.is_empty() {
                return Err(not_a_cell(number));
            }
            let hull = Hull { points: &points, tolerance: points.tolerance(&vertices) };
            let dimension = hull.flat(&vertices, points.dimension()).dimension();
            builder.add(&corners, dimension, hull.facets(&vertices, dimension));
        }
        let interrupt = Interrupt::default();
        let complex = Self::recover(builder.finish(&interrupt)?, &interrupt)?;
        let differs = |(top, given): (Cell<'_>, &[usize])| top.corners().len() != given.len();
        let wrong = complex.top_cells().zip(cells.iter().map(AsRef::as_ref)).position(differs);
        wrong.map_or(Ok(complex), |number| Err(not_a_cell(number)))
    }

    /// The complex whose top cells have these signs against `hyperplanes`, and their corners among
    /// `points`. The hyperplane `[a, b, c]` is ax + by + c = 0, and has its positive side where that
    /// is greater. Each point is tested against each hyperplane.
    ///
    /// It fails if the numbers do not fit one dimension or lie beyond a limit, or if a top cell is
    /// empty, is unbounded or lacks a corner.
    pub fn from_vectors(
        points: &[impl AsRef<[f64]>],
        hyperplanes: &[impl AsRef<[f64]>],
        cells: &[Ccpv],
    ) -> Result<Self> {
        let vectors = Vectors::against(hyperplanes, Points::from_rows(points)?, cells)?;
        Self::recover(vectors, &Interrupt::default())
    }

    pub(super) fn recover(vectors: Vectors, interrupt: &Interrupt) -> Result<Self> {
        let incidence = Incidence::recover(&vectors, interrupt)?;
        Ok(Self(Arc::new(Inner { vectors, incidence, locator: OnceLock::new() })))
    }

    pub(super) fn vectors(&self) -> &Vectors {
        &self.0.vectors
    }

    /// The dimension of the space: how many coordinates a point has.
    pub fn dimension(&self) -> usize {
        self.vectors().points.dimension()
    }

    /// How many hyperplanes there are, which is the length of each CPV.
    pub fn hyperplanes(&self) -> usize {
        self.vectors().hyperplanes
    }

    /// The coordinates of a vertex, if there is one of that number.
    pub fn point(&self, vertex: usize) -> Option<&[f64]> {
        let points = &self.vectors().points;
        (vertex < points.len()).then(|| points.at(vertex as u32))
    }

    /// The CCPV of a vertex, if there is one of that number: the positions of its zeros.
    pub fn vertex_vector(&self, vertex: usize) -> Option<&[u32]> {
        self.vectors().vertices.get(vertex)
    }

    /// The CCPV of a top cell, if there is one of that number.
    pub fn cell_vector(&self, top: usize) -> Option<Ccpv> {
        self.vectors().tops.get(top).map(|numbers| Ccpv(numbers.to_vec()))
    }

    /// All the cells of one dimension. Those of dimension 0 are the points, in their order.
    pub fn cells(&self, dimension: usize) -> impl ExactSizeIterator<Item = Cell<'_>> {
        let levels = &self.0.incidence.levels;
        let count = levels.get(dimension).map_or(0, |level| level.vertices.len());
        (0..count).map(move |number| Cell { levels, dimension, number })
    }

    /// The top cells, in the order in which they were given.
    pub fn top_cells(&self) -> impl ExactSizeIterator<Item = Cell<'_>> {
        self.0.incidence.tops.iter().map(|&place| self.cell(place))
    }

    /// The top cell of a number, if there is one.
    pub fn top_cell(&self, top: usize) -> Option<Cell<'_>> {
        self.0.incidence.tops.get(top).map(|&place| self.cell(place))
    }

    fn cell(&self, (dimension, number): (usize, u32)) -> Cell<'_> {
        Cell { levels: &self.0.incidence.levels, dimension, number: number as usize }
    }

    /// The top cells that share a facet with one, ascending, if there is one of that number.
    pub fn adjacent(&self, top: usize) -> Option<Vec<usize>> {
        let neighbours = self.top_cell(top)?.facets().flat_map(Cell::cofacets);
        Some(ascending(neighbours.filter_map(Cell::top).filter(|&other| other != top)))
    }

    /// The top cells that contain a point or have it on their boundary, ascending. A point within
    /// a billionth of the complex's size counts.
    ///
    /// It fails if the point is of another dimension.
    pub fn locate(&self, point: &[f64]) -> Result<Vec<usize>> {
        let (given, needed) = (point.len(), self.dimension());
        if given != needed {
            return Err(error!(Type, "the point has {given} coordinates, and needs {needed}"));
        }
        Ok(self.0.locator.get_or_init(|| Locator::new(self)).locate(self, point))
    }
}

impl<'a> Cell<'a> {
    /// 0 for a vertex, 1 for an edge, 2 for a polygon and so on.
    pub fn dimension(self) -> usize {
        self.dimension
    }

    /// Its place among the [`cells`](CellComplex::cells) of its dimension.
    pub fn number(self) -> usize {
        self.number
    }

    /// Its place among the [`top_cells`](CellComplex::top_cells), if it is one.
    pub fn top(self) -> Option<usize> {
        self.level().tops[self.number].map(|top| top as usize)
    }

    /// The numbers of its vertices, ascending.
    pub fn vertices(self) -> impl ExactSizeIterator<Item = usize> + 'a {
        self.corners().iter().map(|&vertex| vertex as usize)
    }

    /// The cells, one dimension lower, that bound it.
    pub fn facets(self) -> impl ExactSizeIterator<Item = Self> {
        self.among(&self.level().facets[self.number], self.dimension.saturating_sub(1))
    }

    /// The cells, one dimension higher, that it bounds.
    pub fn cofacets(self) -> impl ExactSizeIterator<Item = Self> {
        self.among(&self.level().cofacets[self.number], self.dimension + 1)
    }

    pub(super) fn corners(self) -> &'a [u32] {
        &self.level().vertices[self.number]
    }

    fn level(self) -> &'a Level {
        &self.levels[self.dimension]
    }

    fn among(self, numbers: &'a [u32], dimension: usize) -> impl ExactSizeIterator<Item = Self> {
        numbers.iter().map(move |&number| Self { dimension, number: number as usize, ..self })
    }
}

impl fmt::Debug for CellComplex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = Vec::from_iter((0..=self.dimension()).map(|k| self.cells(k).len()));
        f.debug_struct("CellComplex").field("cells", &cells).finish_non_exhaustive()
    }
}

impl fmt::Debug for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Cell");
        fields.field("dimension", &self.dimension).field("vertices", &self.corners()).finish()
    }
}
