//! Writes parts and shapes as a `.csg` file, with every number in full.
//!
//! The format is a tree, so a shared shape is written wherever it is used. The size of that is
//! worked out, and held to a limit, before anything is written.

use std::collections::{BTreeSet, HashMap};
use std::io;

use xquel_storage::{Interrupt, Reader};

use super::MAX_DEPTH;
use crate::cell::Surface;
use crate::error::error;
use crate::product::Placement;
use crate::product::node::Node;
use crate::solid::graph::{Graph, NodeId};
use crate::solid::shape::{Dimension, Extrusion, Join, Resolution, Shape};
use crate::solid::{Evaluator, polyhedron};
use crate::{Result, TupleRef};

/// The most nodes and points of a file.
const MAX_ITEMS: usize = 5_000_000;
/// The deepest indentation, without which a file's size could be quadratic in its depth.
const TABS: &str = "\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t";

enum Step {
    Open(NodeId),
    /// A shape of a product tree, in its place.
    Place(NodeId, Placement),
    Close,
}

/// Writes the union of `roots`.
pub(crate) fn write(
    reader: &mut Reader,
    evaluator: &mut Evaluator,
    roots: &[TupleRef],
    output: &mut dyn io::Write,
) -> Result<()> {
    let mut placed = Vec::new();
    for &root in roots {
        let Some(tree) = Node::of(reader, root) else {
            placed.push((evaluator.node(reader, root)?, None));
            continue;
        };
        for (shape, placement) in evaluator.placed_shapes(reader, tree)? {
            placed.push((evaluator.node(reader, shape)?, Some(placement)));
        }
        if placed.len() > MAX_ITEMS {
            break;
        }
    }
    let (mut roots, graph) = (placed, &evaluator.graph);
    if items(graph, &Vec::from_iter(roots.iter().map(|root| root.0))) > MAX_ITEMS {
        let hint = "a .csg file repeats a shared shape wherever it is used".to_owned();
        return Err(
            error!(Limit, "it would have more than {MAX_ITEMS} nodes and points").with_hint(hint)
        );
    }
    // The first node sets the dimension of a file.
    roots.sort_by_key(|&(root, _)| graph[root].dimension == Dimension::Two);
    let mut line = |depth: usize, text: &str| {
        let written = writeln!(output, "{}{text}", &TABS[..depth.min(TABS.len())]);
        written.map_err(|cause| error!(Io, "cannot write: {cause}"))
    };
    if roots.is_empty() {
        return line(0, "group();");
    }
    let first =
        |(id, place): (_, Option<_>)| place.map_or(Step::Open(id), |at| Step::Place(id, at));
    let (mut steps, mut depth) = (Vec::from_iter(roots.into_iter().rev().map(first)), 0);
    while let Some(step) = steps.pop() {
        reader.interrupt().check()?;
        let id = match step {
            Step::Open(id) => id,
            Step::Place(id, placement) => {
                line(depth, &(node(&Shape::Affine(placement.rows), reader.interrupt())? + " {"))?;
                depth += 1;
                steps.extend([Step::Close, Step::Open(id)]);
                continue;
            }
            Step::Close => {
                depth -= 1;
                line(depth, "}")?;
                continue;
            }
        };
        let label = reader.catalog().label(graph[id].tuple);
        if depth == MAX_DEPTH {
            return Err(error!(Limit, "{label} is nested deeper than the limit of {MAX_DEPTH}"));
        }
        let text =
            node(&graph[id].shape, reader.interrupt()).map_err(|error| error.within(label))?;
        let children = graph.inputs(id, |_| true);
        line(depth, &(text + if children.is_empty() { ";" } else { " {" }))?;
        if !children.is_empty() {
            depth += 1;
            steps.push(Step::Close);
            steps.extend(children.into_iter().rev().map(Step::Open));
        }
    }
    Ok(())
}

