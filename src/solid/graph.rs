//! Reads parts and shapes into a graph of nodes, without recursion, and each tuple once.
//!
//! Invariants: a node comes after its operands, and tuples of equal content are one node. A part,
//! an `Eq` and a `Solid_Obj` have no node of their own, but that of what they stand for.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::{Catalog, Reader, RelationId, Slot, TupleRef};

use super::relations::{Kind, Layout, PART};
use super::shape::{Dimension, Key, Shape};
use crate::cell::{self, Packed};
use crate::error::error;
use crate::{Error, Result, Value};

/// How many tuples a message lists.
const NAMED_TUPLES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(usize);

pub(crate) struct Node {
    pub key: Key,
    pub shape: Arc<Shape>,
    pub dimension: Dimension,
    pub operands: Vec<NodeId>,
    /// The first tuple that was read with this content, for messages.
    pub tuple: TupleRef,
    /// Whether it is the whole shape of some part.
    pub is_part: bool,
}

/// The shapes that have been read from one snapshot.
#[derive(Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    by_tuple: FxHashMap<TupleRef, NodeId>,
    by_key: FxHashMap<Key, NodeId>,
    /// `None` for a relation of parts or of cell complexes.
    layouts: FxHashMap<RelationId, Option<Layout>>,
}

/// A tuple as it is stored. A part has its shape for an operand.
struct Stored {
    tuple: TupleRef,
    content: Content,
    operands: Vec<TupleRef>,
}

