//! Walks a scene, without recursion, and gives each face in world coordinates.

use std::array::from_fn;

use xquel_storage::Interrupt;

use super::node::{Node, NodeId, Nodes};
use crate::Result;
use crate::exchange::mesh::{Point, dot};
use crate::exchange::surface::Contents;

/// The upper three rows of a 4 × 4 matrix.
#[derive(Clone, Copy)]
pub(super) struct Placement([[f64; 4]; 3]);

pub(super) fn place(nodes: &Nodes<'_>, root: NodeId, interrupt: &Interrupt) -> Result<Contents> {
    let (mut contents, mut pending) = (Contents::default(), vec![(root, Placement::IDENTITY)]);
    while let Some((id, outer)) = pending.pop() {
        interrupt.check()?;
        match &nodes[id] {
            Node::Group { children, placement } => {
                let inner = placement.as_deref().map_or(outer, |&own| outer.after(own));
                pending.extend(children.iter().rev().map(|&child| (child, inner)));
            }
            Node::Faces { points, faces, is_counter_clockwise } => {
                let Node::Points(points) = &nodes[*points] else { continue };
                // A mirror would turn the faces inside out.
                let must_turn = *is_counter_clockwise == outer.mirrors();
                for face in faces {
                    interrupt.check()?;
                    let placed = &mut contents.surface.points;
                    let first = placed.len();
                    placed.extend(face.iter().map(|&corner| outer.apply(points[corner as usize])));
                    if must_turn {
                        placed[first + 1..].reverse();
                    }
                    contents.add_face(first as u32..(first + face.len()) as u32)?;
                }
            }
            Node::Other(kind) => contents.leave_out(kind),
            Node::Points(_) | Node::Shapeless => {}
        }
    }
    Ok(contents)
}

impl Placement {
    const IDENTITY: Self = Self::scaling([1.0; 3]);

    /// What the fields of a `Transform` do together. A rotation is an axis and an angle.
    pub fn of_transform(
        translation: Point,
        centre: Point,
        rotation: [f64; 4],
        scale: Point,
        orientation @ [x, y, z, angle]: [f64; 4],
    ) -> Self {
        let mut scaling = Self::scaling(scale);
        // Turning there and back would only cost digits if the scale is the same all round.
        if scale != [scale[0]; 3] {
            scaling =
                Self::rotation(orientation).after(scaling).after(Self::rotation([x, y, z, -angle]));
        }
        let (there, back) =
            (Self::translation(centre), Self::translation(centre.map(|part| -part)));
        let about_centre = there.after(Self::rotation(rotation)).after(scaling).after(back);
        Self::translation(translation).after(about_centre)
    }

    const fn scaling([x, y, z]: Point) -> Self {
        Self([[x, 0.0, 0.0, 0.0], [0.0, y, 0.0, 0.0], [0.0, 0.0, z, 0.0]])
    }

    fn translation(by: Point) -> Self {
        Self(crate::solid::shape::translation(by))
    }

    fn rotation([x, y, z, angle]: [f64; 4]) -> Self {
        let length = x.hypot(y).hypot(z);
        if length == 0.0 {
            return Self::IDENTITY;
        }
        let ([x, y, z], (sin, cos)) = ([x, y, z].map(|part| part / length), angle.sin_cos());
        let rest = 1.0 - cos;
        Self([
            [rest * x * x + cos, rest * x * y - sin * z, rest * x * z + sin * y, 0.0],
            [rest * x * y + sin * z, rest * y * y + cos, rest * y * z - sin * x, 0.0],
            [rest * x * z - sin * y, rest * y * z + sin * x, rest * z * z + cos, 0.0],
        ])
    }

    fn after(self, Self(inner): Self) -> Self {
        Self(self.0.map(|[x, y, z, shift]| {
            let mut row: [f64; 4] = from_fn(|column| dot([x, y, z], inner.map(|row| row[column])));
            row[3] += shift;
            row
        }))
    }

    fn apply(self, point: Point) -> Point {
        self.0.map(|[x, y, z, shift]| dot([x, y, z], point) + shift)
    }

    fn mirrors(self) -> bool {
        let [[a, b, c, _], [d, e, f, _], [g, h, i, _]] = self.0;
        a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0.0
    }
}
