//! Curves, as the points of a polyline that follows them.

use std::f64::consts::TAU;

use manifold_rust::linalg::{Vec3, cross, distance, dot, length};

use super::frame::Frame;
use super::instance::{Instance, picked, unit};
use super::units::Units;
use crate::error::error;
use crate::{Result, ValueRef};

/// The fewest and the most sides of a full circle. The fewest lose 0.3% of its area.
const SIDES: (f64, f64) = (48.0, 720.0);
/// How far a side may lie from its arc.
const DEFLECTION_METRES: f64 = 1e-3;
const MAX_POINTS: usize = 100_000;
/// The part of its size within which a curve's points are one, or lie in a line.
const NEGLIGIBLE: f64 = 1e-9;

/// A curve whose points are a function of one parameter.
enum Basis {
    Line { start: Vec3, step: Vec3 },
    Conic { frame: Frame, radii: [f64; 2] },
}

pub(super) fn points(curve: Instance<'_>) -> Result<Vec<Vec3>> {
    let mut points = curve.source.nested(|| match curve.entity() {
        "IfcPolyline" => curve.points("Points"),
        "IfcIndexedPolyCurve" => indexed(curve),
        "IfcCompositeCurve" | "Ifc2DCompositeCurve" => composite(curve),
        "IfcTrimmedCurve" => trimmed(curve),
        "IfcCircle" | "IfcEllipse" => {
            Ok(Basis::of(curve)?.between(0.0, TAU, curve.source.units.get()))
        }
        _ => Err(curve.uncovered()),
    })?;
    require_points(points.len())?;
    let reach = points.iter().map(|&point| distance(point, points[0])).fold(0.0, f64::max);
    points.dedup_by(|next, last| distance(*next, *last) <= reach * NEGLIGIBLE);
    Ok(points)
}

/// The part of a curve between two parameters.
///
/// Programs disagree on the parameters of composed curves, and nearly always mean the whole. So that
/// is what a part from 0 is taken for.
pub(super) fn part(curve: Instance<'_>, start: f64, end: Option<f64>) -> Result<Vec<Vec3>> {
    let units = curve.source.units.get();
    match (curve.entity(), end) {
        ("IfcLine" | "IfcCircle" | "IfcEllipse", Some(end)) => {
            let basis = Basis::of(curve)?;
            let [start, end] = [start, end].map(|parameter| basis.parameter(parameter, units));
            Ok(basis.between(start, basis.reached(start, end, true), units))
        }
        ("IfcPolyline", _) => {
            let all = curve.points("Points")?;
            require_points(all.len())?;
            let end = end.unwrap_or(f64::INFINITY);
            let sides = all.windows(2).zip(0..).filter_map(|(side, number)| {
                let shares = [start, end].map(|at| (at - f64::from(number)).clamp(0.0, 1.0));
                let at = |share: f64| side[0] * (1.0 - share) + side[1] * share;
                (shares[0] < shares[1]).then(|| shares.map(at))
            });
            let mut points: Vec<_> = sides.flatten().collect();
            points.dedup();
            Ok(points)
        }
        _ if start == 0.0 => points(curve),
        _ => Err(error!(Type, "a part of an {} is not covered", curve.entity())),
    }
}

/// How many sides an arc gets.
pub(super) fn sides(radius: f64, radians: f64, units: Units) -> usize {
    let step = (8.0 * DEFLECTION_METRES / (radius * units.metres)).sqrt();
    // A multiple of four has a vertex at each extreme, so a circle's bounds are exact.
    let full = ((TAU / step).clamp(SIDES.0, SIDES.1) / 4.0).ceil() * 4.0;
    ((full * (radians.abs() / TAU).min(1.0) - 1e-6).ceil() as usize).max(1)
}

/// An arc of an ellipse about a frame's origin, with both its ends.
pub(super) fn arc(frame: Frame, radii: [f64; 2], [from, to]: [f64; 2], units: Units) -> Vec<Vec3> {
    let sides = sides(radii[0].max(radii[1]), to - from, units);
    let point = |side: usize| {
        let (sine, cosine) = (from + (to - from) * side as f64 / sides as f64).sin_cos();
        frame.point(Vec3::new(radii[0] * cosine, radii[1] * sine, 0.0))
    };
    (0..=sides).map(point).collect()
}

fn require_points(count: usize) -> Result<()> {
    if count <= MAX_POINTS {
        return Ok(());
    }
    Err(error!(Limit, "a curve has more than {MAX_POINTS} points"))
}

fn indexed(curve: Instance<'_>) -> Result<Vec<Vec3>> {
    let (all, segments) = (curve.child("Points")?.point_list()?, curve.value("Segments")?);
    let Some(segments) = segments.view().as_list() else { return Ok(all) };
    let mut points = Vec::new();
    for segment in segments.iter() {
        let corners = picked(segment, &all).ok_or_else(|| curve.invalid("Segments"))?;
        match (segment, &corners[..]) {
            (ValueRef::Typed(typed), &[from, over, to]) if typed.name() == "IfcArcIndex" => {
                points.extend(arc_through(from, over, to, curve.source.units.get()));
            }
            _ => points.extend(corners),
        }
        require_points(points.len())?;
    }
    Ok(points)
}

