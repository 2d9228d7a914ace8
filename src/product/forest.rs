//! Reads trees without recursion, and each node once, and unfolds them into placed occurrences.
//!
//! Invariants: an entry comes after its children, and nothing is unfolded before its size has been
//! held to the limit. So shared groups cannot make a walk take exponential time.

use rustc_hash::{FxHashMap, FxHashSet};
use xquel_storage::Reader;

use super::Placement;
use super::node::Node;
use crate::error::error;
use crate::{Result, TupleRef};

/// The most occurrences of nodes in a tree that is unfolded.
pub(crate) const MAX_OCCURRENCES: usize = 1_000_000;

#[derive(Clone, Copy)]
pub(crate) struct EntryId(usize);

struct Entry {
    node: Node,
    placement: Placement,
    children: Vec<EntryId>,
    /// How many occurrences it unfolds to, with its own. It saturates.
    size: usize,
    /// The first entry from here down that has no child or several, and the placements as far as
    /// that, composed. It lets each level of a long chain be measured without walking the rest.
    fork: (EntryId, Placement),
}

/// The trees that have been read from one snapshot.
#[derive(Default)]
pub(crate) struct Forest {
    entries: Vec<Entry>,
    ids: FxHashMap<TupleRef, EntryId>,
    /// For some roots, the placements of each node. A query asks about one root and many nodes.
    unfolded: FxHashMap<TupleRef, FxHashMap<TupleRef, Vec<Placement>>>,
    /// How many placements those are.
    remembered: usize,
}

/// A preorder walk that comes to a node once for each way to it.
pub(crate) struct Unfolding {
    /// Entries, each with the placement of its parent.
    stack: Vec<(EntryId, Placement)>,
    only_leaves: bool,
}

impl Forest {
    /// The entry of a node whose tree is small enough to unfold.
    pub fn bounded(&mut self, reader: &mut Reader, root: Node) -> Result<EntryId> {
        let id = self.read(reader, root)?;
        if self.entries[id.0].size <= MAX_OCCURRENCES {
            return Ok(id);
        }
        let label = reader.catalog().label(root.tuple);
        Err(error!(Limit, "{label} has more than {MAX_OCCURRENCES} occurrences of nodes")
            .with_hint("`paths` counts them without placing each".to_owned()))
    }

    /// The composed placement of `node` for each way down to it from `root`.
    pub fn placements(
        &mut self,
        reader: &mut Reader,
        root: Node,
        node: Node,
    ) -> Result<&[Placement]> {
        if !self.unfolded.contains_key(&root.tuple) {
            let id = self.bounded(reader, root)?;
            if self.remembered > MAX_OCCURRENCES {
                (self.unfolded, self.remembered) = Default::default();
            }
            let mut unfolding = Unfolding::of_all(id);
            let mut all = FxHashMap::<_, Vec<_>>::default();
            while let Some((node, placement)) = unfolding.next(self) {
                reader.interrupt().check()?;
                all.entry(node.tuple).or_insert_with(|| Vec::with_capacity(1)).push(placement);
            }
            self.remembered += self.entries[id.0].size;
            self.unfolded.insert(root.tuple, all);
        }
        Ok(self.unfolded[&root.tuple].get(&node.tuple).map_or(&[], Vec::as_slice))
    }

    fn read(&mut self, reader: &mut Reader, root: Node) -> Result<EntryId> {
        // A node stands here twice: first alone, and then with its children while they are read.
        let mut stack = vec![(root, None::<Vec<Node>>)];
        let mut entered = FxHashSet::default();
        while let Some((node, children)) = stack.pop() {
            reader.interrupt().check()?;
            if let Some(children) = children {
                self.add(node, node.placement(reader)?, &children);
            } else if !self.ids.contains_key(&node.tuple) {
                // Storage refuses cycles, but a damaged file must not make this endless.
                if !entered.insert(node.tuple) {
                    return Err(error!(Cycle, "{} contains itself", node.title(reader)?));
                }
                let children = node.children(reader)?;
                stack.push((node, Some(children.clone())));
                stack.extend(children.into_iter().rev().map(|child| (child, None)));
            }
        }
        Ok(self.ids[&root.tuple])
    }

    fn add(&mut self, node: Node, placement: Placement, children: &[Node]) {
        let id = EntryId(self.entries.len());
        let children: Vec<_> = children.iter().map(|child| self.ids[&child.tuple]).collect();
        let sizes = children.iter().map(|child| self.entries[child.0].size);
        let size = sizes.fold(1, usize::saturating_add);
        let fork = match children[..] {
            [only] => {
                let (fork, below) = self.entries[only.0].fork;
                (fork, placement.after(below))
            }
            _ => (id, placement),
        };
        self.entries.push(Entry { node, placement, children, size, fork });
        self.ids.insert(node.tuple, id);
    }
}

impl Unfolding {
    pub fn of_all(root: EntryId) -> Self {
        Self { stack: vec![(root, Placement::default())], only_leaves: false }
    }

    /// A walk that gives only the nodes without children.
    pub fn of_leaves(root: EntryId) -> Self {
        Self { only_leaves: true, ..Self::of_all(root) }
    }

    pub fn next(&mut self, forest: &Forest) -> Option<(Node, Placement)> {
        loop {
            let (id, above) = self.stack.pop()?;
            let Entry { placement, fork, .. } = forest.entries[id.0];
            let (id, own) = if self.only_leaves { fork } else { (id, placement) };
            let (Entry { node, children, .. }, placement) =
                (&forest.entries[id.0], above.after(own));
            self.stack.extend(children.iter().rev().map(|&child| (child, placement)));
            if children.is_empty() || !self.only_leaves {
                return Some((*node, placement));
            }
        }
    }
}
