//! A segment decoded by row, for reading whole tuples.
//!
//! By column, one molecule's values lie in some forty arrays, and fetching it is spent waiting for
//! memory. Here a tuple is a few adjacent bytes: a column that is the same in every row takes none,
//! a regular one takes its bare payload, and only the others take cells.

mod cells;
mod layout;

use std::sync::Arc;

use self::cells::{Cell, Strings};
use self::layout::Layout;
use crate::column::Column;
use crate::segment::Segment;
use crate::tids::Tids;
use crate::{ListRef, RelationId, Result, Slot, Tid, TupleRef, ValueRef};

pub(crate) use self::cells::Cells;
pub(crate) use self::layout::Layouts;

/// The order of the fields keeps those that every read needs side by side.
#[repr(C)]
pub(crate) struct Records {
    pub tids: Tids,
    layout: Arc<Layout>,
    /// The rows, each of `stride` bytes. If a row has cells, its first four say where they start.
    bytes: Box<[u8]>,
    stride: usize,
    cells: Cells,
}

/// How a slot is held.
#[derive(Clone, Copy, PartialEq, Hash)]
#[repr(u8)]
enum Form {
    Null,
    Constant(Cell),
    /// An integer in 4 bytes.
    Int,
    Float,
    /// A Tid of this relation in 4 bytes.
    Ref(RelationId),
    /// A list of so many floats.
    Floats(u8),
    /// A list of so many Tids of this relation.
    Refs(RelationId, u8),
    Cell,
}

/// One row of [`Records`].
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    records: &'a Records,
    places: &'a [(Form, u32)],
    bytes: &'a [u8],
}

#[inline]
pub(crate) fn narrow_reference(relation: RelationId, tid: [u8; 4]) -> TupleRef {
    TupleRef::new(relation, Tid(u32::from_ne_bytes(tid).into()))
}

impl Form {
    /// The narrowest form of a column that is not empty.
    fn of(column: &Column, cells: &mut Cells, strings: &mut Strings) -> Self {
        let only_relation = |targets: &[TupleRef]| {
            let fits = |relation: &RelationId| {
                targets.iter().all(|target| {
                    target.relation() == *relation && target.tid().0 <= u32::MAX.into()
                })
            };
            targets.first().map(|first| first.relation()).filter(fits)
        };
        // Floats that are equal may differ in sign, so only values without any are compared.
        let is_constant =
            matches!(column, Column::Bool(_) | Column::Int(_) | Column::Text(_) | Column::Ref(_))
                && (1..column.len()).all(|row| column.get(row) == column.get(0));
        match column {
            Column::Null(_) => Self::Null,
            _ if is_constant => Self::Constant(cells.add(column.get(0), strings)),
            Column::Int(values) if values.iter().all(|&value| i32::try_from(value).is_ok()) => {
                Self::Int
            }
            Column::Float(_) => Self::Float,
            Column::Ref(targets) => only_relation(targets).map_or(Self::Cell, Self::Ref),
            Column::List(offsets, items) => {
                let length = u8::try_from(offsets.range(0).len()).ok();
                match (
                    length.filter(|&length| {
                        (1..offsets.len()).all(|row| offsets.range(row).len() == length.into())
                    }),
                    &**items,
                ) {
                    (Some(length), Column::Float(_)) => Self::Floats(length),
                    (Some(length), Column::Ref(targets)) => only_relation(targets)
                        .map_or(Self::Cell, |relation| Self::Refs(relation, length)),
                    _ => Self::Cell,
                }
            }
            _ => Self::Cell,
        }
    }

    /// The bytes that it takes in a row.
    fn width(self) -> u32 {
        match self {
            Self::Null | Self::Constant(_) | Self::Cell => 0,
            Self::Int | Self::Ref(_) => 4,
            Self::Float => 8,
            Self::Floats(length) => 8 * u32::from(length),
            Self::Refs(_, length) => 4 * u32::from(length),
        }
    }
}

/// Appends a value of a column whose form takes bytes.
fn pack(value: ValueRef<'_>, bytes: &mut Vec<u8>) {
    match value {
        ValueRef::Int(integer) => bytes.extend((integer as i32).to_ne_bytes()),
        ValueRef::Float(float) => bytes.extend(float.to_ne_bytes()),
        ValueRef::Ref(target) => bytes.extend((target.tid().0 as u32).to_ne_bytes()),
        ValueRef::List(items) => items.iter().for_each(|item| pack(item, bytes)),
        _ => {}
    }
}

impl Records {
    pub fn of(segment: &Segment, layouts: &Layouts) -> Result<Self> {
        let columns = (0..segment.slot_count())
            .map(|slot| segment.column(slot))
            .collect::<Result<Vec<_>>>()?;
        let (mut constants, mut strings) = (Cells::default(), Strings::default());
        let forms: Vec<_> =
            columns.iter().map(|column| Form::of(column, &mut constants, &mut strings)).collect();
        let (mut cells, mut strings) = (Cells::default(), Strings::default());
        let (mut packed, mut irregular) = (Vec::new(), Vec::new());
        let mut stride = if forms.iter().any(|form| matches!(form, Form::Cell)) { 4 } else { 0 };
        let mut places = Vec::with_capacity(forms.len());
        for (form, column) in forms.into_iter().zip(columns) {
            places.push((
                form,
                if matches!(form, Form::Cell) { irregular.len() as u32 } else { stride },
            ));
            stride += form.width();
            match form {
                Form::Null | Form::Constant(_) => {}
                Form::Cell => irregular.push(column),
                _ => packed.push(column),
            }
        }
        let mut bytes = Vec::with_capacity(segment.tids.len() * stride as usize);
        for row in 0..segment.tids.len() {
            if !irregular.is_empty() {
                let (start, _) = cells
                    .add_all(irregular.iter().map(|column| column.get(row)), &mut strings)
                    .bounds();
                bytes.extend(start.to_ne_bytes());
            }
            packed.iter().for_each(|column| pack(column.get(row), &mut bytes));
        }
        cells.shrink_to_fit();
        Ok(Self {
            tids: segment.tids.clone(),
            layout: layouts.share(Layout { places, constants }),
            bytes: bytes.into(),
            stride: stride as usize,
            cells,
        })
    }

