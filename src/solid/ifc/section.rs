//! The outlines of parameterised profiles, each about the centre of its bounds.

use std::f64::consts::TAU;

use manifold_rust::linalg::{Vec3, cross, distance, dot};

use super::curve;
use super::frame::{Frame, Z};
use super::instance::{Instance, unit};
use super::units::Units;
use crate::Result;

const FLANGED: [&str; 4] = ["Depth", "FlangeWidth", "WebThickness", "FlangeThickness"];

/// The x and y of a corner, and the radius that rounds it.
type Corner = [f64; 3];

/// The outer outline, and the inner one of a hollow profile.
pub(super) fn outlines(profile: Instance<'_>) -> Result<Vec<Vec<Vec3>>> {
    let units = profile.source.units.get();
    let corners = match profile.entity() {
        "IfcCircleProfileDef" | "IfcCircleHollowProfileDef" => {
            let radius = profile.size("Radius")?;
            return Ok(ring(radius, radius - profile.number_or("WallThickness", radius)?, units));
        }
        "IfcEllipseProfileDef" => {
            let radii = [profile.size("SemiAxis1")?, profile.size("SemiAxis2")?];
            return Ok(vec![curve::arc(Frame::IDENTITY, radii, [0.0, TAU], units)]);
        }
        "IfcRectangleProfileDef" | "IfcRoundedRectangleProfileDef" => {
            vec![rectangle(profile, 0.0, "RoundingRadius")?]
        }
        "IfcRectangleHollowProfileDef" => vec![
            rectangle(profile, 0.0, "OuterFilletRadius")?,
            rectangle(profile, profile.size("WallThickness")?, "InnerFilletRadius")?,
        ],
        "IfcTrapeziumProfileDef" => vec![trapezium(profile)?],
        "IfcIShapeProfileDef" | "IfcAsymmetricIShapeProfileDef" => vec![i_shape(profile)?],
        "IfcLShapeProfileDef" => vec![l_shape(profile)?],
        "IfcTShapeProfileDef" => vec![t_shape(profile)?],
        "IfcUShapeProfileDef" => vec![u_shape(profile)?],
        "IfcCShapeProfileDef" => vec![c_shape(profile)?],
        "IfcZShapeProfileDef" => vec![z_shape(profile)?],
        _ => return Err(profile.uncovered()),
    };
    Ok(corners.iter().map(|corners| rounded(corners, units)).collect())
}

/// Two circles about the origin, or one if the inner has no radius.
pub(super) fn ring(outer: f64, inner: f64, units: Units) -> Vec<Vec<Vec3>> {
    let circle = |radius| curve::arc(Frame::IDENTITY, [radius; 2], [0.0, TAU], units);
    [outer, inner].into_iter().filter(|&radius| radius > 0.0).map(circle).collect()
}

fn rectangle(profile: Instance<'_>, inset: f64, radius: &str) -> Result<Vec<Corner>> {
    let [x, y] = sizes(profile, ["XDim", "YDim"])?.map(|side| (side / 2.0 - inset).max(0.0));
    let radius = profile.number_or(radius, 0.0)?;
    Ok(mirrored(vec![[x, -y, radius], [x, y, radius]], [-1.0, 1.0]))
}

fn trapezium(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [bottom, top, depth] = sizes(profile, ["BottomXDim", "TopXDim", "YDim"])?;
    let (left, y) = (profile.number("TopXOffset")?, depth / 2.0);
    let middle = left.min(0.0).midpoint(bottom.max(left + top));
    let corners = [(0.0, -y), (bottom, -y), (left + top, y), (left, y)];
    Ok(corners.map(|(x, y)| [x - middle, y, 0.0]).to_vec())
}

fn i_shape(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [y, web] = sizes(profile, ["OverallDepth", "WebThickness"])?.map(|size| size / 2.0);
    let mut flange = [0.0; 4];
    let mut read = |names: [&str; 4]| -> Result<[f64; 4]> {
        for (value, name) in flange.iter_mut().zip(names) {
            *value = profile.number_or(name, *value)?;
        }
        Ok(flange)
    };
    // Each flange has what the one before has, unless the entity says otherwise.
    read(["OverallWidth", "FlangeThickness", "FilletRadius", "FlangeEdgeRadius"])?;
    let bottom = read([
        "BottomFlangeWidth",
        "BottomFlangeThickness",
        "BottomFlangeFilletRadius",
        "BottomFlangeEdgeRadius",
    ])?;
    let top = read([
        "TopFlangeWidth",
        "TopFlangeThickness",
        "TopFlangeFilletRadius",
        "TopFlangeEdgeRadius",
    ])?;
    let side = |[width, thickness, fillet, edge]: [f64; 4], sign: f64| {
        let (x, inner) = (width / 2.0, sign * (y - thickness));
        [[x, sign * y, 0.0], [x, inner, edge], [web, inner, fillet]]
    };
    let right = side(bottom, -1.0).into_iter().chain(side(top, 1.0).into_iter().rev());
    Ok(mirrored(right.collect(), [-1.0, 1.0]))
}

