//! Solids that a region sweeps out: extrusions, revolutions, swept disks and the CSG primitives.
//!
//! Each is the region in a row of frames, with its layers joined by quadrilaterals.

use std::f64::consts::{FRAC_PI_2, TAU};

use manifold_rust::linalg::{Vec3, distance, dot, length};

use super::frame::{Frame, ORIGIN, Z};
use super::instance::{Instance, unit};
use super::units::Units;
use super::{curve, profile, section, shell};
use crate::Result;
use crate::error::error;
use crate::solid::Mesh;
use crate::solid::geometry::region::Region;
use crate::solid::geometry::{body, edges, require_triangles};
use crate::solid::pieces::Piece;

/// The cosine of half the sharpest bend that a tube is mitred at.
const SHARPEST_MITRE: f64 = 0.05;

pub(super) fn extrusion(item: Instance<'_>) -> Result<Piece> {
    let direction = item.direction("ExtrudedDirection")?;
    let direction = direction.ok_or_else(|| item.invalid("ExtrudedDirection"))?;
    let (region, position) =
        (profile::region(item.child("SweptArea")?)?, Frame::at(item, "Position")?);
    prism(&region, position, direction * item.size("Depth")?)
}

/// What a region in a frame sweeps along a vector of that frame.
pub(super) fn prism(region: &Region, frame: Frame, along: Vec3) -> Result<Piece> {
    shell::piece(layers(region, &[frame, frame.after(Frame::shift(along))], true)?)
}

pub(super) fn revolution(item: Instance<'_>) -> Result<Piece> {
    let (region, units) = (profile::region(item.child("SweptArea")?)?, item.source.units.get());
    let axis = Frame::at(item, "Axis")?;
    let radians = item.number("Angle")? * units.radians;
    revolved(&region, Frame::at(item, "Position")?.after(axis), axis.inverse(), radians, units)
}

/// What a region sweeps about the z axis of `axis`, in which it starts at `start`.
fn revolved(
    region: &Region,
    axis: Frame,
    start: Frame,
    radians: f64,
    units: Units,
) -> Result<Piece> {
    let points = region.points().map(|at| start.point(Vec3::new(at.x, at.y, 0.0)));
    let radius = points.map(|at| at.x.hypot(at.y)).fold(0.0, f64::max);
    let is_full = radians.abs() > TAU - 1e-4;
    let radians = if is_full { TAU } else { radians };
    let steps = curve::sides(radius, radians, units);
    let frame = |step| axis.after(Frame::turn(radians * step as f64 / steps as f64)).after(start);
    let frames: Vec<_> = (0..steps + usize::from(!is_full)).map(frame).collect();
    // A point on the axis is one vertex in all layers.
    shell::piece(shell::welded(&layers(region, &frames, !is_full)?))
}

pub(super) fn swept_disk(item: Instance<'_>) -> Result<Piece> {
    let (start, end) = (item.number_or("StartParam", 0.0)?, item.value("EndParam")?);
    let path = curve::part(item.child("Directrix")?, start, end.view().as_float())?;
    let (outer, inner) = (item.size("Radius")?, item.number_or("InnerRadius", 0.0)?);
    let disk = profile::within(&section::ring(outer, inner, item.source.units.get()))?;
    let frames = mitres(&path).ok_or_else(|| item.invalid("Directrix"))?;
    shell::piece(layers(&disk, &frames, true)?)
}

/// A frame at each point of a path, in the plane that halves its bend, and without twist.
fn mitres(path: &[Vec3]) -> Option<Vec<Frame>> {
    let mut arriving = Frame::around(ORIGIN, unit(*path.get(1)? - path[0])?, None);
    let mut frames = Vec::new();
    for (at, &origin) in path.iter().enumerate() {
        let leaving = path.get(at + 1).map_or(Some(arriving.z), |&next| unit(next - origin))?;
        let normal = unit(arriving.z + leaving)?;
        let cosine = Some(dot(normal, leaving)).filter(|&cosine| cosine > SHARPEST_MITRE)?;
        let [x, y] =
            [arriving.x, arriving.y].map(|axis| axis - arriving.z * (dot(axis, normal) / cosine));
        frames.push(Frame { x, y, z: normal, origin });
        arriving = Frame::around(ORIGIN, leaving, Some(x));
    }
    Some(frames)
}

