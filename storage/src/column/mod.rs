//! A column in memory: one attribute's values for a run of tuples, in flat arrays.
//!
//! A column describes itself. Its layout follows from the values it was given, not from the
//! attribute's declared type, so `any`, null and a widened type need nothing special.

mod encoding;

use std::ops::Range;

use crate::codec::Offsets;
use crate::{ListRef, TupleRef, TypedRef, Value, ValueRef};

#[derive(Debug)]
pub(crate) enum Column {
    Null(usize),
    Bool(Vec<bool>),
    Int(Vec<i64>),
    Float(Vec<f64>),
    Text(Texts),
    Bytes(Offsets, Vec<u8>),
    Ref(Vec<TupleRef>),
    /// The elements of all the lists, end to end.
    List(Offsets, Box<Column>),
    Typed(Box<TypedColumn>),
    /// Values of several kinds: for each row, a part and a row of that part. A part has one kind.
    Mixed(Vec<(u8, u32)>, Vec<Column>),
}

#[derive(Debug, Default)]
pub(crate) struct TypedColumn {
    pub names: Texts,
    pub values: Column,
}

/// Strings as spans of one buffer. Equal strings may share a span.
#[derive(Debug, Default)]
pub(crate) struct Texts {
    spans: Vec<(u32, u32)>,
    buffer: String,
}

impl Texts {
    #[inline]
    pub fn get(&self, row: usize) -> &str {
        let (start, end) = self.spans[row];
        &self.buffer[start as usize..end as usize]
    }

    fn push(&mut self, text: &str) {
        let span = match self.spans.last() {
            Some(&span) if self.get(self.spans.len() - 1) == text => span,
            _ => {
                let start = self.buffer.len() as u32;
                self.buffer.push_str(text);
                (start, self.buffer.len() as u32)
            }
        };
        self.spans.push(span);
    }

    fn weight(&self, rows: Range<usize>) -> usize {
        self.spans[rows].iter().map(|&(start, end)| (end - start) as usize).sum()
    }

    fn memory_bytes(&self) -> usize {
        size_of_val(&self.spans[..]) + self.buffer.len()
    }
}

impl Default for Column {
    fn default() -> Self {
        Self::Null(0)
    }
}

impl Column {
    pub fn len(&self) -> usize {
        match self {
            Self::Null(len) => *len,
            Self::Bool(values) => values.len(),
            Self::Int(values) => values.len(),
            Self::Float(values) => values.len(),
            Self::Text(texts) => texts.spans.len(),
            Self::Bytes(offsets, _) | Self::List(offsets, _) => offsets.len(),
            Self::Ref(values) => values.len(),
            Self::Typed(typed) => typed.names.spans.len(),
            Self::Mixed(cells, _) => cells.len(),
        }
    }

