//! A segment decoded by row, for reading whole tuples.
//!
//! By column, one molecule's values lie in some forty arrays, and fetching it is spent waiting for
//! memory. Here a tuple is a few adjacent bytes: a column that is constant or linear takes none,
//! a regular one takes its bare payload, and only the others take cells.

mod cells;
mod form;
mod layout;

use std::sync::Arc;

use self::cells::{Cell, Span, Strings};
use self::form::Form;
use self::layout::Layout;
use crate::decimal;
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

/// One row of [`Records`].
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    tid: Tid,
    records: &'a Records,
    places: &'a [(Form, u32)],
    bytes: &'a [u8],
}

#[inline]
pub(crate) fn narrow_reference(relation: RelationId, tid: [u8; 4]) -> TupleRef {
    TupleRef::new(relation, Tid(u32::from_ne_bytes(tid).into()))
}

/// Appends a value of a column whose form takes bytes.
fn pack(form: Form, value: ValueRef<'_>, bytes: &mut Vec<u8>) {
    match (form, value) {
        (_, ValueRef::Int(integer)) => bytes.extend((integer as i32).to_ne_bytes()),
        (Form::Decimals(_, exponent), ValueRef::Float(float)) => {
            bytes.extend((decimal::digits(float, exponent) as i32).to_ne_bytes());
        }
        (_, ValueRef::Float(float)) => bytes.extend(float.to_ne_bytes()),
        (_, ValueRef::Ref(target)) => bytes.extend((target.tid().0 as u32).to_ne_bytes()),
        (_, ValueRef::List(items)) => items.iter().for_each(|item| pack(form, item, bytes)),
        _ => {}
    }
}

impl Records {
    pub fn of(segment: &Segment, layouts: &Layouts) -> Result<Self> {
        let columns = (0..segment.slot_count())
            .map(|slot| segment.column(slot))
            .collect::<Result<Vec<_>>>()?;
        let (mut constants, mut strings) = (Cells::default(), Strings::default());
        let forms: Vec<_> = columns
            .iter()
            .map(|column| Form::of(column, &segment.tids, &mut constants, &mut strings))
            .collect();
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
                Form::Cell => irregular.push(column),
                _ if form.width() == 0 => {}
                _ => packed.push((form, column)),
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
            for &(form, column) in &packed {
                match column.get(row) {
                    ValueRef::Text(text) => bytes.extend(cells.add_text(text, &mut strings).0),
                    value => pack(form, value, &mut bytes),
                }
            }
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
    pub fn row(&self, row: usize, tid: Tid) -> Record<'_> {
        Record {
            tid,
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
            Form::LinearInt(line) => ValueRef::Int(line.at(self.tid) as i64),
            Form::LinearRef(line) => ValueRef::Ref(TupleRef(line.at(self.tid))),
            Form::LinearRefs(length, line) => {
                ValueRef::List(ListRef::of_consecutive(TupleRef(line.at(self.tid)), length))
            }
            Form::Text => ValueRef::Text(self.records.cells.text(Span(self.words(offset, 1)[0]))),
            Form::Int => ValueRef::Int(i32::from_ne_bytes(self.words(offset, 1)[0]).into()),
            Form::Float => ValueRef::Float(f64::from_ne_bytes(self.words(offset, 1)[0])),
            Form::Ref(relation) => {
                ValueRef::Ref(narrow_reference(relation, self.words(offset, 1)[0]))
            }
            Form::Floats(length) => ValueRef::List(ListRef::of_floats(self.words(offset, length))),
            Form::Decimals(length, exponent) => {
                ValueRef::List(ListRef::of_decimals(exponent, self.words(offset, length)))
            }
            Form::Refs(relation, length) => {
                ValueRef::List(ListRef::of_tids(relation, self.words(offset, length)))
            }
            Form::Cell => self.records.cells.value(self.cell(offset)),
        }
    }

    /// Starts to bring the row into the processor's cache, beside whatever is done next.
    #[inline(always)]
    pub fn touch(self) {
        std::hint::black_box(self.bytes.last().copied());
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
            Form::LinearRef(line) => targets.push(TupleRef(line.at(self.tid))),
            Form::LinearRefs(length, line) => (0..u64::from(length))
                .for_each(|next| targets.push(TupleRef(line.at(self.tid) + next))),
            Form::Null
            | Form::LinearInt(_)
            | Form::Int
            | Form::Float
            | Form::Text
            | Form::Floats(_)
            | Form::Decimals(..) => {}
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
        let float = || {
            prop_oneof![9 => any::<i32>().prop_map(|digits| f64::from(digits) / 100.0), 1 => Just(3e9), 1 => Just(-0.0), 1 => any::<f64>()].prop_map(Value::Float)
        };
        let length = || prop_oneof![9 => Just(2), 1 => 0..4_usize];
        prop_oneof![
            vec(value(), ROWS),
            value().prop_map(|value| vec![value; ROWS]),
            vec(prop_oneof![9 => -9..9_i64, 1 => Just(1 << 31)].prop_map(Value::Int), ROWS),
            vec(float(), ROWS),
            vec(reference(), ROWS),
            (any::<i64>(), -2..3_i64).prop_map(|(base, step)| (0..3)
                .map(|row| Value::Int(base.wrapping_add(step * row)))
                .collect()),
            (1..3_u64, 0..3_u64, 0..3_u64).prop_map(|(step, length, gap)| {
                let target = |tid| Value::Ref(TupleRef::new(RelationId(1), Tid(tid)));
                let list =
                    |first: u64| (0..length).map(|place| target(first + place * gap)).collect();
                (1..4)
                    .map(|row| if length == 0 { target(row * step) } else { list(row * step) })
                    .collect()
            }),
            vec("[ab]{0,2}".prop_map(Value::from), ROWS),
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
                    prop_assert_eq!(format!("{:?}", records.row(row, Tid(row as u64 + 1)).get(slot).to_value()), format!("{expected:?}"));
                    let (mut found, mut targets) = (Vec::new(), Vec::new());
                    records.row(row, Tid(row as u64 + 1)).references(slot, &mut found);
                    expected.view().for_each_reference(&mut |target| targets.push(target));
                    prop_assert_eq!(found, targets);
                }
            }
        }
    }
}