fn arc_through(from: Vec3, over: Vec3, to: Vec3, units: Units) -> Vec<Vec3> {
    let (near, far) = (over - from, to - from);
    let normal = cross(near, far);
    if length(normal) <= NEGLIGIBLE * dot(far, far) {
        return vec![from, over, to];
    }
    let inward = cross(far * dot(near, near) - near * dot(far, far), normal);
    let inward = inward / (2.0 * dot(normal, normal));
    let frame = Frame::around(from + inward, normal / length(normal), unit(-inward));
    let end = frame.inverse().point(to);
    arc(frame, [length(inward); 2], [0.0, end.y.atan2(end.x).rem_euclid(TAU)], units)
}

fn composite(curve: Instance<'_>) -> Result<Vec<Vec3>> {
    let mut all: Vec<Vec3> = Vec::new();
    for segment in curve.children("Segments")? {
        if !segment.is_a("IfcCompositeCurveSegment") {
            return Err(segment.uncovered());
        }
        let mut next = points(segment.child("ParentCurve")?)?;
        if !segment.flag("SameSense")? {
            next.reverse();
        }
        // Ends that are meant to meet are often a rounding error apart, which would be a side.
        if let (Some(&end), Some(&start)) = (all.last(), next.first())
            && distance(end, start) * curve.source.units.get().metres < DEFLECTION_METRES / 100.0
        {
            all.pop();
        }
        all.extend(next);
        require_points(all.len())?;
    }
    Ok(all)
}

fn trimmed(curve: Instance<'_>) -> Result<Vec<Vec3>> {
    let (basis, units) = (Basis::of(curve.child("BasisCurve")?)?, curve.source.units.get());
    let prefers_points = curve.word("MasterRepresentation")? != "parameter";
    let trim = |name| {
        let value = curve.value(name)?;
        let number =
            value.view().as_list().and_then(|list| list.iter().find_map(ValueRef::as_float));
        match (curve.children(name)?.first(), number) {
            (Some(point), _) if prefers_points || number.is_none() => {
                Ok(basis.nearest(point.point()?))
            }
            (_, Some(number)) => Ok(basis.parameter(number, units)),
            _ => Err(curve.invalid(name)),
        }
    };
    let (start, end) = (trim("Trim1")?, trim("Trim2")?);
    Ok(basis.between(start, basis.reached(start, end, curve.flag("SenseAgreement")?), units))
}

impl Basis {
    fn of(curve: Instance<'_>) -> Result<Self> {
        let radii = match curve.entity() {
            "IfcCircle" => [curve.size("Radius")?; 2],
            "IfcEllipse" => [curve.size("SemiAxis1")?, curve.size("SemiAxis2")?],
            "IfcLine" => {
                let vector = curve.child("Dir")?;
                let direction = vector.direction("Orientation")?;
                let step =
                    direction.ok_or_else(|| curve.invalid("Dir"))? * vector.size("Magnitude")?;
                return Ok(Self::Line { start: curve.child("Pnt")?.point()?, step });
            }
            _ => return Err(curve.uncovered()),
        };
        Ok(Self::Conic { frame: Frame::at(curve, "Position")?, radii })
    }

    /// The parameter that a number in the file stands for.
    fn parameter(&self, number: f64, units: Units) -> f64 {
        match self {
            Self::Line { .. } => number,
            Self::Conic { .. } => number * units.radians,
        }
    }

    fn nearest(&self, point: Vec3) -> f64 {
        match *self {
            Self::Line { start, step } => dot(point - start, step) / dot(step, step),
            Self::Conic { frame, radii } => {
                let local = frame.inverse().point(point);
                (local.y / radii[1]).atan2(local.x / radii[0])
            }
        }
    }

    /// The parameter at which a walk from `start` comes to `end`. Equal ends mean a full turn.
    fn reached(&self, start: f64, end: f64, is_forward: bool) -> f64 {
        if let Self::Line { .. } = self {
            return end;
        }
        let sign = if is_forward { 1.0 } else { -1.0 };
        let turn = (sign * (end - start)).rem_euclid(TAU);
        // A degree is often given to few digits, so that 360 of them are a little over a turn.
        start + sign * if turn < 1e-6 { TAU } else { turn }
    }

    fn between(&self, from: f64, to: f64, units: Units) -> Vec<Vec3> {
        match *self {
            Self::Line { start, step } => vec![start + step * from, start + step * to],
            Self::Conic { frame, radii } => arc(frame, radii, [from, to], units),
        }
    }
}
