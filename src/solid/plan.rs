//! Decides what an evaluation computes: the nodes that the cache lacks, with nested booleans merged.
//!
//! The kernel unites many operands at once far faster than two at a time. So a node is merged into
//! its user, unless its own result is worth keeping: it is shared, or a part, or known already.

use rustc_hash::FxHashMap;

use super::Cache;
use super::geometry::Geometry;
use super::graph::{Graph, NodeId};

pub(super) struct Plan {
    pub root: NodeId,
    /// The results that the cache had.
    pub known: FxHashMap<NodeId, Geometry>,
    /// The nodes to compute, each with the nodes whose results it takes.
    pub steps: FxHashMap<NodeId, Vec<NodeId>>,
}

impl Plan {
    /// The plan for a node that the cache lacks.
    pub fn new(graph: &Graph, cache: &Cache, root: NodeId) -> Self {
        let mut plan = Self { root, known: FxHashMap::default(), steps: FxHashMap::default() };
        let uses = plan.survey(graph, cache);
        let mut wanted = vec![root];
        while let Some(id) = wanted.pop() {
            if !plan.known.contains_key(&id) && !plan.steps.contains_key(&id) {
                let inputs = graph.inputs(id, |operand| {
                    uses[&operand] == 1
                        && !graph[operand].is_part
                        && !plan.known.contains_key(&operand)
                });
                wanted.extend(&inputs);
                plan.steps.insert(id, inputs);
            }
        }
        plan
    }

    /// Walks down as far as the cache's results, and counts how often each node is an operand.
    fn survey(&mut self, graph: &Graph, cache: &Cache) -> FxHashMap<NodeId, usize> {
        let (mut uses, mut unknown) = (FxHashMap::default(), vec![self.root]);
        while let Some(id) = unknown.pop() {
            for &operand in &graph[id].operands {
                if *uses.entry(operand).and_modify(|count| *count += 1).or_insert(1) > 1 {
                    continue;
                }
                match cache.get(graph[operand].key) {
                    Some(geometry) => drop(self.known.insert(operand, geometry)),
                    None => unknown.push(operand),
                }
            }
        }
        uses
    }
}
