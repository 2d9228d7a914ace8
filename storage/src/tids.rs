//! A rising sequence of Tids, in which a Tid's place is found by subtraction when there are no gaps.

use crate::codec::{Input, malformed, put_count, put_deltas};
use crate::{Result, Tid};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tids {
    first: u64,
    last: u64,
    len: usize,
    /// Every Tid, or nothing while they are consecutive.
    sparse: Vec<Tid>,
}

impl Tids {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn first(&self) -> Tid {
        Tid(self.first)
    }

    pub fn last(&self) -> Tid {
        Tid(self.last)
    }

    /// Whether `tid` lies between the first and the last, both included.
    #[inline]
    pub fn spans(&self, tid: Tid) -> bool {
        self.first <= tid.0 && tid.0 <= self.last
    }

    /// Adds a Tid above all the others.
    pub fn push(&mut self, tid: Tid) {
        if self.len == 0 {
            self.first = tid.0;
        } else if !self.sparse.is_empty() || tid.0 != self.last + 1 {
            if self.sparse.is_empty() {
                self.sparse.extend((self.first..=self.last).map(Tid));
            }
            self.sparse.push(tid);
        }
        self.last = tid.0;
        self.len += 1;
    }

    #[inline]
    pub fn get(&self, position: usize) -> Tid {
        self.sparse.get(position).copied().unwrap_or(Tid(self.first + position as u64))
    }

    #[inline]
    pub fn position(&self, tid: Tid) -> Option<usize> {
        if self.sparse.is_empty() {
            self.spans(tid).then(|| (tid.0 - self.first) as usize)
        } else {
            self.sparse.binary_search(&tid).ok()
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Tid> {
        (0..self.len).map(|position| self.get(position))
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&self.sparse[..])
    }

    /// Writes the length of each stretch of consecutive Tids, then where each starts.
    pub fn encode(&self, out: &mut Vec<u8>) {
        let mut stretches: Vec<(u64, usize)> = Vec::new();
        for tid in self.iter() {
            match stretches.last_mut() {
                Some((start, length)) if *start + *length as u64 == tid.0 => *length += 1,
                _ => stretches.push((tid.0, 1)),
            }
        }
        put_count(out, stretches.len());
        stretches.iter().for_each(|&(_, length)| put_count(out, length));
        put_deltas(out, stretches.iter().map(|&(start, _)| start as i64));
    }

    /// Reads between one and `limit` Tids.
    pub fn decode(input: &mut Input<'_>, limit: usize) -> Result<Self> {
        let count = input.count()?;
        let lengths = input.items(count, Input::count)?;
        let starts = input.deltas(count, |start| start as u64)?;
        if !(1..=limit).contains(&lengths.iter().sum()) {
            return Err(malformed());
        }
        let mut tids = Self::default();
        for (start, length) in starts.into_iter().zip(lengths) {
            if start <= tids.last || start.saturating_add(length as u64) > Tid::MAX.0 + 1 {
                return Err(malformed());
            }
            (start..start + length as u64).for_each(|tid| tids.push(Tid(tid)));
        }
        Ok(tids)
    }
}