enum Content {
    Part,
    Shape { kind: Kind, parameters: Vec<Value> },
    Complex(Packed),
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl Graph {
    /// The node of a part or a shape.
    pub fn node(&mut self, reader: &mut Reader, root: TupleRef) -> Result<NodeId> {
        let (mut path, mut on_path) = (Vec::<Stored>::new(), FxHashSet::default());
        loop {
            if let Some(&node) = self.by_tuple.get(&root) {
                return Ok(node);
            }
            reader.interrupt().check()?;
            let unread = |operand: &&TupleRef| !self.by_tuple.contains_key(*operand);
            let next = path.last().map_or(Some(&root), |last| last.operands.iter().find(unread));
            if let Some(&tuple) = next {
                if !on_path.insert(tuple) {
                    return Err(cycle(reader.catalog(), &path, tuple));
                }
                path.push(self.read(reader, tuple)?);
            } else if let Some(stored) = path.pop() {
                let label = reader.catalog().label(stored.tuple);
                let node = self.add(&stored).map_err(|error| error.within(label))?;
                self.by_tuple.insert(stored.tuple, node);
                on_path.remove(&stored.tuple);
            }
        }
    }

    /// A part's shape, or a shape's operands.
    pub fn operands(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Vec<TupleRef>> {
        Ok(self.read(reader, tuple)?.operands)
    }

    /// The operands of a node, in order, with each that could merge into it, and is
    /// dispensable, replaced by its own.
    pub fn inputs(&self, id: NodeId, is_dispensable: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let shape = &*self[id].shape;
        let mut inputs = Vec::new();
        let mut pending: Vec<_> = self[id].operands.iter().rev().copied().collect();
        while let Some(operand) = pending.pop() {
            let merges = match (shape, &*self[operand].shape) {
                (Shape::Union | Shape::Hull, Shape::Union) => true,
                (Shape::Intersection, Shape::Intersection) => true,
                (Shape::Difference, Shape::Difference) => inputs.is_empty(),
                _ => false,
            };
            if merges && is_dispensable(operand) {
                pending.extend(self[operand].operands.iter().rev());
            } else {
                inputs.push(operand);
            }
        }
        if matches!(shape, Shape::Union | Shape::Intersection) {
            inputs.dedup();
        }
        inputs
    }

    /// Gives a node to a tuple whose operands have theirs.
    fn add(&mut self, stored: &Stored) -> Result<NodeId> {
        let operands: Vec<_> = stored.operands.iter().map(|tuple| self.by_tuple[tuple]).collect();
        let (shape, key) = match &stored.content {
            Content::Part => {
                self.nodes[operands[0].0].is_part = true;
                return Ok(operands[0]);
            }
            Content::Shape { kind, parameters } => {
                let Some(shape) = Shape::new(*kind, parameters)? else { return Ok(operands[0]) };
                (shape, Key::new(*kind, parameters, operands.iter().map(|&id| self[id].key)))
            }
            Content::Complex(packed) => (Shape::Complex(packed.clone()), Key::of_complex(packed)),
        };
        let dimensions: Vec<_> = operands.iter().map(|&id| self[id].dimension).collect();
        let dimension = shape.dimension(&dimensions)?;
        Ok(*self.by_key.entry(key).or_insert_with(|| {
            let (shape, tuple) = (Arc::new(shape), stored.tuple);
            self.nodes.push(Node { key, shape, dimension, operands, tuple, is_part: false });
            NodeId(self.nodes.len() - 1)
        }))
    }

    fn read(&mut self, reader: &mut Reader, tuple: TupleRef) -> Result<Stored> {
        let catalog = Arc::clone(reader.catalog());
        let relation = catalog.relation(tuple.relation())?;
        let layout = self.layouts.entry(relation.id());
        let layout = layout.or_insert_with(|| Layout::nearest(&catalog, relation)?.ok());
        let view = reader.get(tuple)?;
        let Some(layout) = layout else {
            let (content, operands) = if cell::is_complex(&catalog, tuple) {
                (Content::Complex(cell::read(reader, tuple)?), Vec::new())
            } else {
                (Content::Part, vec![shape_of_part(reader, tuple)?])
            };
            return Ok(Stored { tuple, content, operands });
        };
        let form = layout.kind.form();
        let mut parameters = Vec::with_capacity(form.parameters.len());
        for (slot, (_, holds)) in layout.parameters.iter().zip(form.parameters) {
            let value = slot.map(|slot| view.get(slot)).transpose()?;
            let value = value.filter(|value| !value.is_null()).map(|value| value.to_value());
            parameters.push(value.or_else(|| holds.default()).unwrap_or_default());
        }
        let operands = layout.operands.iter().zip(form.operands);
        let operands = operands.map(|(&slot, name)| operand(reader, tuple, slot, name));
        let operands = operands.collect::<Result<_>>()?;
        Ok(Stored { tuple, content: Content::Shape { kind: layout.kind, parameters }, operands })
    }
}

fn operand(reader: &mut Reader, tuple: TupleRef, slot: Slot, name: &str) -> Result<TupleRef> {
    let value = reader.get(tuple)?.get(slot)?;
    let (target, found) = (value.as_tuple(), value.kind());
    target.ok_or_else(|| {
        error!(Type, "{}.{name} is {found}, not a part or a shape", reader.catalog().label(tuple))
    })
}

/// The shape that the one `Solid_Obj` of a part gives it.
fn shape_of_part(reader: &mut Reader, part: TupleRef) -> Result<TupleRef> {
    let catalog = Arc::clone(reader.catalog());
    let form = Kind::SolidObj.form();
    let (links, shape) = (catalog.find(form.name), form.operands[0]);
    let mut found = Vec::new();
    let heeded = links.iter().flat_map(|links| links.family()).copied();
    reader.referrers_among(part, heeded, |referrer| {
        if let (Some(links), Ok(relation)) = (links, catalog.relation(referrer.tuple.relation()))
            && relation.is_a(links.id())
            && relation.field(PART).is_some_and(|field| field.slot == referrer.slot)
        {
            found.extend(relation.field(shape).map(|field| (referrer.tuple, field.slot)));
        }
    })?;
    let label = catalog.label(part);
    match found[..] {
        [(link, slot)] => operand(reader, link, slot, shape),
        [] => {
            let relation = catalog.relation(part.relation())?;
            let hint = match Layout::nearest(&catalog, relation) {
                Some(Err(missing)) => format!("to be a shape, {} needs {missing}", relation.name()),
                _ => format!("give it one with `append to Solid_Obj (P = {label}, L = ...)`"),
            };
            Err(error!(NotFound, "{label} has no shape").with_hint(hint))
        }
        _ => {
            let links = listed(&catalog, found.iter().map(|&(link, _)| link));
            Err(error!(Constraint, "{label} has {} shapes, given by {links}", found.len()))
        }
    }
}

fn cycle(catalog: &Catalog, path: &[Stored], again: TupleRef) -> Error {
    let tuples = path.iter().map(|stored| stored.tuple).skip_while(|&tuple| tuple != again);
    let tuples = listed(catalog, tuples.chain([again]));
    error!(Cycle, "{} is defined through itself: {tuples}", catalog.label(again))
}

fn listed(catalog: &Catalog, mut tuples: impl Iterator<Item = TupleRef>) -> String {
    let named = tuples.by_ref().take(NAMED_TUPLES);
    let named: Vec<_> = named.map(|tuple| catalog.label(tuple).to_string()).collect();
    match tuples.count() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}
