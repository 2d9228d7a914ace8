//! The solid of a node of a product tree: the shape of each `Tree_solid`, once for each occurrence.
//!
//! The parts are pieces, and are not united. So measures add up as a bill of materials does, and
//! equal parts share one mesh.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use xquel_storage::Reader;

use super::evaluator::unmeshed;
use super::pieces::Pieces;
use super::{Evaluator, Solid};
use crate::error::error;
use crate::product::forest::{Forest, MAX_OCCURRENCES, Unfolding};
use crate::product::node::Node;
use crate::product::{Kind, Placement};
use crate::{ErrorKind, Result, TupleRef};

/// The most triangles of all the occurrences in a tree.
const MAX_TRIANGLES: usize = 20_000_000;

/// The trees of one snapshot that have been read and built.
#[derive(Default)]
pub(crate) struct Assemblies {
    pub forest: Forest,
    built: FxHashMap<TupleRef, Solid>,
    /// How many pieces those have.
    pieces: usize,
}

impl Evaluator {
    /// The shapes below a node, each with where it lies. The node's own placement is included.
    pub fn placed_shapes(
        &mut self,
        reader: &mut Reader,
        root: Node,
    ) -> Result<Vec<(TupleRef, Placement)>> {
        let mut unfolding = Unfolding::of_leaves(self.trees.forest.bounded(reader, root)?);
        let (mut placed, label) = (Vec::new(), reader.catalog().label(root.tuple).to_string());
        while let Some((leaf, placement)) = unfolding.next(&self.trees.forest) {
            reader.interrupt().check()?;
            if let Some(shape) = self.shape_of_leaf(reader, leaf)? {
                placed.push((shape, placement.finite().map_err(|error| error.within(&label))?));
            }
        }
        Ok(placed)
    }

    pub(super) fn tree(&mut self, reader: &mut Reader, root: Node) -> Result<Solid> {
        if let Some(solid) = self.trees.built.get(&root.tuple) {
            return Ok(solid.clone());
        }
        let label = reader.catalog().label(root.tuple).to_string();
        let (mut shapes, mut triangles) = (FxHashMap::default(), 0);
        let placed = self.placed_shapes(reader, root)?;
        for &(shape, _) in &placed {
            reader.interrupt().check()?;
            if let Entry::Vacant(entry) = shapes.entry(shape) {
                entry.insert(self.shape(reader, shape)?);
            }
            triangles += shapes[&shape].triangles();
            if triangles > MAX_TRIANGLES {
                return Err(error!(Limit, "{label} has more than {MAX_TRIANGLES} triangles"));
            }
        }
        let mut pieces = Vec::with_capacity(placed.len());
        for (shape, placement) in placed {
            reader.interrupt().check()?;
            let moved = shapes[&shape].moved_pieces(&placement.rows);
            pieces.extend(moved.map_err(|error| error.within(&label))?);
            if pieces.len() > MAX_OCCURRENCES {
                return Err(error!(Limit, "{label} has more than {MAX_OCCURRENCES} pieces"));
            }
        }
        if self.trees.pieces > MAX_OCCURRENCES {
            (self.trees.built, self.trees.pieces) = Default::default();
        }
        self.trees.pieces += pieces.len();
        let solid = Pieces::assemble(pieces);
        self.trees.built.insert(root.tuple, solid.clone());
        Ok(solid)
    }

    /// What lies directly below a node: its members, its solid or its shape.
    pub(super) fn links(&mut self, reader: &mut Reader, node: Node) -> Result<Vec<TupleRef>> {
        let links = node.links(reader)?;
        if node.kind != Kind::Solid || !links.is_empty() {
            return Ok(links);
        }
        // Like any part, a `Tree_solid` may get its shape from a `Solid_Obj`.
        match self.graph.operands(reader, node.tuple) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let title = node.title(reader)?;
                let cause = if node.is_imported(reader)? {
                    unmeshed(&title)
                } else {
                    error!(NotFound, "{title} has no shape")
                };
                Err(cause.with_hint("give its attribute `shape` a shape or a part".to_owned()))
            }
            found => found,
        }
    }

    /// The shape of a node without children. An empty product or group has none, and is empty.
    fn shape_of_leaf(&mut self, reader: &mut Reader, leaf: Node) -> Result<Option<TupleRef>> {
        match (leaf.kind, self.links(reader, leaf)?.first()) {
            (Kind::Part, None) => Err(error!(NotFound, "{} has no solid", leaf.title(reader)?)),
            (_, shape) => Ok(shape.copied()),
        }
    }
}
