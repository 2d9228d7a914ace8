//! From a tuple to its solid.

use std::sync::Arc;

use xquel_storage::{Reader, TupleRef};

use super::graph::Graph;
use super::ifc::{Products, is_product};
use super::plan::Plan;
use super::{Cache, Solid, schedule};
use crate::Result;

/// Evaluates the parts and shapes of one snapshot, of which every reader that it is given must be.
pub(crate) struct Evaluator {
    cache: Arc<Cache>,
    pub graph: Graph,
    pub products: Products,
}

impl Evaluator {
    pub fn new(cache: Arc<Cache>) -> Self {
        Self { cache, graph: Graph::default(), products: Products::default() }
    }

    /// The solid of a part, a shape or a product. That of a 2D shape is empty.
    pub fn solid(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Solid> {
        if is_product(reader, tuple) {
            return self.products.whole(reader, tuple);
        }
        let root = self.graph.node(reader, tuple)?;
        let geometry = match self.cache.get(self.graph[root].key) {
            Some(geometry) => geometry,
            None => {
                let plan = Plan::new(&self.graph, &self.cache, root);
                schedule::run(plan, &self.graph, &self.cache, reader)?
            }
        };
        Ok(geometry.into_solid())
    }

    /// A part's shape, or a shape's operands. A product has none.
    pub fn operands(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Vec<TupleRef>> {
        if is_product(reader, tuple) {
            return Ok(Vec::new());
        }
        self.graph.operands(reader, tuple)
    }
}
