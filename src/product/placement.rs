//! Placements: where a node lies in its parent.

use std::array::from_fn;

use crate::error::error;
use crate::solid::relations::Kind;
use crate::solid::shape::Shape;
use crate::{Result, Value, ValueRef};

/// A map from a node's coordinates to those of what holds it.
///
/// It converts to the value of a `placement` attribute. The default leaves everything in place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// The upper three rows of a 4 × 4 matrix. The last column is the move.
    pub rows: [[f64; 4]; 3],
}

impl Placement {
    /// A turn by `degrees` about x, then y, then z, and then a move to `origin`.
    pub fn new(origin: [f64; 3], degrees: [f64; 3]) -> Self {
        let mut rows = match Shape::new(Kind::Rot, &degrees.map(Value::from)) {
            Ok(Some(Shape::Affine(rows))) => rows,
            // An angle is not finite, and no attribute will take the result.
            _ => [[f64::NAN; 4]; 3],
        };
        rows.iter_mut().zip(origin).for_each(|(row, coordinate)| row[3] = coordinate);
        Self { rows }
    }

    /// Where the node's origin lies.
    pub fn origin(self) -> [f64; 3] {
        self.rows.map(|row| row[3])
    }

    /// The placement that applies `inner`, and then this one.
    #[must_use]
    pub fn after(self, inner: Self) -> Self {
        let [x, y, z] = inner.rows;
        let row = |[a, b, c, shift]: [f64; 4]| {
            from_fn(|at| a * x[at] + b * y[at] + c * z[at] + if at == 3 { shift } else { 0.0 })
        };
        Self { rows: self.rows.map(row) }
    }

    /// The placement that a value holds. Null is the default.
    pub(crate) fn of(value: ValueRef<'_>) -> Result<Self> {
        if value.is_null() {
            return Ok(Self::default());
        }
        let rows = array(value, |row| array(row, ValueRef::as_float));
        rows.map(|rows| Self { rows }).ok_or_else(|| {
            error!(Type, "a placement is three rows of four numbers")
                .with_hint("`placement([x, y, z], [ax, ay, az])` makes one".to_owned())
        })
    }

    /// Fails if composing it has overflowed.
    pub(crate) fn finite(self) -> Result<Self> {
        if self.rows.as_flattened().iter().all(|number| number.is_finite()) {
            return Ok(self);
        }
        Err(error!(Arithmetic, "overflow in a placement"))
    }
}

impl Default for Placement {
    fn default() -> Self {
        Self { rows: from_fn(|row| from_fn(|column| if row == column { 1.0 } else { 0.0 })) }
    }
}

impl From<Placement> for Value {
    fn from(placement: Placement) -> Self {
        // Adding 0 turns -0 into 0.
        placement.rows.map(|row| row.map(|number| number + 0.0)).into()
    }
}

/// A list of exactly `N` things that `read` accepts.
pub(crate) fn array<'a, T, const N: usize>(
    value: ValueRef<'a>,
    read: impl Fn(ValueRef<'a>) -> Option<T>,
) -> Option<[T; N]> {
    value.as_list()?.iter().map(read).collect::<Option<Vec<_>>>()?.try_into().ok()
}
