//! Recovers the incidence graph of all cells from the CCPVs.
//!
//! A vertex belongs to a top cell if it is on as many of the cell's hyperplanes as the space has
//! dimensions, among them all that the cell lies in, and is not outside the others. The facets of a
//! cell are then the greatest sets of its vertices that share one more zero, and so on down.
//!
//! Invariant: a cell of dimension k has more than k vertices and facets, an edge has two, and the
//! facets of any higher cell close around it. Vectors that say otherwise are an error.

use xquel_storage::Interrupt;

use super::ccpv::{Sign, groups};
use super::lists::{Distinct, Lists, ascending, shared};
use super::vectors::Vectors;
use crate::error::error;
use crate::{Error, Result};

/// The most cells of all dimensions together.
const MAX_CELLS: usize = 50_000_000;

pub(super) struct Incidence {
    /// By dimension, up to that of the space.
    pub levels: Vec<Level>,
    /// The dimension of each top cell, and its number in that level.
    pub tops: Vec<(usize, u32)>,
}

/// The cells of one dimension.
#[derive(Default)]
pub(super) struct Level {
    /// The vertices of each, ascending.
    pub vertices: Lists,
    pub facets: Lists,
    /// The cells of which each is a facet.
    pub cofacets: Lists,
    /// Which top cell each is.
    pub tops: Vec<Option<u32>>,
}

struct Recovery<'a> {
    interrupt: &'a Interrupt,
    /// By dimension: the vertices of each cell, and its facets.
    levels: Vec<(Distinct, Lists)>,
    cells: usize,
}

/// The vertices of a top cell, and for each the bounding hyperplanes that it is on.
#[derive(Default)]
struct Corners {
    vertices: Vec<u32>,
    zeros: Lists,
}

impl Incidence {
    pub fn recover(vectors: &Vectors, interrupt: &Interrupt) -> Result<Self> {
        let on_hyperplane = vectors.vertices.transposed(vectors.hyperplanes + 1);
        let levels = (0..=vectors.points.dimension()).map(|_| Default::default()).collect();
        let mut recovery = Recovery { interrupt, levels, cells: 0 };
        for vertex in 0..vectors.points.len() as u32 {
            recovery.levels[0].0.lists.push([vertex]);
            recovery.levels[0].1.push([]);
        }
        let mut tops = Vec::with_capacity(vectors.tops.len());
        for (number, vector) in vectors.tops.iter().enumerate() {
            interrupt.check()?;
            let corners = Corners::find(vectors, &on_hyperplane, vector);
            let dimension = vectors.dimension_within(groups(vector)[2]);
            let cell = recovery.cell(&corners, &corners.vertices, dimension, true)?;
            tops.push((dimension, cell.ok_or_else(|| not_a_cell(number))?));
        }
        let mut levels = Vec::from_iter(recovery.levels.into_iter().map(|(cells, facets)| Level {
            tops: vec![None; facets.len()],
            vertices: cells.lists,
            facets,
            cofacets: Lists::default(),
        }));
        let nothing = Lists::default();
        for dimension in 0..levels.len() {
            let above = levels.get(dimension + 1).map_or(&nothing, |above| &above.facets);
            levels[dimension].cofacets = above.transposed(levels[dimension].vertices.len());
        }
        for (&(dimension, cell), top) in tops.iter().zip(0..) {
            levels[dimension].tops[cell as usize] = Some(top);
        }
        Ok(Self { levels, tops })
    }
}

pub(super) fn not_a_cell(number: usize) -> Error {
    error!(
        Arithmetic,
        "top cell {number} is not a bounded convex cell with its vertices as corners"
    )
}

