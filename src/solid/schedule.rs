//! Runs a plan: each step goes to a worker as soon as its inputs are there.
//!
//! The calling thread only deals out steps and watches the interrupt, so a cancelled or failed
//! evaluation returns at once, whatever the kernel is in the middle of.

use std::iter::successors;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use manifold_rust::cancel::CancelToken;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use rustc_hash::FxHashMap;
use xquel_storage::Reader;

use super::Cache;
use super::geometry::{self, Geometry};
use super::graph::{Graph, NodeId};
use super::plan::Plan;
use super::shape::Shape;
use crate::Result;
use crate::error::error;

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// A worker that waits inside the kernel takes up other steps on the same stack.
const STACK_BYTES: usize = 64 << 20;

/// Not rayon's global pool, all of whose threads the host may have waiting in here.
static WORKERS: LazyLock<Result<ThreadPool, ThreadPoolBuildError>> = LazyLock::new(|| {
    let name = |number| format!("xquel-solid-{number}");
    ThreadPoolBuilder::new().stack_size(STACK_BYTES).thread_name(name).build()
});

/// The geometry of the plan's root. Every step's result goes into the cache.
pub(super) fn run(plan: Plan, graph: &Graph, cache: &Cache, reader: &Reader) -> Result<Geometry> {
    for (&id, inputs) in &plan.steps {
        let label = reader.catalog().label(graph[id].tuple);
        foresee(inputs, &plan, graph).map_err(|error| error.within(label))?;
    }
    let (finished, results) = mpsc::channel();
    let mut schedule = Schedule::new(plan.steps, finished);
    plan.known.into_iter().for_each(|(id, geometry)| schedule.deliver(id, &geometry));
    loop {
        if let Some((id, triangles)) = schedule.heaviest {
            let label = reader.catalog().label(graph[id].tuple);
            geometry::require_triangles(triangles).map_err(|error| error.within(label))?;
        }
        schedule.start_ready(graph)?;
        reader.interrupt().check()?;
        let Ok((id, result)) = results.recv_timeout(POLL_INTERVAL) else { continue };
        let label = reader.catalog().label(graph[id].tuple);
        let geometry = result.map_err(|error| error.within(label))?;
        cache.insert(graph[id].key, geometry.clone());
        if id == plan.root {
            return Ok(geometry);
        }
        schedule.deliver(id, &geometry);
    }
}

/// Fails if a step is bound to get too many triangles, before its inputs have filled the memory.
fn foresee(inputs: &[NodeId], plan: &Plan, graph: &Graph) -> Result<()> {
    /// How many moves are looked through.
    const MOVES: usize = 16;
    let moved = |id: &NodeId| match *graph[*id].shape {
        Shape::Affine(_) => plan.steps.get(id)?.first().copied(),
        _ => None,
    };
    let shapes = inputs.iter().flat_map(|&id| successors(Some(id), moved).take(MOVES));
    geometry::require_triangles(
        shapes.map(|id| geometry::foreseen_triangles(&graph[id].shape)).sum(),
    )
}

/// A result is held only by the steps that wait for it, so a long chain needs little memory.
struct Schedule {
    waiting: FxHashMap<NodeId, Step>,
    /// For each node, the steps that take it, and as which of their inputs.
    users: FxHashMap<NodeId, Vec<(NodeId, usize)>>,
    ready: Vec<NodeId>,
    /// Of the steps that have had to wait, the one with the most triangles, which the rest can only add to.
    heaviest: Option<(NodeId, usize)>,
    finished: Sender<(NodeId, Result<Geometry>)>,
    token: CancelToken,
}

struct Step {
    inputs: Vec<Option<Geometry>>,
    missing: usize,
    triangles: usize,
}

impl Schedule {
    fn new(
        steps: FxHashMap<NodeId, Vec<NodeId>>,
        finished: Sender<(NodeId, Result<Geometry>)>,
    ) -> Self {
        let (waiting, users, ready, token) = Default::default();
        let mut schedule = Self { waiting, users, ready, heaviest: None, finished, token };
        for (id, inputs) in steps {
            for (place, &input) in inputs.iter().enumerate() {
                schedule.users.entry(input).or_default().push((id, place));
            }
            schedule.ready.extend(inputs.is_empty().then_some(id));
            let missing = inputs.len();
            schedule
                .waiting
                .insert(id, Step { inputs: vec![None; missing], missing, triangles: 0 });
        }
        schedule
    }

    fn deliver(&mut self, id: NodeId, geometry: &Geometry) {
        for (user, place) in self.users.remove(&id).unwrap_or_default() {
            let Some(step) = self.waiting.get_mut(&user) else { continue };
            step.inputs[place] = Some(geometry.clone());
            step.missing -= 1;
            step.triangles += geometry.triangles();
            if step.missing > 0 && self.heaviest.is_none_or(|(_, most)| most < step.triangles) {
                self.heaviest = Some((user, step.triangles));
            }
            self.ready.extend((step.missing == 0).then_some(user));
        }
    }

    fn start_ready(&mut self, graph: &Graph) -> Result<()> {
        let workers =
            WORKERS.as_ref().map_err(|cause| error!(Io, "cannot start threads: {cause}"))?;
        for id in self.ready.drain(..) {
            let Some(step) = self.waiting.remove(&id) else { continue };
            let (shape, dimension) = (Arc::clone(&graph[id].shape), graph[id].dimension);
            let (finished, token) = (self.finished.clone(), self.token.clone());
            let is_instant = matches!(*shape, Shape::Affine(_));
            let compute = move || {
                if !token.is_cancelled() {
                    let inputs = step.inputs.into_iter().flatten().collect();
                    // No one listens once the evaluation has failed.
                    let _ =
                        finished.send((id, geometry::compute(&shape, dimension, inputs, &token)));
                }
            };
            if is_instant { compute() } else { workers.spawn(compute) }
        }
        Ok(())
    }
}

impl Drop for Schedule {
    fn drop(&mut self) {
        self.token.cancel();
    }
}
