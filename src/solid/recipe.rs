//! Solid values, which are recipes and not meshes.
//!
//! One is a list of a tuple and of what is done to its solid, in order: cuts `[nx, ny, nz, d]` and
//! placements. So it is small, can be stored and printed, and follows edits of its tuple.

use xquel_storage::Reader;

use super::ifc::is_product;
use super::pieces::Pieces;
use super::{Evaluator, Solid};
use crate::error::error;
use crate::product::Placement;
use crate::product::placement::array;
use crate::{Result, TupleRef, Value, ValueRef};

/// A solid value, read.
pub(super) struct Recipe {
    pub tuple: TupleRef,
    pub steps: Vec<Step>,
}

pub(super) enum Step {
    /// Keep what lies below this plane.
    Below([f64; 4]),
    Place(Placement),
}

impl Recipe {
    pub fn of(value: ValueRef<'_>) -> Result<Self> {
        let step = |item: ValueRef<'_>| match array(item, ValueRef::as_float) {
            Some(plane) => Some(Step::Below(plane)),
            None if item.is_null() => None,
            None => Placement::of(item).ok().map(Step::Place),
        };
        let listed = || {
            let items = value.as_list()?;
            Some(Self {
                tuple: items.get(0)?.as_tuple()?,
                steps: items.iter().skip(1).map(step).collect::<Option<_>>()?,
            })
        };
        let recipe =
            value.as_tuple().map(|tuple| Self { tuple, steps: Vec::new() }).or_else(listed);
        recipe.ok_or_else(|| {
            error!(Type, "expected a part, a shape or a solid value, but this is {}", value.kind())
        })
    }

    pub fn into_value(self) -> Value {
        let steps = self.steps.into_iter().map(|step| match step {
            Step::Below(plane) => Value::from(plane),
            Step::Place(placement) => placement.into(),
        });
        [self.tuple.into()].into_iter().chain(steps).collect()
    }
}

impl Evaluator {
    /// The solid of a part, a shape or a solid value, or nothing for null. That of an IFC product is
    /// as much as can be built.
    pub fn value(&mut self, reader: &mut Reader, value: ValueRef<'_>) -> Result<Option<Solid>> {
        if value.is_null() {
            return Ok(None);
        }
        let Recipe { tuple, steps } = Recipe::of(value)?;
        let mut solid = if is_product(reader, tuple) {
            self.products.partial(reader, tuple)?
        } else {
            self.solid(reader, tuple)?
        };
        for step in steps {
            reader.interrupt().check()?;
            solid = match step {
                Step::Below([x, y, z, distance]) => solid.below([x, y, z], distance)?,
                Step::Place(placement) => Pieces::assemble(solid.moved_pieces(&placement.rows)?),
            };
        }
        Ok(Some(solid))
    }
}
