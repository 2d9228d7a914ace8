//! The forms in which a column is held by row, and the choice of the narrowest.

use super::cells::{Cell, Cells, Strings};
use crate::column::Column;
use crate::tids::Tids;
use crate::{RelationId, Tid, TupleRef, decimal};

#[derive(Clone, Copy, PartialEq, Hash)]
#[repr(u8)]
pub(super) enum Form {
    Null,
    Constant(Cell),
    LinearInt(Line),
    LinearRef(Line),
    /// A list of references to so many consecutive tuples, of which the line gives the first.
    LinearRefs(u8, Line),
    /// An integer in 4 bytes.
    Int,
    Float,
    /// The bounds of a slice of the text.
    Text,
    /// A Tid of this relation in 4 bytes.
    Ref(RelationId),
    /// A list of so many floats.
    Floats(u8),
    /// A list of so many floats, each a number of 4 bytes over this power of ten.
    Decimals(u8, u8),
    /// A list of so many Tids of this relation.
    Refs(RelationId, u8),
    Cell,
}

/// Values that rise in step with the Tid, as they do wherever a program wrote one structure many
/// times over. They take no memory, so a walk does not wait for any.
#[derive(Clone, Copy, PartialEq, Hash)]
pub(super) struct Line {
    base: u64,
    step: u64,
}

impl Line {
    #[inline(always)]
    pub fn at(self, tid: Tid) -> u64 {
        self.base.wrapping_add(self.step.wrapping_mul(tid.0))
    }

    fn through(tids: &Tids, value: impl Fn(usize) -> u64) -> Option<Self> {
        let last = tids.len().checked_sub(1).filter(|&last| last > 0)?;
        let step = value(last).wrapping_sub(value(0)) / (tids.last().0 - tids.first().0);
        let line = Self { base: value(0).wrapping_sub(step.wrapping_mul(tids.first().0)), step };
        tids.iter().enumerate().all(|(row, tid)| line.at(tid) == value(row)).then_some(line)
    }
}

impl Form {
    /// The narrowest form of a column that is not empty.
    pub fn of(column: &Column, tids: &Tids, constants: &mut Cells, strings: &mut Strings) -> Self {
        // Floats that are equal may differ in sign, so only values without any are compared.
        let is_constant =
            matches!(column, Column::Bool(_) | Column::Int(_) | Column::Text(_) | Column::Ref(_))
                && (1..column.len()).all(|row| column.get(row) == column.get(0));
        let form = match column {
            Column::Null(_) => Some(Self::Null),
            _ if is_constant => Some(Self::Constant(constants.add(column.get(0), strings))),
            Column::Int(values) => {
                Line::through(tids, |row| values[row] as u64).map(Self::LinearInt).or_else(|| {
                    values.iter().all(|&value| i32::try_from(value).is_ok()).then_some(Self::Int)
                })
            }
            Column::Float(_) => Some(Self::Float),
            Column::Text(_) => Some(Self::Text),
            Column::Ref(targets) => Line::through(tids, |row| targets[row].0)
                .map(Self::LinearRef)
                .or_else(|| only_relation(targets).map(Self::Ref)),
            Column::List(offsets, items) => u8::try_from(offsets.range(0).len())
                .ok()
                .filter(|&length| {
                    (1..offsets.len()).all(|row| offsets.range(row).len() == length.into())
                })
                .and_then(|length| Self::of_lists(length, items, tids)),
            _ => None,
        };
        form.unwrap_or(Self::Cell)
    }

    /// The form of lists that all have the same length.
    fn of_lists(length: u8, items: &Column, tids: &Tids) -> Option<Self> {
        match items {
            Column::Float(values) => Some(
                decimal::exponent(values, i32::MAX.into())
                    .map_or(Self::Floats(length), |exponent| Self::Decimals(length, exponent)),
            ),
            Column::Ref(targets) if length > 0 => {
                let relation = only_relation(targets)?;
                let is_consecutive =
                    |list: &[TupleRef]| list.is_sorted_by(|one, next| one.0 + 1 == next.0);
                let line = Line::through(tids, |row| targets[row * usize::from(length)].0)
                    .filter(|_| targets.chunks(length.into()).all(is_consecutive));
                Some(
                    line.map_or(Self::Refs(relation, length), |line| {
                        Self::LinearRefs(length, line)
                    }),
                )
            }
            _ => None,
        }
    }

    /// The bytes that it takes in a row.
    pub fn width(self) -> u32 {
        match self {
            Self::Int | Self::Ref(_) => 4,
            Self::Float | Self::Text => 8,
            Self::Floats(length) => 8 * u32::from(length),
            Self::Refs(_, length) | Self::Decimals(length, _) => 4 * u32::from(length),
            _ => 0,
        }
    }
}

/// The relation of all the targets, if they have one and their Tids fit 4 bytes.
fn only_relation(targets: &[TupleRef]) -> Option<RelationId> {
    let relation = targets.first()?.relation();
    let fits =
        |target: &TupleRef| target.relation() == relation && target.tid().0 <= u32::MAX.into();
    targets.iter().all(fits).then_some(relation)
}
