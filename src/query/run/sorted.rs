//! Rows behind their sort keys, all in two buffers.

use std::ops::Range;

use crate::Value;

#[derive(Default)]
pub(super) struct Sorted {
    pub keys: Vec<u8>,
    values: Vec<Value>,
    width: usize,
    /// Each row's key, and where its values start.
    rows: Vec<(Range<usize>, usize)>,
    given: usize,
}

impl Sorted {
    /// Takes a row, whose key lies in `keys` from `key_start` on. Only the first `limit` need be kept.
    pub fn push(&mut self, key_start: usize, row: &mut Vec<Value>, limit: usize) {
        self.rows.push((key_start..self.keys.len(), self.values.len()));
        self.width = row.len();
        self.values.append(row);
        if self.rows.len() > limit.saturating_mul(2).max(1024) {
            self.sort(limit);
            let mut all = std::mem::take(self);
            for (key, _) in all.rows.clone() {
                let key_start = self.keys.len();
                self.keys.extend(&all.keys[key]);
                all.next(row);
                self.push(key_start, row, limit);
            }
        }
    }

    /// Keeps the first `limit` rows, in order. Rows with equal keys stay as they came.
    pub fn sort(&mut self, limit: usize) {
        let key = |range: &Range<usize>| &self.keys[range.clone()];
        self.rows.sort_by(|left, right| key(&left.0).cmp(key(&right.0)));
        self.rows.truncate(limit);
    }

    /// Puts the next row in `row`, or says that there is none.
    pub fn next(&mut self, row: &mut Vec<Value>) -> bool {
        let Some(&(_, start)) = self.rows.get(self.given) else { return false };
        self.given += 1;
        row.clear();
        row.extend(self.values[start..start + self.width].iter_mut().map(std::mem::take));
        true
    }
}
