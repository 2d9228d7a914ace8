//! What one shape tuple means, apart from its operands.
//!
//! Invariant: the numbers of a [`Shape`] are finite, its counts within their limits, and its indices
//! within its points.

use manifold_rust::types::{cosd, sind};
use xxhash_rust::xxh3::xxh3_128;

use super::relations::Kind;
use crate::cell::Packed;
use crate::error::error;
use crate::{Error, Result, Value, ValueRef};

/// The most segments of a circle, and the most slices of an extrusion.
const MAX_SEGMENTS: usize = 100_000;
/// The segments of a circle that names no number.
const DEFAULT_SEGMENTS: usize = 32;
/// The radius under which OpenSCAD draws any circle as a triangle.
const MIN_RADIUS: f64 = 1.0 / (1 << 20) as f64;

/// The upper three rows of a 4 × 4 matrix.
pub(crate) type Affine = [[f64; 4]; 3];

/// An operation and its parameters.
pub(crate) enum Shape {
    Box([f64; 3]),
    Cone { radii: [f64; 2], height: f64, segments: usize },
    Sphere { radius: f64, segments: usize },
    Polyhedron { points: Vec<[f64; 3]>, faces: Vec<Vec<usize>> },
    Complex(Packed),
    Rectangle([f64; 2]),
    Circle { radius: f64, segments: usize },
    Polygon { points: Vec<[f64; 2]>, paths: Vec<Vec<usize>> },
    Union,
    Intersection,
    Difference,
    Minkowski,
    Hull,
    Affine(Affine),
    Resize { size: [f64; 3], auto: [bool; 3] },
    Extrude(Extrusion),
    Revolve { degrees: f64, resolution: Resolution },
    Offset { distance: f64, join: Join },
    Projection { cut: bool },
}

/// A sweep along z, which turns clockwise by `twist_degrees` and grows to `scale` on its way.
pub(crate) struct Extrusion {
    pub height: f64,
    pub twist_degrees: f64,
    pub scale: [f64; 2],
    /// 0 leaves it to the resolution.
    pub slices: usize,
    pub resolution: Resolution,
}

/// How finely a curve is cut.
#[derive(Clone, Copy)]
pub(crate) enum Resolution {
    /// Into this many segments a turn.
    Fixed(usize),
    /// Until a segment is within either bound: OpenSCAD's `$fa` and `$fs`.
    Adaptive { degrees: f64, length: f64 },
}

/// What an offset makes of a corner.
#[derive(Clone, Copy)]
pub(crate) enum Join {
    Round { segments: usize },
    Mitre,
    Chamfer,
}

/// The name of a shape with all that it contains.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key(u128);

impl Key {
    pub fn new(kind: Kind, parameters: &[Value], operands: impl Iterator<Item = Self>) -> Self {
        let mut bytes = vec![kind as u8];
        parameters.iter().for_each(|value| encode(value.view(), &mut bytes));
        operands.for_each(|operand| bytes.extend(operand.0.to_le_bytes()));
        Self(xxh3_128(&bytes))
    }

    pub fn of_complex(complex: &Packed) -> Self {
        Self(complex.digest())
    }

    /// The key of one parameter, which is the same for an integer and the float that equals it.
    pub fn of_value(value: &Value) -> Self {
        let mut bytes = Vec::new();
        encode(value.view(), &mut bytes);
        Self(xxh3_128(&bytes))
    }
}

fn encode(value: ValueRef<'_>, bytes: &mut Vec<u8>) {
    if let Some(number) = value.as_float() {
        bytes.push(b'n');
        // Adding zero makes the two zeros one.
        bytes.extend((number + 0.0).to_le_bytes());
    } else if let Some(list) = value.as_list() {
        bytes.push(b'[');
        list.iter().for_each(|item| encode(item, bytes));
        bytes.push(b']');
    } else {
        bytes.push(value.as_bool().map_or(b'-', u8::from));
    }
}

impl Resolution {
    /// The segments of a whole circle.
    pub fn segments(self, radius: f64) -> Result<usize> {
        match self {
            _ if radius < MIN_RADIUS => Ok(3),
            Self::Fixed(segments) => Ok(segments),
            Self::Adaptive { degrees, length } => {
                let by_length = std::f64::consts::TAU * radius / length;
                bounded_count((360.0 / degrees).min(by_length).max(5.0).ceil())
            }
        }
    }
}