impl Corners {
    fn find(vectors: &Vectors, on_hyperplane: &Lists, vector: &[u32]) -> Self {
        let [plus, minus, within] = groups(vector);
        let bounding = ascending(plus.iter().chain(minus).copied());
        let on = |&position: &u32| &on_hyperplane[position as usize];
        let candidates = match within.iter().map(on).min_by_key(|vertices| vertices.len()) {
            Some(fewest) => fewest.to_vec(),
            None => ascending(bounding.iter().flat_map(on).copied()),
        };
        let mut corners = Self::default();
        for vertex in candidates {
            let zeros = &vectors.vertices[vertex as usize];
            let is_on = |side, positions: &[u32]| {
                positions.iter().all(|&position| vectors.allows(position, side, vertex))
            };
            if shared(zeros, within).count() == within.len()
                && shared(zeros, &bounding).count() + within.len() >= vectors.points.dimension()
                && (vectors.equations.is_empty()
                    || is_on(Sign::Plus, plus) && is_on(Sign::Minus, minus))
            {
                corners.vertices.push(vertex);
                corners.zeros.push(shared(zeros, &bounding));
            }
        }
        corners
    }

    /// The vertices of each facet of a face.
    fn facets(&self, face: &[u32], dimension: usize) -> Lists {
        let zeros = ascending(face.iter().flat_map(|&vertex| {
            let place = self.vertices.partition_point(|&other| other < vertex);
            self.zeros[place].iter().map(move |&position| (position, vertex))
        }));
        let vertices = Vec::from_iter(zeros.iter().map(|&(_, vertex)| vertex));
        let mut rest = &vertices[..];
        let sets = zeros.chunk_by(|left, right| left.0 == right.0);
        let sets = sets.filter_map(|set| rest.split_off(..set.len()));
        let sets = ascending(sets.filter(|set| (dimension..face.len()).contains(&set.len())));
        // Up to three dimensions, only a facet has so many vertices.
        let is_greatest = |set: &[u32]| {
            let holds =
                |other: &&[u32]| other.len() > set.len() && shared(set, other).count() == set.len();
            dimension <= 3 || !sets.iter().any(holds)
        };
        let mut facets = Lists::default();
        for set in sets.iter().filter(|set| is_greatest(set)) {
            facets.push(set.iter().copied());
        }
        facets
    }
}

impl Recovery<'_> {
    /// The number of a face of a top cell, which is added with its own faces if it is new.
    /// There is none if the vertices make no cell.
    fn cell(
        &mut self,
        corners: &Corners,
        vertices: &[u32],
        dimension: usize,
        is_top: bool,
    ) -> Result<Option<u32>> {
        // Equal top cells stay apart, as do the two sides of a sheet.
        if let Some(known) = self.levels[dimension].0.find(vertices).filter(|_| !is_top) {
            return Ok(Some(known));
        }
        self.interrupt.check()?;
        let facets = match (dimension, vertices) {
            (0, &[vertex]) => return Ok(Some(vertex)),
            (1, [_, _]) => vertices.to_vec(),
            (0 | 1, _) => return Ok(None),
            _ => {
                let sets = corners.facets(vertices, dimension);
                let facets = sets.iter().map(|set| self.cell(corners, set, dimension - 1, false));
                match facets.collect::<Result<Option<Vec<_>>>>()? {
                    Some(facets) if self.closes(&facets, dimension) => facets,
                    _ => return Ok(None),
                }
            }
        };
        self.cells += 1;
        if self.cells > MAX_CELLS {
            return Err(error!(Limit, "it has more cells than the limit of {MAX_CELLS}"));
        }
        let (cells, bounds) = &mut self.levels[dimension];
        bounds.push(facets);
        Ok(Some(if is_top {
            cells.lists.push(vertices.iter().copied())
        } else {
            cells.add(vertices)
        }))
    }

    /// Whether facets meet in twos at each of their own.
    fn closes(&self, facets: &[u32], dimension: usize) -> bool {
        let below = &self.levels[dimension - 1].1;
        let mut ridges = Vec::from_iter(facets.iter().flat_map(|&facet| &below[facet as usize]));
        ridges.sort_unstable();
        facets.len() > dimension && ridges.chunk_by(PartialEq::eq).all(|uses| uses.len() == 2)
    }
}
