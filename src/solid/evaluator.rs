//! From a tuple to its solid.

use std::sync::Arc;

use xquel_storage::{Reader, TupleRef};

use super::graph::{Graph, NodeId};
use super::ifc::instance::is_a;
use super::ifc::{Products, is_product};
use super::plan::Plan;
use super::tree::Assemblies;
use super::{Cache, Solid, schedule};
use crate::error::error;
use crate::product::node::Node;
use crate::{Error, ErrorKind, Result};

/// The entities of STEP that have a shape, or are one.
const STEP_SHAPES: [&str; 4] =
    ["Step_product", "Step_product_definition", "Step_representation", "Step_representation_item"];

/// Evaluates the parts and shapes of one snapshot, of which every reader that it is given must be.
pub(crate) struct Evaluator {
    cache: Arc<Cache>,
    pub graph: Graph,
    pub products: Products,
    pub(super) trees: Assemblies,
}

impl Evaluator {
    pub fn new(cache: Arc<Cache>) -> Self {
        Self {
            cache,
            graph: Graph::default(),
            products: Products::default(),
            trees: Assemblies::default(),
        }
    }

    /// The solid of a part, a shape, an IFC product or a node of a tree. That of a 2D shape is empty.
    pub fn solid(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Solid> {
        match Node::of(reader, tuple) {
            Some(node) => self.tree(reader, node),
            None => self.shape(reader, tuple),
        }
    }

    /// The solid of anything but a node of a tree.
    pub(super) fn shape(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Solid> {
        if is_product(reader, tuple) {
            return self.products.whole(reader, tuple);
        }
        let root = self.node(reader, tuple)?;
        let geometry = match self.cache.get(self.graph[root].key) {
            Some(geometry) => geometry,
            None => {
                let plan = Plan::new(&self.graph, &self.cache, root);
                schedule::run(plan, &self.graph, &self.cache, reader)?
            }
        };
        Ok(geometry.into_solid())
    }

    /// The node of the graph for a part or a shape.
    pub fn node(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<NodeId> {
        self.graph.node(reader, tuple).map_err(|error| {
            let is_any = |entity| is_a(reader.catalog(), tuple, entity);
            if error.kind() == ErrorKind::NotFound && STEP_SHAPES.into_iter().any(is_any) {
                return unmeshed(&reader.catalog().label(tuple).to_string());
            }
            error
        })
    }

    /// A part's shape, a shape's operands, or what lies below a node. An IFC product has none.
    pub fn operands(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Vec<TupleRef>> {
        match Node::of(reader, tuple) {
            Some(node) => self.links(reader, node),
            None if is_product(reader, tuple) => Ok(Vec::new()),
            None => self.graph.operands(reader, tuple),
        }
    }
}

/// The refusal to measure something whose shape is in a STEP file.
pub(super) fn unmeshed(title: &str) -> Error {
    error!(NotFound, "{title} has no mesh: meshing STEP's curved B-reps is out of scope")
}
