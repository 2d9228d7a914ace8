//! A rising sequence of Tids, in which a Tid's place is found in constant time unless they lie far apart.

use crate::codec::{Input, malformed, put_count, put_deltas};
use crate::{Result, Tid};

#[derive(Clone, Debug, Default)]
pub(crate) struct Tids {
    first: u64,
    len: usize,
    /// Nothing while the Tids are consecutive.
    sparse: Option<Box<Sparse>>,
}

#[derive(Clone, Debug)]
struct Sparse {
    /// For each 64 numbers from the first on, which are Tids and how many Tids come before them.
    /// Only decoding makes it, and only if it is no larger than `all`.
    words: Vec<(u64, usize)>,
    all: Vec<Tid>,
}

impl Tids {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn first(&self) -> Tid {
        Tid(self.first)
    }

    pub fn last(&self) -> Tid {
        self.get(self.len.saturating_sub(1))
    }

    /// Adds a Tid above all the others.
    #[inline]
    pub fn push(&mut self, tid: Tid) {
        let next = self.first + self.len as u64;
        match &mut self.sparse {
            Some(sparse) => sparse.all.push(tid),
            None if self.len == 0 => self.first = tid.0,
            None if tid.0 == next => {}
            None => {
                let all = (self.first..next).map(Tid).chain([tid]).collect();
                self.sparse = Some(Box::new(Sparse { words: Vec::new(), all }));
            }
        }
        self.len += 1;
    }

    #[inline]
    pub fn get(&self, position: usize) -> Tid {
        self.sparse
            .as_ref()
            .map_or(Tid(self.first + position as u64), |sparse| sparse.all[position])
    }

    #[inline]
    pub fn position(&self, tid: Tid) -> Option<usize> {
        let offset = tid.0.wrapping_sub(self.first);
        match &self.sparse {
            None => (offset < self.len as u64).then_some(offset as usize),
            Some(sparse) => sparse.position(tid, offset),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Tid> {
        (0..self.len).map(|position| self.get(position))
    }

    /// Those from `start` on.
    pub fn iter_from(&self, start: Tid) -> impl Iterator<Item = Tid> {
        let skipped = match &self.sparse {
            None => start.0.saturating_sub(self.first).min(self.len as u64) as usize,
            Some(sparse) => sparse.all.partition_point(|&tid| tid < start),
        };
        (skipped..self.len).map(|position| self.get(position))
    }

    pub fn memory_bytes(&self) -> usize {
        self.sparse
            .as_ref()
            .map_or(0, |sparse| size_of_val(&*sparse.all) + size_of_val(&*sparse.words))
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
            if start <= tids.last().0 || start.saturating_add(length as u64) > Tid::MAX.0 + 1 {
                return Err(malformed());
            }
            (start..start + length as u64).for_each(|tid| tids.push(Tid(tid)));
        }
        let words = (tids.last().0 - tids.first) / 64 + 1;
        if let Some(sparse) =
            tids.sparse.as_mut().filter(|sparse| 2 * words <= sparse.all.len() as u64)
        {
            sparse.words = vec![(0, 0); words as usize];
            for (position, tid) in sparse.all.iter().enumerate().rev() {
                let offset = tid.0 - tids.first;
                let (bits, before) = &mut sparse.words[(offset / 64) as usize];
                (*bits, *before) = (*bits | 1 << (offset % 64), position);
            }
        }
        Ok(tids)
    }
}

impl Sparse {
    fn position(&self, tid: Tid, offset: u64) -> Option<usize> {
        if self.words.is_empty() {
            return self.all.binary_search(&tid).ok();
        }
        let (bits, before) = *self.words.get(usize::try_from(offset / 64).ok()?)?;
        let bit = 1 << (offset % 64);
        (bits & bit != 0).then(|| before + (bits & (bit - 1)).count_ones() as usize)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::column::tests::config;

    proptest! {
        #![proptest_config(config(256))]
        #[test]
        fn positions_are_those_of_a_sorted_list(
            all in prop_oneof![Just(9_u64), Just(300), Just(3000)]
                .prop_flat_map(|top| prop::collection::btree_set(1..top, 1..60)),
        ) {
            let (all, mut tids, mut bytes) = (Vec::from_iter(all.into_iter().map(Tid)), Tids::default(), Vec::new());
            all.iter().for_each(|&tid| tids.push(tid));
            tids.encode(&mut bytes);
            let tids = Tids::decode(&mut Input(&bytes), 60).unwrap();
            for tid in (1..3100).map(Tid) {
                prop_assert_eq!(tids.position(tid), all.binary_search(&tid).ok());
                prop_assert_eq!(tids.iter_from(tid).next(), all.iter().copied().find(|&other| other >= tid));
            }
        }
    }
}
