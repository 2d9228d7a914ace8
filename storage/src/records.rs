//! A segment decoded by row, for reading whole tuples.
//!
//! By column, one molecule's values lie in some forty arrays, and fetching it is spent waiting for
//! memory. Here a tuple's values and the elements of its lists are adjacent, as are its neighbours'.

use rustc_hash::FxHashMap;

use crate::segment::Segment;
use crate::tids::Tids;
use crate::{ListRef, Result, Slot, TupleRef, TypedRef, ValueRef};

/// One value. The payloads are byte arrays so that it takes 9 bytes, not 16.
#[derive(Clone, Copy)]
pub(crate) enum Cell {
    Null,
    Bool(bool),
    Int([u8; 8]),
    Float([u8; 8]),
    Ref([u8; 8]),
    Text(Span),
    Bytes(Span),
    List(Span),
    /// Two cells: the name and the value.
    Typed(Span),
}

/// A range of the text, the bytes or the cells.
#[derive(Clone, Copy)]
pub(crate) struct Span([u8; 4], [u8; 4]);

impl Span {
    fn new(start: usize, end: usize) -> Self {
        Self((start as u32).to_ne_bytes(), (end as u32).to_ne_bytes())
    }

    #[inline]
    fn bounds(self) -> (u32, u32) {
        (u32::from_ne_bytes(self.0), u32::from_ne_bytes(self.1))
    }

    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        let (start, end) = self.bounds();
        start as usize..end as usize
    }
}

pub(crate) struct Records {
    pub tids: Tids,
    /// Each row: a cell for each slot, and then the cells that those contain.
    cells: Vec<Cell>,
    slots: usize,
    /// Where each row starts, or nothing if they all have `stride` cells.
    starts: Vec<u32>,
    stride: usize,
    text: String,
    bytes: Vec<u8>,
}

impl Records {
    pub fn of(segment: &Segment) -> Result<Self> {
        let (rows, slots) = (segment.tids.len(), segment.slot_count());
        let mut records = Self {
            tids: segment.tids.clone(),
            cells: Vec::with_capacity(rows * slots),
            slots,
            starts: Vec::with_capacity(rows),
            stride: 0,
            text: String::new(),
            bytes: Vec::new(),
        };
        let mut spans = FxHashMap::default();
        for row in 0..rows {
            let start = records.reserve(slots);
            records.starts.push(start as u32);
            for slot in 0..slots {
                records.cells[start + slot] =
                    records.add(segment.value(Slot(slot as u16), row)?, &mut spans);
            }
        }
        records.stride = records.cells.len() / rows.max(1);
        if records
            .starts
            .iter()
            .enumerate()
            .all(|(row, &start)| start as usize == row * records.stride)
        {
            records.starts = Vec::new();
        }
        records.cells.shrink_to_fit();
        records.text.shrink_to_fit();
        Ok(records)
    }

    /// Makes room for some cells, and returns where it starts.
    fn reserve(&mut self, count: usize) -> usize {
        let start = self.cells.len();
        self.cells.resize(start + count, Cell::Null);
        start
    }

    /// Equal strings of a column are one slice of it, so `spans` finds them by their address.
    fn add(&mut self, value: ValueRef<'_>, spans: &mut FxHashMap<*const str, Span>) -> Cell {
        match value {
            ValueRef::Null => Cell::Null,
            ValueRef::Bool(truth) => Cell::Bool(truth),
            ValueRef::Int(integer) => Cell::Int(integer.to_ne_bytes()),
            ValueRef::Float(float) => Cell::Float(float.to_ne_bytes()),
            ValueRef::Ref(tuple) => Cell::Ref(tuple.0.to_ne_bytes()),
            ValueRef::Text(text) => Cell::Text(*spans.entry(text).or_insert_with(|| {
                self.text.push_str(text);
                Span::new(self.text.len() - text.len(), self.text.len())
            })),
            ValueRef::Bytes(bytes) => {
                self.bytes.extend_from_slice(bytes);
                Cell::Bytes(Span::new(self.bytes.len() - bytes.len(), self.bytes.len()))
            }
            ValueRef::List(items) => Cell::List(self.add_all(items.iter(), spans)),
            ValueRef::Typed(typed) => Cell::Typed(
                self.add_all([ValueRef::Text(typed.name()), typed.value()].into_iter(), spans),
            ),
        }
    }

    fn add_all<'a>(
        &mut self,
        values: impl ExactSizeIterator<Item = ValueRef<'a>>,
        spans: &mut FxHashMap<*const str, Span>,
    ) -> Span {
        let (count, start) = (values.len(), self.reserve(values.len()));
        for (place, value) in (start..).zip(values) {
            self.cells[place] = self.add(value, spans);
        }
        Span::new(start, start + count)
    }

    /// Where the cells of a row start.
    #[inline]
    pub fn start(&self, row: usize) -> u32 {
        self.starts.get(row).copied().unwrap_or((row * self.stride) as u32)
    }

    /// Asks memory for the cells from `start` on, all at once. A molecule's tuples are mostly
    /// neighbours, and reading them one by one would wait for each cache line in turn.
    #[inline]
    pub fn read_ahead(&self, start: u32) {
        const LINES: usize = 6;
        let cells = self.cells[start as usize..].iter().step_by(64 / size_of::<Cell>()).take(LINES);
        std::hint::black_box(cells.filter(|cell| matches!(cell, Cell::Null)).count());
    }

    /// The cell of each slot, for the row that starts there.
    #[inline]
    pub fn row(&self, start: u32) -> &[Cell] {
        &self.cells[start as usize..][..self.slots]
    }

    #[inline]
    pub fn cells(&self, start: u32, end: u32) -> &[Cell] {
        &self.cells[start as usize..end as usize]
    }

    /// Always inlined, so that the caller's match on the value joins this one on the cell.
    #[inline(always)]
    pub fn value(&self, cell: &Cell) -> ValueRef<'_> {
        match *cell {
            Cell::Null => ValueRef::Null,
            Cell::Bool(truth) => ValueRef::Bool(truth),
            Cell::Int(bytes) => ValueRef::Int(i64::from_ne_bytes(bytes)),
            Cell::Float(bytes) => ValueRef::Float(f64::from_ne_bytes(bytes)),
            Cell::Ref(bytes) => ValueRef::Ref(TupleRef(u64::from_ne_bytes(bytes))),
            Cell::Text(span) => ValueRef::Text(&self.text[span.range()]),
            Cell::Bytes(span) => ValueRef::Bytes(&self.bytes[span.range()]),
            Cell::List(span) => ValueRef::List(ListRef::of_records(self, span.bounds())),
            Cell::Typed(span) => ValueRef::Typed(TypedRef::of_records(self, span.bounds().0)),
        }
    }

    /// Appends the references in a cell, in order.
    #[inline]
    pub fn references(&self, cell: &Cell, targets: &mut Vec<TupleRef>) {
        match *cell {
            Cell::Ref(bytes) => targets.push(TupleRef(u64::from_ne_bytes(bytes))),
            Cell::List(span) | Cell::Typed(span) => self.nested_references(span, targets),
            _ => {}
        }
    }

    fn nested_references(&self, span: Span, targets: &mut Vec<TupleRef>) {
        self.cells[span.range()].iter().for_each(|cell| self.references(cell, targets));
    }

    pub fn memory_bytes(&self) -> usize {
        let arrays = size_of_val(&self.cells[..]) + size_of_val(&self.starts[..]);
        self.tids.memory_bytes() + arrays + self.text.len() + self.bytes.len()
    }
}
