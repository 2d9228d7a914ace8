//! Rows behind their sort keys. The keys lie in one buffer, and the values in a vector for each column.

use std::ops::Range;

use super::vector::Vector;
use crate::Value;

#[derive(Default)]
pub(super) struct Sorted {
    pub keys: Vec<u8>,
    /// Where each row's key ends.
    ends: Vec<usize>,
    columns: Vec<Vector>,
    /// The rows that are still to be given, once they have been sorted.
    order: std::vec::IntoIter<u32>,
}

impl Sorted {
    /// Takes a row, whose key has just been added to `keys`. Only the first `limit` need be kept.
    #[inline]
    pub fn push(&mut self, row: &[Value], limit: usize) {
        self.ends.push(self.keys.len());
        self.columns.resize_with(row.len(), Vector::default);
        self.columns.iter_mut().zip(row).for_each(|(column, value)| column.push_copy(value));
        if self.ends.len() > limit.saturating_mul(2).max(1024) {
            self.cut(limit);
        }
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
