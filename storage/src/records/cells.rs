//! Values of any kind as small cells, each row's side by side with the elements of its lists.

use rustc_hash::FxHashMap;

use crate::{ListRef, TupleRef, TypedRef, ValueRef};

/// One value. The payloads are byte arrays so that it takes 9 bytes, not 16.
#[derive(Clone, Copy, PartialEq, Hash)]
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
#[derive(Clone, Copy, PartialEq, Hash)]
pub(crate) struct Span(pub(super) [u8; 8]);

impl Span {
    fn new(start: usize, end: usize) -> Self {
        Self(((start as u64) << 32 | end as u64).to_ne_bytes())
    }

    #[inline]
    pub fn bounds(self) -> (u32, u32) {
        let both = u64::from_ne_bytes(self.0);
        ((both >> 32) as u32, both as u32)
    }

    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        let (start, end) = self.bounds();
        start as usize..end as usize
    }
}

/// Cells, and the text and bytes that they point into.
#[derive(Default, PartialEq, Hash)]
pub(crate) struct Cells {
    cells: Vec<Cell>,
    text: String,
    bytes: Vec<u8>,
}

/// The strings added so far. Equal strings of a column are one slice of it, so they are known by address.
pub(super) type Strings = FxHashMap<*const str, Span>;

impl Cells {
    /// Makes room for some cells, and returns where it starts.
    fn reserve(&mut self, count: usize) -> usize {
        let start = self.cells.len();
        self.cells.resize(start + count, Cell::Null);
        start
    }

    /// The cell of a value, after adding what it contains.
    pub(super) fn add(&mut self, value: ValueRef<'_>, strings: &mut Strings) -> Cell {
        match value {
            ValueRef::Null => Cell::Null,
            ValueRef::Bool(truth) => Cell::Bool(truth),
            ValueRef::Int(integer) => Cell::Int(integer.to_ne_bytes()),
            ValueRef::Float(float) => Cell::Float(float.to_ne_bytes()),
            ValueRef::Ref(tuple) => Cell::Ref(tuple.0.to_ne_bytes()),
            ValueRef::Text(text) => Cell::Text(self.add_text(text, strings)),
            ValueRef::Bytes(bytes) => {
                self.bytes.extend_from_slice(bytes);
                Cell::Bytes(Span::new(self.bytes.len() - bytes.len(), self.bytes.len()))
            }
            ValueRef::List(items) => Cell::List(self.add_all(items.iter(), strings)),
            ValueRef::Typed(typed) => Cell::Typed(
                self.add_all([ValueRef::Text(typed.name()), typed.value()].into_iter(), strings),
            ),
        }
    }

    pub(super) fn add_text(&mut self, text: &str, strings: &mut Strings) -> Span {
        *strings.entry(text).or_insert_with(|| {
            self.text.push_str(text);
            Span::new(self.text.len() - text.len(), self.text.len())
        })
    }

    #[inline(always)]
    pub(super) fn text(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// Adds a cell for each value, side by side.
    pub(super) fn add_all<'a>(
        &mut self,
        values: impl ExactSizeIterator<Item = ValueRef<'a>>,
        strings: &mut Strings,
    ) -> Span {
        let (count, start) = (values.len(), self.reserve(values.len()));
        for (place, value) in (start..).zip(values) {
            self.cells[place] = self.add(value, strings);
        }
        Span::new(start, start + count)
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
            Cell::Text(span) => ValueRef::Text(self.text(span)),
            Cell::Bytes(span) => ValueRef::Bytes(&self.bytes[span.range()]),
            Cell::List(span) => ValueRef::List(ListRef::of_cells(self, span.bounds())),
            Cell::Typed(span) => ValueRef::Typed(TypedRef::of_cells(self, span.bounds().0)),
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

    pub fn shrink_to_fit(&mut self) {
        self.cells.shrink_to_fit();
        self.text.shrink_to_fit();
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + self.text.len() + self.bytes.len()
    }
}
