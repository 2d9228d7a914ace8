//! What each node of OpenSCAD is in the relations of the ASM model.
//!
//! A node gives a draft, or `None` for the empty set. An empty child keeps its place: it empties an
//! intersection, and a difference that it comes first in. A dropped child has no place.

use super::arguments::Arguments;
use super::design::{Design, DraftId};
use super::parser::{Event, Node, Parser};
use crate::error::error;
use crate::exchange::monitor::Monitor;
use crate::solid::relations::Kind;
use crate::solid::shape::{Dimension, Resolution, Shape, bounded_count, translation};
use crate::solid::{Mesh, polyhedron};
use crate::{Result, Value};

/// How many warnings are told one by one.
const MAX_WARNINGS: usize = 20;

type Child = Option<DraftId>;

pub(super) struct Translation {
    pub design: Design,
    pub root: DraftId,
    pub warnings: Vec<String>,
}

#[derive(Default)]
struct Translator {
    design: Design,
    /// Whether nodes that need outside files are left out, rather than refused.
    skip: bool,
    /// The line of the node that is being translated.
    line: usize,
    warnings: Vec<String>,
}

pub(super) fn translate(text: &str, skip: bool, monitor: &mut Monitor<'_>) -> Result<Translation> {
    let (mut parser, mut translator) =
        (Parser::new(text), Translator { skip, ..Default::default() });
    // Each open node, with where its children start.
    let (mut open, mut children) = (Vec::<(Node<'_>, usize)>::new(), Vec::new());
    let (mut has_root, mut root, mut is_blank) = (false, None, true);
    while let Some(event) = parser.next_event()? {
        monitor.scanned(text.len() - parser.rest.len())?;
        is_blank = false;
        if let Event::Open(mut node) = event {
            node.is_dropped |= open.last().is_some_and(|(parent, _)| parent.is_dropped);
            node.is_root &= !node.is_dropped && !has_root;
            has_root |= node.is_root;
            open.push((node, children.len()));
        } else if let Some((node, start)) = open.pop().filter(|(node, _)| !node.is_dropped) {
            let (line, name) = (node.line, node.name);
            let mut child = translator.node(&node, &children.split_off(start));
            if name == "polyhedron" && child.is_err() && is_in_hull(&open) {
                child = hull_of_points(&mut translator.design, &node.arguments)
                    .transpose()
                    .map_or(child, |hull| hull.map(Some));
            }
            let child = child.map_err(|error| error.within(format_args!("line {line}: {name}")))?;
            root = root.or(node.is_root.then_some(child));
            children.push(child);
        }
    }
    if is_blank {
        return Err(error!(File, "it has no node"));
    }
    let root = root.map_or_else(|| translator.union(&children, None), Ok)?;
    translator.finish(root)
}

impl Translator {
    fn finish(self, root: Child) -> Result<Translation> {
        let Self { mut design, mut warnings, .. } = self;
        if warnings.len() > MAX_WARNINGS {
            let more = warnings.drain(MAX_WARNINGS..).count();
            warnings.push(format!("and {more} more warnings"));
        }
        let root = root.map_or_else(|| design.add(Kind::Box, [0.0; 3], &[]), Ok)?;
        if design[root].dimension == Dimension::Two {
            warnings.push("the design is a 2D shape, and has no volume until extruded".to_owned());
        }
        Ok(Translation { design, root, warnings })
    }

    fn warn(&mut self, warning: &str) {
        self.warnings.push(format!("line {}: {warning}", self.line));
    }

    fn node(&mut self, node: &Node<'_>, children: &[Child]) -> Result<Child> {
        use Dimension::{Three, Two};
        let (name, arguments) = (node.name, &node.arguments);
        self.line = node.line;
        let file = arguments.get("file").and_then(|file| file.view().as_str());
        if matches!(name, "text" | "import" | "surface")
            || file.is_some_and(|file| !file.is_empty())
        {
            return self.outside(name);
        }
        let (takes, operation): (_, Operation) = match name {
            "group" | "union" | "color" | "render" => return self.union(children, None),
            "intersection" => return self.intersection(children),
            "difference" => return self.difference(children),
            "minkowski" => return self.tree(Kind::Minkowski, children, None),
            "hull" => (None, |design, _, operand| design.combine(Kind::Hull, &[operand])),
            "multmatrix" => (None, multmatrix),
            "resize" => (None, resize),
            "linear_extrude" => (Some(Two), linear_extrude),
            "rotate_extrude" => (Some(Two), rotate_extrude),
            "offset" => (Some(Two), offset),
            "projection" => (Some(Three), |design, arguments, operand| {
                design.add(Kind::Projection, [arguments.flag("cut")], &[operand])
            }),
            _ if arguments.has_infinite_size() => {
                self.warn(&format!("{name} has an infinite size, and so is empty"));
                return Ok(None);
            }
            _ => return primitive(&mut self.design, name, arguments).map(Some),
        };
        arguments.require_names()?;
        let operand = self.union(children, takes)?;
        operand.map(|operand| operation(&mut self.design, arguments, operand)).transpose()
    }

    fn outside(&mut self, name: &str) -> Result<Child> {
        let needs = if name == "text" { "a font" } else { "another file" };
        if !self.skip {
            let hint = "`with skip = true` leaves such nodes out".to_owned();
            return Err(error!(File, "it needs {needs}").with_hint(hint));
        }
        self.warn(&format!("{name} is left out, since it needs {needs}"));
        Ok(None)
    }

    /// The children, of which those of another dimension than `wanted`, or the first's, are empty.
    fn alike(&mut self, children: &[Child], wanted: Option<Dimension>) -> Vec<Child> {
        let dimension = |id: &DraftId| self.design[*id].dimension;
        let wanted = wanted.or(children.iter().flatten().next().map(dimension));
        let fits = |id: &DraftId| Some(dimension(id)) == wanted;
        let alike: Vec<_> = children.iter().map(|child| child.filter(fits)).collect();
        if alike != children {
            self.warn(match wanted {
                Some(Dimension::Two) => {
                    "a solid stands where 2D shapes belong, and counts as empty"
                }
                _ => "a 2D shape stands where solids belong, and counts as empty",
            });
        }
        alike
    }

    /// An operation that empty children have no effect on.
    fn tree(&mut self, kind: Kind, children: &[Child], wanted: Option<Dimension>) -> Result<Child> {
        let operands: Vec<_> = self.alike(children, wanted).into_iter().flatten().collect();
        self.design.balanced(kind, &operands)
    }

    fn union(&mut self, children: &[Child], wanted: Option<Dimension>) -> Result<Child> {
        self.tree(Kind::Or, children, wanted)
    }

    fn intersection(&mut self, children: &[Child]) -> Result<Child> {
        let operands: Option<Vec<_>> = self.alike(children, None).into_iter().collect();
        self.design.balanced(Kind::And, &operands.unwrap_or_default())
    }

    fn difference(&mut self, children: &[Child]) -> Result<Child> {
        let [Some(first), ref others @ ..] = *children else { return Ok(None) };
        match self.union(others, Some(self.design[first].dimension))? {
            Some(others) => self.design.combine(Kind::Dif, &[first, others]).map(Some),
            None => Ok(Some(first)),
        }
    }
}

/// A node that works on the union of its children.
type Operation = fn(&mut Design, &Arguments<'_>, DraftId) -> Result<DraftId>;

fn primitive(design: &mut Design, name: &str, arguments: &Arguments<'_>) -> Result<DraftId> {
    let round = |radius: f64| Ok::<_, crate::Error>([radius.into(), arguments.segments(radius)?]);
    // Each comes with the size that `center` takes half of.
    let (kind, parameters, size): (_, Vec<Value>, _) = match name {
        "cube" => {
            let size = arguments.numbers("size")?;
            (Kind::Box, size.map(Value::from).into(), size)
        }
        "square" => {
            let [width, depth] = arguments.numbers("size")?;
            (Kind::Rectangle, vec![width.into(), depth.into()], [width, depth, 0.0])
        }
        "cylinder" => {
            let radius =
                |end| arguments.number(end).or_else(|fault| arguments.number("r").or(Err(fault)));
            let (height, bottom, top) = (arguments.number("h")?, radius("r1")?, radius("r2")?);
            let (kind, radii) = if bottom == top {
                (Kind::Cylinder, vec![top])
            } else {
                (Kind::Cone, vec![bottom, top])
            };
            let sizes = radii.into_iter().chain([height]).map(Value::from);
            (
                kind,
                sizes.chain([arguments.segments(bottom.max(top))?]).collect(),
                [0.0, 0.0, height],
            )
        }
        "sphere" => (Kind::Sphere, round(arguments.number("r")?)?.into(), [0.0; 3]),
        "circle" => (Kind::Circle, round(arguments.number("r")?)?.into(), [0.0; 3]),
        "polygon" => (Kind::Polygon, points_and_loops(arguments, "paths")?, [0.0; 3]),
        "polyhedron" => (Kind::Polyhedron, points_and_loops(arguments, "faces")?, [0.0; 3]),
        _ => {
            let hint = "`openscad -o FILE.csg FILE.scad` converts source code".to_owned();
            return Err(error!(File, "it is no node of a .csg file").with_hint(hint));
        }
    };
    arguments.require_names()?;
    let shape = design.add(kind, parameters, &[])?;
    centred(design, arguments, shape, size)
}

/// Whether only the corners of a child of the last of these nodes matter.
fn is_in_hull(open: &[(Node<'_>, usize)]) -> bool {
    let keeps_corners =
        |name: &&str| matches!(*name, "group" | "union" | "color" | "render" | "multmatrix");
    open.iter().rev().map(|(node, _)| node.name).find(|name| !keeps_corners(name)) == Some("hull")
}

/// A polyhedron that does not close is the usual way to hand points to a hull. It stands as theirs, unless that is flat.
fn hull_of_points(design: &mut Design, arguments: &Arguments<'_>) -> Result<Option<DraftId>> {
    arguments.require_names()?;
    let shape = Shape::new(Kind::Polyhedron, &points_and_loops(arguments, "faces")?)?;
    let Some(Shape::Polyhedron { points, faces }) = shape else { return Ok(None) };
    let Mesh { vertices, triangles } = polyhedron::hull(&points, &faces)?;
    (!triangles.is_empty())
        .then(|| design.add(Kind::Polyhedron, [Value::from(vertices), triangles.into()], &[]))
        .transpose()
}

fn points_and_loops(arguments: &Arguments<'_>, loops: &str) -> Result<Vec<Value>> {
    // OpenSCAD writes `undef` for no points.
    let points = arguments.get("points").map(|_| arguments.required("points")).transpose()?;
    let points = points.cloned().unwrap_or_else(|| Vec::<Value>::new().into());
    let is_empty = |list: &&Value| list.view().as_list().is_some_and(|list| list.is_empty());
    let given = arguments.get(loops).filter(|given| loops == "faces" || !is_empty(given));
    Ok(vec![points, given.cloned().unwrap_or_default()])
}

fn centred(
    design: &mut Design,
    arguments: &Arguments<'_>,
    shape: DraftId,
    size: [f64; 3],
) -> Result<DraftId> {
    let by = size.map(|side| 0.0 - side / 2.0);
    if arguments.flag("center") { design.moved(shape, by) } else { Ok(shape) }
}

fn multmatrix(design: &mut Design, arguments: &Arguments<'_>, operand: DraftId) -> Result<DraftId> {
    let rows = match arguments.matrix()?[..] {
        [x, y, z] | [x, y, z, [.., 0.0]] => [x, y, z],
        [x, y, z, [.., weight]] => [x, y, z].map(|row| row.map(|entry| entry / weight)),
        _ => return Err(error!(File, "a matrix must have 4 rows")),
    };
    let shift = rows.map(|row| row[3]);
    if rows == translation(shift) {
        return design.moved(operand, shift);
    }
    design.add(Kind::Matrix, [rows], &[operand])
}

fn resize(design: &mut Design, arguments: &Arguments<'_>, operand: DraftId) -> Result<DraftId> {
    let size = arguments.numbers::<3>("newsize")?.map(Value::from);
    let auto = arguments.flags("auto").map(Value::from);
    design.add(Kind::Resize, [size, auto].concat(), &[operand])
}

fn offset(design: &mut Design, arguments: &Arguments<'_>, operand: DraftId) -> Result<DraftId> {
    let parameters: Vec<Value> = if arguments.get("r").is_some() {
        let radius = arguments.number("r")?;
        vec![radius.into(), false.into(), false.into(), arguments.segments(radius.abs())?]
    } else {
        let chamfer = arguments.flag("chamfer");
        vec![arguments.number("delta")?.into(), (!chamfer).into(), chamfer.into()]
    };
    design.add(Kind::Offset, parameters, &[operand])
}

fn linear_extrude(
    design: &mut Design,
    arguments: &Arguments<'_>,
    operand: DraftId,
) -> Result<DraftId> {
    if arguments.get("v").is_some() && arguments.numbers("v")? != [0.0, 0.0, 1.0] {
        return Err(error!(File, "only an extrusion along z can be read"));
    }
    let (height, twist) = (arguments.number("height")?, arguments.number_or("twist", 0.0)?);
    let [wider, deeper] =
        arguments.get("scale").map_or(Ok([1.0; 2]), |_| arguments.numbers("scale"))?;
    let mut parameters = [height, twist, wider, deeper].map(Value::from).to_vec();
    // The sides of any other extrusion are flat, however they are sliced.
    if twist != 0.0 || wider != deeper {
        parameters.push(Value::Int(bounded_count(arguments.number_or("slices", 0.0)?)? as i64));
        parameters.extend(resolution(arguments)?);
    }
    let shape = design.add(Kind::Extrude, parameters, &[operand])?;
    centred(design, arguments, shape, [0.0, 0.0, height])
}

fn rotate_extrude(
    design: &mut Design,
    arguments: &Arguments<'_>,
    operand: DraftId,
) -> Result<DraftId> {
    let angle = arguments.number_or("angle", 360.0)?;
    let parameters = [angle.into()].into_iter().chain(resolution(arguments)?);
    let shape = design.add(Kind::Revolve, parameters, &[operand])?;
    // Releases after 2021 say where the sweep starts.
    let usual_start = if angle.abs() >= 360.0 { 180.0 } else { 0.0 };
    match arguments.number_or("start", usual_start)? - usual_start {
        0.0 => Ok(shape),
        turn => design.add(Kind::Rot, [0.0, 0.0, turn], &[shape]),
    }
}

/// `Segments`, `Fa` and `Fs`, for a sweep whose radius is known only once its region is.
fn resolution(arguments: &Arguments<'_>) -> Result<[Value; 3]> {
    let (segments, degrees, length) = match arguments.resolution()? {
        Resolution::Fixed(segments) => (segments, 0.0, 0.0),
        Resolution::Adaptive { degrees, length } => (0, degrees, length),
    };
    Ok([Value::Int(segments as i64), degrees.into(), length.into()])
}
