//! Rows behind their sort keys. The keys lie in one buffer, and the values in a vector for each column.

use std::ops::Range;

use super::budget::{Budget, Hold, heap_bytes};
use super::vector::Vector;
use crate::{Result, Value};

/// What a row takes in `ends` and `order`, and while it is being sorted.
const ROW_BYTES: usize = 16;
/// Fewer rows, or fewer bytes, than these are not worth cutting to a limit.
const MIN_CUT_ROWS: usize = 1024;
const MIN_CUT_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Sorted {
    pub keys: Vec<u8>,
    /// Where each row's key ends.
    ends: Vec<usize>,
    columns: Vec<Vector>,
    /// The rows that are still to be given, once they have been sorted.
    order: std::vec::IntoIter<u32>,
    heap_bytes: usize,
    hold: Hold,
}

impl Sorted {
    /// Takes a row, whose key has just been added to `keys`. Only the first `limit` need be kept.
    #[inline]
    pub fn push(&mut self, row: &[Value], limit: usize, budget: &Budget) -> Result<()> {
        self.ends.push(self.keys.len());
        self.columns.resize_with(row.len(), Vector::default);
        let (rows, mut bytes) = (self.ends.len(), self.keys.len());
        for (column, value) in self.columns.iter_mut().zip(row) {
            column.push_copy(value);
            bytes += column.array_bytes();
            self.heap_bytes += heap_bytes(value);
        }
        bytes += self.heap_bytes + rows * ROW_BYTES;
        self.hold.cover(bytes, budget, "its sort")?;
        if rows > limit.saturating_mul(2) && (rows > MIN_CUT_ROWS || bytes > MIN_CUT_BYTES) {
            self.cut(limit);
        }
        Ok(())
    }

    fn cut(&mut self, limit: usize) {
        self.sort(limit);
        let all = std::mem::take(self);
        for &row in all.order.as_slice() {
            self.keys.extend(&all.keys[all.key(row)]);
            self.ends.push(self.keys.len());
        }
        self.columns.resize_with(all.columns.len(), Vector::default);
        self.columns
            .iter_mut()
            .zip(&all.columns)
            .for_each(|(kept, column)| kept.gather(column, all.order.as_slice()));
        self.heap_bytes = self.columns.iter().map(|column| column.heap_bytes(0)).sum();
    }

    /// Puts the first `limit` rows in order. Rows with equal keys stay as they came.
    pub fn sort(&mut self, limit: usize) {
        let mut order: Vec<_> = (0..self.ends.len() as u32).collect();
        order.sort_by_key(|&row| &self.keys[self.key(row)]);
        order.truncate(limit);
        self.order = order.into_iter();
    }

    #[inline]
    fn key(&self, row: u32) -> Range<usize> {
        row.checked_sub(1).map_or(0, |before| self.ends[before as usize])..self.ends[row as usize]
    }

    /// Puts the next row in `row`, or says that there is none.
    #[inline]
    pub fn next(&mut self, row: &mut Vec<Value>) -> bool {
        let Some(number) = self.order.next() else { return false };
        row.resize(self.columns.len(), Value::Null);
        row.iter_mut()
            .zip(&self.columns)
            .for_each(|(value, column)| column.copy_to(number as usize, value));
        true
    }
}
