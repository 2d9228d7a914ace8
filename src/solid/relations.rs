//! The relations of the ASM model, by the names of their attributes.
//!
//! This one table creates them, recognises those that a user made, and lays out imported tuples.

use xquel_storage::{Catalog, Relation, Slot};

use crate::Value;

/// A relation whose tuples are shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Box,
    Cylinder,
    Cone,
    Sphere,
    Polyhedron,
    Rectangle,
    Circle,
    Polygon,
    Eq,
    Or,
    And,
    Dif,
    Minkowski,
    Hull,
    Tran,
    Rot,
    Matrix,
    Resize,
    Extrude,
    Revolve,
    Offset,
    Projection,
    SolidObj,
}

/// What an attribute other than an operand holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holds {
    /// A number that every shape of the kind needs.
    Size,
    /// A number, with the value that stands in for it if it is null or the relation lacks it.
    Number(f64),
    /// A whole number, of which 0 asks for the default.
    Count,
    Flag,
    /// Lists of numbers, which every shape of the kind needs.
    Rows,
    /// Lists of places in `Points`, from 0.
    Loops,
}

/// The attributes of a [`Kind`].
pub(crate) struct Form {
    pub name: &'static str,
    pub operands: &'static [&'static str],
    pub parameters: &'static [(&'static str, Holds)],
}

/// The attribute of `Solid_Obj` that references the part.
pub(crate) const PART: &str = "P";

impl Kind {
    #[rustfmt::skip]
    pub const ALL: [Self; 23] = [
        Self::Box, Self::Cylinder, Self::Cone, Self::Sphere, Self::Polyhedron, Self::Rectangle,
        Self::Circle, Self::Polygon, Self::Eq, Self::Or, Self::And, Self::Dif, Self::Minkowski,
        Self::Hull, Self::Tran, Self::Rot, Self::Matrix, Self::Resize, Self::Extrude, Self::Revolve,
        Self::Offset, Self::Projection, Self::SolidObj,
    ];

    #[rustfmt::skip]
    pub fn form(self) -> Form {
        use Holds::{Count, Flag, Loops, Number, Rows, Size};
        const ZERO: Holds = Number(0.0);
        const SEGMENTS: (&str, Holds) = ("Segments", Count);
        const ONE: &[&str] = &["P"];
        const TWO: &[&str] = &["SI_l", "SI_r"];
        let form = |name, operands, parameters| Form { name, operands, parameters };
        match self {
            Self::Box => form("Box", &[], &[("W", Size), ("D", Size), ("H", Size)]),
            Self::Cylinder => form("Cylinder", &[], &[("R", Size), ("H", Size), SEGMENTS]),
            Self::Cone => form("Cone", &[], &[("R1", Size), ("R2", ZERO), ("H", Size), SEGMENTS]),
            Self::Sphere => form("Sphere", &[], &[("R", Size), SEGMENTS]),
            Self::Polyhedron => form("Polyhedron", &[], &[("Points", Rows), ("Faces", Loops)]),
            Self::Rectangle => form("Rectangle", &[], &[("W", Size), ("D", Size)]),
            Self::Circle => form("Circle", &[], &[("R", Size), SEGMENTS]),
            Self::Polygon => form("Polygon", &[], &[("Points", Rows), ("Paths", Loops)]),
            Self::Eq => form("Eq", &["ES"], &[]),
            Self::Or => form("Or", TWO, &[]),
            Self::And => form("And", TWO, &[]),
            Self::Dif => form("Dif", TWO, &[]),
            Self::Minkowski => form("Minkowski", TWO, &[]),
            Self::Hull => form("Hull", ONE, &[]),
            Self::Tran => form("Tran", ONE, &[("Dx", ZERO), ("Dy", ZERO), ("Dz", ZERO)]),
            Self::Rot => form("Rot", ONE, &[("Ax", ZERO), ("Ay", ZERO), ("Az", ZERO)]),
            Self::Matrix => form("Matrix", ONE, &[("M", Rows)]),
            Self::Resize => form("Resize", ONE, &[
                ("W", ZERO), ("D", ZERO), ("H", ZERO),
                ("Auto_x", Flag), ("Auto_y", Flag), ("Auto_z", Flag),
            ]),
            Self::Extrude => form("Extrude", ONE, &[
                ("H", Size), ("Twist", ZERO), ("Sx", Number(1.0)), ("Sy", Number(1.0)),
                ("Slices", Count), SEGMENTS, ("Fa", ZERO), ("Fs", ZERO),
            ]),
            Self::Revolve => form("Revolve", ONE, &[
                ("Angle", Number(360.0)), SEGMENTS, ("Fa", ZERO), ("Fs", ZERO),
            ]),
            Self::Offset => form("Offset", ONE, &[
                ("Delta", Size), ("Mitre", Flag), ("Chamfer", Flag), SEGMENTS,
            ]),
            Self::Projection => form("Projection", ONE, &[("Cut", Flag)]),
            Self::SolidObj => form("Solid_Obj", &["L"], &[]),
        }
    }
}

impl Holds {
    /// The value that stands in for a missing one, unless none can.
    pub fn default(self) -> Option<Value> {
        match self {
            Self::Size | Self::Rows => None,
            Self::Number(number) => Some(Value::Float(number)),
            Self::Count => Some(Value::Int(0)),
            Self::Flag => Some(Value::Bool(false)),
            Self::Loops => Some(Value::Null),
        }
    }
}

/// Where one relation keeps the attributes of its kind, in the order of the [`Form`].
pub(crate) struct Layout {
    pub kind: Kind,
    pub operands: Vec<Slot>,
    pub parameters: Vec<Option<Slot>>,
}

impl Layout {
    /// The layout of `relation` as `kind`, or the attribute that it lacks to be one.
    pub fn new(kind: Kind, relation: &Relation) -> Result<Self, &'static str> {
        let form = kind.form();
        let slot = |name| relation.field(name).map(|field| field.slot);
        let operands = form.operands.iter().map(|&name| slot(name).ok_or(name));
        let parameters = form.parameters.iter().map(|&(name, holds)| match slot(name) {
            None if holds.default().is_none() => Err(name),
            slot => Ok(slot),
        });
        Ok(Self {
            kind,
            operands: operands.collect::<Result<_, _>>()?,
            parameters: parameters.collect::<Result<_, _>>()?,
        })
    }

    /// The layout of the nearest relation of the model that `relation` is, or is under.
    pub fn nearest(catalog: &Catalog, relation: &Relation) -> Option<Result<Self, &'static str>> {
        let named = Kind::ALL.into_iter().filter_map(|kind| {
            let above = catalog.find(kind.form().name)?;
            relation.is_a(above.id()).then_some((above.family().len(), kind))
        });
        named.min_by_key(|&(family, _)| family).map(|(_, kind)| Self::new(kind, relation))
    }
}
