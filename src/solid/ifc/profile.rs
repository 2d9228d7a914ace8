//! Profiles, as regions of the xy plane.

use manifold_rust::linalg::{Vec2, Vec3, cross, dot};

use super::frame::{Frame, Z};
use super::instance::{Instance, unit};
use super::{curve, section};
use crate::Result;
use crate::solid::geometry::region::{Contour, Region};

pub(super) fn region(profile: Instance<'_>) -> Result<Region> {
    profile.source.nested(|| match profile.entity() {
        "IfcArbitraryClosedProfileDef" => enclosed(profile.child("OuterCurve")?),
        "IfcArbitraryProfileDefWithVoids" => {
            let voids = profile.children("InnerCurves")?.into_iter().map(enclosed);
            let voids: Vec<_> = voids.collect::<Result<_>>()?;
            Region::difference(&enclosed(profile.child("OuterCurve")?)?, &voids)
        }
        "IfcCenterLineProfileDef" => {
            band(&curve::points(profile.child("Curve")?)?, profile.size("Thickness")?)
        }
        "IfcDerivedProfileDef" => {
            let operator = Frame::of_operator(profile.child("Operator")?)?;
            region(profile.child("ParentProfile")?)?.transform(&operator.rows())
        }
        "IfcMirroredProfileDef" => {
            let mirror = Frame::scaling([-1.0, 1.0, 1.0]);
            region(profile.child("ParentProfile")?)?.transform(&mirror.rows())
        }
        "IfcCompositeProfileDef" => {
            let parts = profile.children("Profiles")?.into_iter().map(region);
            Region::union(&parts.collect::<Result<Vec<_>>>()?)
        }
        _ => {
            within(&section::outlines(profile)?)?.transform(&Frame::at(profile, "Position")?.rows())
        }
    })
}

/// What a closed curve goes around.
pub(super) fn enclosed(boundary: Instance<'_>) -> Result<Region> {
    within(&[curve::points(boundary)?])
}

/// What lies within an odd number of outlines.
pub(super) fn within(outlines: &[Vec<Vec3>]) -> Result<Region> {
    let flat = |outline: &Vec<Vec3>| outline.iter().map(|at| Vec2::new(at.x, at.y)).collect();
    Region::even_odd(&outlines.iter().map(flat).collect::<Vec<Contour>>())
}

/// A strip along a line, with mitred corners and square ends.
fn band(line: &[Vec3], thickness: f64) -> Result<Region> {
    let normal = |side: usize| unit(cross(Z, *line.get(side + 1)? - line[side]));
    let mitre = |at: usize| {
        let (before, after) = (at.checked_sub(1).and_then(normal), normal(at));
        let (before, after) = (before.or(after)?, after.or(before)?);
        let offset = (before + after) * (thickness / 2.0 / (1.0 + dot(before, after)));
        Some([line[at] - offset, line[at] + offset])
    };
    let (mut right, left): (Vec<_>, Vec<_>) =
        (0..line.len()).filter_map(mitre).map(|[right, left]| (right, left)).unzip();
    right.extend(left.into_iter().rev());
    within(&[right])
}