pub(super) fn primitive(item: Instance<'_>) -> Result<Piece> {
    let (position, units) = (Frame::at(item, "Position")?, item.source.units.get());
    let flat =
        |corners: &[[f64; 2]]| Vec::from_iter(corners.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)));
    let half_section = match item.entity() {
        "IfcBlock" => {
            let [x, y, z] = section::sizes(item, ["XLength", "YLength", "ZLength"])?;
            let base = profile::within(&[flat(&[[0.0, 0.0], [x, 0.0], [x, y], [0.0, y]])])?;
            return prism(&base, position, Z * z);
        }
        "IfcRectangularPyramid" => {
            let [x, y, z] = section::sizes(item, ["XLength", "YLength", "Height"])?;
            let base = profile::within(&[flat(&[[0.0, 0.0], [x, 0.0], [x, y], [0.0, y]])])?;
            let apex = Frame { origin: Vec3::new(x / 2.0, y / 2.0, z), ..Frame::scaling([0.0; 3]) };
            return shell::piece(shell::welded(&layers(
                &base,
                &[position, position.after(apex)],
                true,
            )?));
        }
        "IfcRightCircularCylinder" => {
            let [radius, height] = section::sizes(item, ["Radius", "Height"])?;
            flat(&[[0.0, 0.0], [radius, 0.0], [radius, height], [0.0, height]])
        }
        "IfcRightCircularCone" => {
            let [radius, height] = section::sizes(item, ["BottomRadius", "Height"])?;
            flat(&[[0.0, 0.0], [radius, 0.0], [0.0, height]])
        }
        _ => curve::arc(Frame::IDENTITY, [item.size("Radius")?; 2], [-FRAC_PI_2, FRAC_PI_2], units),
    };
    let upright = Frame { y: Z, z: -Frame::IDENTITY.y, ..Frame::IDENTITY };
    revolved(&profile::within(&[half_section])?, position, upright, TAU, units)
}

/// A prism that reaches through all of some bounds, along the z axis of a frame.
pub(super) fn shaft(region: &Region, frame: Frame, [low, high]: [Vec3; 2]) -> Result<Piece> {
    let (middle, reach) = (frame.inverse().point((low + high) * 0.5).z, distance(low, high));
    prism(region, frame.after(Frame::shift(Z * (middle - reach))), Z * (2.0 * reach))
}

/// A prism that holds all of some bounds that lies below the xy plane of a frame.
pub(super) fn beneath(frame: Frame, [low, high]: [Vec3; 2]) -> Result<Piece> {
    let (middle, reach) = (frame.inverse().point((low + high) * 0.5), length(high - low));
    let corner = |(x, y): (f64, f64)| Vec3::new(x, y, 0.0) * reach;
    let square = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(corner).to_vec();
    let top = Vec3 { z: (middle.z + reach).min(0.0), ..middle };
    prism(&profile::within(&[square])?, frame.after(Frame::shift(top)), Z * (-3.0 * reach))
}

/// The surface through a region in each frame. Without caps, the last layer joins the first.
fn layers(region: &Region, frames: &[Frame], has_caps: bool) -> Result<Mesh> {
    let count = region.points().count();
    if count == 0 {
        return Err(error!(Arithmetic, "its profile has no area"));
    }
    require_triangles((2 * count).saturating_mul(frames.len()))?;
    let mut mesh = Mesh::default();
    for frame in frames {
        let points = region.points().map(|at| frame.point(Vec3::new(at.x, at.y, 0.0)));
        mesh.vertices.extend(points.map(body::coordinates));
    }
    let vertex = |layer: usize, point: usize| (layer % frames.len() * count + point) as u32;
    let (steps, mut first) = (frames.len() - usize::from(has_caps), 0);
    for contour in region.contours() {
        for (from, to) in edges(&Vec::from_iter(first..first + contour.len())) {
            for layer in 0..steps {
                let corners = [(layer, from), (layer, to), (layer + 1, to), (layer + 1, from)];
                mesh.add_quad(corners.map(|(layer, point)| vertex(layer, point)));
            }
        }
        first += contour.len();
    }
    if has_caps {
        for [a, b, c] in region.triangles() {
            mesh.add_triangle([c, b, a].map(|point| vertex(0, point as usize)));
            mesh.add_triangle([a, b, c].map(|point| vertex(steps, point as usize)));
        }
    }
    Ok(mesh)
}
