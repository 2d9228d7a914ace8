//! Solids: what the tuples of the ASM model stand for.
//!
//! One evaluation, from the top down:
//!
//! - `relations` says which relations are shapes, and `shape` what one tuple's values mean;
//! - `graph` reads a part's tuples into nodes, each named by a hash of all that it contains;
//! - `plan` picks the nodes that the `cache` lacks, and `schedule` computes them in parallel;
//! - `geometry` is the arithmetic, on the kernel manifold-rust, and `value` the result.
//!
//! An IFC product takes another way, through `ifc`, to a solid that may be of several `pieces`.
//! A node of a product `tree` has a piece for each part. A `recipe` cuts or moves any of these.
//!
//! Invariant: a node's key depends on content alone, never on Tids or time. So the cache is exact
//! after any edit or abort, and nothing is ever invalidated.

mod cache;
mod define;
mod evaluator;
mod functions;
mod geometry;
pub(crate) mod graph;
pub(crate) mod ifc;
mod mesh;
mod moments;
mod pieces;
mod plan;
mod recipe;
pub(crate) mod relations;
mod schedule;
pub(crate) mod shape;
mod tree;
mod value;

use std::sync::Arc;

use crate::{Database, Result, TupleRef};

pub(crate) use cache::Cache;
pub(crate) use define::{create_missing, define_schema};
pub(crate) use evaluator::Evaluator;
pub(crate) use functions::SolidLibrary;
pub(crate) use geometry::{polyhedron, verify};
pub use mesh::Mesh;
pub use value::Solid;

/// Evaluating solids.
impl Database {
    /// The solid of a part, a shape, an IFC product or a node of a [product tree](crate::product).
    /// A shape that an earlier call computed is not computed again.
    ///
    /// It fails, naming the tuples, if a part has no shape, has two or is defined through itself, if
    /// a shape's values describe no solid, or if the solid lies beyond a limit. It fails for an IFC product
    /// that has no body, or one of which something cannot be built.
    pub fn solid(&self, tuple: TupleRef) -> Result<Solid> {
        self.interrupt.clear();
        Evaluator::new(Arc::clone(&self.solids)).solid(&mut self.reader()?, tuple)
    }

    /// How many shapes all connections have computed, rather than remembered, since the database
    /// was opened.
    pub fn shapes_computed(&self) -> u64 {
        self.solids.computed()
    }
}