    #[inline]
    pub fn row(&self, row: usize) -> Record<'_> {
        Record {
            records: self,
            places: &self.layout.places,
            bytes: &self.bytes[row * self.stride..][..self.stride],
        }
    }

    pub fn memory_bytes(&self) -> usize {
        self.tids.memory_bytes()
            + size_of_val(&*self.layout.places)
            + self.layout.constants.memory_bytes()
            + self.bytes.len()
            + self.cells.memory_bytes()
    }
}

impl<'a> Record<'a> {
    /// Always inlined, so that the caller's match on the value joins this one on the form.
    #[inline(always)]
    pub fn get(self, slot: Slot) -> ValueRef<'a> {
        let Some(&(ref form, offset)) = self.places.get(slot.index()) else {
            return ValueRef::Null;
        };
        match *form {
            Form::Null => ValueRef::Null,
            Form::Constant(ref cell) => self.records.layout.constants.value(cell),
            Form::Int => ValueRef::Int(i32::from_ne_bytes(self.words(offset, 1)[0]).into()),
            Form::Float => ValueRef::Float(f64::from_ne_bytes(self.words(offset, 1)[0])),
            Form::Ref(relation) => {
                ValueRef::Ref(narrow_reference(relation, self.words(offset, 1)[0]))
            }
            Form::Floats(length) => ValueRef::List(ListRef::of_floats(self.words(offset, length))),
            Form::Refs(relation, length) => {
                ValueRef::List(ListRef::of_tids(relation, self.words(offset, length)))
            }
            Form::Cell => self.records.cells.value(self.cell(offset)),
        }
    }

    /// Appends the references in a slot, in order.
    #[inline]
    pub fn references(self, slot: Slot, targets: &mut Vec<TupleRef>) {
        let Some(&(ref form, offset)) = self.places.get(slot.index()) else { return };
        match *form {
            Form::Ref(relation) => {
                targets.push(narrow_reference(relation, self.words(offset, 1)[0]))
            }
            Form::Refs(relation, length) => targets.extend(
                self.words(offset, length).iter().map(|&tid| narrow_reference(relation, tid)),
            ),
            Form::Constant(ref cell) => self.records.layout.constants.references(cell, targets),
            Form::Cell => self.records.cells.references(self.cell(offset), targets),
            Form::Null | Form::Int | Form::Float | Form::Floats(_) => {}
        }
    }

    #[inline(always)]
    fn words<const WIDTH: usize>(self, offset: u32, count: u8) -> &'a [[u8; WIDTH]] {
        self.bytes[offset as usize..][..WIDTH * usize::from(count)].as_chunks().0
    }

    #[inline(always)]
    fn cell(self, offset: u32) -> &'a Cell {
        let place = u32::from_ne_bytes(self.words(0, 1)[0]) + offset;
        &self.records.cells.cells(place, place + 1)[0]
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::Value;
    use crate::column::tests::{config, value};
    use crate::directory::{Run, RunBuilder};
    use crate::segment::SegmentBuilder;

    const ROWS: usize = 3;

    /// Columns of every form, and ones that just miss a form.
    fn column() -> impl Strategy<Value = Vec<Value>> {
        let reference = || {
            (
                prop_oneof![9 => Just(1), 1 => Just(2)],
                prop_oneof![9 => 1..9_u64, 1 => Just(1 << 32)],
            )
                .prop_map(|(relation, tid)| {
                    Value::Ref(TupleRef::new(RelationId(relation), Tid(tid)))
                })
        };
        let float = || prop_oneof![Just(0.0), Just(-0.0), any::<f64>()].prop_map(Value::Float);
        let length = || prop_oneof![9 => Just(2), 1 => 0..4_usize];
        prop_oneof![
            vec(value(), ROWS),
            value().prop_map(|value| vec![value; ROWS]),
            vec(prop_oneof![9 => -9..9_i64, 1 => Just(1 << 31)].prop_map(Value::Int), ROWS),
            vec(float(), ROWS),
            vec(reference(), ROWS),
            vec(
                length().prop_flat_map(move |length| vec(float(), length)).prop_map(Value::from),
                ROWS
            ),
            vec(
                length()
                    .prop_flat_map(move |length| vec(reference(), length))
                    .prop_map(Value::from),
                ROWS
            ),
        ]
    }

    proptest! {
        #![proptest_config(config(1024))]

        #[test]
        fn a_segment_reads_the_same_by_row(columns in vec(column(), 0..5)) {
            let mut builder = SegmentBuilder::default();
            for row in 0..ROWS {
                builder.push(Tid(row as u64 + 1), &Vec::from_iter(columns.iter().map(|column| column[row].clone())));
            }
            let records = Records::of(&Segment::decode(builder.finish().unwrap().1).unwrap(), &Layouts::default()).unwrap();
            for (slot, column) in (0..).map(Slot).zip(&columns) {
                for (row, expected) in column.iter().enumerate() {
                    prop_assert_eq!(format!("{:?}", records.row(row).get(slot).to_value()), format!("{expected:?}"));
                    let (mut found, mut targets) = (Vec::new(), Vec::new());
                    records.row(row).references(slot, &mut found);
                    expected.view().for_each_reference(&mut |target| targets.push(target));
                    prop_assert_eq!(found, targets);
                }
            }
        }
    }
}