fn l_shape(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [depth, thickness] = sizes(profile, ["Depth", "Thickness"])?;
    let [fillet, edge] = radii(profile, ["FilletRadius", "EdgeRadius"])?;
    let (x, y) = (profile.number_or("Width", depth)? / 2.0, depth / 2.0);
    let (inner_x, inner_y) = (thickness - x, thickness - y);
    Ok(vec![
        [-x, -y, 0.0],
        [x, -y, 0.0],
        [x, inner_y, edge],
        [inner_x, inner_y, fillet],
        [inner_x, y, edge],
        [-x, y, 0.0],
    ])
}

fn t_shape(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [depth, width, web, flange] = sizes(profile, FLANGED)?;
    let [fillet, edge, tip] =
        radii(profile, ["FilletRadius", "FlangeEdgeRadius", "WebEdgeRadius"])?;
    let (x, y, web) = (width / 2.0, depth / 2.0, web / 2.0);
    let right = vec![[web, -y, tip], [web, y - flange, fillet], [x, y - flange, edge], [x, y, 0.0]];
    Ok(mirrored(right, [-1.0, 1.0]))
}

fn u_shape(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [depth, width, web, flange] = sizes(profile, FLANGED)?;
    let [fillet, edge] = radii(profile, ["FilletRadius", "EdgeRadius"])?;
    let (x, y, inner) = (width / 2.0, depth / 2.0, depth / 2.0 - flange);
    let top = vec![[web - x, inner, fillet], [x, inner, edge], [x, y, 0.0], [-x, y, 0.0]];
    Ok(mirrored(top, [1.0, -1.0]))
}

fn c_shape(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [depth, width, wall, girth] = sizes(profile, ["Depth", "Width", "WallThickness", "Girth"])?;
    let (x, y, inner) = (width / 2.0, depth / 2.0, profile.number_or("InternalFilletRadius", 0.0)?);
    let outer = if inner > 0.0 { inner + wall } else { 0.0 };
    let top = vec![
        [wall - x, y - wall, inner],
        [x - wall, y - wall, inner],
        [x - wall, y - girth, 0.0],
        [x, y - girth, 0.0],
        [x, y, outer],
        [-x, y, outer],
    ];
    Ok(mirrored(top, [1.0, -1.0]))
}

fn z_shape(profile: Instance<'_>) -> Result<Vec<Corner>> {
    let [depth, width, web, flange] = sizes(profile, FLANGED)?;
    let [fillet, edge] = radii(profile, ["FilletRadius", "EdgeRadius"])?;
    let (x, y, web) = (width - web / 2.0, depth / 2.0, web / 2.0);
    let bottom = [[-web, -y, 0.0], [x, -y, 0.0], [x, flange - y, edge], [web, flange - y, fillet]];
    Ok([bottom, bottom.map(|[x, y, radius]| [-x, -y, radius])].concat())
}

pub(super) fn sizes<const N: usize>(instance: Instance<'_>, names: [&str; N]) -> Result<[f64; N]> {
    each(names, |name| instance.size(name))
}

fn radii<const N: usize>(profile: Instance<'_>, names: [&str; N]) -> Result<[f64; N]> {
    each(names, |name| profile.number_or(name, 0.0))
}

fn each<const N: usize>(names: [&str; N], read: impl Fn(&str) -> Result<f64>) -> Result<[f64; N]> {
    let mut values = [0.0; N];
    for (value, name) in values.iter_mut().zip(names) {
        *value = read(name)?;
    }
    Ok(values)
}

/// Half an outline, followed by its mirror image.
fn mirrored(half: Vec<Corner>, [across, along]: [f64; 2]) -> Vec<Corner> {
    let image = half.iter().rev().map(|&[x, y, radius]| [x * across, y * along, radius]);
    half.iter().copied().chain(image).collect()
}

/// An outline with an arc at each corner that has a radius, as far as its sides have room.
fn rounded(corners: &[Corner], units: Units) -> Vec<Vec3> {
    let point = |at: usize| {
        let [x, y, _] = corners[at % corners.len()];
        Vec3::new(x, y, 0.0)
    };
    let fillet = |at: usize| {
        let (before, corner, after) = (point(at + corners.len() - 1), point(at), point(at + 1));
        let radius = corners[at][2].min(distance(before, corner)).min(distance(corner, after));
        let (arriving, leaving) = (unit(corner - before)?, unit(after - corner)?);
        let turn = cross(arriving, leaving).z.atan2(dot(arriving, leaving));
        let inward = cross(Z, arriving) * turn.signum();
        let centre = corner - arriving * (radius * (turn.abs() / 2.0).tan()) + inward * radius;
        let frame = Frame::around(centre, Z, Some(-inward));
        (radius > 0.0).then(|| curve::arc(frame, [radius; 2], [0.0, turn], units))
    };
    (0..corners.len()).flat_map(|at| fillet(at).unwrap_or_else(|| vec![point(at)])).collect()
}
