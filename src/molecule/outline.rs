//! A molecule as a tree, for drawing: each tuple under the one that first leads to it.

use rustc_hash::FxHashMap;

use super::{Arcs, Molecule};
use crate::Tuple;

/// One line of a molecule's [`outline`](Molecule::outline).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch<'a> {
    /// The tuple.
    pub tuple: Tuple<'a>,
    /// How many arcs lie between it and its root.
    pub depth: usize,
    /// The attribute that joins it to the tuple it stands under. It may belong to either of them.
    pub attribute: Option<&'a str>,
    /// Whether the tuple has appeared before, in which case nothing stands under it here.
    pub repeated: bool,
    /// Whether it is the last that stands under its tuple.
    pub last: bool,
}

/// For each member, the members one arc away and the attribute of that arc.
type Successors<'a> = Vec<Vec<(usize, &'a str)>>;

impl Molecule {
    /// The members as an indented tree along the arcs of the operator that gave them, in preorder.
    ///
    /// The sets of `child`, `parent`, `lca` and `lcd` have no arcs, and come out flat.
    pub fn outline(&self) -> Vec<Branch<'_>> {
        let successors = self.successors();
        let mut seen = vec![false; self.len()];
        let mut branches = Vec::with_capacity(self.len());
        for root in 0..self.len() {
            let mut stack = Vec::from_iter((!seen[root]).then_some((root, 0, None, true)));
            while let Some((member, depth, attribute, last)) = stack.pop() {
                let repeated = std::mem::replace(&mut seen[member], true);
                branches.push(Branch {
                    tuple: self.member(member),
                    depth,
                    attribute,
                    repeated,
                    last,
                });
                if !repeated {
                    let below = successors[member].iter().rev().enumerate();
                    stack.extend(
                        below.map(|(order, &(next, name))| {
                            (next, depth + 1, Some(name), order == 0)
                        }),
                    );
                }
            }
        }
        branches
    }

    fn successors(&self) -> Successors<'_> {
        let mut forward: Successors<'_> = vec![Vec::new(); self.len()];
        let Some(arcs) = self.arcs else { return forward };
        let positions: FxHashMap<_, _> = self.ids().zip(0..).collect();
        let mut backward = Vec::new();
        for (position, tuple) in self.ids().enumerate() {
            for field in self.fields(tuple) {
                let is_turned =
                    field.attribute.owner && matches!(arcs, Arcs::Contents | Arcs::Containers);
                let name = field.attribute.name.as_str();
                self.pinned.get(position).get(field.slot).for_each_reference(&mut |target| {
                    match positions.get(&target) {
                        Some(&other) if arcs.descends() != is_turned => {
                            forward[position].push((other, name))
                        }
                        Some(&other) => backward.push((other, tuple, position, name)),
                        None => {}
                    }
                });
            }
        }
        // Referrers come after references, in the order of the ring.
        backward.sort_by_key(|&(target, referrer, ..)| (target, referrer));
        backward.dedup_by_key(|&mut (target, referrer, ..)| (target, referrer));
        backward
            .into_iter()
            .for_each(|(target, _, position, name)| forward[target].push((position, name)));
        forward
    }
}