/// A number of segments or slices, if it is within the limit.
pub(crate) fn bounded_count(count: f64) -> Result<usize> {
    if count <= MAX_SEGMENTS as f64 {
        return Ok(count as usize);
    }
    Err(error!(Limit, "{count} segments or slices are more than the limit of {MAX_SEGMENTS}"))
}

impl Shape {
    /// The shape that the parameters of `kind` describe, in the order of its form. There is none for
    /// the kinds that only pass their operand on.
    pub fn new(kind: Kind, parameters: &[Value]) -> Result<Option<Self>> {
        let mut given = Parameters { kind, values: parameters, taken: 0 };
        Ok(Some(match kind {
            Kind::Eq | Kind::SolidObj => return Ok(None),
            Kind::Box => Self::Box(given.numbers()?),
            Kind::Cylinder => {
                let [radius, height] = given.numbers()?;
                Self::Cone { radii: [radius; 2], height, segments: given.segments()? }
            }
            Kind::Cone => {
                let [bottom, top, height] = given.numbers()?;
                Self::Cone { radii: [bottom, top], height, segments: given.segments()? }
            }
            Kind::Sphere => Self::Sphere { radius: given.number()?, segments: given.segments()? },
            Kind::Polyhedron => {
                let points = given.rows()?;
                let faces = given.loops(points.len())?.ok_or_else(|| given.wrong("given"))?;
                Self::Polyhedron { points, faces }
            }
            Kind::Rectangle => Self::Rectangle(given.numbers()?),
            Kind::Circle => Self::Circle { radius: given.number()?, segments: given.segments()? },
            Kind::Polygon => {
                let points = given.rows()?;
                let in_order = || vec![(0..points.len()).collect()];
                Self::Polygon { paths: given.loops(points.len())?.unwrap_or_else(in_order), points }
            }
            Kind::Or => Self::Union,
            Kind::And => Self::Intersection,
            Kind::Dif => Self::Difference,
            Kind::Minkowski => Self::Minkowski,
            Kind::Hull => Self::Hull,
            Kind::Tran => Self::Affine(translation(given.numbers()?)),
            Kind::Rot => Self::Affine(rotation(given.numbers()?)),
            Kind::Matrix => Self::Affine(given.matrix()?),
            Kind::Resize => Self::Resize {
                size: given.numbers()?,
                auto: [given.flag()?, given.flag()?, given.flag()?],
            },
            Kind::Extrude => Self::Extrude(given.extrusion()?),
            Kind::Revolve => {
                Self::Revolve { degrees: given.number()?, resolution: given.resolution()? }
            }
            Kind::Offset => Self::Offset { distance: given.number()?, join: given.join()? },
            Kind::Projection => Self::Projection { cut: given.flag()? },
        }))
    }

    /// The dimension of the shape, given those of its operands.
    pub fn dimension(&self, operands: &[Dimension]) -> Result<Dimension> {
        use Dimension::{Three, Two};
        let (takes, gives) = match self {
            Self::Box(_) | Self::Cone { .. } | Self::Sphere { .. } | Self::Polyhedron { .. } => {
                (Three, Three)
            }
            Self::Rectangle(_) | Self::Circle { .. } | Self::Polygon { .. } => (Two, Two),
            Self::Offset { .. } => (Two, Two),
            Self::Extrude(_) | Self::Revolve { .. } => (Two, Three),
            Self::Projection { .. } => (Three, Two),
            _ => operands.first().map_or((Three, Three), |&first| (first, first)),
        };
        match operands {
            _ if operands.iter().all(|&operand| operand == takes) => Ok(gives),
            [_] if takes == Two => Err(error!(Type, "its operand must be a 2D shape, not a solid")),
            [_] => Err(error!(Type, "its operand must be a solid, not a 2D shape")),
            _ => Err(error!(Type, "one operand is a solid, and the other a 2D shape")),
        }
    }
}

/// Whether a shape is a region of the xy plane, or a solid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Two,
    Three,
}

pub(crate) fn translation([x, y, z]: [f64; 3]) -> Affine {
    [[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]]
}

