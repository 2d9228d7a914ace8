//! What each type of node means for the faces of a scene.

use std::ops::Index;

use super::scene::Placement;
use crate::Result;
use crate::exchange::surface::{coordinate, malformed, unexpected};

/// The nodes of the standard that may stand in a scene, and have no shape.
#[rustfmt::skip]
const SHAPELESS: [&str; 27] = [
    "Appearance", "Background", "Color", "ColorInterpolator", "CoordinateInterpolator",
    "CylinderSensor", "DirectionalLight", "Fog", "Material", "NavigationInfo", "Normal",
    "NormalInterpolator", "OrientationInterpolator", "PlaneSensor", "PointLight",
    "PositionInterpolator", "ProximitySensor", "ScalarInterpolator", "Script", "Sound", "SphereSensor",
    "SpotLight", "TimeSensor", "TouchSensor", "Viewpoint", "VisibilitySensor", "WorldInfo",
];

#[derive(Clone, Copy)]
pub(super) struct NodeId(usize);

pub(super) enum Node<'a> {
    Group {
        children: Vec<NodeId>,
        placement: Option<Box<Placement>>,
    },
    Points(Vec<[f64; 3]>),
    /// Each corner is a place among the `points`.
    Faces {
        points: NodeId,
        faces: Vec<Vec<u32>>,
        is_counter_clockwise: bool,
    },
    Shapeless,
    /// A node of this type, which is not read and may have a shape.
    Other(&'a str),
}

/// Each node with the work of placing it: the nodes and corners under it, as often as they are used.
#[derive(Default)]
pub(super) struct Nodes<'a>(Vec<(Node<'a>, usize)>);

#[derive(Default)]
pub(super) struct Field<'a> {
    pub name: &'a str,
    pub line: usize,
    /// Each with its line. Only those that bear on faces are ever converted.
    pub numbers: Vec<(usize, &'a str)>,
    pub nodes: Vec<Option<NodeId>>,
    pub flag: Option<bool>,
}

impl<'a> Nodes<'a> {
    pub fn add(&mut self, node: Node<'a>) -> NodeId {
        let work = match &node {
            Node::Group { children, .. } => self.work(children),
            Node::Faces { faces, .. } => faces.iter().map(Vec::len).sum(),
            _ => 0,
        };
        self.0.push((node, work.saturating_add(1)));
        NodeId(self.0.len() - 1)
    }

    pub fn work(&self, nodes: &[NodeId]) -> usize {
        nodes.iter().map(|node| self.0[node.0].1).fold(0, usize::saturating_add)
    }
}

impl<'a> Index<NodeId> for Nodes<'a> {
    type Output = Node<'a>;

    fn index(&self, id: NodeId) -> &Node<'a> {
        &self.0[id.0].0
    }
}

impl<'a> Node<'a> {
    pub fn new(kind: &'a str, fields: Vec<Field<'a>>, nodes: &Nodes<'a>) -> Result<Self> {
        let fields = Fields(fields);
        let group = |children: Vec<Option<NodeId>>, placement| Self::Group {
            children: children.into_iter().flatten().collect(),
            placement,
        };
        let one_of = |name, place: Option<usize>| {
            let all = [fields.nodes(name), fields.nodes("children")].concat();
            group(Vec::from_iter(place.and_then(|place| all.get(place).copied())), None)
        };
        Ok(match kind {
            "Group" | "Anchor" | "Billboard" | "Collision" => group(fields.nodes("children"), None),
            "Transform" => group(fields.nodes("children"), Some(Box::new(fields.placement()?))),
            "Shape" => group(fields.nodes("geometry"), None),
            "LOD" => one_of("level", Some(0)),
            "Switch" => {
                let [choice] = fields.vector("whichChoice", [-1.0])?;
                one_of("choice", (choice >= 0.0).then_some(choice as usize))
            }
            "Coordinate" => Self::Points(fields.points()?),
            "IndexedFaceSet" => fields.faces(nodes)?,
            _ if SHAPELESS.contains(&kind) => Self::Shapeless,
            _ => Self::Other(kind),
        })
    }
}

struct Fields<'a>(Vec<Field<'a>>);

impl<'a> Fields<'a> {
    fn get(&self, name: &str) -> Option<&Field<'a>> {
        self.0.iter().rfind(|field| field.name == name)
    }

    /// Some writers repeat `children` for each child.
    fn nodes(&self, name: &str) -> Vec<Option<NodeId>> {
        let fields = self.0.iter().filter(|field| field.name == name);
        fields.flat_map(|field| &field.nodes).copied().collect()
    }

    fn vector<const N: usize>(&self, name: &str, default: [f64; N]) -> Result<[f64; N]> {
        let Some(field) = self.get(name) else { return Ok(default) };
        let count = field.numbers.len();
        let wrong = |_| malformed(field.line, format_args!("{name} has {count} numbers, not {N}"));
        field.floats()?.try_into().map_err(wrong)
    }

    fn placement(&self) -> Result<Placement> {
        const UNTURNED: [f64; 4] = [0.0, 0.0, 1.0, 0.0];
        Ok(Placement::of_transform(
            self.vector("translation", [0.0; 3])?,
            self.vector("center", [0.0; 3])?,
            self.vector("rotation", UNTURNED)?,
            self.vector("scale", [1.0; 3])?,
            self.vector("scaleOrientation", UNTURNED)?,
        ))
    }

    fn points(&self) -> Result<Vec<[f64; 3]>> {
        let Some(field) = self.get("point") else { return Ok(Vec::new()) };
        match (field.floats()?.as_chunks(), field.numbers.last()) {
            ((_, [_, ..]), Some(&(line, _))) => {
                Err(malformed(line, "the last point lacks a coordinate"))
            }
            ((points, _), _) => Ok(points.to_vec()),
        }
    }

    fn faces(&self, nodes: &Nodes<'a>) -> Result<Node<'a>> {
        let points = self.nodes("coord").pop().flatten();
        let count = match points.map(|points| &nodes[points]) {
            Some(Node::Points(points)) => points.len(),
            Some(&Node::Other(kind)) => return Ok(Node::Other(kind)),
            _ => 0,
        };
        let (mut faces, mut face) = (Vec::new(), Vec::new());
        for &(line, word) in self.get("coordIndex").map_or(&[][..], |field| &field.numbers) {
            match integer(word).ok_or_else(|| unexpected(line, "an index", word))? {
                -1 if face.is_empty() => {}
                -1 => faces.push(std::mem::take(&mut face)),
                index if (0..count as i64).contains(&index) => face.push(index as u32),
                index => {
                    let cause = format!("there are {count} points, from 0");
                    return Err(malformed(
                        line,
                        format!("the index {index} is out of range: {cause}"),
                    ));
                }
            }
        }
        faces.extend((!face.is_empty()).then_some(face));
        let is_counter_clockwise = self.get("ccw").and_then(|field| field.flag).unwrap_or(true);
        Ok(points.map_or(Node::Shapeless, |points| Node::Faces {
            points,
            faces,
            is_counter_clockwise,
        }))
    }
}

impl Field<'_> {
    fn floats(&self) -> Result<Vec<f64>> {
        self.numbers.iter().map(|&(line, word)| coordinate(line, word)).collect()
    }
}

fn integer(word: &str) -> Option<i64> {
    match word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16).ok().map(|bits| i64::from(bits as i32)),
        None => word.parse().ok(),
    }
}