    /// The value of a row below [`len`](Self::len).
    #[inline]
    pub fn get(&self, mut row: usize) -> ValueRef<'_> {
        let mut column = self;
        loop {
            return match column {
                Self::Null(_) => ValueRef::Null,
                Self::Bool(values) => ValueRef::Bool(values[row]),
                Self::Int(values) => ValueRef::Int(values[row]),
                Self::Float(values) => ValueRef::Float(values[row]),
                Self::Text(texts) => ValueRef::Text(texts.get(row)),
                Self::Bytes(offsets, bytes) => ValueRef::Bytes(&bytes[offsets.range(row)]),
                Self::Ref(values) => ValueRef::Ref(values[row]),
                Self::List(offsets, items) => {
                    let (start, end) = offsets.bounds(row);
                    ValueRef::List(ListRef::of_column(items, start, end))
                }
                Self::Typed(typed) => ValueRef::Typed(TypedRef::of_column(typed, row)),
                Self::Mixed(cells, parts) => {
                    let (part, position) = cells[row];
                    (column, row) = (&parts[usize::from(part)], position as usize);
                    continue;
                }
            };
        }
    }

    /// Calls `visit` with the value of each row. For the usual columns it is compiled knowing their kind.
    #[inline(always)]
    pub fn for_each(&self, rows: &[u16], visit: &mut impl FnMut(ValueRef<'_>)) {
        macro_rules! each {
            ($row:ident => $value:expr) => {
                for $row in rows.iter().copied().map(usize::from) {
                    visit($value);
                }
            };
        }
        match self {
            Self::Int(values) => each!(row => ValueRef::Int(values[row])),
            Self::Float(values) => each!(row => ValueRef::Float(values[row])),
            Self::Ref(values) => each!(row => ValueRef::Ref(values[row])),
            Self::List(offsets, items) => each!(row => {
                let (start, end) = offsets.bounds(row);
                ValueRef::List(ListRef::of_column(items, start, end))
            }),
            _ => each!(row => self.get(row)),
        }
    }

    /// Appends the references in a row, in order.
    #[inline]
    pub fn references(&self, row: usize, targets: &mut Vec<TupleRef>) {
        match self {
            Self::Null(_) => {}
            Self::Ref(values) => targets.push(values[row]),
            Self::List(offsets, items) => match &**items {
                Self::Ref(values) => {
                    values[offsets.range(row)].iter().for_each(|&target| targets.push(target))
                }
                _ => self.nested_references(row, targets),
            },
            _ => self.nested_references(row, targets),
        }
    }

    fn nested_references(&self, row: usize, targets: &mut Vec<TupleRef>) {
        self.get(row).for_each_reference(&mut |target| targets.push(target));
    }

    /// Whether a row holds what a row of another column does.
    #[inline]
    pub fn equals(&self, row: usize, other: &Self, their_row: usize) -> bool {
        match (self, other) {
            (Self::Int(own), Self::Int(theirs)) => own[row] == theirs[their_row],
            (Self::Ref(own), Self::Ref(theirs)) => own[row] == theirs[their_row],
            (Self::Text(own), Self::Text(theirs)) => own.get(row) == theirs.get(their_row),
            (Self::List(offsets, own), Self::List(bounds, theirs)) => {
                let (items, their_items) = (offsets.range(row), bounds.range(their_row));
                match (&**own, &**theirs) {
                    (Self::Float(own), Self::Float(theirs)) => own[items] == theirs[their_items],
                    (Self::Ref(own), Self::Ref(theirs)) => own[items] == theirs[their_items],
                    _ => self.get(row) == other.get(their_row),
                }
            }
            _ => self.get(row) == other.get(their_row),
        }
    }

    /// Whether a stretch of rows is plainly the same in both. It may say no of equal ones.
    pub fn shares(&self, other: &Self, rows: Range<usize>) -> bool {
        match (self, other) {
            (Self::Int(own), Self::Int(theirs)) => own[rows.clone()] == theirs[rows],
            (Self::Ref(own), Self::Ref(theirs)) => own[rows.clone()] == theirs[rows],
            (Self::Float(own), Self::Float(theirs)) => {
                // Without an early exit, this is vectorised.
                let pairs = own[rows.clone()].iter().zip(&theirs[rows]);
                pairs.fold(true, |same, (own, theirs)| same & (own == theirs))
            }
            (Self::List(offsets, own), Self::List(bounds, theirs)) => {
                let ends = offsets.ends(rows.clone());
                let items = ends[0] as usize..ends[ends.len() - 1] as usize;
                ends == bounds.ends(rows) && own.shares(theirs, items)
            }
            _ => false,
        }
    }

    /// Adds some rows of another column.
    pub fn extend(&mut self, other: &Self, rows: Range<usize>) {
        match (&mut *self, other) {
            (Self::Null(len), Self::Null(_)) => *len += rows.len(),
            (Self::Int(values), Self::Int(more)) => values.extend(&more[rows]),
            (Self::Float(values), Self::Float(more)) => values.extend(&more[rows]),
            (Self::Ref(values), Self::Ref(more)) => values.extend(&more[rows]),
            (Self::List(offsets, items), Self::List(bounds, more)) if !rows.is_empty() => {
                let (base, start) = (items.len(), bounds.range(rows.start).start);
                items.extend(more, start..bounds.range(rows.end - 1).end);
                rows.for_each(|row| offsets.push(base + bounds.range(row).end - start));
            }
            _ => rows.for_each(|row| self.push(other.get(row))),
        }
    }

    pub fn push(&mut self, value: ValueRef<'_>) {
        if self.push_alike(value) {
            return;
        }
        *self = match std::mem::take(self) {
            Self::Null(0) => Self::of(value),
            Self::Mixed(mut cells, mut parts) => {
                let part = parts.iter_mut().position(|part| part.push_alike(value));
                let part = part.unwrap_or_else(|| {
                    parts.push(Self::of(value));
                    parts.len() - 1
                });
                cells.push((part as u8, parts[part].len() as u32 - 1));
                Self::Mixed(cells, parts)
            }
            uniform => {
                let cells = (0..uniform.len() as u32).map(|row| (0, row)).chain([(1, 0)]).collect();
                Self::Mixed(cells, vec![uniform, Self::of(value)])
            }
        };
    }

    /// A column of one value.
    fn of(value: ValueRef<'_>) -> Self {
        let mut column = match value {
            ValueRef::Null => Self::Null(0),
            ValueRef::Bool(_) => Self::Bool(Vec::new()),
            ValueRef::Int(_) => Self::Int(Vec::new()),
            ValueRef::Float(_) => Self::Float(Vec::new()),
            ValueRef::Text(_) => Self::Text(Texts::default()),
            ValueRef::Bytes(_) => Self::Bytes(Offsets::default(), Vec::new()),
            ValueRef::Ref(_) => Self::Ref(Vec::new()),
            ValueRef::List(_) => Self::List(Offsets::default(), Box::default()),
            ValueRef::Typed(_) => Self::Typed(Box::default()),
        };
        column.push_alike(value);
        column
    }

    /// Adds the value if it is of the column's one kind.
    #[inline]
    fn push_alike(&mut self, value: ValueRef<'_>) -> bool {
        match (self, value) {
            (Self::Null(len), ValueRef::Null) => *len += 1,
            (Self::Bool(values), ValueRef::Bool(value)) => values.push(value),
            (Self::Int(values), ValueRef::Int(value)) => values.push(value),
            (Self::Float(values), ValueRef::Float(value)) => values.push(value),
            (Self::Text(texts), ValueRef::Text(text)) => texts.push(text),
            (Self::Bytes(offsets, bytes), ValueRef::Bytes(value)) => {
                bytes.extend_from_slice(value);
                offsets.push(bytes.len());
            }
            (Self::Ref(values), ValueRef::Ref(value)) => values.push(value),
            (Self::List(offsets, items), ValueRef::List(list)) => {
                list.iter().for_each(|item| items.push(item));
                offsets.push(items.len());
            }
            (Self::Typed(column), ValueRef::Typed(typed)) => {
                column.names.push(typed.name());
                column.values.push(typed.value());
            }
            _ => return false,
        }
        true
    }

    /// What some rows would take as values, by the measure of [`Value::weight`].
    pub fn weight(&self, rows: Range<usize>) -> usize {
        let own = rows.len() * size_of::<Value>();
        match self {
            Self::Text(texts) => own + texts.weight(rows),
            Self::Bytes(offsets, _) => own + offsets.span(rows).len(),
            Self::List(offsets, items) => own + items.weight(offsets.span(rows)),
            Self::Typed(typed) => {
                own + typed.names.weight(rows.clone()) + typed.values.weight(rows)
            }
            Self::Mixed(cells, parts) if rows.len() == cells.len() => {
                parts.iter().map(|part| part.weight(0..part.len())).sum()
            }
            Self::Mixed(cells, parts) => {
                let places =
                    cells[rows].iter().map(|&(part, row)| (usize::from(part), row as usize));
                places.map(|(part, row)| parts[part].weight(row..row + 1)).sum()
            }
            _ => own,
        }
    }

    pub fn memory_bytes(&self) -> usize {
        match self {
            Self::Null(_) => 0,
            Self::Bool(values) => values.len(),
            Self::Int(_) | Self::Float(_) | Self::Ref(_) => self.len() * 8,
            Self::Text(texts) => texts.memory_bytes(),
            Self::Bytes(offsets, bytes) => offsets.memory_bytes() + bytes.len(),
            // Lists of nulls must end a segment too, before their offsets overflow.
            Self::List(offsets, items) => {
                offsets.memory_bytes() + items.memory_bytes().max(items.len())
            }
            Self::Typed(typed) => typed.names.memory_bytes() + typed.values.memory_bytes(),
            Self::Mixed(cells, parts) => {
                size_of_val(&cells[..]) + parts.iter().map(Self::memory_bytes).sum::<usize>()
            }
        }
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::Value;
    use crate::codec::Input;

    pub fn config(cases: u32) -> ProptestConfig {
        let rng_seed = RngSeed::Fixed(1987);
        ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
    }

    fn decimal() -> impl Strategy<Value = Value> {
        (any::<i32>(), 0..8)
            .prop_map(|(digits, scale)| (f64::from(digits) / 10_f64.powi(scale)).into())
    }

    pub fn value() -> impl Strategy<Value = Value> {
        let leaf = prop_oneof![
            Just(Value::Null),
            any::<bool>().prop_map(Value::Bool),
            prop_oneof![any::<i64>(), -2..3_i64].prop_map(Value::Int),
            prop_oneof![any::<f64>(), Just(-0.0), Just(1.0)].prop_map(Value::Float),
            decimal(),
            "[ab \\x00車]{0,3}".prop_map(Value::from),
            prop::collection::vec(prop_oneof![Just(0), Just(255), any::<u8>()], 0..4)
                .prop_map(|bytes| Value::Bytes(bytes.into())),
            any::<u64>().prop_map(|bits| Value::Ref(TupleRef(bits))),
        ];
        leaf.prop_recursive(3, 12, 4, |inner| {
            prop_oneof![
                prop::collection::vec(inner.clone(), 0..4).prop_map(Value::from),
                ("[AB]", inner).prop_map(|(name, value)| Value::typed(name, value)),
            ]
        })
    }

    fn encode(values: &[Value]) -> Vec<u8> {
        let mut column = Column::default();
        values.iter().for_each(|value| column.push(value.view()));
        let mut bytes = Vec::new();
        column.encode(&mut bytes);
        bytes
    }

    #[test]
    fn a_few_bytes_cannot_stand_for_more_than_a_tuple_holds() {
        let decode = |bytes: &[u8]| Column::decode(&mut Input(bytes), 1).map(|column| column.len());
        let list_of_nulls = |length: &[u8]| decode(&[&[8], length, &[0]].concat());
        assert_eq!(list_of_nulls(&[0xFF, 0xFF, 0x7F]).unwrap(), 1);
        assert!(list_of_nulls(&[0xEA, 0xFF, 0xFF, 0xFF, 0x0F]).is_err());
        let repeats = vec![Value::from("x".repeat(1 << 16)); 5000];
        assert!(decode(&encode(&[repeats.into()])).is_err());
    }

    proptest! {
        #![proptest_config(config(1024))]

        #[test]
        fn values_come_back_to_the_last_bit(
            values in prop_oneof![prop::collection::vec(value(), 0..40), prop::collection::vec(decimal(), 0..40)],
        ) {
            let column = Column::decode(&mut Input(&encode(&values)), values.len()).unwrap();
            let decoded: Vec<_> = (0..column.len()).map(|row| column.get(row).to_value()).collect();
            let weight: Option<usize> = values.iter().map(|value| value.weight(8)).sum();
            prop_assert_eq!(Some(column.weight(0..values.len())), weight);
            // Debug output tells -0.0 from 0.0, which `==` does not.
            prop_assert_eq!(format!("{decoded:?}"), format!("{values:?}"));
        }

        #[test]
        fn a_damaged_column_is_refused_or_readable(
            values in prop::collection::vec(value(), 1..12), place: prop::sample::Index, byte: u8,
        ) {
            let mut bytes = encode(&values);
            *place.get_mut(&mut bytes) = byte;
            if let Ok(column) = Column::decode(&mut Input(&bytes), values.len()) {
                let rows = (0..column.len()).map(|row| column.get(row).to_value());
                prop_assert_eq!(rows.collect::<Vec<_>>().len(), values.len());
            }
        }
    }
}
