//! One revision of a model as a graph in memory, with the hashes by which its instances are matched.
//!
//! A collision of hashes could only make a match less apt. What is written is always compared by value.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;
use xquel_storage::{Reader, Slot};

use super::FileSlots;
use crate::{Result, TupleRef, ValueRef};

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub numbers: FxHashMap<TupleRef, usize>,
    /// Every node, each before those that it references.
    pub order: Vec<usize>,
    arcs: Vec<Reference>,
}

#[derive(Clone)]
pub(super) struct Node {
    pub tuple: TupleRef,
    /// The hash of its relation and its GlobalId, if it has one.
    pub global_id: Option<u64>,
    /// The hash of its relation and its values, without the targets of its references.
    pub own: u64,
    pub referrers: u32,
    arcs: std::ops::Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub slot: Slot,
    pub is_owner: bool,
    pub target: usize,
}

pub(super) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Graph {
    pub fn read(reader: &mut Reader, tuples: &[TupleRef], slots: &FileSlots) -> Result<Self> {
        let numbers: FxHashMap<_, _> = tuples.iter().copied().zip(0..).collect();
        let (mut nodes, mut arcs) = (Vec::with_capacity(tuples.len()), Vec::new());
        for &tuple in tuples {
            reader.interrupt().check()?;
            let view = reader.get(tuple)?;
            let (mut hasher, mut global_id, start) = (DefaultHasher::new(), None, arcs.len());
            tuple.relation().hash(&mut hasher);
            for field in slots.fields(view.relation()?) {
                let (value, slot, is_owner) =
                    (view.get(field.slot)?, field.slot, field.attribute.owner);
                if let Some(id) = value.as_str().filter(|_| field.attribute.name == "GlobalId") {
                    global_id = Some(hash((tuple.relation(), id)));
                }
                write(value, &mut hasher);
                value.for_each_reference(&mut |target| {
                    arcs.extend(numbers.get(&target).map(|&target| Reference {
                        slot,
                        is_owner,
                        target,
                    }));
                });
            }
            nodes.push(Node {
                tuple,
                global_id,
                own: hasher.finish(),
                referrers: 0,
                arcs: start..arcs.len(),
            });
        }
        arcs.iter().for_each(|arc| nodes[arc.target].referrers += 1);
        let mut graph = Self { nodes, numbers, order: Vec::new(), arcs };
        graph.sort();
        Ok(graph)
    }

    fn sort(&mut self) {
        let mut waiting: Vec<_> = self.nodes.iter().map(|node| node.referrers).collect();
        let mut order: Vec<_> = (0..self.nodes.len()).filter(|&node| waiting[node] == 0).collect();
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            next += 1;
            for arc in self.references(node) {
                waiting[arc.target] -= 1;
                order.extend((waiting[arc.target] == 0).then_some(arc.target));
            }
        }
        self.order = order;
    }

    /// A node's references to others of the model, in order.
    pub fn references(&self, node: usize) -> &[Reference] {
        &self.arcs[self.nodes[node].arcs.clone()]
    }

    /// The hash of each node with all below it, as far as the nodes that have an `identity`.
    pub fn contents(&self, identity: impl Fn(usize) -> Option<usize>) -> Vec<u64> {
        let mut hashes = vec![0; self.nodes.len()];
        for &node in self.order.iter().rev() {
            hashes[node] = identity(node).map_or_else(
                || {
                    self.references(node)
                        .iter()
                        .fold(self.nodes[node].own, |all, arc| hash((all, hashes[arc.target])))
                },
                hash,
            );
        }
        hashes
    }

    /// Hashes that also tell equal contents apart by what references them, and then by what they share.
    pub fn contexts(&self, contents: &[u64]) -> Vec<u64> {
        let mut hashes = contents.to_vec();
        for &node in &self.order {
            for (place, arc) in self.references(node).iter().enumerate() {
                hashes[arc.target] = hashes[arc.target].wrapping_add(hash((hashes[node], place)));
            }
        }
        for &node in self.order.iter().rev() {
            hashes[node] = self
                .references(node)
                .iter()
                .fold(hashes[node], |all, arc| hash((all, hashes[arc.target])));
        }
        hashes
    }
}

fn write(value: ValueRef<'_>, hasher: &mut DefaultHasher) {
    std::mem::discriminant(&value).hash(hasher);
    match value {
        ValueRef::Bool(truth) => truth.hash(hasher),
        ValueRef::Int(integer) => integer.hash(hasher),
        ValueRef::Float(float) => (float + 0.0).to_bits().hash(hasher),
        ValueRef::Text(text) => text.hash(hasher),
        ValueRef::Bytes(bytes) => bytes.hash(hasher),
        ValueRef::List(items) => {
            items.len().hash(hasher);
            items.iter().for_each(|item| write(item, hasher));
        }
        ValueRef::Typed(typed) => {
            typed.name().hash(hasher);
            write(typed.value(), hasher);
        }
        _ => {}
    }
}