/// A turn about x, then y, then z, which is exact for multiples of 90 degrees.
fn rotation(degrees: [f64; 3]) -> Affine {
    let degrees = degrees.map(|angle| angle % 360.0);
    let ([sx, sy, sz], [cx, cy, cz]) = (degrees.map(sind), degrees.map(cosd));
    [
        [cy * cz, sx * sy * cz - cx * sz, cx * sy * cz + sx * sz, 0.0],
        [cy * sz, sx * sy * sz + cx * cz, cx * sy * sz - sx * cz, 0.0],
        [-sy, sx * cy, cx * cy, 0.0],
    ]
}

/// A tuple's parameters, which are taken in order.
struct Parameters<'a> {
    kind: Kind,
    values: &'a [Value],
    taken: usize,
}

impl<'a> Parameters<'a> {
    fn take(&mut self) -> ValueRef<'a> {
        self.taken += 1;
        self.values.get(self.taken - 1).map_or(ValueRef::Null, Value::view)
    }

    /// The error for the parameter that was taken last.
    fn wrong(&self, expected: &str) -> Error {
        let (name, _) = self.kind.form().parameters[self.taken - 1];
        error!(Type, "{name} must be {expected}")
    }

    fn number(&mut self) -> Result<f64> {
        self.take().as_float().ok_or_else(|| self.wrong("a number"))
    }

    fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.number()?;
        }
        Ok(numbers)
    }

    fn flag(&mut self) -> Result<bool> {
        self.take().as_bool().ok_or_else(|| self.wrong("true or false"))
    }

    fn count(&mut self) -> Result<usize> {
        let count = self.number()?;
        if count < 0.0 { Err(self.wrong("0 or more")) } else { bounded_count(count) }
    }

    fn segments(&mut self) -> Result<usize> {
        self.count().map(segments_or_default)
    }

    fn resolution(&mut self) -> Result<Resolution> {
        Ok(match (self.count()?, self.numbers()?) {
            (0, [degrees, length]) if degrees > 0.0 && length > 0.0 => {
                Resolution::Adaptive { degrees, length }
            }
            (count, _) => Resolution::Fixed(segments_or_default(count)),
        })
    }

    fn extrusion(&mut self) -> Result<Extrusion> {
        Ok(Extrusion {
            height: self.number()?,
            twist_degrees: self.number()?,
            scale: self.numbers()?.map(|scale: f64| scale.max(0.0)),
            slices: self.count()?,
            resolution: self.resolution()?,
        })
    }

    fn join(&mut self) -> Result<Join> {
        Ok(match (self.flag()?, self.flag()?) {
            (_, true) => Join::Chamfer,
            (true, _) => Join::Mitre,
            _ => Join::Round { segments: self.segments()? },
        })
    }

    fn rows<const N: usize>(&mut self) -> Result<Vec<[f64; N]>> {
        let row = |row: ValueRef<'_>| {
            let numbers = row.as_list()?.iter().map(ValueRef::as_float);
            numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
        };
        let rows = self.take().as_list().and_then(|rows| rows.iter().map(row).collect());
        rows.ok_or_else(|| self.wrong(&format!("a list of lists of {N} numbers")))
    }

    fn matrix(&mut self) -> Result<Affine> {
        match self.rows()?[..] {
            [x, y, z] | [x, y, z, [0.0, 0.0, 0.0, 1.0]] => Ok([x, y, z]),
            _ => Err(self.wrong("3 rows of 4 numbers, and at most [0, 0, 0, 1] after them")),
        }
    }

    fn loops(&mut self, points: usize) -> Result<Option<Vec<Vec<usize>>>> {
        let index = |index: ValueRef<'_>| {
            let within = |index: &f64| index.fract() == 0.0 && (0.0..points as f64).contains(index);
            index.as_float().filter(within).map(|index| index as usize)
        };
        let indices = |indices: ValueRef<'_>| indices.as_list()?.iter().map(index).collect();
        let value = self.take();
        if value.is_null() {
            return Ok(None);
        }
        let loops = value.as_list().and_then(|loops| loops.iter().map(indices).collect());
        let expected = || format!("lists of places among the {points} points, counted from 0");
        loops.map(Some).ok_or_else(|| self.wrong(&expected()))
    }
}

fn segments_or_default(count: usize) -> usize {
    if count == 0 { DEFAULT_SEGMENTS } else { count.max(3) }
}