/// How many nodes and points the roots have as trees.
fn items(graph: &Graph, roots: &[NodeId]) -> usize {
    let (mut reached, mut pending) = (BTreeSet::new(), roots.to_vec());
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(&graph[id].operands);
        }
    }
    let mut sizes = HashMap::new();
    for id in reached {
        let own = match &*graph[id].shape {
            Shape::Polyhedron { points, faces } => 1 + points.len() + faces.len(),
            Shape::Polygon { points, .. } => 1 + points.len(),
            Shape::Complex(packed) => 1 + packed.size(),
            _ => 1,
        };
        let operands = graph[id].operands.iter().map(|operand| sizes[operand]);
        sizes.insert(id, operands.fold(own, usize::saturating_add));
    }
    roots.iter().map(|root| sizes[root]).fold(0, usize::saturating_add)
}

/// A node without its children. Rust's `Debug` form of numbers and lists is also OpenSCAD's.
fn node(shape: &Shape, interrupt: &Interrupt) -> Result<String> {
    Ok(match shape {
        Shape::Box(size) => format!("cube(size = {size:?}, center = false)"),
        Shape::Cone { radii: [bottom, top], height, segments } => format!(
            "cylinder($fn = {segments}, h = {height:?}, r1 = {bottom:?}, r2 = {top:?}, center = false)"
        ),
        Shape::Sphere { radius, segments } => format!("sphere($fn = {segments}, r = {radius:?})"),
        Shape::Polyhedron { points, faces } => {
            let outward = polyhedron::surface(points, faces)?.triangles;
            let clockwise: Vec<_> = outward.into_iter().map(|[a, b, c]| [c, b, a]).collect();
            format!("polyhedron(points = {points:?}, faces = {clockwise:?})")
        }
        Shape::Complex(packed) => {
            let Surface { points, faces } = packed.surface(interrupt)?;
            let faces = faces.iter().map(|face| face.iter().map(|&at| at as usize).collect());
            node(&Shape::Polyhedron { points, faces: faces.collect() }, interrupt)?
        }
        Shape::Rectangle(size) => format!("square(size = {size:?}, center = false)"),
        Shape::Circle { radius, segments } => format!("circle($fn = {segments}, r = {radius:?})"),
        Shape::Polygon { points, paths } => {
            format!("polygon(points = {points:?}, paths = {paths:?})")
        }
        Shape::Union => "union()".to_owned(),
        Shape::Intersection => "intersection()".to_owned(),
        Shape::Difference => "difference()".to_owned(),
        Shape::Minkowski => "minkowski()".to_owned(),
        Shape::Hull => "hull()".to_owned(),
        Shape::Affine([x, y, z]) => format!("multmatrix([{x:?}, {y:?}, {z:?}, [0, 0, 0, 1]])"),
        Shape::Resize { size, auto } => format!("resize(newsize = {size:?}, auto = {auto:?})"),
        Shape::Extrude(Extrusion { height, twist_degrees, scale, slices, resolution }) => format!(
            "linear_extrude(height = {height:?}, center = false, twist = {twist_degrees:?}, \
            scale = {scale:?}, {}{})",
            if *slices > 0 { format!("slices = {slices}, ") } else { String::new() },
            fragments(*resolution)
        ),
        Shape::Revolve { degrees, resolution } => {
            format!("rotate_extrude(angle = {degrees:?}, {})", fragments(*resolution))
        }
        Shape::Offset { distance, join: Join::Round { segments } } => {
            format!("offset(r = {distance:?}, $fn = {segments})")
        }
        Shape::Offset { distance, join } => {
            format!("offset(delta = {distance:?}, chamfer = {})", matches!(join, Join::Chamfer))
        }
        Shape::Projection { cut } => format!("projection(cut = {cut})"),
    })
}

fn fragments(resolution: Resolution) -> String {
    match resolution {
        Resolution::Fixed(segments) => format!("$fn = {segments}"),
        Resolution::Adaptive { degrees, length } => {
            format!("$fn = 0, $fa = {degrees:?}, $fs = {length:?}")
        }
    }
}
