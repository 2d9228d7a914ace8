//! The six operations that read a tree, and its occurrences.
//!
//! Invariant: an iterator reads the state in which it was made, and ends after its first error.

use std::collections::VecDeque;
use std::fmt;
use std::iter::from_fn;

use xquel_storage::{Reader, TupleSet};

use super::forest::{Forest, Unfolding};
use super::node::Node;
use super::{Kind, Placement, Trees};
use crate::{Molecule, Result, Tid, Tuple, TupleRef, Value};

/// Nodes that are found as they are asked for, in the state that the database had at the start.
pub struct Nodes<'a>(Option<Box<dyn FnMut() -> Result<Option<TupleRef>> + Send + 'a>>);

/// Each node below a root, once for each way to it and with the placements on that way composed.
pub struct Occurrences {
    forest: Forest,
    unfolding: Unfolding,
}

/// From a node to its children, or to its parents.
type Step = fn(Node, &mut Reader) -> Result<Vec<Node>>;

/// Searching.
impl Trees<'_> {
    /// The nodes of a kind that pass a test, in Tid order and relation by relation.
    ///
    /// It looks at every node of the kind, whereas a query can use an index. It fails if the relation does not exist.
    pub fn select_nodes<'t>(
        self,
        kind: Kind,
        mut test: impl FnMut(&Tuple<'_>) -> Result<bool> + Send + 't,
    ) -> Result<Nodes<'t>> {
        let mut reader = self.reader()?;
        let family = kind.find(reader.catalog())?.family();
        let mut scans: Vec<_> = family.iter().rev().map(|&id| (id, Tid::FIRST)).collect();
        let mut ready = VecDeque::new();
        Ok(Nodes::new(move || {
            loop {
                while let Some(node) = ready.pop_front() {
                    if test(&read(&reader, node)?)? {
                        return Ok(Some(node));
                    }
                }
                let Some((relation, start)) = scans.pop() else { return Ok(None) };
                let mut batch = Vec::new();
                scans
                    .extend(reader.scan(relation, start, &mut batch)?.map(|next| (relation, next)));
                ready = batch.into();
            }
        }))
    }

    /// The value of one attribute of a node. It fails if there is none of that name.
    pub fn attribute(self, node: TupleRef, name: &str) -> Result<Value> {
        let mut reader = self.reader()?;
        Node::require(&mut reader, node)?;
        Ok(read(&reader, node)?.value(name)?.to_value())
    }

    /// The members of a product or a group, or the solid of a part: in order, and each once.
    pub fn children(self, node: TupleRef) -> Result<Nodes<'static>> {
        self.walk(node, Node::children, false)
    }

    /// All the nodes below this one, in preorder and each once.
    pub fn descendants(self, node: TupleRef) -> Result<Nodes<'static>> {
        self.walk(node, Node::children, true)
    }

    /// The nodes that link to this one, each once.
    pub fn parents(self, node: TupleRef) -> Result<Nodes<'static>> {
        self.walk(node, Node::parents, false)
    }

    /// All the nodes above this one, each once. A parent is followed by its own ancestors.
    pub fn ancestors(self, node: TupleRef) -> Result<Nodes<'static>> {
        self.walk(node, Node::parents, true)
    }

    /// The root and each occurrence of a node below it, in preorder. A placement includes the root's
    /// and the node's own.
    ///
    /// It fails if a placement is malformed, or there are more than 1,000,000 occurrences.
    pub fn occurrences(self, root: TupleRef) -> Result<Occurrences> {
        let (mut reader, mut forest) = (self.reader()?, Forest::default());
        let root = Node::require(&mut reader, root)?;
        let unfolding = Unfolding::of_all(forest.bounded(&mut reader, root)?);
        Ok(Occurrences { forest, unfolding })
    }

    fn reader(self) -> Result<Reader> {
        self.database.interrupt.clear();
        self.database.reader()
    }

    fn walk(self, start: TupleRef, step: Step, goes_on: bool) -> Result<Nodes<'static>> {
        let mut reader = self.reader()?;
        let mut last = Some(Node::require(&mut reader, start)?);
        let (mut seen, mut stack) = (TupleSet::from_iter([start]), Vec::new());
        Ok(Nodes::new(move || {
            reader.interrupt().check()?;
            if let Some(last) = last {
                stack.extend(step(last, &mut reader)?.into_iter().rev());
            }
            let next = from_fn(|| stack.pop()).find(|node| seen.insert(node.tuple));
            last = next.filter(|_| goes_on);
            Ok(next.map(|node| node.tuple))
        }))
    }
}

fn read(reader: &Reader, node: TupleRef) -> Result<Tuple<'static>> {
    Molecule::read(reader.snapshot(), &[node], None).map(Tuple::alone)
}

impl<'a> Nodes<'a> {
    fn new(next: impl FnMut() -> Result<Option<TupleRef>> + Send + 'a) -> Self {
        Self(Some(Box::new(next)))
    }
}

impl Iterator for Nodes<'_> {
    type Item = Result<TupleRef>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.0.as_mut()?().transpose();
        if !matches!(next, Some(Ok(_))) {
            self.0 = None;
        }
        next
    }
}

impl Iterator for Occurrences {
    type Item = (TupleRef, Placement);

    fn next(&mut self) -> Option<Self::Item> {
        self.unfolding.next(&self.forest).map(|(node, placement)| (node.tuple, placement))
    }
}

impl fmt::Debug for Nodes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nodes").finish_non_exhaustive()
    }
}

impl fmt::Debug for Occurrences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Occurrences").finish_non_exhaustive()
    }
}
